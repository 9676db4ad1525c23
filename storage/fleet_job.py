"""The job that keeps figures ready: Fleet's usual spans and Footprint's long ones first, then each month and year."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from footprint.fleet_basis import Basis, common_basis
from footprint.fleet_spans import calendar_spans
from footprint.overview import long_spans
from footprint.periods import Span, local_day
from footprint.plant.model import EDITIONS
from storage import buckets, fleet_figures, kept_spans, plants
from storage.database import run
from storage.overviews import overview_of

MOST_PLANTS_WITH_OVERVIEWS = 50  # the worker of a larger fleet has no time to spare for each plant's own page
MOST_PLANTS_WITH_EVERY_EDITION = 15  # which is as much work as 45 plants under one


class Due(NamedTuple):
    plant_id: str
    span: Span
    basis: Basis


class Plan(NamedTuple):
    wanted: dict[str, list[tuple[Span, Basis]]]  # by plant; whatever else is kept gets dropped
    due: list[Due]
    with_overview: set[Due]


def plan(connection: Connection, plant_ids: Sequence[str], now: float, lag_s: float, most_earlier: int) -> Plan | None:
    """What these plants lack. None if nothing is to be kept.

    A fleet has every span under its common basis, and each plant has those that have ended under its own as well.
    Of the years and months, and then of Footprint's spans under other editions, only `most_earlier` are taken at a
    time, so that the usual spans never wait for them.
    """
    every_id = list(plants.names(connection))
    is_fleet, is_small = len(every_id) > 1, len(every_id) <= MOST_PLANTS_WITH_OVERVIEWS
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
    overviews = _overviews(connection, [(each, own[each]) for each in computed], now, lag_s) if is_small else {}
    has_every_edition = len(every_id) <= MOST_PLANTS_WITH_EVERY_EDITION
    others = _overviews(connection, _other_bases(connection, computed), now, lag_s) if has_every_edition else {}
    wanted = defaultdict(list)
    for each in dict.fromkeys([*first, *then, *overviews, *others]):
        wanted[each.plant_id].append((each.span, each.basis))
    holding = {
        Due(plant_id, span, basis)
        for basis in {common, *own.values()}
        for plant_id, span in kept_spans.holding(connection, computed, basis, lag_s)
    }
    lacking = [each for each in first if each not in holding]
    lacking += [each for each, is_kept in overviews.items() if not is_kept and each not in lacking]
    settled = holding.union(first, overviews)
    earlier = [each for each in dict.fromkeys(then) if each not in settled]
    planned = {*lacking, *earlier}
    earlier += [each for each, is_kept in others.items() if not is_kept and each not in planned]
    return Plan(wanted, lacking + earlier[:most_earlier], with_overview={*overviews, *others})


def _other_bases(connection: Connection, plant_ids: Sequence[str]) -> list[tuple[str, Basis]]:
    """Those that the Footprint page offers for each plant besides its own."""
    return [
        (plant.id, Basis(edition, plant.under(edition).gwp))
        for plant in (plants.current(connection, plant_id).plant for plant_id in plant_ids)
        for edition in EDITIONS
        if edition != plant.edition
    ]


def _overviews(connection: Connection, bases: list[tuple[str, Basis]], now: float, lag_s: float) -> dict[Due, bool]:
    """The long spans of these plants' Footprint pages under these bases, and whether each is kept."""
    found: dict[Due, bool] = {}
    lag_s = max(lag_s, fleet_figures.KEPT_AFRESH_EVERY_S)  # only the page reads them, and it says when they lag
    for plant_id, basis in bases:
        stored = plants.current(connection, plant_id)
        if with_data := buckets.days_with_data(connection, stored):
            kept = kept_spans.holding_overviews(connection, plant_id, basis, lag_s)
            spans = long_spans(with_data, local_day(now, stored.plant.zone))
            found |= {Due(plant_id, span, basis): span in kept for span in spans}
    return found


def _is_longer_than_a_month(span: Span) -> bool:
    return span.last.replace(day=1) > span.first


def keep(connection: Connection, due: Due, planned: Plan, now: float) -> None:
    """Call under the plant's lock."""
    plant_id, span, basis = due
    if (computed_until := plants.progress(connection, plant_id).computed_until) is None:
        return
    stored = plants.current(connection, plant_id)
    conflicts = kept_spans.conflicts_stamp(connection, plant_id, span)
    months = fleet_figures.months_for(connection, own=stored, span=span, basis=basis, now=now)
    plant, draws = fleet_figures.member_from(months, stored, span)
    overview = overview_of(months, plant.summary) if plant.summary and due in planned.with_overview else None
    kept_spans.save(
        connection,
        stored,
        span,
        basis,
        member=(plant, draws),
        conflicts=conflicts,
        computed_until=computed_until,
        overview=overview,
    )
    kept_spans.forget_others(connection, plant_id, planned.wanted[plant_id])
