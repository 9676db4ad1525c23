"""Edits of a plant file, commands that must leave no trace, and removing a plant."""

import io
import time
from pathlib import Path

import pytest

from storage import parts, plants
from tests.support.databases import rows
from tests.support.plants import plant_text

MARCH = ("--from", "2025-03-01", "--to", "2025-03-31", "--format", "json")


def write_plant(name="power", keys='unit = "MWh", kind = "amount"', factor=0.5, file="plant.toml", plant_id="works"):
    grid = f'[[electricity]]\nname = "Grid"\nenergy = "{name}"\nfactor = "{factor} t/MWh"'
    Path(file).write_text(plant_text(f"{name} = {{ {keys} }}", grid, plant_id=plant_id))


def write_days(name, values, file="data.csv"):
    Path(file).write_text(f"time,{name}\n" + "".join(f"2025-03-{day:02},{value}\n" for day, value in values.items()))


@pytest.fixture
def cli(stored_command):
    """With 30 MWh in March, which is 15 t."""
    write_plant()
    write_days("power", {1: 10, 2: 20})
    stored_command("import", "plant.toml", "data.csv")
    stored_command("work", "plant.toml", "--once")
    return stored_command


def total(cli):
    cli("work", "works", "--once")
    return cli("footprint", "works", *MARCH).json()["total"]["total_t_co2e"]


def registered(database):
    queries = ["id, version_id, in_force from plants", "id from plant_versions", "* from series", "id from events"]
    return [rows(database, f"select {query} order by 1") for query in queries]


@pytest.mark.parametrize("plant_id", ["works", "other"])
def test_a_command_that_fails_or_only_tries_registers_nothing(cli, database, plant_id):
    grid = '[[electricity]]\nname = "Grid"\nenergy = "power"\nfactor = "0.1 t/MWh"'
    signals = 'power = { unit = "MWh", kind = "amount" }\nair = { unit = "m3/h" }'
    Path("edited.toml").write_text(plant_text(signals, grid, plant_id=plant_id))
    Path("broken.toml").write_text("[plant")
    write_days("power", {3: "many"}, "bad.csv")
    before, if_unknown = registered(database), 0 if plant_id == "works" else 2
    for status, *arguments in [
        (2, "import", "edited.toml", "bad.csv"),
        (0, "import", "edited.toml", "data.csv", "--dry-run"),
        (if_unknown, "footprint", "edited.toml"),
        (if_unknown, "explain", "edited.toml", "electricity"),
        (if_unknown, "compare", "edited.toml"),
        (1, "status", "edited.toml"),
        (0, "export", "edited.toml"),
        (0, "refused", "edited.toml"),
        (0, "corrections", "list", "edited.toml"),
        (2, "corrections", "exclude", "edited.toml", "air", "2025-03-01", "2025-03-02", "--why", "service"),
        (0, "alerts", "edited.toml"),
        (if_unknown, "alerts", "edited.toml", "--try"),
        (2, "report", "edited.toml", "--month", "2020-01"),
        (2, "work", "edited.toml", "broken.toml", "--once"),
        (2, "work", "edited.toml", "nowhere", "--once"),
    ]:
        cli(*arguments, status=status)
        assert registered(database) == before, arguments
    assert total(cli) == pytest.approx(15)


def test_an_edit_is_told_once_with_the_months_that_move(cli, database):
    write_plant(factor=0.1)
    said = cli("work", "plant.toml", "--once").err
    assert 'electricity.Grid.factor: from "0.5 t/MWh" to "0.1 t/MWh"' in said
    assert "2025-03: from 15.0 to 3.0 t CO2e (-12.0)" in said
    assert "in force" not in cli("work", "plant.toml", "--once").err
    assert len(rows(database, "select id from events where kind = 'plant_file'")) == 1
    write_plant()
    cli("work", "plant.toml", "--once")
    with database.transaction() as connection:
        first, second, third = (plant.text for _, plant in plants.versions_in_force(connection, "works"))
    assert first == third != second


