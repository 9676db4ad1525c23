"""Signs of life from collectors and workers, and how far behind each plant's jobs are."""

import os
import socket
from typing import NamedTuple

from sqlalchemy import Connection

from footprint.periods import duration_text
from storage.database import run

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
    run(
        connection,
        "with gone as (delete from parts where name = %(name)s and process <> %(process)s "
        "and beat_at < to_timestamp(%(now)s - 600)) "
        "insert into parts values (%(name)s, %(process)s, to_timestamp(%(now)s), %(trouble)s, %(plants)s) "
        "on conflict (name, process) do update set (beat_at, trouble, plants) = "
        "(excluded.beat_at, excluded.trouble, excluded.plants)",
        name=name,
        process=_this_process(),
        now=now,
        trouble=trouble,
        plants=plants,
    )


def leave(connection: Connection, name: str) -> None:
    run(connection, "delete from parts where name = %(name)s and process = %(at)s", name=name, at=_this_process())


def known(connection: Connection) -> list[Part]:
    return [Part(*row) for row in run(connection, "select * from parts order by name, process")]


def serving(connection: Connection, name: str, plant_id: str, now: float) -> Part | None:
    alive = [part for part in known(connection) if part.name == name and plant_id in part.plants and part.is_alive(now)]
    return max(alive, key=lambda part: part.beat_at, default=None)


def oldest_mark(connection: Connection, plant_id: str) -> float | None:
    """When the oldest reading that no job has yet taken in was stored."""
    return run(connection, "select min(marked_at) from pending where plant_id = %(id)s", id=plant_id).scalar()


def problems(connection: Connection, plant_id: str, now: float) -> list[str]:
    """What keeps this plant's readings or results from being current, in sentences."""
    found = []
    for name, missing in (
        ("collector", "no MQTT readings are taken in"),
        ("worker", "results and alerts stand still"),
    ):
        if (part := serving(connection, name, plant_id, now)) is None:
            found.append(f"No {name} is at work, so {missing}.")
        elif part.trouble:
            found.append(f"The {name} is in trouble: {part.trouble}.")
    if (waited_s := now - (oldest_mark(connection, plant_id) or now)) > BEHIND_AFTER_S and not found:
        found.append(f"The jobs are {duration_text(waited_s)} behind.")
    return found
