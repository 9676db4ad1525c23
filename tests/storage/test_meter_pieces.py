"""Meters whose judgements reach far, rebuilt piece by piece, against one calculation over the whole record."""

import random
from itertools import pairwise

import numpy as np
import pytest

from footprint.buckets import bucket_all
from footprint.periods import DAY_S, HOUR_S
from storage import buckets, rebucketing
from tests.support.plants import at, plant_of, series_of, span, timed
from tests.support.site import Site

NAMES = ("frozen", "rescaled", "daily", "declared", "monthly")
SIGNALS = "\n".join(f'{name} = {{ unit = "kWh", kind = "meter" }}' for name in NAMES).replace(
    "declared = {", 'declared = { resets = "day",'
)
START, MONTHS, STEP_S, COUNT = at("2024-02-26", "Europe/Berlin"), span("2024-02-01", "2024-04-30"), 1200, 2900


def simulated(chance):
    true = 50_000 + np.cumsum([chance.randint(8, 12) for _ in range(COUNT)], dtype=float)
    steps = np.arange(COUNT)
    frozen, rescaled = true.copy(), true.copy()
    for first in (chance.randrange(50, 500), chance.randrange(1500, 2000)):
        frozen[first : first + chance.randrange(150, 800)] = frozen[first]
    rescaled[chance.randrange(50, 900) : chance.choice([1800, COUNT])] *= chance.choice([1000, 0.001, 10])
    daily = true - true[np.maximum(steps - (steps - chance.choice([0, 18])) % 72, 0)]
    firsts = [int((at(day, "Europe/Berlin") - START) / STEP_S) for day in ("2024-03-01", "2024-04-01")]
    monthly = true - true[np.select([steps >= firsts[1], steps >= firsts[0]], firsts[::-1], 0)]
    readings = []
    for name, values in zip(NAMES, (frozen, rescaled, daily, daily, monthly), strict=True):
        gap = range(first := chance.randrange(1000, 1300), first + chance.randrange(120))
        readings += timed(name, START, STEP_S, [None if n in gap else value for n, value in enumerate(values)])
    return sorted(readings, key=lambda each: each.at)


@pytest.mark.parametrize("seed", range(4))
def test_stored_hours_are_those_of_the_whole_record(database, seed):
    chance = random.Random(seed)
    plant = plant_of(SIGNALS, zone="Europe/Berlin")
    readings = simulated(chance)
    cuts = [0, *sorted(chance.sample(range(1, len(readings)), 14)), len(readings)]
    batches = [readings[first:last] for first, last in pairwise(cuts)]
    batches += [[batch.pop(chance.randrange(len(batch)))] for batch in batches[::3] if len(batch) > 1]
    if seed % 3:
        chance.shuffle(batches)
    site, written = Site(database, plant, START + 60 * DAY_S), []
    for batch in batches:
        site.write(batch)
        site.refresh()
        written += batch
        whole, stored = bucket_all(plant, series_of(written), MONTHS, site.now), site.call(buckets.load, MONTHS, NAMES)
        for name in NAMES:
            np.testing.assert_allclose(stored.of(name), whole.of(name), rtol=1e-9, atol=1e-6, err_msg=name)
        assert sorted(site.call(buckets.findings, 0, site.now)) == sorted(whole.findings)
    assert {"standstill", "rescaled", "reset"} <= {finding.kind for _, finding in whole.findings}


@pytest.mark.parametrize("step", [0, 5], ids=["idle", "running"])
def test_a_sound_meter_is_rebuilt_from_its_last_hours(database, monkeypatch, step):
    plant = plant_of('grid = { unit = "kWh", kind = "meter", every = "5 min" }')
    readings = timed("grid", START, 300, [9000 + step * n for n in range(3000)])
    site = Site(database, plant, readings[-1].at)
    site.write(readings[:-1])
    site.refresh()
    read, series_in = [], rebucketing.series_in
    monkeypatch.setattr(rebucketing, "series_in", lambda *given: read.append(given[2]["grid"]) or series_in(*given))
    site.write(readings[-1:])
    site.refresh()
    assert site.now - 12 * HOUR_S < min(first for first, _ in read)
