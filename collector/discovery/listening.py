"""A client that only listens: a name of its own, a clean session and QoS 0, so the broker keeps nothing for it."""

import secrets
import threading
import time
from contextlib import suppress
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.reasoncodes import ReasonCode

from collector.broker import Broker
from collector.discovery.findings import Findings
from footprint.errors import Refusal, quoted
from footprint.wording import phrase
from storage.heard import Heard

_ANSWER_WITHIN_S = 10.0


def listen(broker: Broker, topic_filter: str, seconds: float) -> list[Heard]:
    """The tags that came, each with the filter, format and `keys` of an entry that would read it."""
    return Listener(broker, topic_filter).run(seconds).heard()


class Listener:
    def __init__(self, broker: Broker, topic_filter: str) -> None:
        if topic_filter.startswith(("$share/", "$queue/")):
            raise Refusal(phrase("a shared subscription would take messages from its group; give the topic without it"))
        self.broker, self.topic_filter = broker, topic_filter
        self.findings = Findings()
        self.subscribed = threading.Event()
        self.ended_early: str | None = None  # why

    def run(self, seconds: float, stop: threading.Event | None = None) -> Findings:
        """The time counts from the subscription. Whatever was heard before a lost connection is kept."""
        client = self.broker.client(mqtt.Client, f"discover{secrets.token_hex(6)}", lasting=False)
        client.on_connect = self._connected
        client.on_subscribe = self._answered
        client.on_message = self._received
        try:
            client.reconnect()
        except OSError as error:
            raise Refusal(
                phrase("the broker at {broker} cannot be reached: {error}", broker=str(self.broker), error=error)
            ) from None
        try:
            deadline = time.monotonic() + _ANSWER_WITHIN_S
            while not self.subscribed.is_set():
                if client.loop(0.1) != mqtt.MQTT_ERR_SUCCESS or time.monotonic() > deadline:
                    raise Refusal(
                        phrase(
                            "{broker} does not answer as an MQTT broker; check its port, and mqtt or mqtts",
                            broker=str(self.broker),
                        )
                    )
            deadline = time.monotonic() + seconds
            while time.monotonic() < deadline and not (stop and stop.is_set()):
                if client.loop(0.1) != mqtt.MQTT_ERR_SUCCESS:
                    self.ended_early = "the connection to the broker was lost"
                    break
        finally:
            client.disconnect()
            if raw := client.socket():
                raw.close()
        return self.findings

    def _connected(self, client: mqtt.Client, _: Any, __: Any, reason: ReasonCode, ___: Any) -> None:
        if reason.is_failure:
            raise Refusal(
                phrase(
                    "the broker at {broker} refused the connection: {reason}", broker=str(self.broker), reason=reason
                )
            )
        try:
            client.subscribe(self.topic_filter, qos=0)
        except ValueError:
            raise Refusal(
                phrase(
                    "{topic_filter} is no topic filter: + must fill a whole level, and # the last one",
                    topic_filter=quoted(self.topic_filter),
                )
            ) from None

    def _answered(self, _: mqtt.Client, __: Any, ___: int, reasons: list[ReasonCode], ____: Any) -> None:
        if reasons[0].is_failure:
            raise Refusal(
                phrase(
                    "the broker refused the subscription to {topic_filter}; try a narrower topic filter",
                    topic_filter=quoted(self.topic_filter),
                )
            )
        self.subscribed.set()

    def _received(self, _: mqtt.Client, __: Any, message: mqtt.MQTTMessage) -> None:
        with suppress(UnicodeDecodeError):  # no plant file could name such a topic
            self.findings.add(message.topic, bytes(message.payload), time.time(), message.retain)
