"""Which plants are stored."""

from collections.abc import Collection

from sqlalchemy import Connection

from footprint.errors import unknown
from questions.asking import NotFound
from storage import plants
from storage.plants import Stored


def stored_plant(connection: Connection, plant_id: str, among: Collection[str] | None = None) -> Stored:
    """With `among`, any other plant is as unknown as one that is not stored, and is never suggested."""
    known = _ids(connection, among)
    if plant_id not in known:
        raise NotFound(unknown("plant", plant_id, known))
    return plants.current(connection, plant_id)


def stored_plants(connection: Connection, among: Collection[str] | None = None) -> list[Stored]:
    """By name."""
    return [plants.current(connection, plant_id) for plant_id in _ids(connection, among)]


def plant_document(stored: Stored) -> dict[str, object]:
    """A plant and its signals as the keys and values of its JSON."""
    plant = stored.plant
    return {
        "id": plant.id,
        "name": plant.name,
        "timezone": plant.zone.key,
        "method": plant.edition,
        "gwp": plant.gwp,
        "signals": [{"name": name, "unit": each.unit, "kind": each.kind} for name, each in plant.signals.items()],
    }


def _ids(connection: Connection, among: Collection[str] | None) -> list[str]:
    return [plant_id for plant_id in plants.names(connection) if among is None or plant_id in among]
