"""What Footprint says beside the figures: why they moved, what would cut them, and the path to the target."""

from dataclasses import replace
from datetime import date

import streamlit as st
from sqlalchemy import Connection

from dashboard import summaries
from footprint import target
from footprint.measures import Measure, what_would_cut
from footprint.movement import Movement, why_it_moved
from footprint.periods import HOUR_S, Span, period_of
from footprint.summary import summarise
from footprint.target import TargetPath
from storage import buckets, plants, results
from storage.plants import Stored


def _stamp(connection: Connection, stored: Stored) -> tuple[str, float | None]:
    return stored.plant.text, plants.progress(connection, stored.id).computed_until


def movement(
    connection: Connection, stored: Stored, spans: tuple[Span, Span], edition: str, now: float
) -> Movement | None:
    """From the first of the spans to the second."""
    return _movement(connection, stored, now, _stamp(connection, stored), spans, edition)


@st.cache_resource(max_entries=16, ttl=HOUR_S, show_spinner=False)
def _movement(
    _connection: Connection, _stored: Stored, _now: float, stamp: object, spans: tuple[Span, Span], edition: str
) -> Movement | None:
    before, after = (summaries.calculated(_connection, _stored, span, edition, _now)[0] for span in spans)
    return why_it_moved(_stored.plant.under(edition), after, spans[1], before, spans[0])


def measures(connection: Connection, stored: Stored, span: Span, edition: str, now: float) -> list[Measure]:
    return _measures(connection, stored, now, _stamp(connection, stored), span, edition)


@st.cache_resource(max_entries=8, ttl=HOUR_S, show_spinner="Trying each measure …")
def _measures(
    _connection: Connection, _stored: Stored, _now: float, stamp: object, span: Span, edition: str
) -> list[Measure]:
    variant = replace(_stored, plant=_stored.plant.under(edition))
    return what_would_cut(variant.plant, buckets.load(_connection, variant, span.whole_months()), span, _now)


def target_path(connection: Connection, stored: Stored, so_far: Span, now: float) -> TargetPath | None:
    """From the stored results, so under the plant's own edition."""
    return _target_path(connection, stored, now, _stamp(connection, stored), so_far)


@st.cache_resource(max_entries=16, ttl=HOUR_S, show_spinner=False)
def _target_path(
    _connection: Connection, _stored: Stored, _now: float, stamp: object, so_far: Span
) -> TargetPath | None:
    plant = _stored.plant
    if plant.site.target is None:
        return None
    spans = period_of(date(plant.site.target.base_year, 1, 1), "year"), so_far
    base, current = (summarise(plant, results.days_in(_connection, _stored, span, _now), span) for span in spans)
    return target.path(plant, base, current, _now)
