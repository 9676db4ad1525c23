"""Messages that wait to be sent. Each is written in the transaction of the change that it tells of."""

from collections.abc import Iterable
from typing import NamedTuple

from sqlalchemy import Connection

from footprint.periods import DAY_S
from storage import channels as channel_states
from storage.database import run, storable

LONGEST_BODY = 20_000
KEEP_FINISHED_S = 90 * DAY_S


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
    rejected: bool = False  # it holds back no other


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
    """Queues a message, once for each channel. The worker sends it later."""
    channels = list(dict.fromkeys(channels))
    if severity == "critical":  # it must not sit out the wait of an earlier one
        run(
            connection,
            "update outbox set next_at = to_timestamp(%(now)s) where id in (select id from outbox "
            "where plant_id = %(plant)s and channel = any(%(channels)s::text[]) and severity = 'critical' "
            "and next_at > to_timestamp(%(now)s) and not rejected for update skip locked)",
            plant=plant_id,
            channels=channels,
            now=now,
        )
    run(
        connection,
        "insert into outbox (plant_id, channel, severity, title, body, report_id, created_at, next_at) "
        "select %(plant)s, channel, %(severity)s, %(title)s, %(body)s, %(report)s::integer, to_timestamp(%(now)s), "
        "to_timestamp(%(now)s) from unnest(%(channels)s::text[]) channel",
        plant=plant_id,
        channels=channels,
        severity=severity,
        title=storable(" ".join(title.split())),
        body=storable(body, LONGEST_BODY),
        report=report_id,
        now=now,
    )


def take_next(connection: Connection, plant_ids: list[str], channels: list[str], due_by: float) -> Letter | None:
    """The oldest that is due, locked until the transaction ends.

    A plant's channel keeps its order, but a critical message waits only for critical ones, and none for a rejected one.
    """
    row = run(
        connection,
        f"select {', '.join(Letter._fields)} from outbox o where plant_id = any(%(plants)s) "
        "and channel = any(%(channels)s) and next_at <= to_timestamp(%(due)s) and not exists ("
        "select from outbox e where (e.plant_id, e.channel) = (o.plant_id, o.channel) and e.id < o.id "
        "and e.next_at is not null and e.delivered = '{}' and e.report_id is null and not e.rejected "
        "and (e.severity = 'critical' or o.severity <> 'critical')) "
        "order by id limit 1 for update skip locked",
        plants=plant_ids,
        channels=channels,
        due=due_by,
    ).one_or_none()
    return Letter(*row) if row else None


def take_behind(connection: Connection, letter: Letter) -> Letter | None:
    """The next that waits for the same channel, locked until the transaction ends."""
    row = run(
        connection,
        f"select {', '.join(Letter._fields)} from outbox where (plant_id, channel) = (%(plant)s, %(channel)s) "
        "and id > %(id)s and next_at is not null and report_id is null order by id limit 1 for update skip locked",
        plant=letter.plant_id,
        channel=letter.channel,
        id=letter.id,
    ).one_or_none()
    return Letter(*row) if row else None


def is_overtaken(connection: Connection, letter: Letter) -> bool:
    """Whether its channel has taken a later message, or has been found working since."""
    query = (
        "select exists (select from outbox where (plant_id, channel) = (%(plant)s, %(channel)s) "
        "and id > %(id)s and sent_at is not null) or exists (select from channels "
        "where (plant_id, channel) = (%(plant)s, %(channel)s) and failing_since is null)"
    )
    return bool(run(connection, query, plant=letter.plant_id, channel=letter.channel, id=letter.id).scalar())


def note_attempt(connection: Connection, letter: Letter, now: float, retry_at: float | None, error: str | None) -> None:
    """Records a try at sending a letter, and when to try again if at all."""
    run(
        connection,
        "update outbox set attempts = attempts + 1, delivered = %(delivered)s, error = %(error)s, "
        "rejected = %(rejected)s, "
        "next_at = to_timestamp(%(retry)s::float8), sent_at = to_timestamp(%(sent)s::float8) where id = %(id)s",
        id=letter.id,
        delivered=letter.delivered,
        error=error,
        rejected=letter.rejected,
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


def unaddressed(connection: Connection, plant_ids: list[str], channels: list[str]) -> list[tuple[str, str]]:
    """Each plant and channel with messages that wait for an address, unless that is on record."""
    query = (
        "select distinct plant_id, channel from outbox where plant_id = any(%(ids)s) and next_at is not null "
        "and channel <> all(%(channels)s::text[]) except select plant_id, channel from channels "
        "where fault = 'unaddressed' and failing_since is not null order by 1, 2"
    )
    return [(row[0], row[1]) for row in run(connection, query, ids=plant_ids, channels=channels)]


def give_up_unaddressed(connection: Connection, plant_ids: list[str], channels: list[str], before: float) -> None:
    """Gives up letters queued before `before` for any channel that is not among `channels`."""
    given_up = run(
        connection,
        "update outbox set next_at = null, error = 'its channel has no address' where plant_id = any(%(ids)s) "
        "and next_at is not null and channel <> all(%(channels)s::text[]) and created_at < to_timestamp(%(before)s) "
        "returning plant_id, channel, created_at",
        ids=plant_ids,
        channels=channels,
        before=before,
    )
    for row in given_up.all():
        channel_states.note_missed(connection, row.plant_id, row.channel, row.created_at)


def prune(connection: Connection, now: float) -> int:
    """Delete old messages that were sent or given up. Returns how many."""
    delete = "delete from outbox where next_at is null and created_at < to_timestamp(%(before)s)"
    return run(connection, delete, before=now - KEEP_FINISHED_S).rowcount


def waiting(connection: Connection, plant_id: str) -> dict[str, int]:
    """How many messages wait, by channel."""
    query = "select channel, count(*) from outbox where plant_id = %(id)s and next_at is not null group by 1 order by 1"
    return {row[0]: row[1] for row in run(connection, query, id=plant_id)}
