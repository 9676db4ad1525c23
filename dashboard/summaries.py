"""The answers of `questions` that are costly, kept for a short while, shared by everyone who is looking."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import streamlit as st
from sqlalchemy import Connection

from footprint.calculation import Account, Day
from footprint.overview import Overview, other_figures
from footprint.periods import (
    HOUR_S,
    MINUTE_S,
    Span,
    local_day,
    period_of,
)
from footprint.summary import Doubt, Summary, summarise
from languages import tr
from questions import from_database, lately
from questions.figures import Figures
from questions.from_database import within_data as within_data
from questions.lately import TREND_DAYS as TREND_DAYS
from questions.lately import Oxidation as Oxidation
from questions.lately import Rolling as Rolling
from questions.lately import oxidation as oxidation
from storage import plants, results
from storage.kept_spans import KeptOverview
from storage.plants import Stored

_MONTHS_CACHED = 150  # more than ten years have, or each click on that span would work all of it out again
_JUDGED_AFRESH_DAYS = 31  # a longer span takes the doubts that the worker found in its months


class Worked(NamedTuple):
    accounts: list[Account]
    days: list[Day]
    summary: Summary


def worked(connection: Connection, stored: Stored, span: Span, edition: str, now: float) -> Worked:
    """From the buckets as the last job left them, so the interval and the working belong to the same figures."""
    figures = figures_of(connection, stored, span, edition=edition, now=now)
    return Worked(figures.accounts, figures.days, figures.whole())


def overview(connection: Connection, stored: Stored, span: Span, edition: str, now: float) -> KeptOverview:
    """As the worker keeps it, or else worked out. Either way it has its doubts."""
    if found := from_database.kept_overview(connection, stored, span, edition):
        found.overview.summary.doubts = from_database.doubts_of_months(connection, stored, span)
        return found
    with working_out(span):
        figures = worked(connection, stored, span, edition=edition, now=now)
        figures.summary.doubts = doubts_of(connection, stored, figures, edition=edition, now=now)
    return KeptOverview(Overview(figures.summary, other_figures(figures.accounts)), behind_since=None)


def totals(connection: Connection, stored: Stored, span: Span, edition: str, now: float) -> Summary:
    """For setting editions against each other, so it need have no intervals, and must lack no reading."""
    found = from_database.kept_overview(connection, stored, span, edition)
    if found and found.behind_since is None:
        return found.overview.summary
    figures = figures_of(connection, stored, span, edition=edition, now=now)
    return summarise(figures.plant, figures.days, span)


@contextmanager
def working_out(span: Span) -> Iterator[None]:
    """Tells the reader what they are waiting for. It shows only if the wait is long enough to notice."""
    text = tr("Working out {span} from the hourly figures. A span of years takes several seconds.", span=span)
    with st.spinner(text):
        yield


def figures_of(connection: Connection, stored: Stored, span: Span, edition: str, now: float) -> Figures:
    return Figures(stored.plant.under(edition), span, *calculated(connection, stored, span, edition=edition, now=now))


def calculated(
    connection: Connection, stored: Stored, span: Span, edition: str, now: float
) -> tuple[list[Account], list[Day]]:
    """For the whole months that the span touches."""
    this_minute = now // MINUTE_S * MINUTE_S  # so that a running month is kept for that long
    as_of = from_database.figures_as_of(stored, plants.progress(connection, stored.id), span, this_minute)
    variant = replace(stored, plant=stored.plant.under(edition))
    accounts: list[Account] = []
    days: list[Day] = []
    for month, stamp in results.month_stamps(connection, stored, span.whole_months()).items():
        running = as_of if period_of(month, "month").last >= local_day(as_of, stored.plant.zone) else 0
        made = _month(connection, variant, as_of, (stored.plant.text, edition, month, stamp, running))
        accounts.extend(made[0])
        days.extend(made[1])
    return accounts, days


def doubts_of(connection: Connection, stored: Stored, figures: Worked, edition: str, now: float) -> list[Doubt]:
    """The doubts on these figures: judged afresh for a short span, and from stored months for a long one."""
    if figures.summary.span.length_days > _JUDGED_AFRESH_DAYS:
        return from_database.doubts_of_months(connection, stored, figures.summary.span)
    as_of = plants.progress(connection, stored.id).computed_until or now
    key = stored.plant.text, edition, str(figures.summary.span), as_of
    return _doubts(connection, replace(stored, plant=stored.plant.under(edition)), figures, key)


@st.cache_resource(max_entries=16, ttl=HOUR_S, show_spinner=False)
def _doubts(
    _connection: Connection, _stored: Stored, _figures: Worked, key: tuple[str, str, str, float]
) -> list[Doubt]:
    return from_database.doubts_about(_connection, _stored, _figures.accounts, summary=_figures.summary, as_of=key[3])


@st.cache_resource(max_entries=_MONTHS_CACHED, ttl=HOUR_S, show_spinner=False)
def _month(
    _connection: Connection, _stored: Stored, _as_of: float, key: tuple[str, str, date, str, float]
) -> tuple[list[Account], list[Day]]:
    return from_database.month_of(_connection, _stored, key[2], _as_of)


def rolling(connection: Connection, stored: Stored, now: float) -> Rolling:
    progress = plants.progress(connection, stored.id)
    return _rolling(connection, stored, now, (stored.id, progress.computed_until, local_day(now, stored.plant.zone)))


@st.cache_resource(max_entries=16, ttl=HOUR_S, show_spinner=False)
def _rolling(_connection: Connection, _stored: Stored, _now: float, key: tuple[str, float | None, date]) -> Rolling:
    return lately.rolling(_connection, _stored, _now)
