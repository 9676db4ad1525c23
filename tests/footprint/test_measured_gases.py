"""Measured gases. 1,000 m3 a day from 50 to 10 mg/L removes 40 kg of nitrogen a day."""

import msgspec
import pytest

from footprint.calculation import Line
from footprint.coverage import cautions_on, coverage_of
from footprint.errors import Refusal
from footprint.explanation import explain
from tests.support.plants import DECADE, accounts_of, plant_of, result, span, timed

SIGNALS = """
n2o = { unit = "ppm", every = "1 h", stamped = "end" }
air = { unit = "Nm3/h", every = "1 h", stamped = "end" }
loads = { unit = "kg", kind = "amount" }
"""
WATER = '[water]\nflow = "1000 m3/d"\nnitrogen_influent = "50 mg/L"\nnitrogen_effluent = "10 mg/L"\n'
COD = WATER + 'cod_influent = "500 mg/L"\ncod_effluent = "200 mg/L"\n'
OFF_GAS = 'concentration = "n2o"\nair = "air"\n'
RATE = 'emission = "1 kg/d"\n'
MARCH = span("2025-03-01", "2025-03-31")
EXAMPLE_T = 100e-6 * 5000 * 24 * 1.9636 / 1000
BY_FACTOR_T = 0.04 * 0.013 * 44 / 28


def entry(keys=OFF_GAS, source="treatment_n2o", name="Lane 1"):
    return f'[[measured]]\nname = "{name}"\nsource = "{source}"\n{keys}\n'


