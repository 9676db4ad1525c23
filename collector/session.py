"""One plant's connection to the broker. Only the network thread touches it, so no acknowledgement races a reconnect."""

import logging
import socket
import time
from collections import deque
from dataclasses import dataclass, field
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.reasoncodes import ReasonCode

from collector.backlog import MOST_HELD_BYTES, OVERHEAD_BYTES, Backlog
from collector.broker import Broker
from collector.bulk_client import BulkClient
from collector.decoding import Decoder
from collector.payloads.message import MOST_PAYLOAD_BYTES
from storage.plants import Stored

log = logging.getLogger(__name__)
_LONGEST_RETRY_S = 5.0


@dataclass(eq=False)
class Feed:
    """One plant's intake. What the network thread notices waits here for another thread to store it."""

    stored: Stored
    decoder: Decoder
    subscribed_before: list[str] | None = None  # as stored; None if the plant has never had a session
    events: deque[tuple[str, str]] = field(default_factory=deque)
    commands: deque[tuple[str, bytes]] = field(default_factory=deque)
    dropped: int = 0


class Session:
    def __init__(self, broker: Broker, feed: Feed, backlog: Backlog, sparkplug: bool) -> None:
        self.broker, self.feed, self.backlog, self.sparkplug = broker, feed, backlog, sparkplug
        self.filters = feed.decoder.filters(sparkplug)
        # Sparkplug demands a clean session; everything else is queued for us while we are away.
        name = f"outfall-{feed.stored.id}" + "~sparkplug" * sparkplug
        self.client = broker.client(BulkClient, name, lasting=not sparkplug)
        self.client.on_connect, self.client.on_subscribe = self._connected, self._subscribed
        self.client.on_message = self._received
        self.connection = 0  # counts connections: a packet id means nothing on a later one
        self.subscribed = False
        self.trouble: str | None = "connecting to the broker"
        self._unacknowledged: dict[int, bytes] = {}
        self._retry_at, self._retry_s = 0.0, 0.1

    def keep_alive(self) -> None:
        if self.client.socket() is not None:
            self.client.loop_misc()
            while self.sparkplug and self.feed.commands:
                self.client.publish(*self.feed.commands.popleft())
        elif time.monotonic() >= self._retry_at:
            self._reconnect()

    def _reconnect(self) -> None:
        if self.subscribed:
            self._complain("the connection to the broker was lost")
        self.connection += 1
        self.subscribed = False
        self._unacknowledged.clear()
        self._retry_at, self._retry_s = time.monotonic() + self._retry_s, min(self._retry_s * 2, _LONGEST_RETRY_S)
        try:
            self.client.reconnect()
        except OSError as error:
            self._complain(f"the broker at {self.broker} cannot be reached: {error}")
        else:
            raw = self.client.socket()
            if isinstance(raw, socket.socket):
                raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _complain(self, trouble: str) -> None:
        if trouble != self.trouble:
            log.warning(trouble, extra={"plant": self.feed.stored.id})
        self.trouble = trouble

    def _connected(self, client: mqtt.Client, _: Any, flags: mqtt.ConnectFlags, reason: ReasonCode, __: Any) -> None:
        if reason.is_failure:
            return self._complain(f"the broker refused the connection: {reason}")
        before = self.feed.subscribed_before
        if self.sparkplug:
            self.feed.decoder.note_reconnection()
        elif before is not None and not flags.session_present:
            self.feed.events.append(("possible_gap", "the broker had lost the session; messages may be missing"))
        elif removed := sorted(set(before or []) - set(self.filters)):
            client.unsubscribe(removed)
        # QoS 2 would be no safer: its state lives in this process's memory only.
        client.subscribe([(topic, 1) for topic in self.filters])
        return None

    def _subscribed(self, _: mqtt.Client, __: Any, ___: int, reasons: list[ReasonCode], ____: Any) -> None:
        self.subscribed, self.trouble, self._retry_s = True, None, 0.1
        for topic, reason in zip(self.filters, reasons, strict=False):
            if reason.is_failure:
                self._complain(f"the broker refused the subscription to {topic}: {reason}")
                self.feed.events.append(("not_subscribed", str(self.trouble)))
        if not self.sparkplug:
            self.feed.subscribed_before = self.filters
        log.info("subscribed to %s", ", ".join(self.filters), extra={"plant": self.feed.stored.id})

    def _received(self, _: mqtt.Client, __: Any, message: mqtt.MQTTMessage) -> None:
        payload, backlog = bytes(message.payload), self.backlog
        if message.qos:
            if message.dup and self._unacknowledged.get(message.mid) == payload:
                return  # the broker tired of waiting, but we hold this one still
            self._unacknowledged[message.mid] = payload
        elif backlog.held_bytes > MOST_HELD_BYTES / 2:
            self.feed.dropped += 1  # nothing holds QoS 0 back, and the other half is kept for QoS 1
            return
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        if len(payload) > MOST_PAYLOAD_BYTES:
            payload = self._unacknowledged[message.mid] = payload[: MOST_PAYLOAD_BYTES + 1]
        backlog.held_bytes += len(payload) + OVERHEAD_BYTES
        backlog.waiting.append(
            (self, self.connection, message.mid, message.qos, topic, payload, message.retain, time.time())
        )

    def acknowledge(self, connection: int, packet_ids: list[int]) -> None:
        if connection == self.connection and self.client.socket() is not None:
            for packet_id in packet_ids:
                self._unacknowledged.pop(packet_id, None)
            self.client.acknowledge_all(packet_ids)

    def close(self) -> None:
        if self.client.socket() is not None:
            self.client.disconnect()
        if raw := self.client.socket():
            raw.close()
        self.connection += 1
        self.subscribed = False
