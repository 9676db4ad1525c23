"""Files' readings gathered without a database, under the rule that the database keeps: the first value stands."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from collector.files.ends import blocks_with_ends
from collector.files.reader import Tally, read_blocks
from collector.files.sheets import TableInMemory
from footprint.doubts import Conflict
from footprint.labels import counted
from footprint.periods import iso_text
from footprint.plant.model import Plant
from footprint.readings import SAME_VALUE_WITHIN, Series


def series_from(
    plant: Plant,
    paths: Sequence[Path | TableInMemory],
    now: float,
    tally: Tally,
    conflicts: list[Conflict] | None = None,
) -> dict[str, Series]:
    """The values that were kept aside are added to `conflicts`."""
    blocks = defaultdict(list)
    for path in paths:
        for block in blocks_with_ends(plant, read_blocks(plant, path, now, tally)):
            for name, series in block.items():
                blocks[name].append(series)
    return {
        name: _first_stands(plant, name, series=_joined(blocks.pop(name)), tally=tally, conflicts=conflicts)
        for name in list(blocks)
    }


def _joined(parts: Sequence[Series]) -> Series:
    return Series(
        at=np.concatenate([part.at for part in parts]),
        value=np.concatenate([part.value for part in parts]),
        quality=np.concatenate([part.quality for part in parts]),
        flags=np.concatenate([part.flags for part in parts]),
        entry=np.concatenate([part.entry for part in parts]),
        length_s=np.concatenate([part.length_s for part in parts]),
    )


def _first_stands(plant: Plant, name: str, series: Series, tally: Tally, conflicts: list[Conflict] | None) -> Series:
    if (np.diff(series.at) > 0).all():
        return series
    series = series[np.lexsort((series.entry, series.at))]
    first = np.append(True, (np.diff(series.at) != 0) | (np.diff(series.entry) != 0))
    standing = series.value[first][np.cumsum(first) - 1]
    if len(other := np.flatnonzero(np.abs(series.value - standing) > SAME_VALUE_WITHIN * np.abs(standing))):
        when = iso_text(series.at[other[0]], plant.zone, series.date_only[other[0]])
        tally.notes.append(
            f"{name}: {counted(len(other), 'conflict')}, where the first value stands; "
            f"at {when}, {standing[other[0]]:g} and not {series.value[other[0]]:g}"
        )
        if conflicts is not None:
            conflicts += (
                Conflict(signal=name, at=float(series.at[i]), standing=float(standing[i]), value=float(series.value[i]))
                for i in other
            )
    return series[first]
