"""The columns of a file that no plant file describes yet, each with its first readings."""

import re
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from collector.drafting.meanings import match, said_by
from collector.drafting.row_groups import groups_of
from collector.drafting.stated_units import split_unit
from collector.files.blocks import Row, block_of
from collector.files.columns import UNIT_LABELS, folded, is_figure, role_column
from collector.files.numbers import NumberColumn, means_no_reading, settle_marks
from collector.files.sheet_times import SheetTimes
from collector.files.sheets import Sheet, sheets_of
from collector.files.survey import unit_text
from collector.files.time_spellings import MONTHS
from collector.files.titles import titles_over, units_in_titles
from footprint import units
from footprint.errors import Refusal
from footprint.periods import Floats
from footprint.plant.connections import Layout
from footprint.plant.signals import Signal
from footprint.wording import joined, phrase

_MOST_CELLS = 300_000
_MOST_TAGS = 500
_DECIMAL_MARKS = ((("America/", "US/", "Europe/London", "Europe/Dublin"), "."), (("Europe/",), ","))
_DATE_BY_NAME = re.compile(rf"(?:{'|'.join(MONTHS)})[^\W\d]{{0,6}}[-. ]+\d[\d,.: г]+", re.IGNORECASE)
_SHORT_MONTH = re.compile(r"([^\W\d]{3})([- ])(\d\d)")


@dataclass
class Sample:
    heading: str  # or the tag, in a long file
    number: int | None  # of its column, from 1; None for a tag
    context: str = ""  # the other rows of a heading
    unit: str | None = None  # from a row or column of units, or from its cells
    examples: list[str] = field(default_factory=list)
    at: Floats = field(default_factory=lambda: np.zeros(0))
    values: Floats = field(default_factory=lambda: np.zeros(0))
    states_stretches: bool = False
    fault: str = ""


@dataclass
class Table:
    sheet: str | None
    samples: list[Sample] = field(default_factory=list)
    layout: dict[str, Any] = field(default_factory=dict)  # the keys of [[file]] that it needs
    note: str = ""  # what was assumed, or with no samples, why it cannot be read
    title_units: list[str] = field(default_factory=list)  # those that the lines above its heading state


_Part = tuple[Sample, dict[int, Any]]  # a sample without its values yet, and its cells by row


def tables_in(path: Path, name: str, zone: ZoneInfo) -> list[Table]:
    """The tables of samples in each sheet of a file; a sheet that cannot be read has a note saying why."""
    tables = []
    for sheet in sheets_of(path, name, Layout(), _legibility):
        try:
            tables += _tables(sheet, zone)
        except Refusal as refusal:
            tables.append(Table(sheet.title, note=str(refusal)))
    return tables


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell)) and not is_figure(cell)


def _is_data(cells: list[Any]) -> bool:
    figures = sum(map(is_figure, cells))
    if figures == 1 and _DATE_BY_NAME.fullmatch(str(cells[0]).strip()):
        return True
    return figures >= 2 or (figures == 1 and is_figure(cells[0]) and not any(map(_is_word, cells)))


def _legibility(head: list[Row]) -> int:
    """High for a separator that splits heading and rows alike, and an encoding that gives known words."""
    widths = Counter(len(cells) for _, cells in head if _is_data(cells))
    width = widths.most_common(1)[0][0] if widths else 0
    if width < 2:
        return 0
    headings = [cells for _, cells in head if len(cells) == width and not _is_data(cells)][:3]
    known = sum(bool(said_by(cell).ideas) for cells in headings for cell in cells[:40])
    figures = sum(is_figure(cell) and not set(cell) & set(";\t|") for _, cells in head[-1:] for cell in cells)
    for_heading = 1000 if headings else 0
    return for_heading + widths[width] + known + figures


def _heading_rows(head: list[Row]) -> tuple[int, list[Row]]:
    """The place of the heading among the rows above the readings, and those rows."""
    words = [0 if _is_data(cells) else sum(map(_is_word, cells)) for _, cells in head]
    last_data = max((place for place, (_, cells) in enumerate(head) if _is_data(cells)), default=0)
    if not any(words[:last_data]):
        raise Refusal(phrase("it has no row of headings above rows of figures"))
    fullest = words.index(max(words[:last_data]))
    above = head[: next(place for place in range(fullest, len(head)) if _is_data(head[place][1]))]

    def names(place: int) -> tuple[int, int]:
        cells = [cell for cell in above[place][1] if _is_word(cell) and not units.is_unit(unit_text(cell))]
        return len(cells), -place

    return max(range(max(fullest - 2, 0), len(above)), key=names), above


