"""Each mistake gets the doubt that names its cause, and sound plants get none."""

import numpy as np
import pytest

from footprint import doubts
from footprint.buckets import bucket_all
from footprint.calculation import calculate, days_of
from footprint.plant.load import parse_plant
from footprint.summary import summarise
from languages import speaking, translated
from storage import doubting, month_doubts
from tests.support.plants import LATER, WATER, WATER_SIGNALS, at, dated, plant_of, plant_text, series_of, span, timed
from tests.support.russian import english_in
from tests.support.site import Site

MARCH = span("2025-03-01", "2025-03-31")
WOBBLE = 1 + 0.02 * (np.arange(31) % 5)
SOUND = {
    "flow": 10_000 * WOBBLE,
    "cod_in": 600 * WOBBLE,
    "cod_out": 40 * WOBBLE,
    "n_in": 55 * WOBBLE,
    "grid": 8e6 + 4500 * np.arange(32),
    "cake": 8 * WOBBLE,
    "solids": 24 * WOBBLE,
    "biogas": 900 * WOBBLE,
    "methane": 60 * WOBBLE,
    "gas": 100 * WOBBLE,
}
SIGNALS = """
flow = { unit = "m3/d" }
cod_in = { unit = "mg/L" }
cod_out = { unit = "mg/L" }
n_in = { unit = "mg/L" }
grid = { unit = "kWh", kind = "meter" }
cake = { unit = "t", kind = "amount", every = "1 d" }
solids = { unit = "%" }
biogas = { unit = "m3/d" }
methane = { unit = "%" }
gas = { unit = "m3/d" }
"""
TABLES = """
[water]
flow = "flow"
cod_influent = "cod_in"
cod_effluent = "cod_out"
nitrogen_influent = "n_in"
n2o = "influent"
[[electricity]]
name = "Grid"
energy = "grid"
factor = "0.38 t/MWh"
[[sludge]]
name = "Tip"
route = "landfill"
site = "managed_anaerobic"
wet_mass = "cake"
dry_solids = "solids"
[[digester]]
name = "Digester"
biogas = "biogas"
methane = "methane"
[[fuel]]
name = "Boiler"
fuel = "natural_gas"
quantity = "gas"
"""
TEXT = plant_text(SIGNALS, TABLES, settings="population_equivalent = 50000")
PLANT = parse_plant(TEXT)


def readings(**changed):
    return [each for name, values in (SOUND | changed).items() for each in dated(PLANT, name, "2025-03-01", values)]


def judged(given, plant=PLANT, days=MARCH, now=LATER, conflicts=()):
    hours = bucket_all(plant, series_of(given), days.whole_months(), now)
    accounts = calculate(plant, hours, now)
    summary = summarise(plant, days_of(accounts), days)
    found = doubts.find(plant, hours, accounts, summary, doubts.LooseEnds(conflicts))
    assert_russian_as_found_and_as_stored(found)
    return found


def assert_russian_as_found_and_as_stored(found):
    """Every doubt that these tests raise passes through here."""
    stored = month_doubts.decode(month_doubts.encode(month_doubts.Judged(months={MARCH.first: found})))
    with speaking("ru"):
        for doubt, read_back in zip(found, stored.months[MARCH.first], strict=True):
            assert english_in(translated(doubt.text)) == []
            assert translated(read_back.text) == translated(doubt.text)


def with_value(name, day, value):
    return [*SOUND[name][: day - 1], value, *SOUND[name][day:]]


@pytest.mark.parametrize(
    ("code", "words", "changed"),
    [
        ("never_read", "`cake`", {"cake": []}),
        ("only_rises", 'kind = "meter"', {"flow": 5e6 + np.cumsum(SOUND["flow"])}),
        ("meter_falls", 'kind = "interval"', {"grid": 4500 + np.arange(32) * 37 % 200}),
        ("effluent_above_influent", "swapped", {"cod_in": SOUND["cod_out"], "cod_out": SOUND["cod_in"]}),
        ("unlike_its_past", "near 10:", {"n_in": with_value("n_in", 20, 550)}),
        ("unlike_its_past", "2025-03-21", {"flow": [*SOUND["flow"][:20], *SOUND["flow"][20:] / 24]}),
        ("flow_per_person", "in m3/h, not m3/d", {"flow": SOUND["flow"] / 24}),
        ("influent_strength", "in g/L, not mg/L", {"cod_in": SOUND["cod_in"] / 1000}),
        ("nitrogen_above_cod", "swapped", {"cod_in": SOUND["n_in"], "n_in": 400 * WOBBLE}),
        ("dry_solids", "fraction", {"solids": SOUND["solids"] / 100}),
        ("methane_share", "fraction", {"methane": SOUND["methane"] / 100}),
        ("electricity_per_m3", "in Wh, not kWh", {"grid": SOUND["grid"] * 1000}),
        ("fuel_per_m3", "`gas`", {"gas": SOUND["gas"] * 1000}),
        ("sludge_per_cod", "in kg, not t", {"cake": SOUND["cake"] * 1000}),
        ("little_sludge", "`cake`", {"cake": SOUND["cake"] / 1000}),
        ("biogas_per_cod", "in L/d", {"biogas": SOUND["biogas"] * 1000}),
        ("amount_missing", "2025-03-11", {"cake": with_value("cake", 11, None)}),
        ("overload_on_one_sample", "`cod_out`", {"cod_out": [140]}),
        ("meter_undecided", "`grid`", {"grid": [*SOUND["grid"][:24], *[5e6] * 8]}),
        ("thin_evidence", "`n_in`", {"n_in": [55, 56]}),
    ],
)
def test_a_mistake_gets_one_doubt_that_names_its_cause(code, words, changed):
    (doubt,) = judged(readings(**changed))
    assert doubt.code == code
    assert words in doubt.text


