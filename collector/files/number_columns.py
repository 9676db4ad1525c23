"""A column of values at once. Plain numbers are cast by pyarrow; `NumberColumn` judges every other cell."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from collector.files.blocks import Cells, all_bytes, as_numpy, cells_at, distinct, filled, matching
from collector.files.numbers import NumberColumn
from collector.values import LARGEST
from footprint.errors import Refusal
from footprint.periods import Floats, Integers

_FIRST_CELLS = 8
_PLAIN = {".": r"^-?[0-9]+(\.[0-9]+)?$", ",": r"^-?[0-9]+(,[0-9]+)?$"}
_EITHER_MARK = r"^-?[1-9][0-9]{0,2}[.,][0-9]{3}$"


@dataclass
class Numbers:
    values: Floats  # NaN where there is none
    units: dict[str, Integers] = field(default_factory=dict)  # the places of cells that give their own
    faults: dict[int, str] = field(default_factory=dict)


def survey_cells(column: NumberColumn, cells: Cells) -> None:
    """As `column.survey` of each, but one plain number stands for all of its form."""
    if not isinstance(cells, list):
        for cell in cells[:_FIRST_CELLS].to_pylist():
            column.survey(cell)
        text = all_bytes(cells)
        marks = {mark for mark in ".," if mark.encode() in text}
        if column.decimal or not marks or (len(marks) == 1 and marks <= column.examples.keys()):
            return
        wanted = np.ones(len(cells), np.bool_)
        seen = np.zeros(len(cells), np.bool_)
        for pattern in (r"^[^.,]*$", _EITHER_MARK, *_PLAIN.values()):
            alike = matching(cells, pattern) & ~seen
            wanted[np.flatnonzero(alike)[1:]] = False
            seen |= alike
        cells = cells_at(cells, np.flatnonzero(wanted))
    for cell in distinct(cells)[0]:
        column.survey(cell)


def read_cells(column: NumberColumn, cells: Cells) -> Numbers:
    if isinstance(cells, list):
        values = np.array([cell if type(cell) is float else np.nan for cell in cells], np.float64)
        others = np.flatnonzero(~(np.abs(values) < LARGEST))
    else:
        values = _plain_numbers(cells, column.decimal or ".")
        others = np.flatnonzero(~(np.abs(values) < LARGEST) & filled(cells))
    if column.missing_numbers:
        values[np.isin(values, list(column.missing_numbers))] = np.nan
    numbers = Numbers(values)
    if len(others):
        _judge(column, cells_at(cells, others), others, numbers)
    return numbers


def _plain_numbers(cells: Cells, decimal: str) -> Floats:
    values = np.full(len(cells), np.nan)
    if decimal == "." or b"." not in all_bytes(cells):
        places = np.flatnonzero(filled(cells))
        try:
            values[places] = _cast(cells_at(cells, places), decimal)
        except pa.ArrowInvalid:
            pass  # some cell is more than a number
        else:
            return values
    places = np.flatnonzero(matching(cells, _PLAIN[decimal]))
    values[places] = _cast(cells_at(cells, places), decimal)
    return values


def _cast(cells: Cells, decimal: str) -> Floats:
    with_points = cells if decimal == "." else pc.replace_substring(cells, ",", ".")
    return np.asarray(as_numpy(with_points.cast(pa.float64()), np.float64))


def _judge(column: NumberColumn, cells: Cells, places: Integers, numbers: Numbers) -> None:
    different, which = distinct(cells)
    values = np.full(len(different), np.nan)
    faults: dict[int, str] = {}
    with_unit: dict[str, list[int]] = {}
    for code, cell in enumerate(different):
        try:
            value, unit = column.quantity(cell)
        except Refusal as refusal:
            faults[code] = str(refusal)
            continue
        values[code] = np.nan if value is None else value
        if unit:
            with_unit.setdefault(unit, []).append(code)
    numbers.values[places] = values[which]
    numbers.units = {unit: places[np.isin(which, codes)] for unit, codes in with_unit.items()}
    faulty = np.isin(which, list(faults))
    numbers.faults = {p: faults[c] for p, c in zip(places[faulty].tolist(), which[faulty].tolist(), strict=True)}
