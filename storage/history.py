"""The versions of a plant file that have been in force: who put each there, from where, and its text."""

from typing import NamedTuple

from sqlalchemy import Connection

from footprint.errors import Refusal, unknown
from storage import plants
from storage.database import run


class Version(NamedTuple):
    """One turn in force. A text that comes back gets a new number."""

    number: int  # from 1 for each plant
    since: float
    who: str
    origin: str  # `plants.FILE`, `plants.BROWSER` or `plants.COMMAND`
    digest: str
    text: str


def listed(connection: Connection, plant_id: str) -> list[Version]:
    """Oldest first, so the last is in force."""
    rows = run(
        connection,
        "select place, (turn ->> 0)::float8, coalesce(turn ->> 2, ''), coalesce(turn ->> 3, %(file)s), digest, text "
        "from plants p, jsonb_array_elements(p.in_force) with ordinality as turns(turn, place), plant_versions v "
        "where p.id = %(id)s and v.id = (turn ->> 1)::integer order by place",
        id=plant_id,
        file=plants.FILE,
    )
    if not (found := [Version(*row) for row in rows]):
        raise Refusal(unknown("plant", plant_id, plants.names(connection)))
    return found


def numbered(connection: Connection, plant_id: str, number: int | None = None) -> Version:
    """Without a number, the one in force."""
    found = listed(connection, plant_id)
    if number is None:
        return found[-1]
    if not 1 <= number <= len(found):
        raise Refusal(f"{plant_id} has no version {number}; its latest is {len(found)}")
    return found[number - 1]


def described(version: Version) -> str:
    """As in "version 3, saved in the browser by ana"."""
    how = {plants.BROWSER: "saved in the browser", plants.COMMAND: "brought back"}.get(version.origin, "from a file")
    return f"version {version.number}, {how}" + (f" by {version.who}" if version.who else "")
