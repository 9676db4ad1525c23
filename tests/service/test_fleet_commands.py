import csv
import io
import json

import pypdf
import pytest
from python_calamine import CalamineWorkbook

from tests.support.doubted import days_from
from tests.support.plants import at, dated
from tests.support.site import Site
from tests.support.utility import ODD_NAME, small_plant, stored_utility

QUARTER = "--from", "2025-01-01", "--to", "2025-03-31"


def test_the_fleet_adds_up_its_plants_under_one_edition_in_every_format(stored_command, database):
    stored_utility(database)
    fleet = stored_command("fleet", "--format", "json").json()
    assert (fleet["start"], fleet["end"], fleet["method"]) == ("2025-01-01", "2025-03-31", "vodokanal-2013")
    assert [(each["plant"], each["rank_per_m3"], each["marks"]) for each in fleet["plants"]] == [
        ("south", 1, []),
        ("north", 2, []),
        ("west", None, ["incomplete"]),
    ]
    assert fleet["total_t_co2e"] == pytest.approx(sum(each["total_t_co2e"] for each in fleet["plants"]))
    assert fleet["interval"][0] < fleet["total_t_co2e"] < fleet["interval"][1]
    own = stored_command("footprint", "south", *QUARTER, "--format", "json").json()["total"]
    assert own.keys() <= fleet["plants"][0].keys()
    assert fleet["plants"][0]["total_t_co2e"] == pytest.approx(own["total_t_co2e"]) == pytest.approx(90 * 4 * 0.4)

    done = stored_command("fleet", *QUARTER, "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(done.out)))
    by_key = {(row["plant"], row["start"], row["source"], row["gas"], row["scope"]): row for row in rows}
    assert len(by_key) == len(rows) == 9
    assert sum(float(row["t_co2e"] or 0) for row in rows) == pytest.approx(fleet["total_t_co2e"])
    silent = by_key["west", "2025-03-01", "electricity", "CO2", "2"]
    assert (silent["t_co2e"], silent["complete"]) == ("", "false")
    assert f"'{ODD_NAME}" in {row["name"] for row in rows}
    assert "Incomplete: West" in done.err

    table = stored_command("fleet", "north", "west", *QUARTER, "--method", "ipcc-2019", "--gwp", "ar6").out
    assert "Fleet of 2 plants, 2025-01-01 to 2025-03-31 (ipcc-2019, GWP AR6)" in table
    assert "West – incomplete" in table
    assert "South" not in table


def test_the_fleets_report_has_one_total_in_all_its_files(stored_command, database, tmp_path):
    stored_utility(database)
    stored_command("report", "--fleet", "north", "south", "--month", "2025-03", "--out", "out")
    files = {path.suffix: path for path in (tmp_path / "out").glob("fleet-2025-03.*")}
    assert set(files) == {".pdf", ".xlsx", ".csv", ".json"}
    total = json.loads(files[".json"].read_text())["total_t_co2e"]
    assert total == pytest.approx(31 * 9 * 0.4, rel=0.002)
    summary = CalamineWorkbook.from_path(files[".xlsx"]).get_sheet_by_name("Summary").to_python()
    assert next(row[1] for row in summary if row[0] == "Total") == pytest.approx(total)
    first_page = " ".join(pypdf.PdfReader(files[".pdf"]).pages[0].extract_text().split())
    for text in ("Fleet of 2 plants", "March 2025", f"{total:.0f}", "95 % interval", ODD_NAME, "Scope 2", "Signature"):
        assert text in first_page


def test_last_year_and_the_target_take_in_readings_that_still_wait(stored_command, database, tmp_path):
    plant = small_plant("north", rest="[target]\nbase_year = 2024\nyear = 2029\ncut = 0.5")
    site = Site(database, plant, at("2025-04-10"))
    site.write(dated(plant, "flow", "2024-01-01", [10_000] * 397))
    site.write(dated(plant, "grid", "2024-01-01", [5000] * 366 + [4000] * 31))
    assert "outfall work north --once" in stored_command("fleet", *QUARTER).err
    stored_command("report", "--fleet", "--month", "2025-01")
    fleet = json.loads((tmp_path / "fleet-2025-01.json").read_text())
    assert fleet["last_year"]["change"] == pytest.approx(-0.2)
    assert fleet["target"]["other_t_co2e"] == pytest.approx(366 * 2 * 0.9 * 31 / 365)
    base_year = stored_command("fleet", "--to", "2024-12-31", "--format", "json").json()
    assert (base_year["last_year"], base_year["target"]) == (None, None)


def test_mistakes_are_named_and_write_nothing(stored_command, database, tmp_path):
    assert "no plant is stored yet" in stored_command("fleet", status=2).err
    site = Site(database, small_plant("north"), at("2025-04-10"))
    site.write(days_from(site.plant, "2025-01-01", 31, energy=4_500_000))
    site.refresh()
    for arguments, said in (
        ("fleet nort", "north"),
        ("fleet --method ipcc", "ipcc-2019"),
        ("fleet --gwp AR9", "AR9"),
        ("fleet --strict", "in doubt"),
        ("report --fleet", "--from DATE with --to DATE"),
        ("report --fleet --year 2025 --to 2025-03-01", "give one of"),
        ("report --fleet --year 2019", "none of these plants has a figure"),
        ("report --fleet --month 2025-01 --strict", "No report was written"),
        ("report --month 2025-01", "name one plant"),
        ("report north south --month 2025-01", "add --fleet"),
        ("report north --month 2025-01 --method ipcc-2019", "go with --fleet"),
    ):
        assert said in stored_command(*arguments.split(), status=2).err, arguments
    assert not list(tmp_path.glob("fleet-*"))
