"""What the collector keeps beside readings: refused messages, events, sources and its own memory."""

import json
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection

from footprint.kept_wording import with_wording
from footprint.wording import phrase
from storage.database import driver, run, storable, storable_wording
from storage.plants import Stored

MOST_REFUSED = 10_000  # for each plant; likewise events
MOST_REFUSED_BYTES = 16_384  # of a payload in a list
MOST_KEPT_BYTES = 8 * 2**20  # of one payload; as much as can be read again
MOST_KEPT_BYTES_IN_ALL = 160 * 2**20  # for each plant
_MOST_TOPIC_CHARACTERS = 500  # what an index entry holds, at four bytes each


class Refused(NamedTuple):
    plant_id: str
    at: float
    topic: str
    reason: str
    payload: bytes
    retained: bool = False
    awaits: str | None = None  # what must come before it can be read
    cut: bool = False  # only its beginning is kept
    id: int = 0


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
            return phrase("QoS 0: lost while the collector is away")
        return phrase("exactly once") if self.timed else phrase("no time of its own: a repeat is stored again")


def add_refused(connection: Connection, refused: Sequence[Refused]) -> None:
    """The oldest give way, past a plant's limits on their number and size."""
    if not refused:
        return
    rows = [
        each._replace(
            topic=storable(each.topic),
            reason=storable(each.reason),
            payload=each.payload[:MOST_KEPT_BYTES],
            awaits=each.awaits and storable(each.awaits, _MOST_TOPIC_CHARACTERS),
            cut=len(each.payload) > MOST_KEPT_BYTES,
        )._asdict()
        | {"wording": storable_wording(each.reason)}
        for each in refused
    ]
    with driver(connection).cursor() as cursor:
        cursor.executemany(
            "insert into refused (plant_id, at, topic, reason, payload, retained, awaits, cut, wording) "
            "values (%(plant_id)s, to_timestamp(%(at)s), %(topic)s, %(reason)s, %(payload)s, %(retained)s, "
            "%(awaits)s, %(cut)s, %(wording)s)",
            rows,
        )
    for plant_id in {each.plant_id for each in refused}:
        _trim(connection, "refused", plant_id)
    for plant_id in {each.plant_id for each in refused if len(each.payload) > MOST_REFUSED_BYTES}:
        run(
            connection,
            "delete from refused where id in (select id from (select id, sum(length(payload)) over (order by id desc) "
            "as bytes from refused where plant_id = %(id)s) newest where bytes > %(most)s)",
            id=plant_id,
            most=MOST_KEPT_BYTES_IN_ALL,
        )


def _trim(connection: Connection, table: str, plant_id: str) -> None:
    run(
        connection,
        f"delete from {table} where id in (select id from {table} where plant_id = %(id)s and id <= "
        f"(select id from {table} where plant_id = %(id)s order by id desc offset %(most)s limit 1) "
        "for update skip locked)",
        id=plant_id,
        most=MOST_REFUSED,
    )


def refused(connection: Connection, plant_id: str, most: int = 200) -> list[Refused]:
    """The newest, each with the beginning of its payload."""
    columns = ", ".join(Refused._fields).replace("payload", f"substring(payload for {MOST_REFUSED_BYTES})")
    query = f"select wording, {columns} from refused where plant_id = %(id)s order by id desc limit %(most)s"
    return [with_wording(Refused(*row), wording) for wording, *row in run(connection, query, id=plant_id, most=most)]


def each_refused(connection: Connection, plant_id: str, awaiting: str | None = None) -> Iterator[Refused]:
    """Whole and oldest first, one in memory at a time. Those that another process is reading are passed over."""
    numbers = run(
        connection,
        "select id from refused where plant_id = %(id)s and (%(key)s::text is null or awaits = %(key)s) "
        "order by id for update skip locked",
        id=plant_id,
        key=awaiting and storable(awaiting, _MOST_TOPIC_CHARACTERS),
    )
    for number in numbers.scalars().all():
        query = f"select {', '.join(Refused._fields)} from refused where id = %(id)s"
        yield Refused(*run(connection, query, id=number).one())


