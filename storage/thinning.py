"""As few of a signal's readings as a chart needs to show its peaks and its marks."""

import math
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from footprint.earlier_units import in_own_unit
from footprint.periods import Floats, Integers
from footprint.plant.model import Plant
from footprint.readings import Quality, Series, screen
from storage import corrections
from storage.database import run
from storage.plants import Stored
from storage.series import Window, series_in

MOST_POINTS = 2000
_SLICES = MOST_POINTS // 3
_READINGS_AT_ONCE = 100_000  # about so many, so that memory does not grow with the record


class Thinned(NamedTuple):
    series: Series
    stands_for: int  # readings


def thinned(connection: Connection, stored: Stored, name: str, window: Window) -> Thinned:
    """At most `MOST_POINTS`: of each slice of time, the lowest, the highest and one that does not count."""
    plant, (first, last) = stored.plant, window
    made = corrections.in_force(connection, stored)
    count = _count(connection, stored, name, window)
    if count <= MOST_POINTS:
        with_context = first - plant.signals[name].flat_context_s, last
        series = screen(plant, name, series_in(connection, stored, {name: with_context})[name], made)
        return Thinned(series[series.at >= first], count)
    # Fetching them all and choosing here is several times as quick as letting the database group them.
    edges = np.linspace(first, last, _SLICES + 1)
    slices_at_once = math.ceil(_SLICES * _READINGS_AT_ONCE / count)
    pieces = pairwise([*edges[:-1:slices_at_once], last])
    chosen = (_extremes(plant, name, series_in(connection, stored, {name: piece})[name], edges) for piece in pieces)
    return Thinned(screen(plant, name, reduce(Series.then, chosen), made, whole=False), count)


def _count(connection: Connection, stored: Stored, name: str, window: Window) -> int:
    query = (
        "select count(*) from readings "
        "where series_id = %(id)s and time >= to_timestamp(%(first)s) and time < to_timestamp(%(last)s)"
    )
    return int(run(connection, query, id=stored.series[name], first=window[0], last=window[1]).scalar_one())


def _extremes(plant: Plant, name: str, series: Series, edges: Floats) -> Series:
    low, high = plant.ranges[name]
    converted = in_own_unit(plant.signals[name], plant.zone, series.at, series.value)
    is_sound = (series.quality <= int(Quality.UNCERTAIN)) & (converted >= low) & (converted <= high)
    chosen: set[int] = set()
    for start, end in pairwise(np.unique(np.searchsorted(series.at, edges)).tolist()):
        places = np.arange(start, end)
        if len(sound := places[is_sound[start:end]]):
            chosen |= {int(sound[converted[sound].argmin()]), _highest(converted, sound)}
        if len(unsound := places[~is_sound[start:end]]):
            chosen.add(_highest(converted, unsound))
    return series[np.array(sorted(chosen), dtype=np.int64)]


def _highest(values: Floats, places: Integers) -> int:
    """The last of equals, while the lowest is the first, so that a level stretch is drawn from end to end."""
    backwards = places[::-1]
    return int(backwards[values[backwards].argmax()])
