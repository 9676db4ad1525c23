"""`why`, `measures` and `inputs`, and the target and scope 2 in `calc`."""

import csv

import pytest

from footprint.measure_edits import CANDIDATES
from footprint.movement import Movement, Part
from reports.reasoning import tenths_that_add_up
from tests.support.needs import RIVERSIDE
from tests.support.plants import plant_text
from tests.support.riverside import MARCH_T_CO2E, stored_riverside

PLANT, READINGS = RIVERSIDE / "plant.toml", RIVERSIDE / "readings.csv"
MARCH = "--from", "2025-03-01", "--to", "2025-03-31"
CHANGES = """
[[change]]
from = 2025-03-15
electricity = [{ name = "Grid", factor = "0.35 t/MWh", market_factor = "0 t/MWh" }]
digester = [{ name = "Digesters", leak = 0.08 }, { name = "New", biogas = "1200 m3/d" }]
factors = { aerobic_mcf = 0.3 }
"""


def every_measure_applies():
    text = PLANT.read_text().replace("unmanaged_shallow", "managed_anaerobic")
    return text.replace("biofilter = true", "")


@pytest.mark.parametrize(
    ("text", "absent"),
    [
        (every_measure_applies(), set()),
        (every_measure_applies() + CHANGES, set()),
        (PLANT.read_text().replace('"vodokanal-2013"', '"ipcc-2019"'), {"no_overload", "gas_recovery", "biofilter"}),
    ],
    ids=["plain", "dated changes", "ipcc"],
)
def test_each_saving_is_what_compare_gives_for_the_same_edit(command, tmp_path, text, absent):
    (plant := tmp_path / "plant.toml").write_text(text)
    found = command("measures", plant, READINGS, *MARCH, "--out", "edits", "--format", "json").json()["measures"]
    assert {each["key"] for each in found} == {each.key for each in CANDIDATES} - absent
    edits = [word for each in found for word in ("--with", f"edits/riverside-{each['key']}.toml")]
    cases = command("compare", plant, READINGS, *MARCH, *edits, "--format", "json").json()["cases"]
    for measure, case in zip(found, cases[1:], strict=True):
        saved = -case["change"]["total_t_co2e"], -case["change"]["nh3_kg"]
        assert (measure["saving_t_co2e"], measure["saving_nh3_kg"]) == pytest.approx(saved, abs=1e-6)
        yearly = measure["saving_t_co2e_year"], measure["saving_nh3_kg_year"]
        assert yearly == pytest.approx([each * 365 / 31 for each in saved], abs=1e-5)


def test_a_figure_that_a_sentence_quotes_is_the_last_to_be_rounded_the_other_way():
    parts = [Part("", "", 125.26, "It rose."), *(Part("", "", t_co2e) for t_co2e in (1.67, 0.0, 1.08))]
    assert tenths_that_add_up(parts, Movement(0, 128.01, parts)) == [125.3, 1.6, 0.0, 1.1]


def small_plant(tmp_path, rest, months):
    grid = '[[electricity]]\nname = "Grid"\nenergy = "power"\nfactor = "0.5 t/MWh"\n'
    (tmp_path / "plant.toml").write_text(plant_text('power = { unit = "MWh/d" }', grid + rest))
    (tmp_path / "power.csv").write_text("date,power\n" + "".join(f"{day},2\n" for day in months))
    return "plant.toml", "power.csv"


def test_a_month_without_readings_does_not_thin_a_years_saving(command, tmp_path):
    given = small_plant(tmp_path, "", ["2025-01-01", "2025-03-31"])
    (row,) = csv.DictReader(command("measures", *given, "--format", "csv").out.splitlines())
    assert (float(row["saving_t_co2e"]), float(row["saving_t_co2e_year"])) == pytest.approx((62, 365))
    assert "Incomplete: a month has no reading of power" in command("measures", *given).out


def test_a_measure_says_whether_it_rests_on_a_default(command, tmp_path):
    digester = '[[digester]]\nname = "D"\nbiogas = "1000 m3/d"\n'
    for leak, on_default in [("", True), ("leak = 0.03", False)]:
        found = command("measures", *small_plant(tmp_path, digester + leak, ["2025-03-01"]), "--format", "json").json()
        marks = {each["key"]: each["rests_on_default"] for each in found["measures"]}
        assert marks == {"renewable_supply": False, "digester_leak": on_default}


def test_an_edited_measure_file_is_not_overwritten(command, tmp_path):
    given = small_plant(tmp_path, "", ["2025-03-01"])
    (edited := tmp_path / "works-renewable_supply.toml").write_text("# mine")
    assert "exists already" in command("measures", *given, "--out", ".", status=2).err
    assert edited.read_text() == "# mine"


def test_calc_gives_the_target_and_scope_2_by_market(command, tmp_path):
    months = [f"2024-{month:02}-01" for month in range(1, 13)] + ["2025-01-01", "2025-02-01", "2025-03-31"]
    given = small_plant(
        tmp_path, 'market_factor = "0.1 t/MWh"\n[target]\nbase_year = 2024\nyear = 2029\ncut = 0.5', months
    )
    said = command("calc", *given, *MARCH).out
    assert "from 366.0 t CO2e in 2024 to 183.0 t in 2029" in said
    assert "2025-01-01 to 2025-03-31 is 90.0 t CO2e, above the 81.2 t" in said
    assert "By market" in said
    found = command("calc", *given, *MARCH, "--format", "json").json()
    assert found["total"]["scope_2"] == pytest.approx({"location": 31, "market": 6.2})
    assert found["target"]["on_track"] is False


def test_a_base_year_that_has_not_come_is_said_to_be_incomplete(command, tmp_path):
    given = small_plant(tmp_path, "[target]\nbase_year = 2190\nyear = 2199\ncut = 0.5", ["2025-03-01"])
    assert "base year 2190 is incomplete" in command("calc", *given).out


def test_the_database_gives_the_same_reasons_as_the_files(stored_command, database):
    stored_riverside(database)
    why = stored_command("why", "riverside", "--to", "2025-03-31", "--format", "json").json()
    february, last_year = why["against"]
    assert (why["start"], february["start"], last_year["movement"]) == ("2025-03-01", "2025-02-01", None)
    assert february["movement"]["after_t"] == pytest.approx(MARCH_T_CO2E, abs=0.05)
    for name in ("why", "measures", "inputs"):
        assert stored_command(name, "riverside", *MARCH).out == stored_command(name, PLANT, READINGS, *MARCH).out
    for name, row in [("why", "2025-02-28,calendar,"), ("inputs", "Grid factor (Grid),0.423,t/MWh")]:
        assert row in stored_command(name, "riverside", *MARCH, "--format", "csv").out
