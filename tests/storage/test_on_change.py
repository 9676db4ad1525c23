"""Values sent only on change: in one calculation, in the jobs' piecemeal work, from files and in alerts."""

import random
from itertools import count, pairwise

import numpy as np
import pytest

from collector.files.importing import import_files
from collector.files.in_memory import series_from
from collector.files.reader import Tally
from footprint.buckets import COVERED_S, INTEGRAL, bucket_all
from footprint.errors import Refusal
from footprint.periods import DAY_S, HOUR_S
from footprint.readings import ON_CHANGE, Quality, Reading
from storage import buckets, reading
from tests.support.plants import at, plant_of, series_of, span, timed
from tests.support.site import Site

PUMP = 'pump = { unit = "kW", every = "1 min", on_change = true }\n'
UNDECLARED = 'pump = { unit = "kW", every = "1 min" }\n'
BEAT = 'beat = { unit = "degC", every = "20 min" }\n'
POWER = '[[electricity]]\nname = "P"\nenergy = "pump"\nfactor = "1 t/MWh"\n'
START, MONTHS = at("2025-03-01"), span("2025-02-01", "2025-06-30")
NUMBERS = count()


def measured_h(signals, readings):
    hours = bucket_all(plant_of(signals), series_of(readings), MONTHS, START + 99 * DAY_S)
    return hours.of("pump")[COVERED_S].sum() / HOUR_S


def beats(hours, start=START):
    return timed("beat", start, 1200, [20] * (3 * hours + 1))


@pytest.mark.parametrize(
    ("signals", "flags", "others", "hours"),
    [
        (PUMP + BEAT, 0, beats(100), 101),
        (PUMP + BEAT, 0, beats(5) + beats(50, START + 9 * HOUR_S), 6),
        (PUMP + BEAT, 0, [*beats(100), Reading("pump", START + 7 * HOUR_S, 0, Quality.BAD)], 7),
        (PUMP, 0, [], 24),
        (PUMP.replace("true", 'true, stale_after = "3 d"'), 0, [], 72),
        (PUMP.replace("true", 'true, flat_after = "2 h"'), 0, [], 2),
        (UNDECLARED, ON_CHANGE, [Reading("pump", START + 9 * HOUR_S, 0, Quality.STALE)], 9),
        (UNDECLARED, 0, [Reading("pump", START + 36, 0, Quality.STALE)], 0.01),
        (PUMP.replace("true", "false"), ON_CHANGE, [], 0.05),
    ],
)
def test_how_long_a_value_stands(signals, flags, others, hours):
    assert measured_h(signals, [Reading("pump", START, 5, flags=flags), *others]) == pytest.approx(hours)


def test_a_meter_cannot_be_declared_on_change():
    with pytest.raises(Refusal, match="only a rate or a level"):
        plant_of('grid = { unit = "kWh", kind = "meter", on_change = true }')


def test_a_file_holds_through_its_quiet_days_and_to_the_end_of_its_last(database, tmp_path):
    plant, paths = plant_of(PUMP, POWER, zone="UTC"), [tmp_path / "march.csv", tmp_path / "may.csv"]
    paths[0].write_text("time,pump\n2025-03-01T00:00Z,0\n2025-03-06T08:00Z,100\n2025-03-06T16:00Z,10\n")
    paths[1].write_text("time,pump\n2025-05-02T12:00Z,1\n2025-05-01T00:00Z,0\n")
    site = Site(database, plant, at("2025-07-01"))
    for path in paths:
        site.call(import_files, [(path.name, path)], site.now)
        site.refresh()
    calculated = bucket_all(plant, series_from(plant, paths, site.now, Tally()), MONTHS, site.now).of("pump")
    assert calculated[[INTEGRAL, COVERED_S]].sum(axis=1) / HOUR_S == pytest.approx([892, 8 * 24])
    np.testing.assert_allclose(site.call(buckets.load, MONTHS).of("pump"), calculated)


