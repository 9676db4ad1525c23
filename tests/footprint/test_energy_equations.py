"""Steps 1, 2, 3 and 8, over ten days."""

import pytest

from tests.support.plants import dated, plant_of, result, span


def entry(kind, keys, settings="", **options):
    return result(plant_of("", f'[[{kind}]]\nname = "One"\n{keys}', settings=settings), **options)


STATION = 'power_generated = "1000 MWh"\nfuels = [{ fuel = "natural_gas", quantity = "8000 GJ" }, %s]\n'
OIL = '{ fuel = "fuel_oil", quantity = "50 t" }'  # 2,020 GJ


@pytest.mark.parametrize(
    ("keys", "factor"),
    [
        ('factor = "400 g/kWh"', 0.4),
        ('factor = { 2024 = "0.5 t/MWh", 2025 = "0.3 t/MWh" }', 0.3),
        ("renewable = true", 0),
        ('grid = "north_west"', 0.423),
        (STATION % OIL, 0.605148),
        (STATION % '{ fuel = "biogas", quantity = "2000 GJ" }', 0.4488),
        (
            STATION % OIL + 'heat_generated = "4008 GJ"\nboiler_efficiency = 0.8',
            0.302574,
        ),  # half the fuel is the heat's
    ],
)
def test_each_way_to_a_grid_factor(keys, factor):
    summary = entry("electricity", f'energy = "1 MWh/d"\n{keys}')
    assert summary.total_t_co2e == pytest.approx(10 * factor)
    assert list(summary.scopes) == ["2"]


@pytest.mark.parametrize(
    ("year", "factor", "is_dated"), [(2012, 0.614, False), (2016, 0.62, False), (2025, 0.62, True)]
)
def test_a_year_after_the_grid_table_takes_its_last_value_and_is_flagged(year, factor, is_dated):
    summary = entry("electricity", 'energy = "1 MWh/d"\ngrid = "centre"', days=span(f"{year}-03-01"))
    assert summary.total_t_co2e == pytest.approx(factor)
    assert any("dated" in note for note in summary.notes) == is_dated


def test_a_factor_that_is_a_signal_is_weighted_by_the_energy():
    signals = 'use = { unit = "MWh/d" }\nmix = { unit = "t/MWh" }'
    plant = plant_of(signals, '[[electricity]]\nname = "Grid"\nenergy = "use"\nfactor = "mix"')
    readings = dated(plant, "use", "2025-03-01", [1, 9]) + dated(plant, "mix", "2025-03-01", [0.9, 0.1])
    assert result(plant, readings, span("2025-03-01", "2025-03-02")).total_t_co2e == pytest.approx(1.8)


def test_own_power_is_reported_and_not_subtracted():
    own = '[[generation]]\nname = "Engine"\nenergy = "2 MWh/d"\nexported = "1 MWh/d"'
    summary = entry("electricity", f'energy = "3 MWh/d"\nfactor = "0.5 t/MWh"\n{own}', "population_equivalent = 1000")
    assert summary.total_t_co2e == pytest.approx(15)
    assert summary.energy["self_sufficiency"] == pytest.approx(0.5)
    assert summary.intensity["kg_co2e_per_pe_year"] == pytest.approx(547.5)


@pytest.mark.parametrize(
    ("keys", "tonnes"),
    [
        ('fuel = "diesel"\nquantity = "1 t/d"', 31.863),
        ('fuel = "diesel"\nquantity = "1000 L/d"\ndensity = "0.84 kg/L"', 26.76492),
        ('fuel = "natural_gas"\nquantity = "1000 m3/d"', 19.635),
        ('fuel = "natural_gas"\nquantity = "1 Gcal/d"', 2.348795),
        ('fuel = "lignite"\nquantity = "1 t/d"\ncalorific_value = "10 GJ/t"', 10.1),
        ('quantity = "1 t/d"\ncarbon_share = 0.6', 22),
        ('quantity = "2 m3/d"\ncarbon_share = "60 %"\ndensity = "0.5 t/m3"', 22),
        ('fuel = "municipal_waste"\nquantity = "1 t/d"', 9.17),
    ],
)
def test_fuel_by_calorific_value_or_carbon(keys, tonnes):
    assert entry("fuel", keys).scopes == {"1": pytest.approx(tonnes)}


