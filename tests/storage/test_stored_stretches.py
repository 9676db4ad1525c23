"""Stretches, rebuilt piece by piece, against one calculation over all the readings."""

import random
from datetime import date
from itertools import pairwise

import numpy as np
import pytest

from collector import manual
from footprint.buckets import bucket_all, days_of_readings
from footprint.errors import Refusal
from footprint.periods import DAY_S, HOUR_S
from footprint.readings import DATE_ONLY, ON_CHANGE, STAMPED_END, Quality, Reading
from storage import buckets, retention
from tests.support.plants import at, dated, plant_of, series_of, span, timed
from tests.support.site import Site

ZONE = "Europe/Berlin"
SIGNALS = """
hours = { unit = "kWh", kind = "interval", every = "1 h", stamped = "end" }
unpaced = { unit = "kWh", kind = "interval" }
days = { unit = "kWh", kind = "interval", every = "1 d" }
months = { unit = "m3/d", every = "1 month", stamped = "end" }
monthly = { unit = "mg/L", every = "1 month" }
grid = { unit = "kWh", kind = "interval" }
mixed = { unit = "kW", every = "2 h" }
pump = { unit = "kW", on_change = true, gateway = "pumps" }
node = { unit = "kW", every = "2 h" }
"""
GRID = '[[electricity]]\nname = "G"\nenergy = "grid"\nfactor = "1 t/MWh"\n'
START, YEARS = at("2024-03-10", ZONE), span("2023-01-01", "2025-06-30")


def stated(name, first, days, value):
    start = at(first, ZONE)
    end = at(date.fromordinal(date.fromisoformat(first).toordinal() + days).isoformat(), ZONE)
    return Reading(name, start, value, flags=DATE_ONLY, length_s=int(end - start))


def record(plant, chance):
    def values(count, missing=0.15):
        return [None if chance.random() < missing else chance.uniform(1, 99) for _ in range(count)]

    readings = timed("hours", START, HOUR_S, values(700)) + timed("unpaced", START, 7 * HOUR_S, values(130, 0.6))
    readings += dated(plant, "days", "2024-03-01", values(60))
    for day in chance.sample(["2023-12-31", "2024-01-31", "2024-02-29", "2024-03-31", "2024-04-30"], 4):
        readings += dated(plant, "months", day, values(1, 0)) + dated(plant, "monthly", day, values(1, 0))
    readings += [stated("grid", "2023-04-20", 366, 9e4), stated("grid", "2024-03-15", 20, 700)]
    readings += [stated("grid", "2024-04-18", 45, 800), stated("mixed", "2024-03-01", 35, 5)]
    for each in timed("mixed", START, 5 * HOUR_S, values(200)):
        readings.append(each._replace(flags=chance.choice([0, STAMPED_END])))
    readings += [stated("node", "2024-02-01", 40, 5), Reading("node", START + 3 * DAY_S, 4, flags=STAMPED_END)]
    readings += [each._replace(flags=ON_CHANGE) for each in timed("node", START + 9 * DAY_S, 9 * HOUR_S, values(50))]
    readings += [stated("pump", "2024-03-01", 20, 5), *timed("pump", START, 9 * HOUR_S, values(50, 0.5))]
    spoiled = [each._replace(quality=Quality.BAD) if chance.random() < 0.03 else each for each in readings]
    return sorted(spoiled, key=lambda each: each.at)


def assert_as_one_calculation(site, readings):
    whole, stored = (
        bucket_all(site.plant, series_of(readings), YEARS, site.now),
        site.call(buckets.load, YEARS, list(site.plant.signals)),
    )
    for name in site.plant.signals:
        np.testing.assert_allclose(stored.of(name), whole.of(name), rtol=1e-9, atol=1e-5, err_msg=name)
    assert sorted(site.call(buckets.findings, 0, site.now)) == sorted(whole.findings)


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_arrival_changes_nothing(database, seed):
    chance, plant = random.Random(seed), plant_of(SIGNALS, zone=ZONE)
    readings = record(plant, chance)
    cuts = [0, *sorted(chance.sample(range(1, len(readings)), 7)), len(readings)]
    batches = [readings[first:last] for first, last in pairwise(cuts)]
    batches += [[batch.pop(chance.randrange(len(batch)))] for batch in batches[::2] if len(batch) > 1]
    if seed % 2:
        chance.shuffle(batches)
    site = Site(database, plant, START)
    for batch in batches:
        site.write(batch)
        site.refresh(max(site.now, batch[-1].at) + 1)
    site.refresh(site.now + 100 * DAY_S)
    assert_as_one_calculation(site, readings)
    assert site.call(buckets.days_with_data).first == days_of_readings(plant, series_of(readings)).first


def test_retention_keeps_a_long_bill_that_still_counts(database):
    plant = plant_of('grid = { unit = "kWh", kind = "interval" }', zone=ZONE, settings='keep_readings = "100 d"')
    readings = [*dated(plant, "grid", "2023-01-01", [5] * 420), stated("grid", "2024-02-25", 366, 9e4)]
    readings += dated(plant, "grid", "2024-03-01", [7] * 200)
    site = Site(database, plant, at("2025-03-01"))
    site.write(readings)
    site.refresh()
    assert site.call(retention.apply, site.now) > 0
    site.write(late := dated(plant, "grid", "2025-01-10", [3]))
    site.refresh()
    assert_as_one_calculation(site, readings + late)


def test_a_midnight_that_ends_a_stretch_adds_no_day(database):
    site = Site(database, plant_of(SIGNALS, zone=ZONE), at("2025-03-01"))
    site.write(timed("hours", START + HOUR_S, HOUR_S, [1] * 48))
    site.refresh()
    assert site.call(buckets.days_with_data) == span("2024-03-10", "2024-03-11")


def test_a_typed_bill_covers_its_days(database):
    site = Site(database, plant_of(SIGNALS, GRID, zone=ZONE), at("2025-06-01"))
    entry = "grid", date(2025, 1, 22), "", "20000", False, site.now
    with pytest.raises(Refusal, match="must be after the start"):
        site.call(manual.enter, *entry, until=date(2025, 1, 21))
    assert "for 2025-01-22 to 2025-02-10" in site.call(manual.enter, *entry, until=date(2025, 2, 10))
    site.refresh()
    assert site.call(buckets.days_with_data) == span("2025-01-22", "2025-02-10")
    assert site.result(span("2025-02-01", "2025-02-10")).total_t_co2e == pytest.approx(10)
