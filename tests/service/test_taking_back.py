"""Another plant's November is imported by mistake, and taken back on the command line."""

import json

import pytest

from tests.support.needs import public_data
from tests.support.plants import plant_text


@pytest.mark.parametrize("way", ["undo", "replace"])
def test_a_wrong_file_is_taken_back_and_its_report_revised_with_the_reason(stored_command, tmp_path, way):
    case = public_data("cases/mistakes/wrong-file")
    plant = case / "north.toml"

    def report():
        written = stored_command("report", plant, "--month", "2026-11").out.split()
        return json.loads((tmp_path / written[-1]).read_text())

    stored_command("import", plant, case / "north.csv")
    stored_command("import", plant, case / "south-nov.csv", "--who", "Ana")
    assert report()["total_t_co2e"] == pytest.approx(1143, abs=1)
    assert "--replace" in stored_command("import", plant, case / "north-nov.csv").err
    if way == "undo":
        wrong = stored_command("imports", plant, "--format", "json").json()[1]
        stored_command("imports", plant, "--undo", wrong["id"], "--who", "Bo")
    else:
        preview = stored_command("import", plant, case / "north-nov.csv", "--replace", "--dry-run").out
        assert "1,383.3" in preview
        assert "381.7" in preview
        stored_command("import", plant, case / "north-nov.csv", "--replace", "--who", "Bo")
    revised = report()
    assert (revised["total_t_co2e"], revised["revision"]) == (pytest.approx(382, abs=0.5), 1)
    named = "south-nov.csv" if way == "undo" else "north-nov.csv"
    assert any(named in reason and "Bo" in reason for reason in revised["reasons"])


def test_a_revised_day_conflicts_until_its_file_replaces_the_first(stored_command, tmp_path):
    entry = '[[electricity]]\nname = "Grid"\nenergy = "grid"\nfactor = "1 t/MWh"'
    (tmp_path / "plant.toml").write_text(plant_text('grid = { unit = "kWh", kind = "interval" }', entry))
    (tmp_path / "first.csv").write_text("date,grid\n2025-03-01,4000\n2025-03-02,1500\n")
    (tmp_path / "again.csv").write_text("date,grid\n2025-03-01,4000\n2025-03-02,4200\n")

    def total():
        stored_command("work", "plant.toml", "--once")
        return stored_command("footprint", "works", "--format", "json").json()["total"]["total_t_co2e"]

    assert "1 in conflict" in stored_command("import", "plant.toml", "first.csv", "again.csv").out
    assert total() == pytest.approx(5.5)
    stored_command("corrections", "accept", "works", "--why", "revised by the supplier")
    assert total() == pytest.approx(8.2)
    stored_command(
        "imports", "works", "--undo", stored_command("imports", "works", "--format", "json").json()[-1]["id"]
    )
    assert total() == pytest.approx(5.5)
    stored_command("import", "works", "again.csv", "--replace")
    assert total() == pytest.approx(8.2)