def test_the_printed_edition_keeps_the_printed_factor_for_waste():
    summary = entry("fuel", 'fuel = "municipal_waste"\nquantity = "1 t/d"', 'method = "vodokanal-2013-printed"')
    assert summary.total_t_co2e == pytest.approx(14.3)


def test_sludge_as_fuel_is_biogenic_and_outside_the_total():
    summary = entry("fuel", 'fuel = "sludge"\nquantity = "1 t/d"')
    assert (summary.sources, summary.memo["biogenic_co2"].t_co2e) == ({}, pytest.approx(27.53152))


BOILER = 'supplier = "boiler"\nefficiency = 0.8\n'
CHP = 'supplier = "chp"\nfuel = "natural_gas"\nheat_generated = "3600 GJ"\npower_generated = "500 MWh"\n'
SOUND_CHP = CHP + "efficiency = 0.8\npower_efficiency = 0.4"


@pytest.mark.parametrize(
    ("keys", "method", "tonnes"),
    [
        ('factor = "0.06 t/GJ"\nnetwork_loss = 0.1', "vodokanal-2013", 6.6),
        ('factor = "0.06 t/GJ"\nsupply_temperature = "385 K"\nsite_temperature = "350 K"', "vodokanal-2013", 6.6),
        (BOILER + 'fuel = "natural_gas"', "vodokanal-2013", 7.0125),
        (BOILER + "fuels = { natural_gas = 0.75, fuel_oil = 0.25 }", "vodokanal-2013", 7.678125),
        (SOUND_CHP, "vodokanal-2013", 14.025),
        (SOUND_CHP, "vodokanal-2013-printed", 7.553588),
        (SOUND_CHP, "ipcc-2019", 7.0125),
    ],
)
def test_heat_by_supplier_and_edition(keys, method, tonnes):
    summary = entry("heat", f'energy = "10 GJ/d"\n{keys}', f'method = "{method}"')
    assert (summary.scopes, summary.notes) == ({"2": pytest.approx(tonnes)}, [])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (CHP + "efficiency = 0.5\npower_efficiency = 0.35", "shares of the whole fuel"),
        ('supplier = "boiler"\nfuel = "peat"\nefficiency = 0.3', "outside"),
    ],
)
def test_implausible_efficiencies_are_warned_of(keys, words):
    assert words in entry("heat", f'energy = "10 GJ/d"\n{keys}').notes[0]


@pytest.mark.parametrize(("more", "scope"), [("", "1"), ("contractor = true", "3"), ("scope = 2", "2")])
def test_hauling_does_not_round_its_trips(more, scope):
    keys = 'fuel = "diesel"\nhauled = "2.5 t/d"\npayload = "10 t"\ndistance = "100 km"\nconsumption = "0.4 kg/km"\n'
    assert entry("transport", keys + more).scopes == {scope: pytest.approx(0.31863)}


@pytest.mark.parametrize(
    ("keys", "factor"),
    [
        ('product = "lime"', 1.1),
        ('product = "methanol"', 0.54),
        ('product = "methanol_older_works"', 0.95),
        ('product = "aluminium_sulphate"', 0.135),
        ('product = "polymer"\nfactor = "2.5 t/t"', 2.5),
    ],
)
def test_making_reagents_is_a_memo_unless_counted(keys, factor):
    memo, counted = (entry("reagent", f'mass = "1 t/d"\n{keys}\n{more}') for more in ("", "count_production = true"))
    assert (memo.total_t_co2e, memo.memo["reagent_production"].t_co2e) == (None, pytest.approx(10 * factor))
    assert counted.scopes == {"3": pytest.approx(10 * factor)}
