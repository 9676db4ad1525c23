"""A real PostgreSQL: the embedded one, or the server that OUTFALL_TEST_DATABASE_URL names."""

import os
import secrets
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import psycopg
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy.exc import DBAPIError

from storage import schema
from storage.database import Database, run
from storage.embedded import EmbeddedDatabase


@contextmanager
def scratch_folder():
    """Directly under the temporary folder: run as root, the embedded database widens its parents' permissions."""
    folder = Path(tempfile.mkdtemp(prefix="outfall-"))
    folder.chmod(0o755)
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def embedded_server():
    with scratch_folder() as folder, EmbeddedDatabase(folder) as embedded:
        yield embedded.url


@contextmanager
def server():
    if url := os.environ.get("OUTFALL_TEST_DATABASE_URL"):
        yield url
    else:
        with embedded_server() as url:
            # No test crashes this server, and it is thrown away.
            for setting in ("fsync", "full_page_writes"):
                administer(url, f"alter system set {setting} = off")
            administer(url, "select pg_reload_conf()")
            yield url


def administer(url, statement):
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute(statement)


@contextmanager
def empty_database(server_url, template="template0"):
    name = f"outfall_test_{secrets.token_hex(6)}"
    administer(server_url, f"create database {name} template {template} encoding 'utf8'")
    try:
        yield make_conninfo(server_url, dbname=name)
    finally:
        administer(server_url, f"drop database {name} with (force)")


@contextmanager
def migrated_template(server_url):
    """The name of a database to copy. TimescaleDB is left out, since its jobs would keep the template in use."""
    with empty_database(server_url) as url:
        database = Database(url)
        with database.transaction() as connection:
            schema.migrate(connection, schema.revisions()[-1])
        database.close()
        name = conninfo_to_dict(url)["dbname"]
        # TimescaleDB's scheduler visits every new database, and nothing can be copied while it is there.
        administer(server_url, f"alter database {name} allow_connections false")
        administer(server_url, f"select pg_terminate_backend(pid) from pg_stat_activity where datname = '{name}'")
        yield name


def rows(database, query, **parameters):
    with database.transaction() as connection:
        result = run(connection, query, **parameters)
        return [tuple(row) for row in result] if result.returns_rows else []


def count(database, table):
    return rows(database, f"select count(*) from {table}")[0][0]


def compress(database):
    for (chunk,) in rows(database, "select show_chunks('readings')::text"):
        try:
            rows(database, f"call convert_to_columnstore('{chunk}')")
        except DBAPIError as error:
            if not isinstance(error.orig, psycopg.errors.DuplicateObject):  # else the policy's own job was first
                raise
