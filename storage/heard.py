"""The tags that a collector hears and the plant file does not use."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import msgspec
from paho.mqtt.client import topic_matches_sub
from sqlalchemy import Connection

from footprint.plant.connections import MqttSource
from footprint.plant.model import Plant
from footprint.wording import phrase
from storage import plants
from storage.database import run, storable

MOST_TAGS = 500  # for each [[mqtt]] entry, so that a talkative gateway hides no other
MOST_NAME_CHARACTERS = 500
KEPT_DAYS = 7


class Heard(NamedTuple):
    topic: str
    filter: str  # the `topic` of its [[mqtt]] entry
    format: str
    tag: str
    value: str
    last_at: float
    every_s: float | None  # None until it has come twice
    unit: str | None = None  # only where the payload states it
    short_tags: tuple[str, ...] = ()  # other names by which a plant file may take it
    keys: tuple[tuple[str, object], ...] = ()  # what else a new entry needs, such as the paths of `json`


def signals_by_tag(plant: Plant, source: MqttSource) -> dict[str, str]:
    """The signal that each tag feeds: by the source's own `tags`, or else by signals' names and tags."""
    tagged = {signal.tag: name for name, signal in plant.signals.items() if signal.tag}
    return source.tags or {name: name for name in plant.signals} | tagged


def note(connection: Connection, plant_id: str, tags: Sequence[Heard]) -> None:
    """The longest unheard give way, past the limits on number and age."""
    rows = {row["key"]: row for row in map(_row, tags)}
    run(
        connection,
        "insert into heard select p.id, key, topic, filter, format, tag, value, to_timestamp(last_at), every_s, unit, "
        "short_tags from plants p, json_to_recordset(%(rows)s::json) as given(key text, topic text, filter text, "
        "format text, tag text, value text, last_at float8, every_s float8, unit text, short_tags text[]) "
        "where p.id = %(id)s on conflict (plant_id, key) do update set (topic, value, last_at, every_s, unit) = "
        "(excluded.topic, excluded.value, excluded.last_at, coalesce(excluded.every_s, heard.every_s), "
        "coalesce(excluded.unit, heard.unit))",
        id=plant_id,
        rows=msgspec.json.encode(list(rows.values())).decode(),
    )
    run(
        connection,
        "delete from heard where plant_id = %(id)s and key in (select key from (select key, last_at, "
        "max(last_at) over () as newest, row_number() over (partition by filter order by last_at desc) as place "
        "from heard where plant_id = %(id)s) ranked "
        "where place > %(most)s or last_at < newest - make_interval(days => %(days)s))",
        id=plant_id,
        most=MOST_TAGS,
        days=KEPT_DAYS,
    )


def _row(heard: Heard) -> dict[str, object]:
    texts = {name: storable(text) for name, text in heard._asdict().items() if isinstance(text, str)}
    key = hashlib.sha256(ascii((heard.filter, heard.format, heard.tag)).encode()).hexdigest()
    return heard._asdict() | texts | {"key": key, "short_tags": [storable(tag) for tag in heard.short_tags]}


def listed(connection: Connection, plant_id: str) -> list[Heard]:
    """By topic and tag. One that the plant file in force has a signal for, or no entry for, is left out."""
    rows = run(
        connection,
        "select topic, filter, format, tag, value, last_at, every_s, unit, short_tags from heard "
        "where plant_id = %(id)s order by topic, tag",
        id=plant_id,
    )
    if not (found := [Heard(*row)._replace(short_tags=tuple(row.short_tags)) for row in rows]):
        return []
    plant = plants.current(connection, plant_id).plant
    used = {source.topic: signals_by_tag(plant, source) for source in reversed(plant.site.mqtt)}
    entries = {topic: _entry_for(plant, topic) for topic in {each.topic for each in found}}
    return [
        each
        for each in found
        if (entry := entries[each.topic])
        and (entry.topic, entry.format) == (each.filter, each.format)
        and not any(tag in used[each.filter] for tag in (each.tag, *each.short_tags))
    ]


def _entry_for(plant: Plant, topic: str) -> MqttSource | None:
    return next((source for source in plant.site.mqtt if topic_matches_sub(source.topic, topic)), None)


def idle_entries(connection: Connection, plant_id: str, unused: Sequence[Heard]) -> list[str]:
    """A sentence for each [[mqtt]] entry on which unused tags or refused messages come, though no reading ever has."""
    filters = {each.filter for each in unused}
    query = "select distinct topic from refused where plant_id = %(id)s and at > now() - interval '1 day'"
    if refused := run(connection, query, id=plant_id).scalars().all():
        plant = plants.current(connection, plant_id).plant
        filters |= {entry.topic for topic in refused if (entry := _entry_for(plant, topic))}
    if not filters:
        return []
    read = run(connection, "select topic from sources where plant_id = %(id)s", id=plant_id).scalars().all()
    return [
        phrase(
            "Messages come on {topic_filter!r}, but none has given a reading: check its tags and format.",
            topic_filter=topic_filter,
        )
        for topic_filter in sorted(filters)
        if not any(topic_matches_sub(topic_filter, topic) for topic in read)
    ]
