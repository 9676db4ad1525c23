"""A file's readings. Each sheet is read twice: to settle how it is written, then for its values."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import repeat
from pathlib import Path
from tempfile import SpooledTemporaryFile

import numpy as np

from collector.files.columns import Finder, folded, is_figure
from collector.files.layouts import EXPORT_HEADING as EXPORT_HEADING
from collector.files.layouts import layouts_for
from collector.files.repeats import Conflicts, Earlier
from collector.files.sheet_readings import Found, SheetReadings
from collector.files.sheets import Sheet, TableInMemory, sheets_of
from collector.files.survey import NothingToRead, Survey
from collector.files.tally import MOST_ROWS_NAMED as MOST_ROWS_NAMED
from collector.files.tally import Tally as Tally
from footprint.errors import Refusal, quoted, unknown
from footprint.plant.model import Plant
from footprint.readings import NO_CODE, Reading, Series
from footprint.wording import joined, phrase

BATCH_READINGS = 20_000
_SPOOL_BYTES = 2**22


def read_blocks(
    plant: Plant,
    path: Path | TableInMemory,
    now: float,
    tally: Tally,
    name: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Iterator[dict[str, Series]]:
    """Some rows at a time, with each signal's readings in the file's order.

    Rows that cannot be read go into the tally. A file with many conflicts is refused after its last block.
    """
    for found in _read(plant, path, name=name or str(path), now=now, tally=tally, progress=progress):
        yield {signal: each.series for signal, each in found.items()}


def read_file(
    plant: Plant,
    path: Path,
    now: float,
    tally: Tally,
    name: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Iterator[list[Reading]]:
    """The same as batches of single readings, row by row."""
    for found in _read(plant, path, name=name or str(path), now=now, tally=tally, progress=progress):
        readings: list[Reading] = []
        for signal, (_, series) in found.items():
            columns = [each.tolist() for each in (series.at, series.value, series.quality, series.flags, series.entry)]
            readings += map(Reading, repeat(signal), *columns, repeat(NO_CODE), series.length_s.tolist())
        order = np.argsort(np.concatenate([each.rows for each in found.values()]), kind="stable").tolist()
        for start in range(0, len(order), BATCH_READINGS):
            yield [readings[place] for place in order[start : start + BATCH_READINGS]]


def _read(
    plant: Plant, path: Path | TableInMemory, name: str, now: float, tally: Tally, progress: Callable[[float], None]
) -> Iterator[dict[str, Found]]:
    surveys = _surveys(plant, path, name, now=now, tally=tally)
    with SpooledTemporaryFile(_SPOOL_BYTES) as spool:
        earlier = Earlier(spool)
        conflicts = Conflicts(earlier)
        for number, survey in enumerate(surveys):
            reader = SheetReadings(survey, tally, earlier)
            for block in survey.blocks():
                with _naming(survey.sheet, name):
                    found = reader.read(block)
                for signal, (rows, series) in found.items():
                    tally.readings += len(series)
                    if plant.signals[signal].kind != "amount":
                        conflicts.add(signal, series.at, series.value, number, rows)
                if found:
                    yield found
                progress((number + min(int(block.numbers[-1]) / survey.last_row, 1)) / len(surveys))
            tally.notes += [phrase("{name}: {note}", name=survey.sheet.name, note=note) for note in reader.notes()]
        if crowded := conflicts.signal_with_many():
            raise Refusal(
                phrase(
                    "{name}: {conflicts:,} of {readings:,} readings of {signal} conflict with another of the same "
                    "time, so the layout is not understood. {advice}",
                    name=name,
                    conflicts=conflicts.counts[crowded],
                    readings=conflicts.readings[crowded],
                    signal=crowded,
                    advice=_likely_setting(surveys, conflicts, crowded),
                )
            )


@contextmanager
def _naming(sheet: Sheet, name: str) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        is_named = str(refusal).startswith((f"{name}:", f"{name},"))
        raise (
            refusal if is_named else type(refusal)(phrase("{name}: {refusal}", name=sheet.name, refusal=refusal))
        ) from None


def _surveys(plant: Plant, path: Path | TableInMemory, name: str, now: float, tally: Tally) -> list[Survey]:
    """One for each sheet and each entry that applies to it. Whatever is passed over is noted."""
    surveys, empty = [], []
    for finder, sheet in _parts(plant, path, name, tally):
        try:
            with _naming(sheet, name):
                surveys.append(Survey(finder, sheet, now))
        except NothingToRead as refusal:
            empty.append(refusal)
    if not surveys:
        raise empty[0]
    tally.notes += map(str, empty)
    for survey in surveys:
        beside = [other for other in surveys if other.sheet.name == survey.sheet.name]
        notes = survey.notes + (survey.unread_notes(beside) if survey is beside[0] else [])
        tally.notes += [phrase("{name}: {note}", name=survey.sheet.name, note=note) for note in notes]
    return surveys


def _parts(plant: Plant, path: Path | TableInMemory, name: str, tally: Tally) -> list[tuple[Finder, Sheet]]:
    if isinstance(path, TableInMemory):
        return [(Finder(plant, path.layout), path.sheet)]
    finders = [Finder(plant, layout) for layout in layouts_for(plant, path, Path(name).name)]
    any_sheet = finders[0].layout.model_copy(update={"sheet": None})
    sheets = sheets_of(path, name, any_sheet, lambda head: max(finder.recognised(head) for finder in finders))
    if not sheets:
        raise Refusal(phrase("{name}: the workbook has no sheet", name=name))
    if sheets[0].title is None:
        finders = [finder for finder in finders if not finder.layout.sheet] or finders[:1]
        known = [finder for finder in finders if finder.recognised(sheets[0].head())]
        return [(finder, sheets[0]) for finder in known or finders[:1]]
    parts, notes = [], []
    general = [finder for finder in finders if not finder.layout.sheet]
    for sheet in sheets:
        own = [finder for finder in finders if finder.layout.sheet == sheet.title]
        if chosen := own or [finder for finder in general if finder.recognised(sheet.head())]:
            parts += [(finder, sheet) for finder in chosen]
        elif general:
            notes.append(phrase("{name}: not read, as no column is a signal", name=sheet.name))
        else:
            notes.append(phrase("{name}: not read, as no [[file]] entry has it as its `sheet`", name=sheet.name))
    titles = [str(sheet.title) for sheet in sheets]
    absent = [title for finder in finders if (title := finder.layout.sheet) and title not in titles]
    if not parts and absent:
        raise Refusal(phrase("{name}: {unknown}", name=name, unknown=unknown("sheet", absent[0], titles)))
    if not parts:
        return [(finders[0], max(sheets, key=lambda sheet: len(sheet.head())))]  # to be refused by its headings
    tally.notes += notes + [
        phrase("{name}: {unknown}", name=name, unknown=unknown("sheet", title, titles)) for title in absent
    ]
    return parts


def _likely_setting(surveys: list[Survey], conflicts: Conflicts, signal: str) -> str:
    """Judged by what tells apart the first two rows in conflict."""
    first, second = conflicts.examples[signal]
    survey, other = surveys[first.sheet], surveys[second.sheet]
    if survey.sheet.title != other.sheet.title:
        return phrase(
            "The sheets {first} and {second} both give it; write a [[file]] entry for each, "
            "with its `sheet` and `columns`",
            first=quoted(survey.sheet.title),
            second=quoted(other.sheet.title),
        )
    if survey is not other:
        return phrase("Two [[file]] entries both read it; give each its own `columns`")
    one, two = (next(cells for n, cells in survey.sheet.rows() if n == place.row) for place in (first, second))
    passed_over = {*survey.columns.of_values, *survey.columns.time}
    differing = [i for i, (a, b) in enumerate(zip(one, two, strict=False)) if i not in passed_over and a != b]
    clocks = [index for index in differing if re.search(r"\d:\d\d", str(one[index]))]
    for index in clocks or sorted(differing, key=lambda index: is_figure(one[index])):
        heading = survey.columns.heading_of(index) or str(index + 1)
        differ = phrase(
            "Rows {first} and {second} differ in {heading}, with {one} and {other}",
            first=first.row,
            second=second.row,
            heading=quoted(heading),
            one=quoted(one[index]),
            other=quoted(two[index]),
        )
        if clocks:
            cure = phrase("list that column with the date's in `time_column` under [[file]]")
        elif index == survey.columns.tag:
            cure = phrase("give the signal one of them as its `column`")
        else:
            text = next((cell for cell in (one[index], two[index]) if re.search(r"av|mean", folded(cell))), one[index])
            cure = phrase(
                "choose rows under [[file]], as in {setting}, or if it is part of the time, list it in `time_column`",
                setting=f'where = {{ "{heading[:60]}" = "{str(text)[:60]}" }}',
            )
        return joined([differ, cure], "; ")
    return phrase(
        "Rows {first} and {second} differ only in their values. Give each row its time of day (see `time_column`), "
        'or if they are single loads, give the signal kind = "amount"',
        first=first.row,
        second=second.row,
    )
