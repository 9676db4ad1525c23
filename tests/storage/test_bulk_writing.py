import io
import random
import threading
import time

import pytest

from collector.files import importing
from collector.files.ends import blocks_with_ends, readings_in
from footprint.errors import Refusal
from footprint.readings import DATE_ONLY, FILE_END, FILE_GOES_ON, STAMPED_END, Quality, Reading, Series
from storage import bulk, writing
from storage.writing import Written
from tests.support.databases import compress, count, rows
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, span, timed
from tests.support.site import Site

START = at("2025-03-01")


@pytest.fixture
def site(database):
    return Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-06-05"))


def block_of(readings):
    """In the order given."""
    block = {}
    for each in readings:
        one = Series.of([each])
        block[each.signal] = block[each.signal].then(one) if each.signal in block else one
    return block


def test_blocks_are_stored_as_their_readings_would_be_one_by_one(site):
    other, draw = Site(site.database, plant_of(WATER_SIGNALS, WATER, plant_id="other"), site.now), random.Random(1)
    for size in [1, 40, 3, 200, 2, 60, 60]:
        readings = [
            Reading(
                draw.choice(list(site.plant.signals)[:2]),
                START + draw.randrange(60) * 0.1,
                draw.choice([1.0, 1.0, 1 + 1e-14, 2.0]),
                quality=draw.randrange(3),
                flags=draw.choice([0, STAMPED_END]),
                entry=draw.randrange(2),
                length_s=draw.choice([0, 900]),
            )
            for _ in range(size)
        ]
        assert site.call(bulk.write_block, block_of(readings)) == other.write(readings)
    for table, columns in (("readings", "quality, flags, code, length_s"), ("conflicts", "standing")):
        query = f"select time, entry, value, {columns} from {table} where series_id = any(%(ids)s) "
        query += "order by series_id, time, entry, value"
        assert rows(site.database, query, ids=site.stored.ids()) == rows(site.database, query, ids=other.stored.ids())


def test_a_copied_block_reaches_the_figures(site):
    site.call(bulk.write_block, block_of(timed("flow", "2025-03-01", 900, [1000] * 96)))
    site.refresh()
    assert site.result(span("2025-03-01")).volume_m3 == pytest.approx(24_000)


def test_a_reading_that_a_collector_commits_during_the_copy_stands(site):
    readings, written = timed("flow", "2025-03-01", 60, range(10)), []
    site.write([Reading("flow", START - 60, 1)])
    waiting = "pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'"
    thread = threading.Thread(target=lambda: written.append(site.call(bulk.write_block, block_of(readings))))
    with site.database.transaction() as collector:
        writing.write(collector, [(site.stored, [readings[4]._replace(value=44), readings[5]])])
        thread.start()
        while thread.is_alive() and not count(site.database, waiting):
            time.sleep(0.01)
    thread.join()
    assert written == [Written(8, 1, 1)]
    assert rows(site.database, "select standing, value from conflicts") == [(44, 4)]


def test_a_block_goes_in_among_compressed_readings(timescale, site):
    readings = timed("flow", "2025-03-01", 60, range(100))
    site.write(readings[::2])
    compress(timescale)
    assert site.call(bulk.write_block, block_of([*readings[1:], readings[0]._replace(value=7)])) == Written(50, 49, 1)
    assert count(timescale, "readings") == 100


def test_a_refused_second_file_leaves_nothing_of_the_first(site, tmp_path):
    (tmp_path / "a.csv").write_text("time,flow\n2025-03-01 10:00,5\n")
    with pytest.raises(Refusal, match=r"b\.csv"):
        site.call(importing.import_files, [(name, tmp_path / name) for name in ("a.csv", "b.csv")], site.now)
    assert count(site.database, "readings") == count(site.database, "pending where series_ids <> '{}'") == 0


def test_a_files_last_value_on_change_is_found_across_blocks_in_any_order():
    plant = plant_of('pump = { unit = "kW", on_change = true }')
    early, last = Reading("pump", START, 1), Reading("pump", START + 60, 2)
    stale, again = Reading("pump", START + 120, 0, Quality.STALE), last._replace(value=3)
    blocks = blocks_with_ends(plant, map(block_of, [[last], [stale], [again, early]]))
    found = [(each.value, each.flags) for block in blocks for each in readings_in(block)]
    assert found == [(0, 0), (1, FILE_GOES_ON), (2, FILE_END), (3, FILE_END)]


def exported(site):
    site.call(importing.export, span("2025-03-01", "2025-05-31"), ["flow"], out := io.StringIO())
    return out.getvalue().splitlines()


def test_an_export_has_columns_for_stretches_only_if_a_file_stated_some(site):
    site.write([Reading("flow", at("2025-05-01"), 1, flags=DATE_ONLY)])
    assert exported(site) == ["time,signal,value,quality", "2025-05-01,flow,1.0,good"]
    site.write(
        [
            Reading("flow", START, 2, flags=DATE_ONLY, length_s=int(at("2025-04-01") - START)),
            Reading("flow", at("2025-04-02T10:00"), 3, length_s=900),
            Reading("flow", at("2025-04-03T10:00"), 4, flags=STAMPED_END),
        ]
    )
    heading, month, quarter, ended, plain = exported(site)
    assert heading == "time,signal,value,quality,until,stamped"
    assert (month, plain) == ("2025-03-01,flow,2.0,good,2025-03-31,", "2025-05-01,flow,1.0,good,,")
    assert ",good,2025-04-02T10:15:00" in quarter
    assert ended.endswith(",4.0,good,,end")
