"""A command's fleet from the database."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from footprint.fleet import Fleet
from languages import ENGLISH
from questions import fleets
from questions.asking import SILENT
from service.commands.options import COMMAND_LINE, say
from service.wiring import Wiring, id_of, plants_given
from storage import parts, recompute


class StoredFleet(NamedTuple):
    fleet: Fleet
    language: str  # the plants' own if they share one, else English


def stored_fleet(
    arguments: Sequence[str],
    *,
    first: str | None,
    last: str | None,
    method: str | None,
    gwp: str | None,
    catch_up: bool = False,
) -> StoredFleet:
    """Without arguments, of every stored plant. A plant file stands for the stored plant of its id.

    With `catch_up`, readings that still wait for the worker are worked in first.
    """
    given = plants_given(arguments)
    with Wiring() as wiring:
        with wiring.database.snapshot() as connection:
            chosen = fleets.members(connection, [id_of(each) for each in given] or None)
            behind = [stored.id for stored in chosen if parts.oldest_mark(connection, stored.id)]
        for file, stored in zip(given, chosen, strict=False):
            if not isinstance(file, str) and file.text != stored.plant.text:
                say(f"This file of {stored.id} is not in force, so the fleet uses the stored one.")
        if catch_up:
            for plant_id in behind:
                with wiring.database.transaction() as connection:
                    recompute.refresh(connection, plant_id, time.time())
        with wiring.database.snapshot() as connection:
            plant_ids = [stored.id for stored in chosen]
            asker = SILENT if catch_up else COMMAND_LINE
            found = fleets.fleet_of(connection, plant_ids, first=first, last=last, method=method, gwp=gwp, asker=asker)
    spoken = {stored.plant.site.plant.language for stored in chosen}
    return StoredFleet(found, spoken.pop() if len(spoken) == 1 else ENGLISH)
