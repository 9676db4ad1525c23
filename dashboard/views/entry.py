"""Data entry: lab values and deliveries, files, and corrections."""

import tempfile
import time
from datetime import date, datetime
from pathlib import Path

import streamlit as st
from sqlalchemy import Connection

from collector import manual
from collector.files import importing
from collector.files.importing import Imported
from dashboard import access, parts
from footprint.errors import Refusal
from footprint.periods import iso_text, local_day, local_text
from footprint.plant.model import Plant
from footprint.readings import DATE_ONLY, QUALITY_NAMES, Correction, CorrectionKind
from reports.content import correction_text
from reports.tables import Table
from storage import corrections
from storage.plants import Stored

_KINDS: dict[CorrectionKind, str] = {"value": "Correct a value", "exclude": "Exclude a stretch", "swap": "Swap a meter"}


def show(stored: Stored) -> None:
    if not access.may_write():
        parts.notice("You are signed in as a viewer. Only an operator may enter or correct data.")
        return _made(stored, may_write=False)
    value_tab, file_tab, correction_tab = st.tabs(
        ["Lab value or delivery", "File", "Corrections"], key="entry-tab", on_change="rerun"
    )
    with value_tab:
        _value_form(stored)
    with file_tab:
        _upload(stored)
    with correction_tab:
        _correction_form(stored)
        _made(stored, may_write=True)
    return None


def _ask_signal(plant: Plant, key: str, meters_only: bool = False) -> str | None:
    names = [name for name, signal in plant.signals.items() if signal.kind == "meter" or not meters_only]
    return st.selectbox(
        "Signal", names, format_func=lambda n: f"{plant.label(n)} ({plant.signals[n].unit})", key=key, width=300
    )


def _ask_time(plant: Plant, label: str, key: str) -> tuple[date | None, str]:
    today = local_day(time.time(), plant.zone)
    day = st.date_input(label, today, date(1971, 1, 1), format="YYYY-MM-DD", key=f"{key}-day", width=140)
    return day, st.text_input("Time, if known", placeholder="08:30", key=f"{key}-time", max_chars=15, width=140)


def _value_form(stored: Stored) -> None:
    with st.form("value", enter_to_submit=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = _ask_signal(stored.plant, "entered-signal")
            when = _ask_time(stored.plant, "Date", "entered")
            until = st.date_input("Last day, for a bill", None, date(1971, 1, 1), format="YYYY-MM-DD", width=140)
            written = st.text_input("Value", max_chars=30, width=160)
            stores = st.form_submit_button("Store", type="primary")
        another = st.checkbox("This is another load of the same size on that day")
        parts.small("Without a time, a value stands for its whole day. A bill covers its last day too.")
        if stores and name:
            access.attempt(
                lambda connection: manual.enter(connection, stored, name, *when, written, another, time.time(), until)
            )


def _upload(stored: Stored) -> None:
    key = f"upload-{st.session_state.get('uploads', 0)}"
    if (file := st.file_uploader("A CSV, text or xlsx file of readings", key=key)) is None:
        return None

    def read(connection: Connection) -> Imported:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, "upload")).write_bytes(file.getvalue())
            return importing.import_files(connection, stored, [(file.name, path)], time.time())

    if st.session_state.get("previewed", (None,))[0] != (file.file_id, stored.id):
        try:
            with access.writing() as connection:
                st.session_state["previewed"] = (file.file_id, stored.id), read(connection)
                connection.rollback()
        except Refusal as refusal:
            return parts.notice(str(refusal), "warning")
    tried: Imported = st.session_state["previewed"][1]
    parts.notice(f"Preview, nothing stored yet. {tried.summary(tried=True)}.")
    parts.small(*tried.tally.notes, *(f"Skipped {each}" for each in tried.tally.skipped[:20]))
    if tried.tally.refused:
        parts.notice(str(tried.tally.refusal("Mend the file, or store the rest without these.")), "warning")

    def store(connection: Connection) -> str:
        st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
        return f"{file.name}: {read(connection).summary()}."

    if st.button("Store the rest" if tried.tally.refused else "Store these readings", type="primary"):
        access.attempt(store)
    plant = stored.plant
    rows = [
        [
            iso_text(r.at, plant.zone, bool(r.flags & DATE_ONLY)),
            plant.label(r.signal),
            f"{r.value:.10g}",
            plant.signals[r.signal].unit,
            QUALITY_NAMES[r.quality],
        ]
        for r in tried.preview
    ]
    return parts.table(Table(["Time", "Signal", "Value", "Unit", "Quality"], rows, "llrll"))


def _correction_form(stored: Stored) -> None:
    plant = stored.plant
    kind = st.segmented_control(
        "Kind", list(_KINDS), default="value", format_func=_KINDS.__getitem__, label_visibility="collapsed"
    )
    with st.form(f"correction-{kind}", enter_to_submit=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = _ask_signal(plant, f"{kind}-signal", meters_only=kind == "swap")
            start = _ask_time(plant, "From" if kind == "exclude" else "Date", f"{kind}-start")
            end = _ask_time(plant, "Until, not included", "end") if kind == "exclude" else start
            asked = {"exclude": [], "swap": ["Old meter's last", "New meter's first"]}.get(
                kind or "", ["Right value", "Wrong value, if several"]
            )
            numbers = [st.text_input(label, max_chars=30, width=170) for label in asked]
        with st.container(horizontal=True, vertical_alignment="bottom"):
            with st.container(width=200):
                who = access.ask_who("correction")
            why = st.text_input("Why", max_chars=1000, width=420)
            stores = st.form_submit_button("Store the correction", type="primary")

        def store(connection: Connection) -> str:
            first, second = [manual.number(each) if each.strip() else None for each in numbers] or [None, None]
            times = [manual.instant(plant, *each)[0] for each in (start, end)]
            made = Correction(
                str(name), kind or "value", times[0], times[1], who, why, first, second if kind == "swap" else None
            )
            number = corrections.add(connection, stored, made, time.time(), None if kind == "swap" else second)
            return f"Correction {number} is stored. The results follow at the next job."

        if stores and name:
            access.attempt(store, who)


def _made(stored: Stored, may_write: bool) -> None:
    plant = stored.plant
    with access.reading() as connection:
        made, conflicts = corrections.in_force(connection, stored), corrections.conflicts(connection, stored)
    with st.container(key="card-conflicts"):
        parts.heading("Conflicting values", "the first stands until someone corrects it")
        rows = [
            [
                datetime.fromtimestamp(c.at, plant.zone).isoformat(" ")[:-6],
                plant.label(c.signal),
                f"{c.standing:.10g}",
                f"{c.value:.10g}",
            ]
            for c in conflicts
        ]
        parts.table(Table(["Time", "Signal", "Stands", "Kept aside"], rows, "llrr"), "There are none.")
    with st.container(key="card-corrections"):
        parts.heading("Corrections in force")
        rows = [[str(each.id), local_text(each.start, plant.zone), correction_text(plant, each)] for each in made[::-1]]
        parts.table(Table(["No.", "From", "Correction"], rows, "rll"), "There are none.")
        if made and may_write:
            with st.form("withdraw", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
                number = st.selectbox("Number", [each.id for each in made[::-1]], width=120)
                with st.container(width=200):
                    who = access.ask_who("withdraw")

                def withdraw(connection: Connection) -> str:
                    corrections.withdraw(connection, stored, number, who, time.time())
                    return f"Correction {number} is withdrawn."

                if st.form_submit_button("Withdraw"):
                    access.attempt(withdraw, who)
