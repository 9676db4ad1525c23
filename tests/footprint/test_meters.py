import pytest
from hypothesis import given
from hypothesis import strategies as st

from collector.files.in_memory import series_from
from collector.files.reader import Tally
from footprint.meters import clean_meter
from footprint.readings import Correction, Series
from tests.support.needs import public_data
from tests.support.plants import LATER, at, plant_of, result, span, timed


def meter(keys=""):
    rest = '[[electricity]]\nname = "Grid"\nenergy = "grid"\nfactor = "1 t/MWh"'
    return plant_of(f'grid = {{ unit = "MWh", kind = "meter"{", " * bool(keys)}{keys} }}', rest)


def cleaned(values, keys="", corrections=()):
    rises = clean_meter(meter(keys).signals["grid"], Series.of(timed("grid", "2025-03-01", 60, values)), corrections)
    return float(rises.amount.sum()), [finding.kind for finding in rises.findings]


@pytest.mark.parametrize(
    ("values", "keys", "total", "judged"),
    [
        pytest.param([5000, 0, 0, 5002], "", 2, ["dip"], id="false zeros"),
        pytest.param([5000, 4600, 5003], "", 3, ["dip"], id="a shallow dip"),
        pytest.param([100.0, 100.1, 100.0, 100.1, 100.2], "", 0.2, ["jitter"], id="jitter"),
        pytest.param([5000, 5010, 2, 6, 11], "", 21, ["reset"], id="a true reset"),
        pytest.param([65530, 4], "rollover = 65536", 10, ["rollover"], id="rollover"),
        pytest.param([2600, 0, 3], "rollover = 65536", 3, ["reset"], id="a reset is no rollover"),
        pytest.param([5000, 4294967295, 5002], "", 2, ["wild"], id="a wild value"),
        pytest.param([5000, 5300, 5002], 'max_rate = "5 MWh/min"', 2, ["wild"], id="above the stated rate"),
        pytest.param([1431649.75, 1431649.625, 1431650], "", 0.25, ["jitter"], id="a 32-bit wobble"),
        pytest.param([16777214, 16777216, 16777218], "", 4, ["coarse"], id="too coarse for 32 bits"),
        pytest.param([10, 15, None, 20, 25], "", 15, ["bridged"], id="a gap"),
        pytest.param([5000, 5010, 0], "", 10, ["undecided"], id="a fall that nothing has confirmed yet"),
        pytest.param([100, 110, 104, 106], "net = true", 6, [], id="a net meter"),
        pytest.param([9000, 9001, 9002, 250, 251, 252], "", 4, ["jump"], id="a swap that nobody recorded"),
    ],
)
def test_a_faulty_register_gives_its_true_use_and_says_how(values, keys, total, judged):
    assert cleaned(values, keys) == (pytest.approx(total), judged)


def test_a_recorded_swap_counts_both_meters():
    when = at("2025-03-01T00:01:30")
    swap = Correction("grid", "swap", when, when, "me", "new meter", 9010, 250)
    assert cleaned([9000, 9004, 253, 256], 'every = "1 min"', [swap]) == (16, ["swap"])


@pytest.mark.parametrize("order", [1, -1])
def test_a_rise_is_split_at_midnight(order):
    readings = timed("grid", "2025-03-01T23:30", 3600, [100, 110])[::order]
    earlier = timed("grid", "2025-03-01", 1, [100]) + timed("grid", "2025-03-03", 1, [110])
    assert [result(meter(), readings + earlier, span(f"2025-03-0{n}")).total_t_co2e for n in (1, 2)] == pytest.approx(
        [5, 5]
    )


def test_time_outside_a_meters_readings_is_estimated():
    summary = result(meter(), timed("grid", "2025-03-03", 86_400, [100, 110, 120]))
    assert (summary.total_t_co2e, summary.coverage) == pytest.approx((100, 0.2))


@given(
    st.lists(st.integers(1, 20), min_size=12, max_size=60),
    st.integers(3, 8),
    st.sampled_from([0, 0.5, 0.92, 1000]),
    st.integers(1, 3),
)
def test_a_passing_fault_never_changes_the_total(steps, place, times, length):
    values = [50_000 + sum(steps[:n]) for n in range(len(steps) + 1)]
    spoiled = [values[place] * times if place <= n < place + length else value for n, value in enumerate(values)]
    assert cleaned(spoiled)[0] == pytest.approx(sum(steps))


def hourly(values, keys="", start="2025-03-03", corrections=()):
    plant = meter(keys)
    return clean_meter(plant.signals["grid"], Series.of(timed("grid", start, 3600, values)), corrections, plant.zone)


