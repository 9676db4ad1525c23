"""Now: is anything wrong?"""

import math
import time
from collections.abc import Collection, Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

import streamlit as st
from sqlalchemy import Connection

from alerts import doubts, subjects
from alerts.rules.silence import stale_after_s
from dashboard import access, parts, summaries, trends
from dashboard.parts import Tile
from dashboard.summaries import Oxidation, Rolling
from dashboard.views import now_incidents
from dashboard.views.incidents import states
from footprint import labels
from footprint.periods import DAY_S, HOUR_S, duration_text, local_day, rolling_12_months, rolling_30_days
from footprint.plant.model import Plant
from footprint.plant.signals import Signal
from footprint.readings import Quality, Series
from footprint.sources.treatment_methane import OVERLOAD_BELOW
from footprint.summary import Summary
from footprint.wording import capitalised, dated, joined, phrase, phrase_in, plural, unit
from reports import charts, tables
from storage import incidents, month_doubts, reading
from storage import parts as running
from storage.incidents import Incident
from storage.month_doubts import Judged
from storage.plants import Stored

REFRESH_S = 2
_CHARTS_REFRESH_S = 60
_OUTLOOKS = {
    "decade": phrase("Outlook for this ten-day period"),
    "month": phrase("Outlook for this month"),
}
_QUALITIES = {
    Quality.GOOD: phrase_in("reading", "good"),
    Quality.UNCERTAIN: phrase_in("reading", "uncertain"),
    Quality.BAD: phrase_in("reading", "bad"),
    Quality.STALE: phrase_in("reading", "stale"),
    Quality.FAULT_CODE: phrase_in("reading", "fault code"),
    Quality.OUT_OF_RANGE: phrase_in("reading", "out of range"),
    Quality.FLAT: phrase_in("reading", "flat"),
    Quality.EXCLUDED: phrase_in("reading", "excluded"),
    Quality.CORRECTED: phrase_in("reading", "corrected"),
}


def show(stored: Stored) -> None:
    now = time.time()
    with access.reading() as connection:
        listed = _listed(connection, stored, now)
    now_incidents.cards(stored, listed)
    _state(stored, states(listed, now))
    _trends(stored)
    _readings(stored)


def _listed(connection: Connection, stored: Stored, now: float) -> list[Incident]:
    """Doubts that stand under the totals need not be said twice."""
    span = summaries.rolling(connection, stored, now).months_12.span
    in_doubt = month_doubts.load(connection, stored.id).unaccepted(span)
    open_now = incidents.needing_attention(connection, stored.id)
    return [each for each in open_now if not (each.rule == doubts.RULE and each.subject in in_doubt)]


@st.fragment(run_every=REFRESH_S)
@access.guarded
def _state(stored: Stored, on_cards: list[tuple[int, str]]) -> None:
    plant, now = stored.plant, time.time()
    with access.reading() as connection:
        listed = _listed(connection, stored, now)
        problems = running.problems(connection, plant.id, now)
        ratios = summaries.oxidation(connection, stored, now)
        totals = summaries.rolling(connection, stored, now)
        judged = month_doubts.load(connection, plant.id)
    if states(listed, now) != on_cards:
        st.rerun()
    if problems:
        parts.notice(joined(problems, " "), "warning")
    elif not (listed or judged.unaccepted(totals.months_12.span)):
        parts.notice(phrase("No open incidents."), "good")
    parts.tiles([*(_ratio_tiles(plant, ratios, now) if ratios else []), *_footprint_tiles(totals, judged)])
    parts.small(tables.not_covered_text(totals.month))
    parts.doubts(judged.within(totals.months_12.span))


