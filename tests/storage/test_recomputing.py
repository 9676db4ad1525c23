"""The jobs' piecemeal work against one calculation over all the readings."""

import random
from itertools import count, pairwise

import msgspec
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sqlalchemy import event

from footprint import factors
from footprint.buckets import bucket_all
from footprint.periods import DAY_S, HOUR_S
from footprint.readings import Correction, Quality, Reading
from storage import buckets, corrections, fingerprints, intake, plants, reading, recompute, results, retention, thinning
from tests.support.databases import rows
from tests.support.plants import WATER, WATER_SIGNALS, at, dated, plant_of, result, series_of, span, timed, water
from tests.support.site import Site

SIGNALS = """
flow = { unit = "m3/h", every = "2 h" }
cod_in = { unit = "mg/L", every = "3 d" }
cod_out = { unit = "mg/L", flat_after = "6 h" }
grid = { unit = "kWh", kind = "meter" }
lime = { unit = "t", kind = "amount" }
"""
REST = WATER + '[[electricity]]\nname = "G"\nenergy = "grid"\nfactor = "1 t/MWh"\n'
REST += '[[reagent]]\nname = "L"\nproduct = "lime"\nmass = "lime"\ncount_production = true'
START, MONTHS = at("2024-02-20T00:07"), span("2024-02-01", "2024-04-30")
NUMBERS = count()


