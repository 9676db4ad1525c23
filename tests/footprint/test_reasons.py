"""Why a total moved, the path to the target, scope 2 by market, and the inputs that a signer checks."""

from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from footprint.buckets import bucket_all
from footprint.calculation import calculate, days_of
from footprint.errors import Refusal
from footprint.inputs import inputs_of, plant_factors, workings
from footprint.movement import why_it_moved
from footprint.periods import Span, period_of
from footprint.plant.model import EDITIONS
from footprint.summary import summarise
from footprint.target import path
from languages import speaking, translated
from tests.support.plants import LATER, WATER, accounts_of, at, dated, plant_of, series_of, span
from tests.support.russian import english_in

SIGNALS = """
flow = { unit = "m3/d" }
cod_in = { unit = "mg/L" }
cod_out = { unit = "mg/L" }
power = { unit = "MWh/d" }
"""
GRID = '[[electricity]]\nname = "Grid"\nenergy = "power"\nfactor = "0.5 t/MWh"\n'
HEAT = '[[heat]]\nname = "Heat"\nenergy = "10 GJ/d"\nfactor = "0.1 t/GJ"\n'
TARGET = '[target]\nbase_year = 2023\nyear = 2027\ncut = "40 %"\n'
STEADY = {"flow": 1000, "cod_in": 500, "cod_out": 50, "power": 2}
FEBRUARY, MARCH = span("2025-02-01", "2025-02-28"), span("2025-03-01", "2025-03-31")
BASE_YEAR, SO_FAR = span("2023-01-01", "2023-12-31"), span("2025-01-01", "2025-03-14")


def steady(plant, days, **values):
    return [
        reading
        for name, value in (STEADY | values).items()
        for reading in dated(plant, name, str(days.first), [value] * days.length_days)
    ]


def summary_of(plant, readings, days):
    return summarise(plant, days_of(accounts_of(plant, readings, days)), days)


def moved(plant, readings, before=FEBRUARY, after=MARCH, now=LATER):
    earlier, later = (accounts_of(plant, readings, days, now) for days in (before, after))
    return why_it_moved(plant, later, after, earlier, before)


def parts_of(movement):
    return {part.key: part.t_co2e for part in movement.parts if abs(part.t_co2e) > 1e-9}


@st.composite
def stretches(draw, month):
    """Some days of a month, and each signal's readings in it: none at all, or with gaps."""
    whole = period_of(date(2025, month, 1), "month")
    days = sorted(draw(st.lists(st.integers(1, whole.length_days), min_size=2, max_size=2)))
    chosen = draw(st.sampled_from([whole, Span(*(whole.first.replace(day=day) for day in days))]))
    values = {
        name: draw(st.just([]) | st.lists(st.none() | st.integers(0, 4 * usual), min_size=3, max_size=3)) * 9
        if draw(st.booleans())
        else [draw(st.integers(1, 4 * usual))] * whole.length_days
        for name, usual in STEADY.items()
    }
    return chosen, {name: (str(whole.first), each) for name, each in values.items()}


@settings(max_examples=80)
@given(
    stretches(2), stretches(3), st.sampled_from(EDITIONS), st.sampled_from(["day", "decade", "month"]), st.booleans()
)
def test_the_parts_sum_to_the_change_between_the_totals(before, after, edition, period, changed):
    change = '[[change]]\nfrom = 2025-03-15\n[[change.electricity]]\nname = "Grid"\nfactor = "0.2 t/MWh"\n'
    rest = WATER + GRID + HEAT + (change if changed else "")
    plant = plant_of(SIGNALS, rest, settings=f'method = "{edition}"\naccounting_period = "{period}"')
    readings = [each for side in (before, after) for name in STEADY for each in dated(plant, name, *side[1][name])]
    old, new = (summary_of(plant, readings, side[0]) for side in (before, after))
    movement = moved(plant, readings, before[0], after[0])
    assert (movement.before_t, movement.after_t) == pytest.approx((old.total_t_co2e, new.total_t_co2e))
    change_t = new.total_t_co2e - old.total_t_co2e
    assert sum(part.t_co2e for part in movement.parts) == pytest.approx(change_t, abs=1e-9)
    keys = [part.key for part in movement.parts]
    assert ("calendar" in keys) == (before[0].length_days != after[0].length_days)
    assert ("incomplete" in keys) == (not old.complete or not new.complete)


