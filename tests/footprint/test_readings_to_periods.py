from datetime import date, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from footprint.buckets import COVERED_S, INTEGRAL, bucket_all
from footprint.calculation import days_of
from footprint.periods import DAY_S, HOUR_S, Span, local_day, period_of, rolling_12_months
from footprint.readings import Quality, Reading, Series, screen
from footprint.summary import summarise, summarise_periods
from tests.support.plants import LATER, WATER, accounts_of, at, dated, plant_of, result, series_of, span, timed

FLOW = '[water]\nflow = "flow"'
ZONES = ["Europe/Berlin", "Asia/Kathmandu", "Australia/Lord_Howe", "America/Sao_Paulo", "America/St_Johns", "UTC"]


def flow_plant(keys='unit = "m3/h"', **options):
    return plant_of(f"flow = {{ {keys} }}", FLOW, **options)


def first_day(keys, readings):
    plant = plant_of(f"x = {{ {keys} }}")
    return bucket_all(plant, series_of(readings), span("2025-03-01"), LATER).of("x")


def test_a_level_is_weighted_by_time():
    hours = first_day('unit = "mg/L"', timed("x", "2025-03-01", 54 * 60, [10, 100]))
    assert hours[INTEGRAL, 0] / hours[COVERED_S, 0] == pytest.approx(19)


def test_a_mean_divides_last():
    readings = timed("x", "2025-03-01", 120, [10] * 30 + [100])
    hours = first_day('unit = "mg/L", every = "2 min"', readings)
    assert hours[INTEGRAL].sum() / hours[COVERED_S].sum() == pytest.approx(18.18, abs=0.01)


def test_a_rate_holds_as_a_step():
    readings = timed("x", "2025-03-01", 1, [0]) + timed("x", "2025-03-01T10:00", 1800, [120, 0])
    assert first_day('unit = "m3/h"', readings)[INTEGRAL].sum() / HOUR_S == pytest.approx(60)


@pytest.mark.parametrize(("keys", "held_s"), [("", 2 * HOUR_S), (', every = "10 min"', 1800)])
def test_a_reading_holds_only_so_long(keys, held_s):
    assert first_day('unit = "m3/h"' + keys, timed("x", "2025-03-01T03:20", 1, [5]))[COVERED_S].sum() == held_s


def test_loads_are_flow_weighted():
    plant = plant_of(
        'flow = { unit = "m3/h" }\nin = { unit = "mg/L" }', FLOW + '\ncod_influent = "in"\ncod_effluent = "0 mg/L"'
    )
    readings = timed("flow", "2025-03-01", HOUR_S, [100, 900] + [0] * 22) + timed(
        "in", "2025-03-01", HOUR_S, [500, 100]
    )
    day = days_of(accounts_of(plant, readings, span("2025-03-01")))[0]
    assert next(line.amount for line in day.lines if line.source == "aerobic_cod") == pytest.approx(0.140)


@pytest.mark.parametrize(
    ("days", "volume"),
    [
        (span("2026-03-29"), 23),
        (span("2026-10-25"), 25),
        (span("2026-03-01", "2026-03-31"), 743),
        (span("2026-10-01", "2026-10-31"), 745),
    ],
)
def test_days_on_which_the_clocks_change_have_their_own_length(days, volume):
    readings = timed("flow", "2026-02-27", HOUR_S, [1] * 24 * 250)
    assert result(flow_plant(zone="Europe/Berlin"), readings, days).volume_m3 == pytest.approx(volume)
    first, last = days.instants(ZoneInfo("Europe/Berlin"))
    assert last - first == volume * HOUR_S


def test_a_daily_figure_is_the_days_total_however_long_the_day():
    plant = flow_plant('unit = "m3/d"', zone="Europe/Berlin")
    readings = dated(plant, "flow", "2026-03-28", [100, 400, None, 100])
    assert [result(plant, readings, span(f"2026-03-{n}")).volume_m3 for n in (29, 30)] == pytest.approx([400, 200])


def test_late_evening_in_utc_is_next_month_in_berlin():
    assert local_day(at("2026-03-31T22:30Z"), ZoneInfo("Europe/Berlin")) == date(2026, 4, 1)


def test_kathmandus_days_begin_at_a_quarter_past_the_hour():
    readings = timed("flow", "2025-02-28T12:00Z", 900, [0] * 24 + [400, 800] + [0] * 200)  # at 18:00 and 18:15 UTC
    plant = flow_plant(zone="Asia/Kathmandu")
    assert result(plant, readings, span("2025-03-01")).volume_m3 == pytest.approx(200)


@pytest.mark.parametrize(
    ("day", "last"), [("2024-02-21", 29), ("2025-02-28", 28), ("2025-01-31", 31), ("2025-01-20", 20)]
)
def test_the_last_decade_runs_to_the_months_end(day, last):
    assert period_of(date.fromisoformat(day), "decade").last.day == last


