"""Plants, every version of their plant files, and the numbers of their signals."""

import hashlib
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import Connection

import languages
from footprint.errors import Refusal, unknown
from footprint.plant.load import parse_plant
from footprint.plant.model import Plant
from footprint.wording import phrase
from storage import signals
from storage.database import Lock, run, storable

# Where a version came from.
FILE, BROWSER, COMMAND = "file", "browser", "command"


@dataclass(frozen=True, eq=False)
class Stored:
    """A plant as the database knows it."""

    plant: Plant
    number: int
    series: dict[str, int]
    created_at: float

    @property
    def id(self) -> str:
        return self.plant.id

    def ids(self, signals: list[str] | None = None) -> list[int]:
        """The series ids of these signals, or of all the plant's signals."""
        return [self.series[name] for name in (self.series if signals is None else signals)]

    @property
    def names(self) -> dict[int, str]:
        """Each signal's name by its series id."""
        return {number: name for name, number in self.series.items()}


@dataclass(frozen=True)
class Progress:
    computed_with: str | None
    computed_until: float | None
    alerts_until: float | None
    frozen_before: date | None
    job_at: float | None
    job_error: str | None


def digest_of(plant: Plant) -> str:
    """The SHA-256 of the plant file's text, so that even a changed comment changes it."""
    return hashlib.sha256(plant.text.encode()).hexdigest()


def register(
    connection: Connection, plant: Plant, now: float, make_current: bool = True, who: str = "", origin: str = FILE
) -> Stored:
    """Store this version of the plant file. Without `make_current`, jobs and pages keep to the one they have."""
    languages.check_plant(plant, plant.id)
    identity = {"id": plant.id, "name": plant.name, "zone": plant.zone.key, "now": now}
    for statement in (
        "insert into plants (id, name, timezone, created_at) select %(id)s, %(name)s, %(zone)s, to_timestamp(%(now)s) "
        "where not exists (select from plants where id = %(id)s) on conflict do nothing",
        "insert into plant_versions (plant_id, digest, text, first_seen_at) "
        "values (%(id)s, %(digest)s, %(text)s, to_timestamp(%(now)s)) on conflict do nothing",
    ):
        run(connection, statement, **identity, digest=digest_of(plant), text=plant.text)
    row = run(
        connection,
        "select p.*, v.id as given from plants p, plant_versions v "
        "where p.id = %(id)s and v.plant_id = p.id and v.digest = %(digest)s",
        id=plant.id,
        digest=digest_of(plant),
    ).one()
    if row.frozen_before and row.timezone != plant.zone.key:
        raise Refusal(
            phrase(
                "{id}: old readings have been deleted, so the time zone must stay {timezone}",
                id=plant.id,
                timezone=row.timezone,
            )
        )
    if row.version_id != row.given and (make_current or row.version_id is None):
        lock_for_change(connection, plant.id)
        signals.put_in_force(connection, plant, now)
        run(
            connection,
            "update plants set version_id = %(version)s, name = %(name)s, timezone = %(zone)s, in_force = in_force "
            "|| jsonb_build_array(jsonb_build_array(%(now)s::float8, %(version)s::integer, %(who)s::text, "
            "%(origin)s::text)) where id = %(id)s",
            **identity,
            version=row.given,
            who=storable(who),
            origin=origin,
        )
    elif row.version_id != row.given:
        signals.add_missing(connection, plant, now)
    return _stored(connection, plant, row.number, row.created_at)


def lock_for_change(connection: Connection, plant_id: str) -> None:
    """A job takes its lock and then writes the plant's row, so whoever changes that row takes the lock first too."""
    query = "select pg_advisory_xact_lock(%(kind)s, number) from plants where id = %(id)s"
    run(connection, query, kind=int(Lock.WORK), id=plant_id)


def try_lock_for_work(connection: Connection, plant_id: str) -> bool:
    """Until the transaction ends. False if someone else is at work on this plant, or it is no longer stored."""
    query = "select pg_try_advisory_xact_lock(%(kind)s, number) from plants where id = %(id)s"
    return bool(run(connection, query, kind=int(Lock.WORK), id=plant_id).scalar())


def digest_in_force(connection: Connection, plant_id: str) -> str | None:
    query = "select digest from plants p join plant_versions v on v.id = version_id where p.id = %(id)s"
    return run(connection, query, id=plant_id).scalar()


def _stored(connection: Connection, plant: Plant, number: int, created_at: float) -> Stored:
    found = signals.series_of(connection, plant)
    return Stored(plant, number, {name: found[name].id for name in plant.signals}, created_at)


_parsed = lru_cache(maxsize=2048)(parse_plant)