def test_a_longer_month_alone_is_all_calendar():
    plant = plant_of(SIGNALS, WATER + GRID)
    movement = moved(plant, steady(plant, FEBRUARY) + steady(plant, MARCH))
    assert parts_of(movement) == pytest.approx({"calendar": 3})
    assert [part.sentence for part in movement.parts if part.sentence] == [
        "The calendar accounts for +3.0 t CO2e: 31 days against 28."
    ]


def test_each_large_part_names_its_input():
    plant = plant_of(SIGNALS, WATER + GRID)
    movement = moved(plant, steady(plant, FEBRUARY) + steady(plant, MARCH, power=3, cod_out=200))
    overload_t = 31 * 0.3 * 0.25 * 0.4 * 25
    assert parts_of(movement) == pytest.approx({"calendar": 3, "aerobic_ch4": overload_t, "electricity": 15.5})
    said = {part.key: part.sentence for part in movement.parts}
    assert "Electricity bought (Grid) averaged 3 MWh/d against 2 MWh/d" in said["electricity"]
    assert "31 days against 0. Effluent COD averaged 200 mg/L during it, against 50 mg/L" in said["aerobic_ch4"]


@pytest.mark.parametrize("spans", [(FEBRUARY, MARCH), (MARCH, FEBRUARY)], ids=["rise", "fall"])
def test_a_short_overload_is_explained_by_its_own_days(spans):
    plant = plant_of(SIGNALS, WATER)
    readings = steady(plant, FEBRUARY) + steady(plant, span("2025-03-01", "2025-03-20"), cod_in=510)
    readings += steady(plant, span("2025-03-21", "2025-03-31"), cod_in=510, cod_out=120)
    said = {part.key: part.sentence for part in moved(plant, readings, *spans).parts}
    assert "Effluent COD averaged 120 mg/L during it, against 50 mg/L in the other period." in said["aerobic_ch4"]


def test_missing_readings_are_no_fall():
    plant = plant_of(SIGNALS, GRID + HEAT)
    movement = moved(plant, steady(plant, FEBRUARY) + steady(plant, MARCH, power=None))
    assert parts_of(movement) == pytest.approx({"calendar": 3, "incomplete": -28})
    assert "neither a rise nor a fall: Electricity" in movement.parts[-1].sentence


def test_a_period_with_no_figure_is_not_compared():
    plant = plant_of(SIGNALS, GRID)
    assert moved(plant, steady(plant, MARCH)) is None


def test_a_running_month_counts_only_its_time_so_far():
    plant = plant_of(SIGNALS, GRID)
    readings = steady(plant, FEBRUARY) + steady(plant, span("2025-03-01", "2025-03-08"))
    assert parts_of(moved(plant, readings, now=at("2025-03-08T12:00"))) == pytest.approx({"calendar": 7.5 - 28})


def target_path(power, base_days=BASE_YEAR, so_far=SO_FAR):
    plant = plant_of(SIGNALS, GRID + HEAT + TARGET)
    readings = steady(plant, base_days) + steady(plant, so_far, power=power)
    base = summary_of(plant, readings, span("2023-01-01", "2023-12-31"))
    return path(plant, base, summary_of(plant, readings, so_far))


