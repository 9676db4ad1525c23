"""How each plant's notification channels are doing. No address is ever stored."""

import json
from typing import Literal, NamedTuple

from sqlalchemy import Connection

from footprint.kept_wording import with_wording, wording_of
from footprint.periods import duration_text
from footprint.wording import phrase
from storage import plants
from storage.database import run, storable

Fault = Literal["permanent", "passing", "unaddressed"]


class Failing(NamedTuple):
    plant_id: str
    channel: str
    fault: Fault
    error: str
    failing_since: float
    told: bool  # through the plant's other channels

    def sentence(self, now: float) -> str:
        """What is wrong, and the cure."""
        variable, test = f"OUTFALL_NOTIFY_{self.channel.upper()}", f"`outfall alerts {self.plant_id} --send-test`"
        lasted = duration_text(max(now - self.failing_since, 0))
        values = {"channel": self.channel, "variable": variable, "test": test, "lasted": lasted, "error": self.error}
        if self.fault == "unaddressed":
            return phrase(
                "Channel {channel} has no address, so its messages reach nobody. "
                "Set {variable} and restart the worker, or take the channel out of [notify].",
                channel=self.channel,
                variable=variable,
            )
        if self.fault == "permanent":
            return phrase(
                "Channel {channel} began to reject messages {lasted} ago: {error}. "
                "Check {variable}, restart the worker if you change it, and run {test}.",
                **values,
            )
        return phrase(
            "Channel {channel} has taken no message for {lasted}: {error}. "
            "Its messages wait and are tried again. Check the receiver and {variable}, then run {test}.",
            **values,
        )


def note_failure(connection: Connection, plant_id: str, channel: str, fault: Fault, error: str, now: float) -> None:
    run(
        connection,
        "insert into channels as c (plant_id, channel, fault, error, wording, error_at, failing_since) values "
        "(%(plant)s, %(channel)s, %(fault)s, %(error)s, %(wording)s, to_timestamp(%(now)s), to_timestamp(%(now)s)) "
        "on conflict (plant_id, channel) do update set (fault, error, wording, error_at, failing_since) = "
        "(excluded.fault, excluded.error, excluded.wording, excluded.error_at, "
        "coalesce(c.failing_since, excluded.failing_since))",
        plant=plant_id,
        channel=channel,
        fault=fault,
        error=storable(error),
        wording=json.dumps(wording_of(error)),
        now=now,
    )


def note_working(connection: Connection, plant_id: str, channel: str) -> None:
    """Its last error stays on record."""
    update = (
        "update channels set failing_since = null, told = false "
        "where (plant_id, channel) = (%(plant)s, %(channel)s) and failing_since is not null"
    )
    run(connection, update, plant=plant_id, channel=channel)


def note_addressed(connection: Connection, plant_ids: list[str], addressed: list[str]) -> None:
    """Ends the failure of channels that were failing only for want of an address and now have one."""
    update = (
        "update channels set failing_since = null, told = false where plant_id = any(%(ids)s) "
        "and channel = any(%(addressed)s::text[]) and fault = 'unaddressed' and failing_since is not null"
    )
    run(connection, update, ids=plant_ids, addressed=addressed)


def claim_telling(connection: Connection, one: Failing) -> bool:
    """True once for each spell of failure, however many workers ask."""
    update = (
        "update channels set told = true where (plant_id, channel) = (%(plant)s, %(channel)s) "
        "and failing_since is not null and not told"
    )
    return run(connection, update, plant=one.plant_id, channel=one.channel).rowcount > 0


def note_missed(connection: Connection, plant_id: str, channel: str, created_at: float) -> None:
    """A message of this time was given up, so what it told of may have to be said again."""
    run(
        connection,
        "insert into channels as c (plant_id, channel, missed_until) "
        "values (%(plant)s, %(channel)s, to_timestamp(%(at)s)) on conflict (plant_id, channel) "
        "do update set missed_until = greatest(c.missed_until, excluded.missed_until)",
        plant=plant_id,
        channel=channel,
        at=created_at,
    )


def take_missed(connection: Connection, plant_ids: list[str], addressed: list[str]) -> list[tuple[str, str, float]]:
    """Plant, channel and the time of the last message given up, for each such channel that works again."""
    rows = run(
        connection,
        "with back as (select plant_id, channel, missed_until from channels where plant_id = any(%(ids)s) "
        "and channel = any(%(addressed)s::text[]) and missed_until is not null and failing_since is null "
        "for update skip locked) update channels c set missed_until = null from back "
        "where (c.plant_id, c.channel) = (back.plant_id, back.channel) returning back.*",
        ids=plant_ids,
        addressed=addressed,
    )
    return [(row.plant_id, row.channel, row.missed_until) for row in rows]


def failing(connection: Connection, plant_ids: list[str]) -> list[Failing]:
    """Of the channels that the plants use. The default channel may go without an address."""
    query = (
        f"select {', '.join(Failing._fields)}, wording from channels "
        "where plant_id = any(%(ids)s) and failing_since is not null order by plant_id, channel"
    )
    rows = run(connection, query, ids=plant_ids).all()
    # In one query: every plant of a fleet may have such a row, and the worker asks every few seconds.
    in_force = plants.files_in_force(connection, [row.plant_id for row in rows]) if rows else {}
    found = []
    for row in rows:
        if row.plant_id not in in_force:  # it has just been removed
            continue
        one = Failing(*row[:-1])._replace(error=with_wording(row.error, row.wording))
        notify = in_force[one.plant_id].site.notify
        if one.channel in (notify.named if one.fault == "unaddressed" else notify.channels):
            found.append(one)
    return found


def problems(connection: Connection, plant_id: str, now: float) -> list[str]:
    """What keeps this plant's messages from reaching anyone, in sentences."""
    return [one.sentence(now) for one in failing(connection, [plant_id])]