def troubled_readings(plant, chance):
    def patchy(values):
        for start in (chance.randrange(len(values)) for _ in range(3)):
            length = chance.randrange(len(values) // 6)
            values[start : start + length] = [None] * length
        return values[:1000]

    register, meter = 50_000.0, []
    while len(meter) < 1000:
        register += chance.randint(5, 15)
        fault = chance.choice(["dip", "long dip", "wild", "reset", "jitter", "rest"]) if chance.random() < 0.012 else ""
        register = 3.0 if fault == "reset" else register
        odd = {"dip": [0, 0], "long dip": [0] * 150, "wild": [4e9], "jitter": [register - 16], "rest": [register] * 120}
        meter += odd.get(fault, [register])
    readings = timed("grid", START, HOUR_S, patchy(meter))
    readings += timed("flow", START, 1.7 * HOUR_S, patchy([chance.uniform(-50, 1500) for _ in range(580)]))
    readings += dated(plant, "cod_in", "2024-02-20", patchy([chance.uniform(300, 700) for _ in range(41)]))
    stuck = [value for _ in range(200) for value in [chance.uniform(40, 160)] * chance.choice([1, 1, 2, 12])]
    readings += timed("cod_out", START, HOUR_S, patchy(stuck))
    readings += [Reading("lime", START + chance.randrange(40) * DAY_S, 5, entry=n + 1) for n in range(9)]
    return [each._replace(quality=Quality.BAD) if chance.random() < 0.01 else each for each in readings]


@settings(max_examples=20)
@given(st.sampled_from(["Europe/Berlin", "Asia/Kathmandu"]), st.integers(0, 10**6))
def test_the_order_and_repetition_of_arrival_change_nothing(database, zone, seed):
    chance = random.Random(seed)
    plant = plant_of(SIGNALS, REST, zone=zone, plant_id=f"p{next(NUMBERS)}")
    readings = sorted(troubled_readings(plant, chance), key=lambda each: each.at)
    cuts = [0, *sorted(chance.sample(range(1, len(readings)), 12)), len(readings)]
    batches = [readings[first:last] for first, last in pairwise(cuts)]
    stragglers = [[batch.pop(chance.randrange(len(batch)))] for batch in batches[::2] if len(batch) > 1]
    batches = [*batches, *stragglers, *chance.sample(batches, 3)]
    if seed % 3:
        chance.shuffle(batches)
    site = Site(database, plant, START)
    for batch in batches:
        site.write(batch)
        site.refresh(max(site.now, batch[-1].at) + 1)
    site.refresh(site.now + 2 * DAY_S)

    whole = bucket_all(plant, series_of(readings), MONTHS, site.now)
    stored = site.call(buckets.load, MONTHS)
    for name in plant.signals:
        np.testing.assert_allclose(stored.of(name), whole.of(name), rtol=1e-9, atol=1e-6, err_msg=name)
    assert sorted(site.call(buckets.findings, 0, site.now)) == sorted(whole.findings)
    assert site.result(MONTHS).total_t_co2e == pytest.approx(result(plant, readings, MONTHS, now=site.now).total_t_co2e)


def day_rows(site):
    return dict(rows(site.database, "select day::text, xmin::text from results"))


def test_a_reading_forty_days_late_changes_its_own_decade_and_month_only(database):
    site = Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-04-24T12:00"))
    readings = water("2025-02-01", [0.7] * 96 * 82)
    late = next(each for each in readings if each.signal == "flow" and each.at == at("2025-03-15T12:00"))
    site.write([each for each in readings if each is not late])
    site.work()
    periods = span("2025-03-11", "2025-03-20"), span("2025-03-01", "2025-03-31")
    before, written = [site.result(each).total_t_co2e for each in periods], day_rows(site)

    site.write([late._replace(value=5000)])
    site.work()
    added_t = 1000 * 350e-6 * 0.25 * 0.4 * 25
    assert [site.result(each).total_t_co2e for each in periods] == pytest.approx([t + added_t for t in before])
    changed = [day for day, version in day_rows(site).items() if version != written[day]]
    assert "2025-03-15" in changed
    assert all("2025-03-11" <= day <= "2025-03-20" for day in changed)


def test_a_changed_plant_file_is_applied_to_stored_readings(database):
    site = Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-03-02"))
    site.write(water("2025-03-01", [0.7] * 96))
    site.refresh()
    assert site.result(span("2025-03-01")).total_t_co2e == pytest.approx(21)
    site.use(plant_of(WATER_SIGNALS.replace("m3/h", "m3/d"), WATER, "Asia/Kathmandu", 'gwp = "SAR"'))
    site.refresh()
    assert site.result(span("2025-03-01")).total_t_co2e == pytest.approx(21 / 24 * 21 / 25)


def test_a_worker_passes_over_a_plant_that_another_has_and_takes_it_up_after(database):
    site = Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-03-02"))
    site.write(water("2025-03-01", [0.7] * 96))
    worker = site.worker()
    with database.transaction() as other_worker:
        plants.lock(other_worker, site.stored)
        worker.compute()
        assert (day_rows(site), worker.failures) == ({}, {})
    worker.compute()
    assert site.result(span("2025-03-01")).total_t_co2e == pytest.approx(21)


def test_the_latest_reading_needs_no_job_and_never_moves_back(database):
    site = Site(database, plant_of(WATER_SIGNALS), at("2025-03-01T12:00:05"))
    site.write(timed("flow", "2025-03-01T12:00", 1, [5]) + timed("cod_in", "2024-01-01", 1, [7]))
    site.write(timed("flow", "2025-03-01T09:00", 1, [99]))
    for _ in range(2):
        assert {name: one.value[0] for name, one in site.call(reading.latest, site.now).items()} == {
            "flow": 5,
            "cod_in": 7,
        }
        site.refresh()


def test_thinning_keeps_spikes_and_bad_readings(database):
    site = Site(database, plant_of(WATER_SIGNALS), at("2026-01-01"))
    readings = timed("flow", "2025-01-01", 600, [{7777: 900, 30_001: 1}.get(n, 100 + n % 7) for n in range(52_560)])
    readings[40_000] = readings[40_000]._replace(quality=Quality.BAD)
    site.write(readings)
    series, stands_for = site.call(thinning.thinned, "flow", (at("2025-01-01"), site.now))
    assert (stands_for, series.value.max(), series.value.min(), series.quality.max()) == (52_560, 900, 1, Quality.BAD)
    assert len(series) <= 2000


def test_thinning_in_pieces_chooses_the_same_readings(database, monkeypatch):
    site = Site(database, plant_of(WATER_SIGNALS), at("2025-04-01"))
    values = [None if 2000 < n < 7000 else {8000: -5}.get(n, 100 + n * 37 % 101) for n in range(12_000)]
    site.write(timed("flow", "2025-01-01", 600, values))
    window = at("2025-01-01"), site.now
    at_once = site.call(thinning.thinned, "flow", window).series
    monkeypatch.setattr(thinning, "_READINGS_AT_ONCE", 500)
    in_pieces = site.call(thinning.thinned, "flow", window).series
    assert in_pieces.at.tolist() == at_once.at.tolist()
    assert in_pieces.value[in_pieces.quality == Quality.OUT_OF_RANGE].tolist() == [-5]
    assert (in_pieces.usable().value.min(), in_pieces.value.max()) == (100, 200)


def test_a_month_stays_due_while_its_calculation_fails(database, monkeypatch):
    site = Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-06-02"))
    site.refresh()
    site.write(water("2025-03-01", [0.7] * 96))
    for _ in range(2):
        with database.transaction() as connection:
            recompute.refresh_buckets(connection, site.plant.id, site.now)
        with monkeypatch.context() as broken:
            broken.setattr(results, "calculate", lambda *_: 1 / 0)
            with pytest.raises(ZeroDivisionError), database.transaction() as connection:
                recompute.refresh_results(connection, site.plant.id, site.now)
    assert "2025-03-01" not in day_rows(site)
    site.refresh()
    assert "2025-03-01" in day_rows(site)
    assert rows(database, "select * from pending") == []


def test_results_follow_a_changed_factor_table(database, monkeypatch):
    site = Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-06-02"))
    site.write(water("2025-03-01", [0.7] * 96))
    site.refresh()
    doubled = {key: msgspec.structs.replace(one, value=50) for key, one in factors.table().items() if one.value == 25}
    table = factors.table() | doubled
    monkeypatch.setattr(factors, "table", lambda: table)
    site.refresh()
    assert site.result(span("2025-03-01")).total_t_co2e == pytest.approx(42)


def test_only_what_bears_on_results_changes_their_key():
    def key(rest=WATER, settings=""):
        return fingerprints.computed_with(plant_of(WATER_SIGNALS, rest, settings=settings))

    assert key() == key(WATER + '# a remark\n[report]\nboundary = "The fence"', 'name = "Another"')
    assert key() != key(settings='gwp = "SAR"')
    assert key().split()[1] == "vodokanal-2013"


def test_retention_with_nothing_to_delete_asks_no_more_of_a_larger_plant(database):
    def statements(number):
        signals = "".join(f's{n} = {{ unit = "kW" }}\n' for n in range(number))
        site = Site(database, plant_of(signals, settings='keep_readings = "90 d"', plant_id=f"r{number}"), START)
        seen = []
        with database.transaction() as connection:
            event.listen(connection, "before_cursor_execute", lambda *given: seen.append(given[2]))
            retention.apply(connection, site.stored, site.now)
        return len(seen)

    assert statements(30) == statements(1) > 0


def test_pruning_keeps_open_conflicts_and_topics_in_use(database):
    ((now,),) = rows(database, "select now()")
    site = Site(database, plant_of(WATER_SIGNALS), now)
    site.write(timed("flow", START, 60, [1, 1]))
    site.write(others := timed("flow", START, 60, [2, 2]))
    site.call(corrections.add, Correction("flow", "value", START, START, "Ann", "misread", 2), now)
    later = now + 401 * DAY_S
    with database.transaction() as connection:
        heard = {"old": now, "used": later}
        intake.note_sources(connection, [intake.Source(site.plant.id, t, 1, True, heard[t], 0) for t in heard])
        retention.prune(connection, now + 30 * DAY_S)
    assert len(rows(database, "select * from conflicts")) == 2
    with database.transaction() as connection:
        retention.prune(connection, later)
    assert rows(database, "select settled from conflicts") == [(False,)]
    assert rows(database, "select topic from sources") == [("used",)]
    site.write(others)
    assert [each.at for each in site.call(corrections.conflicts)] == [START + 60]