@pytest.mark.parametrize(
    ("power", "on_track", "said"), [(1, True, "within"), (2, False, "above"), (None, None, "incomplete")]
)
def test_the_year_so_far_is_held_against_its_share_of_a_straight_path(power, on_track, said):
    found = target_path(power)
    assert found.points == pytest.approx({2023: 730, 2024: 657, 2025: 584, 2026: 511, 2027: 438})
    assert found.allowed_so_far_t_co2e == pytest.approx(584 * 73 / 365)
    assert found.on_track is on_track
    assert said in found.sentence


def test_nothing_is_allowed_for_the_rest_of_a_running_day():
    plant, today, now = plant_of(SIGNALS, GRID + TARGET), span("2025-01-01", "2025-01-01"), at("2025-01-01T06:00")
    readings = steady(plant, BASE_YEAR) + steady(plant, today)
    so_far = summarise(plant, days_of(accounts_of(plant, readings, today, now)), today)
    found = path(plant, summary_of(plant, readings, BASE_YEAR), so_far, now)
    assert (found.so_far_t_co2e, found.allowed_so_far_t_co2e) == pytest.approx((0.25, 0.2))
    assert found.on_track is False


def test_an_incomplete_base_year_gives_no_path():
    found = target_path(1, base_days=span("2023-02-01", "2023-12-31"))
    assert (found.points, found.on_track, found.target_t_co2e) == ({}, None, None)
    assert "base year 2023 is incomplete" in found.sentence


def test_the_path_stays_level_after_its_last_year():
    assert target_path(1, so_far=span("2029-01-01", "2029-03-14")).allowed_so_far_t_co2e == pytest.approx(438 / 5)


@pytest.mark.parametrize(
    ("rest", "said"),
    [
        (TARGET.replace("2027", "2023"), "must be after the base year"),
        (TARGET.replace('"40 %"', "40"), "cut"),
        (TARGET.replace('"40 %"', '"-5 %"'), "cut"),
        (TARGET.replace('"40 %"', '"power"'), "cut"),
        (TARGET.replace("2023", "23"), "base_year"),
        (TARGET.replace("base_year = 2023", ""), "base_year"),
        (GRID + 'market_factor = "-0.1 t/MWh"', "market_factor"),
        (GRID + 'market_factor = "5 m3"', "market_factor"),
        (GRID + 'market_factor = "no_such_signal"', "no_such_signal"),
        (GRID + 'market_factor = "0 t/MWh"\nscope = 3', "this is for scope 2"),
    ],
)
def test_a_target_or_market_factor_that_makes_no_sense_is_refused(rest, said):
    with pytest.raises(Refusal, match=said):
        plant_of(SIGNALS, rest)


@pytest.mark.parametrize(("factor", "by_market"), [("0 t/MWh", 31), ("100 g/kWh", 37.2)])
def test_a_market_factor_gives_scope_2_both_ways_and_leaves_the_total(factor, by_market):
    plant = plant_of(SIGNALS, f'{GRID}market_factor = "{factor}"\n{HEAT}')
    found = summary_of(plant, steady(plant, MARCH), MARCH)
    assert found.scope_2 == pytest.approx({"location": 62, "market": by_market})
    assert found.total_t_co2e == pytest.approx(62)


def test_a_market_factor_without_readings_is_unknown_and_leaves_the_total_complete():
    plant = plant_of(SIGNALS + 'mix = { unit = "t/MWh" }', GRID + 'market_factor = "mix"')
    found = summary_of(plant, steady(plant, MARCH), MARCH)
    assert found.scope_2 == {"location": pytest.approx(31), "market": None}
    assert (found.complete, found.missing) == (True, [])


def test_the_share_made_on_site_is_of_the_electricity_used():
    plant = plant_of(SIGNALS, GRID + '[[generation]]\nname = "Engine"\nenergy = "6 MWh/d"')
    found = summary_of(plant, steady(plant, MARCH), MARCH)
    assert (found.energy["self_sufficiency"], found.scope_2) == (pytest.approx(0.75), {})


