"""The value columns of a file: decimal marks, thousands marks, words for missing and detection limits."""

import re
from collections.abc import Sequence
from typing import Any

from collector.files.percents import Percent
from collector.values import LARGEST, PLAIN_NUMBER
from footprint import units
from footprint.errors import Refusal, quoted
from footprint.plant.connections import Layout
from footprint.wording import phrase

_MISSING_WORDS = (
    "|?|nan|na|n/a|n.a.|n.a|#n/a|null|none|nil|nd|n.d.|n/d|ns|nr|missing|no data|nodata|bad|bad input|bad data|"
    "bad quality|comm fail|comm failure|comm error|i/o timeout|timeout|scan off|shutdown|not connect|offline|"
    "pt created|calc failed|configure|err|error|fault|fail|failed|invalid|inf|-inf|#value!|#div/0!|#ref!|#num!|"
    "#name?|#null!|#н/д|#знач!|#дел/0!|н/д|нд|нет|нет данных|k.a.|"
    # The states that historians and Home Assistant write in place of a value.
    "unavailable|unknown|undefined|not available|no value|no sample|not sampled|no result|no good data|no events|"
    "scan timeout|intf shut|arc off line|archive offline|out of serv|out of service|over range|under range|overrange|"
    "underrange|bad output|bad total|bad narg|bad lab data|no lab data|invalid data|invalid float|unit down|"
    "equip fail|not connected|disconnected|device failure|sensor failure|config error|configuration error|"
    "access denied|set to bad|calc off|calc timeout|calc overflow|inp outrange|out of range|overflow|underflow|"
    "divide by zero|snapfix|not converted|doubtful|questionable|uncertain|stale|disabled|not found|tag not found|"
    "waiting for initial data|last known value|last usable value|comm loss|comms fail|no comm|timed out|maintenance|"
    "calibration|calibrating|1.#qnan|1.#ind|infinity|-infinity|#nv|#wert!|n.v.|n.b.|kein wert|keine daten|ungültig|"
    "störung|gestört|fehler|ausfall|нет связи|нет значения|ошибка|обрыв|отказ|недостоверно|не опр.|не определялось"
)
_MISSING = frozenset(re.sub(r"[\s_-]", "", word) for word in _MISSING_WORDS.split("|"))
_STATUS = re.compile(r"(?:bad|uncertain|error)(?:[\s_:(-]\D*|[a-z]{4,})|\[-\d+\] \D+")  # Bad_NotConnected, [-11059] No…
_WITH_UNIT = re.compile(r"([<≤= ]*[-+−]?[0-9.,](?:[0-9.,'’]|\s(?=[0-9]{3}))*(?:[eE][-+]?[0-9]+)?)\s*([^\d\s.,].{0,30})")
_BELOW_IN_WORDS = re.compile(r"^(?:less than|kleiner(?: als)?|менее|меньше)\s*(?=\d)", re.IGNORECASE)
_ABOVE_IN_WORDS = re.compile(r"^(?:greater than|größer(?: als)?|более|больше)\s*(?=\d)", re.IGNORECASE)
_TOLERANCE = re.compile(r"(?<=\d)\s*(?:±|\+/-)\s*[\d.,]++(?!\s*%)")  # in 22 ± 1 %, whose is the %?
_FILLER = re.compile(r"[-–—*#?.]+")
_GROUP_SPACE = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'’](?=\d{3}(?!\d))")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?"),
    ",": re.compile(r"[-+]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"),
}
_OTHER_MARK = {".": ",", ",": "."}


