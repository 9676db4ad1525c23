"""Which column of a sheet is which: the heading row, and each signal with its unit and quality."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any

from collector.files.blocks import Row
from collector.files.headings import folded as folded
from collector.files.headings import parse_heading
from footprint import units
from footprint.errors import Refusal, quoted, unknown
from footprint.plant.connections import Layout
from footprint.plant.model import Plant
from footprint.wording import joined, phrase

_HEADINGS = {
    "tag": "signal|tag|tagname|tag name|tag_name|name|parameter|variable|point|sensor|тег|параметр|показатель|"
    "entity_id|tagpath|tag path|varname|metric|messstelle|analyte|analyte name|parameter name|determinand|"
    "determinand.label|_field|определяемый показатель|наименование показателя",
    "value": "value|val|result|reading|wert|значение|valor|valeur|varvalue|messwert|результат|state|_value|"
    "ergebnis|результат анализа|результат измерения|результат измерений",
    "unit": "unit|units|uom|einheit|единица|unit of measure|unit of measurement|unit_of_measurement|engunits|"
    "eng units|engineering units|maßeinheit|единицы|единица измерения|единицы измерения|ед. изм.|ед.изм.|ед. изм|"
    "usage units|result units|result unit|determinand.unit.label|unit name|eu|eng unit|engineering unit|dim|"
    "размерность",
    "quality": "quality|qualität|качество|opcquality|quality code|qualitycode|quality_code|data quality|quality flag",
    "status": "status|statuscode|status code|status_code|validity|valid|flag|data flag|статус|достоверность",
    "qualifier": "qualifier|qual|result qualifier|lab qualifier|resultqualifier.notation|prefix|sign|<|vorzeichen|знак",
    "multiplier": "multiplier|meter multiplier|mult|ct ratio|meter constant|wandlerfaktor|zählerfaktor|multiplikator|"
    "коэффициент трансформации|коэф. трансформации|коэфф. трансформации|коэф. тр.|ктт|расчетный коэффициент",
}
UNIT_LABELS = _HEADINGS["unit"].split("|")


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
    unit_columns: dict[int, int] = field(default_factory=dict)  # by the column of values that each is for
    quality_columns: dict[int, int] = field(default_factory=dict)  # likewise
    qualifier_columns: dict[int, int] = field(default_factory=dict)  # likewise
    multiplier_columns: dict[int, int] = field(default_factory=dict)  # likewise
    where: dict[int, set[str]] = field(default_factory=dict)
    stamped: int | None = None  # an export's
    notes: list[str] = field(default_factory=list)

    @property
    def of_values(self) -> list[int]:
        return list(self.signals) if self.tag is None else [self.value]

    @property
    def taken(self) -> set[int]:
        """All that are read, but for the time."""
        single = {index for index in (self.tag, self.stamped) if index is not None}
        beside = (self.unit_columns, self.quality_columns, self.qualifier_columns, self.multiplier_columns)
        return {*self.of_values, *(index for each in beside for index in each.values()), *self.where, *single}

    def heading_of(self, index: int) -> str:
        cells = self.heading[1] if self.heading else []
        return str(cells[index]).strip() if index < len(cells) else ""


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
        """The signal that a heading or tag names, and the unit that it gives, known or not."""
        if not (name := self._named(cell)):
            return None
        return name, None if self.is_own_name(name, cell) else parse_heading(str(cell)).unit

    def _named(self, cell: Any) -> str | None:
        if (name := self.by_name.get(folded(cell))) or not isinstance(cell, str):
            return name
        if not folded(cell).startswith(tuple(self.by_name)):
            return None
        return next((self.by_name[key] for key in map(folded, parse_heading(cell).names) if key in self.by_name), None)

    @staticmethod
    def is_own_name(name: str, cell: Any) -> bool:
        """Whether a cell spells the signal's name, ignoring case and taking spaces for underscores."""
        return folded(cell).replace(" ", "_") == folded(name)

    def is_surely(self, cell: Any) -> bool:
        """Whether a heading that names a signal adds nothing to the name but a known unit."""
        return folded(cell) in self.by_name or parse_heading(str(cell)).is_plain

    def recognised(self, head: list[Row]) -> int:
        """A score for how well these first rows fit the layout; 0 if nothing in them is recognised."""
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
        signals = sum(self.signal_of(cell) is not None for cell in cells)
        return 2 * signals + (5 if named else 0)

    def _role(self, cells: list[Any], role: str) -> int | None:
        given = getattr(self.layout, f"{role}_column", None)
        if isinstance(given, int):
            return given - 1
        return role_column(cells, role, given)

    def find(self, head: list[Row]) -> Columns:
        """Every column but those of the time, which go by their cells too."""
        if not self.recognised(head):
            first = max((cells for _, cells in head), key=_filled_count, default=[])
            shown = ", ".join(quoted(cell, 24) for cell in first[:8])
            raise Refusal(
                phrase(
                    "no column is a signal of {id}. The file has {shown}; the plant file asks for {names}. Give a"
                    " signal its `column`, or set `separator` under [file]",
                    id=self.plant.id,
                    shown=shown,
                    names=", ".join(self.asked_for[:8]),
                )
            )
        heading = None
        if self.layout.header:
            heading = max(head, key=lambda row: self._score(row[1]))
            if isinstance(self.layout.value_column, int) or not self._score(heading[1]):
                heading = None  # columns go by number
        cells = heading[1] if heading else []
        columns = Columns(heading, [])
        tag, value = self._role(cells, "tag"), self._role(cells, "value")
        if tag is not None and value is not None and not self._is_wide(cells, value):
            columns.tag, columns.value = tag, value
        else:
            self._find_signals(cells, columns)
        if heading is None and self.layout.header:
            columns.heading = _heading_above_numbers(head, columns.of_values)
            cells = columns.heading[1] if columns.heading else []
        for role in ("tag", "value", "quality", "unit"):
            if (given := getattr(self.layout, f"{role}_column")) and self._role(cells, role) is None:
                raise Refusal(joined([f"{role}_column", unknown("column", given, map(str, cells))], ": "))
        for column, wanted in self.layout.where.items():
            texts = wanted if isinstance(wanted, list) else [wanted]
            columns.where[_where_index(column, cells)] = set(map(folded, texts))
        columns.unit_columns = self._companions(cells, columns, "unit")
        columns.quality_columns = self._companions(cells, columns, "quality")
        if not self.layout.quality_column:
            columns.quality_columns = self._companions(cells, columns, "status") | columns.quality_columns
        columns.qualifier_columns = self._companions(cells, columns, "qualifier")
        columns.multiplier_columns = self._companions(cells, columns, "multiplier")
        columns.unit = next(iter(columns.unit_columns.values()), None)
        columns.quality = next(iter(columns.quality_columns.values()), None)
        if columns.tag is not None and "stamped" in cells:
            columns.stamped = cells.index("stamped")
        return columns

    def _is_wide(self, cells: list[Any], value: int) -> bool:
        """A table of signals may well have a `name` and a `state` beside them, or a signal headed `Result`."""
        if self.layout.tag_column or self.layout.value_column:
            return False
        if name := self._named(cells[value]):
            return not self.is_own_name(name, cells[value])
        return folded(cells[value]) == "state" and any(map(self.signal_of, cells))

    def _find_signals(self, cells: list[Any], columns: Columns) -> None:
        headed: dict[str, list[int]] = {}
        for index, cell in enumerate(cells):
            if found := self.signal_of(cell):
                headed.setdefault(found[0], []).append(index)
        for name, indices in headed.items():
            if name not in self.numbered.values():
                if (chosen := self._choose(name, indices, cells, columns.notes)) is None:
                    continue
                if chosen in self.numbered:
                    raise Refusal(
                        phrase(
                            "column {chosen} is given to {numbered}, but is headed as {name}",
                            chosen=chosen + 1,
                            numbered=self.numbered[chosen],
                            name=name,
                        )
                    )
                columns.signals[chosen] = name
        columns.signals |= self.numbered
        if not columns.signals:
            shown = ", ".join(quoted(cells[index]) for indices in headed.values() for index in indices)
            raise Refusal(
                phrase(
                    "{shown} may not be the value that is meant; if it is, give it as the signal's `column`",
                    shown=shown,
                )
            )
        for index, name in columns.signals.items():
            if index < len(cells) and (found := self.signal_of(cells[index])) and found[1]:
                columns.units[name] = found[1]

    def _choose(self, name: str, indices: list[int], cells: list[Any], notes: list[str]) -> int | None:
        sure = [index for index in indices if self.is_surely(cells[index])]
        likely = sure or [index for index in indices if not parse_heading(str(cells[index])).is_another_figure]
        if len(likely) > 1:
            one, other = (quoted(cells[index]) for index in likely[:2])
            raise Refusal(
                phrase(
                    "two columns are headed as {name}, {one} and {other}; give its `column` by full heading or by"
                    " number",
                    name=name,
                    one=one,
                    other=other,
                )
            )
        if likely and not sure:
            notes.append(phrase("{heading} is read as {name}", heading=quoted(cells[likely[0]]), name=name))
        return likely[0] if likely else None

    def _companions(self, cells: list[Any], columns: Columns, role: str) -> dict[int, int]:
        """For each column of values, the one that gives its unit, quality, status, qualifier or multiplier."""
        values = columns.of_values
        if role == "multiplier" and columns.tag is None:  # the use on a bill is multiplied already
            values = [index for index in values if self.plant.signals[columns.signals[index]].kind == "meter"]
        words = _HEADINGS[role].split("|")
        taken = columns.taken - columns.where.keys()
        free = {index: folded(cell) for index, cell in enumerate(cells) if index not in taken}
        if getattr(self.layout, f"{role}_column", None):
            return dict.fromkeys(values, self._role(cells, role) or 0)
        bare = [index for index, heading in free.items() if heading in words]
        if bare and columns.tag is not None:
            return {columns.value: min(bare, key=lambda index: words.index(free[index]))}
        if role == "qualifier":
            found = {}  # labs put it on either side of its value, so in a wide file its heading must say whose it is
        elif len(bare) == 1 and (role in ("quality", "status") or len(values) == 1):
            found = dict.fromkeys(values, bare[0])
        else:
            found = {owner: index for index in bare if (owner := _column_before(index, cells)) in values}
            if role == "unit" and len(bare) == 1 and not found:
                found = dict.fromkeys(values, bare[0])
        spelled = [word for word in map(_squeezed, words) if word]
        for value in values:
            heading = columns.heading_of(value)
            names = {_squeezed(name) for name in (heading, *parse_heading(heading).names) if name}
            wanted = {both for name in names for word in spelled for both in (name + word, word + name)}
            if named := [index for index, other in free.items() if _squeezed(other) in wanted]:
                found[value] = named[0]
        return found

    def is_quality(self, heading: str) -> bool:
        """As against a status, which may be of anything."""
        return bool(self.layout.quality_column) or any(w in folded(heading) for w in _HEADINGS["quality"].split("|"))


