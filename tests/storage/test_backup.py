import zipfile

import pytest

from footprint.errors import Refusal
from footprint.readings import Correction, Reading
from storage import accounts, backup, corrections, schema
from storage.database import Database
from tests.support import databases
from tests.support.databases import rows
from tests.support.plants import at, span
from tests.support.riverside import stored_riverside
from tests.support.site import Site

TABLES = "select tablename from pg_tables where schemaname = 'public' and tablename <> 'parts'"


def contents(database):
    return {table: sorted(rows(database, f"select t::text from {table} t")) for (table,) in rows(database, TABLES)}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """From the embedded database, so that with a TimescaleDB server under test this is a move to it."""
    with databases.embedded_server() as url:
        schema.prepare(database := Database(url))
        site = stored_riverside(database, "Süd\t\\N")
        day = at("2025-03-04", "Europe/Moscow")
        site.call(corrections.add, Correction("flow", "value", day, day, "Ana", "two\nlines", 0.1 + 0.2), site.now)
        site.work()
        site.write([Reading("flow", at("2025-05-05T12:00:00.000001"), 5e-324)])
        with database.transaction() as connection:
            accounts.put(connection, "ana", "viewer", "long enough 1")
        backup.back_up(database, path := tmp_path_factory.mktemp("backup") / "all.zip")
        made = path, contents(database), site
        database.close()
    return made


def test_a_restored_database_is_identical_and_carries_on(saved, stored_command, database):
    path, original, site = saved
    assert "Restored 1 plant and 5,215 readings" in stored_command("restore", path).out
    assert contents(database) == original
    assert all(original[table] for table in ("readings", "results", "incidents", "reports", "corrections", "pending"))

    restored = Site(database, site.plant, site.now)
    restored.call(
        corrections.add, Correction("flow", "exclude", at("2025-11-05"), at("2025-11-09"), "Bo", "x"), site.now
    )
    restored.work()
    assert restored.result(span("2025-11-01", "2025-11-30")).signal_coverage["flow"] < 0.9
    assert "not empty" in stored_command("restore", path, status=2).err


def test_a_backup_cut_short_restores_nothing(saved, database, tmp_path):
    with zipfile.ZipFile(saved[0]) as whole, zipfile.ZipFile(tmp_path / "cut.zip", "w") as cut:
        for name in whole.namelist():
            cut.writestr(name, whole.read(name).partition(b"\n")[2] if name == "results" else whole.read(name))
    (tmp_path / "half.zip").write_bytes(saved[0].read_bytes()[:50_000])
    for name, cause in (("cut.zip", "results is cut short"), ("half.zip", "damaged")):
        with pytest.raises(Refusal, match=cause):
            backup.restore(database, tmp_path / name)
    assert databases.count(database, "readings") == 0


def test_compressed_readings_are_saved_too(timescale, stored_command, tmp_path):
    stored_riverside(timescale)
    original = contents(timescale)
    databases.compress(timescale)
    stored_command("backup", "all.zip")
    with databases.embedded_server() as url:
        backup.restore(plain := Database(url), tmp_path / "all.zip")
        assert contents(plain) == original
        plain.close()


def test_every_table_is_backed_up_or_known_not_to_be(database, tmp_path):
    tables = databases.rows(database, "select tablename from pg_tables where schemaname = current_schema()")
    assert {name for (name,) in tables} == {*backup.back_up(database, tmp_path / "all.zip"), *backup.NOT_BACKED_UP}
