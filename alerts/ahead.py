"""Judging new readings ahead of their buckets, which is sound while they can change no hour that has ended.

The rules on single readings need no buckets, and the hourly rules look only at ended hours. The readings stay marked,
so the next whole job judges them once more, after their buckets.
"""

from sqlalchemy import Connection

from alerts import judging, watching
from footprint.periods import Span, grid_of, local_day
from footprint.plant.model import Plant
from storage import rounds
from storage.plants import Stored
from storage.rounds import Unbucketed


def watch(connection: Connection, stored: Stored, now: float, dashboard_url: str, settling: bool = False) -> bool:
    """Call under the plant's lock. Returns False, having done nothing, if the buckets must be refreshed first."""
    waiting = rounds.unbucketed(connection, stored)
    changed_after = now if waiting.first_at is None else waiting.first_at - 1e-3
    if _needs_buckets(stored.plant, waiting, changed_after, now):
        return False
    watching.watch(connection, stored, now, dashboard_url=dashboard_url, settling=settling, changed_after=changed_after)
    return True


def _needs_buckets(plant: Plant, waiting: Unbucketed, changed_after: float, now: float) -> bool:
    if waiting.bucketed_until is None or min(waiting.bucketed_until, changed_after) < _hour_start(plant, now):
        return True
    # Whether a value stands on change is read from the buckets, and found out when a signal is first bucketed.
    is_sparkplug = any(source.format == "sparkplug" for source in plant.site.mqtt)
    if waiting.has_on_change or is_sparkplug or waiting.signals & waiting.never_heard:
        return True
    hourly = waiting.signals.intersection(judging.hourly_signals(plant))
    return any(name in waiting.with_stretches or _reaches_back(plant, name) for name in hourly)


def _hour_start(plant: Plant, at: float) -> float:
    day = local_day(at, plant.zone)
    edges = grid_of(Span(day, day), plant.zone).edges
    return float(edges[edges <= at][-1])


def _reaches_back(plant: Plant, name: str) -> bool:
    """Whether a reading of this signal can say something about the time before it."""
    signal = plant.signals[name]
    return signal.kind in ("meter", "interval") or signal.stamped == "end" or bool(signal.every_months)
