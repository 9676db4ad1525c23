import random

import pytest

from collector.files import importing
from footprint.errors import Refusal
from footprint.readings import Correction, Reading
from storage import batches, buckets, corrections, reading, schema, settling
from storage.writing import Written
from tests.support import databases
from tests.support.databases import count, rows
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of
from tests.support.site import Site

START, HOUR = at("2025-03-01"), 3600


@pytest.fixture
def site(database):
    return Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-06-05"))


@pytest.fixture
def bring(site, tmp_path):
    """Imports flows, given by their hour."""

    def bring(flows, replace=False):
        lines = [f"2025-03-{1 + hour // 24:02}T{hour % 24:02}:00Z,flow,{value},good" for hour, value in flows.items()]
        (path := tmp_path / "flows.csv").write_text("\n".join(["time,signal,value,quality", *lines]))
        return site.call(importing.import_files, [(path.name, path)], site.now, who="Ana", replace=replace)

    return bring


def flows(site):
    return {
        round((time - START) / HOUR): value for time, value in rows(site.database, "select time, value from readings")
    }


def conflicts(site):
    return {(round((each.at - START) / HOUR), each.standing, each.value) for each in site.call(corrections.conflicts)}


def undo(site, batch_id):
    return site.call(batches.undo, batch_id, "Bo", site.now)


def compress(database):
    with database.transaction() as connection:
        has_timescaledb = schema.timescaledb_version(connection)
    if has_timescaledb:
        databases.compress(database)


@pytest.mark.parametrize("seed", range(3))
def test_the_first_surviving_claim_stands_whatever_is_undone(site, bring, seed):
    dice, acts = random.Random(seed), []
    for _ in range(25):
        given = {hour: dice.choice([1, 2]) for hour in sorted(dice.sample(range(8), 3))}
        kind = dice.choice(["live", "import", "replace", "undo", "undo"])
        if kind == "live":
            site.write([Reading("flow", START + hour * HOUR, value) for hour, value in given.items()])
            acts.append((None, kind, given))
        elif kind != "undo":
            acts.append((bring(given, kind == "replace").batch_id, kind, given))
        elif undoable := [act for act in acts if act[0]]:
            compress(site.database)
            acts.remove(act := dice.choice(undoable))
            undo(site, act[0])
        claims = {}
        for _, kind, given in acts:
            if kind == "replace":
                claims = {hour: values for hour, values in claims.items() if not min(given) <= hour <= max(given)}
            for hour, value in given.items():
                claims.setdefault(hour, []).append(value)
        assert flows(site) == {hour: values[0] for hour, values in claims.items()}
        assert conflicts(site) == {(hour, one[0], v) for hour, one in claims.items() for v in one if v != one[0]}


def test_an_undone_import_leaves_no_trace_but_its_record(site, bring):
    batch_id = bring({0: 5, 1: 6}).batch_id
    site.work()
    assert "2 readings removed" in undo(site, batch_id)
    assert (site.call(reading.extent), site.call(buckets.days_with_data)) == (None, None)
    assert count(site.database, "results") == 0
    assert [(b.name, b.who, b.stored, b.undone_by) for b in site.call(batches.listed)] == [
        ("flows.csv", "Ana", 2, "Bo")
    ]
    assert [each.value for each in site.call(batches.readings_of, batch_id, 9)] == [5, 6]
    with pytest.raises(Refusal, match="undone already, by Bo"):
        undo(site, batch_id)


def test_an_equal_live_value_survives_with_its_own_quality(site, bring):
    batch_id = bring({0: 5}).batch_id
    assert site.write([Reading("flow", START, 5, 1, 4, code=64)]) == Written(0, 1, 0)
    undo(site, batch_id)
    assert rows(site.database, "select value, quality, flags, code from readings") == [(5, 1, 4, 64)]


@pytest.mark.parametrize("shift", [-3, 3])
def test_a_replacement_takes_the_strays_of_a_wrong_time_zone_and_no_neighbour(site, bring, shift):
    right = {hour: 100 + hour * 7 % 31 for hour in range(24, 72)}
    bring({20: 1, 75: 2})
    bring({hour + shift: value for hour, value in right.items()})
    bring(right, replace=True)
    assert flows(site) == {20: 1, 75: 2} | right


def test_a_correction_goes_and_comes_back_with_its_reading(site, bring):
    bring({0: 5})
    site.call(corrections.add, Correction("flow", "value", START, START, "Ana", "misread", 50), site.now)
    batch_id = bring({0: 7}, replace=True).batch_id
    assert site.call(corrections.in_force) == []
    undo(site, batch_id)
    assert [each.value for each in site.call(corrections.in_force)] == [50]


@pytest.mark.parametrize(("keep", "settled"), [(False, {0: 7, 1: 6, 2: 8}), (True, {0: 5, 1: 6, 2: 5})])
def test_conflicts_are_settled_in_bulk_and_taken_back_in_one_act(site, bring, keep, settled):
    bring({0: 5, 1: 6, 2: 5})
    bring({0: 7, 2: 8})
    assert site.call(settling.accept_conflicts, "Ana", "revised", site.now, keep=keep) == 2
    assert (flows(site), conflicts(site)) == (settled, set())
    undo(site, site.call(batches.listed)[-1].id)
    assert (flows(site), conflicts(site)) == ({0: 5, 1: 6, 2: 5}, {(0, 5, 7), (2, 5, 8)})


def test_another_stated_length_is_a_conflict_that_can_be_accepted(site):
    site.write([Reading("flow", START, 5, length_s=60)])
    assert site.write([Reading("flow", START, 5, length_s=120)]) == Written(0, 0, 1)
    site.call(settling.accept_conflicts, "Ana", "revised", site.now)
    assert rows(site.database, "select length_s from readings") == [(120,)]


def test_a_conflict_from_before_there_were_batches_comes_back_after_a_replacement(site, bring):
    site.write([Reading("flow", START, 5), Reading("flow", START, 6)])
    rows(site.database, "with gone as (delete from claims) update readings set origin = 0 returning 1")
    undo(site, bring({0: 9}, replace=True).batch_id)
    assert (flows(site), conflicts(site)) == ({0: 5}, {(0, 5, 6)})


def test_a_typed_value_replaces_one_of_several_loads(site):
    site.write([Reading("flow", START, 5, entry=1), Reading("flow", START, 6, entry=2)])
    batch = site.call(batches.enter, Reading("flow", START, 7, entry=3), "Ana", site.now, replace=True, of=5)
    assert sorted(rows(site.database, "select value from readings")) == [(6,), (7,)]
    undo(site, batch.id)
    assert sorted(rows(site.database, "select value from readings")) == [(5,), (6,)]


def test_a_frozen_month_is_refused_by_name(site, bring):
    batch_id = bring({0: 5}).batch_id
    rows(site.database, "update plants set frozen_before = '2025-04-01' returning 1")
    with pytest.raises(Refusal, match="2025-03"):
        undo(site, batch_id)
