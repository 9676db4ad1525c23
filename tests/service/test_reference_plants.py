"""Two plants whose results were worked out apart from Outfall, through every way in."""

import json
from pathlib import Path

import pytest

from storage.database import Database
from tests.support.databases import count
from tests.support.needs import RIVERSIDE, public_data
from tests.support.plants import differences
from tests.support.processes import eventually

RIVERSIDE_EXPECTED = sorted(Path(__file__).with_name("expected").glob("riverside.*.json"))


def check(path, within, figures):
    _, method, period, _ = path.name.split(".")
    expected = json.loads(path.read_text())
    first, last = expected["periods"][0]["start"], expected["periods"][-1]["end"]
    found = figures("--method", method, "--period", period, "--from", first, "--to", last)
    assert differences(expected, found, within) == []
    return found


def test_a_wrong_figure_is_noticed():
    expected = {"periods": [{"start": "a", "total_t_co2e": 100.0, "complete": True}]}
    assert len(differences(expected, {"periods": [{"start": "a", "total_t_co2e": 100.002}]}, 1e-5)) == 2
    assert len(RIVERSIDE_EXPECTED) == 4


@pytest.mark.parametrize("path", RIVERSIDE_EXPECTED, ids=lambda path: path.stem)
def test_riverside_straight_from_its_file(command, path):
    files = RIVERSIDE / "plant.toml", RIVERSIDE / "readings.csv"
    check(path, 1e-5, lambda *options: command("calc", *files, *options, "--format", "json").json())


def test_riverside_through_the_database(outfall, stored_command):
    plant = RIVERSIDE / "plant.toml"
    assert "5,214 readings stored" in stored_command("import", plant, RIVERSIDE / "readings.csv").out
    outfall.run("work", plant, "--once")
    for path in RIVERSIDE_EXPECTED:
        check(path, 1e-5, lambda *options: stored_command("footprint", plant, *options, "--format", "json").json())


@pytest.mark.parametrize("broker", ["embedded", "mosquitto"])
def test_manresa_replayed_through_a_broker(outfall, stored_command, database_url, broker, request):
    case = public_data("cases/manresa")
    plant, readings, publishing = case / "plant.toml", case / "water-treatment.data", {}
    if broker == "mosquitto":
        mosquitto = request.getfixturevalue("mosquitto")
        outfall.settings["mqtt_url"], publishing["mqtt_url"] = mosquitto.url(), mosquitto.url("gateway")
    outfall.collector(plant)
    assert "2,057 readings" in outfall.run("replay", plant, readings, **publishing).stdout
    database = Database(database_url)
    eventually(lambda: count(database, "readings") == 2057)
    database.close()
    outfall.run("work", plant, "--once")

    for period in ("decade", "month"):
        path = case / f"expected.vodokanal-2013.{period}.json"
        stored = check(path, 1e-3, lambda *more: stored_command("footprint", plant, *more, "--format", "json").json())
        direct = check(
            path, 1e-3, lambda *more: stored_command("calc", plant, readings, *more, "--format", "json").json()
        )
        assert stored == direct
    september = stored["periods"][-1]
    assert (september["start"], september["complete"], september["total_t_co2e"]) == ("1991-09-01", False, None)
    assert "overload" in {each["rule"] for each in stored_command("alerts", plant, "--format", "json").json()}
