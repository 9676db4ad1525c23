"""A collector: its two threads, the plants that it holds leases on, and its signs of life."""

import gc
import logging
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from collector.backlog import Backlog
from collector.broker import Broker
from collector.broker_drops import BrokerDrops
from collector.decoding import Decoder
from collector.feed import Feed
from collector.following import FollowingWriter, Roster
from collector.network import Network
from footprint.wording import phrase
from storage import intake, parts
from storage.database import DATABASE_ERRORS, Database, cause_of
from storage.leases import Leases
from storage.plants import Stored

log = logging.getLogger(__name__)
TEND_EVERY_S = 1.0
_STALLED_AFTER_S = 50  # so that it is told within the minute
_OBJECTS_BETWEEN_SWEEPS = 200_000  # more than a batch's readings, which hold no cycles to search for


class Collector:
    def __init__(
        self,
        database: Database,
        broker: Broker,
        plants: Sequence[Stored],
        broker_trouble: Callable[[], str | None] = lambda: None,
        disk_shortage: Callable[[], str | None] = lambda: None,
        every_plant: bool = False,
    ) -> None:
        """With `every_plant`, it serves whatever is stored, now or later. Edits are followed either way."""
        self._broker_trouble, self._disk_shortage = broker_trouble, disk_shortage
        self._shortage: str | None = None
        self._roster = Roster(database, plants, every_plant)
        self.database, self.plants = database, self._roster.plants
        self.backlog = Backlog()
        self.network = Network(broker, self.backlog)
        self.writer = FollowingWriter(database, self.backlog)
        self.leases = Leases(database, self.plants)
        self._feeds: dict[int, Feed] = {}
        self._remembered: dict[Feed, tuple[dict[str, object], int]] = {}
        self._database_trouble: str | None = None
        self._standing_by = 0
        self._drops = BrokerDrops(broker)
        self._drops_recorded = -1

    @property
    def trouble(self) -> str | None:
        """Why intake is held up, in words for the user; None if it is not."""
        if trouble := self._broker_trouble() or self.writer.trouble or self._database_trouble:
            return trouble
        if time.monotonic() - self.network.progress_at > _STALLED_AFTER_S:
            return phrase("intake is paused: the connection to the broker is stuck")
        if time.monotonic() - self.writer.progress_at > _STALLED_AFTER_S:
            return phrase("intake is paused: the database is not answering")
        sessions = [session for each in self.network.sessions.values() for session in each]
        return next((session.trouble for session in sessions if session.trouble), None)

    def figures(self) -> dict[str, float]:
        """The collector's counters and gauges, by their names as metrics."""
        names = ("messages", "stored", "repeated", "conflicts", "refused")
        return {f"{name}_total": float(self.writer.counts[name]) for name in names} | {
            "dropped_total": sum(feed.dropped for feed in self._feeds.values()),
            "held_bytes": self.backlog.held_bytes,
            "plants": len(self._feeds),
        }

    def run(self, stop: threading.Event, each_second: Callable[[], None] = lambda: None) -> None:
        """Until `stop` is set. If either thread dies, the rest is wound up and its error raised."""
        gc.set_threshold(_OBJECTS_BETWEEN_SWEEPS)
        stop_writer, stop_network = threading.Event(), threading.Event()
        with ThreadPoolExecutor(2) as pool, self._drops:
            threads = pool.submit(self.writer.run, stop_writer), pool.submit(self.network.run, stop_network)
            try:
                while not any(thread.done() for thread in threads):
                    self._tend()
                    each_second()
                    settled = self.trouble is None and len(self.network.sessions) == len(self._feeds)
                    if stop.wait(TEND_EVERY_S if settled or self._database_trouble else TEND_EVERY_S / 5):
                        break
            finally:
                stop_writer.set()
                threads[0].exception()
                stop_network.set()  # after the writer, so that its last commit is acknowledged
                self.backlog.wake()
        self._leave()
        for thread in threads:
            thread.result()

    def _tend(self) -> None:
        """With the database away the plants stay as they are: the broker lets only one client have a session."""
        try:
            self._roster.look()
            self.leases.stand_for(self.plants)
            surplus = self.leases.renew()
            self._serve([number for number in self.leases.held if number not in surplus])
            connected = {sessions[0].feed.stored.number for sessions in self.network.sessions.values()}
            self.leases.release([number for number in surplus if number not in connected])
            self._database_trouble = None
            self._record()
            self._record_drops()
        except DATABASE_ERRORS as error:
            if self._database_trouble is None:
                log.warning("the database is away: %s", cause_of(error))
            self._database_trouble = phrase("the database is away: {cause}", cause=cause_of(error))

    def _serve(self, numbers: list[int]) -> None:
        if set(numbers) != self._feeds.keys():
            self._feeds = {number: self._feeds.get(number) or self._feed(self.plants[number]) for number in numbers}
            self._remembered = {feed: self._remembered[feed] for feed in self._feeds.values()}
            self.network.wanted = list(self._feeds.values())
        for number, feed in self._feeds.items():
            if feed.newest[0] is not self.plants[number]:
                self.writer.take_up(feed, self.plants[number])
                log.info("collecting under the edited plant file", extra={"plant": feed.stored.id})
        if (standing_by := len(self.plants) - len(numbers)) != self._standing_by:
            self._standing_by = standing_by
            log.info("another collector has %d of these %d plants; standing by for them", standing_by, len(self.plants))

    def _feed(self, stored: Stored) -> Feed:
        with self.database.transaction() as connection:
            memory = intake.recall(connection, stored.id)
        feed = Feed(stored, Decoder(stored.plant, memory.get("names")), memory.get("filters"))
        feed.granted = memory.get("granted", [])
        self._remembered[feed] = feed.memory() | {"forgone": memory.get("forgone")}, 0
        return feed

    def _record(self) -> None:
        now = time.time()
        remembered = {}
        told = {}
        with self.database.transaction() as connection:
            for feed in self._feeds.values():
                plant_id = feed.stored.id
                memory, dropped = self._remembered[feed]
                remembered[feed] = feed.memory(), feed.dropped
                for key, content in remembered[feed][0].items():
                    if content != memory[key]:
                        intake.remember(connection, plant_id, key, content)
                told[feed] = list(feed.events)
                lost = phrase(
                    "{count} QoS 0 messages were dropped while intake was held back",
                    count=remembered[feed][1] - dropped,
                )
                drops = [("dropped", lost)] if remembered[feed][1] > dropped else []
                for kind, detail in told[feed] + drops:
                    log.warning(detail, extra={"plant": plant_id})
                    intake.add_event(connection, plant_id, at=now, kind=kind, detail=detail)
            intake.note_sources(connection, self.writer.take_sources())
            served = list(self.network.sessions)
            parts.beat(connection, name="collector", plants=served, now=now, trouble=self.trouble)
            if shortage := self._disk_shortage():
                parts.beat(connection, name="disk", plants=served, now=now, trouble=shortage)
            elif self._shortage:
                parts.leave(connection, "disk")
        if shortage and not self._shortage:
            log.warning(shortage)
        self._shortage = shortage
        self._remembered |= remembered
        for feed, events in told.items():
            for _ in events:
                feed.events.popleft()

    def _record_drops(self) -> None:
        if (count := self._drops.count) is None or count == self._drops_recorded:
            return
        with self.database.transaction() as connection:
            for feed in self._feeds.values():
                before = intake.recall(connection, feed.stored.id).get("broker_drops", count)
                if dropped := count - before if count >= before else count:  # it counts anew after a restart
                    detail = phrase(
                        "the broker dropped {dropped} messages, perhaps this plant's; raise max_queued_messages",
                        dropped=dropped,
                    )
                    feed.events.append(("possible_gap", detail))
                intake.remember(connection, feed.stored.id, "broker_drops", count)
        self._drops_recorded = count

    def _leave(self) -> None:
        try:
            self._record()
            with self.database.transaction() as connection:
                parts.leave(connection, "collector")
                parts.leave(connection, "disk")
        except DATABASE_ERRORS:
            pass  # its sign of life will age instead
        self.leases.close()
        self.backlog.close()
