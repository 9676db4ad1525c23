"""Seeded trouble for trying the alert rules: overloads to find, and noise, spikes and gaps to get in the way."""

import numpy as np

from footprint.periods import DAY_S, HOUR_S, Floats
from simulators.model import Overload

Stream = tuple[Floats, Floats]


def planted_overloads(random: np.random.Generator, first: float, last: float, count: int) -> tuple[Overload, ...]:
    """One in each equal part of the time: 2 to 8 days long, and taking the ratio to between about 0.62 and 0.77."""
    part_s = (last - first) / count
    starts = first + part_s * (np.arange(count) + random.uniform(0.1, 0.6, count))
    return tuple(
        Overload(start, start + random.uniform(2, 8) * DAY_S, random.uniform(0.13, 0.27)) for start in starts.tolist()
    )


def spoiled(random: np.random.Generator, streams: dict[str, Stream], first: float, last: float) -> dict[str, Stream]:
    """5 % noise; a spike of 3 to 20 times, up to 45 minutes long, about weekly; gaps of 1 hour to 3 days."""
    days = (last - first) / DAY_S

    def gaps(count: int) -> list[tuple[float, float]]:
        lengths_s = HOUR_S * np.exp(random.uniform(0, np.log(72), count))
        return [
            (start, start + length) for start, length in zip(random.uniform(first, last, count), lengths_s, strict=True)
        ]

    outages, result = gaps(round(days / 60)), {}
    for name, (at, value) in streams.items():
        value = value * (1 + 0.05 * random.standard_normal(len(at)))
        for start in random.uniform(first, last, round(days / 7)):
            value[(at >= start) & (at < start + random.uniform(0.25, 0.75) * HOUR_S)] *= random.uniform(3, 20)
        kept = np.ones(len(at), dtype=bool)
        for start, end in outages + gaps(round(days / 90)):
            kept &= (at < start) | (at >= end)
        result[name] = at[kept], value[kept]
    return result
