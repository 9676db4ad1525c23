import pytest

from footprint.errors import Refusal
from footprint.readings import Correction, Reading
from storage import corrections, reading, retention
from storage.database import DATABASE_ERRORS
from storage.writing import Written
from tests.support.databases import count, rows
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, span, timed, water
from tests.support.site import Site

DAY, NOON = span("2025-03-01"), at("2025-03-01T12:00")


@pytest.fixture
def site(database):
    return Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-03-05"))


def test_a_repeat_changes_nothing_and_a_different_value_is_kept_aside(site):
    readings = timed("flow", "2025-03-01", 1, range(20_000))
    assert site.write([*readings, readings[5], readings[6]._replace(value=66)]) == Written(20_000, 1, 1)
    assert [(each.standing, each.value) for each in site.call(corrections.conflicts)] == [(6, 66)]


def test_values_and_times_come_back_exactly(site):
    site.write([Reading("flow", NOON + 0.123456, 1431649.718)])
    found = site.call(reading.series_in, {"flow": (NOON, NOON + 1)})["flow"]
    assert (found.at[0], found.value[0]) == (NOON + 0.123456, 1431649.718)


def test_the_database_itself_refuses_what_is_not_finite(site):
    with pytest.raises(DATABASE_ERRORS, match="check constraint"):
        site.write([Reading("flow", NOON, float("nan"))])


def test_results_follow_a_correction_and_its_withdrawal_and_the_original_stays(site):
    def volume():
        site.refresh()
        return site.result(DAY).volume_m3

    site.write([*water("2025-03-01", [0.9] * 96), Reading("flow", NOON, 5000)])
    assert volume() == pytest.approx(24_000)
    number = site.call(corrections.add, Correction("flow", "value", NOON, NOON, "Ana", "misread", 5000), site.now)
    assert (volume(), site.call(corrections.conflicts)) == (pytest.approx(25_000), [])
    assert rows(site.database, "select value from outfall_readings where quality = 'corrected'") == [(5000,)]
    assert rows(site.database, "select max(value) from readings") == [(1000,)]
    site.call(corrections.withdraw, number, "Ana", site.now)
    assert volume() == pytest.approx(24_000)


def test_an_excluded_stretch_is_estimated_and_never_zero(site):
    site.write(timed("flow", "2025-03-01", 900, [1000] * 48 + [9000] * 48))
    site.call(corrections.add, Correction("flow", "exclude", NOON, at("2025-03-02"), "Ana", "fouled"), site.now)
    site.refresh()
    assert site.result(DAY).volume_m3 == pytest.approx(24_000)
    assert site.result(DAY).signal_coverage["flow"] == pytest.approx(12.5 / 24)


@pytest.mark.parametrize(
    ("correction", "cause"),
    [
        (Correction("flow", "value", NOON, NOON, "Ana", "x", 1), "no such reading"),
        (Correction("flow", "value", NOON, NOON, "Ana", " ", 1), "who makes it and why"),
        (Correction("flow", "value", NOON, NOON, "Ana", "x", -1), "not a possible value"),
        (Correction("flow", "swap", NOON, NOON, "Ana", "x", 1, 2), "not a meter"),
        (Correction("flow", "exclude", NOON, NOON, "Ana", "x"), "must end after"),
    ],
)
def test_a_correction_that_cannot_hold_is_refused(site, correction, cause):
    with pytest.raises(Refusal, match=cause):
        site.call(corrections.add, correction, site.now)


def test_retention_never_erases_results(database):
    keeping = 'keep_readings = "90 d"\n'
    site, january = (
        Site(database, plant_of(WATER_SIGNALS, WATER, settings=keeping), at("2025-05-20")),
        span("2025-01-01", "2025-01-31"),
    )
    site.write(water("2025-01-01", [0.7] * 96 * 45))
    assert site.call(retention.apply, site.now) == 0  # not before a job has taken them in
    site.work()
    assert count(database, "readings") == 3 * 96 * 15
    assert site.result(january).total_t_co2e == pytest.approx(31 * 21)

    site.write([Reading("flow", at("2025-01-10T00:01"), 1)])
    site.use(plant_of(WATER_SIGNALS.replace("15 min", "20 min"), WATER, settings=keeping + 'gwp = "SAR"'))
    site.work(site.now + 60)
    assert site.result(january).total_t_co2e == pytest.approx(31 * 21 * 21 / 25)
    assert rows(database, "select kind from events") == [("too_late",)]


def test_the_views_give_the_results_and_take_no_writes(site):
    site.write(water("2025-03-01", [0.7] * 96))
    site.work()
    daily = (
        "select t_co2e, volume_m3, oxidation_ratio, overloaded, complete from outfall_daily where day = '2025-03-01'"
    )
    assert rows(site.database, daily) == [pytest.approx((21, 24_000, 0.7, True, True))]
    assert ("overload",) in rows(site.database, "select rule from outfall_incidents")
    for view in ("readings", "daily", "daily_lines", "incidents"):
        with pytest.raises(DATABASE_ERRORS, match="cannot delete from view"):
            rows(site.database, f"delete from outfall_{view}")