@pytest.mark.parametrize("seed", range(8))
def test_the_order_of_arrival_changes_nothing(database, seed):
    chance = random.Random(seed)
    signals = PUMP if seed % 2 else UNDECLARED
    signals += 'valve = { unit = "%", flat_after = "30 h" }\n' + BEAT + BEAT.replace("beat", "twin")
    plant = plant_of(signals, POWER, zone="Asia/Kathmandu", plant_id=f"c{next(NUMBERS)}")
    readings = beats(80 * 24)
    for start in (chance.randrange(len(readings)) for _ in range(3)):
        del readings[start : start + chance.choice([3, 50, 400])]
    for name, number in [("pump", 6), ("valve", 40)]:
        for _ in range(number):
            quality = chance.choice([0] * 8 + [Quality.BAD, Quality.STALE])
            moment = START + chance.randrange(80 * 86_400)
            readings.append(Reading(name, moment, chance.choice([0, 0, 5, 9]), quality, ON_CHANGE))
    readings.sort(key=lambda each: each.at)
    cuts = [0, *sorted(chance.sample(range(1, len(readings)), 10)), len(readings)]
    batches = [readings[first:last] for first, last in pairwise(cuts)]
    if seed % 4 > 1:
        chance.shuffle(batches)
    site = Site(database, plant, START)
    for batch in batches:
        site.write(batch)
        site.refresh(max(site.now, batch[-1].at) + 1)
    site.refresh(site.now + 9 * DAY_S)
    whole = bucket_all(plant, series_of(readings), MONTHS, site.now)
    stored = site.call(buckets.load, MONTHS, list(plant.signals))
    for name in plant.signals:
        np.testing.assert_allclose(stored.of(name), whole.of(name), atol=1e-4, err_msg=name)


def test_a_value_from_before_the_deleted_readings_survives_a_rebuild(database):
    keeping = 'keep_readings = "90 d"'
    site = Site(database, plant_of(PUMP + BEAT, POWER, "UTC", keeping), START + 135 * DAY_S)
    site.write([Reading("pump", START, 100), *beats(135 * 24)])
    site.work()
    assert site.call(reading.series_in, {"beat": (0, site.now)})["beat"].at[0] > START
    site.use(plant_of(PUMP.replace("1 min", "2 min") + BEAT, POWER, "UTC", keeping))
    site.work(site.now + 60)
    assert site.result(span("2025-03-01", "2025-06-30")).total_t_co2e == pytest.approx(122 * 2.4)


def test_a_quiet_signal_is_judged_by_its_limit_and_is_not_silent_until_its_gateway_is(database):
    limit = '[[alerts.limit]]\nsignal = "pump"\nabove = 50\nraise_after = "100 h"\n'
    site = Site(database, plant_of(PUMP + BEAT, limit), START)
    site.write([Reading("pump", START, 100)])
    for day in range(5):
        site.write(beats(24, START + day * DAY_S))
        site.work(START + (day + 1) * DAY_S)
    assert [(each.rule, each.raised_at) for each in site.incidents()] == [("limit", START + 100 * HOUR_S)]
    assert site.messages()
    assert site.call(reading.standing_now, site.now) == {"pump"}
    site.work(site.now + 2 * HOUR_S)
    assert {each.rule for each in site.incidents()} == {"limit", "gateway_silent"}
    assert site.call(reading.standing_now, site.now) == set()


@pytest.mark.parametrize(("dead", "rule"), [(["pump"], "sensor_silent"), (["pump", "fan"], "gateway_silent")])
def test_a_death_is_one_incident_at_once(database, dead, rule):
    site = Site(database, plant_of(UNDECLARED + UNDECLARED.replace("pump", "fan")), START)
    fan = [each._replace(flags=ON_CHANGE) for each in timed("fan", START, 60, range(60 if "fan" in dead else 64))]
    deaths = [Reading(name, START + HOUR_S, 0, Quality.STALE, ON_CHANGE) for name in dead]
    site.write([Reading("pump", START, 5, flags=ON_CHANGE), *fan, *deaths])
    site.work(START + HOUR_S + 200)
    assert [(each.rule, each.raised_at) for each in site.incidents()] == [(rule, START + HOUR_S)]
