"""When each version of a plant file was in force, and the names and units that a signal had before."""

from alembic import op

revision = "0007"
down_revision = "0006"

# Until here only the first sight of a version was kept, in force or not. One that was first seen after
# the version in force was either only tried or given up again, so it is left out.
COLUMNS = """
alter table plants add column in_force jsonb not null default '[]';
update plants p set in_force = coalesce((
    select jsonb_agg(jsonb_build_array(date_part('epoch', first_seen_at), v.id) order by v.id)
    from plant_versions v where v.plant_id = p.id and v.id <= p.version_id), '[]');
alter table series
    add column former_names text[] not null default '{}',
    add column units_until timestamptz[] not null default '{}',
    add column units_scale double precision[] not null default '{1}',
    add column units_offset double precision[] not null default '{0}';
"""
VIEW = """
create or replace view outfall_readings as
select s.plant_id as plant, s.signal, r.time, s.unit,
    case when c.kind = 'value' then c.value else r.value end * u.scale + u.shift as value,
    case when c.kind = 'value' then 'corrected'
         when c.kind = 'exclude' then 'excluded'
         when r.quality <= 1 and r.value * u.scale + u.shift not between s.low and s.high then 'out_of_range'
         else (array['good', 'uncertain', 'bad', 'stale', 'fault_code'])[r.quality + 1] end as quality
from readings r
join series s on s.id = r.series_id
cross join lateral (
    select s.units_scale[width_bucket(r.time, s.units_until) + 1] as scale,
        s.units_offset[width_bucket(r.time, s.units_until) + 1] as shift
) u
left join lateral (
    select kind, value from corrections c
    where c.series_id = r.series_id and c.withdrawn_at is null
      and (c.kind = 'value' and c.start_at = r.time and c.entry = r.entry
           or c.kind = 'exclude' and r.time >= c.start_at and r.time < c.end_at)
    order by c.id desc limit 1
) c on true;
"""


def upgrade() -> None:
    op.get_bind().exec_driver_sql(COLUMNS + VIEW)
