"""A backup is a zip of each table's rows as text, so it opens on any PostgreSQL, with or without TimescaleDB."""

import json
import os
import zipfile
import zlib
from pathlib import Path

from psycopg import sql
from sqlalchemy import Connection

from footprint.errors import Refusal
from storage import schema, sql_logins
from storage.database import Database, Lock, driver, run

_MANIFEST = "manifest.json"
TABLES = (
    "plants plant_versions series series_progress readings conflicts corrections pending buckets findings results "
    "refused events sources collector_state incidents incident_log reports reports_to_check outbox accounts "
    "batches claims replaced_spans channels heard kept_spans tokens post_keys"
)
NOT_BACKED_UP = ("parts", "sign_ins", "alembic_version")


def _columns(connection: Connection, table: str) -> dict[str, bool]:
    """Each column, and whether the database numbers it."""
    query = (
        "select attname, attidentity <> '' from pg_attribute where attrelid = "
        "%(t)s::regclass and attnum > 0 and not attisdropped order by attnum"
    )
    return {row[0]: row[1] for row in run(connection, query, t=table)}


def _listed(columns: list[str]) -> sql.Composed:
    return sql.SQL(", ").join(map(sql.Identifier, columns))


def back_up(database: Database, path: Path) -> dict[str, int]:
    """One consistent moment, while the service runs. Returns the rows of each table."""
    unfinished = path.with_name(f"{path.name}.partial")
    tables = {}
    try:
        with (
            database.snapshot() as connection,
            open(unfinished, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file,
        ):
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                counts = {}
                for table in TABLES.split():
                    tables[table] = list(_columns(connection, table))
                    copy = sql.SQL("copy (select {} from {}) to stdout").format(
                        _listed(tables[table]), sql.Identifier(table)
                    )
                    with (
                        driver(connection).cursor() as cursor,
                        archive.open(table, "w", force_zip64=True) as member,
                    ):
                        with cursor.copy(copy) as rows:
                            buffer = bytearray()
                            for row in rows:
                                buffer += row
                                if len(buffer) > 2**20:
                                    member.write(buffer)
                                    buffer.clear()
                            member.write(buffer)
                        counts[table] = cursor.rowcount
                manifest = {
                    "schema": schema.revision_of(connection),
                    "columns": tables,
                    "rows": counts,
                    "sql_logins": sql_logins.listed(connection),  # their names alone
                }
                archive.writestr(_MANIFEST, json.dumps(manifest, indent=1))
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
    return counts


def restore(database: Database, path: Path) -> dict[str, int]:
    """Into an empty database, all or nothing: at the backup's own schema, then migrated."""
    try:
        with zipfile.ZipFile(path) as archive, database.transaction() as connection:
            manifest = json.loads(archive.read(_MANIFEST))
            run(connection, "select pg_advisory_xact_lock(%(lock)s, 0)", lock=int(Lock.SCHEMA))
            _make_ready(connection, manifest["schema"])
            for table, columns in manifest["columns"].items():
                if _load(connection, archive, table, columns) != manifest["rows"][table]:
                    raise Refusal(f"{path}: the table {table} is cut short; nothing was restored")
            schema.migrate(connection, schema.revisions()[-1])
            return dict(manifest["rows"])
    except (zipfile.BadZipFile, zlib.error, KeyError, json.JSONDecodeError):
        raise Refusal(f"{path}: not an Outfall backup, or a damaged one; nothing was restored") from None


def sql_logins_left_behind(database: Database, path: Path) -> list[str]:
    """Those that the backup's database had and this one lacks. Roles belong to a server, and are not restored."""
    with zipfile.ZipFile(path) as archive, database.transaction() as connection:
        had = json.loads(archive.read(_MANIFEST)).get("sql_logins", [])
        has = sql_logins.listed(connection)
    return [name for name in had if name not in has]


def _make_ready(connection: Connection, revision: str) -> None:
    if revision not in schema.revisions():
        raise Refusal(f"the backup has schema {revision}, from a later Outfall; upgrade first")
    if (current := schema.revision_of(connection)) is not None:
        kept = [table for table in ("plants", "accounts", "tokens") if _exists(connection, table)]
        used = any(run(connection, f"select exists (select from {table})").scalar() for table in kept)
        if used or current not in schema.revisions():
            raise Refusal("the database is not empty; restore into a new one, or a new OUTFALL_DATA_DIR")
        if current > revision:
            _drop_schema(connection)
    schema.migrate(connection, revision)
    schema.use_timescaledb(connection)


def _exists(connection: Connection, table: str) -> bool:
    return run(connection, "select to_regclass(%(table)s)", table=table).scalar() is not None


def _drop_schema(connection: Connection) -> None:
    """Any command gives an empty database the latest schema, but a backup loads at its own."""
    for table in [*TABLES.split(), *NOT_BACKED_UP]:  # one by one, as TimescaleDB demands
        run(connection, f"drop table if exists {table} cascade")
    run(connection, "drop function if exists refuse_change")


def _load(connection: Connection, archive: zipfile.ZipFile, table: str, columns: list[str]) -> int:
    copy = sql.SQL("copy {} ({}) from stdin").format(sql.Identifier(table), _listed(columns))
    with driver(connection).cursor() as cursor, archive.open(table) as member:
        with cursor.copy(copy) as rows:
            while block := member.read(2**20):
                rows.write(block)
        count = cursor.rowcount
        for column in (name for name, numbered in _columns(connection, table).items() if numbered):
            renumber = sql.SQL("select setval(pg_get_serial_sequence(%s, %s), max({})) from {}")
            cursor.execute(renumber.format(sql.Identifier(column), sql.Identifier(table)), (table, column))
    return count
