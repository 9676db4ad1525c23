"""Several stored plants added up under one edition."""

import time
from collections.abc import Sequence

from sqlalchemy import Connection

from footprint.errors import Refusal, unknown
from footprint.fleet import Fleet
from footprint.periods import Span, local_day
from questions.asking import SILENT, Asker, NotFound, span_of
from reports.fleet_files import json_content
from storage import buckets, fleet_figures, parts, plants
from storage.plants import Stored

fleet_document = json_content  # the JSON of `outfall fleet`
fleet_over = fleet_figures.fleet_of  # for a span that is settled already


def members(connection: Connection, plant_ids: Sequence[str] | None) -> list[Stored]:
    """With None, every stored plant. An empty list is no plant, so that a limited asker never gets them all."""
    known = plants.names(connection)
    chosen = list(known if plant_ids is None else dict.fromkeys(plant_ids))
    for plant_id in chosen:
        if plant_id not in known:
            raise NotFound(unknown("plant", plant_id, known))
    if not chosen:
        raise Refusal("no plant is stored yet; `outfall import PLANT FILE` stores one with its readings")
    return [plants.current(connection, plant_id) for plant_id in chosen]


def fleet_of(
    connection: Connection,
    plant_ids: Sequence[str] | None = None,
    *,
    first: str | None = None,
    last: str | None = None,
    method: str | None = None,
    gwp: str | None = None,
    asker: Asker = SILENT,
) -> Fleet:
    """Days are ISO dates, both included; by default, from the first day of any plant to the last day of any."""
    chosen = members(connection, plant_ids)
    now = time.time()
    unserved = [
        stored.id
        for stored in chosen
        if parts.oldest_mark(connection, stored.id) and not parts.serving(connection, "worker", stored.id, now)
    ]
    if unserved:
        asker.say(f"Some readings are not in these figures yet: run `outfall work {' '.join(unserved)} --once`.")
    with_data = None if first and last else _days_with_data(connection, chosen)
    today = max(local_day(now, stored.plant.zone) for stored in chosen)
    span = span_of(first, last, with_data, today=today, asker=asker)
    return fleet_over(
        connection, plant_ids=[stored.id for stored in chosen], span=span, now=now, method=method, gwp=gwp
    )


def _days_with_data(connection: Connection, chosen: Sequence[Stored]) -> Span | None:
    known = [span for stored in chosen if (span := buckets.days_with_data(connection, stored))]
    return Span(min(span.first for span in known), max(span.last for span in known)) if known else None
