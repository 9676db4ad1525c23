"""Bringing a database up to this version's schema, and using TimescaleDB where the server has it."""

from pathlib import Path

from sqlalchemy import Connection

from footprint.errors import Refusal
from storage import sql_logins
from storage.database import DATABASE_ERRORS, Database, Lock, run

MIGRATIONS = Path(__file__).with_name("migrations")
OLDEST_POSTGRESQL = 14
OLDEST_TIMESCALEDB = (2, 18, 1)  # before it, a conflict in a compressed chunk lost the rest of an insert
CHUNK_DAYS = 30
COMPRESS_AFTER_DAYS = 60


def revisions() -> list[str]:
    """The numbers of all migrations, oldest first."""
    return sorted(path.name.partition("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def prepare(database: Database) -> None:
    """Safe to call from every process at once."""
    with database.transaction() as connection:
        run(connection, "select pg_advisory_xact_lock(%(lock)s, 0)", lock=int(Lock.SCHEMA))
        migrate(connection, revisions()[-1])
        use_timescaledb(connection)


def revision_of(connection: Connection) -> str | None:
    """The last migration applied to the database; None if it has had none."""
    if run(connection, "select to_regclass('alembic_version')").scalar() is None:
        return None
    return run(connection, "select version_num from alembic_version").scalar()


def migrate(connection: Connection, revision: str) -> None:
    """Brings the schema up to a revision; refuses a schema it does not know or a server too old."""
    current = revision_of(connection)
    if current == revision:
        return
    if current not in (None, *revisions()):
        raise Refusal(f"the database has schema {current}, from a later Outfall or another program; upgrade Outfall")
    server = int(run(connection, "show server_version_num").scalar_one()) // 10_000
    if server < OLDEST_POSTGRESQL:
        raise Refusal(f"PostgreSQL {server} is too old; Outfall needs {OLDEST_POSTGRESQL} or later")
    from alembic import command, config  # slow to import, and seldom needed

    settings = config.Config(attributes={"connection": connection})
    settings.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(settings, revision)
    sql_logins.grant_views(connection)


def timescaledb_version(connection: Connection) -> str | None:
    return run(connection, "select extversion from pg_extension where extname = 'timescaledb'").scalar()


def check_timescaledb(version: str) -> None:
    """Refuses a version of TimescaleDB that is old enough to lose rows."""
    if tuple(int(part) for part in version.partition("-")[0].split(".")) < OLDEST_TIMESCALEDB:
        needed = ".".join(map(str, OLDEST_TIMESCALEDB))
        raise Refusal(
            f"TimescaleDB {version} can lose rows; run ALTER EXTENSION timescaledb UPDATE to {needed} or later"
        )


def use_timescaledb(connection: Connection) -> None:
    """Not part of a migration, because the extension may be installed at any time."""
    loaded = run(connection, "select current_setting('timescaledb.disable_load', true)").scalar() == "off"
    if loaded and not timescaledb_version(connection):
        try:
            with connection.begin_nested():
                run(connection, "create extension timescaledb")
        except DATABASE_ERRORS:
            return  # this user may not; plain tables give the same figures
    if not (version := timescaledb_version(connection)):
        return
    check_timescaledb(version)
    compressed = run(
        connection,
        "select compression_enabled from timescaledb_information.hypertables "
        "where hypertable_name = 'readings' and hypertable_schema = current_schema()",
    ).scalar()
    if compressed is None:
        run(
            connection,
            f"select create_hypertable('readings', by_range('time', interval '{CHUNK_DAYS} days'), "
            "create_default_indexes => false, migrate_data => true)",
        )
    if not compressed and run(connection, "show timescaledb.license").scalar() == "timescale":
        run(
            connection,
            "alter table readings set (timescaledb.enable_columnstore, "
            "timescaledb.segmentby = 'series_id', timescaledb.orderby = 'time, entry')",
        )
        run(connection, f"call add_columnstore_policy('readings', after => interval '{COMPRESS_AFTER_DAYS} days')")


def describe(connection: Connection) -> str:
    """The server and its version for people to read, with TimescaleDB's if it is installed."""
    server = run(connection, "show server_version").scalar_one().split()[0]
    timescale = timescaledb_version(connection)
    return f"PostgreSQL {server}" + (f" with TimescaleDB {timescale}" if timescale else "")
