"""How the service is doing, as the database knows it. The field names are the keys of the JSON output."""

from collections import Counter
from collections.abc import Iterator, Sequence

import msgspec
from sqlalchemy import Connection

from footprint.errors import Refusal
from footprint.labels import counted
from footprint.periods import DAY_S, duration_text
from service import broker_log, disk
from service.tls import certificate_of
from service.wiring import Wiring
from storage import channels, corrections, heard, incidents, intake, outbox, parts, plants, reading, schema
from storage.database import DATABASE_ERRORS, Database, cause_of

_TAGS_SHOWN = 10


class PartStatus(msgspec.Struct):
    name: str
    process: str
    alive: bool
    trouble: str | None
    plants: int


class SourceStatus(msgspec.Struct):
    topic: str
    qos: int
    protection: str
    age_s: float
    lag_s: float


class TagStatus(msgspec.Struct):
    topic: str
    tag: str
    value: str
    age_s: float
    every_s: float | None


class PlantStatus(msgspec.Struct):
    id: str
    problems: list[str]
    last_reading_age_s: float | None
    last_job_age_s: float | None
    last_job_error: str | None
    job_lag_s: float
    refused_last_day: int
    last_refusal: str | None
    conflicts: int
    open_incidents: int
    waiting_messages: dict[str, int]
    events_last_day: list[str]
    sources: list[SourceStatus]
    warnings: list[str] = []
    unused_tags: list[TagStatus] = []


class Status(msgspec.Struct):
    healthy: bool
    database: str
    parts: list[PartStatus]
    plants: list[PlantStatus]
    warnings: list[str] = []


def host_warnings(wiring: Wiring, now: float) -> list[str]:
    """What only the host of the embedded parts can see. None of it stops the service."""
    found = [] if wiring.settings.mqtt_url else broker_log.turned_away(wiring.settings.data_dir / "broker", now)
    if shortage := wiring.disk_shortage(disk.FILLING):
        found.append(f"Make room soon: {shortage}.")
    try:
        certificate = certificate_of(wiring.settings)
        if certificate and (warning := certificate.warning(now)):
            found.append(warning)
    except Refusal as refusal:
        found.append(f"The next start will fail. {refusal}.")
    return found


def trouble_elsewhere(database: Database, plant_ids: list[str], now: float) -> str | None:
    """What keeps an alert from reaching anyone although the worker's own jobs succeed."""
    try:
        with database.transaction() as connection:
            failing = (one.sentence(now) for one in channels.failing(connection, plant_ids))
            return parts.stuck_intake(connection, plant_ids, now) or next(failing, None)
    except DATABASE_ERRORS as error:
        return f"the database is away: {cause_of(error)}"


def gather(connection: Connection, plant_ids: list[str], now: float, warnings: Sequence[str] = ()) -> Status:
    """The status of the running parts and of these plants, or of all plants if none is named."""
    found = [_plant(connection, plant_id, now) for plant_id in plant_ids or plants.names(connection)]
    running = [
        PartStatus(name=p.name, process=p.process, alive=p.is_alive(now), trouble=p.trouble, plants=len(p.plants))
        for p in parts.known(connection)
    ]
    healthy = bool(found) and not any(plant.problems for plant in found)
    return Status(
        healthy=healthy, database=schema.describe(connection), parts=running, plants=found, warnings=list(warnings)
    )


