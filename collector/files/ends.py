"""Marking where a file ends, for signals whose values stand until the next."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from footprint.periods import local_day
from footprint.plant.model import Plant
from footprint.readings import FILE_END, FILE_GOES_ON, NO_CODE, Reading, Series


def blocks_with_ends(plant: Plant, blocks: Iterable[Mapping[str, Series]]) -> Iterator[dict[str, Series]]:
    """One file's readings, in any order of time. The latest of each on-change signal comes last."""
    latest: dict[str, Series] = {}  # several readings, if the file repeats that time
    for block in blocks:
        passed = dict(block)
        for name, series in block.items():
            if plant.signals[name].on_change and not series.stale.all():
                joined = latest[name].then(series) if name in latest else series
                is_latest = ~joined.stale & (joined.at == joined.at[~joined.stale].max())
                latest[name], passed[name] = joined[is_latest], _flagged(joined[~is_latest], FILE_GOES_ON)
        if passed := {name: series for name, series in passed.items() if len(series)}:
            yield passed
    if latest:
        days = {name: local_day(series.at[0], plant.zone) for name, series in latest.items()}
        last_day = max(days.values())
        yield {name: _flagged(latest[name], FILE_END if days[name] == last_day else FILE_GOES_ON) for name in latest}


def _flagged(series: Series, flag: int) -> Series:
    return replace(series, flags=np.where(series.stale, series.flags, series.flags | flag))


def with_ends(plant: Plant, batches: Iterable[list[Reading]]) -> Iterator[list[Reading]]:
    """The same, reading by reading."""
    if any(signal.on_change for signal in plant.signals.values()):
        yield from map(readings_in, blocks_with_ends(plant, map(_block_of, batches)))
    else:
        yield from batches


def readings_in(block: Mapping[str, Series]) -> list[Reading]:
    """In time order."""
    readings = [
        Reading(
            signal=name, at=at, value=value, quality=quality, flags=flags, entry=entry, code=NO_CODE, length_s=length_s
        )
        for name, one in block.items()
        for at, value, quality, flags, entry, length_s in zip(
            *(column.tolist() for column in (one.at, one.value, one.quality, one.flags, one.entry, one.length_s)),
            strict=True,
        )
    ]
    return sorted(readings, key=lambda reading: reading.at)


def _block_of(readings: list[Reading]) -> dict[str, Series]:
    by_signal = defaultdict(list)
    for reading in readings:
        by_signal[reading.signal].append(reading)
    return {name: Series.of(own) for name, own in by_signal.items()}
