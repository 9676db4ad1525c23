"""PostgreSQL roles that read the views and nothing else, for Grafana and spreadsheets.

Roles belong to the whole server, so a comment marks each as ours and names its database.
"""

import re

import psycopg
from psycopg import sql
from sqlalchemy import Connection

from footprint.errors import Refusal
from storage.database import driver, run

MOST_CONNECTIONS = 10
_NAME = re.compile(r"(?!pg_)[a-z][a-z0-9_]{0,62}")
_RESERVED = ("public", "none")
# A query that never ends would hold up a migration.
_SESSION = {
    "default_transaction_read_only": "on",
    "statement_timeout": "120s",
    "idle_in_transaction_session_timeout": "120s",
}


def views(connection: Connection) -> list[str]:
    """The names of the `outfall_` views that this database user can grant."""
    query = (
        "select viewname from pg_views where schemaname = current_schema() "
        "and starts_with(viewname, 'outfall_') and pg_has_role(viewowner, 'usage') order by 1"
    )
    return list(run(connection, query).scalars())


def listed(connection: Connection) -> list[str]:
    """The names of the read-only logins that Outfall has made."""
    query = "select rolname from pg_roles where shobj_description(oid, 'pg_authid') = %(mark)s order by 1"
    return list(run(connection, query, mark=_mark(connection)).scalars())


def put(connection: Connection, name: str, password: str) -> bool:
    """Whether the login is new. A new password ends the connections that were made with the old one."""
    if not _NAME.fullmatch(name) or name in _RESERVED:
        raise Refusal(
            f"{name!r} cannot name a login: use up to 63 small letters, digits and _, beginning with a letter "
            "(PostgreSQL keeps pg_…, public and none for itself)"
        )
    is_new = name not in listed(connection)
    role = sql.Identifier(name)
    if is_new and run(connection, "select 1 from pg_roles where rolname = %(name)s", name=name).scalar():
        raise Refusal(f"the server has a role {name!r} that is no read-only login to this database; give another name")
    # Hashed here, so that the password reaches no log of the server.
    verifier = driver(connection).pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256").decode()
    if is_new:
        _execute(connection, "create role {} login connection limit {}", role, MOST_CONNECTIONS)
        _execute(connection, "comment on role {} is {}", role, _mark(connection))
        for setting, value in (_SESSION | {"search_path": _place(connection)[1]}).items():
            _execute(connection, "alter role {} set {} = {}", role, sql.Identifier(setting), value)
    _execute(connection, "alter role {} password {}", role, verifier)
    _change_rights(connection, "grant {} to {}", name)
    _disconnect(connection, name)
    return is_new


def remove(connection: Connection, name: str) -> None:
    """Takes away a read-only login's rights, ends its connections and drops it."""
    if name not in (known := listed(connection)):
        raise Refusal(f"there is no read-only login {name!r}; there are: {', '.join(known) or 'none'}")
    _change_rights(connection, "revoke {} from {}", name)
    _disconnect(connection, name)
    _execute(connection, "drop role {}", sql.Identifier(name))


def grant_views(connection: Connection) -> None:
    """After a migration: a view that is new, or was made anew, has no grants."""
    for name in listed(connection):
        _change_rights(connection, "grant {} to {}", name)


def _change_rights(connection: Connection, statement: str, name: str) -> None:
    database, schema = _place(connection)
    rights = [
        sql.SQL("connect on database {}").format(sql.Identifier(database)),
        sql.SQL("usage on schema {}").format(sql.Identifier(schema)),
        *(sql.SQL("select on {}").format(sql.Identifier(view)) for view in views(connection)),
    ]
    for right in rights:
        _execute(connection, statement, right, sql.Identifier(name))


def _disconnect(connection: Connection, name: str) -> None:
    query = "select pg_terminate_backend(pid) from pg_stat_activity where usename = %s"
    try:
        with driver(connection).transaction():
            driver(connection).execute(query, [name])
    except psycopg.errors.InsufficientPrivilege:
        pass  # without pg_signal_backend they stay open, though a removed login reads nothing more


def _place(connection: Connection) -> tuple[str, str]:
    database, schema = run(connection, "select current_database(), current_schema()").one()
    return database, schema


def _mark(connection: Connection) -> str:
    return "Outfall's read-only login to {}.{}".format(*_place(connection))


def _execute(connection: Connection, statement: str, *parts: object) -> None:
    try:
        driver(connection).execute(sql.SQL(statement).format(*parts))
    except psycopg.errors.InsufficientPrivilege:
        raise Refusal(
            "the user in OUTFALL_DATABASE_URL may not manage this login; give it CREATEROLE, "
            "or run this one command with an administrator's URL"
        ) from None