def _plant(connection: Connection, plant_id: str, now: float) -> PlantStatus:
    stored = plants.current(connection, plant_id)
    progress = plants.progress(connection, plant_id)
    newest = max((float(one.at[0]) for one in reading.latest(connection, stored, now).values()), default=None)
    refused = intake.refused(connection, plant_id, most=1)
    forgone = intake.recall(connection, plant_id).get("forgone")
    warnings = [f"Only the [[mqtt]] topics are read, as {forgone}."] if forgone else []
    unused = heard.listed(connection, plant_id)
    return PlantStatus(
        id=plant_id,
        problems=parts.problems(connection, plant_id, now),
        last_reading_age_s=newest and now - newest,
        last_job_age_s=progress.job_at and now - progress.job_at,
        last_job_error=progress.job_error,
        job_lag_s=max(now - (parts.oldest_mark(connection, plant_id) or now), 0),
        refused_last_day=intake.count_refused(connection, plant_id, now - DAY_S),
        last_refusal=f"{refused[0].topic!r}: {refused[0].reason}" if refused else None,
        conflicts=corrections.count_conflicts(connection, stored),
        open_incidents=len(incidents.needing_attention(connection, plant_id)),
        waiting_messages=outbox.waiting(connection, plant_id),
        events_last_day=[event.detail for event in intake.latest_events(connection, plant_id, now - DAY_S)],
        sources=[
            SourceStatus(
                topic=each.topic, qos=each.qos, protection=each.protection, age_s=now - each.last_at, lag_s=each.lag_s
            )
            for each in intake.sources(connection, plant_id)
        ],
        warnings=warnings + heard.idle_entries(connection, plant_id, unused),
        unused_tags=[
            TagStatus(topic=each.topic, tag=each.tag, value=each.value, age_s=now - each.last_at, every_s=each.every_s)
            for each in unused
        ],
    )


def lines_of(status: Status) -> Iterator[str]:
    def ago(age_s: float | None) -> str:
        return "never" if age_s is None else f"{duration_text(age_s)} ago"

    yield f"Database: {status.database}"
    for part in status.parts:
        yield (
            f"{part.name.capitalize()} {part.process}: "
            f"{(part.trouble or 'running') if part.alive else 'silent'}, {counted(part.plants, 'plant')}"
        )
    yield from (f"Warning: {warning}" for warning in status.warnings)
    if not status.plants:
        yield "No plant is stored yet; set one up in the dashboard, or start with `outfall init`."
    for plant in status.plants:
        well = "running, with a warning." if status.warnings or plant.warnings else "all is well."
        yield f"\nPlant {plant.id}: {' '.join(plant.problems) or well}"
        yield from (f"  Warning: {warning}" for warning in plant.warnings)
        yield (
            f"  Last reading {ago(plant.last_reading_age_s)}; last job "
            f"{ago(plant.last_job_age_s)}, {duration_text(plant.job_lag_s)} behind"
        )
        yield (
            f"  {counted(plant.open_incidents, 'open incident')}, {counted(plant.conflicts, 'conflict')}, "
            f"{counted(plant.refused_last_day, 'message')} refused in the last day"
        )
        if plant.last_job_error and plant.last_job_error.rstrip(".") not in " ".join(plant.problems):
            yield f"  The last job failed: {plant.last_job_error}"
        if plant.refused_last_day:
            yield f"  Last refused, on {plant.last_refusal}"
        for channel, count in plant.waiting_messages.items():
            yield f"  {counted(count, 'notification')} waiting for OUTFALL_NOTIFY_{channel.upper()}"
        yield from (f"  Event: {event}" for event in plant.events_last_day)
        yield from _unused_lines(plant.unused_tags)
        for protection, count in Counter(source.protection for source in plant.sources).items():
            topics = [repr(source.topic) for source in plant.sources if source.protection == protection]
            more = f" and {count - 8} more" if count > 8 else ""
            yield f"  {protection.capitalize().replace('Qos', 'QoS')}: {', '.join(topics[:8])}{more}"


def _unused_lines(tags: list[TagStatus]) -> Iterator[str]:
    if tags:
        yield f"  {counted(len(tags), 'tag')} heard and not used:"
    for each in tags[:_TAGS_SHOWN]:
        yield f"    {each.tag!r} on {each.topic!r}: {each.value!r}, {duration_text(each.age_s)} ago"
    if len(tags) > _TAGS_SHOWN:
        yield f"    and {len(tags) - _TAGS_SHOWN} more, which Signals and --format json list"
