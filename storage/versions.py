"""Putting a plant file in force in plain sight, and using one without leaving a trace of it."""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection

from footprint.errors import Refusal
from footprint.periods import local_day
from footprint.plant import edits
from footprint.plant.model import Plant
from storage import intake, plants, previews, removal, signals
from storage.database import run
from storage.fingerprints import computed_with
from storage.plants import Stored


def put_in_force(connection: Connection, plant: Plant, now: float) -> tuple[Stored, list[str]]:
    """Also returns what to tell the user, which is kept as an event. A new or unchanged file has nothing to tell."""
    if _is_edited(connection, plant):
        plants.lock_for_change(connection, plant.id)
    if not _is_edited(connection, plant):  # asked again, as another process may have been first
        return plants.register(connection, plant, now), []
    before = plants.current(connection, plant.id)
    former = signals.renames(connection, plant)
    with_readings = signals.with_readings(connection, plant.id)
    meaning = list(edits.consequences(before.plant, plant, former, with_readings, local_day(now, plant.zone)))
    moved = []
    if computed_with(before.plant) != computed_with(plant):
        moved = previews.moved(connection, plant.id, now, lambda: plants.register(connection, plant, now))
    stored = plants.register(connection, plant, now)
    said = [
        f"An edited plant file of {plant.id} is in force:",
        *(f"  {line}" for line in edits.changed_keys(before.plant, plant)),
        *meaning,
        "These stored totals move:" if moved else "No stored month's total moves.",
        *(f"  {line}" for line in previews.lines(moved)),
    ]
    intake.add_event(connection, plant.id, now, "plant_file", "\n".join(said))
    return stored, said


def _is_edited(connection: Connection, plant: Plant) -> bool:
    return plants.digest_in_force(connection, plant.id) not in (None, plants.digest_of(plant))


@contextmanager
def on_trial(connection: Connection, plant: Plant, now: float) -> Iterator[Stored]:
    """The plant as this file has it. What had to be registered for that goes again; other work stays."""
    in_force = plants.digest_in_force(connection, plant.id)
    if in_force == plants.digest_of(plant):
        yield plants.register(connection, plant, now, make_current=False)
        return
    known = signals.series_of(connection, plant)
    query = "select exists (select from plant_versions where plant_id = %(id)s and digest = %(digest)s)"
    version = {"id": plant.id, "digest": plants.digest_of(plant)}
    was_seen = run(connection, query, **version).scalar()
    stored = plants.register(connection, plant, now, make_current=False)
    if in_force and not was_seen:
        run(connection, "delete from plant_versions where plant_id = %(id)s and digest = %(digest)s", **version)
    yield stored
    if not connection.in_transaction():  # it was rolled back
        return
    added = {stored.series[name]: name for name in plant.signals if name not in known}
    query = "select series_id from corrections where series_id = any(%(ids)s::integer[])"
    if corrected := run(connection, query, ids=list(added)).scalar():
        raise Refusal(f"{added[corrected]} is in no plant file in force; `outfall work PLANT --once` puts one in force")
    run(connection, "delete from series where id = any(%(ids)s::integer[])", ids=list(added))
    if in_force is None:
        removal.remove_rows(connection, plant.id)
