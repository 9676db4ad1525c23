"""A footprint with no database."""

import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, TypeGuard

from footprint.errors import Refusal
from outfall.arguments import Day, File, Period, asker_for, day_text, optional_text, path_of
from outfall.results import Result

if TYPE_CHECKING:
    from pathlib import Path

    import pandas as pd

    from collector.files.sheets import TableInMemory
    from footprint.plant.model import Plant


def calculate(
    plant: File,
    *readings: "File | pd.DataFrame | list[File] | list[pd.DataFrame]",
    first: Day = None,
    last: Day = None,
    period: Period = "month",
    method: str | None = None,
    units: Mapping[str, str] | None = None,
    skip_refused: bool = False,
) -> Result:
    """What `outfall calc` gives, from a plant file and any number of files or DataFrames.

    A DataFrame is indexed by time, in the plant's zone unless it has its own, and its columns are named as signals.
    NaN is a missing reading. Values are in each signal's unit, unless the column's name says otherwise, as in
    "flow (m3/h)", or `units` does, as in {"flow": "m3/h"}. Columns that were not read are named in `remarks`.

    `first` and `last` are both included; by default they are the days that have data. With `skip_refused`, cells
    that cannot be read are left out and named in `remarks`.
    """
    from questions.footprints import footprint_of
    from questions.from_files import FromFiles
    from service.plant_files import read_plant

    described = read_plant(path_of(plant, "the name of a plant file"))
    given = [one for each in readings for one in (each if isinstance(each, list | tuple) else [each])]
    remarks: list[str] = []
    origin = FromFiles(described, _tables(described, given, units), skip_refused, asker_for(remarks))
    found = footprint_of(
        origin, first=day_text(first), last=day_text(last), period=period, method=optional_text(method)
    )
    return Result(found, remarks)


def _tables(plant: "Plant", given: Sequence[object], units: Mapping[str, str] | None) -> "list[Path | TableInMemory]":
    if not given:
        raise Refusal("name a file of readings or give a DataFrame; outfall.connect() reads a stored plant")
    if units is not None and not isinstance(units, Mapping):
        raise Refusal('units: give each signal its unit, as in {"flow": "m3/h"}')
    if units and not any(map(_is_frame, given)):
        raise Refusal("units: this is for a DataFrame; a file's units go under [[file]] in the plant file")
    tables: list[Path | TableInMemory] = []
    for number, each in enumerate(given, 1):
        if _is_frame(each):
            from collector.files.frames import table_of

            name = "the DataFrame" if len(given) == 1 else f"DataFrame {number}"
            tables.append(table_of(plant, each, name, units or {}))
        else:
            tables.append(path_of(each, "the name of a file of readings, or a DataFrame"))
    return tables


def _is_frame(given: object) -> "TypeGuard[pd.DataFrame]":
    """Whoever has a DataFrame has loaded pandas, and others need not wait for it."""
    return "pandas" in sys.modules and isinstance(given, sys.modules["pandas"].DataFrame)
