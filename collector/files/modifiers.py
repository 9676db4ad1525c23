"""Columns that change the number beside them: a lab's `<`, and a meter's multiplier."""

import re

import numpy as np

from collector.files.blocks import Cells, cells_at, distinct
from collector.files.headings import folded
from collector.files.number_columns import Numbers, read_cells
from collector.files.numbers import NumberColumn, is_below_limit, only_a_lower_bound
from footprint.errors import quoted
from footprint.wording import phrase

_BELOW = re.compile(r"[<≤].*|u|uj|nd|bdl|less than|менее")
_ABOVE = re.compile(r"[>≥].*|greater than|более")


def qualify(numbers: Numbers, column: NumberColumn, cells: Cells, qualifiers: Cells) -> list[str]:
    """Makes `<` beside 5 count as `<5` does. Returns the qualifiers that have no such meaning."""
    words, which = distinct(qualifiers)
    others = []
    for code, word in enumerate(map(folded, words)):
        if word in ("", "=", "-"):
            continue
        places = np.flatnonzero((which == code) & ~np.isnan(numbers.values))
        if not _BELOW.fullmatch(word) and not _ABOVE.fullmatch(word):
            others += [str(words[code])] if len(places) else []
            continue
        written, of_place = distinct(cells_at(cells, places))
        if _BELOW.fullmatch(word):
            says_so_itself = np.array([is_below_limit(cell) for cell in written], np.bool_)[of_place]
            numbers.values[places[~says_so_itself]] *= column.layout.below_limit
        else:
            faults = [only_a_lower_bound(column.name, f"> {cell}") for cell in written]
            numbers.values[places] = np.nan
            numbers.faults |= {place: faults[n] for place, n in zip(places.tolist(), of_place.tolist(), strict=True)}
    return others


def multiply(numbers: Numbers, name: str, column: NumberColumn, multipliers: Cells) -> None:
    """A dial's reading without its multiplier is refused, since among the others it would pass for a reset."""
    factors = read_cells(column, multipliers).values
    lacking = np.flatnonzero(~np.isnan(numbers.values) & ~(factors > 0))
    fault = phrase("{name}: the row has no multiplier under {heading}", name=name, heading=quoted(column.name))
    numbers.faults |= dict.fromkeys(lacking.tolist(), fault)
    numbers.values = np.where(factors > 0, numbers.values * factors, np.nan)
