import numpy as np
import pytest

from footprint.uncertainty import draws_of
from tests.support.plants import DECADE, accounts_of, dated, plant_of, result, span
from tests.support.thinning import held_months, simulated

WATER = '[water]\nflow = "1000 m3/d"\ncod_influent = "500 mg/L"\ncod_effluent = "200 mg/L"\n'


def relative(figure):
    return [end / figure.t_co2e for end in figure.interval]


@pytest.mark.parametrize("last", ["2025-03-10", "2025-12-31"])
def test_a_skewed_range_stays_skewed_and_does_not_narrow_with_time(last):
    plant = plant_of("", WATER + 'nitrogen_influent = "50 mg/L"', settings='method = "ipcc-2019"')
    summary = result(plant, days=span("2025-03-01", last))
    assert relative(summary.sources["treatment_n2o"]) == pytest.approx([0.00016 / 0.016, 0.045 / 0.016], rel=0.005)
    assert summary.contributions[0].input == "ipcc_n2o_treatment"


GRID = '[[electricity]]\nname = "G"\nenergy = "use"\nfactor = "1 t/MWh"\n'
DIGESTER = '[[digester]]\nname = "D"\nbiogas = "1000 m3/d"\n'
EXACT_USE = 'use = { unit = "MWh/d", accuracy = "0 %" }'
MARCH = span("2025-03-01", "2025-03-31")


def using(signal, values, rest="", days=DECADE):
    plant = plant_of(signal, GRID + rest)
    return result(plant, dated(plant, "use", "2025-03-01", values), days)


def test_a_default_at_the_end_of_its_range_gives_a_lopsided_interval():
    low, high = relative(result(plant_of("", WATER)).sources["aerobic_ch4"])
    assert low == pytest.approx(0, abs=0.005)
    assert 1 < high < 1.3


@pytest.mark.parametrize("leak", ["", 'leak = "2 %"', "[factors]\ndigester_leak = 0.02"])
def test_a_leak_varies_whoever_gives_it(leak):
    summary = result(plant_of("", DIGESTER + leak))
    assert relative(summary.sources["digester_ch4"]) == pytest.approx([0, 2], abs=0.01)
    assert summary.without_range == ["biogas_methane"]
    assert "leak survey" in summary.narrow_most


@pytest.mark.parametrize(("accuracy", "ends"), [(', accuracy = "2 %"', (98, 102)), ("", (95, 105))])
def test_a_sensors_error_enters_the_same_way_each_time(accuracy, ends):
    summary, again = (using(f'use = {{ unit = "MWh/d"{accuracy} }}', [10] * 31) for _ in range(2))
    assert summary.data_interval == again.data_interval == pytest.approx(ends, abs=0.01)


def test_a_given_grid_factor_varies_and_the_plant_may_replace_its_range():
    assumed = using(EXACT_USE, [10] * 31)
    assert assumed.interval == pytest.approx((90, 110), abs=0.02)
    assert assumed.data_interval == pytest.approx((100, 100))
    own = using(EXACT_USE, [10] * 31, "[factors]\nerror_grid_factor = { value = 1, low = 0.99, high = 1.01 }")
    assert own.interval == pytest.approx((99, 101), abs=0.01)
    assert [each.ranges[0].standing for each in (assumed, own)] == ["assumed", "the plant's own"]


def test_one_day_of_data_takes_the_assumed_scatter_for_the_whole_month():
    summary = using(EXACT_USE, [10], days=MARCH)
    times = np.exp(1.96 * 0.3 * (30 / 31) ** 0.5)
    assert summary.data_interval == pytest.approx((310 / times, 310 * times), abs=12)
    assert summary.narrow_most.startswith("Measuring use more often")


def test_monthly_samples_take_their_scatter_from_the_months_round_them():
    values = [value for sample in (10, 10.1, 9.9) for value in [sample, *[None] * 30]]
    summary = using(EXACT_USE, values, days=span("2025-03-01", "2025-05-31"))
    assert 0 < summary.data_interval[1] / summary.total_t_co2e - 1 < 0.05


def test_the_overload_test_is_taken_again_in_each_draw():
    plant = plant_of('out = { unit = "mg/L" }', WATER.replace('"200 mg/L"', '"out"'))
    figure = result(plant, dated(plant, "out", "2025-03-01", [98] * 31)).sources["aerobic_ch4"]
    assert figure.t_co2e == 0
    assert figure.data_interval[1] == pytest.approx(10, rel=0.03)


@pytest.mark.parametrize(("accuracy", "factor_range", "alike"), [("0 %", 0.1, 1), ("5 %", 0, 0)])
def test_plants_share_a_factors_draw_but_not_a_sensors(accuracy, factor_range, alike):
    own = f"[factors]\nerror_grid_factor = {{ value = 1, low = {1 - factor_range}, high = {1 + factor_range} }}"
    plants = [plant_of(EXACT_USE.replace("0 %", accuracy), GRID + own, plant_id=name) for name in "ab"]
    draws = [
        draws_of(one, accounts_of(one, dated(one, "use", "2025-03-01", [10] * 31), MARCH), MARCH) for one in plants
    ]
    assert np.corrcoef(draws)[0, 1] == pytest.approx(alike, abs=0.05)


@pytest.mark.parametrize("how", ["weekly", "weekly, held", "gaps"])
def test_the_data_interval_holds_the_complete_records_figure_in_most_months(how):
    held = [each for seed in range(12) for each in held_months(*simulated(seed), how, seed)]
    assert 0.9 <= np.mean(held) <= 0.99


@pytest.mark.parametrize(("accuracy", "ends"), [("", [0.7, 1.3]), (', accuracy = "8 %"', [0.92, 1.08])])
def test_a_measured_gas_has_the_assumed_error_unless_its_signals_state_theirs(accuracy, ends):
    entry = '[[measured]]\nname = "M"\nsource = "treatment_n2o"\nemission = "gas"'
    plant = plant_of(f'gas = {{ unit = "kg/d"{accuracy} }}', WATER + entry)
    figure = result(plant, dated(plant, "gas", "2025-03-01", [5] * 31)).sources["treatment_n2o"]
    assert relative(figure) == pytest.approx(ends, abs=0.005)
    assert figure.data_interval == figure.interval
