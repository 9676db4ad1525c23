"""Where every plant stands, from its stored results."""

from typing import NamedTuple

from sqlalchemy import Connection

from footprint.periods import rolling_30_days
from storage import month_doubts
from storage.database import run

_STANDINGS = """
select p.name, split_part(coalesce(p.computed_with, ''), ' ', 2), i.critical, i.other,
    case when d.complete or d.t_co2e <> 0 then d.t_co2e end,
    1000 * d.t_co2e / nullif(d.volume_m3, 0), (d.cod_in - d.cod_out) / nullif(d.cod_in, 0), coalesce(d.complete, false),
    (select max(newest.time) from series s, lateral (
        select time from readings where series_id = s.id and time < to_timestamp(%(now)s + 3600)
        order by time desc limit 1
    ) newest where s.plant_id = p.id),
    p.doubts, (to_timestamp(%(now)s) at time zone p.timezone)::date, p.id
from plants p, lateral (
    select count(*) filter (where severity = 'critical') as critical,
        count(*) filter (where severity <> 'critical') as other
    from incidents where plant_id = p.id and cleared_at is null and not withdrawn
) i, lateral (
    select sum(t_co2e) filter (where kind = 'emission') as t_co2e,
        sum(amount) filter (where source = 'volume') as volume_m3,
        sum(amount) filter (where source = 'aerobic_cod') as cod_in,
        sum(amount) filter (where source = 'effluent_cod') as cod_out,
        bool_and(complete) filter (where kind = 'emission') as complete
    from outfall_daily_lines
    where plant = p.id and day > (to_timestamp(%(now)s) at time zone p.timezone)::date - 30
) d
where %(ids)s::text[] is null or p.id = any(%(ids)s)
"""


class Standing(NamedTuple):
    name: str
    method: str
    critical: int
    other: int
    t_co2e: float | None  # this and the next three: of the last 30 days
    kg_co2e_per_m3: float | None
    oxidation_ratio: float | None
    complete: bool
    last_reading_at: float | None
    doubts: tuple[str, ...] = ()  # those not accepted, of the months that the last 30 days touch
    not_covered: tuple[str, ...] = ()
    plant: str = ""


class OpenIncidents(NamedTuple):
    critical: int = 0
    other: int = 0


def open_incidents(connection: Connection) -> dict[str, OpenIncidents]:
    """By the plant's id, for those that have any."""
    query = (
        "select plant_id, count(*) filter (where severity = 'critical') as critical, "
        "count(*) filter (where severity <> 'critical') as other "
        "from incidents where cleared_at is null and not withdrawn group by plant_id"
    )
    return {row.plant_id: OpenIncidents(row.critical, row.other) for row in run(connection, query)}


def standings(connection: Connection, now: float, plant_ids: list[str] | None = None) -> list[Standing]:
    """How each plant stands now, from what is stored, with its unaccepted doubts of the last 30 days."""
    found = []
    for *figures, stored_doubts, today, plant_id in run(connection, _STANDINGS, now=now, ids=plant_ids):
        judged = month_doubts.decode(stored_doubts)
        doubts = tuple(cause.dated().text for cause in judged.unaccepted(rolling_30_days(today)).values())
        found.append(Standing(*figures)._replace(doubts=doubts, not_covered=tuple(judged.not_covered), plant=plant_id))
    return found
