"""The one thread that decodes and commits. Nothing is acknowledged before its commit, and everything is after."""

import logging
import threading
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field

from sqlalchemy import Connection

from collector.backlog import Arrival, Backlog
from collector.payloads.message import Message
from collector.session import Feed
from footprint.readings import ARRIVAL_TIME, Reading
from storage import intake, writing
from storage.database import DATABASE_ERRORS, Database, cause_of
from storage.intake import Refused, Source

log = logging.getLogger(__name__)
_MOST_REASONS = 5
_MOST_SOURCES = 50_000
_LONGEST_RETRY_S = 2.0


@dataclass
class _Batch:
    readings: dict[Feed, list[Reading]] = field(default_factory=lambda: defaultdict(list))
    refused: list[Refused] = field(default_factory=list)
    events: list[tuple[str, float, str, str]] = field(default_factory=list)
    renamed: set[Feed] = field(default_factory=set)


class Writer:
    def __init__(self, database: Database, backlog: Backlog) -> None:
        self.database, self.backlog = database, backlog
        self.trouble: str | None = None
        self.progress_at = time.monotonic()
        self.counts: Counter[str] = Counter()
        self._latest: dict[tuple[Feed, str], tuple[int, Message]] = {}
        self._latest_lock = threading.Lock()
        self._connection: Connection | None = None

    def run(self, stop: threading.Event) -> None:
        try:
            while not stop.is_set():
                if arrivals := self.backlog.take(wait_s=0.2):
                    if not self._commit_until_done(self._decode(arrivals), stop):
                        return
                    self.counts["messages"] += len(arrivals)
                    self.backlog.done(arrivals)
                self.progress_at = time.monotonic()
        finally:
            self._disconnect()

    def take_sources(self) -> list[Source]:
        """How each topic heard from since the last call is protected."""
        with self._latest_lock:
            latest, self._latest = self._latest, {}
        sources = []
        for (feed, topic), (qos, message) in latest.items():
            timed = not any(reading.flags & ARRIVAL_TIME for reading in message.readings)
            lag_s = message.arrived - max(reading.at for reading in message.readings)
            sources.append(Source(feed.stored.id, topic, qos, timed, message.arrived, lag_s))
        return sources

    def _decode(self, arrivals: list[Arrival]) -> _Batch:
        batch, latest = _Batch(), {}
        for session, _, _, qos, topic, payload, retained, arrived in arrivals:
            feed = session.feed
            if (message := feed.decoder.decode(topic, payload, arrived, retained)) is None:
                continue  # of a filter that the plant file no longer has
            if message.readings:
                batch.readings[feed] += message.readings
                if not retained:
                    latest[feed, topic] = qos, message
            if message.refusals:
                reasons = list(dict.fromkeys(message.refusals))
                more = [f"and {len(reasons) - _MOST_REASONS} more"] if len(reasons) > _MOST_REASONS else []
                reason = "; ".join(reasons[:_MOST_REASONS] + more)
                batch.refused.append(Refused(feed.stored.id, arrived, topic, reason, payload))
            if message.events or message.commands or message.renames:
                batch.events += [(feed.stored.id, arrived, *event) for event in message.events]
                feed.commands.extend(message.commands)
                batch.renamed |= {feed} if message.renames else set()
        with self._latest_lock:
            if len(self._latest) < _MOST_SOURCES:
                self._latest |= latest
        return batch

    def _commit_until_done(self, batch: _Batch, stop: threading.Event) -> bool:
        retry_s = 0.05
        while True:
            try:
                self._commit(batch)
            except DATABASE_ERRORS as error:
                self._disconnect()
                if self.trouble is None:
                    log.warning("intake is paused, and the broker holds what comes: %s", cause_of(error))
                self.trouble = f"intake is paused: {cause_of(error)}"
                if stop.wait(retry_s := min(retry_s * 2, _LONGEST_RETRY_S)):
                    return False
            else:
                if self.trouble:
                    log.info("intake has resumed")
                self.trouble = None
                return True

    def _commit(self, batch: _Batch) -> None:
        if self._connection is None:
            self._connection = self.database.engine.connect()
        with (connection := self._connection).begin():
            written = writing.write(connection, [(feed.stored, each) for feed, each in batch.readings.items()])
            intake.add_refused(connection, batch.refused)
            for event in batch.events:
                intake.add_event(connection, *event)
            for feed in batch.renamed:
                intake.remember(connection, feed.stored.id, "names", feed.decoder.names())
        self.counts.update(vars(written) | {"refused": len(batch.refused)})

    def _disconnect(self) -> None:
        if self._connection is not None:
            self._connection.invalidate()
            self._connection.close()
            self._connection = None