def role_column(cells: list[Any], role: str, given: str | None = None) -> int | None:
    """The column headed as a long file's tag, value, unit or quality."""
    names = [folded(given)] if given else _HEADINGS[role].split("|")
    headings = [folded(cell) for cell in cells]
    if role == "value" and not set(names) & set(headings):
        headings = [folded((*parse_heading(str(cell)).names, cell)[0]) for cell in cells]  # as in Value (kWh)
    return next((headings.index(name) for name in names if name in headings), None)


def _filled_count(cells: list[Any]) -> int:
    return sum(bool(str(cell).strip()) for cell in cells)


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _column_before(index: int, cells: list[Any]) -> int:
    companions = "|".join(_HEADINGS[role] for role in ("unit", "quality", "status")).split("|")
    return next((before for before in reversed(range(index)) if folded(cells[before]) not in companions), -1)


def is_figure(cell: Any) -> bool:
    """Whether a cell begins like a number, after any sign, `<` or `>`."""
    return str(cell).strip().lstrip("<>-+")[:1].isdigit()


def numbers_the_columns(cells: Sequence[Any]) -> bool:
    """Whether a row is the 1, 2, 3 that a printed form has under its headings."""
    filled = [text for text in map(folded, cells) if text]
    return len(filled) > 2 and filled == [str(number) for number in range(1, len(filled) + 1)]


def _heading_above_numbers(head: list[Row], values: list[int]) -> Row | None:
    """Where columns go by number, the fullest row of words above the first row of figures."""
    above = takewhile(lambda row: sum(map(is_figure, row[1])) < 2 and not is_figure(row[1][0]), head)
    wide = [row for row in above if len(row[1]) > max(values) and str(row[1][max(values)]).strip()]
    return max(wide, key=lambda row: _filled_count(row[1]), default=None)


def _where_index(column: str, cells: list[Any]) -> int:
    headings = [folded(cell) for cell in cells]
    if folded(column) in headings:
        return headings.index(folded(column))
    if re.fullmatch(r"[1-9][0-9]{0,3}", column):
        return int(column) - 1
    raise Refusal(joined(["where", unknown("column", column, map(str, cells))], ": "))


def known_unit(written: Any) -> str | None:
    """A unit as a file writes it, in the plant file's spelling; None if it is none."""
    try:
        return units.as_written(text, "") if (text := str(written).strip().strip("[]()")) else None
    except Refusal:
        return None