def _ratio_tiles(plant: Plant, ratios: Oxidation, now: float) -> Iterator[Tile]:
    rule = plant.site.alerts.overload
    ratio = float(ratios.ratio[-1])
    name = phrase("Oxidation ratio") if ratios.is_cod else phrase("Oxidation ratio from BOD")
    label = joined([name, phrase("latest samples") if ratios.by_lab else duration_text(rule.window)])
    if math.isnan(ratio):
        yield Tile(label=label, figure="–", unit="", note=phrase("too few recent readings"), tone="stale")
    else:
        low, age_s = ratio < rule.below, now - ratios.read_at
        if low:
            notes = [phrase("below the limit of {limit:g}", limit=rule.below)]
        else:
            notes = [phrase("within the limit of {limit:g}", limit=rule.below)]
        if old := age_s > (DAY_S if ratios.by_lab else 2 * HOUR_S):
            notes.append(phrase("{age} old", age=duration_text(age_s)))
        if low:
            tone = "critical"
        elif old and not ratios.by_lab:
            tone = "stale"
        else:
            tone = ""
        yield Tile(label=label, figure=labels.ratio(ratio), unit="", note=joined(notes, "; "), tone=tone)
    if (kind := plant.site.plant.accounting_period) == "day" or not ratios.is_cod:
        return
    label = _OUTLOOKS[kind]
    if (outlook := ratios.outlook) is None:
        yield Tile(label=label, figure="–", unit="", note=phrase("too few readings so far"))
    elif outlook.projected < OVERLOAD_BELOW:
        notes = [phrase("would add {added:,.0f} t CO2e", added=outlook.added_t_co2e)] if outlook.added_t_co2e else []
        if outlook.needed_mg_l >= 1:
            notes.append(phrase("effluent must stay under {needed} mg/L", needed=math.floor(outlook.needed_mg_l)))
        else:
            notes.append(phrase("past avoiding"))
        yield Tile(
            label=label, figure=labels.ratio(outlook.projected), unit="", note=joined(notes, "; "), tone="warning"
        )
    else:
        last = outlook.span.last
        note = phrase("no overload by {day}", day=dated(last, "day and month", english=f"{last.day} {last:%B}"))
        yield Tile(label, labels.ratio(outlook.projected), "", note)


def _footprint_tiles(totals: Rolling, judged: Judged) -> Iterator[Tile]:
    def tile(label: str, summary: Summary, note: str = "") -> Tile:
        if summary.signal_coverage and not summary.coverage:
            return Tile(label=label, figure="–", unit="", note=phrase("no readings"), tone="stale")
        total = labels.number(summary.total_t_co2e, 0)
        share = labels.percent(summary.coverage)
        tone = ""
        if judged.unaccepted(summary.span):
            note = phrase("in doubt") if summary.complete else phrase("incomplete, in doubt")
            tone = "warning"
        elif not summary.complete:
            note = phrase("incomplete; readings stand for {share} of the time", share=share)
            tone = "stale"
        elif not note:
            note = phrase("readings stand for {share} of the time", share=share)
        return Tile(label=label, figure=total, unit=unit("t CO2e"), note=note, tone=tone)

    then = totals.month_last_year_t_co2e
    month = totals.month
    days = totals.days_30
    year = totals.months_12
    change = ""
    if then and month.total_t_co2e:
        moved = labels.change(month.total_t_co2e / then - 1)
        change = phrase("{change} on last year's {then:,.0f} t", change=moved, then=then)
    month_name = capitalised(dated(month.end, "month", english=f"{month.end:%B}"))
    yield tile(phrase("{month} so far", month=month_name), month, change)
    yield tile(phrase("Last 30 days") if days.span.length_days == 30 else phrase("Since {day}", day=days.start), days)
    if year.span != days.span:
        is_whole = year.span == rolling_12_months(year.end)
        yield tile(phrase("Last 12 months") if is_whole else phrase("Since {day}", day=year.start), year)


@st.fragment(run_every=_CHARTS_REFRESH_S)
@access.guarded
def _trends(stored: Stored) -> None:
    plant, now = stored.plant, time.time()
    with access.reading() as connection:
        ratios = summaries.oxidation(connection, stored, now)
        totals = summaries.rolling(connection, stored, now)
    left, right = st.columns([3, 2])
    with left.container(key="card-ratio", height="stretch"):
        parts.heading(phrase("Oxidation ratio"), phrase("last {days} days", days=summaries.TREND_DAYS))
        if ratios is None:
            parts.small(phrase("It needs COD or BOD before and after the aerobic stage; see `outfall check`."))
        else:
            points = [
                (datetime.fromtimestamp(at, plant.zone), None if math.isnan(ratio) else round(ratio, 4))
                for at, ratio in zip(ratios.at.tolist(), ratios.ratio.tolist(), strict=True)
            ]
            parts.chart(charts.oxidation(points, plant.site.alerts.overload.below, 250))
    with right.container(key="card-rolling", height="stretch"):
        parts.heading(phrase("Largest sources"), unit("t CO2e"))
        parts.table(_by_source(totals), phrase("No figures yet."))


def _by_source(totals: Rolling, most: int = 6) -> tables.Table:
    short, long = totals.days_30.sources, totals.months_12.sources
    ranked = sorted((key for key in long if long[key].t_co2e), key=lambda key: -(long[key].t_co2e or 0))
    rows = [
        [labels.SOURCES[key], *(tables.figure_text(each[key]) if key in each else "–" for each in (short, long))]
        for key in ranked[:most]
    ]
    if rest := ranked[most:]:
        sums = [tables.sum_text([each[key] for key in rest if key in each]) for each in (short, long)]
        rows.append([plural("{count} other", "{count} others", count=len(rest)), *sums])
    return tables.Table([phrase("Source"), phrase("30 days"), phrase("12 months")], rows, "lrr")