@pytest.mark.parametrize(("power", "share"), [(2, pytest.approx(1.2)), (None, None)])
def test_the_share_made_on_site_allows_for_export_and_needs_every_meter(power, share):
    plant = plant_of(SIGNALS, GRID + '[[generation]]\nname = "Engine"\nenergy = "6 MWh/d"\nexported = "3 MWh/d"')
    assert summary_of(plant, steady(plant, MARCH, power=power), MARCH).energy.get("self_sufficiency") == share


def test_inputs_are_weighted_by_flow_and_counted_and_a_missing_one_has_no_value():
    plant, days = plant_of(SIGNALS, WATER + GRID), span("2025-03-01", "2025-03-10")
    values = {"flow": [1000] * 5 + [3000] * 5, "cod_in": [800] * 5 + [400] * 5, "cod_out": [50, None] * 5}
    readings = [each for name in values for each in dated(plant, name, "2025-03-01", values[name])]
    hours = bucket_all(plant, series_of(readings), MARCH, LATER)
    rows = inputs_of(plant, calculate(plant, hours, LATER), hours, days)
    assert {row.label: (row.value, row.unit, row.samples) for row in rows} == {
        "Wastewater treated": (pytest.approx(20_000), "m3", 10),
        "Influent COD, mean": (pytest.approx(500), "mg/L", 10),
        "Influent COD, load": (pytest.approx(10), "t", None),
        "Effluent COD, mean": (pytest.approx(50), "mg/L", 5),
        "Effluent COD, load": (pytest.approx(1), "t", None),
        "Electricity bought (Grid)": (None, "MWh", 0),
    }


def test_a_factor_that_changes_is_listed_with_its_days():
    change = '[[change]]\nfrom = 2025-03-15\n[[change.electricity]]\nname = "Grid"\nfactor = "0.2 t/MWh"\n'
    plant = plant_of(SIGNALS, GRID + change)
    found = plant_factors(plant, accounts_of(plant, steady(plant, MARCH), MARCH), MARCH)
    assert [(each.label, each.value, each.origin) for each in found] == [
        ("Grid factor (Grid)", 0.5, "the plant file, for 2025-03-01 to 2025-03-14"),
        ("Grid factor (Grid)", 0.2, "the plant file, for 2025-03-15 to 2025-03-31"),
    ]


def test_a_working_ends_on_its_sources_figure():
    plant = plant_of(SIGNALS, WATER + GRID)
    found = workings(plant, accounts_of(plant, steady(plant, MARCH, cod_out=200), MARCH), MARCH)
    assert [(each.source, each.lines[-1]) for each in found] == [
        ("electricity", "Total: 31 t CO2e"),
        ("aerobic_ch4", "Total: 23.25 t CO2e"),
    ]


def test_reasons_inputs_and_workings_come_in_russian():
    plant = plant_of(SIGNALS, WATER + GRID + HEAT)
    readings = steady(plant, FEBRUARY) + steady(plant, MARCH, power=2.5, cod_out=150)
    accounts = accounts_of(plant, readings, MARCH)
    hours = bucket_all(plant, series_of(readings), MARCH, LATER)
    texts = [text for part in moved(plant, readings).parts for text in (part.label, part.sentence)]
    texts += [text for row in inputs_of(plant, accounts, hours, MARCH) for text in (row.label, row.unit)]
    texts += [text for row in plant_factors(plant, accounts, MARCH) for text in (row.label, row.unit, row.origin)]
    texts += [line for each in workings(plant, accounts, MARCH) if each.source == "electricity" for line in each.lines]
    with speaking("ru"):
        russian = "\n".join(map(translated, texts))
    assert "в среднем составил 2,5 МВт·ч/сут против 2 МВт·ч/сут." in russian
    assert "Итого: 38,75 т CO₂-экв." in russian
    assert english_in(russian, ["Grid", "Heat", "power"]) == []
