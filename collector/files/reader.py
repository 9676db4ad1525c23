"""A file's readings. Each sheet is read twice: to settle how it is written, then for its values."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from collector.files.columns import Columns, Finder, folded, known_unit
from collector.files.dates import TimeColumn
from collector.files.numbers import NumberColumn, settle_marks
from collector.files.sheets import Row, Sheet, sheets_of
from collector.values import amount_entry, quality_of
from footprint import units
from footprint.errors import Refusal, quoted
from footprint.plant.connections import Layout
from footprint.plant.model import Plant
from footprint.readings import Quality, Reading, Series

BATCH_READINGS = 20_000
MOST_ROWS_NAMED = 200
EXPORT_HEADING = "time,signal,value,quality"
_MOST_TAGS = 10_000
_SUMMARY_WORDS = ("total", "sum", "mean", "average", "avg", "min", "max", "итого", "всего", "средн", "mittel")


@dataclass
class Tally:
    """What reading some files came to."""

    rows: int = 0
    readings: int = 0
    empty_cells: int = 0
    skipped_count: int = 0
    refused_count: int = 0
    skipped: list[str] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def skip(self, place: str, why: str) -> None:
        self.skipped_count += 1
        if len(self.skipped) < MOST_ROWS_NAMED:
            self.skipped.append(f"{place}: {why}")

    def refuse(self, place: str, why: object) -> None:
        self.refused_count += 1
        if len(self.refused) < MOST_ROWS_NAMED:
            self.refused.append(f"{place}: {why}")

    def refusal(self, consequence: str) -> Refusal:
        more = [f"… and {self.refused_count - 20:,} more"] if self.refused_count > 20 else []
        return Refusal("\n".join([*self.refused[:20], *more, consequence]))


def read_file(
    plant: Plant,
    path: Path,
    now: float,
    tally: Tally,
    name: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Iterator[list[Reading]]:
    """Batches of readings, in the file's order. Rows that cannot be read go into the tally."""
    name = name or str(path)
    layout = _layout_for(plant, path, Path(name).name)
    finder = Finder(plant, layout)
    sheets = sheets_of(path, name, layout, finder.recognised)
    if not sheets:
        raise Refusal(f"{name}: the workbook has no sheet")
    known = [sheet for sheet in sheets if finder.recognised(sheet.head())] or sheets[:1]
    tally.notes += [f"{sheet.name}: not read, as no column is a signal" for sheet in sheets if sheet not in known]
    for sheet in known:
        # On disk, so that a file of millions of loads needs no more memory than a small one.
        with closing(sqlite3.connect("")) as seen:
            try:
                reader = _SheetReader(finder, sheet, finder.find(sheet.head()), now, tally, seen)
                reader.survey()
            except Refusal as refusal:
                raise refusal if str(refusal).startswith(name) else Refusal(f"{sheet.name}: {refusal}") from None
            yield from reader.batches(progress)


