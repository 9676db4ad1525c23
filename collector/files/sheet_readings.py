"""The second pass over a sheet, which turns each block of rows into readings."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from collector.files.blocks import Block, cells_at, distinct
from collector.files.conversions import converted
from collector.files.headings import folded, parse_heading
from collector.files.modifiers import multiply, qualify
from collector.files.number_columns import Numbers, read_cells
from collector.files.repeats import Earlier, amount_entries
from collector.files.sheet_times import Stamps
from collector.files.survey import Part, Survey, unit_text
from collector.files.tally import Tally
from footprint.earlier_units import as_sent
from footprint.errors import Refusal, quoted
from footprint.periods import Floats, Integers, Mask
from footprint.readings import DATE_ONLY, STAMPED_END, STAMPED_START, Quality, Series
from footprint.wording import phrase

_SUMMARY_WORDS = (
    "total", "sum", "mean", "average", "avg", "min", "max", "grand total", "subtotal", "median",
    "итого", "всего", "средн", "макс", "мин", "mittel", "gesamt",
)  # fmt: skip
_STAMPED = {"end": STAMPED_END, "start": STAMPED_START}
_MOST_NOTES = 20
_OVERFULL = phrase("it has more cells than the heading; is a decimal comma splitting them?")


class Found(NamedTuple):
    rows: Integers  # the number of each reading's row
    series: Series


class SheetReadings:
    def __init__(self, survey: Survey, tally: Tally, earlier: Earlier) -> None:
        self.survey, self.tally, self.earlier = survey, tally, earlier
        self.columns, self.signals = survey.columns, survey.plant.signals
        self._twins = 0
        self._modified: dict[str, None] = {}  # notes on qualifiers and multipliers, each once
        self._refused: list[tuple[int, str]] = []

    def notes(self) -> list[str]:
        notes = [*self.survey.conversions.notes, *list(self._modified)[:_MOST_NOTES]]
        if self._twins:
            notes.append(
                phrase(
                    "{count} amounts repeat another of the same time and size; each counts as a load of its own",
                    count=self._twins,
                )
            )
        return notes

    def read(self, block: Block) -> dict[str, Found]:
        """The readings in a block of rows, by signal."""
        parts = self.survey.parts(block)
        series = np.full(len(block), -1)
        for part in parts if self.columns.tag is not None else parts[:1]:
            series[part.places] = list(self.signals).index(part.signal)
        stamps = self.survey.times.stamps(self.survey.time_cells(block), None if self.columns.tag is None else series)
        sound = self._sound_rows(block, stamps, wanted=series >= 0)
        self.tally.rows += int(sound.sum())
        found = {}
        for part in parts:
            places = part.places if sound.all() else part.places[sound[part.places]]
            if not len(places):
                continue
            one = self._readings(block, part._replace(places=places), stamps)
            if len(one.rows):
                found[part.signal] = one
        for number, why in sorted(self._refused, key=lambda each: each[0]):
            self.tally.refuse(self._place(number), why)
        self._refused.clear()
        return self._with_entries(found)

    def _place(self, row: int) -> str:
        return phrase("{name}, row {row}", name=self.survey.sheet.name, row=row)

    def _sound_rows(self, block: Block, stamps: Stamps, wanted: Mask) -> Mask:
        """Those of the wanted rows that have a time and fit the heading. The others go into the tally."""
        sound = wanted.copy()
        for place, fault in sorted(stamps.faults.items()):
            if wanted[place]:
                sound[place] = False
                cells = block.row(place)
                if why := self._why_skipped(cells):
                    self.survey.check_units_stay((int(block.numbers[place]), cells))
                    self.tally.skip(self._place(int(block.numbers[place])), why)
                else:
                    self._refused.append((int(block.numbers[place]), fault))
        if self.columns.heading:
            self._refused += [(number, _OVERFULL) for number in block.numbers[sound & block.overfull].tolist()]
            sound &= ~block.overfull
        return sound

    def _why_skipped(self, cells: list[Any]) -> str | None:
        """Why a row without a time is no loss; None if it may be."""
        heading = self.columns.heading[1] if self.columns.heading else []
        if heading and list(map(folded, cells[: len(heading)])) == list(map(folded, heading)):
            return phrase("the heading again")
        times = [folded(cells[index]) for index in self.columns.time]
        dated = any(time[:1].isdigit() for time in times)
        label = [] if dated or 0 in self.columns.taken else [folded(cells[0])]
        if any(text.startswith(_SUMMARY_WORDS) for text in label + times):
            return phrase("a summary row")
        return None if self.survey.holds_figures(cells) else phrase("no time and no numbers")

    def _readings(self, block: Block, part: Part, stamps: Stamps) -> Found:
        name, index, places = part
        signal, rows = self.signals[name], block.numbers[places]
        at, flags, length_s = stamps.for_signal(signal)
        at, flags, length_s = at[places], flags[places], length_s[places]
        if self.columns.stamped is not None:
            words, which = distinct(cells_at(block.columns[self.columns.stamped], places))
            flags = flags | np.array([_STAMPED.get(folded(word), 0) for word in words])[which]
        quality = np.zeros(len(places), np.int64)
        if (column := self.columns.quality_columns.get(index)) is not None:
            quality = self.survey.qualities[column].qualities(cells_at(block.columns[column], places))
        numbers = read_cells(self.survey.numbers[name], cells_at(block.columns[index], places))
        written = numbers.values.copy() if signal.fault_codes else numbers.values
        self._modify(block, part, numbers)
        values = self._in_own_unit(block, part, numbers, daily=bool((flags & DATE_ONLY).all()))
        if signal.unit_before:  # a reading is stored in the unit of its own day
            stated = self._states_unit(block, part, numbers)
            values[stated] = as_sent(signal, self.survey.plant.zone, at[stated], values[stated])
        if signal.fault_codes:
            faulty = np.isin(written, signal.fault_codes)
            values[faulty], quality[faulty] = written[faulty], Quality.FAULT_CODE
        self._refused += [(int(rows[place]), fault) for place, fault in numbers.faults.items()]
        series = Series(
            at=at, value=values, quality=quality, flags=flags, entry=np.zeros(len(at), np.int64), length_s=length_s
        )
        empty = np.isnan(values)
        self.tally.empty_cells += int(empty.sum()) - len(numbers.faults)
        return Found(rows[~empty], series[~empty]) if empty.any() else Found(rows, series)

    def _modify(self, block: Block, part: Part, numbers: Numbers) -> None:
        """Applies the row's qualifier, and a meter's multiplier."""
        name, index, places = part
        if (column := self.columns.qualifier_columns.get(index)) is not None:
            cells, qualifiers = (cells_at(block.columns[each], places) for each in (index, column))
            for word in qualify(numbers, self.survey.numbers[name], cells, qualifiers)[:_MOST_NOTES]:
                note = phrase("{name}: values marked {word} count as they stand", name=name, word=quoted(word))
                self._modified[note] = None
        column = self.columns.multiplier_columns.get(index)
        if column in self.survey.multipliers and self.signals[name].kind == "meter":
            factors = self.survey.multipliers[column]
            multiply(numbers, name, factors, cells_at(block.columns[column], places))
            note = phrase("{name} is multiplied by {heading}", name=name, heading=quoted(factors.name))
            self._modified[note] = None

    def _in_own_unit(self, block: Block, part: Part, numbers: Numbers, daily: bool) -> Floats:
        """The nearest statement decides: the cell's, then the row's, then the heading's."""
        name, conversions = part.signal, self.survey.conversions
        exactly = self.signals[name].kind == "amount"
        values = np.full(len(part.places), np.nan)
        bare = ~np.isnan(numbers.values)
        for unit, places in numbers.units.items():
            bare[places] = False
            try:
                values[places] = converted(numbers.values[places], conversions.of_unit(name, unit, daily), exactly)
            except Refusal as refusal:
                numbers.faults |= dict.fromkeys(places.tolist(), str(refusal))
        mixed = len(self.survey.row_units[name]) > 1
        for unit, has_unit in self._row_units(block, part).items():
            if not (chosen := bare & has_unit).any():
                continue
            try:
                # One setting cannot mean all of several units, so there it stands only for those that are unknown.
                if mixed and unit and conversions.fits(name, unit):
                    convert = conversions.of_unit(name, unit, daily)
                else:
                    convert = conversions.of_column(name, daily, unit)
            except Refusal as refusal:
                if not mixed:
                    raise
                numbers.faults |= dict.fromkeys(np.flatnonzero(chosen).tolist(), str(refusal))
            else:
                values[chosen] = converted(numbers.values[chosen], convert, exactly)
        return values

    def _states_unit(self, block: Block, part: Part, numbers: Numbers) -> Mask:
        """Which values are known to be in the signal's unit by now, rather than bare numbers."""
        conversions = self.survey.conversions
        stated = ~self._row_units(block, part)[""]
        for places in numbers.units.values():
            stated[places] = True
        is_export = self.survey.times.columns.is_export
        return stated | (is_export or conversions.is_stated(part.signal) or part.signal in conversions.layout.units)

    def _row_units(self, block: Block, part: Part) -> dict[str, Mask]:
        """The rows for each unit that a column of units or a tag gives; under "", those that have none."""
        found = {"": np.ones(len(part.places), np.bool_)}
        sources = [(self.columns.unit_columns.get(part.column), False), (self.columns.tag, True)]
        for index, is_tag in sources:
            if index is None:
                continue
            cells, which = distinct(cells_at(block.columns[index], part.places))
            for code, cell in enumerate(cells):
                if unit := self._unit_of_tag(part.signal, cell) if is_tag else unit_text(cell):
                    rows = found[""] & (which == code)
                    found[unit] = found.get(unit, rows) | rows
                    found[""] = found[""] & ~rows
        return found

    def _unit_of_tag(self, name: str, tag: Any) -> str | None:
        heading = parse_heading(str(tag))
        if heading.unit is None or self.survey.finder.is_own_name(name, tag):
            return None
        return heading.unit if not heading.loose or self.survey.conversions.fits(name, heading.unit) else None

    def _with_entries(self, found: dict[str, Found]) -> dict[str, Found]:
        """Two like loads on one date both count, unless their whole row, other signals and all, is a repeat."""
        amounts = [name for name in found if self.signals[name].kind == "amount"]
        repeated = self._repeated_rows(found, amounts)
        for name in amounts:
            rows, series = found[name]
            if not (kept := ~np.isin(rows, repeated)).any():
                del found[name]
                continue
            rows, series = rows[kept], series[kept]
            occurrences = self.earlier.times_before((self, name), np.stack([series.at, series.value]))
            self._twins += int(np.count_nonzero(occurrences))
            found[name] = Found(rows, replace(series, entry=amount_entries(series.value, occurrences)))
        return found

    def _repeated_rows(self, found: dict[str, Found], amounts: list[str]) -> Integers:
        others = [each.rows for name, each in found.items() if name not in amounts]
        if not amounts or not others or self.columns.tag is not None:
            return np.zeros(0, np.int64)
        rows = np.intersect1d(np.concatenate([found[name].rows for name in amounts]), np.concatenate(others))
        if not len(rows):
            return rows
        names = list(self.columns.signals.values())
        table = np.full((1 + 2 * len(names), len(rows)), np.inf)  # the time, then each signal's value and quality
        for name, (own_rows, series) in found.items():
            _, places, own = np.intersect1d(rows, own_rows, assume_unique=True, return_indices=True)
            line = 1 + 2 * names.index(name)
            table[line, places], table[line + 1, places] = series.value[own], series.quality[own]
            if name in amounts:
                table[0, places] = series.at[own]
        return np.asarray(rows[self.earlier.times_before(self, table) > 0])
