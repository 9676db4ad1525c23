"""Set-up: dropped files, and the table in which their columns are confirmed."""

import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from zoneinfo import ZoneInfo

import streamlit as st

from collector.drafting import columns, editing
from collector.drafting.columns import Guess
from collector.drafting.meanings import MEANINGS
from dashboard import parts
from dashboard.views.setup_choices import named_by, unit_names
from footprint import units, wording
from footprint.errors import Refusal
from footprint.plant.model import Plant
from footprint.wording import phrase
from languages import tr

KINDS = {
    "meter": phrase("A meter's running total"),
    "interval": phrase("Use in each period"),
    "amount": phrase("Single deliveries"),
}
_LEFT_OUT = _NEW = ""


@contextmanager
def on_disk(files: Mapping[str, bytes]) -> Iterator[list[tuple[str, Path]]]:
    """Each file with its name as the user knows it, which never becomes part of a path."""
    with tempfile.TemporaryDirectory() as folder:
        named = [(name, Path(folder, str(number))) for number, name in enumerate(files)]
        for name, path in named:
            path.write_bytes(files[name])
        yield named


def surveyed(files: Mapping[str, bytes], zone: ZoneInfo) -> list[Guess]:
    """A guess at what each column of the uploaded files holds."""
    with st.spinner(tr("Reading the columns")), on_disk(files) as named:
        return columns.survey(named, zone)


def confirm(guesses: list[Guess], key: str, plant: Plant | None = None) -> bool:
    """Edits the guesses in place. True once every column that is used has what it needs."""
    # A row keeps its place when its meaning is changed, so that it does not jump away under the pointer.
    first_taken = st.session_state.setdefault(f"{key}-taken", [each.meaning is not None for each in guesses])
    is_several = len({(each.file, each.sheet) for each in guesses}) > 1
    taken, left = st.container(), st.container()
    if not all(first_taken):
        left = st.expander(
            tr("Columns left out: {count}", count=first_taken.count(False)), expanded=not any(first_taken)
        )
    is_sound = True
    for number, guess in enumerate(guesses):
        with (taken if first_taken[number] else left).container(key=f"row-{key}-{number}"):
            _row(guess, f"{key}-{number}", is_several)
            if lack := _lack(guess, guesses[:number] if plant is None else []):
                parts.notice(lack, "warning")
                is_sound = False
            elif plant and guess.meaning:
                _ask_signal(guess, guesses, plant, f"{key}-{number}")
    return is_sound


def _ask_signal(guess: Guess, guesses: list[Guess], plant: Plant, key: str) -> None:
    """For a stored plant, whose signals may have any names: is the column one of them, or a new one?"""
    fitting = [name for name, each in plant.signals.items() if units.conversion(str(guess.unit), each.unit)]
    same = [name for name in fitting if guess.heading in (name, plant.signals[name].column) or name == guess.signal]
    chosen = st.selectbox(
        tr("Its readings go to"),
        [_NEW, *fitting],
        fitting.index(same[0]) + 1 if same else 0,
        named_by({_NEW: phrase("A new signal")} | {name: plant.label(name) for name in fitting}),
        f"{key}-signal-{guess.meaning}-{guess.unit}",
        width=300,
    )
    others = [each.signal for each in guesses if each is not guess and each.meaning]
    if chosen:
        guess.signal = chosen
    elif guess.signal in (*plant.signals, *others):
        guess.signal = editing.free_name(str(guess.meaning), [*plant.signals, *others])


def _row(guess: Guess, key: str, name_file: bool) -> None:
    about, meaning_cell, unit_cell, kind_cell = st.columns([4, 3, 2, 3])
    with about:
        place = [guess.file, guess.sheet or ""] if name_file else []
        parts.record(guess.heading or phrase("No heading"), " · ".join(filter(None, [*place, *guess.examples[:3]])))
    options = [_LEFT_OUT, *MEANINGS]
    meaning = meaning_cell.selectbox(
        tr("What it is"),
        options,
        options.index(guess.meaning or _LEFT_OUT),
        named_by({_LEFT_OUT: phrase("Leave it out")} | {name: each.label for name, each in MEANINGS.items()}),
        f"{key}-meaning",
    )
    if (meaning or None) != guess.meaning:
        guess.meaning, guess.signal = meaning or None, meaning
        guess.sure, guess.why = True, phrase("chosen on the Set-up page")
    if guess.meaning is None:
        return parts.small(guess.why)
    offered = list(dict.fromkeys([*filter(None, [guess.unit, guess.likely_unit]), *MEANINGS[guess.meaning].units]))
    unit = unit_cell.selectbox(
        tr("Unit"),
        offered,
        0 if guess.unit else None,
        format_func=unit_names(offered),
        key=f"{key}-unit",
        placeholder=tr("Choose"),
        accept_new_options=True,
    )
    if unit != guess.unit:
        guess.unit, guess.sure, guess.why = unit, True, phrase("its unit was chosen on the Set-up page")
    if guess.unit and units.is_unit(guess.unit) and units.is_total(guess.unit):
        kinds = list(KINDS)
        chosen = kinds.index(guess.kind_in_use) if guess.kind_in_use in kinds else None
        guess.kind = kind_cell.selectbox(
            tr("Its values are"), kinds, chosen, named_by(KINDS), f"{key}-kind", placeholder=tr("Choose an option")
        )
    elif guess.unit and guess.kind in KINDS:
        guess.kind = None
    if guess.unit and not guess.sure:
        parts.small(phrase("{sign} Please check: {why}.", sign=parts.SIGNS["warning"], why=guess.why))
    return None


def _lack(guess: Guess, earlier: list[Guess]) -> str | None:
    if guess.meaning is None:
        return None
    for other in earlier:
        is_same = (other.file, other.sheet, other.meaning) == (guess.file, guess.sheet, guess.meaning)
        if is_same and not (guess.is_tariff_share and other.is_tariff_share):
            return phrase(
                "“{heading}” is taken for this too. Leave one out; after saving, “Add columns” can add it.",
                heading=other.heading,
            )
    if not guess.unit:
        return phrase("The file does not give this column's unit. Choose it, or leave the column out.")
    try:
        units.check_unit(guess.unit)
    except Refusal as refusal:
        return str(refusal)
    if not MEANINGS[guess.meaning].takes(guess.unit):
        given, usual = wording.unit(guess.unit), wording.unit(MEANINGS[guess.meaning].units[0])
        return phrase("{given} is no unit for this. Choose one like {usual}.", given=given, usual=usual)
    if units.is_total(guess.unit) and guess.kind not in KINDS:
        return phrase("Say what its values are.")
    return None
