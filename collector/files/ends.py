"""Marking where a file ends, for signals whose values stand until the next."""

from collections.abc import Iterable, Iterator

from footprint.periods import local_day
from footprint.plant.model import Plant
from footprint.readings import FILE_END, FILE_GOES_ON, Quality, Reading


def with_ends(plant: Plant, batches: Iterable[list[Reading]]) -> Iterator[list[Reading]]:
    """One file's readings, in any order of time. The latest of each on-change signal comes last."""
    changing = {name for name, signal in plant.signals.items() if signal.on_change}
    if not changing:
        yield from batches
        return
    latest: dict[str, list[Reading]] = {}  # several, if the file repeats that time
    for batch in batches:
        passed = []
        for reading in batch:
            kept = latest.get(reading.signal, [])
            if reading.signal not in changing or reading.quality == Quality.STALE:
                passed.append(reading)
            elif kept and reading.at < kept[0].at:
                passed.append(_flagged(reading, FILE_GOES_ON))
            elif kept and reading.at == kept[0].at:
                kept.append(reading)
            else:
                passed += [_flagged(each, FILE_GOES_ON) for each in kept]
                latest[reading.signal] = [reading]
        if passed:
            yield passed
    if lasts := [reading for kept in latest.values() for reading in kept]:
        last_day = local_day(max(reading.at for reading in lasts), plant.zone)
        yield [
            _flagged(each, FILE_END if local_day(each.at, plant.zone) == last_day else FILE_GOES_ON) for each in lasts
        ]


def _flagged(reading: Reading, flag: int) -> Reading:
    return reading._replace(flags=reading.flags | flag)
