"""Values that cover a period: intervals, stated stretches and times that mark an end."""

import numpy as np
import pytest

from footprint.buckets import COVERED_S, INTEGRAL, bucket_all, days_of_readings
from footprint.errors import Refusal
from footprint.gateways import stale_after_s
from footprint.periods import DAY_S, HOUR_S
from footprint.readings import DATE_ONLY, STAMPED_END, STAMPED_START, Reading
from tests.support.plants import LATER, at, dated, plant_of, result, series_of, span, timed

ZONE = "Europe/Berlin"
GRID = '[[electricity]]\nname = "G"\nenergy = "grid"\nfactor = "1 t/MWh"\n'
INTERVAL, RATE = 'unit = "kWh", kind = "interval"', 'unit = "kW"'


def works(*keys):
    return plant_of(f"grid = {{ {', '.join(keys)} }}", GRID, zone=ZONE)


def bill(first, end, value):
    return Reading("grid", at(first, ZONE), value, flags=DATE_ONLY, length_s=int(at(end, ZONE) - at(first, ZONE)))


def by_day(plant, readings, first, last, row=INTEGRAL):
    made = bucket_all(plant, series_of(readings), span(first, last), LATER)
    return made.grid.by_day(made.of("grid")[row]).tolist()


def findings(plant, readings):
    return [each for _, each in bucket_all(plant, series_of(readings), span("2025-03-01"), LATER).findings]


@pytest.mark.parametrize("every", [[], ['every = "1 h"']])
@pytest.mark.parametrize(("kind", "day_total"), [(INTERVAL, 2400), (RATE, 2400 * HOUR_S)])
def test_hours_stamped_at_their_end_fill_their_own_days(kind, day_total, every):
    plant, readings = (
        works(kind, 'stamped = "end"', *every),
        timed("grid", at("2025-03-03T01:00", ZONE), 3600, [100] * 48),
    )
    assert by_day(plant, readings, "2025-03-02", "2025-03-05") == pytest.approx([0, day_total, day_total, 0])
    assert days_of_readings(plant, series_of(readings)) == span("2025-03-03", "2025-03-04")


@pytest.mark.parametrize(("stamped", "flag", "days"), [("start", STAMPED_END, [7, 0]), ("end", STAMPED_START, [0, 7])])
def test_a_file_overrides_the_signal(stamped, flag, days):
    plant = works(INTERVAL, 'every = "1 h"', f'stamped = "{stamped}"')
    assert by_day(plant, [Reading("grid", at("2025-03-02", ZONE), 7, flags=flag)], "2025-03-01", "2025-03-02") == days


@pytest.mark.parametrize("every", [[], ['every = "15 min"']])
def test_a_missing_row_is_a_gap(every):
    readings = timed("grid", at("2025-03-01", ZONE), 900, [5] * 40 + [None] + [5] * 55)
    assert by_day(works(INTERVAL, *every), readings, "2025-03-01", "2025-03-02", COVERED_S) == [DAY_S - 900, 0]


def test_missing_days_take_the_mean_daily_figure():
    plant = works(INTERVAL, 'every = "1 d"')
    readings = dated(plant, "grid", "2025-03-01", [4000] * 10 + [None] * 10 + [4000] * 11)
    assert result(plant, readings, span("2025-03-01", "2025-03-31")).total_t_co2e == pytest.approx(124)


def test_a_bill_gives_each_day_the_same_share_across_a_clock_change():
    plant, readings = works(INTERVAL), [bill("2025-03-20", "2025-04-09", 20_000)]
    assert by_day(plant, readings, "2025-03-19", "2025-04-09") == pytest.approx([0, *[1000] * 20, 0])
    assert days_of_readings(plant, series_of(readings)) == span("2025-03-20", "2025-04-08")
    assert not findings(plant, readings)


@pytest.mark.parametrize(("stamped", "day"), [("start", "2025-02-01"), ("end", "2025-02-28")])
def test_a_month_is_the_calendars(stamped, day):
    plant = works(INTERVAL, 'every = "1 month"', f'stamped = "{stamped}"')
    days = by_day(plant, dated(plant, "grid", day, [28]), "2025-01-31", "2025-03-01")
    assert days == pytest.approx([0, *[1] * 28, 0])


def test_a_monthly_rate_holds_three_months_of_the_calendar():
    plant = works(RATE, 'every = "1 month"')
    assert by_day(plant, dated(plant, "grid", "2025-01-01", [1]), "2025-03-31", "2025-04-01", COVERED_S) == [DAY_S, 0]


def test_overlapping_time_counts_once_and_is_reported():
    readings = [bill("2025-03-01", "2025-03-05", 40), bill("2025-03-02", "2025-03-03", 3)]
    readings.append(bill("2025-03-04", "2025-03-06", 14))
    assert by_day(works(INTERVAL), readings, "2025-03-01", "2025-03-05") == pytest.approx([10, 3, 10, 7, 7])
    told = [(each.kind, each.start) for each in findings(works(INTERVAL), readings)]
    assert told == [("overlap", at("2025-03-02", ZONE)), ("overlap", at("2025-03-04", ZONE))]


def test_a_rate_holds_for_its_stated_stretch_and_an_amount_stays_at_its_time():
    readings, days = [bill("2025-03-01", "2025-03-04", 2)], ("2025-03-01", "2025-03-04")
    assert np.array(by_day(works(RATE), readings, *days)) / HOUR_S == pytest.approx([48, 48, 48, 0])
    assert by_day(works('unit = "kWh", kind = "amount"'), readings, *days) == [2, 0, 0, 0]


def test_a_bill_taken_for_one_day_is_reported():
    plant = works(INTERVAL)
    (found,) = findings(plant, dated(plant, "grid", "2025-03-01", [31_000]))
    assert found.kind == "lone"
    assert "`every`" in found.detail


def test_an_interval_stamped_at_its_start_may_be_one_step_later():
    assert stale_after_s(works(INTERVAL, 'every = "1 d"')) == {"grid": 4 * DAY_S}
    assert stale_after_s(works(INTERVAL, 'every = "1 d"', 'stamped = "end"')) == {"grid": 3 * DAY_S}


@pytest.mark.parametrize("keys", ['unit = "kWh", kind = "amount"', 'unit = "kW", on_change = true'])
def test_stamped_is_refused_where_it_would_mean_nothing(keys):
    with pytest.raises(Refusal, match="stamped"):
        works(keys, 'stamped = "end"')
