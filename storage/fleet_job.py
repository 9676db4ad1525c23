"""The job that keeps the figures of Fleet's usual spans ready."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from footprint.fleet_basis import Basis, common_basis
from footprint.periods import Span
from storage import fleet_figures, kept_spans, plants


class Plan(NamedTuple):
    basis: Basis
    spans: list[Span]
    due: list[tuple[str, Span]]  # the short spans of every plant first


def plan(connection: Connection, plant_ids: Sequence[str], now: float, lag_s: float) -> Plan | None:
    """What these plants lack, under the basis of all stored plants. None if there is no fleet."""
    every_id = list(plants.names(connection))
    if len(every_id) < 2:
        return None
    basis = common_basis(fleet_figures.own_bases(connection, every_id), None, None)
    spans = sorted(set(fleet_figures.ready_spans(connection, now).values()), key=lambda span: (span.length_days, span))
    holding = kept_spans.holding(connection, plant_ids, basis, lag_s)
    return Plan(basis, spans, [(each, span) for span in spans for each in plant_ids if (each, span) not in holding])


def keep(connection: Connection, plant_id: str, span: Span, planned: Plan, now: float) -> None:
    """Call under the plant's lock."""
    if (computed_until := plants.progress(connection, plant_id).computed_until) is None:
        return
    stored, conflicts = plants.current(connection, plant_id), kept_spans.conflicts_stamp(connection, plant_id, span)
    member = fleet_figures.member_of(connection, stored, span, planned.basis, now)
    kept_spans.save(connection, stored, span, planned.basis, member, conflicts, computed_until)
    kept_spans.forget_others(connection, plant_id, planned.spans, planned.basis)
