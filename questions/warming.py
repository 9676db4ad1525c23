"""Work that a server's first question would otherwise wait for."""

import logging

from footprint.errors import Refusal
from questions.from_database import FromDatabase
from questions.kept import stored_footprint
from storage import buckets, plants
from storage.database import DATABASE_ERRORS, Database

log = logging.getLogger(__name__)


def calculate_a_day(database: Database) -> None:
    """This keeps no answer: it only loads the units, factors and random draws that every calculation shares."""
    try:
        with database.snapshot() as connection:
            for plant_id in plants.names(connection):
                stored = plants.current(connection, plant_id)
                if with_data := buckets.days_with_data(connection, stored):
                    day = str(with_data.last)
                    stored_footprint(FromDatabase(connection, stored), first=day, last=day)
                    return
    except (Refusal, *DATABASE_ERRORS) as error:
        log.debug("no warm-up: %s", error)  # whoever asks about that plant is told
