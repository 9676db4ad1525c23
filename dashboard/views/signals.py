"""Signals: readings over any span, coverage, and what the collector refused or noticed."""

import time
from datetime import date

import streamlit as st
from sqlalchemy import Connection

from collector import retrying
from dashboard import access, fields, parts, signal_charts
from footprint.buckets import READINGS, REJECTED, Buckets
from footprint.periods import DAY_S, ONE_DAY, Span, duration_text, local_day, local_text
from footprint.readings import Series
from footprint.wording import joined, phrase, plural, unit
from languages import tr, tr_in
from reports.tables import Table
from storage import buckets, heard, intake, plants, reaches, thinning
from storage.plants import Stored

_CALENDAR_DAYS = 30
_DEFAULT_STEPS = 7
_MOST_READINGS_AT_ONCE = 60_000  # more are drawn from their hours, which is quicker
_TAGS_WITHOUT_SCROLLING = 8
_FINDINGS = {
    "bridged": phrase("A gap in the readings"),
    "coarse": phrase("A register too coarse"),
    "dip": phrase("A passing dip"),
    "jitter": phrase("A small slip back"),
    "jump": phrase("A jump"),
    "lone": phrase("A lone value"),
    "overlap": phrase("Overlapping values"),
    "rescaled": phrase("A change of scale"),
    "reset": phrase("A reset"),
    "rollover": phrase("A wrap to zero"),
    "standstill": phrase("A standstill"),
    "swap": phrase("A replaced meter"),
    "undecided": phrase("Not yet decided"),
    "wild": phrase("A wild value"),
}


def show(stored: Stored) -> None:
    plant, now = stored.plant, time.time()
    today = local_day(now, plant.zone)
    with access.reading() as connection:
        known = buckets.days_with_data(connection, stored) or Span(today, today)
        stated_s = reaches.describing(connection, stored)
    with st.container(horizontal=True):
        labels = {name: plant.label(name) for name in plant.signals}
        name = st.selectbox(
            tr("Signal"), list(plant.signals), format_func=fields.named_by(labels), key=f"signal-{plant.id}", width=240
        )
        bounds = date(1971, 1, 1), today + ONE_DAY
        # A week, or as many bills: a week of a monthly signal would mostly be empty.
        step_s = max(stated_s[name], plant.signals[name].every or 0, DAY_S) if name in stated_s else DAY_S
        default_first = max(known.first, known.last - (round(_DEFAULT_STEPS * step_s / DAY_S) - 1) * ONE_DAY)
        key = f"{plant.id}-{default_first}-{known.last}"  # so a choice lasts until the defaults move
        first = st.date_input(
            tr("From"), default_first, *bounds, key=f"signals-from-{key}", format=fields.date_format(), width=150
        )
        last = st.date_input(
            tr("To"), known.last, *bounds, key=f"signals-to-{key}", format=fields.date_format(), width=150
        )
    span = Span(*sorted([first or known.last, last or known.last]))
    if name:
        _one_signal(stored, name, span, now)
    _unused_tags(stored, now)
    with st.container(key="card-coverage"), access.reading() as connection:
        days = Span(min(span.first, max(known.first, span.last - (_CALENDAR_DAYS - 1) * ONE_DAY)), span.last)
        days = Span(max(days.first, days.last - 731 * ONE_DAY), days.last)
        parts.heading(phrase("Coverage"), str(days))
        parts.chart(signal_charts.calendar(plant, days, buckets.coverage(connection, stored, days), today))
    _intake(stored, now)


def _one_signal(stored: Stored, name: str, span: Span, now: float) -> None:
    plant = stored.plant
    window = span.instants(stored.plant.zone)
    with access.reading() as connection:
        hours = buckets.load(connection, stored, span, [name])
        until = plants.progress(connection, plant.id).computed_until or 0
        gaps = signal_charts.gaps_in(hours, name, until)
        judged = [finding for signal, finding in buckets.findings(connection, stored, *window) if signal == name]
    with st.container(key="card-signal"):
        series = _series(stored, name, hours)
        gaps = gaps if plant.signals[name].kind != "amount" else []
        gaps += [
            (finding.start, finding.end)
            for finding in judged
            if finding.kind in ("bridged", "dip", "wild", "standstill")
        ]
        parts.chart(
            signal_charts.readings(
                plant, name, series, gaps=gaps, window=(window[0], min(window[1], max(now, window[0] + 1)))
            )
        )
        parts.small(
            phrase(
                "Shaded time has no usable reading, and is estimated. "
                "Red marks are bad, uncertain or corrected readings."
            )
        )
        rows = [
            [local_text(f.start, plant.zone), local_text(f.end, plant.zone), _FINDINGS.get(f.kind, f.kind), f.detail]
            for f in judged[-200:]
        ]
        parts.table(Table([phrase("From"), phrase("To"), phrase("Judged as"), ""], rows, "llll"))