@st.fragment(run_every=REFRESH_S)
@access.guarded
def _readings(stored: Stored) -> None:
    now = time.time()
    with access.reading() as connection:
        latest = reading.latest(connection, stored, now)
        standing = reading.standing_now(connection, stored, now)
        open_now = incidents.needing_attention(connection, stored.id)
        judged = month_doubts.load(connection, stored.id)
        pictures = trends.of_signals(connection, stored, now)
    plant = stored.plant
    clock = datetime.fromtimestamp(now, stored.plant.zone)
    parts.heading(
        phrase("Latest readings"),
        phrase(
            "as of {clock} plant time, with the trend over {days} days", clock=f"{clock:%H:%M:%S}", days=trends.DAYS
        ),
    )
    marks = signal_marks(plant, open_now, judged, now)
    tiles = zip(_shown_signals(plant), reading_tiles(plant, latest, now, standing), strict=True)
    parts.tiles(
        (_marked(tile, marks.get(name))._replace(trend=pictures.get(name, "")) for name, tile in tiles), "small"
    )


class Mark(NamedTuple):
    tone: str
    text: str


def signal_marks(plant: Plant, open_now: list[Incident], judged: Judged, now: float) -> dict[str, Mark]:
    """The gravest thing known against each signal. Acknowledging or shelving an incident does not make it healthy."""
    today = local_day(now, plant.zone)
    marks = dict[str, Mark]()
    for cause in judged.unaccepted(rolling_30_days(today)).values():
        marks |= dict.fromkeys(cause.doubt.signals, Mark("warning", phrase("In doubt")))
    for severity in ("info", "warning", "critical"):
        for incident in open_now:
            if incident.severity != severity or not incident.is_active or incident.rule == doubts.RULE:
                continue
            for name in subjects.signals_of(plant, plant.process_on(today), incident):
                if severity != "info" or name not in marks:
                    marks[name] = Mark(severity, incident.title)
    return marks


def _marked(tile: Tile, mark: Mark | None) -> Tile:
    """A stale tile stays hatched, so that an old value never passes for a present one."""
    if mark is None:
        return tile
    keeps_tone = tile.tone == "stale" or (tile.tone and mark.tone == "info")
    return tile._replace(tone=tile.tone if keeps_tone else mark.tone, mark=mark.text)


def _shown_signals(plant: Plant) -> dict[str, Signal]:
    return {name: signal for name, signal in plant.signals.items() if signal.kind != "amount"}


def reading_tiles(
    plant: Plant, latest: Mapping[str, Series], now: float, standing: Collection[str] = ()
) -> Iterator[Tile]:
    """`standing` names the on-change signals whose last value holds however old it is."""
    for name, signal in _shown_signals(plant).items():
        if name not in latest:
            yield Tile(label=plant.label(name), figure="–", unit="", note=phrase("never reported"), tone="stale")
            continue
        one = latest[name]
        age_s = now - float(one.at[0])
        symbol = signal.unit.replace("deg", "°").removesuffix("ratio")
        usual_s = 2 * DAY_S if one.date_only[0] or signal.kind == "interval" else signal.hold_s
        # A bill is as fresh as its last day, and the next takes as long again.
        stale = age_s > max(stale_after_s(plant).get(name, usual_s), 0 if signal.stale_after else 3 * one.length_s[0])
        age: str = phrase("{age} ago", age=duration_text(age_s))
        if one.length_s[0] and signal.covers_time:
            first_day = local_day(one.at[0], plant.zone)
            age = phrase("for {length} from {day}", length=duration_text(one.length_s[0]), day=first_day)
        elif one.date_only[0] and age_s < DAY_S:
            age = phrase("today")
        tone, note = ("stale", phrase("stale, {age}", age=age)) if stale else ("", age)
        if name in standing:
            tone, note = "", phrase("changed {age}", age=age)
        if one.stale[0]:
            yield Tile(
                label=plant.label(name),
                figure="–",
                unit="",
                note=phrase("stale; its sender gave up {age}", age=age),
                tone="stale",
            )
            continue
        if not one.counts[0]:
            tone = "warning"
            note = joined([_QUALITIES[Quality(one.quality[0])], age])
        yield Tile(
            label=plant.label(name),
            figure=labels.significant(float(one.value[0])),
            unit=unit(symbol),
            note=note,
            tone=tone,
        )