def off_gas(hours=240, ppm=(100,), air=(5000,)):
    start = "2025-03-01 01:00"
    return [
        *timed("n2o", start, 3600, ppm * (hours // len(ppm))),
        *timed("air", start, 3600, air * (hours // len(air))),
    ]


def tonnes(summary, source="treatment_n2o"):
    (mass,) = summary.sources[source].gases_t.values()
    return mass


def test_100_ppm_in_5000_m3_an_hour_is_7_tonnes_a_day_even_with_no_water_table():
    day = result(plant_of(SIGNALS, entry()), off_gas(), span("2025-03-02"))
    assert (tonnes(day), day.total_t_co2e) == (pytest.approx(0.023563, abs=5e-7), pytest.approx(7.022, abs=5e-4))
    assert (day.sources["treatment_n2o"].basis, day.complete, day.own_factors) == ("measured", True, [])
    assert day.interval == pytest.approx((7.022 * 0.7, 7.022 * 1.3), rel=0.08)


def test_a_mixed_month_takes_each_decade_from_one_basis_and_stays_complete():
    month = result(plant_of(SIGNALS, WATER + entry()), off_gas(), MARCH)
    assert tonnes(month) == pytest.approx(10 * EXAMPLE_T + 21 * BY_FACTOR_T)
    assert (month.sources["treatment_n2o"].basis, month.complete, month.coverage) == ("mixed", True, 1)
    (own,) = month.own_factors
    assert (own.value, own.default) == pytest.approx((EXAMPLE_T * 28 / 44 / 0.04, 0.013))
    assert (own.factor, own.days, "seasonal" in own.caution) == ("n2o_removed", 10, True)


@pytest.mark.parametrize(
    ("hours", "basis", "daily_t"),
    [(120, "measured", EXAMPLE_T), (119, "factor", BY_FACTOR_T), (0, "factor", BY_FACTOR_T)],
)
def test_a_period_takes_the_measurement_from_half_its_time_on(hours, basis, daily_t):
    summary = result(plant_of(SIGNALS, WATER + entry() + entry('emission = "0 kg/d"', name="Lane 2")), off_gas(hours))
    assert (summary.sources["treatment_n2o"].basis, tonnes(summary)) == (basis, pytest.approx(10 * daily_t))


def test_too_few_readings_and_no_factor_give_no_figure():
    plant = plant_of(SIGNALS, entry())
    summary = result(plant, off_gas(24))
    assert (summary.total_t_co2e, summary.complete) == (None, False)
    assert "only 10 %" in explain(plant, accounts_of(plant, off_gas(24), DECADE), "treatment_n2o", DECADE)
    assert "treatment_n2o" in coverage_of(plant, DECADE.first).covered


def test_background_and_air_are_taken_hour_by_hour():
    keys = OFF_GAS + 'background = "20 ppm"\nair_temperature = "30 degC"\nair_pressure = "150 kPa"\nzones = 3'
    summary = result(plant_of(SIGNALS, entry(keys)), off_gas(ppm=(120, -1), air=(4000, 1000)))
    assert tonnes(summary) == pytest.approx(120 * 100e-6 * 4000 * 273.15 / 303.15 * 150 / 101.325 * 1.9636e-3 * 3)


def test_entries_add_up_and_nitrogen_becomes_the_gas():
    plant = plant_of(SIGNALS, WATER + entry() + entry('emission = "28 kg/d"\nas_nitrogen = true', name="Lane 2"))
    assert tonnes(result(plant, off_gas())) == pytest.approx(10 * (EXAMPLE_T + 0.044))


def test_each_edition_takes_the_methane_entries_of_its_own_sources():
    plant = plant_of("", COD + entry(RATE, "aerobic_ch4") + entry('emission = "2 kg/d"', "treatment_ch4", "All"))
    stages, whole = result(plant), result(plant.under("ipcc-2019"))
    assert (tonnes(stages, "aerobic_ch4"), tonnes(whole, "treatment_ch4")) == pytest.approx((0.01, 0.02))
    assert ("treatment_ch4" in stages.sources, "aerobic_ch4" in whole.sources) == (False, False)
    assert (stages.own_factors[0].value, stages.own_factors[0].default) == pytest.approx((0.01 / 0.75, 0.4))
    assert any(caution.startswith("All: not used") for caution in cautions_on(plant))


@pytest.mark.parametrize("keys", ['biogas = "100 m3/d"', 'feed_dry_mass = "1 t/d"'])
def test_a_leak_survey_replaces_a_digester_with_or_without_a_gas_meter(keys):
    summary = result(plant_of("", f'[[digester]]\nname = "D"\n{keys}\n' + entry(RATE, "digester_ch4")))
    assert summary.total_t_co2e == pytest.approx(0.01 * 25)


def test_a_change_brings_an_entry_in_from_its_date():
    change = "[[change]]\nfrom = 2025-03-05\n" + entry(RATE).replace("[[measured", "[[change.measured")
    summary = result(plant_of("", WATER + change))
    assert tonnes(summary) == pytest.approx(4 * BY_FACTOR_T + 0.006)
    assert (summary.sources["treatment_n2o"].basis, summary.own_factors[0].days) == ("mixed", 6)


def test_a_whole_year_of_measuring_carries_no_caution():
    (own,) = result(plant_of("", WATER + entry(RATE)), days=span("2025-01-01", "2025-12-31")).own_factors
    assert (own.days, own.caution) == (365, "")


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        (entry('concentration = "n2o"'), "needs air"),
        (entry(OFF_GAS + RATE), "count twice"),
        (entry(OFF_GAS + "background = 0.33"), '"0.33 ppm"'),
        (entry('concentration = "2 mg/L"\nair = "air"'), "share by volume"),
        (entry(OFF_GAS + "as_nitrogen = true"), "goes with emission"),
        (entry(RATE + "as_nitrogen = true", "digester_ch4"), "only N2O"),
        (entry('emission = "loads"'), "would count as no gas"),
        (entry(RATE + "zones = 0"), "greater than 0"),
        (entry() + entry(name="Lane 2"), "same concentration and air"),
        (entry(source="treatment_no2"), "treatment_n2o"),
    ],
)
def test_a_faulty_entry_is_refused_with_its_cause(entries, words):
    with pytest.raises(Refusal, match=words):
        plant_of(SIGNALS, entries)


def test_a_line_stored_without_a_basis_decodes():
    assert msgspec.json.decode(b'{"group": "emission", "source": "treatment_n2o"}', type=Line).basis == ""
