import pytest

from tests.support.plants import dated, plant_of, result, span

WATER = '[water]\nflow = "1000 m3/d"\ncod_influent = "500 mg/L"\ncod_effluent = "200 mg/L"\n'


def relative(figure):
    return [end / figure.t_co2e for end in figure.interval]


@pytest.mark.parametrize("last", ["2025-03-10", "2025-12-31"])
def test_a_skewed_range_stays_skewed_and_does_not_narrow_with_time(last):
    plant = plant_of("", WATER + 'nitrogen_influent = "50 mg/L"', settings='method = "ipcc-2019"')
    summary = result(plant, days=span("2025-03-01", last))
    assert relative(summary.sources["treatment_n2o"]) == pytest.approx([0.00016 / 0.016, 0.045 / 0.016], rel=0.005)
    assert summary.contributions[0].input == "ipcc_n2o_treatment"


def test_a_default_at_the_end_of_its_range_gives_a_one_sided_interval():
    assert relative(result(plant_of("", WATER)).sources["aerobic_ch4"]) == pytest.approx([0, 1], abs=0.005)


def test_a_factor_without_a_range_is_named_and_adds_nothing():
    summary = result(plant_of("", '[[digester]]\nname = "D"\nbiogas = "1000 m3/d"'))
    assert relative(summary.sources["digester_ch4"]) == pytest.approx([1, 1])
    assert "digester_leak" in summary.without_range


def test_a_sensors_accuracy_enters_the_interval_the_same_way_each_time():
    plant = plant_of(
        'use = { unit = "MWh/d", accuracy = "2 %" }', '[[electricity]]\nname = "G"\nenergy = "use"\nfactor = "1 t/MWh"'
    )
    summary, again = (result(plant, dated(plant, "use", "2025-03-01", [10])) for _ in range(2))
    assert summary.interval == again.interval == pytest.approx((98, 102), abs=0.01)
    assert [each.input for each in summary.contributions] == ["sensor use"]
