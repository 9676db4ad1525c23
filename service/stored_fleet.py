"""A command's fleet from the database."""

import time
from collections.abc import Sequence

from sqlalchemy import Connection

from footprint.errors import Refusal
from footprint.fleet import Fleet
from footprint.periods import Span, local_day
from service.commands.options import say, span_of
from service.wiring import Wiring, id_of, plants_given
from storage import buckets, parts, plants, recompute
from storage.fleet_figures import fleet_of
from storage.plants import Stored


def stored_fleet(
    arguments: Sequence[str],
    *,
    first: str | None,
    last: str | None,
    method: str | None,
    gwp: str | None,
    catch_up: bool = False,
) -> Fleet:
    """Without arguments, of every stored plant. A plant file stands for the stored plant of its id.

    With `catch_up`, readings that still wait for the worker are worked in first.
    """
    given, now = plants_given(arguments), time.time()
    with Wiring() as wiring:
        with wiring.database.snapshot() as connection:
            plant_ids = [id_of(each) for each in given] or list(plants.names(connection))
            chosen = [plants.current(connection, plant_id) for plant_id in plant_ids]
            behind = [plant_id for plant_id in plant_ids if parts.oldest_mark(connection, plant_id)]
            unserved = [plant_id for plant_id in behind if not parts.serving(connection, "worker", plant_id, now)]
        if not chosen:
            raise Refusal("no plant is stored yet; `outfall import PLANT FILE` stores one with its readings")
        for file, stored in zip(given, chosen, strict=False):
            if not isinstance(file, str) and file.text != stored.plant.text:
                say(f"This file of {stored.id} is not in force, so the fleet uses the stored one.")
        if catch_up:
            for plant_id in behind:
                with wiring.database.transaction() as connection:
                    recompute.refresh(connection, plant_id, time.time())
        elif unserved:
            say(f"Some readings are not in these figures yet: run `outfall work {' '.join(unserved)} --once`.")
        with wiring.database.snapshot() as connection:
            with_data = None if first and last else _days_with_data(connection, chosen)
            span = span_of(first, last, with_data, today=max(local_day(now, each.plant.zone) for each in chosen))
            return fleet_of(connection, plant_ids, span, now, method, gwp)


def _days_with_data(connection: Connection, chosen: Sequence[Stored]) -> Span | None:
    """From the first day of any of them to the last day of any."""
    known = [span for stored in chosen if (span := buckets.days_with_data(connection, stored))]
    return Span(min(span.first for span in known), max(span.last for span in known)) if known else None
