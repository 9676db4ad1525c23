"""Data entry: one typed value, and the question that comes first where it may be a slip."""

import time
from datetime import date, datetime
from typing import NamedTuple

import streamlit as st
from sqlalchemy import Connection

from collector import manual
from collector.manual import Standing
from collector.unusual import why_unusual
from dashboard import access, fields, parts
from footprint.errors import Refusal
from footprint.periods import local_day
from footprint.plant.model import Plant
from footprint.readings import DATE_ONLY, Reading
from footprint.wording import joined, numeral, phrase
from footprint.wording import unit as unit_symbol
from languages import tr, translated
from storage import batches
from storage.plants import Stored


class Typed(NamedTuple):
    reading: Reading
    corrects: Reading | None = None  # at the same signal and time
    undoes: int | None = None  # the entry that had the wrong signal or time


def writes_decimal_comma() -> bool:
    """Whether the reader's language does, so that a typed 1,250 is not in doubt."""
    return "," in translated(numeral("0.5"))


def form(stored: Stored, who: str) -> None:
    with fields.form("value"):
        reading = ask_reading(stored.plant, "entered", phrase("Store"))
        parts.small(phrase("Without a time, a value stands for its whole day. A bill covers its last day too."))
    offer(stored, who, "entered", Typed(reading) if reading else None)


def ask_reading(plant: Plant, key: str, button: str, old: Reading | None = None) -> Reading | None:
    """A form's fields, filled from `old`. Returns the reading when the button is pressed and they give one."""
    day, clock = (local_day(old.at, plant.zone), _clock_text(plant, old)) if old else (None, "")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = fields.ask_signal(plant, f"{key}-signal", chosen=old.signal if old else None)
        given_day, given_clock = fields.ask_time(plant, label=phrase("Date"), key=key, day=day, clock=clock)
        last_day = manual.last_day(plant, old) if old else None
        until = st.date_input(
            tr("Last day, for a bill"),
            last_day,
            date(1971, 1, 1),
            format=fields.date_format(),
            key=f"{key}-until",
            width=140,
            on_change="ignore",
        )
        written = st.text_input(
            tr("New value") if old else tr("Value"),
            translated(numeral(f"{old.value:.10g}")) if old else "",
            max_chars=30,
            key=f"{key}-value",
            width=160,
            on_change="ignore",
        )
        pressed = st.button(translated(button), type="primary", key=f"{key}-submit")
    if not (pressed and name):
        return None
    st.session_state.pop(f"question-{key}", None)
    try:
        return manual.typed(
            plant,
            name,
            day=given_day,
            clock=given_clock,
            written=written,
            now=time.time(),
            until=until,
            decimal_comma=writes_decimal_comma(),
        )
    except Refusal as refusal:
        access.refuse(refusal)
        return None


def _clock_text(plant: Plant, reading: Reading) -> str:
    if reading.flags & DATE_ONLY:
        return ""
    moment = datetime.fromtimestamp(reading.at, plant.zone)
    return f"{moment:%H:%M:%S}" if moment.second else f"{moment:%H:%M}"


def offer(stored: Stored, who: str, key: str, submitted: Typed | None) -> None:
    """Store what was just submitted, or keep asking about it until it is answered."""
    slot = f"question-{key}"
    occasion = (stored.id, access.changes_made())
    if submitted:
        st.session_state[slot] = occasion, submitted
    asked_on, typed = st.session_state.get(slot, (None, None))
    if asked_on != occasion:
        return
    with access.reading() as connection:
        there = manual.standing(connection, stored, typed.reading)
        unusual = why_unusual(connection, stored, typed.reading)
    choices = _choices(stored.plant, typed, there)
    rivals = _rivals_text(stored.plant, typed, there)
    if submitted and not (unusual or rivals):
        del st.session_state[slot]
        _store(stored, who, typed, next(iter(choices.values())))
        return
    said = phrase("{reading}, is not stored yet.", reading=manual.described(stored.plant, typed.reading))
    parts.notice(joined(filter(None, [said, rivals, unusual]), " "), "warning")
    with st.container(horizontal=True):
        pressed = [label for label in choices if st.button(translated(label), key=f"{slot}-{label}")]
        if st.button(tr("Cancel"), key=f"{slot}-cancel", type="tertiary"):
            del st.session_state[slot]
            st.rerun()
    if pressed:
        _store(stored, who, typed, choices[pressed[0]])


def _corrected(typed: Typed, there: list[Standing]) -> Standing | None:
    old = typed.corrects
    return next((each for each in there if old and (each.entry, each.original) == (old.entry, old.value)), None)


def _is_repeat(plant: Plant, reading: Reading, there: list[Standing]) -> bool:
    return plant.signal(reading.signal).kind != "amount" and all(each.agrees_with(reading) for each in there)


def _rivals_text(plant: Plant, typed: Typed, there: list[Standing]) -> str:
    if not there or _corrected(typed, there) or _is_repeat(plant, typed.reading, there):
        return ""
    values = joined(numeral(f"{each.value:.10g}") for each in there)
    return phrase(
        "That time already has {values} {unit}.",
        values=values,
        unit=unit_symbol(plant.signal(typed.reading.signal).unit),
    )


def _choices(plant: Plant, typed: Typed, there: list[Standing]) -> dict[str, Standing | None]:
    """Each button, with the reading that it replaces."""
    if not _rivals_text(plant, typed, there):
        return {phrase("Store it anyway"): _corrected(typed, there)}
    if plant.signal(typed.reading.signal).kind != "amount":
        return {phrase("Replace {value:.10g}", value=there[0].value): there[0]}
    others: dict[str, Standing | None] = {
        phrase("Replace {value:.10g}", value=each.value): each for each in there if not each.agrees_with(typed.reading)
    }
    return {**others, phrase("Add as another load"): None}


def _store(stored: Stored, who: str, typed: Typed, instead_of: Standing | None) -> None:
    def store(connection: Connection) -> access.Said:
        name, now = access.named(who), time.time()
        undone = []
        if typed.undoes:
            batches.undo(connection, stored, batch_id=typed.undoes, who=name, now=now)
            undone.append(phrase("Entry {number} is undone.", number=typed.undoes))
        entered = manual.keep(connection, stored, typed.reading, who=name, now=now, another=True, instead_of=instead_of)
        return access.Said(joined([entered.text, *undone], " "), "good" if entered.counts else "warning")

    access.attempt(store, who)
