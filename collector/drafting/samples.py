"""The columns of a file that no plant file describes yet, each with its first readings."""

import time
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from collector.drafting.meanings import match, said_by
from collector.drafting.stated_units import split_unit
from collector.files.blocks import Row, block_of
from collector.files.columns import UNIT_LABELS, folded, is_figure, role_column
from collector.files.numbers import NumberColumn, means_no_reading, settle_marks
from collector.files.sheet_times import SheetTimes
from collector.files.sheets import Sheet, sheets_of
from collector.files.survey import unit_text
from footprint import units
from footprint.errors import Refusal
from footprint.periods import Floats
from footprint.plant.connections import Layout
from footprint.plant.signals import Signal
from footprint.wording import phrase

_MOST_CELLS = 300_000
_MOST_TAGS = 500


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


def tables_in(path: Path, name: str, zone: ZoneInfo) -> list[Table]:
    """A table of samples for each sheet of a file; a sheet that cannot be read has a note saying why."""
    tables = []
    for sheet in sheets_of(path, name, Layout(), _legibility):
        try:
            tables.append(_table(sheet, zone))
        except Refusal as refusal:
            tables.append(Table(sheet.title, note=str(refusal)))
    return tables


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell)) and not is_figure(cell)


def _is_data(cells: list[Any]) -> bool:
    figures = sum(map(is_figure, cells))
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


def _table(sheet: Sheet, zone: ZoneInfo) -> Table:
    place, above = _heading_rows(sheet.head())
    heading = above[place][1]
    rows = list(islice((row for row in sheet.rows() if row[0] > above[-1][0]), _MOST_CELLS // len(heading) + 1))
    block = block_of(rows, len(heading), all_text=sheet.text is not None)
    cells = [column if isinstance(column, list) else column.to_pylist() for column in block.columns]
    samples = _headed(place, above)
    table = Table(sheet.title)
    tag, value = role_column(heading, "tag"), role_column(heading, "value")
    taken = {index for index, sample in enumerate(samples) if _is_quantity(sample)}
    if tag is not None and value is not None:
        taken = {tag, value}
    times = _times(table, heading, rows, columns=block.columns, taken=taken, zone=zone)
    series = None if tag is None or value is None else np.unique(list(map(str, cells[tag])), return_inverse=True)[1]
    stamps = times.stamps({index: block.columns[index] for index in times.indices}, series)
    at, _, length_s = stamps.for_signal(Signal(unit="kWh", kind="interval"))
    timed = [row for row in range(len(rows)) if row not in stamps.faults]
    parts = []
    if tag is not None and value is not None:
        by_tag = defaultdict(list)
        for row in timed:
            by_tag[str(cells[tag][row]).strip()].append(row)
        unit_column = next((index for index, cell in enumerate(heading) if folded(cell) in UNIT_LABELS), None)
        for name, own in islice(by_tag.items(), _MOST_TAGS):
            unit = (
                split_unit(samples[value].heading)[1] if unit_column is None else unit_text(cells[unit_column][own[0]])
            )
            parts.append((Sample(name, None, unit=unit or None), own, cells[value]))
    else:
        parts = [(sample, timed, cells[index]) for index, sample in enumerate(samples) if index not in times.indices]
    columns = [NumberColumn(sample.heading, Layout()) for sample, _, _ in parts]
    for column, (_, own, column_cells) in zip(columns, parts, strict=True):
        for row in own:
            column.survey(column_cells[row])
    with suppress(Refusal):  # raised again below, for the column that it concerns
        settle_marks(columns, sheet.separator)
    for column, (sample, own, column_cells) in zip(columns, parts, strict=True):
        filled = {row: column_cells[row] for row in own if str(column_cells[row]).strip()}
        if sample.heading or filled:
            read = replace(sample, states_stretches=bool(np.any(length_s[timed] > 0)))
            table.samples.append(_with_values(read, column=column, cells=filled, at=at, separator=sheet.separator))
    return table


def _is_quantity(sample: Sample) -> bool:
    """So that the 40,000 of `Flow to works` is not taken for the date at which a row ends."""
    found = match(said_by(split_unit(sample.heading)[0]), None)
    return bool(found and found.is_named)


def _times(
    table: Table, heading: list[Any], rows: list[Row], columns: list[Any], taken: set[int], zone: ZoneInfo
) -> SheetTimes:
    def settled(layout: Layout) -> SheetTimes:
        times = SheetTimes(
            layout=layout,
            plant_zone=zone,
            now=time.time(),
            heading=heading,
            first_rows=[cells for _, cells in rows[:60]],
            taken=taken,
            wants_stretches=True,
        )
        if max(times.indices) >= len(columns) or not times.survey({i: columns[i] for i in times.indices}).any():
            raise Refusal(phrase("no column holds dates or times"))
        times.settle()
        return times

    try:
        return settled(Layout())
    except Refusal as refusal:
        if "day_first" not in str(refusal):
            raise
    day_first = not zone.key.startswith(("America/", "US/"))
    table.layout["day_first"] = day_first
    if day_first:
        table.note = phrase("its dates can be read either way; assumed day first, by the time zone")
    else:
        table.note = phrase("its dates can be read either way; assumed month first, by the time zone")
    return settled(Layout(day_first=day_first))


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
