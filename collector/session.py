"""One plant's connection to the broker. Only the network thread touches it, so no acknowledgement races a reconnect."""

import logging
import socket
import time
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.reasoncodes import ReasonCode

from collector.backlog import MOST_HELD_BYTES, OVERHEAD_BYTES, Backlog
from collector.broker import Broker
from collector.bulk_client import BulkClient
from collector.decoding import native_topic
from collector.feed import Feed as Feed
from collector.payloads.message import MOST_PAYLOAD_BYTES
from footprint.wording import phrase

log = logging.getLogger(__name__)
_LONGEST_RETRY_S = 5.0
ASK_AGAIN_AFTER_S = 15.0


class Session:
    """Filters that the broker has no room for in one session go to the session with the next `number`."""

    def __init__(
        self,
        broker: Broker,
        feed: Feed,
        backlog: Backlog,
        sparkplug: bool,
        number: int = 0,
        filters: list[str] | None = None,
    ) -> None:
        self.broker = broker
        self.feed = feed
        self.backlog = backlog
        self.sparkplug = sparkplug
        self.number = number
        self.filters = feed.filters(sparkplug) if filters is None else filters
        self.surplus: list[str] = []  # refused here, for the network to offer to the next session
        self._granted = [] if sparkplug or number >= len(feed.granted) else feed.granted[number]
        self._asked: dict[int | None, list[str]] = {}  # by packet id
        self._refused: dict[str, str] = {}
        self._ask_again_at = 0.0
        # Sparkplug demands a clean session; everything else is queued for us while we are away.
        name = f"outfall-{feed.stored.id}" + ("~sparkplug" if sparkplug else "") + (f"~{number + 1}" if number else "")
        self.client = broker.client(BulkClient, name, lasting=not sparkplug)
        self.client.on_connect, self.client.on_subscribe = self._connected, self._subscribed
        self.client.on_message = self._received
        self.connection = 0  # counts connections: a packet id means nothing on a later one
        self.subscribed = False
        self.trouble: str | None = phrase("connecting to the broker")
        self._unacknowledged: dict[int, bytes] = {}
        self._retry_at, self._retry_s = 0.0, 0.1

    def keep_alive(self) -> None:
        if self.client.socket() is not None:
            self.client.loop_misc()
            if self._asked and time.monotonic() >= self._ask_again_at:
                self._complain(phrase("the broker does not answer a subscription"))
                self._ask([topic for asked in self._asked.values() for topic in asked], anew=True)
            elif self.subscribed and self._refused and time.monotonic() >= self._ask_again_at:
                self._ask(list(self._refused))
            while self.sparkplug and self.feed.commands:
                self.client.publish(*self.feed.commands.popleft())
        elif time.monotonic() >= self._retry_at:
            self._reconnect()

    def _reconnect(self) -> None:
        if self.subscribed:
            self._complain(phrase("the connection to the broker was lost"))
        self.connection += 1
        self.subscribed = False
        self._unacknowledged.clear()
        self._asked.clear()
        self._retry_at, self._retry_s = time.monotonic() + self._retry_s, min(self._retry_s * 2, _LONGEST_RETRY_S)
        try:
            self.client.reconnect()
        except OSError as error:
            self._complain(phrase("the broker at {broker} cannot be reached: {error}", broker=self.broker, error=error))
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
            return self._complain(phrase("the broker refused the connection: {reason}", reason=reason))
        before = self._granted if self.number else self.feed.subscribed_before
        if self.sparkplug:
            self.feed.decoder.note_reconnection()
        elif before and not flags.session_present:
            self.feed.events.append(
                ("possible_gap", phrase("the broker had lost the session; messages may be missing"))
            )
        elif removed := sorted(set(before or []) - set(self.filters)):
            client.unsubscribe(removed)
        if self.sparkplug or not flags.session_present:
            self._granted = []
        if self.filters:
            self._ask(self.filters)
        else:
            self._settle([])
        return None

    def adopt(self, filters: list[str]) -> None:
        """Take on what the session before this one had no room for."""
        self.filters = self.filters + filters
        if self.client.is_connected():
            self.trouble = self.trouble or phrase("subscribing")
            self._ask(filters)

    def change_filters(self, filters: list[str]) -> None:
        """On the same connection, so that the filters that stay miss nothing."""
        added = [topic for topic in filters if topic not in self.filters]
        removed = [topic for topic in self.filters if topic not in filters]
        self.filters = [topic for topic in self.filters if topic in filters]
        self._refused = {topic: said for topic, said in self._refused.items() if topic in filters}
        if added:
            self.adopt(added)
        if removed and self.client.is_connected():  # or else it is done on connecting
            self.client.unsubscribe(removed)
            self._settle([])

    def _ask(self, filters: list[str], anew: bool = False) -> None:
        # QoS 2 would be no safer: its state lives in this process's memory only.
        _, packet_id = self.client.subscribe([(topic, 1) for topic in filters])
        self._asked = ({} if anew else self._asked) | {packet_id: filters}
        self._ask_again_at = time.monotonic() + ASK_AGAIN_AFTER_S

    def _subscribed(self, _: mqtt.Client, __: Any, packet_id: int, reasons: list[ReasonCode], ___: Any) -> None:
        answers = dict(zip(self._asked.pop(packet_id, []), reasons, strict=False))
        if not answers:
            return
        accepted = [topic for topic, reason in answers.items() if not reason.is_failure]
        self._refused = {topic: said for topic, said in self._refused.items() if topic not in accepted}
        for topic, reason in answers.items():
            if not reason.is_failure or topic in self._refused or topic not in self.filters:
                continue
            # Only a session with nothing in it tells a forbidden filter from a lack of room.
            if (accepted or self._granted) and topic not in self._granted:
                self.surplus.append(topic)
                self.filters = [each for each in self.filters if each != topic]
            else:
                self._refused[topic] = phrase(
                    "the broker refused the subscription to {topic}: {reason}", topic=topic, reason=reason
                )
                self.feed.events.append(("not_subscribed", self._refused[topic]))
        self._settle(accepted)
        if accepted and not self.surplus:
            log.info("subscribed to %s", ", ".join(accepted), extra={"plant": self.feed.stored.id})

    def _settle(self, accepted: list[str]) -> None:
        self._granted = [topic for topic in self.filters if topic in accepted or topic in self._granted]
        if not self.sparkplug:
            self.feed.note_granted(self.number, self._granted)
        refused = dict(self._refused)
        plant = self.feed.newest[0].plant
        # The Things Stack's broker has no topics but its own, so nothing can be sent on Outfall's.
        at_things_stack = any(each.format == "things_stack" or each.topic.startswith("v3/") for each in plant.site.mqtt)
        if at_things_stack and (own := f"{native_topic(plant)}/#") in self.filters:
            self.feed.forgone = refused.pop(own, None)
        self.subscribed, self._retry_s = True, 0.1
        if refused:
            self._complain(next(iter(refused.values())))
        else:
            self.trouble = phrase("subscribing") if self.surplus or self._asked else None

    def passed_on(self) -> None:
        """The next session has the surplus."""
        log.info("no room for %s in one session; using another", ", ".join(self.surplus))
        self.surplus = []
        if self.subscribed:
            self._settle([])

    def _received(self, _: mqtt.Client, __: Any, message: mqtt.MQTTMessage) -> None:
        backlog, unacknowledged = self.backlog, self._unacknowledged
        published = self.client.with_following(message)
        arrived = backlog.times_of_arrival(len(published))
        for (packet_id, qos, topic, payload, retained, is_repeat), at in zip(published, arrived, strict=True):
            if qos:
                if is_repeat and unacknowledged.get(packet_id) == payload:
                    continue  # the broker tired of waiting, but we hold this one still
                unacknowledged[packet_id] = payload
            elif backlog.held_bytes > MOST_HELD_BYTES / 2:
                self.feed.dropped += 1  # nothing holds QoS 0 back, and the other half is kept for QoS 1
                continue
            if len(payload) > MOST_PAYLOAD_BYTES:
                payload = unacknowledged[packet_id] = payload[: MOST_PAYLOAD_BYTES + 1]
            backlog.held_bytes += len(payload) + OVERHEAD_BYTES
            backlog.waiting.append((self, self.connection, packet_id, qos, topic, payload, retained, at))

    def acknowledge(self, connection: int, packet_ids: list[int]) -> None:
        """Acknowledges packets, unless the connection that they came on has since been lost."""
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
