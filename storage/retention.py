"""Deleting what is old: bookkeeping, and raw readings for plants that ask for it, whose figures are then frozen."""

from sqlalchemy import Connection

from footprint.gateways import links
from footprint.meters import CONTEXT_READINGS
from footprint.periods import DAY_S, local_day, midnight
from storage import plants, reaches, standing
from storage.database import run
from storage.plants import Stored

# Over a year, so that a year's file can be imported again without bringing its settled conflicts back.
KEEP_SETTLED_S = 400 * DAY_S
KEEP_SOURCES_S = 90 * DAY_S


def prune(connection: Connection, now: float) -> None:
    """For all plants: forget conflicts that were settled long ago, and topics that have long been unused."""
    run(
        connection,
        "delete from conflicts f where settled and greatest(time, seen_at) < to_timestamp(%(before)s) and not exists "
        "(select from corrections c where c.series_id = f.series_id and c.start_at = f.time "
        "and c.made_at >= to_timestamp(%(before)s))",
        before=now - KEEP_SETTLED_S,
    )
    run(connection, "delete from sources where last_at < to_timestamp(%(before)s)", before=now - KEEP_SOURCES_S)


def apply(connection: Connection, stored: Stored, now: float) -> int:
    """Whole months, and only once the job has taken in every reading. Returns how many were deleted."""
    keep_s, zone = stored.plant.site.plant.keep_readings, stored.plant.zone
    if keep_s is None:
        return 0
    cutoff = local_day(now - keep_s, zone).replace(day=1)
    frozen = plants.progress(connection, stored.id).frozen_before
    bounds = {"plant": stored.id, "cutoff": midnight(cutoff, zone)}
    waiting = "select exists (select from pending where plant_id = %(plant)s and first_at < to_timestamp(%(cutoff)s))"
    if (frozen and frozen >= cutoff) or run(connection, waiting, **bounds).scalar():
        return 0
    deleted = 0
    for series_id, last in _deletable(connection, stored, midnight(cutoff, zone)):
        run(connection, "select set_config('timescaledb.max_tuples_decompressed_per_dml_transaction', '0', true)")
        delete = (
            "delete from readings where series_id = %(id)s and time <= to_timestamp(%(last)s) and not exists "
            "(select from pending where plant_id = %(plant)s and first_at < to_timestamp(%(cutoff)s))"
        )
        deleted += run(connection, delete, **bounds, id=series_id, last=last).rowcount
    if deleted:
        for table in ("claims", "replaced_spans"):
            delete = f"delete from {table} where series_id = any(%(ids)s) and last_at < to_timestamp(%(cutoff)s)"
            run(connection, delete, **bounds, ids=stored.ids())
        run(connection, "update plants set frozen_before = %(day)s where id = %(id)s", day=cutoff, id=stored.id)
    return deleted


def _deletable(connection: Connection, stored: Stored, cutoff: float) -> list[tuple[int, float]]:
    """Each series that has readings to spare, and the last of them.

    Held values and meters after the cutoff are still judged against the last readings before it.
    """
    plant = stored.plant
    context_s = {name: signal.flat_context_s for name, signal in plant.signals.items()}
    for changing in standing.on_change_signals(connection, stored):
        for name in links(plant)[changing].signals:
            context_s[name] = max(context_s[name], standing.context_s(plant, changing))
    for name, reach in reaches.of_signals(connection, stored).items():
        context_s[name] = max(context_s[name], cutoff - reach.context(cutoff, cutoff)[0])
    rows = run(
        connection,
        "select id, r.time from unnest(%(ids)s::integer[], %(befores)s::float8[]) as given(id, before) "
        "join series_progress on series_id = id and first_at < to_timestamp(before), lateral ("
        "select time from readings where series_id = id and time < to_timestamp(before) "
        "and time < to_timestamp(%(cutoff)s) order by time desc offset %(kept)s limit 1) r",
        ids=stored.ids(list(context_s)),
        befores=[cutoff - seconds for seconds in context_s.values()],
        cutoff=cutoff,
        kept=2 * CONTEXT_READINGS,
    )
    return [(row[0], row[1]) for row in rows]
