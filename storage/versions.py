"""Putting a plant file in force in plain sight, and using one without leaving a trace of it."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from sqlalchemy import Connection

from footprint.errors import Refusal
from footprint.periods import local_day
from footprint.plant import edits
from footprint.plant.model import Plant
from footprint.wording import joined, phrase
from storage import history, intake, plants, previews, removal, signals
from storage.database import Lock, run
from storage.fingerprints import computed_with
from storage.plants import Stored


def put_in_force(
    connection: Connection, plant: Plant, now: float, who: str = "", origin: str = plants.FILE
) -> tuple[Stored, list[str]]:
    """Also returns what to tell the user, which is kept as an event. A new or unchanged file has nothing to tell."""
    if _is_edited(connection, plant):
        plants.lock_for_change(connection, plant.id)
    if not _is_edited(connection, plant):  # asked again, as another process may have been first
        return plants.register(connection, plant, now, who=who, origin=origin), []
    before = plants.current(connection, plant.id)
    former = signals.renames(connection, plant)
    with_readings = signals.with_readings(connection, plant.id)
    meaning = list(
        edits.consequences(
            before.plant, after=plant, former=former, with_readings=with_readings, today=local_day(now, plant.zone)
        )
    )
    replaced = history.numbered(connection, plant.id)
    moved = []
    register = partial(plants.register, connection, plant, now, who=who, origin=origin)
    if computed_with(before.plant) != computed_with(plant):
        moved = previews.moved(connection, plant.id, now, register)
    stored = register()
    said = [
        phrase("An edited plant file of {id} is in force:", id=plant.id),
        *map(_indented, edits.changed_keys(before.plant, plant)),
        *meaning,
        phrase("These stored totals move:") if moved else phrase("No stored month's total moves."),
        *map(_indented, previews.lines(moved)),
    ]
    if origin == plants.FILE and replaced.origin != plants.FILE:
        said.append(
            phrase(
                "It takes the place of {version}, which is kept: {how_to_get}",
                version=history.described(replaced),
                how_to_get=_how_to_get(plant.id, replaced),
            )
        )
    intake.add_event(connection, plant.id, at=now, kind="plant_file", detail=joined(said, "\n"))
    return stored, said


def save(connection: Connection, plant: Plant, now: float, who: str, based_on: str | None) -> tuple[Stored, list[str]]:
    """An edit from the browser. `based_on` is the digest that was in force when it began, or None for a new plant."""
    # A new plant has no number to lock yet, so saves take turns under one that no plant has.
    run(connection, "select pg_advisory_xact_lock(%(kind)s, 0)", kind=int(Lock.WORK))
    plants.lock_for_change(connection, plant.id)
    in_force = plants.digest_in_force(connection, plant.id)
    if in_force not in (based_on, plants.digest_of(plant)):
        if in_force is None:
            raise Refusal(
                phrase(
                    "no plant has the id {id!r}: it was removed, or the id was changed; nothing was saved", id=plant.id
                )
            )
        if based_on is None:
            raise Refusal(phrase("there is a plant with the id {id!r} already; choose another", id=plant.id))
        raise Refusal(
            phrase(
                "{version}, came into force while you were editing, so nothing was saved; make your "
                "change again on that version",
                version=history.described(history.numbered(connection, plant.id)),
            )
        )
    return put_in_force(connection, plant, now, who=who, origin=plants.BROWSER)


def offer_file(connection: Connection, plant: Plant, path: Path, now: float) -> tuple[Stored, list[str]]:
    """Put a file in force, unless it is as it was when last given and the plant has been edited elsewhere since."""
    digest = plants.digest_of(plant)
    key = f"file {path.absolute()}"
    last_given = intake.recall(connection, plant.id).get(key)
    if _is_edited(connection, plant):
        plants.lock_for_change(connection, plant.id)
        *earlier, in_force = history.listed(connection, plant.id)
        same = [version for version in earlier if version.digest == digest]
        if same and in_force.digest != digest and in_force.origin != plants.FILE and last_given in (None, digest):
            return plants.current(connection, plant.id), [
                f"{plant.id} stays on {history.described(in_force)}: {path} is version {same[-1].number}, unchanged.",
                f"`outfall plants --show {plant.id}` prints the one in force. Edit that, as any edit of {path} wins.",
                f"`outfall plants --restore {plant.id} --version {same[-1].number}` goes back to the file's.",
            ]
    stored, said = put_in_force(connection, plant, now)
    if last_given != digest:
        intake.remember(connection, plant.id, key, digest)
    return stored, said


def _indented(line: str) -> str:
    return joined(["  ", line], "")


def _how_to_get(plant_id: str, version: history.Version) -> str:
    return phrase(
        "`outfall plants --show {plant_id} --version {number}` prints it.", plant_id=plant_id, number=version.number
    )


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
