"""Signals: readings over any span, coverage, and what the collector refused or noticed."""

import time
from datetime import date

import streamlit as st
from sqlalchemy import Connection

from collector import retrying
from dashboard import access, parts, signal_charts
from footprint.labels import counted
from footprint.periods import DAY_S, ONE_DAY, Span, duration_text, local_day, local_text
from reports.tables import Table
from storage import buckets, heard, intake, plants, reaches, reading
from storage.plants import Stored

_CALENDAR_DAYS = 30
_DEFAULT_STEPS = 7
_TAGS_WITHOUT_SCROLLING = 8
_FINDINGS = {
    "bridged": "A gap in the readings",
    "coarse": "A register too coarse",
    "dip": "A passing dip",
    "jitter": "A small slip back",
    "jump": "A jump",
    "lone": "A lone value",
    "overlap": "Overlapping values",
    "rescaled": "A change of scale",
    "reset": "A reset",
    "rollover": "A wrap to zero",
    "standstill": "A standstill",
    "swap": "A replaced meter",
    "undecided": "Not yet decided",
    "wild": "A wild value",
}


def show(stored: Stored) -> None:
    plant, now = stored.plant, time.time()
    today = local_day(now, plant.zone)
    with access.reading() as connection:
        known = buckets.days_with_data(connection, stored) or Span(today, today)
        stated_s = reaches.describing(connection, stored)
    with st.container(horizontal=True):
        name = st.selectbox("Signal", list(plant.signals), format_func=plant.label, width=240)
        bounds = date(1971, 1, 1), today + ONE_DAY
        # A week, or as many bills: a week of a monthly signal would mostly be empty.
        step_s = max(stated_s[name], plant.signals[name].every or 0, DAY_S) if name in stated_s else DAY_S
        default_first = max(known.first, known.last - (round(_DEFAULT_STEPS * step_s / DAY_S) - 1) * ONE_DAY)
        first = st.date_input("From", default_first, *bounds, format="YYYY-MM-DD", width=150)
        last = st.date_input("To", known.last, *bounds, format="YYYY-MM-DD", width=150)
    span = Span(*sorted([first or known.last, last or known.last]))
    if name:
        _one_signal(stored, name, span, now)
    _unused_tags(stored, now)
    with st.container(key="card-coverage"), access.reading() as connection:
        days = Span(min(span.first, max(known.first, span.last - (_CALENDAR_DAYS - 1) * ONE_DAY)), span.last)
        days = Span(max(days.first, days.last - 731 * ONE_DAY), days.last)
        parts.heading("Coverage", str(days))
        parts.chart(signal_charts.calendar(plant, days, buckets.coverage(connection, stored, days), today))
    _intake(stored, now)


def _one_signal(stored: Stored, name: str, span: Span, now: float) -> None:
    plant, window = stored.plant, span.instants(stored.plant.zone)
    with access.reading() as connection:
        series, count = reading.thinned(connection, stored, name, window)
        until = plants.progress(connection, plant.id).computed_until or 0
        gaps = signal_charts.gaps_in(buckets.load(connection, stored, span, [name]), name, until)
        judged = [finding for signal, finding in buckets.findings(connection, stored, *window) if signal == name]
    with st.container(key="card-signal"):
        thinned = ", thinned to each slice's highest and lowest" * (count > len(series))
        parts.heading(plant.label(name), counted(count, "reading") + thinned)
        gaps = gaps if plant.signals[name].kind != "amount" else []
        gaps += [
            (finding.start, finding.end)
            for finding in judged
            if finding.kind in ("bridged", "dip", "wild", "standstill")
        ]
        parts.chart(
            signal_charts.readings(plant, name, series, gaps, (window[0], min(window[1], max(now, window[0] + 1))))
        )
        parts.small(
            "Shaded time has no usable reading, and is estimated. Red marks are bad, uncertain or corrected readings."
        )
        rows = [
            [local_text(f.start, plant.zone), local_text(f.end, plant.zone), _FINDINGS.get(f.kind, f.kind), f.detail]
            for f in judged[-200:]
        ]
        parts.table(Table(["From", "To", "Judged as", ""], rows, "llll"))


def _unused_tags(stored: Stored, now: float) -> None:
    with access.reading() as connection:
        unused = heard.listed(connection, stored.id)
        idle = heard.idle_entries(connection, stored.id, unused)
    if not unused:
        return
    rows = [
        [
            each.tag,
            f"{each.value} {each.unit or ''}".strip(),
            duration_text(each.every_s) if each.every_s else "–",
            f"{duration_text(now - each.last_at)} ago",
            each.topic,
        ]
        for each in unused
    ]
    with st.container(key="card-heard"):
        parts.heading("Heard and not used", counted(len(unused), "tag"))
        parts.small(" ".join([*idle, "These values are not stored. An operator can assign a tag on Set-up."]))
        with st.container(height=360 if len(rows) > _TAGS_WITHOUT_SCROLLING else "content", border=False):
            parts.table(Table(["Tag", "Latest", "Every", "Last heard", "Topic"], rows, "lrrrl"))


def _intake(stored: Stored, now: float) -> None:
    zone = stored.plant.zone
    with access.reading() as connection:
        refused, events = intake.refused(connection, stored.id), intake.events(connection, stored.id)
        sources = intake.sources(connection, stored.id)
        has_heard = bool(refused or heard.listed(connection, stored.id))
    with st.container(key="card-intake"):
        tabs = st.tabs(["Refused messages", "Sources", "Events"])
    with tabs[0]:
        rows = [
            [local_text(r.at, zone), r.topic, r.reason, repr(r.payload[:160].decode(errors="replace"))[1:-1]]
            for r in refused
        ]
        if refused and access.may_write():
            _retry(stored)
        parts.table(Table(["Arrived", "Topic", "Reason", "Payload"], rows, "llll"), "No message has been refused.")
    with tabs[1]:
        rows = [
            [
                each.topic,
                each.protection,
                f"{duration_text(now - each.last_at)} ago",
                f"{duration_text(abs(each.lag_s))} {'behind' if each.lag_s >= 0 else 'ahead'}" if each.timed else "–",
            ]
            for each in sources
        ]
        empty = "Messages have come, but none has given a reading." if has_heard else "Nothing has come over MQTT."
        parts.table(Table(["Topic", "Protection", "Last heard", "Its clock"], rows, "llrr"), empty)
    with tabs[2]:
        rows = [[local_text(event.at, zone), event.detail] for event in events]
        parts.table(Table(["When", "What"], rows, "ll"), "No lost sessions, sequence gaps or dropped messages.")


def _retry(stored: Stored) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        pressed = st.button("Retry")
        accept_old = st.checkbox("Also accept readings that are years old")
    parts.small("Retry reads these messages again under the plant file in force, so mend that first.")

    def retry(connection: Connection) -> access.Said:
        retried = retrying.retry(connection, stored, accept_old)
        return access.Said(f"{retried.summary()}.", "warning" if retried.left or retried.written.conflicts else "good")

    if pressed:
        access.attempt(retry)
