"""Which column of a sheet is which: the heading row, the time, and each signal with its unit."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from collector.files.sheets import Row
from footprint import units
from footprint.errors import Refusal, quoted, unknown
from footprint.plant.connections import Layout
from footprint.plant.model import Plant
from footprint.plant.signals import Column

_HEADINGS = {
    "year": "year|yyyy|jahr|год|año|année",
    "month": "month|monat|месяц|mes|mois",
    "day": "day|tag|день|число|día|jour",
    "hour": "hour|hr|stunde|час|hora|heure",
    "minute": "minute|min|минута",
    "date": "date|day|datum|дата|fecha|data|sample date",
    "clock": "time|zeit|uhrzeit|время|hora|heure|hour|sample time",
    "tag": "signal|tag|tagname|tag name|tag_name|name|parameter|variable|point|sensor|тег|параметр|показатель",
    "value": "value|val|result|reading|wert|значение|valor|valeur",
    "unit": "unit|units|uom|einheit|единица",
    "quality": "quality|qualität|качество",
}
_TIME_WORDS = re.compile(r"date|time|^ts$|datum|zeit|дата|время|fecha|\butc|utc\b")
_WITH_UNIT = re.compile(r"(.+?)\s*(?:[\[(]([^\])]+)[\])].*|,\s*(\S+))")
_UNIT_SPELLINGS = {
    "мг": "mg", "л": "L", "дм3": "L", "м3": "m3", "ч": "h", "час": "h", "сут": "d", "т": "t", "кг": "kg",
    "г": "g", "кВт": "kW", "кВт·ч": "kWh", "кВтч": "kWh", "Гкал": "Gcal", "ГДж": "GJ", "°С": "degC",
    "mgd": "MGD", "kwh": "kWh", "KWh": "kWh", "KWH": "kWh", "mgN": "mg", "mg N": "mg", "mgO2": "mg", "mg O2": "mg",
}  # fmt: skip


def folded(cell: Any) -> str:
    return " ".join(str(cell).split()).casefold().removesuffix(".0")


@dataclass
class Columns:
    heading: Row | None
    time: list[int]
    time_is_utc: bool = False
    signals: dict[int, str] = field(default_factory=dict)  # wide files
    units: dict[str, str] = field(default_factory=dict)  # as the file writes them, by signal
    tag: int | None = None  # long files
    value: int = 0
    unit: int | None = None
    quality: int | None = None
    unread: list[str] = field(default_factory=list)


class Finder:
    def __init__(self, plant: Plant, layout: Layout) -> None:
        self.plant, self.layout = plant, layout
        wanted = {name: layout.columns.get(name, signal.column) for name, signal in plant.signals.items()}
        if layout.columns:
            wanted = {name: wanted[name] for name in layout.columns}
        self.asked_for = [column if isinstance(column, str) else name for name, column in wanted.items()]
        self.numbered = {column - 1: name for name, column in wanted.items() if isinstance(column, int)}
        self.by_name = {folded(name.replace("_", " ")): name for name in wanted}
        for name, column in wanted.items():
            signal = plant.signals[name]
            self.by_name |= {folded(each): name for each in (signal.label, signal.tag) if each and not column}
        self.by_name |= {folded(name): name for name in wanted}
        self.by_name |= {folded(column): name for name, column in wanted.items() if isinstance(column, str)}

    def signal_of(self, cell: Any) -> tuple[str, str | None] | None:
        """The signal that a heading or tag names, and the unit that it gives."""
        if name := self.by_name.get(folded(cell)):
            return name, None
        match = _WITH_UNIT.fullmatch(" ".join(str(cell)[:200].split()))
        if match and (name := self.by_name.get(folded(match[1]))) and known_unit(match[2] or match[3]):
            return name, match[2] or match[3]
        return None

    def recognised(self, head: list[Row]) -> int:
        if not head:
            return 0
        if self.layout.header and (best := max(self._score(cells) for _, cells in head)):
            return best
        width = Counter(len(cells) for _, cells in head).most_common(1)[0][0]
        numbers = [*self.numbered, *(c - 1 for c in [self.layout.value_column] if isinstance(c, int))]
        return int(bool(numbers) and width > max(*numbers, 1))

    def _score(self, cells: list[Any]) -> int:
        if len(cells) < 2:
            return 0
        long = all(self._role(cells, role) is not None for role in ("tag", "value"))
        named = not isinstance(self.layout.value_column, int) and long
        return 2 * sum(self.signal_of(cell) is not None for cell in cells) + 5 * named

    def _role(self, cells: list[Any], role: str) -> int | None:
        given = getattr(self.layout, f"{role}_column", None)
        if isinstance(given, int):
            return given - 1
        names = [folded(given)] if given else _HEADINGS[role].split("|")
        headings = [folded(cell) for cell in cells]
        return next((headings.index(name) for name in names if name in headings), None)

    def find(self, head: list[Row]) -> Columns:
        if not self.recognised(head):
            first = max((cells for _, cells in head[:10]), key=len, default=[])
            shown = ", ".join(quoted(cell, 24) for cell in first[:8])
            raise Refusal(
                f"no column is a signal of {self.plant.id}. The file has {shown}; the plant file asks for "
                f"{', '.join(self.asked_for[:8])}. Give a signal its `column`, or set `separator` under [file]"
            )
        heading = None
        if self.layout.header:
            heading = max(head, key=lambda row: self._score(row[1]))
            if isinstance(self.layout.value_column, int) or not self._score(heading[1]):
                heading = None  # columns go by number, and a heading is skipped like a title
        cells = heading[1] if heading else []
        columns = Columns(heading, [], quality=self._role(cells, "quality"))
        tag, value = self._role(cells, "tag"), self._role(cells, "value")
        if tag is not None and value is not None:
            columns.tag, columns.value, columns.unit = tag, value, self._role(cells, "unit")
        else:
            self._find_signals(cells, columns)
        for role in ("tag", "value", "quality"):
            if (given := getattr(self.layout, f"{role}_column")) and self._role(cells, role) is None:
                raise Refusal(f"{role}_column: {unknown('column', given, map(str, cells))}")
        taken = {*columns.signals, columns.tag, columns.quality, columns.unit}
        taken |= {columns.value} if columns.tag is not None else set()
        columns.time = self._time_columns(cells, taken)
        columns.time_is_utc = any("utc" in folded(cells[index]) for index in columns.time if index < len(cells))
        columns.unread = [str(c) for i, c in enumerate(cells) if i not in {*taken, *columns.time} and str(c).strip()]
        return columns

    def _find_signals(self, cells: list[Any], columns: Columns) -> None:
        for index, cell in enumerate(cells):
            if found := self.signal_of(cell):
                if found[0] in columns.signals.values():
                    raise Refusal(f"two columns are headed as {found[0]}; give its `column` by number")
                if found[0] not in self.numbered.values():
                    columns.signals[index] = found[0]
                if found[1]:
                    columns.units[found[0]] = found[1]
        named = {found[0] for cell in cells if (found := self.signal_of(cell))}
        for index, name in self.numbered.items():
            columns.signals[index] = name
        if named and len(columns.signals) < len(named):
            raise Refusal("a column given by number is headed as another signal")

    def _time_columns(self, cells: list[Any], taken: set[int | None]) -> list[int]:
        if given := self.layout.time_column:
            return [_index_of(column, cells) for column in (given if isinstance(given, list) else [given])]
        free = ["" if index in taken else cell for index, cell in enumerate(cells)]
        parts = [self._role(free, role) for role in ("year", "month", "day")]
        if None not in parts:
            hour, minute = self._role(free, "hour"), self._role(free, "minute")
            parts += [hour, minute] if hour is not None else [self._role(free, "clock")]
            return [index for index in parts if index is not None]
        day, clock = self._role(free, "date"), self._role(free, "clock")
        if day is not None:
            return [day] if clock is None else [day, clock]
        timed = [index for index, cell in enumerate(free) if _TIME_WORDS.search(folded(cell))]
        return timed[:1] or [next(index for index in range(len(taken) + 1) if index not in taken)]


def _index_of(column: Column, cells: list[Any]) -> int:
    if isinstance(column, int):
        return column - 1
    headings = [folded(cell) for cell in cells]
    if folded(column) not in headings:
        raise Refusal(f"time_column: {unknown('column', column, map(str, cells))}")
    return headings.index(folded(column))


def known_unit(written: Any) -> str | None:
    """A unit as a file writes it, in the plant file's spelling; None if it is none."""
    text = str(written).strip().strip("[]()").replace("³", "3")
    text = "/".join(_UNIT_SPELLINGS.get(part.strip(), part.strip()) for part in text.split("/"))
    try:
        return units.check_unit(text) if 0 < len(text) < 30 else None
    except Refusal:
        return None
