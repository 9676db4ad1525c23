"""What makes a post safe: its plant cannot vanish under it, and its repeat is known for one."""

import hashlib
import json
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection

from footprint.periods import DAY_S
from storage import plants
from storage.database import Lock, driver, run, storable

SOURCE = "HTTP POST"  # in the list of a plant's sources, where the others are topics
KEYS_KEPT_DAYS = 7
_LONGEST_WAIT = "20s"  # for an import that is writing the same readings, say; then the sender is told to come again

Version = tuple[int, int, int]  # the plant's number, its version's, and how often the version has changed


def hold_plant(connection: Connection, plant_id: str) -> Version | None:
    """The plant is not removed until the transaction ends. None if there is no such plant."""
    run(
        connection,
        "select set_config('lock_timeout', %(wait)s, true), pg_advisory_xact_lock_shared(%(kind)s, hashtext(%(id)s))",
        wait=_LONGEST_WAIT,
        kind=int(Lock.POST),
        id=storable(plant_id),
    )
    query = "select number, version_id, jsonb_array_length(in_force) from plants where id = %(id)s"
    row = run(connection, query, id=storable(plant_id)).one_or_none()
    return None if row is None else (row[0], row[1], row[2])


class Permit(NamedTuple):
    """What an earlier post found: that this token is for this plant, and which plant file was in force."""

    token_id: int
    plant_id: str
    version: Version


def hold_if_unchanged(connection: Connection, permits: Collection[Permit]) -> bool:
    """Whether every permit is still true. If so, their plants are not removed until the transaction ends."""
    given = json.dumps([[each.token_id, each.plant_id, *each.version] for each in permits])
    cursor = driver(connection).cursor()
    # Apart, so that the second statement sees what was committed while the first one waited.
    cursor.execute(
        "select pg_advisory_xact_lock_shared(%s, hashtext(permit ->> 1)) from jsonb_array_elements(%s::jsonb) permit",
        [int(Lock.POST), given],
    )
    cursor.execute(
        "select from jsonb_array_elements(%s::jsonb) permit, lateral ("
        "select from tokens t, plants p where t.id = (permit ->> 0)::integer and p.id = permit ->> 1 "
        "and t.revoked_at is null and (t.plants is null or p.id = any(t.plants)) "
        "and permit = jsonb_build_array(t.id, p.id, p.number, p.version_id, jsonb_array_length(p.in_force)) limit 1"
        ") unchanged",
        [given],
    )
    return cursor.rowcount == len(permits)


def need_no_collector(connection: Connection, plant_id: str) -> bool:
    """Whether posts alone feed the plant: its file names no topic, and no reading has ever come over MQTT."""
    query = "select bool_and(topic = %(source)s) from sources where plant_id = %(id)s"
    only_posted = run(connection, query, id=plant_id, source=SOURCE).scalar()
    return bool(only_posted) and not plants.current(connection, plant_id).plant.site.mqtt


def shut_out(connection: Connection, plant_id: str) -> None:
    """Waits for the posts under way, and holds later ones until the transaction ends."""
    run(connection, "select pg_advisory_xact_lock(%(kind)s, hashtext(%(id)s))", kind=int(Lock.POST), id=plant_id)


def first_arrival(connection: Connection, plant_id: str, key: str, payload: bytes, arrived: float) -> float:
    """When this payload first came under this key. A repeat that comes meanwhile waits for the first one's commit."""
    run(
        connection,
        "delete from post_keys where (plant_id, digest) in (select plant_id, digest from post_keys "
        "where plant_id = %(id)s and arrived_s < %(before)s for update skip locked)",
        id=plant_id,
        before=arrived - KEYS_KEPT_DAYS * DAY_S,
    )
    first = run(
        connection,
        "insert into post_keys as known values (%(id)s, %(digest)s, %(arrived)s) "
        "on conflict (plant_id, digest) do update set arrived_s = known.arrived_s returning arrived_s",
        id=plant_id,
        digest=hashlib.sha256(key.encode(errors="replace") + b"\0" + payload).hexdigest(),
        arrived=arrived,
    )
    return float(first.scalar_one())


def keep_aside_once(connection: Connection, plant_id: str, topic: str, payload: bytes, at: float | None) -> None:
    """Of the kept copies of this payload, the newest stays. With `at`, only those that arrived then are copies."""
    run(
        connection,
        "delete from refused where id in (select id from refused where plant_id = %(id)s and topic = %(topic)s "
        "and payload = %(payload)s and at = coalesce(to_timestamp(%(at)s::float8), at) "
        "order by id desc offset 1 for update skip locked)",
        id=plant_id,
        topic=topic,
        payload=payload,
        at=at,
    )
