"""The stored record of a simulated fleet: one plant that has been through the worker, and copies of it."""

import struct
import time
import zoneinfo
from pathlib import Path

from benchmarks.common import large_plant_text, seconds_for, settle, whole_now, with_history
from footprint.periods import DAY_S, HOUR_S, MINUTE_S
from footprint.plant.load import parse_plant
from footprint.plant.model import Plant
from service.settings import Settings
from service.worker import Worker
from simulators.sensors import Sensors
from storage import plants, reports
from storage.database import Database, run
from storage.fingerprints import computed_with

FIRST, DAYS = "p0", 45
LIMITED, LIMIT = "probe0", 100
_LIMIT_RULE = f'\n[[alerts.limit]]\nsignal = "{LIMITED}"\nabove = {LIMIT}\nraise_after = "0 min"\n'
_TWINS = (
    "series own join series twin on twin.signal = own.signal and own.plant_id = %(first)s "
    "and twin.plant_id <> %(first)s"
)
_OTHERS = "plants p where plant_id = %(first)s and p.id <> %(first)s"
_COPY = (
    "update plants set (computed_until, alerts_until, job_at, acts_bucketed, doubts) = (select computed_until, "
    "alerts_until, job_at, acts_bucketed, doubts from plants where id = %(first)s)",
    "update plants set doubts = jsonb_set(doubts::jsonb, '{plant_file}', to_jsonb(version_id::text))::text",
    "insert into series_progress select twin.id, bucketed_with, first_at, last_at, stated_s "
    f"from {_TWINS} join series_progress on series_id = own.id",
    "insert into buckets select twin.id, day, readings, rejected, covered_share, hours "
    f"from {_TWINS} join buckets on series_id = own.id order by day",
    "insert into findings select twin.id, start_at, end_at, f.kind, detail, wording "
    f"from {_TWINS} join findings f on series_id = own.id",
    f"insert into results select p.id, day, content, wording from results, {_OTHERS}",
    "insert into kept_spans select p.id, first_day, last_day, method, gwp, own_method, own_gwp, p.version_id, code, "
    f"acts, conflicts, as_of, running_month, is_behind, figures, draws from kept_spans, {_OTHERS}",
    "insert into reports (plant_id, period, revision, issued_at, digest, total_t_co2e, content, pdf, workbook) "
    f"select p.id, period, revision, issued_at, digest, total_t_co2e, '', '', '' from reports, {_OTHERS}",
)
# In order of time, so that a signal's readings lie as far apart on disk as live ones do.
_COPY_READINGS = (
    "insert into readings (time, value, series_id, entry, code, quality, flags, length_s, origin) "
    "select time, value, twin.id, entry, code, quality, flags, length_s, origin "
    f"from {_TWINS} join readings on series_id = own.id where time > to_timestamp(%(now)s - case "
    "when own.signal = %(limited)s then %(limited_s)s when own.kind = 'meter' then %(meters_s)s else %(others_s)s end) "
    "and time > to_timestamp(%(now)s - %(limited_s)s) order by time, mod(twin.id * 37, 60)"
)
_READINGS_KEPT = {"limited_s": 26 * HOUR_S, "meters_s": 4 * HOUR_S, "others_s": 100 * MINUTE_S}


def zone_with_noon_at(noon: int, folder: Path) -> str:
    """The name of a time zone, made in this folder, in which it is noon at this time, given in whole minutes."""
    offset_s = int(12 * HOUR_S - noon % DAY_S)
    sign = "-" if offset_s > 0 else "+"  # as in POSIX, by which PostgreSQL understands the name
    name = f"SIM{sign}{abs(offset_s) // 3600:02}:{abs(offset_s) // 60 % 60:02}"
    header = b"TZif" + bytes(16) + struct.pack(">6l", 0, 0, 0, 0, 1, 4)
    (folder / name).write_bytes(header + struct.pack(">lBB", offset_s, 0, 0) + b"SIM\0")
    zoneinfo.reset_tzpath([str(folder), *zoneinfo.TZPATH])
    return name


def _plant(plant_id: str, zone: str) -> Plant:
    return parse_plant(large_plant_text("1 min", plant_id).replace("Europe/Berlin", zone) + _LIMIT_RULE)


def fill(database: Database, ids: list[str], zone: str) -> tuple[Sensors, float]:
    """No job is due when this ends. The first id must be `FIRST`. Also returns the seconds that the copies took."""
    now = whole_now()
    _, sensors = with_history(database, _plant(FIRST, zone), now - DAYS * DAY_S, now)
    started = time.time()
    with database.transaction() as connection:
        for plant in (_plant(plant_id, zone) for plant_id in ids[1:]):
            plants.register(connection, plant, now)
            update = "update plants set computed_with = %(key)s where id = %(id)s"
            run(connection, update, key=computed_with(plant), id=plant.id)
    worker = Worker(database=database, plant_ids=[FIRST], settings=Settings(), channels={}, clock=lambda: now)
    worker_s = seconds_for(worker.once)
    assert not worker.failures, worker.failures
    with database.transaction() as connection:
        assert reports.issued(connection, FIRST), "every plant would issue its report during the run"
        run(connection, "analyze")
        for statement in _COPY:
            run(connection, statement, first=FIRST)
        run(connection, _COPY_READINGS, first=FIRST, now=now, limited=LIMITED, **_READINGS_KEPT)
    settle(database)
    return sensors, time.time() - started - worker_s