def test_a_new_unit_reinterprets_the_history_unless_it_has_a_date(cli, database):
    write_plant(keys='unit = "kWh", kind = "amount"')
    said = cli("work", "plant.toml", "--once").err
    assert "reinterprets the whole history of power" in said
    assert "unit_before = { 20" in said
    assert total(cli) == pytest.approx(0.015)
    write_plant(keys='unit = "kWh", kind = "amount", unit_before = { 2025-03-03 = "MWh" }')
    write_days("power", {1: 10, 2: 20, 3: 4000})
    cli("import", "plant.toml", "data.csv")
    assert total(cli) == pytest.approx(17)
    assert cli("calc", "plant.toml", "data.csv", *MARCH).json()["total"]["total_t_co2e"] == pytest.approx(17)
    exported = [float(line.split(",")[2]) for line in cli("export", "works").out.splitlines()[1:]]
    viewed = [value for (value,) in rows(database, "select value from outfall_readings order by time")]
    assert exported == viewed == [10_000, 20_000, 4000]
    Path("export.csv").write_text(cli("export", "works").out)
    Path("stated.csv").write_text("time,power (MWh)\n2025-03-01,10\n2025-03-03,4\n")
    for file in ("export.csv", "stated.csv"):
        cli("import", "plant.toml", file)
        assert total(cli) == pytest.approx(17), file


def test_a_renamed_signal_keeps_its_history_there_and_back(cli):
    cli("corrections", "value", "works", "power", "2025-03-01", "12", "--why", "misread")
    write_plant("grid", 'unit = "MWh", kind = "amount", was = "power"')
    assert "No stored month's total moves" in cli("work", "plant.toml", "--once").err
    assert total(cli) == pytest.approx(16)
    write_plant()
    cli("work", "plant.toml", "--once")
    assert total(cli) == pytest.approx(16)


def test_readings_left_behind_by_a_rename_are_joined_to_the_new_ones(cli):
    cli("corrections", "value", "works", "power", "2025-03-01", "12", "--why", "misread")
    write_plant("grid")
    write_days("grid", {2: 20, 3: 6})
    assert 'add this under [signals.grid]: was = "power"' in cli("import", "plant.toml", "data.csv").err
    assert total(cli) == pytest.approx(13)
    write_plant("grid", 'unit = "MWh", kind = "amount", was = "power"')
    cli("work", "plant.toml", "--once")
    assert total(cli) == pytest.approx(19)
    cli("imports", "works", "--undo", "1")
    assert total(cli) == pytest.approx(13)


def test_a_changed_kind_does_not_double_readings(cli, database):
    for kind in ("meter", "amount", "interval", "amount"):
        write_plant(keys=f'unit = "MWh", kind = "{kind}"')
        cli("import", "plant.toml", "data.csv")
        assert rows(database, "select value from readings order by time") == [(10,), (20,)], kind
    cli("imports", "works", "--undo", "1")
    assert total(cli) == pytest.approx(15)


def test_loads_at_one_time_come_back_with_their_kind(cli, database):
    write_days("power", {1: 4})
    cli("import", "plant.toml", "data.csv")
    cli("corrections", "value", "works", "power", "2025-03-02", "22", "--why", "misread")
    # As an interval, the two days' mean stands in for the rest of the month.
    for kind, expected_t, conflicts in (("interval", 16 / 2 * 31, 1), ("amount", 18, 0)):
        write_plant(keys=f'unit = "MWh", kind = "{kind}"')
        cli("work", "plant.toml", "--once")
        assert total(cli) == pytest.approx(expected_t)
        assert len(rows(database, "select 1 from conflicts")) == conflicts


def test_a_plant_is_removed_whole_after_a_confirmation(cli, database, monkeypatch):
    cli("report", "works", "--month", "2025-03")
    write_plant(file="other.toml", plant_id="other")
    cli("import", "other.toml", "data.csv")
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    assert "2 readings, 0 incidents and 1 issued report" in cli("plants", "--remove", "works", status=2).err
    with database.transaction() as connection:
        parts.beat(connection, "worker", ["works"], time.time())
    assert "serves works" in cli("plants", "--remove", "works", "--yes", status=2).err
    with database.transaction() as connection:
        parts.leave(connection, "worker")
    monkeypatch.setattr("sys.stdin", io.StringIO("works\n"))
    cli("plants", "--remove", "works")
    assert [(each["id"], each["readings"]) for each in cli("plants", "--format", "json").json()] == [("other", 2)]
    cli("plants", "--remove", "other", "--yes")
    tables = [name for (name,) in rows(database, "select tablename from pg_tables where schemaname = 'public'")]
    assert [name for name in tables if rows(database, f"select 1 from {name}")] == ["alembic_version"]


def test_compressed_readings_change_their_kind_and_are_removed(cli, timescale):
    compress = "select compress_chunk(chunk) from show_chunks('readings') chunk"
    assert rows(timescale, compress)
    write_plant(keys='unit = "MWh", kind = "meter"')
    cli("work", "plant.toml", "--once")
    assert rows(timescale, "select entry, value from readings order by time") == [(0, 10), (0, 20)]
    rows(timescale, compress)
    cli("plants", "--remove", "works", "--yes")
    assert not rows(timescale, "select 1 from readings")