class NumberColumn:
    """Show it every cell with `survey`, have `settle_marks` decide, then ask for each `value`."""

    def __init__(self, name: str, layout: Layout) -> None:
        self.name, self.layout = name, layout
        self.decimal: str | None = layout.decimal
        self.examples: dict[str, str] = {}  # of each decimal mark that some cell proves
        self.doubtful = ""
        self._first_unit: str | None = None  # after the column's first number; "" if that is bare
        self._missing = {word.strip().casefold() for word in layout.missing}
        self.missing_numbers = {float(word) for word in self._missing if PLAIN_NUMBER.fullmatch(word)}

    def survey(self, cell: Any) -> None:
        """Learns from one cell which unit and decimal mark the column uses, before any is read."""
        if self._first_unit is None and re.search(r"\d", str(cell)):
            self._first_unit = _split(cell)[1] if isinstance(cell, str) else ""
        if not isinstance(cell, str) or ("," not in cell and ("." not in cell or "." in self.examples)):
            return
        text = _bare(_split(cell)[0])
        fits = [mark for mark in ".," if _read(text, mark) is not None]
        if len(fits) == 1:
            self.examples.setdefault(fits[0], cell)
        elif fits:
            self.doubtful = self.doubtful or cell

    def value(self, cell: Any) -> float | None:
        """Of a bare number. None where the cell says that there is no reading."""
        number, unit = self.quantity(cell)
        if unit:
            raise Refusal(phrase("{name}: {cell} is not a bare number", name=self.name, cell=quoted(cell)))
        return number

    def quantity(self, cell: Any) -> tuple[float | None, str]:
        """The number, or None for no reading, and the unit that the cell gives it, if any."""
        if isinstance(cell, str):
            if means_no_reading(cell) or cell.strip().casefold() in self._missing:
                return None, ""
            number, unit = self._written(cell)
        elif isinstance(cell, int | float) and not isinstance(cell, bool):
            number = float(cell)
            unit = "%" if isinstance(cell, Percent) else ""
        else:
            raise Refusal(
                phrase(
                    "{name}: {cell} is not a number; has the spreadsheet made it a date?",
                    name=self.name,
                    cell=quoted(cell),
                )
            )
        if not abs(number) < LARGEST:
            raise Refusal(phrase("{name}: {cell} is too large to be a reading", name=self.name, cell=quoted(cell)))
        return (None, "") if number in self.missing_numbers else (number, unit)

    def _written(self, cell: str) -> tuple[float, str]:
        digits, unit = _split(cell)
        if (number := _read(_bare(digits), self.decimal or ".")) is None:
            raise Refusal(self._why_no_number(cell))
        if unit and (re.fullmatch(r"x[0-9a-f]+", unit.casefold()) or not units.is_unit(unit)):  # 0x10 is a code
            if unit != self._first_unit or self.name not in self.layout.units:
                raise Refusal(
                    phrase(
                        "{name}: {cell} is not a number, and {unit} no known unit; mend the cell, or if the whole "
                        "column has it, give `units` under [[file]]",
                        name=self.name,
                        cell=quoted(cell),
                        unit=quoted(unit),
                    )
                )
            unit = ""
        return (number * self.layout.below_limit if is_below_limit(cell) else number), unit

    def _why_no_number(self, cell: str) -> str:
        if cell.strip().startswith((">", "≥")) or _ABOVE_IN_WORDS.match(cell.strip()):
            return only_a_lower_bound(self.name, cell)
        if _read_any(_split(cell)[0]):
            return phrase(
                "{name}: {cell} does not fit the column's decimal mark {decimal!r}; mend it, or set `decimal`"
                " under [[file]]",
                name=self.name,
                cell=quoted(cell),
                decimal=self.decimal,
            )
        if re.search(r"\d", cell):
            return phrase("{name}: {cell} is not a number; mend the cell", name=self.name, cell=quoted(cell))
        return phrase(
            "{name}: {cell} is not a number; write its value, or if it says that nothing was measured, "
            "add it to `missing`",
            name=self.name,
            cell=quoted(cell),
        )


def means_no_reading(text: str) -> bool:
    """Whether the text is a placeholder or status word that stands where a reading is missing."""
    word = text.strip().casefold()
    return re.sub(r"[\s_-]", "", word) in _MISSING or bool(_FILLER.fullmatch(word) or _STATUS.fullmatch(word))


def is_below_limit(cell: Any) -> bool:
    """Whether the cell gives a detection limit, as `<5` does."""
    text = str(cell).strip()
    return text.startswith(("<", "≤")) or bool(_BELOW_IN_WORDS.match(text))


def only_a_lower_bound(name: str, cell: str) -> str:
    return phrase(
        "{name}: {cell} is only a lower bound; write the value that should count", name=name, cell=quoted(cell)
    )


def _split(cell: str) -> tuple[str, str]:
    """A cell's number, and what follows it. A lab's `± 6` is neither."""
    text = _TOLERANCE.sub("", _BELOW_IN_WORDS.sub("<", cell.strip()), count=1)
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match and _read_any(match[1]) and not _read_any(text) else (text, "")


def _read_any(text: str) -> bool:
    return any(_read(_bare(text), mark) is not None for mark in ".,")


def settle_marks(columns: Sequence[NumberColumn], separator: str | None) -> list[str]:
    """A column that proves nothing follows the others, if they agree. Returns notes for the user."""
    proven = {mark for column in columns for mark in column.examples}
    notes: list[str] = []
    for column in columns:
        if column.decimal:
            continue
        if len(column.examples) == 2:
            one, other = map(quoted, column.examples.values())
            raise Refusal(
                phrase(
                    '{name} has both {one} and {other}; mend one, or set decimal = "," or "." under [file]',
                    name=column.name,
                    one=one,
                    other=other,
                )
            )
        if column.examples or not column.doubtful:
            column.decimal = next(iter(column.examples), ".")
        elif "." in column.doubtful and "," not in proven and (proven or separator != ";"):
            column.decimal = "."
        elif len(proven) == 1:
            column.decimal = next(iter(proven))
            read = _read(_bare(_split(column.doubtful)[0]), column.decimal)
            notes.append(
                phrase(
                    "{name}: {doubtful} is read as {read}, as in the other columns",
                    name=column.name,
                    doubtful=quoted(column.doubtful),
                    read=read,
                )
            )
        else:
            raise Refusal(
                phrase(
                    '{name}: in {doubtful} the mark may be for decimals or for thousands; set decimal = "," or '
                    '"." under [file]',
                    name=column.name,
                    doubtful=quoted(column.doubtful),
                )
            )
    return notes


def _bare(cell: str) -> str:
    return _GROUP_SPACE.sub("", cell.strip().lstrip("<≤= ").replace("−", "-"))


def _read(text: str, decimal: str) -> float | None:
    if _OTHER_MARK[decimal] in text:
        if not _GROUPED[decimal].fullmatch(text):
            return None
        text = text.replace(_OTHER_MARK[decimal], "")
    text = text.replace(",", ".")
    return float(text) if PLAIN_NUMBER.fullmatch(text) else None
