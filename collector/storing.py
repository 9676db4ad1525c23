"""Storing decoded messages in the caller's transaction, whether they came over MQTT or were posted."""

from collections import defaultdict

from sqlalchemy import Connection

from collector import retrying
from collector.feed import Feed
from collector.payloads.message import Message
from collector.unset_clocks import Record
from footprint.readings import ARRIVAL_TIME, Reading
from storage import intake, writing
from storage.intake import Refused, Source
from storage.writing import Written

Decoded = tuple[Feed, Message, bytes, int]  # with its payload and QoS


def store(connection: Connection, batch: list[Decoded]) -> tuple[Written, int]:
    """Their readings, their events, and those that are kept aside. Also returns how many of those there are."""
    readings = _readings_by_feed(batch)
    if _hold_back_strays(connection, batch, readings):
        readings = _readings_by_feed(batch)
    written = writing.write(connection, [(feed.stored, each) for feed, each in readings.items()])
    unusual = [each for each in batch if (m := each[1]).refusals or m.events or m.renames or m.provides]
    refused = [_refused(feed, message, payload) for feed, message, payload, _ in unusual if message.refusals]
    intake.add_refused(connection, refused)
    for feed, message, _, _ in unusual:
        for kind, detail in message.events:
            intake.add_event(connection, feed.stored.id, message.arrived, kind, detail)
    for feed in {feed for feed, message, _, _ in unusual if message.renames}:
        intake.remember(connection, feed.stored.id, "names", feed.decoder.names())
    for feed, key in {(feed, message.provides) for feed, message, _, _ in unusual if message.provides}:
        written.add(retrying.read_again(connection, feed.stored, feed.decoder, awaiting=key).written)
    return written, len(refused)


def source_of(plant_id: str, topic: str, qos: int, message: Message) -> Source:
    """By its latest message, which must have readings."""
    timed = not any(reading.flags & ARRIVAL_TIME for reading in message.readings)
    lag_s = message.arrived - max(reading.at for reading in message.readings)
    return Source(plant_id, topic, qos, timed, message.arrived, lag_s)


def _hold_back_strays(connection: Connection, batch: list[Decoded], readings: dict[Feed, list[Reading]]) -> bool:
    """Whether any message had readings from an unset clock."""
    found = False
    for feed, own in readings.items():
        if (record := feed.record) is None:
            record = feed.record = Record(feed.stored)
        if years := record.stray_years(connection, own, now=batch[-1][1].arrived):
            found = True
            for message in (message for sender, message, _, _ in batch if sender is feed):
                retrying.hold_back_strays(message, record, years)
    return found


def _readings_by_feed(batch: list[Decoded]) -> dict[Feed, list[Reading]]:
    readings: dict[Feed, list[Reading]] = defaultdict(list)
    for feed, message, _, _ in batch:
        readings[feed] += message.readings
    return readings


def _refused(feed: Feed, message: Message, payload: bytes) -> Refused:
    return Refused(
        plant_id=feed.stored.id,
        at=message.arrived,
        topic=message.topic,
        reason=retrying.reason_of(message),
        payload=payload,
        retained=message.retained,
        awaits=message.awaits,
    )
