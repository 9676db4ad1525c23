"""The doubts about the months that an import reaches, found before any job has seen it."""

from sqlalchemy import Connection

from footprint.periods import Span, local_day
from footprint.summary import Doubt
from questions.from_database import doubts_in
from storage import batches, buckets, recompute
from storage.plants import Stored

# Above this, working out the hours would hold up a plain import for several seconds.
MOST_READINGS_JUDGED = 200_000


def doubts_after(connection: Connection, stored: Stored, batch_id: int | None, now: float) -> list[Doubt]:
    """Leaves nothing changed. A caller that has written readings in this transaction took `batches.lock` first."""
    batch = next(each for each in batches.listed(connection, stored) if each.id == batch_id)
    if batch.first_at is None or batch.last_at is None:
        return []
    zone = stored.plant.zone
    with connection.begin_nested() as trial:
        stored = recompute.refresh_buckets(connection, stored.id, now)
        doubts = []
        if with_data := buckets.days_with_data(connection, stored):
            reached = Span(local_day(batch.first_at, zone), local_day(batch.last_at, zone))
            doubts = doubts_in(connection, stored, reached.whole_months().within(with_data), now)
        trial.rollback()
    return doubts