def read_blocks(
    plant: Plant,
    path: Path,
    now: float,
    tally: Tally,
    name: str | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Iterator[dict[str, Series]]:
    """The same by column: some rows at a time, with each signal's readings in the file's order."""
    for batch in read_file(plant, path, now, tally, name, progress):
        signals = dict.fromkeys(reading.signal for reading in batch)
        yield {signal: Series.of(each for each in batch if each.signal == signal) for signal in signals}


def _layout_for(plant: Plant, path: Path, name: str) -> Layout:
    try:
        with path.open("rb") as file:
            if file.readline(64).strip() == EXPORT_HEADING.encode():
                return Layout(separator=",", decimal=".", tag_column="signal")
    except OSError:
        pass  # reported when the file is opened for its rows
    return next((each for each in plant.site.file if fnmatch(name.casefold(), each.match.casefold())), Layout())


class _SheetReader:
    def __init__(
        self, finder: Finder, sheet: Sheet, columns: Columns, now: float, tally: Tally, seen: sqlite3.Connection
    ) -> None:
        self.finder, self.sheet, self.columns, self.tally, self.seen = finder, sheet, columns, tally, seen
        self.plant, self.layout = finder.plant, finder.layout
        self.times = TimeColumn(self.layout, self.plant.zone, columns.time_is_utc, now)
        self.numbers = {name: NumberColumn(name, self.layout) for name in self.plant.signals}
        self.amounts = {name for name, signal in self.plant.signals.items() if signal.kind == "amount"}
        self.tags: dict[Any, tuple[str, str | None] | None] = {}
        self.conversions: dict[tuple[str, str | None], units.Conversion | None] = {}
        self.width = 1 + max(*columns.time, *columns.signals, columns.tag or 0, columns.value, columns.quality or 0)
        self.width = max(self.width, 1 + (columns.unit or 0))
        self.first_row = self.last_row = self.twins = 0
        seen.execute("create table seen (key text primary key, times integer) without rowid")

    def _body(self) -> Iterator[Row]:
        after = self.columns.heading[0] if self.columns.heading else 0
        for number, cells in self.sheet.rows():
            if number > after:
                yield number, cells if len(cells) >= self.width else cells + [""] * (self.width - len(cells))

    def _values(self, cells: list[Any]) -> list[tuple[str, str | None, Any]]:
        """Each signal in a row, with its unit as written and its cell."""
        columns = self.columns
        if columns.tag is None:
            return [(name, columns.units.get(name), cells[index]) for index, name in columns.signals.items()]
        tag = cells[columns.tag]
        found = self.tags[tag] if tag in self.tags else self.finder.signal_of(tag)
        if len(self.tags) < _MOST_TAGS:
            self.tags[tag] = found
        unit = str(cells[columns.unit]).strip() if columns.unit is not None else None
        return [(found[0], unit or found[1], cells[columns.value])] if found else []

    def survey(self) -> None:
        unread_time = None
        for number, cells in self._body():
            if self.times.survey([cells[index] for index in self.columns.time]):
                self.first_row, self.last_row = self.first_row or number, number
                for name, _, cell in self._values(cells):
                    self.numbers[name].survey(cell)
            elif not self.first_row:
                unread_time = cells
                if self.columns.tag is None and not self._holds_numbers(cells):
                    written = {name: str(cell).strip() for name, _, cell in self._values(cells)}
                    if any(map(known_unit, written.values())):
                        self.columns.units |= {name: unit for name, unit in written.items() if unit.strip("-")}
        if not self.first_row:
            if unread_time:
                self.times.stamp([unread_time[index] for index in self.columns.time])
            raise Refusal("there are no rows of readings")
        if self.columns.tag is not None and not any(self.tags.values()):
            tags = ", ".join(quoted(tag, 24) for tag in list(self.tags)[:8])
            raise Refusal(f"none of its tags ({tags}) is a signal of {self.plant.id}; give a signal its `column`")
        notes = self.times.settle() + settle_marks(list(self.numbers.values()), self.sheet.separator)
        for name in self.columns.signals.values():
            self._conversion(name, self.columns.units.get(name))
        unread = self.columns.unread + [str(tag) for tag, found in self.tags.items() if not found]
        if unread:
            notes.append(f"not read: {', '.join(quoted(each, 30) for each in unread[:12])}{' …' * (len(unread) > 12)}")
        self.tally.notes += [f"{self.sheet.name}: {note}" for note in notes]

    def _holds_numbers(self, cells: list[Any]) -> bool:
        return any(str(cell).strip().lstrip("<-+")[:1].isdigit() for _, _, cell in self._values(cells))

    def _conversion(self, name: str, written: str | None) -> units.Conversion | None:
        if (name, written) not in self.conversions:
            own = self.plant.signals[name].unit
            unit = self.layout.units.get(name) or (known_unit(written) if written else own)
            if unit is None:
                raise Refusal(f"{name}: the unit {quoted(written)} is not known; give `units` under [file]")
            if (convert := units.conversion(unit, own)) is None:
                raise Refusal(f"{name} is in {own}, but the file gives {unit}; if that is wrong, give `units`")
            if convert != (1, 0):
                self.tally.notes.append(f"{self.sheet.name}: {name} is converted from {unit} to {own}")
            self.conversions[name, written] = None if convert == (1, 0) else convert
        return self.conversions[name, written]

    def batches(self, progress: Callable[[float], None]) -> Iterator[list[Reading]]:
        batch: list[Reading] = []
        for number, cells in self._body():
            try:
                batch += self._row(number, cells)
            except Refusal as refusal:
                self._set_aside(number, cells, refusal)
            if len(batch) >= BATCH_READINGS:
                self.tally.readings += len(batch)
                yield batch
                batch = []
                progress(min(number / self.last_row, 1))
        if self.twins:
            note = f"{self.twins} amounts repeat another of the same time and size; each counts as a load of its own"
            self.tally.notes.append(f"{self.sheet.name}: {note}")
        self.tally.readings += len(batch)
        if batch:
            yield batch

    def _set_aside(self, number: int, cells: list[Any], refusal: Refusal) -> None:
        place, heading = f"{self.sheet.name}, row {number}", self.columns.heading
        time_cells = [cells[index] for index in self.columns.time]
        if heading and list(map(folded, cells[: len(heading[1])])) == list(map(folded, heading[1])):
            self.tally.skip(place, "the heading again")
        elif any(folded(cell).startswith(_SUMMARY_WORDS) for cell in [cells[0], *time_cells]):
            self.tally.skip(place, "a summary row")
        elif not self._holds_numbers(cells) and not self.times.survey(time_cells):
            self.tally.skip(place, "no time and no numbers")
        else:
            self.tally.refuse(place, refusal)

    def _row(self, number: int, cells: list[Any]) -> list[Reading]:
        columns = self.columns
        if not (values := self._values(cells)):
            return []
        at, flags = self.times.stamp([cells[i] for i in columns.time], columns.tag is not None and values[0][0])
        if columns.heading and any(str(cell).strip() for cell in cells[max(len(columns.heading[1]), self.width) :]):
            raise Refusal("it has more cells than the heading; is a decimal comma splitting them?")
        quality = quality_of(cells[columns.quality]) if columns.quality is not None else Quality.GOOD
        readings = []
        for name, unit, cell in values:
            try:
                value = self.numbers[name].value(cell)
                convert = self._conversion(name, unit)
            except Refusal as refusal:
                self.tally.refuse(f"{self.sheet.name}, row {number}", refusal)
                continue
            if value is None:
                self.tally.empty_cells += 1
            elif value in self.plant.signals[name].fault_codes:
                readings.append(Reading(name, at, value, Quality.FAULT_CODE, flags))
            else:
                value = float(f"{convert.apply(value):.14g}") if convert else value
                readings.append(Reading(name, at, value, quality, flags))
        self.tally.rows += 1
        if self.amounts and any(reading.signal in self.amounts for reading in readings):
            return self._with_entries(readings)
        return readings

    def _with_entries(self, readings: list[Reading]) -> list[Reading]:
        """Two like loads on one date both count, unless their whole row, other signals and all, is a repeat."""
        with_others = any(reading.signal not in self.amounts for reading in readings)
        if with_others and self._times_before(repr(readings)):
            return [reading for reading in readings if reading.signal not in self.amounts]
        numbered = []
        for reading in readings:
            if reading.signal in self.amounts:
                occurrence = self._times_before(repr(reading[:3]))
                self.twins += bool(occurrence)
                reading = reading._replace(entry=amount_entry(reading.value, occurrence))
            numbered.append(reading)
        return numbered

    def _times_before(self, key: str) -> int:
        counted = "insert into seen values (?, 0) on conflict (key) do update set times = times + 1 returning times"
        return int(self.seen.execute(counted, (key,)).fetchone()[0])
