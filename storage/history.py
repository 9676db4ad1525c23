"""The versions of a plant file that have been in force: who put each there, from where, and its text."""

from typing import NamedTuple

from sqlalchemy import Connection

from footprint.errors import Refusal, unknown
from footprint.wording import phrase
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
        raise Refusal(
            phrase(
                "{plant_id} has no version {number}; its latest is {found}",
                plant_id=plant_id,
                number=number,
                found=len(found),
            )
        )
    return found[number - 1]


def described(version: Version) -> str:
    """As in "version 3, saved in the browser by ana"."""
    number, who = version.number, version.who
    if version.origin == plants.BROWSER:
        if who:
            return phrase("version {number}, saved in the browser by {who}", number=number, who=who)
        return phrase("version {number}, saved in the browser", number=number)
    if version.origin == plants.COMMAND:
        if who:
            return phrase("version {number}, brought back by {who}", number=number, who=who)
        return phrase("version {number}, brought back", number=number)
    if who:
        return phrase("version {number}, from a file by {who}", number=number, who=who)
    return phrase("version {number}, from a file", number=number)
