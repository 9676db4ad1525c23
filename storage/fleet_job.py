"""The job that keeps figures ready: Fleet's usual spans first, then each month and year."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from footprint.fleet_basis import Basis, common_basis
from footprint.fleet_spans import calendar_spans
from footprint.periods import Span
from storage import fleet_figures, kept_spans, plants
from storage.database import run


class Due(NamedTuple):
    plant_id: str
    span: Span
    basis: Basis


class Plan(NamedTuple):
    wanted: dict[str, list[tuple[Span, Basis]]]  # by plant; whatever else is kept gets dropped
    due: list[Due]


def plan(connection: Connection, plant_ids: Sequence[str], now: float, lag_s: float, most_earlier: int) -> Plan | None:
    """What these plants lack. None if nothing is to be kept.

    A fleet has every span under its common basis, and each plant has those that have ended under its own as well.
    Of the years and months only `most_earlier` are taken at a time, so that the usual spans never wait for them.
    """
    every_id = list(plants.names(connection))
    is_fleet = len(every_id) > 1
    if not every_id or not (is_fleet or most_earlier):
        return None
    own = dict(zip(every_id, fleet_figures.own_bases(connection, every_id), strict=True))
    common = common_basis(list(own.values()), None, None)
    ready = fleet_figures.ready_spans(connection, now)
    record = ready["whole_record"]
    usual = list(dict.fromkeys(ready.values())) if is_fleet else []
    calendar = sorted(calendar_spans(record), key=_is_longer_than_a_month)

    def bases_of(plant_id: str, span: Span) -> list[Basis]:
        for_fleet = [common] if is_fleet and span not in usual else []
        for_itself = [own[plant_id]] if span.last < record.last else []
        return for_fleet + for_itself

    query = "select id from plants where id = any(%(ids)s) and computed_until is not null order by id"
    computed = list(run(connection, query, ids=list(own.keys() & plant_ids)).scalars())
    first = [Due(each, span, common) for span in usual for each in computed]
    then = [Due(each, span, basis) for span in calendar for each in computed for basis in bases_of(each, span)]
    wanted = defaultdict(list)
    for each in dict.fromkeys(first + then):
        wanted[each.plant_id].append((each.span, each.basis))
    holding = {
        Due(plant_id, span, basis)
        for basis in {common, *own.values()}
        for plant_id, span in kept_spans.holding(connection, computed, basis, lag_s)
    }
    lacking = [each for each in first if each not in holding]
    settled = holding.union(first)
    earlier = [each for each in dict.fromkeys(then) if each not in settled]
    return Plan(wanted, lacking + earlier[:most_earlier])


def _is_longer_than_a_month(span: Span) -> bool:
    return span.last.replace(day=1) > span.first


def keep(connection: Connection, due: Due, planned: Plan, now: float) -> None:
    """Call under the plant's lock."""
    plant_id, span, basis = due
    if (computed_until := plants.progress(connection, plant_id).computed_until) is None:
        return
    stored = plants.current(connection, plant_id)
    conflicts = kept_spans.conflicts_stamp(connection, plant_id, span)
    member = fleet_figures.member_of(connection, stored, span=span, basis=basis, now=now)
    kept_spans.save(
        connection, stored, span, basis=basis, member=member, conflicts=conflicts, computed_until=computed_until
    )
    kept_spans.forget_others(connection, plant_id, planned.wanted[plant_id])