def test_a_sound_plant_has_no_doubt_in_a_month_a_day_or_its_first_half_day():
    assert judged(readings()) == []
    assert judged(readings(), days=span("2025-03-09")) == []
    first = [each for each in readings(cake=[]) if each.at == at("2025-03-20")]
    assert judged(first, now=at("2025-03-20 12:00")) == []


def test_a_revised_amount_is_doubted():
    (doubt,) = judged(sorted([*readings(), *timed("cake", "2025-03-03 12:00", 1, [9])]))
    assert (doubt.code, doubt.signals) == ("amount_doubled", ["cake"])


def test_a_wrong_factor_shows_in_the_total():
    plant = parse_plant(f"{TEXT}\n[factors]\ngwp_ar4_n2o = 298000")
    assert [each.code for each in judged(readings(), plant)] == ["total_per_m3"]


def test_a_fault_code_among_one_days_readings_is_named_by_its_hour():
    water = '[water]\nflow = "flow"\nnitrogen_influent = "40 mg/L"\nn2o = "influent"'
    plant = plant_of('flow = { unit = "m3/h", every = "15 min" }', water)
    flow = timed("flow", "2025-03-03", 900, [200] * 12 + [65535] + [200] * 83)
    (doubt,) = judged(flow, plant, span("2025-03-03"))
    assert "2025-03-03 03:00" in doubt.text


@pytest.mark.parametrize(("value", "codes"), [(10_100, []), (100_000, ["open_conflicts"])])
def test_only_a_conflict_that_could_move_the_total_is_doubted(value, codes):
    conflict = doubts.Conflict("flow", at("2025-03-06"), 10_000, value)
    assert [each.code for each in judged(readings(), conflicts=[conflict])] == codes


def test_an_accepted_doubt_carries_its_reason():
    plant = parse_plant(f'{TEXT}\n[doubts]\naccepted = {{ dry_solids = "Liquid sludge" }}')
    assert [each.accepted for each in judged(readings(solids=SOUND["solids"] / 100), plant)] == ["Liquid sludge"]


def test_the_database_gives_the_doubts_that_files_give(database):
    given = readings(grid=4500 + np.arange(32) * 37 % 200)
    site = Site(database, PLANT, at("2025-04-02"))
    site.write(given)
    site.write(dated(PLANT, "flow", "2025-03-06", [200_000]))
    site.refresh()
    summary = site.result(MARCH)
    accounts = calculate(PLANT, bucket_all(PLANT, series_of(given), MARCH, site.now), site.now)
    site.call(doubting.add_doubts, accounts, [summary], site.now)
    assert [each.code for each in summary.doubts] == ["meter_falls", "open_conflicts"]
    assert summary.doubts == judged(given, conflicts=[doubts.Conflict("flow", at("2025-03-06"), 10_000, 200_000)])


def test_check_names_an_accepted_doubt_that_does_not_exist(command, tmp_path):
    (tmp_path / "plant.toml").write_text(plant_text("", '[doubts]\naccepted = { thin_evidance = "weekly lab" }'))
    assert "did you mean 'thin_evidence'" in command("check", "plant.toml").out


@pytest.mark.parametrize(("effluent_mg_l", "codes"), [(200, []), (400, ["unlike_its_past"])])
def test_a_real_overload_on_a_probe_is_no_doubt_but_a_tenfold_step_is(command, tmp_path, effluent_mg_l, codes):
    (tmp_path / "plant.toml").write_text(plant_text(WATER_SIGNALS.replace("15 min", "1 h"), WATER))
    lines = [
        f"2025-03-{day:02} {hour:02}:00,1000,500,{effluent_mg_l if day > 24 else 40}"
        for day in range(1, 32)
        for hour in range(24)
    ]
    (tmp_path / "in.csv").write_text("\n".join(["time,flow,cod_in,cod_out", *lines]))
    total = command("calc", "plant.toml", "in.csv", "--format", "json").json()["total"]
    assert ([doubt["code"] for doubt in total["doubts"]], total["overloaded"]) == (codes, True)
