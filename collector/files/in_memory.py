"""Files' readings gathered without a database, under the rule that the database keeps: the first value stands."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from collector.files.ends import with_ends
from collector.files.reader import Tally, read_file
from footprint.labels import counted
from footprint.periods import iso_text
from footprint.plant.model import Plant
from footprint.readings import SAME_VALUE_WITHIN, Series


def series_from(plant: Plant, paths: Sequence[Path], now: float, tally: Tally) -> dict[str, Series]:
    blocks = defaultdict(list)
    for path in paths:
        for batch in with_ends(plant, read_file(plant, path, now, tally)):
            names = np.array([reading.signal for reading in batch])
            numbers = np.array([reading[1:6] for reading in batch], dtype=np.float64)
            for name in set(names.tolist()):
                blocks[name].append(numbers[names == name])
    return {name: _first_stands(plant, name, np.concatenate(rows), tally) for name, rows in blocks.items()}


def _first_stands(plant: Plant, name: str, rows: np.ndarray, tally: Tally) -> Series:
    rows = rows[np.lexsort((rows[:, 4], rows[:, 0]))]
    marks = rows[:, 2:].astype(np.int64)
    series = Series(rows[:, 0], rows[:, 1], marks[:, 0], marks[:, 1], marks[:, 2])
    first = np.append(True, (np.diff(series.at) != 0) | (np.diff(series.entry) != 0))
    standing = series.value[first][np.cumsum(first) - 1]
    if len(other := np.flatnonzero(np.abs(series.value - standing) > SAME_VALUE_WITHIN * np.abs(standing))):
        when = iso_text(series.at[other[0]], plant.zone, series.date_only[other[0]])
        tally.notes.append(
            f"{name}: {counted(len(other), 'conflict')}, where the first value stands; "
            f"at {when}, {standing[other[0]]:g} and not {series.value[other[0]]:g}"
        )
    return series[first]
