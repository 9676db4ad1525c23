import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from footprint.calculation import days_of
from footprint.draws import Draws
from footprint.fleet import FleetPlant, by_source, combine
from footprint.fleet_sums import Emission, Sums, added, sums_of
from footprint.summary import Doubt, summarise
from footprint.uncertainty import draws_of
from tests.support.plants import DECADE, accounts_of, dated, plant_of

BASIS = ("ipcc-2019", "AR5")
KINDS = [("electricity", "CO2", 2), ("fuel", "CO2", 1), ("fuel", "CH4", 1), ("treatment_n2o", "N2O", 1)]


@st.composite
def any_plants(draw):
    plants = []
    for number in range(draw(st.integers(1, 6))):
        tonnes = draw(st.dictionaries(st.sampled_from(KINDS), st.none() | st.floats(0, 1e6), min_size=1))
        sums = Sums(
            seconds=864_000,
            volume_m3=draw(st.none() | st.floats(1, 1e7)),
            emissions=[Emission(*kind, value, value, complete=value is not None) for kind, value in tonnes.items()],
            missing=["flow"] if None in tonnes.values() else [],
            provisional=False,
        )
        plants.append(
            member(
                f"p{number}",
                sums,
                people=draw(st.none() | st.floats(10, 1e6)),
                doubts=draw(st.sampled_from([[], [], [Doubt("a", "", [])], [Doubt("a", "", [], "it is right")]])),
                not_covered=draw(st.sampled_from([[], [], ["sludge"], ["sludge", "treatment_ch4"]])),
            )
        )
    return plants


def member(plant_id, sums, people=None, **rest):
    own = {"own_method": BASIS[0], "own_gwp": BASIS[1], "population_equivalent": people}
    return FleetPlant(plant=plant_id, name=plant_id, sums=sums, months=[], **own, **rest)


def fleet_of(plants):
    return combine([(plant, None) for plant in plants], DECADE, *BASIS)


@given(any_plants())
def test_the_total_is_the_sum_of_the_plants_and_of_every_breakdown(plants):
    fleet = fleet_of(plants)
    known = [plant.total_t_co2e for plant in plants if plant.total_t_co2e is not None]
    if not known:
        assert fleet.total_t_co2e is None
        return
    total = pytest.approx(sum(known))
    assert fleet.total_t_co2e == total
    assert sum(value or 0 for value in fleet.sources.values()) == total
    assert sum(gas.t_co2e for gas in fleet.gases.values()) == total
    assert sum(fleet.scopes.values()) == total
    for source, value in fleet.sources.items():
        assert (value or 0) == pytest.approx(sum(by_source(each.sums.emissions).get(source) or 0 for each in plants))


@given(any_plants())
def test_a_marked_plant_has_no_rank_and_comes_after_all_that_have(plants):
    fleet = fleet_of(plants)
    covered_by_none = set.intersection(*(set(plant.not_covered) for plant in plants))
    for plant in fleet.plants:
        is_doubted = any(not doubt.accepted for doubt in plant.doubts)
        assert bool(plant.marks) == bool(plant.sums.missing or is_doubted or set(plant.not_covered) - covered_by_none)
        assert (plant.rank_per_m3 is None) == bool(plant.marks or plant.kg_co2e_per_m3 is None)
        assert (plant.rank_per_pe is None) == bool(plant.marks or plant.kg_co2e_per_pe_year is None)
    ranked = [plant for plant in fleet.plants if plant.rank_per_m3]
    assert [plant.rank_per_m3 for plant in fleet.plants[: len(ranked)]] == list(range(1, len(ranked) + 1))
    per_m3 = [plant.kg_co2e_per_m3 for plant in ranked]
    per_pe = [plant.kg_co2e_per_pe_year for plant in sorted(fleet.plants, key=lambda each: each.rank_per_pe or 0)]
    per_pe = per_pe[sum(plant.rank_per_pe is None for plant in fleet.plants) :]
    assert (per_m3, per_pe) == (sorted(per_m3), sorted(per_pe))
    assert fleet_of(plants[::-1]).plants == fleet.plants


def calculated(plant_id, kwh, accuracy, factor_range):
    """A plant that only buys electricity, so that its meter and the grid's factor are all that is uncertain."""
    plant = plant_of(
        f'grid = {{ unit = "kWh", kind = "interval", every = "1 d", accuracy = "{accuracy}" }}',
        '[[electricity]]\nname = "Grid"\nenergy = "grid"\nfactor = "0.4 t/MWh"\n'
        f"[factors]\nerror_grid_factor = {{ value = 1, low = {1 - factor_range}, high = {1 + factor_range}, "
        'source = "a test" }',
        plant_id=plant_id,
    )
    accounts = accounts_of(plant, dated(plant, "grid", "2025-03-01", [kwh] * 31), DECADE)
    days = [day for day in days_of(accounts) if DECADE.holds(day.day)]
    sums = added([sums_of(day) for day in days])
    assert sums.total_t_co2e == pytest.approx(summarise(plant, days, DECADE).total_t_co2e)
    assert set(Draws(plant, accounts, DECADE).varied) == {"sensor grid", "error_grid_factor"}
    return member(plant_id, sums), draws_of(plant, accounts, DECADE)


def width(members):
    low, high = combine(members, DECADE, *BASIS).interval
    return high - low


SIZES = st.lists(st.integers(1_000, 100_000), min_size=2, max_size=5)


@settings(max_examples=25)
@given(SIZES)
def test_a_shared_factor_is_one_draw_so_its_widths_add_up(sizes):
    members = [calculated(f"p{n}", kwh, "0.0001 %", 0.2) for n, kwh in enumerate(sizes)]
    assert width(members) == pytest.approx(sum(width([each]) for each in members), rel=1e-3)


@settings(max_examples=25)
@given(SIZES)
def test_sensors_are_apart_so_their_widths_add_in_quadrature(sizes):
    members = [calculated(f"p{n}", kwh, "10 %", 1e-6) for n, kwh in enumerate(sizes)]
    # 4,000 draws place a 95 % width to about 1.5 %.
    assert width(members) == pytest.approx(np.linalg.norm([width([each]) for each in members]), rel=0.05)