def _headed(place: int, above: list[Row]) -> list[Sample]:
    heading = above[place][1]
    samples = [Sample(" ".join(str(cell).split()), index + 1) for index, cell in enumerate(heading)]
    for other in range(max(place - 1, 0), len(above)):
        texts = [unit_text(cell) for cell in above[other][1]]
        is_title = other < place and not any(texts[1:])
        if other == place or is_title:
            continue
        group = ""
        for index, (sample, text) in enumerate(zip(samples, texts, strict=False)):
            if text and not text.isdecimal() and units.is_unit(text):
                sample.unit = text
            elif index and not means_no_reading(text or "x"):
                group = text or (group if other < place else "")  # a merged cell spans the columns to its right
                sample.context = f"{sample.context} {group}".strip()
                if text and other > place and index > 1 and not sample.heading:
                    sample.heading = samples[index - 1].heading
    return samples


class _Body:
    """The first rows of a sheet, by column."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        place, above = _heading_rows(sheet.head())
        self.heading = heading = above[place][1]
        self.titles = [cells for _, cells in above[:place]]
        self.samples = _headed(place, above)
        below = (row for row in sheet.rows() if row[0] > above[-1][0])
        self.rows = list(islice(below, _MOST_CELLS // len(heading) + 1))
        self.columns = block_of(self.rows, len(heading), all_text=sheet.text is not None).columns
        self.cells = [column if isinstance(column, list) else column.to_pylist() for column in self.columns]
        tag, value = role_column(heading, "tag"), role_column(heading, "value")
        self.long = None if tag is None or value is None else (tag, value)


def _tables(sheet: Sheet, zone: ZoneInfo) -> list[Table]:
    """One for each column of times, and for each group of rows."""
    body = _Body(sheet)
    whole = Table(sheet.title, title_units=units_in_titles(titles_over(body.titles, 0)))
    times = _times(whole, body, zone)
    width = len(body.heading)
    if body.long or not times.columns.repeats:
        return _grouped(whole, body, times, zone, range(width))
    tables: list[Table] = []
    own = times.columns.start.indices
    for first, end in pairwise([own[0], *times.columns.repeats, width]):
        numbers = [first + index - own[0] + 1 for index in own]
        table = replace(whole, layout={"time_column": numbers if len(numbers) > 1 else numbers[0]}, note="")
        tables += _grouped(table, body, _times(table, body, zone), zone, range(first if tables else 0, end))
    return tables


def _grouped(table: Table, body: _Body, times: SheetTimes, zone: ZoneInfo, indices: range) -> list[Table]:
    series = np.unique(list(map(str, body.cells[body.long[0]])), return_inverse=True)[1] if body.long else None
    stamps = times.stamps({index: body.columns[index] for index in times.indices}, series)
    at, _, length_s = stamps.for_signal(Signal(unit="kWh", kind="interval"))
    timed = [row for row in range(len(body.rows)) if row not in stamps.faults]
    free = [index for index in indices if index not in (*times.indices, *(body.long or ()))]
    tables = []
    for where, rows in groups_of({index: body.samples[index].heading for index in free}, body.cells, timed):
        unsorted = [index for index in free if body.samples[index].heading not in where]
        parts = _by_tag(body, *body.long, rows) if body.long else _by_column(body, unsorted, rows)
        own = replace(table, layout=table.layout | ({"where": where} if where else {}))
        columns = _number_columns(own, parts, body.sheet.separator, zone)
        own.samples = [
            replace(
                sample,
                context=" ".join([sample.context, *where.values()]).strip(),
                states_stretches=bool(np.any(length_s[timed] > 0)),
            )
            for sample in _filled(parts, columns, at, body.sheet.separator)
        ]
        tables.append(own)
    return tables


def _by_tag(body: _Body, tag: int, value: int, rows: list[int]) -> list[_Part]:
    by_tag = defaultdict(list)
    for row in rows:
        by_tag[str(body.cells[tag][row]).strip()].append(row)
    unit_column = role_column(body.heading, "unit")
    parts = []
    for name, own in islice(by_tag.items(), _MOST_TAGS):
        if unit_column is None:
            unit = split_unit(body.samples[value].heading)[1]
        else:
            unit = unit_text(body.cells[unit_column][own[0]])
        parts.append((Sample(name, None, unit=unit or None), {row: body.cells[value][row] for row in own}))
    return parts


def _by_column(body: _Body, indices: list[int], rows: list[int]) -> list[_Part]:
    parts = []
    for index in indices:
        sample = replace(body.samples[index])
        if index + 1 in indices and folded(body.heading[index + 1]) in UNIT_LABELS:
            stated = (unit_text(body.cells[index + 1][row]) for row in rows)
            sample.unit = next(filter(None, stated), sample.unit)
        if role_column([sample.heading], "multiplier") is not None:
            sample.fault = phrase("it is a multiplier, by which a register's readings are multiplied")
        parts.append((sample, {row: body.cells[index][row] for row in rows}))
    return parts


def _number_columns(table: Table, parts: list[_Part], separator: str | None, zone: ZoneInfo) -> list[NumberColumn]:
    """A decimal mark that has to be assumed goes into the table's layout and note."""
    columns = [NumberColumn(sample.heading, Layout()) for sample, _ in parts]
    for column, (_, cells) in zip(columns, parts, strict=True):
        for cell in cells.values():
            column.survey(cell)
    try:
        settle_marks(columns, separator)
    except Refusal:  # unless it is settled here, it is raised again for the column that it concerns
        mark = next((mark for zones, mark in _DECIMAL_MARKS if zone.key.startswith(zones)), None)
        if mark and not any(column.examples for column in columns):
            table.layout["decimal"] = mark
            note = phrase("its numbers can be read either way; assumed decimal = {mark!r}, by the time zone", mark=mark)
            table.note = joined([table.note, note], "; ") if table.note else note
            for column in columns:
                column.decimal = mark
    return columns