def refuse_again(connection: Connection, kept: Refused) -> None:
    """Updates the reason of a message kept aside that has been read again and still cannot be taken."""
    run(
        connection,
        "update refused set reason = %(reason)s, wording = %(wording)s, awaits = %(awaits)s where id = %(id)s",
        id=kept.id,
        reason=storable(kept.reason),
        wording=storable_wording(kept.reason),
        awaits=kept.awaits and storable(kept.awaits, _MOST_TOPIC_CHARACTERS),
    )


def forget_refused(connection: Connection, kept: Refused) -> None:
    run(connection, "delete from refused where id = %(id)s", id=kept.id)


def has_readings(connection: Connection, stored: Stored, first: float, last: float) -> bool:
    """Counting those that retention has deleted, whose buckets stand."""
    query = (
        "select exists (select from buckets where series_id = any(%(ids)s) and readings > 0 and day between "
        "to_timestamp(%(first)s)::date and to_timestamp(%(last)s)::date) or exists (select from readings "
        "where series_id = any(%(ids)s) and time between to_timestamp(%(first)s) and to_timestamp(%(last)s))"
    )
    return bool(run(connection, query, ids=stored.ids(), first=first, last=last).scalar())


def count_refused(connection: Connection, plant_id: str, since: float) -> int:
    query = "select count(*) from refused where plant_id = %(id)s and at >= to_timestamp(%(since)s)"
    return int(run(connection, query, id=plant_id, since=since).scalar_one())


def add_event(connection: Connection, plant_id: str, at: float, kind: str, detail: str) -> None:
    insert = (
        "insert into events (plant_id, at, kind, detail, wording) "
        "values (%(id)s, to_timestamp(%(at)s), %(kind)s, %(detail)s, %(wording)s)"
    )
    run(connection, insert, id=plant_id, at=at, kind=kind, detail=storable(detail), wording=storable_wording(detail))
    _trim(connection, "events", plant_id)


def events(connection: Connection, plant_id: str, most: int = 200) -> list[Event]:
    """The plant's latest events of intake, newest first."""
    query = "select wording, at, kind, detail from events where plant_id = %(id)s order by id desc limit %(most)s"
    return [with_wording(Event(*row), wording) for wording, *row in run(connection, query, id=plant_id, most=most)]


def latest_events(connection: Connection, plant_id: str, since: float) -> list[Event]:
    """The last two of each kind, so that a frequent kind hides no rare one."""
    query = (
        "select at, kind, detail from (select *, row_number() over (partition by kind order by id desc) as place "
        "from events where plant_id = %(id)s and at > to_timestamp(%(since)s)) recent where place <= 2 order by id desc"
    )
    return [Event(*row) for row in run(connection, query, id=plant_id, since=since)]


def note_sources(connection: Connection, seen: Sequence[Source]) -> None:
    """Records how and when each topic was last heard."""
    fitted = [each._replace(topic=storable(each.topic, _MOST_TOPIC_CHARACTERS)) for each in seen]
    if seen := list({(each.plant_id, each.topic): each for each in fitted}.values()):
        driver(connection).execute(
            "insert into sources select plant, topic, qos, timed, to_timestamp(at), lag from unnest(%s::text[], "
            "%s::text[], %s::integer[], %s::boolean[], %s::float8[], "
            "%s::float8[]) as s(plant, topic, qos, timed, at, lag) "
            "on conflict (plant_id, topic) do update set (qos, timed, last_at, lag_s) = "
            "(excluded.qos, excluded.timed, excluded.last_at, excluded.lag_s)",
            [list(column) for column in zip(*seen, strict=True)],
        )


def sources(connection: Connection, plant_id: str) -> list[Source]:
    """The topics heard for a plant, in order of name, up to 1,000."""
    query = "select * from sources where plant_id = %(id)s order by topic limit 1000"
    return [Source(*row) for row in run(connection, query, id=plant_id)]


def recall(connection: Connection, plant_id: str) -> dict[str, Any]:
    """All that the collector has stored for a plant with `remember`, by key."""
    rows = run(connection, "select key, content from collector_state where plant_id = %(id)s", id=plant_id)
    return {row.key: json.loads(row.content) for row in rows}


def remember(connection: Connection, plant_id: str, key: str, content: object) -> None:
    """Stores a piece of the collector's state as JSON, in place of what the key held."""
    run(
        connection,
        "insert into collector_state values (%(id)s, %(key)s, %(content)s) "
        "on conflict (plant_id, key) do update set content = excluded.content",
        id=plant_id,
        key=key,
        content=json.dumps(content),
    )
