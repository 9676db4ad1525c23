"""Which plants wait for a job, and what has been marked for them since their last."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from storage.database import run
from storage.month_doubts import ACTS
from storage.plants import Stored
from storage.standing import MARK

# Someone is waiting to see the effect of a new plant, an edit, an import or a correction.
_IS_URGENT = f"(job_at is null or job_at < to_timestamp((in_force -> -1 ->> 0)::float8) or acts_bucketed <> {ACTS})"
# Multiples of the golden ratio spread any run of plant numbers evenly over the period.
_TURN = "floor({seconds} / %(period_s)s + number * 0.6180339887)"
_TURN_HAS_COME = f"{_TURN.format(seconds='%(now)s')} > {_TURN.format(seconds='extract(epoch from alerts_until)')}"


class Unbucketed(NamedTuple):
    """The readings that a plant's buckets have not yet taken in."""

    bucketed_until: float | None
    first_at: float | None  # None if there are none
    signals: set[str]
    # Of all the plant's signals, as the last job found them:
    never_heard: set[str]
    with_stretches: set[str]
    has_on_change: bool


def urgent(connection: Connection, plant_ids: Sequence[str]) -> set[str]:
    """Those of these plants whose whole job must not wait for its turn."""
    query = f"select id from plants p where id = any(%(ids)s) and {_IS_URGENT}"
    return set(run(connection, query, ids=list(plant_ids)).scalars())


def needing_judgement(
    connection: Connection, now: float, period_s: float, judged_before: float, idle_before: float
) -> list[str]:
    """The plants whose turn has come since they were last judged, the longest waiting first. Urgent ones are left out.

    Each has its own moment in the period, so that they never all fall due together.
    """
    rows = run(
        connection,
        "with due as materialized (select id, job_at, in_force, acts_bucketed, alerts_until from plants p "
        f"where alerts_until < to_timestamp(%(judged_before)s) and {_TURN_HAS_COME}) "
        "select id from due p where (alerts_until < to_timestamp(%(idle_before)s) "
        f"or (select true from pending where plant_id = p.id limit 1)) and not {_IS_URGENT} order by alerts_until",
        now=now,
        period_s=period_s,
        judged_before=judged_before,
        idle_before=idle_before,
    )
    return list(rows.scalars())


def unbucketed(connection: Connection, stored: Stored) -> Unbucketed:
    """The marks stay where they are."""
    row = run(
        connection,
        "select (select computed_until from plants where id = %(id)s), * from ("
        "select min(first_at) as first_at, array_agg(distinct series_id) as marked "
        "from pending, unnest(series_ids) series_id where plant_id = %(id)s) marks, ("
        "select array_agg(series_id) as heard, array_agg(series_id) filter (where stated_s is not null) as stated, "
        "bool_or(strpos(bucketed_with, %(mark)s) > 0) as has_on_change "
        "from series_progress where series_id = any(%(ids)s)) known",
        id=stored.id,
        ids=stored.ids(),
        mark=MARK,
    ).one()

    def named(series_ids: list[int] | None) -> set[str]:
        wanted = set(series_ids or [])
        return {name for name, series_id in stored.series.items() if series_id in wanted}

    return Unbucketed(
        bucketed_until=row.computed_until,
        first_at=row.first_at,
        signals=named(row.marked),
        never_heard=stored.series.keys() - named(row.heard),
        with_stretches=named(row.stated),
        has_on_change=bool(row.has_on_change),
    )
