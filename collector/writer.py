"""The one thread that decodes and commits. Nothing is acknowledged before its commit, and everything is after."""

import logging
import threading
import time
from collections import Counter
from contextlib import suppress
from weakref import WeakSet

from sqlalchemy import Connection

from collector import retrying, storing
from collector.backlog import Arrival, Backlog
from collector.feed import Feed
from collector.hearing import Hearing
from collector.payloads.message import Message
from collector.storing import Decoded
from footprint.wording import phrase
from storage import heard, intake
from storage.database import DATABASE_ERRORS, WRITE_ERRORS, Database, cause_of, is_fault_of_data
from storage.intake import Source

log = logging.getLogger(__name__)
_MOST_SOURCES = 50_000
_LONGEST_RETRY_S = 2.0
_LOOK_FOR_LOSS_EVERY_S = 2.0
_STORE_HEARD_EVERY_S = 3.0
_HEARD_SHARE_OF_TIME = 0.02


class Writer:
    def __init__(self, database: Database, backlog: Backlog) -> None:
        self.database, self.backlog = database, backlog
        self.trouble: str | None = None
        self.progress_at = time.monotonic()
        self.counts: Counter[str] = Counter()
        self._latest: dict[tuple[Feed, str], tuple[int, Message]] = {}
        self._latest_lock = threading.Lock()
        self._with_memory: WeakSet[Feed] = WeakSet()  # whose decoders follow births and sequence numbers
        self._connection: Connection | None = None
        self._hearings: dict[tuple[str, str], Hearing] = {}  # by plant and topic filter
        self._store_heard_at = 0.0

    def run(self, stop: threading.Event) -> None:
        look_at = 0.0
        try:
            while not stop.is_set():
                if arrivals := self.backlog.take(wait_s=0.2):
                    if not self._commit_until_done(self._decode(arrivals), stop):
                        return
                    self.counts["messages"] += len(arrivals)
                    self.backlog.done(arrivals)
                self.progress_at = time.monotonic()
                if self.progress_at >= look_at and not self.backlog.waiting:
                    look_at = self.progress_at + _LOOK_FOR_LOSS_EVERY_S
                    self._tell_of_overdue()
                if self._hearings and self.progress_at >= self._store_heard_at:
                    self._store_heard()
            self._store_memory()
            self._store_heard()
        finally:
            self._disconnect()

    def _tell_of_overdue(self) -> None:
        for feed in self._with_memory:
            feed.events.extend(feed.decoder.overdue(time.time()))

    def _store_memory(self) -> None:
        """With the last sequence numbers, the next collector can tell that it has missed no birth."""
        if self._with_memory:
            with suppress(*DATABASE_ERRORS), self.database.transaction() as connection:
                for feed in self._with_memory:
                    intake.remember(connection, feed.stored.id, "names", feed.decoder.names())

    def _hear(self, feed: Feed, message: Message) -> None:
        channel = message.channel
        key = feed.stored.id, channel.source.topic
        if (hearing := self._hearings.get(key)) is None or hearing.channel is not channel:
            if not any(channel is each for each in feed.decoder.channels):
                return  # on Outfall's own topics an unknown name is refused and kept aside
            hearing = self._hearings[key] = Hearing(channel)
        hearing.note(message)

    def _store_heard(self) -> None:
        """The list is a convenience, so it takes a small share of the time and its failure stops nothing."""
        began = time.monotonic()
        try:
            for (plant_id, _), hearing in self._hearings.items():
                hearing.make_room(time.time())
                if changed := hearing.take_changed():
                    with self.database.transaction() as connection:
                        heard.note(connection, plant_id, changed)
        except WRITE_ERRORS as error:
            log.warning("the list of unused tags was not stored: %s", cause_of(error))
        took_s = time.monotonic() - began
        self._store_heard_at = began + max(_STORE_HEARD_EVERY_S, min(took_s / _HEARD_SHARE_OF_TIME, 60))

    def take_sources(self) -> list[Source]:
        """How each topic heard from since the last call is protected."""
        with self._latest_lock:
            latest, self._latest = self._latest, {}
        return [storing.source_of(feed.stored.id, topic, *each) for (feed, topic), each in latest.items()]

    def _decode(self, arrivals: list[Arrival]) -> list[Decoded]:
        decoded = []
        for session, _, _, qos, topic, payload, retained, arrived in arrivals:
            feed = session.feed
            if (message := feed.decoder.decode(topic, payload, arrived, retained)) is None:
                continue  # of a filter that the plant file no longer has
            decoded.append((feed, message, payload, qos))
            if message.unused:
                self._hear(feed, message)
            if message.commands:
                feed.commands.extend(message.commands)
        return decoded

    def _commit_until_done(self, batch: list[Decoded], stop: threading.Event) -> bool:
        """A fault of the server is waited out. A fault of the data is halved down to the message that has it."""
        parts, retry_s = [batch] if batch else [], 0.05
        while parts:
            try:
                self._commit(parts[-1])
            except WRITE_ERRORS as error:
                if is_fault_of_data(error) and (smaller := _narrowed(parts[-1], error)):
                    parts[-1:] = reversed(smaller)
                    continue
                if not isinstance(error, DATABASE_ERRORS):
                    raise
                self._pause(error)
                if stop.wait(retry_s := min(retry_s * 2, _LONGEST_RETRY_S)):
                    return False
            else:
                self._note_sources(parts.pop())
                if self.trouble:
                    log.info("intake has resumed")
                self.trouble, self.progress_at = None, time.monotonic()
        return True

    def _pause(self, error: BaseException) -> None:
        self._disconnect()
        if self.trouble is None:
            log.warning("intake is paused, and the broker holds what comes: %s", cause_of(error))
        self.trouble = phrase("intake is paused: {cause}", cause=cause_of(error))

    def _commit(self, batch: list[Decoded]) -> None:
        if self._connection is None:
            self._connection = self.database.engine.connect()
        with (connection := self._connection).begin():
            written, refused = storing.store(connection, batch)
        self._with_memory.update(feed for feed, message, _, _ in batch if message.renames)
        self.counts.update(vars(written) | {"refused": refused})

    def _note_sources(self, batch: list[Decoded]) -> None:
        latest = {
            (feed, message.topic): (qos, message)
            for feed, message, _, qos in batch
            if message.readings and not message.retained
        }
        with self._latest_lock:
            if len(self._latest) < _MOST_SOURCES:
                self._latest |= latest

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.invalidate()
            self._connection.close()
            self._connection = None


def _narrowed(batch: list[Decoded], error: BaseException) -> list[list[Decoded]]:
    """What to try in place of a batch that the database refused; nothing if all that is left is to keep it aside."""
    if len(batch) > 1:
        return [batch[: len(batch) // 2], batch[len(batch) // 2 :]]
    message = batch[0][1]
    if not (message.readings or message.events or message.renames or message.provides):
        return []
    retrying.refuse_for_database(message, error)
    message.events = ()
    message.renames = False
    message.provides = None
    return [batch]
