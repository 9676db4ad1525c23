"""What the collector keeps beside readings: refused messages, events, sources and its own memory."""

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection

from storage.database import driver, run, storable

MOST_REFUSED = 10_000  # for each plant; likewise events
MOST_REFUSED_BYTES = 16_384


class Refused(NamedTuple):
    plant_id: str
    at: float
    topic: str
    reason: str
    payload: bytes


class Event(NamedTuple):
    at: float
    kind: str
    detail: str


class Source(NamedTuple):
    plant_id: str
    topic: str
    qos: int
    timed: bool
    last_at: float
    lag_s: float  # from the newest reading's own time to its arrival; negative if the sender's clock is ahead

    @property
    def protection(self) -> str:
        """Which part of the promise holds for it."""
        if self.qos == 0:
            return "QoS 0: lost while the collector is away"
        return "exactly once" if self.timed else "no time of its own: a repeat is stored again"


def add_refused(connection: Connection, refused: Sequence[Refused]) -> None:
    if not refused:
        return
    with driver(connection).cursor() as cursor:
        cursor.executemany(
            "insert into refused (plant_id, at, topic, reason, payload) values (%s, to_timestamp(%s), %s, %s, %s)",
            [
                (
                    each.plant_id,
                    each.at,
                    storable(each.topic),
                    storable(each.reason),
                    each.payload[:MOST_REFUSED_BYTES],
                )
                for each in refused
            ],
        )
    for plant_id in {each.plant_id for each in refused}:
        _trim(connection, "refused", plant_id)


def _trim(connection: Connection, table: str, plant_id: str) -> None:
    run(
        connection,
        f"delete from {table} where plant_id = %(id)s and id <= "
        f"(select id from {table} where plant_id = %(id)s order by id desc offset %(most)s limit 1)",
        id=plant_id,
        most=MOST_REFUSED,
    )


def refused(connection: Connection, plant_id: str, most: int = 200) -> list[Refused]:
    query = f"select {', '.join(Refused._fields)} from refused where plant_id = %(id)s order by id desc limit %(most)s"
    return [Refused(*row) for row in run(connection, query, id=plant_id, most=most)]


def count_refused(connection: Connection, plant_id: str, since: float) -> int:
    query = "select count(*) from refused where plant_id = %(id)s and at >= to_timestamp(%(since)s)"
    return int(run(connection, query, id=plant_id, since=since).scalar_one())


def add_event(connection: Connection, plant_id: str, at: float, kind: str, detail: str) -> None:
    insert = (
        "insert into events (plant_id, at, kind, detail) values (%(id)s, to_timestamp(%(at)s), %(kind)s, %(detail)s)"
    )
    run(connection, insert, id=plant_id, at=at, kind=kind, detail=storable(detail))
    _trim(connection, "events", plant_id)


def events(connection: Connection, plant_id: str, most: int = 200) -> list[Event]:
    query = "select at, kind, detail from events where plant_id = %(id)s order by id desc limit %(most)s"
    return [Event(*row) for row in run(connection, query, id=plant_id, most=most)]


def note_sources(connection: Connection, seen: Sequence[Source]) -> None:
    if seen:
        driver(connection).execute(
            "insert into sources select plant, topic, qos, timed, to_timestamp(at), lag from unnest(%s::text[], "
            "%s::text[], %s::integer[], %s::boolean[], %s::float8[], "
            "%s::float8[]) as s(plant, topic, qos, timed, at, lag) "
            "on conflict (plant_id, topic) do update set (qos, timed, last_at, lag_s) = "
            "(excluded.qos, excluded.timed, excluded.last_at, excluded.lag_s)",
            [list(column) for column in zip(*seen, strict=True)],
        )


def sources(connection: Connection, plant_id: str) -> list[Source]:
    query = "select * from sources where plant_id = %(id)s order by topic limit 1000"
    return [Source(*row) for row in run(connection, query, id=plant_id)]


def recall(connection: Connection, plant_id: str) -> dict[str, Any]:
    rows = run(connection, "select key, content from collector_state where plant_id = %(id)s", id=plant_id)
    return {row.key: json.loads(row.content) for row in rows}


def remember(connection: Connection, plant_id: str, key: str, content: object) -> None:
    run(
        connection,
        "insert into collector_state values (%(id)s, %(key)s, %(content)s) "
        "on conflict (plant_id, key) do update set content = excluded.content",
        id=plant_id,
        key=key,
        content=json.dumps(content),
    )
