"""Messages that wait to be sent. Each is written in the transaction of the change that it tells of."""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection

from storage.database import run, storable


class Letter(NamedTuple):
    id: int
    plant_id: str
    channel: str
    severity: str
    title: str
    body: str
    report_id: int | None
    created_at: float
    attempts: int
    delivered: list[str]  # digests of the channel's addresses that have it


def add(
    connection: Connection,
    plant_id: str,
    channels: Iterable[str],
    severity: str,
    title: str,
    body: str,
    now: float,
    report_id: int | None = None,
) -> None:
    run(
        connection,
        "insert into outbox (plant_id, channel, severity, title, body, report_id, created_at, next_at) "
        "select %(plant)s, channel, %(severity)s, %(title)s, %(body)s, %(report)s::integer, to_timestamp(%(now)s), "
        "to_timestamp(%(now)s) from unnest(%(channels)s::text[]) channel",
        plant=plant_id,
        channels=list(dict.fromkeys(channels)),
        severity=severity,
        title=storable(" ".join(title.split())),
        body=storable(body, 20_000),
        report=report_id,
        now=now,
    )


def take_next(connection: Connection, plant_ids: list[str], channels: list[str], due_by: float) -> Letter | None:
    """The oldest that is due, locked until the transaction ends. A plant's channel keeps its order."""
    row = run(
        connection,
        f"select {', '.join(Letter._fields)} from outbox o where plant_id = any(%(plants)s) "
        "and channel = any(%(channels)s) and next_at <= to_timestamp(%(due)s) and not exists ("
        "select from outbox e where (e.plant_id, e.channel) = (o.plant_id, o.channel) and e.id < o.id "
        "and e.next_at is not null and e.delivered = '{}' and e.report_id is null) "
        "order by id limit 1 for update skip locked",
        plants=plant_ids,
        channels=channels,
        due=due_by,
    ).one_or_none()
    return Letter(*row) if row else None


def note_attempt(connection: Connection, letter: Letter, now: float, retry_at: float | None, error: str | None) -> None:
    run(
        connection,
        "update outbox set attempts = attempts + 1, delivered = %(delivered)s, error = %(error)s, "
        "next_at = to_timestamp(%(retry)s::float8), sent_at = to_timestamp(%(sent)s::float8) where id = %(id)s",
        id=letter.id,
        delivered=letter.delivered,
        error=error,
        retry=retry_at,
        sent=None if error else now,
    )


def hasten(connection: Connection, plant_ids: list[str], now: float) -> None:
    """Make every waiting message due: a worker that starts may have the settings that the last one lacked."""
    update = (
        "update outbox set next_at = to_timestamp(%(now)s) where plant_id = "
        "any(%(ids)s) and next_at > to_timestamp(%(now)s)"
    )
    run(connection, update, ids=plant_ids, now=now)


def give_up_unaddressed(connection: Connection, plant_ids: list[str], channels: list[str], before: float) -> None:
    run(
        connection,
        "update outbox set next_at = null, error = 'its channel has no address' where plant_id = any(%(ids)s) "
        "and next_at is not null and channel <> all(%(channels)s::text[]) and created_at < to_timestamp(%(before)s)",
        ids=plant_ids,
        channels=channels,
        before=before,
    )


def waiting(connection: Connection, plant_id: str) -> dict[str, int]:
    """How many messages wait, by channel."""
    query = "select channel, count(*) from outbox where plant_id = %(id)s and next_at is not null group by 1 order by 1"
    return {row[0]: row[1] for row in run(connection, query, id=plant_id)}
