"""The stored plants with what each holds, and removing one."""

import time
from typing import NamedTuple

from sqlalchemy import Connection

from footprint.errors import Refusal, unknown
from storage import accounts, parts, plants, posts, tokens
from storage.backup import TABLES
from storage.database import Lock, run

# A column by which a table's rows belong to a plant, and which of its values do. Owners go last.
_BELONGING = {
    "incident_id": "select id from incidents where plant_id = %(id)s",
    "batch_id": "select id from batches where plant_id = %(id)s",
    "series_id": "select id from series where plant_id = %(id)s",
    "plant_id": "select %(id)s::text",
}
_LET_GO_WITHIN_S = 6


class Holdings(NamedTuple):
    id: str
    name: str
    timezone: str
    signals: int
    readings: int
    incidents: int
    reports: int


def holdings(connection: Connection, plant_id: str | None = None) -> list[Holdings]:
    """Of every plant, or of the one given."""
    rows = run(
        connection,
        "select id, name, timezone, (select count(*) from series where plant_id = p.id), "
        "(select count(*) from readings where series_id = any(array(select id from series where plant_id = p.id))), "
        "(select count(*) from incidents where plant_id = p.id), (select count(*) from reports where plant_id = p.id) "
        "from plants p where id = coalesce(%(id)s, id) order by id",
        id=plant_id,
    )
    return [Holdings(*row) for row in rows]


def check_removable(connection: Connection, plant_id: str, now: float) -> None:
    """Refuses an unknown plant, or one that a running collector or worker serves."""
    if plant_id not in (known := plants.names(connection)):
        raise Refusal(unknown("plant", plant_id, known))
    for name in ("collector", "worker"):
        if part := parts.serving(connection, name, plant_id, now):
            raise Refusal(f"the {name} {part.process} serves {plant_id}; stop it, or restart it without this plant")


def ask_to_let_go(connection: Connection, plant_id: str) -> None:
    """Those that serve every plant leave this one alone until the transaction ends. Waits for them to do so."""
    take = "select pg_advisory_xact_lock(%(kind)s, number) from plants where id = %(id)s"
    run(connection, take, kind=int(Lock.REMOVE), id=plant_id)
    held = (
        "select exists (select from pg_locks, plants p where p.id = %(id)s and locktype = 'advisory' "
        "and classid = any(%(kinds)s::oid[]) and objid = p.number::oid "
        "and database = (select oid from pg_database where datname = current_database()))"
    )
    deadline = time.monotonic() + _LET_GO_WITHIN_S
    while time.monotonic() < deadline and (
        any(parts.serving(connection, name, plant_id, time.time()) for name in ("collector", "worker"))
        or run(connection, held, id=plant_id, kinds=[int(Lock.COLLECT), int(Lock.WORK)]).scalar()
    ):
        time.sleep(0.1)


def remove(connection: Connection, plant_id: str, now: float) -> None:
    """Deletes a plant and all that is stored for it; refuses while another process works on it."""
    check_removable(connection, plant_id, now)
    take = "select pg_try_advisory_xact_lock(%(kind)s, number) from plants where id = %(id)s"
    for kind in (Lock.COLLECT, Lock.WORK, Lock.BATCH):
        if not run(connection, take, kind=int(kind), id=plant_id).scalar():
            raise Refusal(f"another process is at work on {plant_id}; try again when it has ended")
    posts.shut_out(connection, plant_id)
    # No other transaction sees the guard lifted, and it is back before this one ends.
    run(connection, "alter table reports disable trigger reports_never_change")
    remove_rows(connection, plant_id)
    accounts.forget_plant(connection, plant_id)
    run(connection, "alter table reports enable trigger reports_never_change")
    tokens.forget_plant(connection, plant_id)


def remove_rows(connection: Connection, plant_id: str) -> None:
    """From every table that has the plant. Fails if it has issued reports."""
    having = (
        "select name from unnest(%(tables)s::text[]) name "
        "join pg_attribute on attrelid = to_regclass(name) and attname = %(column)s"
    )
    for column, owned in _BELONGING.items():
        values = list(run(connection, owned, id=plant_id).scalars())
        for table in run(connection, having, tables=TABLES.split(), column=column).scalars().all():
            for value in values if table == "readings" else ():  # singly, so that compressed rows go unread
                run(connection, "delete from readings where series_id = %(value)s", value=value)
            if values and table != "readings":
                run(connection, f"delete from {table} where {column} = any(%(values)s)", values=values)
    run(connection, "delete from plants where id = %(id)s", id=plant_id)