def kinds(rises):
    return [finding.kind for finding in rises.findings]


@pytest.mark.parametrize(("opening", "keys"), [(500, ""), (2e6, ""), (2e6, 'max_rate = "30 MW"')])
def test_a_catch_up_is_spread_over_the_standstill(opening, keys):
    rises = hourly([opening + 10 * (24 if 24 < n < 200 else n) for n in range(220)], keys)
    assert (rises.amount.sum(), kinds(rises)) == (2190, ["standstill"])
    assert rises.amount / (rises.end - rises.start) == pytest.approx(10 / 3600)


@pytest.mark.parametrize(
    "steps",
    [
        pytest.param([10] * 20 + [0] * 60 + [10] * 20, id="a weekend"),
        pytest.param([10] * 20 + [0] * 60 + [50] + [10] * 20, id="a hard start"),
        pytest.param(([0] * 7 + [80]) * 9, id="batches"),
        pytest.param([1, 2, 1, 0, 1] * 4 + [0, 0, 5] + [1, 2, 1, 0, 1] * 4, id="uneven use"),
        pytest.param([0, 0, 0, 1] * 20, id="a coarse register"),
    ],
)
def test_idle_time_is_no_standstill(steps):
    rises = hourly([5000 + sum(steps[:n]) for n in range(len(steps) + 1)])
    assert (rises.amount.tolist(), kinds(rises)) == (steps, [])


@pytest.mark.parametrize("keys", ["", 'resets = "day"'])
@pytest.mark.parametrize("hour", [0, 6, 23])
@pytest.mark.parametrize("shows_total", [False, True])
@pytest.mark.parametrize("gap", [range(0), range(82, 112)])
def test_a_daily_counter_loses_nothing(keys, hour, shows_total, gap):
    values = [None if n in gap else 100 * ((n - hour) % 24 or (24 if shows_total else 0)) for n in range(200)]
    summary = result(meter(keys), timed("grid", "2025-03-01", 3600, values))
    assert summary.total_t_co2e == pytest.approx(24_000)


def test_a_monthly_counter_has_its_last_day_estimated():
    values = [10 * day for length in (31, 28, 31, 5) for day in range(length)]
    summary = result(meter(), timed("grid", "2025-01-01", 86_400, values), span("2025-02-01", "2025-02-28"))
    assert (summary.total_t_co2e, summary.coverage) == pytest.approx((280, 27 / 28))


def test_a_declared_counter_that_moves_in_one_batch_has_no_dips():
    assert hourly(([0] * 12 + [70] * 12) * 3, 'resets = "day"').amount.sum() == 210


@pytest.mark.parametrize("times", [1000, 0.001, 10, 0.1, 1e6])
@pytest.mark.parametrize("until", [22, 26, 99])
def test_a_register_that_changes_its_scale_carries_on_in_its_unit(times, until):
    rises = hourly([(50_000 + 100 * n) * (times if 20 <= n < until else 1) for n in range(60)])
    assert rises.amount.sum() == pytest.approx(5900)
    assert rises.findings[0].start == at("2025-03-03T19:00")


def test_another_meter_with_ten_times_the_count_keeps_its_scale():
    rises = hourly([5000 + n if n < 20 else 50_180 + n for n in range(40)])
    assert (rises.amount.sum(), kinds(rises)) == (38, ["jump"])


def test_a_new_scale_counts_nothing_until_it_is_clear():
    assert cleaned([5000, 5010, 5020, 5030, 5040e3, 5050e3]) == (30, ["undecided"])


def test_a_swap_takes_a_change_of_scale_back():
    when = at("2025-03-03T19:30")
    swap = Correction("grid", "swap", when, when, "me", "the new scale is right", 5019, 5_020_000)
    rises = hourly([(5000 + n) * (1000 if n >= 20 else 1) for n in range(30)], corrections=[swap])
    assert (rises.amount.sum(), kinds(rises)) == (9019, ["swap"])


def test_an_inverters_nights_add_nothing_to_what_it_counted():
    path = public_data("data/resetting-meter/system_10004_ac_energy.csv")
    signals = 'made = { unit = "Wh", kind = "meter", column = "ac_energy_inv_16425" }'
    plant = plant_of(signals, zone="America/New_York")
    series = series_from(plant, [path], LATER, Tally())["made"]
    rises = clean_meter(plant.signals["made"], series, zone=plant.zone)
    assert (rises.end - rises.start).sum() == series.at[-1] - series.at[0]
    assert rises.amount.sum() == 238_459
