"""The value columns of a file: decimal marks, thousands marks, words for missing and detection limits."""

import re
from collections.abc import Sequence
from typing import Any

from collector.values import LARGEST, PLAIN_NUMBER
from footprint.errors import Refusal, quoted
from footprint.plant.connections import Layout

_MISSING_WORDS = (
    "|?|nan|na|n/a|n.a.|n.a|#n/a|null|none|nil|nd|n.d.|n/d|ns|nr|missing|no data|nodata|bad|bad input|bad data|"
    "bad quality|comm fail|comm failure|comm error|i/o timeout|timeout|scan off|shutdown|not connect|offline|"
    "pt created|calc failed|configure|err|error|fault|fail|failed|invalid|inf|-inf|#value!|#div/0!|#ref!|#num!|"
    "#name?|#null!|#н/д|#знач!|#дел/0!|н/д|нд|нет|нет данных|k.a."
)
_MISSING = frozenset(_MISSING_WORDS.split("|"))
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
        self._missing = {word.strip().casefold() for word in layout.missing}
        self._missing_numbers = {float(word) for word in self._missing if PLAIN_NUMBER.fullmatch(word)}

    def survey(self, cell: Any) -> None:
        if not isinstance(cell, str) or ("," not in cell and ("." not in cell or "." in self.examples)):
            return
        text = _bare(cell)
        fits = [mark for mark in ".," if _read(text, mark) is not None]
        if len(fits) == 1:
            self.examples.setdefault(fits[0], cell)
        elif fits:
            self.doubtful = self.doubtful or cell

    def value(self, cell: Any) -> float | None:
        """None where the cell says that there is no reading."""
        if isinstance(cell, str):
            if self.decimal == "." and PLAIN_NUMBER.fullmatch(cell):
                number = float(cell)
            else:
                word = cell.strip().casefold()
                if word in _MISSING or word in self._missing or _FILLER.fullmatch(word):
                    return None
                if (read := _read(_bare(cell), self.decimal or ".")) is None:
                    raise Refusal(f"{self.name}: {quoted(cell)} is not a number; if it means none, add it to `missing`")
                number = read * self.layout.below_limit if word[0] in "<≤" else read
        elif isinstance(cell, int | float) and not isinstance(cell, bool):
            number = float(cell)
        else:
            raise Refusal(f"{self.name}: {quoted(cell)} is not a number; has the spreadsheet made it a date?")
        if not abs(number) < LARGEST:
            raise Refusal(f"{self.name}: {quoted(cell)} is too large to be a reading")
        return None if number in self._missing_numbers else number


def settle_marks(columns: Sequence[NumberColumn], separator: str | None) -> list[str]:
    """A column that proves nothing follows the others, if they agree. Returns notes for the user."""
    proven = {mark for column in columns for mark in column.examples}
    notes = []
    for column in columns:
        if column.decimal:
            continue
        if len(column.examples) == 2:
            both = " and ".join(map(quoted, column.examples.values()))
            raise Refusal(f'{column.name} has both {both}; mend one, or set decimal = "," or "." under [file]')
        if column.examples or not column.doubtful:
            column.decimal = next(iter(column.examples), ".")
        elif "." in column.doubtful and "," not in proven and (proven or separator != ";"):
            column.decimal = "."
        elif len(proven) == 1:
            column.decimal = next(iter(proven))
            read = column.value(column.doubtful)
            notes.append(f"{column.name}: {quoted(column.doubtful)} is read as {read}, as in the other columns")
        else:
            raise Refusal(
                f"{column.name}: in {quoted(column.doubtful)} the mark may be for decimals or for thousands; "
                'set decimal = "," or "." under [file]'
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
