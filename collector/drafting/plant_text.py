"""A commented plant file from the guesses about a plant's columns."""

import glob
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from collector.drafting.columns import Guess
from collector.drafting.entries import FILL_IN, Entry, entries_for, label_of
from collector.drafting.entries import Answers as Answers
from collector.drafting.meanings import MEANINGS
from collector.drafting.stated_units import plain_unit
from collector.drafting.toml_lines import comment, pair, table
from collector.files.columns import folded
from collector.files.headings import parse_heading
from footprint import units
from footprint.errors import Refusal, quoted
from footprint.listing import any_of
from footprint.wording import joined, phrase

_NO_ANSWERS = Answers()


def draft(
    plant_id: str, name: str | None, timezone: str, guesses: Sequence[Guess], answers: Answers = _NO_ANSWERS
) -> str:
    """What is not known stands as a commented line, under a comment that says what it needs."""
    guesses = _named(guesses)
    signals = _signals(guesses)
    plant = {"id": plant_id, "name": name or None, "timezone": timezone, "method": "vodokanal-2013"}
    lines = [
        "# A plant file for Outfall, drafted from the plant's own files.",
        "# `outfall check` says what it covers and what each further step needs.",
        "",
        *table("[plant]", plant | {"population_equivalent": answers.population_equivalent or None}),
        "",
        "[signals]",
    ]
    for guess in signals.values():
        lines += _signal_lines(guess, answers.names_in)
    if left := [guess for guess in guesses if not guess.meaning]:
        lines += ["", "# Not read:", *(comment(f"  {quoted(each.heading or each.file)}: {each.why}") for each in left)]
    for keys in _file_entries(guesses, signals):
        lines += ["", *table("[[file]]", keys)]
    for entry in entries_for(list(signals.values()), answers):
        lines += ["", *_entry_lines(entry)]
    return "\n".join(lines) + "\n"


def open_points(guesses: Sequence[Guess], answers: Answers = _NO_ANSWERS) -> list[str]:
    """What the draft's tables still need, and what they assume."""
    points: list[str] = []
    for entry in entries_for(list(_signals(_named(guesses)).values()), answers):
        name = entry.keys.get("name")
        needs = joined(entry.needs, "; ")
        if needs and name:
            points.append(
                phrase("{table} {name} is not counted until it has {needs}", table=entry.header, name=name, needs=needs)
            )
        elif needs:
            points.append(phrase("{table} is not counted until it has {needs}", table=entry.header, needs=needs))
        title = f"{entry.header} {name or ''}".strip()
        points += [joined([title, note], ": ") for note in entry.notes]
    return points


def _named(guesses: Sequence[Guess]) -> list[Guess]:
    """Columns of one sheet that were given the same signal get one each."""
    named, seen = [], set()
    for guess in guesses:
        name = stem = guess.signal or guess.meaning or ""
        if guess.meaning and guess.unit and not MEANINGS[guess.meaning].takes(units.check_unit(guess.unit)):
            usual = any_of(MEANINGS[guess.meaning].units[:3])
            raise Refusal(
                phrase(
                    "{heading}: {unit} is no unit for {signal}; it takes one like {usual}",
                    heading=quoted(guess.heading),
                    unit=guess.unit,
                    signal=stem,
                    usual=usual,
                )
            )
        count = 1
        while guess.meaning and (guess.file, guess.sheet, name) in seen:
            count += 1
            name = f"{stem}_{count}"
        if guess.meaning:
            seen.add((guess.file, guess.sheet, name))
        named.append(replace(guess, signal=name))
    return named


def _signals(guesses: Sequence[Guess]) -> dict[str, Guess]:
    signals: dict[str, Guess] = {}
    for guess in guesses:
        if guess.meaning and (guess.signal not in signals or (guess.is_read and not signals[guess.signal].is_read)):
            signals[guess.signal] = guess
    return signals


def _signal_lines(guess: Guess, language: str) -> list[str]:
    meaning = MEANINGS[str(guess.meaning)]
    unit = guess.unit or guess.likely_unit or meaning.units[0]
    kind = replace(guess, unit=unit).kind_in_use
    keys = {
        "label": label_of(guess, language),
        "unit": unit,
        "kind": (kind or FILL_IN) if units.is_total(unit) else None,
        "every": None if kind == "amount" else guess.every,
        "stamped": "end" if guess.stamped_end and kind == "interval" else None,
        "column": None if guess.number else guess.heading,
    }
    line = pair(guess.signal, {key: value for key, value in keys.items() if value})
    said = comment(f"{meaning.label}: {guess.why}." if guess.why else f"{meaning.label}.")
    if guess.is_read:
        return [said, line]
    wanted = "Write meter, interval or amount as its kind" if guess.unit else "Check the unit"
    return [f"{said} {wanted}, then remove the # below.", comment(line)]


def _file_entries(guesses: Sequence[Guess], signals: dict[str, Guess]) -> list[dict[str, Any]]:
    """Only for files that the signals' own `column` would not read rightly."""
    sheets: dict[str, dict[str | None, list[Guess]]] = defaultdict(lambda: defaultdict(list))
    for guess in guesses:
        sheets[guess.file][guess.sheet].append(guess)
    owners = {folded(guess.heading): name for name, guess in signals.items() if guess.is_read and not guess.number}
    entries = []
    for file, own in sheets.items():
        is_plain = all(
            owners.get(folded(guess.heading)) == (guess.signal if guess.is_read else None)
            and (guess.is_read or folded(guess.heading).replace(" ", "_") not in signals or bool(guess.meaning))
            for columns in own.values()
            for guess in columns
        )
        for read in read_together([guess for columns in own.values() for guess in columns]):
            stated = {guess.signal: guess.unit for guess in read if _needs_unit(guess, signals[guess.signal])}
            is_a_part = read[0].layout.keys() & {"where", "time_column"}
            keys = read[0].layout | {
                "columns": None
                if is_plain and not is_a_part
                else {guess.signal: guess.number or guess.heading for guess in read},
                "units": stated or None,
            }
            match = glob.escape(Path(file).name) if len(sheets) > 1 else None
            entries.append({"match": match, "sheet": read[0].sheet} | keys)
        mine = [keys for keys in entries if keys["match"] in (None, glob.escape(Path(file).name))]
        if all(value is None for keys in mine for key, value in keys.items() if key not in ("match", "sheet")):
            entries = [keys for keys in entries if keys not in mine]
    return entries


def read_together(guesses: Sequence[Guess]) -> list[list[Guess]]:
    """Of one file's columns that are read, those for each [[file]] entry."""
    together = defaultdict(list)
    for guess in guesses:
        if guess.is_read:
            together[guess.sheet, repr(guess.layout)].append(guess)
    return list(together.values())


def _needs_unit(guess: Guess, signal: Guess) -> bool:
    heading = parse_heading(guess.heading)
    if not heading.unit or heading.loose:
        return guess.unit != signal.unit
    return plain_unit(heading.unit) != guess.unit and "short_ton" not in str(guess.unit)


def _entry_lines(entry: Entry) -> list[str]:
    notes = [comment(f"Note: {note}.") for note in entry.notes]
    lines = table(entry.header, entry.keys)
    if entry.needs:
        needs = comment(f"Not counted until it has {'; '.join(entry.needs)}. Then remove each # below.")
        lines = [needs, *map(comment, lines)]
    unsettled = "# " if entry.needs else ""
    return [*notes, *lines, *(unsettled + comment(pair(key, value)) for key, value in entry.later.items())]
