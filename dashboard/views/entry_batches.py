"""Data entry: recent typed entries and imports, each with Correct and Undo."""

import time

import streamlit as st
from sqlalchemy import Connection

from collector import manual
from dashboard import access, fields, parts
from dashboard.views import entry_values
from dashboard.views.entry_values import Typed
from footprint.errors import Refusal
from footprint.periods import local_day, local_text
from footprint.plant.model import Plant
from footprint.readings import Reading
from footprint.wording import joined, phrase, phrase_in, plural
from languages import tr, translated
from storage import batches, previews
from storage.batches import Batch
from storage.plants import Stored

_PAGE_ROWS = 8
_MOST_TO_CHOOSE_FROM = 1000
_ACTS = {"Correct": phrase_in("button", "Correct"), "Undo": phrase("Undo")}


def recent(stored: Stored, who: str | None) -> None:
    """Newest first. `who` is None for a viewer."""
    with access.reading() as connection:
        listed = batches.listed(connection, stored)[::-1]
    with st.container(key="card-batches"):
        parts.heading(phrase("Recent entries and imports"), phrase("what is undone stays in the list"))
        if not listed:
            parts.small(phrase("There are none."))
        if len(listed) > _PAGE_ROWS:
            sought = st.text_input(
                tr("Find"), placeholder=tr("A file, signal, person or date"), key="batches-sought", width=300
            )
            words = sought.casefold().split()
            listed = [each for each in listed if all(word in _searched(stored.plant, each) for word in words)]
        shown = st.session_state.get("batches-shown", _PAGE_ROWS)
        for batch in listed[:shown]:
            _row(stored, batch, who)
        if len(listed) > shown and st.button(tr("Show older ones"), type="tertiary"):
            st.session_state["batches-shown"] = shown + 3 * _PAGE_ROWS
            st.rerun()


def _searched(plant: Plant, batch: Batch) -> str:
    return f"{translated(batch.name)} {translated(_facts(plant, batch))}".casefold()


def _facts(plant: Plant, batch: Batch) -> str:
    facts = [phrase("No. {number}", number=batch.id), _origin(batch, local_text(batch.at, plant.zone))]
    if (batch.stored and batch.kind != "entry") or batch.repeated or batch.conflicts:
        facts.append(
            plural(
                "{count:,} reading stored, {repeated:,} already there, {conflicts:,} kept aside",
                "{count:,} readings stored, {repeated:,} already there, {conflicts:,} kept aside",
                count=batch.stored,
                repeated=batch.repeated,
                conflicts=batch.conflicts,
            )
        )
    if batch.kind != "entry" and batch.first_at is not None and batch.last_at is not None:
        first, last = local_day(batch.first_at, plant.zone), local_day(batch.last_at, plant.zone)
        facts.append(phrase("{first} to {last}", first=first, last=last))
    if batch.undone_at is not None:
        when = local_text(batch.undone_at, plant.zone)
        if batch.undone_by:
            facts.append(phrase("Undone by {who}, {when}", who=batch.undone_by, when=when))
        else:
            facts.append(phrase("Undone by someone, {when}", when=when))
    return joined(facts, " · ")


def _origin(batch: Batch, when: str) -> str:
    if batch.who:
        by_kind = {
            "import": phrase("Imported by {who}, {when}", who=batch.who, when=when),
            "replace": phrase("Replacement by {who}, {when}", who=batch.who, when=when),
            "entry": phrase("Typed by {who}, {when}", who=batch.who, when=when),
        }
    else:
        by_kind = {
            "import": phrase("Imported, {when}", when=when),
            "replace": phrase("Replacement, {when}", when=when),
            "entry": phrase("Typed, {when}", when=when),
        }
    return by_kind[batch.kind]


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
                facts = joined([facts, phrase("The figures do not use it")], " · ")
            parts.record(batch.name, facts, struck=is_undone)
            if who is None or is_undone:
                return
            for act, label in _ACTS.items():
                if st.button(translated(label), key=f"{act}-{batch.id}"):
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
    if st.button(translated(label), type="tertiary"):
        del st.session_state["opened"]
        st.rerun()


def _undo(stored: Stored, batch: Batch, who: str) -> None:
    def undo(connection: Connection) -> str:
        return batches.undo(connection, stored, batch.id, who=access.named(who), now=time.time())

    if "undo-preview" not in st.session_state:
        with st.spinner(tr("Working out what changes")), access.trying() as connection:

            def change() -> None:
                batches.undo(connection, stored, batch.id, who=who, now=time.time())

            st.session_state["undo-preview"] = previews.lines(
                previews.moved(connection, stored.id, time.time(), change)
            )
    parts.preview([phrase("The figures will be as if this had never come.")], st.session_state["undo-preview"])
    with st.container(horizontal=True):
        confirmed = st.button(tr("Yes, undo it"), type="primary")
        _close_button(phrase("Leave it"))
    if confirmed:
        access.attempt(undo, who)


def _correct(stored: Stored, batch: Batch, who: str) -> None:
    with access.reading() as connection:
        readings = batches.readings_of(connection, stored, batch.id, _MOST_TO_CHOOSE_FROM)
    key = f"correct-{batch.id}"
    if not readings:
        parts.notice(phrase("It has no reading left to correct."))
    else:
        with fields.form(key):
            if batch.kind == "entry":
                typed = _retyped(stored.plant, key, batch, readings[0])
            else:
                typed = _one_of_a_file(stored.plant, key, readings)
        entry_values.offer(stored, who, key, typed)
    _close_button(phrase("Close"))


def _retyped(plant: Plant, key: str, batch: Batch, old: Reading) -> Typed | None:
    new = entry_values.ask_reading(plant, key, phrase("Save"), old)
    if new is None:
        return None
    if (new.signal, new.at) == (old.signal, old.at):
        return Typed(new, corrects=old)
    return Typed(new, undoes=batch.id)


def _one_of_a_file(plant: Plant, key: str, readings: list[Reading]) -> Typed | None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        labels = {each: translated(manual.described(plant, each)) for each in readings}
        old = st.selectbox(
            tr("Reading"), readings, format_func=labels.__getitem__, key=f"{key}-reading", width=420, on_change="ignore"
        )
        written = st.text_input(tr("New value"), max_chars=30, key=f"{key}-value", width=160, on_change="ignore")
        pressed = st.button(tr("Save"), type="primary", key=f"{key}-submit")
    if len(readings) == _MOST_TO_CHOOSE_FROM:
        count = len(readings)
        parts.small(
            phrase("These are {count:,} of its readings. For another, type its right value at the top.", count=count)
        )
    parts.small(phrase("To correct many, mend the file, upload it under File and choose “Replace what is stored”."))
    if not pressed:
        return None
    st.session_state.pop(f"question-{key}", None)
    value = manual.possible_number(plant, old.signal, written, decimal_comma=entry_values.writes_decimal_comma())
    return Typed(manual.with_value(plant, old, value), corrects=old)
