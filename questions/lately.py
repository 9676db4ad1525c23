"""How a plant stands now: its rolling totals, and its oxidation ratio."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from alerts import judging
from alerts.rules import water
from footprint.periods import (
    DAY_S,
    Floats,
    Span,
    local_day,
    rolling_12_months,
    rolling_30_days,
    year_before,
)
from footprint.summary import Summary, summarise
from questions.from_database import within_data
from storage import buckets, results
from storage.plants import Stored

TREND_DAYS = 14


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


def rolling(connection: Connection, stored: Stored, now: float) -> Rolling:
    plant = stored.plant
    today = local_day(now, stored.plant.zone)
    spans = [rolling_30_days(today), rolling_12_months(today), Span(today.replace(day=1), today)]
    spans = [within_data(connection, stored, span) for span in spans]
    then = Span(year_before(today).replace(day=1), year_before(today))
    days = results.days_in(
        connection, stored, Span(min(spans[1].first, within_data(connection, stored, then).first), today), now
    )
    earlier, last_day = summarise(plant, days, then), summarise(plant, days, Span(then.last, then.last))
    last_year = None
    if earlier.complete and earlier.coverage and earlier.total_t_co2e and days[0].day <= then.first:
        last_year = earlier.total_t_co2e - (last_day.total_t_co2e or 0) * max(1 - days[-1].seconds / DAY_S, 0)
    days_30, months_12, month = (summarise(plant, days, span) for span in spans)
    return Rolling(days_30, months_12, month, last_year)


def oxidation(connection: Connection, stored: Stored, now: float) -> Oxidation | None:
    """As the overload rule sees it, up to the last whole hour."""
    plant = stored.plant
    today = local_day(now, stored.plant.zone)
    span = Span(local_day(now - judging.hourly_look_back_s(plant), plant.zone), today)
    hours = buckets.load(connection, stored, span, judging.hourly_signals(plant))
    process = plant.process_on(today)
    if (stage := water.Stage.of(plant, process, hours)) is None:
        return None
    ratio = stage.oxidation_ratio(water.window_hours(plant), plant.site.alerts.overload.min_coverage)
    at = hours.grid.edges[1:]
    end = int(np.searchsorted(at, now, "right"))
    shown = slice(end - TREND_DAYS * 24, end)
    outlook = water.Outlooks(plant, process, stage, hours).at_hour(end - 1) if stage.is_cod else None
    read_at = float(stage.read_at[end - 1])
    by_lab = bool(stage.by_lab[end - 1])
    return Oxidation(
        at=at[shown], ratio=ratio[shown], read_at=read_at, by_lab=by_lab, outlook=outlook, is_cod=stage.is_cod
    )
