"""The one thread that speaks to the broker, for all of a collector's plants."""

import selectors
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from collector.backlog import OVERHEAD_BYTES, Backlog
from collector.broker import Broker
from collector.feed import Feed
from collector.session import Session

_TEND_EVERY_S = 0.2


class Network:
    def __init__(self, broker: Broker, backlog: Backlog) -> None:
        self.broker, self.backlog = broker, backlog
        self.wanted: Sequence[Feed] = ()  # set by the thread that holds the leases
        self.sessions: dict[str, list[Session]] = {}  # replaced, never changed, so that other threads may read it
        self.progress_at = time.monotonic()
        self._selector = selectors.DefaultSelector()
        self._watched: dict[Session, tuple[Any, int]] = {}
        self._followed: dict[str, object] = {}  # the edit that each plant's subscriptions are in step with

    def run(self, stop: threading.Event) -> None:
        self._selector.register(self.backlog.wake_up, selectors.EVENT_READ)
        tend_at = 0.0
        try:
            while not stop.is_set():
                if time.monotonic() >= tend_at:
                    self._tend(stop)
                    tend_at = time.monotonic() + _TEND_EVERY_S
                self._exchange()
                self.progress_at = time.monotonic()
            self._acknowledge()
        finally:
            for session in self._all():
                session.close()
            self._selector.close()

    def _all(self) -> list[Session]:
        return [session for sessions in self.sessions.values() for session in sessions]

    def _tend(self, stop: threading.Event) -> None:
        wanted = {feed.stored.id: feed for feed in self.wanted}
        if wanted.keys() != self.sessions.keys():
            for session in self._all():
                if session.feed.stored.id not in wanted:
                    session.close()
                    self._watch(session)
            self.sessions = {name: self.sessions.get(name) or self._open(feed) for name, feed in wanted.items()}
        for name, feed in wanted.items():
            if (edited := feed.edited) is not self._followed.get(name):
                self._followed[name] = edited
                self._follow(feed)
        for session in self._all():
            if stop.is_set():
                return
            self._watch(session)  # before a new socket can take a closed one's number
            if session.surplus:
                self._pass_on(session)
            session.keep_alive()
            self._watch(session)
            self.progress_at = time.monotonic()

    def _open(self, feed: Feed) -> list[Session]:
        sessions = [
            Session(self.broker, feed, self.backlog, sparkplug=False, number=number, filters=share)
            for number, share in enumerate(feed.shares())
        ]
        if feed.filters(sparkplug=True):
            sessions.append(Session(self.broker, feed, self.backlog, sparkplug=True))
        return sessions

    def _follow(self, feed: Feed) -> None:
        """A filter that stays keeps its session, and a new one tries the first."""
        sessions = self.sessions[feed.stored.id]
        for_sparkplug = feed.filters(sparkplug=True)
        for first in (session for session in sessions if session.number == 0):
            wanted = feed.filters(first.sparkplug)
            family = [session for session in sessions if session.sparkplug == first.sparkplug]
            placed = {topic for session in family for topic in session.filters}
            for session in family:
                session.surplus = []
                kept = [topic for topic in session.filters if topic in wanted]
                new = [topic for topic in wanted if topic not in placed] if session is first else []
                session.change_filters(kept + new)
        if for_sparkplug and not any(session.sparkplug for session in sessions):
            opened = Session(self.broker, feed, self.backlog, sparkplug=True)
            self.sessions = self.sessions | {feed.stored.id: [*sessions, opened]}

    def _pass_on(self, full: Session) -> None:
        plant_id, number = full.feed.stored.id, full.number + 1
        sessions = self.sessions[plant_id]
        following = next((s for s in sessions if (s.sparkplug, s.number) == (full.sparkplug, number)), None)
        if following is None:
            following = Session(self.broker, full.feed, self.backlog, full.sparkplug, number, filters=[])
            self.sessions = self.sessions | {plant_id: [*sessions, following]}
        following.adopt(full.surplus)
        full.passed_on()

    def _watch(self, session: Session) -> None:
        """With the backlog full nothing is read, which leaves the rest with the broker."""
        raw, events = session.client.socket(), 0
        if raw is not None and raw.fileno() >= 0:
            if not self.backlog.is_full:
                events |= selectors.EVENT_READ
            if session.client.want_write():
                events |= selectors.EVENT_WRITE
        known = self._watched.get(session)
        if known != (raw, events):
            if known:
                self._selector.unregister(self._watched.pop(session)[0])
            if raw is not None and events:
                self._selector.register(raw, events, session)
                self._watched[session] = raw, events

    def _exchange(self) -> None:
        for key, events in self._selector.select(_TEND_EVERY_S):
            if (session := key.data) is None:
                self.backlog.wake_up.recv(4096)
                continue
            if events & selectors.EVENT_WRITE:
                session.client.loop_write()
            if events & selectors.EVENT_READ and not self.backlog.is_full:
                session.client.read_available()
            self._watch(session)
        if self.backlog.waiting:
            self.backlog.has_work.set()
        self._acknowledge()

    def _acknowledge(self) -> None:
        while self.backlog.committed:
            batch = self.backlog.committed.popleft()
            packet_ids = defaultdict(list)
            for session, connection, packet_id, qos, _, payload, _, _ in batch:
                self.backlog.held_bytes -= len(payload) + OVERHEAD_BYTES
                if qos:
                    packet_ids[session, connection].append(packet_id)
            for (session, connection), committed in packet_ids.items():
                session.acknowledge(connection, committed)
                if isinstance(session, Session):
                    self._watch(session)
