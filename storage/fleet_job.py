"""The job that keeps the figures of Fleet's spans ready: the usual ones first, then each year and month."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from footprint.fleet_basis import Basis, common_basis
from footprint.fleet_spans import calendar_spans
from footprint.periods import Span
from storage import fleet_figures, kept_spans, plants
from storage.database import run


class Plan(NamedTuple):
    basis: Basis
    spans: list[Span]
    due: list[tuple[str, Span]]


def plan(connection: Connection, plant_ids: Sequence[str], now: float, lag_s: float, most_earlier: int) -> Plan | None:
    """What these plants lack, under the basis of all stored plants. None if there is no fleet.

    Of the years and months only `most_earlier` are taken at a time, so that the usual spans never wait for them.
    """
    every_id = list(plants.names(connection))
    if len(every_id) < 2:
        return None
    basis = common_basis(fleet_figures.own_bases(connection, every_id), None, None)
    ready = fleet_figures.ready_spans(connection, now)
    usual = list(dict.fromkeys(ready.values()))
    earlier = [span for span in calendar_spans(ready["whole_record"]) if span not in usual]
    query = "select id from plants where id = any(%(ids)s) and computed_until is not null order by id"
    computed = list(run(connection, query, ids=list(plant_ids)).scalars())
    holding = kept_spans.holding(connection, plant_ids, basis, lag_s)

    def lacking(spans: list[Span]) -> list[tuple[str, Span]]:
        return [(each, span) for span in spans for each in computed if (each, span) not in holding]

    return Plan(basis, usual + earlier, lacking(usual) + lacking(earlier)[:most_earlier])


def keep(connection: Connection, plant_id: str, span: Span, planned: Plan, now: float) -> None:
    """Call under the plant's lock."""
    if (computed_until := plants.progress(connection, plant_id).computed_until) is None:
        return
    stored, conflicts = plants.current(connection, plant_id), kept_spans.conflicts_stamp(connection, plant_id, span)
    member = fleet_figures.member_of(connection, stored, span, planned.basis, now)
    kept_spans.save(connection, stored, span, planned.basis, member, conflicts, computed_until)
    kept_spans.forget_others(connection, plant_id, planned.spans, planned.basis)