def _series(stored: Stored, name: str, hours: Buckets) -> Series:
    """What the chart draws. The heading that this puts above it says what that is."""
    plant, signal = stored.plant, stored.plant.signals[name]
    count = int(hours.of(name)[[READINGS, REJECTED]].sum())
    heading = st.empty()
    is_long = count > _MOST_READINGS_AT_ONCE and signal.kind != "amount"
    if is_long and not st.toggle(tr("Single readings, with their peaks and marks (slower)"), key="single-readings"):
        with heading:
            parts.heading(plant.label(name), _hourly_text(count, is_mean=signal.holds))
        return signal_charts.hourly(plant, name, hours, thinning.MOST_POINTS)
    with heading:
        with access.reading() as connection, st.spinner(tr("Going through the readings …")):
            series, count = thinning.thinned(connection, stored, name, hours.grid.span.instants(plant.zone))
        parts.heading(plant.label(name), _count_text(count, is_thinned=count > len(series)))
    return series


def _hourly_text(count: int, is_mean: bool) -> str:
    if is_mean:
        return plural(
            "{count:,} reading as hourly means, thinned to each slice's highest and lowest",
            "{count:,} readings as hourly means, thinned to each slice's highest and lowest",
            count=count,
        )
    return plural(
        "{count:,} reading as the quantity in each hour, thinned to each slice's highest and lowest",
        "{count:,} readings as the quantity in each hour, thinned to each slice's highest and lowest",
        count=count,
    )


def _count_text(count: int, is_thinned: bool) -> str:
    if is_thinned:
        return plural(
            "{count:,} reading, thinned to each slice's highest and lowest",
            "{count:,} readings, thinned to each slice's highest and lowest",
            count=count,
        )
    return plural("{count:,} reading", "{count:,} readings", count=count)


def _ago(seconds: float) -> str:
    return phrase("{duration} ago", duration=duration_text(seconds))


def _clock_text(lag_s: float) -> str:
    if lag_s >= 0:
        return phrase("{duration} behind", duration=duration_text(lag_s))
    return phrase("{duration} ahead", duration=duration_text(-lag_s))


def _unused_tags(stored: Stored, now: float) -> None:
    with access.reading() as connection:
        unused = heard.listed(connection, stored.id)
        idle = heard.idle_entries(connection, stored.id, unused)
    if not unused:
        return
    rows = [
        [
            each.tag,
            joined([str(each.value), unit(each.unit)], " ") if each.unit else str(each.value),
            duration_text(each.every_s) if each.every_s else "–",
            _ago(now - each.last_at),
            each.topic,
        ]
        for each in unused
    ]
    with st.container(key="card-heard"):
        parts.heading(phrase("Heard and not used"), plural("{count:,} tag", "{count:,} tags", count=len(unused)))
        parts.small(
            joined([*idle, phrase("These values are not stored. An operator can assign a tag on Set-up.")], " ")
        )
        with st.container(height=360 if len(rows) > _TAGS_WITHOUT_SCROLLING else "content", border=False):
            parts.table(
                Table(
                    [phrase("Tag"), phrase("Latest"), phrase("Every"), phrase("Last heard"), phrase("Topic")],
                    rows,
                    "lrrrl",
                )
            )


def _intake(stored: Stored, now: float) -> None:
    zone = stored.plant.zone
    with access.reading() as connection:
        refused = intake.refused(connection, stored.id)
        events = intake.events(connection, stored.id)
        sources = intake.sources(connection, stored.id)
        has_heard = bool(refused or heard.listed(connection, stored.id))
    with st.container(key="card-intake"):
        tabs = st.tabs([tr("Refused messages"), tr("Sources"), tr_in("of the collector", "Events")])
    with tabs[0]:
        rows = [
            [local_text(r.at, zone), r.topic, r.reason, repr(r.payload[:160].decode(errors="replace"))[1:-1]]
            for r in refused
        ]
        if refused and access.may_write():
            _retry(stored)
        parts.table(
            Table([phrase("Arrived"), phrase("Topic"), phrase("Reason"), phrase("Payload")], rows, "llll"),
            phrase("No message has been refused."),
        )
    with tabs[1]:
        rows = [
            [
                each.topic,
                each.protection,
                _ago(now - each.last_at),
                _clock_text(each.lag_s) if each.timed else "–",
            ]
            for each in sources
        ]
        empty = (
            phrase("Messages have come, but none has given a reading.")
            if has_heard
            else phrase("Nothing has come over MQTT.")
        )
        parts.table(
            Table([phrase("Topic"), phrase("Protection"), phrase("Last heard"), phrase("Its clock")], rows, "llrr"),
            empty,
        )
    with tabs[2]:
        rows = [[local_text(event.at, zone), event.detail] for event in events]
        parts.table(
            Table([phrase("When"), phrase("What")], rows, "ll"),
            phrase("No lost sessions, sequence gaps or dropped messages."),
        )


def _retry(stored: Stored) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        pressed = st.button(tr("Retry"))
        accept_old = st.checkbox(tr("Also accept readings that are years old"), key="accept-old")
    parts.small(phrase("Retry reads these messages again under the plant file in force, so mend that first."))

    def retry(connection: Connection) -> access.Said:
        retried = retrying.retry(connection, stored, accept_old)
        return access.Said(
            phrase("{sentence}.", sentence=retried.summary()),
            "warning" if retried.left or retried.written.conflicts else "good",
        )

    if pressed:
        access.attempt(retry)
