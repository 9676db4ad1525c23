import pytest

from footprint.errors import Refusal
from footprint.readings import Reading
from storage import retention, schema
from storage.writing import Written
from tests.support.databases import compress, count, rows
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, span, timed, water
from tests.support.site import Site


def test_a_version_that_can_lose_rows_is_refused():
    schema.check_timescaledb("2.18.1")
    with pytest.raises(Refusal, match=r"2\.17\.2 can lose rows"):
        schema.check_timescaledb("2.17.2")


def test_readings_are_a_hypertable_with_exactly_one_policy(timescale):
    schema.prepare(timescale)
    jobs = "select config ->> 'compress_after' from timescaledb_information.jobs where hypertable_name = 'readings'"
    assert rows(timescale, jobs) == [("60 days",)]


def test_late_and_repeated_readings_go_into_compressed_chunks(timescale):
    site = Site(timescale, plant_of(WATER_SIGNALS, WATER), at("2025-06-01"))
    site.write(readings := water("2025-03-01", [0.7] * 96))
    compress(timescale)
    late = timed("flow", "2025-03-01T12:05", 300, [13_000, 1000])
    assert site.write([readings[0], *late, readings[1]._replace(value=1)]) == Written(2, 1, 1)
    site.refresh()
    assert site.result(span("2025-03-01")).volume_m3 == pytest.approx(25_000)


def test_more_compressed_rows_than_a_transaction_may_unpack_can_be_repeated_and_retired(timescale):
    site = Site(timescale, plant_of(WATER_SIGNALS, WATER, settings='keep_readings = "90 d"'), at("2025-09-01"))
    site.write(readings := timed("flow", "2025-03-01", 10, [n % 977 for n in range(200_000)]))
    compress(timescale)
    assert site.write([*readings, Reading("flow", at("2025-03-02T00:00:05"), 1)]) == Written(1, 200_000, 0)
    site.refresh()
    site.call(retention.apply, site.now)
    assert count(timescale, "readings") == 96
