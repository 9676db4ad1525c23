"""Figures for the pages. The costly ones are kept for a short while, shared by everyone who is looking."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import streamlit as st
from sqlalchemy import Connection

from alerts import judging
from alerts.rules import water
from footprint.calculation import Account, Day, days_of
from footprint.periods import (
    DAY_S,
    HOUR_S,
    Floats,
    Span,
    local_day,
    period_of,
    rolling_12_months,
    rolling_30_days,
    year_before,
)
from footprint.summary import Doubt, Summary, add_samples, summarise
from footprint.uncertainty import add_intervals
from storage import buckets, doubting, month_doubts, plants, results
from storage.plants import Stored

TREND_DAYS = 14
_JUDGED_AFRESH_DAYS = 31  # a longer span takes the doubts that the worker found in its months


class Worked(NamedTuple):
    accounts: list[Account]
    days: list[Day]
    summary: Summary


class Rolling(NamedTuple):
    days_30: Summary
    months_12: Summary
    month: Summary
    month_last_year_t_co2e: float | None  # up to the same moment


class Oxidation(NamedTuple):
    at: Floats
    ratio: Floats
    read_at: float
    by_lab: bool
    outlook: water.Outlook | None
    is_cod: bool = True  # otherwise BOD stands in, and there is no outlook


def within_data(connection: Connection, stored: Stored, span: Span) -> Span:
    """The time before a plant's first reading is not missing: it is not yet part of the record."""
    known = buckets.days_with_data(connection, stored)
    return Span(max(span.first, known.first), span.last) if known and known.first <= span.last else span


def worked(connection: Connection, stored: Stored, span: Span, edition: str, now: float) -> Worked:
    """From the buckets as the last job left them, so the interval and the working belong to the same figures."""
    plant, (accounts, days) = stored.plant.under(edition), calculated(connection, stored, span, edition, now)
    summary = add_intervals(plant, accounts, summarise(plant, days, span))
    return Worked(accounts, days, add_samples(accounts, summary))


def calculated(
    connection: Connection, stored: Stored, span: Span, edition: str, now: float
) -> tuple[list[Account], list[Day]]:
    """For the whole months that the span touches."""
    computed_until = plants.progress(connection, stored.id).computed_until or now
    as_of = computed_until if local_day(computed_until, stored.plant.zone) >= span.last else now // 60 * 60
    variant = replace(stored, plant=stored.plant.under(edition))
    accounts: list[Account] = []
    days: list[Day] = []
    for month, stamp in results.month_stamps(connection, stored, span.whole_months()).items():
        running = as_of if period_of(month, "month").last >= local_day(as_of, stored.plant.zone) else 0
        made = _month(connection, variant, as_of, (stored.plant.text, edition, month, stamp, running))
        accounts, days = accounts + made[0], days + made[1]
    return accounts, days


def doubts_of(connection: Connection, stored: Stored, figures: Worked, edition: str, now: float) -> list[Doubt]:
    if figures.summary.span.length_days > _JUDGED_AFRESH_DAYS:
        return month_doubts.load(connection, stored.id).within(figures.summary.span)
    as_of = plants.progress(connection, stored.id).computed_until or now
    key = stored.plant.text, edition, str(figures.summary.span), as_of
    return _doubts(connection, replace(stored, plant=stored.plant.under(edition)), figures, key)


@st.cache_resource(max_entries=16, ttl=HOUR_S, show_spinner=False)
def _doubts(
    _connection: Connection, _stored: Stored, _figures: Worked, key: tuple[str, str, str, float]
) -> list[Doubt]:
    doubting.add_doubts(_connection, _stored, _figures.accounts, [_figures.summary], key[3])
    return _figures.summary.doubts


@st.cache_resource(max_entries=60, ttl=HOUR_S, show_spinner=False)
def _month(
    _connection: Connection, _stored: Stored, _as_of: float, key: tuple[str, str, date, str, float]
) -> tuple[list[Account], list[Day]]:
    accounts = results.accounts_for(_connection, _stored, period_of(key[2], "month"), _as_of)
    return accounts, days_of(accounts)


def rolling(connection: Connection, stored: Stored, now: float) -> Rolling:
    progress = plants.progress(connection, stored.id)
    return _rolling(connection, stored, now, (stored.id, progress.computed_until, local_day(now, stored.plant.zone)))


@st.cache_resource(max_entries=16, ttl=HOUR_S, show_spinner=False)
def _rolling(_connection: Connection, _stored: Stored, _now: float, key: tuple[str, float | None, date]) -> Rolling:
    plant, today = _stored.plant, key[2]
    spans = [rolling_30_days(today), rolling_12_months(today), Span(today.replace(day=1), today)]
    spans = [within_data(_connection, _stored, span) for span in spans]
    then = Span(year_before(today).replace(day=1), year_before(today))
    days = results.days_in(
        _connection, _stored, Span(min(spans[1].first, within_data(_connection, _stored, then).first), today), _now
    )
    earlier, last_day = summarise(plant, days, then), summarise(plant, days, Span(then.last, then.last))
    last_year = None
    if earlier.complete and earlier.coverage and earlier.total_t_co2e and days[0].day <= then.first:
        last_year = earlier.total_t_co2e - (last_day.total_t_co2e or 0) * max(1 - days[-1].seconds / DAY_S, 0)
    days_30, months_12, month = (summarise(plant, days, span) for span in spans)
    return Rolling(days_30, months_12, month, last_year)


def oxidation(connection: Connection, stored: Stored, now: float) -> Oxidation | None:
    """As the overload rule sees it, up to the last whole hour."""
    plant, today = stored.plant, local_day(now, stored.plant.zone)
    span = Span(local_day(now - judging.hourly_look_back_s(plant), plant.zone), today)
    hours, process = buckets.load(connection, stored, span, judging.hourly_signals(plant)), plant.process_on(today)
    if (stage := water.Stage.of(plant, process, hours)) is None:
        return None
    ratio = stage.oxidation_ratio(water.window_hours(plant), plant.site.alerts.overload.min_coverage)
    at = hours.grid.edges[1:]
    end = int(np.searchsorted(at, now, "right"))
    shown = slice(end - TREND_DAYS * 24, end)
    outlook = water.Outlooks(plant, process, stage, hours).at_hour(end - 1) if stage.is_cod else None
    read_at, by_lab = float(stage.read_at[end - 1]), bool(stage.by_lab[end - 1])
    return Oxidation(at[shown], ratio[shown], read_at, by_lab, outlook, stage.is_cod)
