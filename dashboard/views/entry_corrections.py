"""Data entry: corrections, and the conflicts that wait for a decision."""

import time
from datetime import date, datetime

import streamlit as st
from sqlalchemy import Connection

from collector import manual
from dashboard import access, fields, parts
from footprint.errors import Refusal
from footprint.labels import counted
from footprint.periods import ONE_DAY, local_text, midnight
from footprint.readings import Correction, CorrectionKind
from reports.content import correction_text
from reports.tables import Table
from storage import corrections
from storage.plants import Stored

_KINDS: dict[CorrectionKind, str] = {"value": "Correct a value", "exclude": "Exclude a stretch", "swap": "Swap a meter"}


def form(stored: Stored, who: str) -> None:
    plant = stored.plant
    kind = st.segmented_control(
        "Kind", list(_KINDS), default="value", format_func=_KINDS.__getitem__, label_visibility="collapsed"
    )
    with st.form(f"correction-{kind}", enter_to_submit=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = fields.ask_signal(plant, f"{kind}-signal", meters_only=kind == "swap")
            start = fields.ask_time(plant, "From" if kind == "exclude" else "Date", f"{kind}-start")
            end = fields.ask_time(plant, "Until, not included", "end") if kind == "exclude" else start
            asked = {"exclude": [], "swap": ["Old meter's last", "New meter's first"]}.get(
                kind or "", ["Right value", "Wrong value, if several"]
            )
            numbers = [st.text_input(label, max_chars=30, width=170) for label in asked]
        with st.container(horizontal=True, vertical_alignment="bottom"):
            why = st.text_input("Why", max_chars=1000, width=420)
            stores = st.form_submit_button("Store the correction", type="primary")

        def store(connection: Connection) -> str:
            first, second = [manual.number(each) if each.strip() else None for each in numbers] or [None, None]
            times = [manual.instant(plant, *each)[0] for each in (start, end)]
            made = Correction(
                str(name),
                kind or "value",
                times[0],
                times[1],
                access.named(who),
                why,
                first,
                second if kind == "swap" else None,
            )
            number = corrections.add(connection, stored, made, time.time(), None if kind == "swap" else second)
            return f"Correction {number} is stored. The results follow at the next job."

        if stores and name:
            access.attempt(store, who)


def conflicts(stored: Stored, who: str | None) -> None:
    """`who` is None for a viewer."""
    plant = stored.plant
    with access.reading() as connection:
        found, count = corrections.conflicts(connection, stored), corrections.count_conflicts(connection, stored)
    with st.container(key="card-conflicts"):
        shown = f"the latest {len(found):,} of {count:,}; " if count > len(found) else ""
        parts.heading("Conflicting values", f"{shown}the first stands until someone decides")
        if found and who is not None:
            _decide(stored, who)
        rows = [
            [
                datetime.fromtimestamp(c.at, plant.zone).isoformat(" ")[:-6],
                plant.label(c.signal),
                f"{c.standing:.10g}",
                f"{c.value:.10g}",
            ]
            for c in found
        ]
        parts.table(Table(["Time", "Signal", "Stands", "Kept aside"], rows, "llrr"), "There are none.")


def _decide(stored: Stored, who: str) -> None:
    plant = stored.plant
    with st.form("conflicts", border=False, enter_to_submit=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            names = st.multiselect(
                "Only these", list(plant.signals), format_func=plant.label, placeholder="All signals", width=300
            )
            first, last = (
                st.date_input(label, None, date(1971, 1, 1), format="YYYY-MM-DD", width=140)
                for label in ("First day", "Last day")
            )
            why = st.text_input("Reason", max_chars=1000, width=320)
        with st.container(horizontal=True):
            accepts = st.form_submit_button("Accept those kept aside")
            keeps = st.form_submit_button("Keep those that stand")

        def decide(connection: Connection) -> str:
            count = corrections.accept_conflicts(
                connection,
                stored,
                access.named(who),
                why,
                time.time(),
                signals=names or None,
                first=midnight(first, plant.zone) if first else None,
                last=midnight(last + ONE_DAY, plant.zone) if last else None,
                keep=keeps,
            )
            if not count:
                raise Refusal("those signals and days have no open conflict")
            return f"{counted(count, 'conflict')} settled for the value that {'stood' if keeps else 'was kept aside'}."

        if accepts or keeps:
            access.attempt(decide, who)


def in_force(stored: Stored, who: str | None) -> None:
    plant = stored.plant
    with access.reading() as connection:
        made = corrections.in_force(connection, stored)[::-1]
    with st.container(key="card-corrections"):
        parts.heading("Corrections in force")
        rows = [[str(each.id), local_text(each.start, plant.zone), correction_text(plant, each)] for each in made]
        parts.table(Table(["No.", "From", "Correction"], rows, "rll"), "There are none.")
        if made and who is not None:
            with st.form("withdraw", border=False), st.container(horizontal=True, vertical_alignment="bottom"):
                number = st.selectbox("Number", [each.id for each in made], width=120)

                def withdraw(connection: Connection) -> str:
                    corrections.withdraw(connection, stored, number, access.named(who), time.time())
                    return f"Correction {number} is withdrawn."

                if st.form_submit_button("Withdraw"):
                    access.attempt(withdraw, who)