def current(connection: Connection, plant_id: str) -> Stored:
    """The plant under the version of its file now in force; refuses an unknown id."""
    row = run(
        connection,
        "select number, created_at, text from plants p join plant_versions v on v.id = version_id where p.id = %(id)s",
        id=plant_id,
    ).one_or_none()
    if row is None:
        raise Refusal(unknown("plant", plant_id, names(connection)))
    return _stored(connection, _parsed(row.text), row.number, row.created_at)


def files_in_force(connection: Connection, plant_ids: list[str]) -> dict[str, Plant]:
    """The plant file in force of each of these plants that is stored."""
    query = "select p.id, text from plants p join plant_versions v on v.id = version_id where p.id = any(%(ids)s)"
    return {row.id: _parsed(row.text) for row in run(connection, query, ids=plant_ids)}


def versions_in_force(connection: Connection, plant_id: str) -> list[tuple[float, Plant]]:
    """Each version with the time from which it was in force, oldest first. One that came back is there again."""
    rows = run(
        connection,
        "select (turn ->> 0)::float8 as since, v.text from plants p, "
        "jsonb_array_elements(p.in_force) with ordinality as turns(turn, place), plant_versions v "
        "where p.id = %(id)s and v.id = (turn ->> 1)::integer order by place",
        id=plant_id,
    )
    return [(row.since, _parsed(row.text)) for row in rows]


def names(connection: Connection) -> dict[str, str]:
    """The name of every stored plant by its id, in order of name."""
    return {row.id: row.name for row in run(connection, "select id, name from plants order by name, id")}


class Serving(NamedTuple):
    id: str
    number: int
    digest: str


def to_serve(connection: Connection, plant_ids: list[str] | None = None) -> list[Serving]:
    """Those of these plants that are stored; without ids, every plant that is not being removed."""
    leaving = (
        "select objid::integer from pg_locks where locktype = 'advisory' and classid = %(kind)s "
        "and database = (select oid from pg_database where datname = current_database())"
    )
    chosen = f"number not in ({leaving})" if plant_ids is None else "p.id = any(%(ids)s)"
    query = f"select p.id, number, digest from plants p join plant_versions v on v.id = version_id where {chosen}"
    return [Serving(*row) for row in run(connection, f"{query} order by p.id", ids=plant_ids, kind=int(Lock.REMOVE))]


def progress(connection: Connection, plant_id: str) -> Progress:
    """How far the plant has been computed and judged, and how its last job went."""
    columns = "computed_with, computed_until, alerts_until, frozen_before, job_at, job_error"
    return Progress(*run(connection, f"select {columns} from plants where id = %(id)s", id=plant_id).one())


def lock(connection: Connection, stored: Stored, kind: Lock = Lock.WORK, wait: bool = True) -> bool:
    """Until the transaction ends, no other process does this kind of work on this plant."""
    function = "pg_advisory_xact_lock" if wait else "pg_try_advisory_xact_lock"
    taken = run(connection, f"select {function}(%(kind)s, %(number)s)", kind=int(kind), number=stored.number)
    return wait or bool(taken.scalar())


def note_job(connection: Connection, plant_id: str, now: float, error: str | None = None) -> None:
    """Records when the plant's last job ran, and its error if it failed."""
    update = "update plants set job_at = to_timestamp(%(now)s), job_error = %(error)s where id = %(id)s"
    run(connection, update, id=plant_id, now=now, error=error)


def note_alerts_judged(connection: Connection, plant_id: str, until: float) -> None:
    run(
        connection,
        "update plants set alerts_until = to_timestamp(%(at)s) where id = %(id)s",
        id=plant_id,
        at=until,
    )


def watched_since(connection: Connection, stored: Stored) -> dict[str, float]:
    """When each signal first stood in the plant file."""
    query = "select created_at, array_agg(id) from series where id = any(%(ids)s) group by created_at"
    signal_names = stored.names
    return {signal_names[each]: at for at, ids in run(connection, query, ids=stored.ids()) for each in ids}


def needing_work(connection: Connection, plant_ids: list[str], idle_before: float) -> list[str]:
    """Those with new readings or a new version, or whose last job is older than this; the longest waiting first."""
    rows = run(
        connection,
        "select id from plants p where id = any(%(ids)s) and (job_at is null or job_at < to_timestamp(%(before)s) "
        "or job_at < to_timestamp((in_force -> -1 ->> 0)::float8) "
        "or exists (select from pending where plant_id = p.id)) order by job_at nulls first",
        ids=plant_ids,
        before=idle_before,
    )
    return list(rows.scalars())
