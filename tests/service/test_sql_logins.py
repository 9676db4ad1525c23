"""Read-only logins, through real connections."""

import re
import secrets

import psycopg
import pytest
from psycopg import errors

from service import sql_port
from service.broker import answers, free_address
from service.settings import Settings
from service.wiring import Wiring
from service.worker import Worker
from storage import schema, sql_logins
from storage.backup import TABLES
from tests.support.certificates import issue
from tests.support.databases import compress, rows
from tests.support.needs import ROOT
from tests.support.processes import eventually

EXAMPLE = ROOT / "examples/riverside"
VIEWS = ["outfall_daily", "outfall_daily_lines", "outfall_incidents", "outfall_readings"]


def as_printed(said):
    fields = dict(re.findall(r"(?m)^  (\S+(?: \S+)?) +(\S+)$", said.out))
    host, _, port = fields["Host URL"].rpartition(":")
    return {
        "host": host,
        "port": port,
        "dbname": fields["Database name"],
        "user": fields["Username"],
        "password": fields["Password"],
        "sslmode": fields["TLS/SSL Mode"],
        "autocommit": True,
    }


@pytest.fixture
def name(database):
    """Roles outlive a test's database."""
    yield f"grafana_{secrets.token_hex(4)}"
    with database.transaction() as connection:
        for left in sql_logins.listed(connection):
            sql_logins.remove(connection, left)


def test_a_login_reads_every_view_and_nothing_else(stored_command, database, database_url, name, tmp_path):
    (tmp_path / "week.csv").write_text("\n".join((EXAMPLE / "readings.csv").read_text().splitlines()[:8]))
    stored_command("import", EXAMPLE / "plant.toml", "week.csv")
    Worker(database, ["riverside"], Settings(), {}).compute()
    with database.transaction() as connection:
        views = sql_logins.views(connection)
        is_timescale = schema.timescaledb_version(connection)
    assert set(VIEWS) <= set(views)
    if is_timescale:
        compress(database)
    password = as_printed(stored_command("sql-logins", "add", name))["password"]
    tables = rows(
        database,
        "select schemaname || '.' || tablename from pg_tables where schemaname = 'public' or tablename ~ 'hyper_'",
    )
    assert len(tables) >= len(TABLES.split())
    with psycopg.connect(database_url, user=name, password=password, autocommit=True) as reader:
        for view in views:
            query = f"select count(*) from {view}"
            assert reader.execute(query).fetchall() == rows(database, query)
        assert reader.execute("select count(value) > 7 from outfall_readings").fetchone() == (True,)
        assert reader.execute("select count(t_co2e) >= 7 from outfall_daily").fetchone() == (True,)
        reader.execute("set default_transaction_read_only = off")  # the rights must hold by themselves
        for (table,) in tables:
            for statement in (f"select * from {table}", f"delete from {table}"):
                with pytest.raises(errors.InsufficientPrivilege):
                    reader.execute(statement)
        for view in views:
            with pytest.raises((errors.InsufficientPrivilege, errors.ObjectNotInPrerequisiteState)):
                reader.execute(f"delete from {view}")


def test_a_login_outlives_views_that_are_made_anew(stored_command, database, database_url, name, monkeypatch):
    def upgrade(settings, _):
        for statement in ("drop view outfall_incidents", "create view outfall_incidents as select 7 as id"):
            settings.attributes["connection"].exec_driver_sql(statement)

    password = as_printed(stored_command("sql-logins", "add", name))["password"]
    monkeypatch.setattr("alembic.command.upgrade", upgrade)
    with database.transaction() as connection:
        schema.migrate(connection, "a later one")
    with psycopg.connect(database_url, user=name, password=password) as reader:
        assert reader.execute("select id from outfall_incidents").fetchall() == [(7,)]


def test_other_roles_and_bad_names_are_left_alone(stored_command, database):
    ((own,),) = rows(database, "select current_user")
    assert "give another name" in stored_command("sql-logins", "add", own, status=2).err
    assert "there are: none" in stored_command("sql-logins", "remove", own, status=2).err
    for bad in ("My Grafana", "pg_x", "public", "x" * 64):
        assert "cannot name a login" in stored_command("sql-logins", "add", bad, status=2).err


def test_the_embedded_database_serves_logins_by_password_and_tls(stored_command, name, folder, monkeypatch):
    command, address = stored_command, free_address()
    command("sql-logins", "add", name)
    command("backup", "outfall.zip")
    monkeypatch.setattr(sql_port, "LOOK_EVERY_S", 0.05)
    monkeypatch.delenv("OUTFALL_DATABASE_URL")
    monkeypatch.setenv("OUTFALL_DATA_DIR", str(folder))
    monkeypatch.setenv("OUTFALL_SQL_ADDRESS", str(address))

    def refusal(login, **changed):
        with pytest.raises(psycopg.OperationalError) as raised:
            psycopg.connect(**login | changed)
        return str(raised.value)

    with Wiring() as keeping:
        _ = keeping.database
        assert f"run `outfall sql-logins add {name}`" in command("restore", "outfall.zip").out
        with Wiring() as worker:
            worker.serve_sql_logins()
            first = as_printed(command("sql-logins", "add", "grafana"))
            eventually(lambda: answers(address))
            assert "only read-only logins" in refusal(first, user="postgres")
            assert "no password supplied" in refusal(first, password="")
            with psycopg.connect(**first, require_auth="scram-sha-256") as reader:
                assert reader.execute("select count(*) from outfall_daily").fetchone() == (0,)
                command("sql-logins", "add", "grafana")
                with pytest.raises(psycopg.OperationalError):
                    reader.execute("select pg_sleep(5)")
            assert "password authentication failed" in refusal(first)

        issued = issue(folder / "tls", "127.0.0.1")
        for variable, value in issued.variables.items():
            monkeypatch.setenv(variable, value)
        with Wiring() as worker:
            worker.serve_sql_logins()
            login = as_printed(command("sql-logins", "add", "grafana")) | {"sslrootcert": str(issued.ca_file)}
            eventually(lambda: answers(address))
            assert login["sslmode"] == "verify-full"
            with psycopg.connect(**login) as reader:
                assert len(reader.execute("select generate_series(1, 100000)").fetchall()) == 100_000
            assert "demands TLS" in refusal(login, sslmode="disable")
            assert "only read-only logins" in refusal(login, user="postgres")
            assert command("sql-logins", "list").out == "grafana\n"
            command("sql-logins", "remove", "grafana")
            eventually(lambda: not answers(address))
