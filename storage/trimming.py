"""After readings have gone: forgetting the days, months and extents that only they had filled."""

from sqlalchemy import Connection

from footprint.readings import STAMPED_END
from storage import recompute
from storage.database import run
from storage.plants import Stored


def refresh_and_trim(connection: Connection, stored: Stored, series_ids: list[int], now: float) -> None:
    """The job comes first, as it needs the old extents to find what it must empty."""
    recompute.refresh(connection, stored.id, now)
    given = {"ids": series_ids, "plant": stored.id, "flag": STAMPED_END}
    for statement in (
        "delete from buckets where series_id = any(%(ids)s) and readings + rejected = 0 and covered_share = 0 "
        "and btrim(hours, '\\x00') = ''",
        "delete from results where plant_id = %(plant)s and date_trunc('month', day) not in (select distinct "
        "date_trunc('month', day) from buckets join series s on s.id = series_id where s.plant_id = %(plant)s)",
        "update series_progress p set stated_s = (select max(length_s) from readings where series_id = p.series_id "
        "and (length_s > 0 or flags & %(flag)s > 0)) where series_id = any(%(ids)s) and stated_s is not null",
    ):
        run(connection, statement, **given)
    # A series that this version lacks, or whose oldest readings were deleted, still has hours beyond its readings.
    run(
        connection,
        "with ends as (select id, (select time from readings where series_id = s.id order by time limit 1) as first, "
        "(select time from readings where series_id = s.id order by time desc limit 1) as last "
        "from unnest(%(ids)s::integer[]) s(id)), "
        "frozen as (select from plants where id = %(plant)s and frozen_before is not null), "
        "emptied as (delete from series_progress using ends where series_id = id and first is null "
        "and not exists (select from frozen)) "
        "update series_progress set last_at = last, "
        "first_at = case when exists (select from frozen) then first_at else first end "
        "from ends where series_id = id and first is not null",
        ids=[each for each in series_ids if each in stored.names],
        plant=stored.id,
    )
