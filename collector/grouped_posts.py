"""Posts that arrive together share one commit, so long as there is nothing to tell about any of them.

Only the usual case is handled: every reading is new, well formed and timed, and the token and the plant file are as
the sender's last post found them. Anything else is rolled back and left to `Posts`, which takes each post by itself.
"""

import logging
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from queue import SimpleQueue
from typing import NamedTuple

from sqlalchemy import Connection

from collector import storing
from collector.decoding import Decoder
from collector.feed import Feed
from collector.payloads.message import Message
from collector.posts import LIKE_QOS, NOTE_SOURCE_EVERY_S, Posts
from footprint.readings import ARRIVAL_TIME
from storage import intake, posts
from storage.posts import SOURCE, Permit, Version

log = logging.getLogger(__name__)
MOST_GROUPED_BYTES = 64 * 1024  # of one post: a larger one is worth its own commit, and slow to decode in passing
_MOST_IN_A_GROUP = 50


@dataclass
class _Plant:
    version: Version
    feed: Feed  # not that of `Posts`, so that a post which is decoded twice teaches no decoder twice
    noted_at: float = 0.0


class _Waiting(NamedTuple):
    permit: Permit
    plant: _Plant
    message: Message
    payload: bytes
    stored: Future[int]


class _Unusual(Exception):
    """Rolls the group back."""


class GroupedPosts:
    def __init__(self, single: Posts) -> None:
        self._single = single
        self._plants: dict[str, _Plant] = {}
        self._waiting: SimpleQueue[_Waiting] = SimpleQueue()
        self._writer = ThreadPoolExecutor(1, "grouped posts")

    def offer(self, token_id: int, plant_id: str, payload: bytes, arrived: float) -> Future[int] | None:
        """After the commit, the future has the number of readings stored. With None or 0, `Posts` must take it."""
        if (plant := self._plant(plant_id)) is None:
            return None
        message = plant.feed.decoder.decode_own(payload, arrived)
        if not _is_plain(message):
            return None
        waiting = _Waiting(
            permit=Permit(token_id, plant_id, plant.version),
            plant=plant,
            message=message,
            payload=payload,
            stored=Future(),
        )
        self._waiting.put(waiting)
        self._writer.submit(self._commit_those_waiting)
        return waiting.stored

    def _plant(self, plant_id: str) -> _Plant | None:
        if (served := self._single.last_served(plant_id)) is None:
            self._plants.pop(plant_id, None)
            return None
        version, stored = served
        plant = self._plants.get(plant_id)
        if plant is None or plant.version != version:
            plant = self._plants[plant_id] = _Plant(version, Feed(stored, Decoder(stored.plant)))
        return plant

    def _commit_those_waiting(self) -> None:
        group: list[_Waiting] = []
        while len(group) < _MOST_IN_A_GROUP and not self._waiting.empty():
            if (each := self._waiting.get()).stored.set_running_or_notify_cancel():
                group.append(each)
        if not group:
            return
        try:
            with self._single.database.brisk_transaction() as connection:
                _store(connection, group)
        except Exception as error:  # `Posts` meets it again if it lasts, and tells the sender whom it concerns
            log.debug("%d posts are taken one by one: %s", len(group), type(error).__name__)
            for each in group:
                each.stored.set_result(0)
        else:
            for each in group:
                each.stored.set_result(len(each.message.readings))


def _is_plain(message: Message) -> bool:
    """Times without an offset are not, since only the decoder of `Posts` may tell of a sender's clock."""
    if message.refusals or message.events or message.unmapped or message.local_time is not None:
        return False
    return bool(message.readings) and not any(reading.flags & ARRIVAL_TIME for reading in message.readings)


def _store(connection: Connection, group: list[_Waiting]) -> None:
    if not posts.hold_if_unchanged(connection, {each.permit for each in group}):
        raise _Unusual
    given = sum(len(each.message.readings) for each in group)
    decoded = [(each.plant.feed, each.message, each.payload, LIKE_QOS) for each in group]
    written, kept_aside = storing.store(connection, decoded)
    if kept_aside or written.stored != given:
        raise _Unusual
    sources = []
    for each in group:
        if abs(each.message.arrived - each.plant.noted_at) >= NOTE_SOURCE_EVERY_S:
            each.plant.noted_at = each.message.arrived
            sources.append(storing.source_of(each.permit.plant_id, SOURCE, LIKE_QOS, each.message))
    intake.note_sources(connection, sources)
