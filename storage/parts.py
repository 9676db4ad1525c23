"""Signs of life from collectors and workers, and how far behind each plant's jobs are."""

import json
import os
import socket
from typing import NamedTuple

from sqlalchemy import Connection

from footprint.kept_wording import with_wording, wording_of
from footprint.periods import duration_text
from footprint.wording import phrase
from storage import channels, posts
from storage import plants as stored_plants
from storage.database import run, storable

SILENT_AFTER_S = 30
BEHIND_AFTER_S = 600


class Part(NamedTuple):
    name: str
    process: str
    beat_at: float
    trouble: str | None
    plants: list[str]

    def is_alive(self, now: float) -> bool:
        return now - self.beat_at < SILENT_AFTER_S


def _this_process() -> str:
    return f"{socket.gethostname()}:{os.getpid()}"


def beat(connection: Connection, name: str, plants: list[str], now: float, trouble: str | None = None) -> None:
    """Records that this process is alive as the part `name`, which plants it serves, and any trouble."""
    run(
        connection,
        "with gone as (delete from parts where name = %(name)s and process <> %(process)s "
        "and beat_at < to_timestamp(%(now)s - 600)) "
        "insert into parts values (%(name)s, %(process)s, to_timestamp(%(now)s), %(trouble)s, %(plants)s, %(wording)s) "
        "on conflict (name, process) do update set (beat_at, trouble, plants, wording) = "
        "(excluded.beat_at, excluded.trouble, excluded.plants, excluded.wording)",
        name=name,
        process=_this_process(),
        now=now,
        trouble=storable(trouble) if trouble else trouble,
        wording=json.dumps(wording_of(trouble)),
        plants=plants,
    )


def leave(connection: Connection, name: str) -> None:
    """Removes this process's heartbeat, so that a clean stop is not taken for silence."""
    run(connection, "delete from parts where name = %(name)s and process = %(at)s", name=name, at=_this_process())


def known(connection: Connection) -> list[Part]:
    """Every process with a heartbeat on record, alive or not."""
    rows = run(connection, f"select {', '.join(Part._fields)}, wording from parts order by name, process")
    return [Part(*row[:-1])._replace(trouble=with_wording(row.trouble, row.wording)) for row in rows]


def serving(connection: Connection, name: str, plant_id: str, now: float) -> Part | None:
    """The live process that serves a plant as the part `name`, if there is one."""
    return _serving(known(connection), name, plant_id, now)


def _serving(among: list[Part], name: str, plant_id: str, now: float) -> Part | None:
    alive = [part for part in among if part.name == name and plant_id in part.plants and part.is_alive(now)]
    return max(alive, key=lambda part: part.beat_at, default=None)


def stuck_intake(connection: Connection, plant_ids: list[str], now: float) -> str | None:
    """Why some plant's MQTT readings do not come in. One that never had a collector is not stuck."""
    among = known(connection)
    collected = set(run(connection, "select plant_id from collector_state where key = 'filters'").scalars())
    for plant_id in plant_ids:
        part = _serving(among, "collector", plant_id, now)
        if (part is None or part.trouble) and posts.need_no_collector(connection, plant_id):
            continue
        if part and part.trouble:
            return f"the collector is in trouble: {part.trouble}"
        if part is None and plant_id in collected:
            return f"no collector is at work for {plant_id}"
    return None


def file_watch_of(plant_id: str) -> str:
    """The part that is there while an edit of this plant's file cannot be put in force."""
    return f"plant file of {plant_id}, watched by"


def edit_refused(cause: str) -> str:
    """The message for an edited plant file that could not be put in force."""
    return phrase(
        "The edited plant file is not in force, and the version before it goes on: {cause}", cause=_ended(cause)
    )


def _ended(cause: str) -> str:
    """With a full stop, and only one."""
    return cause if cause.endswith(".") else phrase("{cause}.", cause=cause)


def oldest_mark(connection: Connection, plant_id: str) -> float | None:
    """When the oldest reading that no job has yet taken in was stored."""
    return run(connection, "select min(marked_at) from pending where plant_id = %(id)s", id=plant_id).scalar()


def problems(connection: Connection, plant_id: str, now: float) -> list[str]:
    """What keeps this plant's readings or results from being current, or its alerts from being told, in sentences."""
    found: list[str] = []
    among = known(connection)
    collector = _serving(among, "collector", plant_id, now)
    needs_collector = not posts.need_no_collector(connection, plant_id)
    if needs_collector and collector is None:
        found.append(phrase("No collector is at work, so no MQTT readings are taken in."))
    elif needs_collector and collector and collector.trouble:
        found.append(phrase("The collector is in trouble: {trouble}.", trouble=collector.trouble))
    if (worker := _serving(among, "worker", plant_id, now)) is None:
        found.append(phrase("No worker is at work, so results and alerts stand still."))
    elif worker.trouble:
        found.append(phrase("The worker is in trouble: {trouble}.", trouble=worker.trouble))
    if (waited_s := now - (oldest_mark(connection, plant_id) or now)) > BEHIND_AFTER_S and not found:
        found.append(phrase("The jobs are {lag} behind.", lag=duration_text(waited_s)))
    if (error := stored_plants.progress(connection, plant_id).job_error) and not any(error in each for each in found):
        found.append(phrase("The last job failed: {cause}", cause=_ended(error)))
    if edit := _serving(among, file_watch_of(plant_id), plant_id, now):
        found.append(edit_refused(edit.trouble or ""))
    if disk := _serving(among, "disk", plant_id, now):
        found.append(phrase("Make room: {shortage}.", shortage=disk.trouble))
    return found + channels.problems(connection, plant_id, now)
