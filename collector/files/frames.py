"""A pandas DataFrame as a sheet, so that it is read by the same rules as a file."""

from collections.abc import Iterator, Mapping
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from collector.files.blocks import Row
from collector.files.sheets import Sheet, TableInMemory
from footprint.errors import Refusal
from footprint.plant.connections import Layout
from footprint.plant.model import Plant
from footprint.units import check_unit

_ROWS_AT_A_TIME = 5_000


def table_of(plant: Plant, frame: pd.DataFrame, name: str, units: Mapping[str, str]) -> TableInMemory:
    """Its rows are counted from 1. `units` gives a signal's unit where the frame's is not the plant file's."""
    if frame.empty:
        raise Refusal(f"{name}: it is empty")
    if frame.columns.nlevels > 1 or frame.index.nlevels > 1:
        raise Refusal(f"{name}: it has a MultiIndex; give it one index of times, and one name for each column")
    times = _time_texts(frame.index, plant.zone, name)

    def rows() -> Iterator[Row]:
        yield 0, ["time", *map(str, frame.columns)]
        for start in range(0, len(frame), _ROWS_AT_A_TIME):
            part = slice(start, start + _ROWS_AT_A_TIME)
            cells = frame.iloc[part].to_numpy(dtype=object, copy=True)
            cells[pd.isna(cells)] = ""
            for number, (time, values) in enumerate(zip(times[part], cells.tolist(), strict=True), start + 1):
                yield number, [time, *values]

    return TableInMemory(Sheet(name, rows), _layout(plant, units))


def _layout(plant: Plant, units: Mapping[str, str]) -> Layout:
    checked = {}
    for name, unit in units.items():
        plant.signal(str(name))  # refuses an unknown one
        try:
            checked[name] = check_unit(str(unit))
        except Refusal as refusal:
            raise Refusal(f"units, {name}: {refusal}") from None
    # A column's number is its place in some file, and says nothing about a frame.
    columns = {name: each.column if isinstance(each.column, str) else name for name, each in plant.signals.items()}
    return Layout(time_column=1).model_copy(update={"columns": columns, "units": checked})


def _time_texts(index: "pd.Index[Any]", zone: ZoneInfo, name: str) -> list[str]:
    if isinstance(index, pd.PeriodIndex):
        if index.freqstr not in ("M", "D"):
            raise Refusal(f"{name}: its periods are neither days nor months; use frame.to_timestamp()")
        return index.strftime("%Y-%m" if index.freqstr == "M" else "%Y-%m-%d").fillna("").tolist()
    if isinstance(index, pd.DatetimeIndex):
        return _instant_texts(index, zone)
    if index.inferred_type not in ("date", "datetime", "string"):
        raise Refusal(f'{name}: its index is not of times; make it so with frame.set_index("time")')
    return ["" if pd.isna(each) else str(each) for each in index]


def _instant_texts(index: pd.DatetimeIndex, zone: ZoneInfo) -> list[str]:
    """pandas has no type for a date, so times that are all the plant's midnights are days."""
    on_the_wall = index.tz_convert(zone).tz_localize(None) if index.tz else index
    if on_the_wall.dropna().is_normalized:
        texts = np.datetime_as_string(on_the_wall.to_numpy(), unit="D")
    elif index.tz:
        texts = np.datetime_as_string(index.tz_convert(None).to_numpy(), unit="us", timezone="UTC")
    else:
        texts = np.datetime_as_string(index.to_numpy(), unit="us")
    return ["" if text == "NaT" else text for text in texts.tolist()]
