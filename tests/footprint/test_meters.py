import pytest
from hypothesis import given
from hypothesis import strategies as st

from footprint.meters import clean_meter
from footprint.readings import Correction, Series
from tests.support.plants import at, plant_of, result, span, timed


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
