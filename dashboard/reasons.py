"""What Footprint says beside the figures: why they moved, what would cut them, and the path to the target."""

from dataclasses import replace

import streamlit as st
from sqlalchemy import Connection

from dashboard import summaries
from footprint.measures import Measure
from footprint.movement import Movement
from footprint.periods import HOUR_S, Span
from footprint.target import TargetPath
from languages import tr
from questions import from_database
from questions.reasons import movement_between
from storage import plants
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
    before, after = (summaries.figures_of(_connection, _stored, span, edition=edition, now=_now) for span in spans)
    return movement_between(before, after)


def measures(connection: Connection, stored: Stored, span: Span, edition: str, now: float) -> list[Measure]:
    with st.spinner(tr("Trying each measure …")):
        return _measures(connection, stored, now, _stamp(connection, stored), span, edition)


@st.cache_resource(max_entries=8, ttl=HOUR_S, show_spinner=False)
def _measures(
    _connection: Connection, _stored: Stored, _now: float, stamp: object, span: Span, edition: str
) -> list[Measure]:
    variant = replace(_stored, plant=_stored.plant.under(edition))
    return from_database.stored_measures(_connection, variant, span, _now)


def target_path(connection: Connection, stored: Stored, so_far: Span, now: float) -> TargetPath | None:
    """From the stored results, so under the plant's own edition."""
    return _target_path(connection, stored, now, _stamp(connection, stored), so_far)


@st.cache_resource(max_entries=16, ttl=HOUR_S, show_spinner=False)
def _target_path(
    _connection: Connection, _stored: Stored, _now: float, stamp: object, so_far: Span
) -> TargetPath | None:
    return from_database.stored_target(_connection, _stored, so_far.last, _now)
