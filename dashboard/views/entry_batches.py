"""Data entry: recent typed entries and imports, each with Correct and Undo."""

import time

import streamlit as st
from sqlalchemy import Connection

from collector import manual
from dashboard import access, parts
from dashboard.views import entry_values
from dashboard.views.entry_values import Typed
from footprint.errors import Refusal
from footprint.labels import counted
from footprint.periods import local_day, local_text
from footprint.plant.model import Plant
from footprint.readings import Reading
from storage import batches, previews
from storage.batches import Batch
from storage.plants import Stored

_PAGE_ROWS = 8
_MOST_TO_CHOOSE_FROM = 1000
_KINDS = {"import": "Imported", "replace": "Replacement", "entry": "Typed"}


def recent(stored: Stored, who: str | None) -> None:
    """Newest first. `who` is None for a viewer."""
    with access.reading() as connection:
        listed = batches.listed(connection, stored)[::-1]
    with st.container(key="card-batches"):
        parts.heading("Recent entries and imports", "what is undone stays in the list")
        if not listed:
            parts.small("There are none.")
        if len(listed) > _PAGE_ROWS:
            words = st.text_input("Find", placeholder="A file, signal, person or date", width=300).casefold().split()
            listed = [each for each in listed if all(word in _searched(stored.plant, each) for word in words)]
        shown = st.session_state.get("batches-shown", _PAGE_ROWS)
        for batch in listed[:shown]:
            _row(stored, batch, who)
        if len(listed) > shown and st.button("Show older ones", type="tertiary"):
            st.session_state["batches-shown"] = shown + 3 * _PAGE_ROWS
            st.rerun()


def _searched(plant: Plant, batch: Batch) -> str:
    return f"{batch.name} {_facts(plant, batch)}".casefold()


def _facts(plant: Plant, batch: Batch) -> str:
    author = f" by {batch.who}" if batch.who else ""
    facts = [f"No. {batch.id}", f"{_KINDS[batch.kind]}{author}, {local_text(batch.at, plant.zone)}"]
    if (batch.stored and batch.kind != "entry") or batch.repeated or batch.conflicts:
        facts.append(
            f"{counted(batch.stored, 'reading')} stored, {batch.repeated:,} already there, "
            f"{batch.conflicts:,} kept aside"
        )
    if batch.kind != "entry" and batch.first_at is not None and batch.last_at is not None:
        facts.append(f"{local_day(batch.first_at, plant.zone)} to {local_day(batch.last_at, plant.zone)}")
    if batch.undone_at is not None:
        facts.append(f"Undone by {batch.undone_by or 'someone'}, {local_text(batch.undone_at, plant.zone)}")
    return " · ".join(facts)


def _is_overruled(stored: Stored, batch: Batch) -> bool:
    """Whether a typed value has been replaced, corrected or excluded since, or never stood."""
    with access.reading() as connection:
        return any(
            not manual.is_used(connection, stored, reading)
            for reading in batches.readings_of(connection, stored, batch.id, 1)
        )


def _row(stored: Stored, batch: Batch, who: str | None) -> None:
    is_undone = batch.undone_at is not None
    occasion = stored.id, batch.id, access.changes_made()
    with st.container(key=f"batch-{batch.id}"):
        with st.container(horizontal=True, vertical_alignment="center"):
            facts = _facts(stored.plant, batch)
            if batch.kind == "entry" and not is_undone and _is_overruled(stored, batch):
                facts += " · The figures do not use it"
            parts.record(batch.name, facts, struck=is_undone)
            if who is None or is_undone:
                return
            for act in ("Correct", "Undo"):
                if st.button(act, key=f"{act}-{batch.id}"):
                    st.session_state["opened"] = occasion, act
                    st.session_state.pop("undo-preview", None)
                    st.rerun()
        opened_on, act = st.session_state.get("opened", (None, ""))
        if opened_on == occasion:
            try:
                (_undo if act == "Undo" else _correct)(stored, batch, who)
            except Refusal as refusal:
                access.refuse(refusal)


def _close_button(label: str) -> None:
    if st.button(label, type="tertiary"):
        del st.session_state["opened"]
        st.rerun()


def _undo(stored: Stored, batch: Batch, who: str) -> None:
    def undo(connection: Connection) -> str:
        return batches.undo(connection, stored, batch.id, access.named(who), time.time())

    if "undo-preview" not in st.session_state:
        with st.spinner("Working out what changes"), access.trying() as connection:

            def change() -> None:
                batches.undo(connection, stored, batch.id, who, time.time())

            st.session_state["undo-preview"] = previews.lines(
                previews.moved(connection, stored.id, time.time(), change)
            )
    parts.preview(["The figures will be as if this had never come."], st.session_state["undo-preview"])
    with st.container(horizontal=True):
        confirmed = st.button("Yes, undo it", type="primary")
        _close_button("Leave it")
    if confirmed:
        access.attempt(undo, who)


def _correct(stored: Stored, batch: Batch, who: str) -> None:
    with access.reading() as connection:
        readings = batches.readings_of(connection, stored, batch.id, _MOST_TO_CHOOSE_FROM)
    key = f"correct-{batch.id}"
    if not readings:
        parts.notice("It has no reading left to correct.")
    else:
        with st.form(key, enter_to_submit=False):
            if batch.kind == "entry":
                typed = _retyped(stored.plant, key, batch, readings[0])
            else:
                typed = _one_of_a_file(stored.plant, key, readings)
        entry_values.offer(stored, who, key, typed)
    _close_button("Close")


def _retyped(plant: Plant, key: str, batch: Batch, old: Reading) -> Typed | None:
    new = entry_values.ask_reading(plant, key, "Save", old)
    if new is None:
        return None
    if (new.signal, new.at) == (old.signal, old.at):
        return Typed(new, corrects=old)
    return Typed(new, undoes=batch.id)


def _one_of_a_file(plant: Plant, key: str, readings: list[Reading]) -> Typed | None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        old = st.selectbox("Reading", readings, format_func=lambda each: manual.described(plant, each), width=420)
        written = st.text_input("New value", max_chars=30, width=160)
        pressed = st.form_submit_button("Save", type="primary")
    if len(readings) == _MOST_TO_CHOOSE_FROM:
        parts.small(f"These are {len(readings):,} of its readings. For another, type its right value at the top.")
    parts.small("To correct many, mend the file, upload it under File and choose “Replace what is stored”.")
    if not pressed:
        return None
    st.session_state.pop(f"question-{key}", None)
    return Typed(manual.with_value(plant, old, manual.possible_number(plant, old.signal, written)), corrects=old)
