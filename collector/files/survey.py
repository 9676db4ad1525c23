"""The first pass over a sheet, which settles how it is written."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

import numpy as np

from collector.files.blocks import Block, Cells, Row, cells_at, distinct, same_where_filled
from collector.files.columns import UNIT_LABELS, Finder, folded, is_figure, numbers_the_columns
from collector.files.conversions import Conversions
from collector.files.headings import is_remark, parse_heading
from collector.files.number_columns import survey_cells
from collector.files.numbers import NumberColumn, means_no_reading, settle_marks
from collector.files.qualities import QualityColumn
from collector.files.sheet_times import SheetTimes
from collector.files.sheets import Sheet
from collector.files.titles import multiplier_in_titles, titles_over, units_in_titles
from footprint import units
from footprint.errors import Refusal, quoted
from footprint.periods import Integers
from footprint.wording import joined, phrase, reworded

_MOST_TAGS = 10_000
_MOST_NAMED = 200
_MOST_CELLS_KEPT = 3_000_000  # a sheet up to this size is split once for both passes


class NothingToRead(Refusal):
    """The sheet has no row for this entry. That is a fault only if the whole file has none."""


class Part(NamedTuple):
    """The cells of a block that hold one signal."""

    signal: str
    column: int
    places: Integers


class Survey:
    def __init__(self, finder: Finder, sheet: Sheet, now: float) -> None:
        self.finder = finder
        self.sheet = sheet
        self.plant = finder.plant
        self.layout = finder.layout
        self.head = sheet.head()
        self.columns = columns = finder.find(self.head)
        self.after, heading = columns.heading or (0, [])
        self.titles = [cells for number, cells in self.head if number < self.after]
        self.times = self._find_times(heading, now)
        columns.time = list(self.times.indices)
        self.width = max(len(heading), 1 + max(*columns.taken, *columns.time))
        self.numbers = {name: NumberColumn(name, self.layout) for name in self.plant.signals}
        self.conversions = Conversions(self.plant, self.layout)
        self.qualities = {
            index: QualityColumn(title, self.layout, finder.is_quality(title))
            for index in columns.quality_columns.values()
            for title in [columns.heading_of(index) or phrase("column {number}", number=index + 1)]
        }
        self.multipliers: dict[int, NumberColumn] = {}  # by column, those that hold any
        self.tags: dict[Any, str | None] = {}  # with the signal of each
        self.unread_tags: dict[str, None] = {}
        self.row_units: dict[str, set[str]] = defaultdict(set)
        self.signals: set[str] = set()
        self.first_row = self.last_row = self._passed_over = 0
        self._kept: list[Block] | None = None
        self.notes = list(columns.notes)
        self._survey()

    def _find_times(self, heading: list[Any], now: float) -> SheetTimes:
        columns = self.columns
        names = columns.signals.values() if columns.tag is None else self.finder.by_name.values()
        wants_stretches = any(self.plant.signals[name].kind not in ("meter", "amount") for name in names)
        first_rows = [cells for number, cells in self.head if number > self.after]
        return SheetTimes(
            layout=self.layout,
            plant_zone=self.plant.zone,
            now=now,
            heading=heading,
            first_rows=first_rows,
            taken=columns.taken,
            wants_stretches=wants_stretches,
            titles=self.titles,
        )

    def _check_one_time(self, block: Block) -> None:
        """A signal that stands after a second column of times must not be given those of the first."""
        for other in self.times.columns.repeats:
            name = next((name for index, name in self.columns.signals.items() if index > other), None)
            if name and not same_where_filled(block.columns[other], block.columns[self.columns.time[0]]):
                raise Refusal(
                    phrase(
                        "{name} stands after other times, in column {number}; write a [[file]] entry for each "
                        "column of times, with its `time_column` and `columns`",
                        name=name,
                        number=other + 1,
                    )
                )

    def blocks(self) -> Iterator[Block]:
        """The rows below the heading that `where` lets through."""
        if self._kept is not None:
            yield from self._kept
            return
        kept: list[Block] = []
        cells = self._passed_over = 0
        for whole in self.sheet.blocks(self.after, self.width):
            block = whole
            for index, wanted in self.columns.where.items():
                texts, which = distinct(block.columns[index])
                block = block.only(np.array([folded(text) in wanted for text in texts], np.bool_)[which])
            self._passed_over += len(whole) - len(block)
            if len(block):
                cells += len(block) * self.width
                kept = [*kept, block] if cells <= _MOST_CELLS_KEPT else []
                yield block
        self._kept = kept if cells <= _MOST_CELLS_KEPT else None

    def time_cells(self, block: Block) -> dict[int, Cells]:
        return {index: block.columns[index] for index in self.columns.time}

    def parts(self, block: Block) -> list[Part]:
        """For each signal in the block, the column and the rows that hold its values."""
        columns = self.columns
        if columns.tag is None:
            every_row = np.arange(len(block))
            return [Part(name, index, every_row) for index, name in columns.signals.items()]
        tags, which = distinct(block.columns[columns.tag])
        signals = [self.signal_of(tag) for tag in tags]
        names = [name for name in dict.fromkeys(signals) if name]
        codes = np.array([names.index(name) if name else -1 for name in signals], np.int16)[which]
        return [Part(name, columns.value, np.flatnonzero(codes == code)) for code, name in enumerate(names)]

    def signal_of(self, tag: Any) -> str | None:
        """The signal that a cell of the tag column names, if any."""
        if tag in self.tags:
            return self.tags[tag]
        found = self.finder.signal_of(tag)
        if found and not self.finder.is_surely(tag):
            heading = parse_heading(str(tag))
            found = None if heading.remark or heading.loose else found  # it may well be a tag of its own
        if len(self.tags) < _MOST_TAGS:
            self.tags[tag] = found[0] if found else None
        return found[0] if found else None

    def holds_figures(self, cells: Sequence[Any]) -> bool:
        if numbers_the_columns(cells):
            return False
        values = [cells[index] for index in self.columns.of_values if index < len(cells)]
        return any(is_figure(cell) and not _is_multiplied_unit(cell) for cell in values)

    def _survey(self) -> None:
        for block in self.blocks():
            timed = block.only(self.times.survey(self.time_cells(block)))
            if len(timed):
                self.first_row, self.last_row = self.first_row or int(timed.numbers[0]), int(timed.numbers[-1])
                self._check_one_time(timed)
                self._survey_values(timed)
        if not self.first_row:
            raise self._why_no_rows()
        if not self.signals:
            tags = ", ".join(quoted(tag, 24) for tag in list(self.unread_tags)[:8])
            raise NothingToRead(
                phrase(
                    "none of its tags ({tags}) is a signal of {id}; give a signal its `column`",
                    tags=tags,
                    id=self.plant.id,
                )
            )
        kinds = {self.plant.signals[name].kind for name in self.signals}
        self.notes += self.times.settle(kinds)
        self.notes += settle_marks([*self.numbers.values(), *self.multipliers.values()], self.sheet.separator)
        for quality in self.qualities.values():
            self.notes += quality.settle()
        if self._passed_over:
            self.notes.append(phrase("`where` leaves out {count:,} of its rows", count=self._passed_over))
        self._find_units()

    def _survey_values(self, block: Block) -> None:
        columns = self.columns
        for name, index, places in self.parts(block):
            self.signals.add(name)
            survey_cells(self.numbers[name], cells_at(block.columns[index], places))
            if (quality := columns.quality_columns.get(index)) is not None:
                self.qualities[quality].survey(cells_at(block.columns[quality], places))
            if (factor := columns.multiplier_columns.get(index)) is not None:
                self._survey_multipliers(factor, cells_at(block.columns[factor], places))
            if (unit := columns.unit_columns.get(index)) is not None and len(self.row_units[name]) < 2:
                self.row_units[name] |= set(map(unit_text, distinct(cells_at(block.columns[unit], places))[0])) - {""}
        if columns.tag is not None and len(self.unread_tags) < _MOST_TAGS:
            tags = distinct(block.columns[columns.tag])[0]
            self.unread_tags |= {str(tag): None for tag in tags if not self.signal_of(tag)}

    def _survey_multipliers(self, index: int, cells: Cells) -> None:
        if any(map(folded, distinct(cells)[0])):
            column = self.multipliers.setdefault(index, NumberColumn(self.columns.heading_of(index), self.layout))
            survey_cells(column, cells)

    def _why_no_rows(self) -> Refusal:
        for block in self.blocks():
            for place in range(len(block)):
                if self.holds_figures(block.row(place)):
                    self.times.settle()
                    row = block.only(np.arange(len(block)) == place)
                    fault = self.times.stamps(self.time_cells(row)).faults.get(0, phrase("it has no time"))
                    return Refusal(phrase("row {row}: {fault}", row=block.numbers[place], fault=fault))
        if not self._passed_over:
            return NothingToRead(phrase("there are no rows of readings"))
        body = [cells for number, cells in self.head if number > self.after]
        seen = {str(cells[index]): None for index in self.columns.where for cells in body if index < len(cells)}
        shown = ", ".join(quoted(text, 24) for text in list(seen)[:8])
        return NothingToRead(phrase("no row is as `where` asks; the file has {shown}", shown=shown))

    def _find_units(self) -> None:
        """From the headings, the rows beside them, and a line such as `Unit: kWh` among the titles."""
        columns = self.columns
        multiplier = multiplier_in_titles(self.titles)
        below = [row for row in self.head if self.after < row[0] < self.first_row and not self.holds_figures(row[1])]
        signals = columns.signals.items() if columns.tag is None else [(columns.value, n) for n in sorted(self.signals)]
        for index, name in signals:
            if not self.finder.is_own_name(name, columns.heading_of(index)):
                self.conversions.state_heading(name, columns.heading_of(index))
            for row in below:
                if unit := self._unit_in_row(row, index):
                    self.conversions.state(name, unit)
            if not self.conversions.is_stated(name) and (unit := self._unit_above(index, name)):
                self.conversions.state(name, unit)
            if multiplier and self.plant.signals[name].kind != "level":
                self.conversions.state(name, multiplier)
            if self.sheet.hides_percents and self.conversions.fits(name, "%") and name not in self.layout.units:
                self.notes.append(
                    phrase("{name}: a cell shown as 25 % is read as 0.25 in this format; save it as xlsx", name=name)
                )

    def check_units_stay(self, row: Row) -> None:
        """A heading or row of units further down, as where two files were joined, must not bring other units."""
        for index, name in self.columns.signals.items():
            self._check_footnote(row, name)
            unit = self._unit_in_row(row, index)
            if row[0] < self.first_row or not unit or not units.is_unit(unit) or name in self.layout.units:
                continue
            if self.conversions.of_unit(name, unit, daily=True) != self.conversions.of_column(name, daily=True):
                raise Refusal(
                    phrase(
                        "row {row}: {name} changes its unit to {unit}; split the file there",
                        row=row[0],
                        name=name,
                        unit=quoted(unit),
                    )
                )

    def _check_footnote(self, row: Row, name: str) -> None:
        """`All flows are in MGD` comes too late for the rows above it."""
        if row[0] < self.first_row or self.conversions.is_stated(name) or self.row_units[name]:
            return
        for unit in units_in_titles([row[1]]):
            if name not in self.layout.units and self.conversions.changes(name, unit):
                raise Refusal(
                    phrase(
                        "row {row} speaks of {unit}; say which unit {name} is in with `units` under [[file]]",
                        row=row[0],
                        unit=quoted(unit),
                        name=name,
                    )
                )

    def _unit_in_row(self, row: Row, index: int) -> str | None:
        cells = [unit_text(cell) for cell in row[1]]
        if (
            index >= len(cells)
            or not (text := cells[index])
            or folded(row[1][index]) == folded(self.columns.heading_of(index))
        ):
            return None
        if units.is_unit(text):
            return text
        if any(is_figure(cells[time]) for time in self.columns.time if time < len(cells)) or means_no_reading(text):
            return None
        if unit := parse_heading(text).unit:
            return unit
        of_units = not cells[0] or folded(cells[0]) in UNIT_LABELS or any(map(units.is_unit, filter(None, cells)))
        return text if of_units and not is_remark(text) else None

    def _unit_above(self, index: int, name: str) -> str | None:
        above = self.titles
        for cells in reversed(above):
            words = [word for cell in cells for word in re.split(r"\s*[:=]\s*", str(cell).strip()) if word]
            labelled = bool(words) and folded(words[0]) in UNIT_LABELS
            own = unit_text(cells[index]) if 0 < index < len(cells) else ""
            if own and (labelled or cells is above[-1]) and not own.isdecimal() and units.is_unit(own):
                return own
            if labelled and len(words) == 2:
                alone = len(self.signals) == 1 and not is_remark(words[1])
                if alone or self.conversions.fits(name, words[1]):
                    return words[1]
        for unit in units_in_titles(titles_over(above, index)):
            alone = len(self.signals) == 1 and self.conversions.is_quantity(name, unit)
            if alone or self.conversions.fits(name, unit):
                return unit
        return None

    def unread_notes(self, surveys: Sequence["Survey"]) -> list[str]:
        """Names the columns and tags that none of this sheet's surveys reads."""
        read = {index for each in surveys for index in (*each.columns.taken, *each.columns.time)}
        body = [cells for number, cells in self.head if number >= self.first_row]
        in_use = {index for cells in body for index, cell in enumerate(cells) if str(cell).strip()}
        headed = {index for index in range(self.width) if self.columns.heading_of(index)}
        unread = [
            self.columns.heading_of(index) or phrase("column {number}", number=index + 1)
            for index in sorted((headed | in_use) - read)
        ]
        tags = [tag for each in surveys for tag in each.unread_tags if not any(s.signal_of(tag) for s in surveys)]
        unread += dict.fromkeys(tags)
        if not unread:
            return []
        names = joined(_column_name(each) for each in unread[:_MOST_NAMED])
        more = len(unread) - _MOST_NAMED
        notes: list[str] = [
            phrase("not read: {names} and {more:,} more", names=names, more=more)
            if more > 0
            else phrase("not read: {names}", names=names)
        ]
        found = {name for each in surveys for name in each.signals}
        bare = {folded((*parse_heading(each).names, each)[0]): each for each in unread[:_MOST_NAMED]}
        near = {
            name: bare[close[0]]
            for key, name in self.finder.by_name.items()
            if name not in found and (close := _near(key, list(bare)))
        }
        return notes + [
            phrase(
                "{name} is not in it; if {heading} is meant, give that as its `column`",
                name=name,
                heading=quoted(heading),
            )
            for name, heading in near.items()
        ]


def _column_name(heading: str) -> str:
    """In quotes. A column without a heading goes by its number, in the reader's language."""
    return reworded(quoted(heading), heading)


def _near(name: str, headings: list[str]) -> list[str]:
    within = [heading for heading in headings if re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", heading)]
    return within or get_close_matches(name, headings, n=1, cutoff=0.8)


def unit_text(cell: Any) -> str:
    """A cell that should hold a unit, without brackets; empty for a dash."""
    text = str(cell).strip()
    if not text.strip("-–—[]() "):
        return ""
    return text[1:-1].strip() if text[0] + text[-1] in ("[]", "()") else text


def _is_multiplied_unit(cell: Any) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell)) and units.is_unit(cell.strip())