def _filled(parts: list[_Part], columns: list[NumberColumn], at: Floats, separator: str | None) -> Iterator[Sample]:
    for column, (sample, cells) in zip(columns, parts, strict=True):
        filled = {row: cell for row, cell in cells.items() if str(cell).strip()}
        if sample.heading or filled:
            yield _with_values(sample, column=column, cells=filled, at=at, separator=separator)


def _is_quantity(sample: Sample) -> bool:
    """So that the 40,000 of `Flow to works` is not taken for the date at which a row ends."""
    found = match(said_by(split_unit(sample.heading)[0]), None)
    return bool(found and found.is_named)


def _times(table: Table, body: _Body, zone: ZoneInfo) -> SheetTimes:
    """What has to be assumed goes into the table's layout and note."""
    columns = body.columns
    taken = set(body.long or (index for index, sample in enumerate(body.samples) if _is_quantity(sample)))

    def settled() -> SheetTimes:
        times = SheetTimes(
            layout=Layout(**table.layout),
            plant_zone=zone,
            now=time.time(),
            heading=body.heading,
            first_rows=[cells for _, cells in body.rows[:60]],
            taken=taken,
            wants_stretches=True,
            titles=body.titles,
        )
        if max(times.indices) >= len(columns) or not times.survey({i: columns[i] for i in times.indices}).any():
            raise Refusal(phrase("no column holds dates or times"))
        times.settle()
        return times

    if time_format := _format_of_months(body.cells[0]):
        table.layout["time_format"] = time_format
    try:
        return settled()
    except Refusal as refusal:
        if "day_first" not in str(refusal):
            raise
    day_first = not zone.key.startswith(("America/", "US/"))
    table.layout["day_first"] = day_first
    if day_first:
        table.note = phrase("its dates can be read either way; assumed day first, by the time zone")
    else:
        table.note = phrase("its dates can be read either way; assumed month first, by the time zone")
    return settled()


def _format_of_months(cells: list[Any]) -> str | None:
    """`Jan-25` is a month, and not a day, where the names move on from row to row and the number stays."""
    found = [month for cell in cells if (month := _SHORT_MONTH.fullmatch(str(cell).strip()))]
    moves_by_month = all(one[1] != other[1] and abs(int(one[3]) - int(other[3])) <= 1 for one, other in pairwise(found))
    return f"%b{found[0][2]}%y" if len(found) > 2 and moves_by_month else None


def _with_values(
    sample: Sample, column: NumberColumn, cells: dict[int, Any], at: Floats, separator: str | None
) -> Sample:
    sample.examples = [f"{cell:.10g}" if isinstance(cell, float) else str(cell) for cell in islice(cells.values(), 3)]
    try:
        settle_marks([column], separator)
    except Refusal as refusal:
        sample.fault = str(refusal)
    values = {}
    for row, cell in cells.items():
        with suppress(Refusal):  # an import names such cells
            number, unit = column.quantity(cell)
            sample.unit = sample.unit or unit or None
            if number is not None:
                values[row] = number
    times = at[list(values)]
    order = np.argsort(times, kind="stable")
    sample.at, sample.values = times[order], np.array(list(values.values()))[order]
    return sample
