import pytest

from footprint import fleet_yardsticks as yardsticks
from footprint.fleet_sums import Emission, Sums
from footprint.periods import DAY_S
from tests.support.plants import span
from tests.support.utility import small_plant

PLANT = small_plant("works", rest="[target]\nbase_year = 2024\nyear = 2026\ncut = 0.5")


def sums(t_co2e, days, missing=(), provisional=False):
    emission = Emission("electricity", "CO2", 2, t_co2e, t_co2e, complete=not missing)
    return Sums(days * DAY_S, None, [emission], list(missing), provisional)


def test_each_year_of_a_span_has_its_own_allowance_and_the_path_levels_off():
    target = yardsticks.target_of(PLANT, span("2025-12-01", "2027-01-10"), sums(1, 406), sums(730, 366))
    assert target.path_t_co2e == pytest.approx(31 * 1.5 + 365 * 1.0 + 10 * 1.0)


def test_the_hours_still_to_come_are_not_a_fall():
    days, so_far = span("2025-03-01", "2025-03-02"), sums(3, 1.5, provisional=True)
    assert yardsticks.last_year_t_co2e(PLANT, days, so_far, sums(4, 2)) == pytest.approx(3)
    assert yardsticks.target_of(PLANT, days, so_far, sums(730, 366)).path_t_co2e == pytest.approx(1.5 * 1.5)


def test_an_incomplete_year_is_no_yardstick():
    days, gappy = span("2025-03-01", "2025-03-02"), sums(500, 366, missing=["grid"])
    assert yardsticks.last_year_t_co2e(PLANT, days, sums(3, 2), gappy) is None
    assert yardsticks.target_of(PLANT, days, sums(3, 2), gappy).path_t_co2e is None