def test_twelve_months_back_from_a_leap_day():
    assert rolling_12_months(date(2024, 2, 29)) == span("2023-03-01", "2024-02-29")


def test_a_gap_takes_its_decades_mean_or_else_its_months():
    plant = flow_plant('unit = "m3/d"')
    readings = dated(plant, "flow", "2025-03-01", [10, 20]) + dated(plant, "flow", "2025-03-21", [60])
    decades = [result(plant, readings, days) for days in span("2025-03-01", "2025-03-31").periods("decade")]
    assert [each.volume_m3 for each in decades] == pytest.approx([150, 300, 660])
    assert [each.coverage for each in decades] == pytest.approx([0.2, 0, 1 / 11])


def test_a_month_without_a_signal_is_incomplete_and_so_is_its_year():
    signals = 'flow = { unit = "m3/d" }\ncod_in = { unit = "mg/L" }\ncod_out = { unit = "mg/L" }'
    plant = plant_of(signals, WATER + '[[electricity]]\nname = "Grid"\nenergy = "1 MWh/d"\nfactor = "1 t/MWh"')
    readings = [r for name in ("flow", "cod_in") for r in dated(plant, name, "2025-03-01", [500] * 61)]
    readings += dated(plant, "cod_out", "2025-03-01", [50])
    april, both = (result(plant, readings, span(first, "2025-04-30")) for first in ("2025-04-01", "2025-03-01"))
    assert (april.complete, april.missing, april.sources["aerobic_ch4"].t_co2e) == (False, ["cod_out"], None)
    assert (april.total_t_co2e, both.total_t_co2e, both.complete) == (pytest.approx(30), pytest.approx(61), False)


def test_nothing_is_filled_past_the_present():
    summary = result(flow_plant(), timed("flow", "2025-03-01", 1, [10]), now=at("2025-03-02T06:00"))
    assert (summary.volume_m3, summary.provisional) == (pytest.approx(300), True)


def test_amounts_add_up_and_no_entry_means_none():
    plant = plant_of(
        'lime = { unit = "t", kind = "amount" }',
        '[[reagent]]\nname = "L"\nproduct = "lime"\nmass = "lime"\ncount_production = true',
    )
    loads = [Reading("lime", at("2025-03-02"), 10, entry=n) for n in (1, 2)]
    assert result(plant, loads).total_t_co2e == pytest.approx(22)
    assert (result(plant).total_t_co2e, result(plant).complete) == (0, True)


@pytest.mark.parametrize(("value", "last"), [(41.0, Quality.FLAT), (0, Quality.GOOD)])
def test_a_stuck_probe_is_marked_but_a_stopped_pump_is_not(value, last):
    plant = plant_of('x = { unit = "mg/L", flat_after = "12 h" }')
    marks = screen(plant, "x", Series.of(timed("x", "2025-03-01", HOUR_S, [value] * 13))).quality
    assert marks.tolist() == [Quality.GOOD] * 12 + [last]


def test_bad_and_impossible_readings_stay_out_of_the_figures():
    good = timed("flow", "2025-03-01", 600, [10, -5, 10])
    bad = [Reading("flow", at("2025-03-01T00:25"), 9999, Quality.BAD)]
    assert result(flow_plant(), good + bad).volume_m3 == pytest.approx(2400)


@settings(max_examples=25)
@given(st.sampled_from(ZONES), st.sampled_from([2018, 2024]), st.sampled_from(["day", "decade", "month"]), st.randoms())
def test_days_add_up_to_decades_months_and_years(zone, year, accounting, chance):
    signals = 'flow = { unit = "m3/h", every = "1 d" }\ncod_in = { unit = "mg/L" }\ncod_out = { unit = "mg/L" }'
    plant = plant_of(signals, WATER, zone=zone, settings=f'accounting_period = "{accounting}"')
    whole, start = span(f"{year}-02-01", f"{year}-04-30"), at(f"{year}-01-30")
    readings = timed("flow", start, 2 * DAY_S + 17, [1000] * 48)
    for name, top in (("cod_in", 600), ("cod_out", 200)):
        readings += timed(name, start, 9 * DAY_S, [chance.uniform(20, top) for _ in range(11)])
    days = days_of(accounts_of(plant, readings, whole))
    total = summarise(plant, days, whole)
    first, last = whole.instants(plant.zone)
    assert total.volume_m3 == pytest.approx(1000 * (last - first) / HOUR_S, rel=1e-12)
    assert len(days) == (90 if year == 2024 else 89)
    for kind in ("day", "decade", "month", "year"):
        parts = summarise_periods(plant, days, whole, kind)
        assert sum(part.total_t_co2e for part in parts) == pytest.approx(total.total_t_co2e, rel=1e-12)
    cut = whole.first + timedelta(days=chance.randrange(88))
    halves = Span(whole.first, cut), Span(cut + timedelta(days=1), whole.last)
    assert sum(summarise(plant, days, half).total_t_co2e for half in halves) == pytest.approx(
        total.total_t_co2e, rel=1e-12
    )
