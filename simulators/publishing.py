"""Publishing readings on the native topic at QoS 1: a file's rows, or the simulated plant's."""

import json
import secrets
import threading
import time
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import count, groupby
from typing import Any, Self

from paho.mqtt import client as mqtt
from paho.mqtt.reasoncodes import ReasonCode

from collector.broker import PUBLISH_WINDOW, Broker
from collector.decoding import native_topic
from collector.values import amount_entry
from footprint.errors import Refusal
from footprint.periods import DAY_S, iso_text
from footprint.plant.model import Plant
from footprint.readings import DATE_ONLY, QUALITY_NAMES, STAMPED_END, STAMPED_START, Quality, Reading
from simulators.sensors import Sensors

_PATIENCE_S = 30
_ROWS_A_MESSAGE = 50


class Publisher:
    """Leaving it waits until the broker has accepted everything."""

    def __init__(self, broker: Broker, patience_s: float = _PATIENCE_S) -> None:
        self.broker, self.patience_s = broker, patience_s
        self.client = broker.client(mqtt.Client, f"outfall~publisher~{secrets.token_hex(4)}", lasting=False)
        self.client.reconnect_delay_set(1, 2)
        self.client.on_connect, self.client.on_publish = self._connected, self._published
        self._room = threading.Condition()
        self._unaccepted = 0
        self._refusal: str | None = None

    def __enter__(self) -> Self:
        self.client.loop_start()
        try:
            self._wait(self.client.is_connected)
        except BaseException:
            self._close()
            raise
        return self

    def _connected(self, _: mqtt.Client, __: Any, ___: Any, reason: ReasonCode, ____: Any) -> None:
        with self._room:
            self._refusal = f"refused the connection: {reason}" if reason.is_failure else None
            self._room.notify_all()

    def _published(self, _: mqtt.Client, __: Any, ___: int, reason: ReasonCode, ____: Any) -> None:
        with self._room:
            self._refusal = f"refused a message: {reason}" if reason.is_failure else self._refusal
            self._unaccepted -= 1
            self._room.notify_all()

    def _wait(self, ready: Any) -> None:
        with self._room:
            if not self._room.wait_for(lambda: self._refusal or ready(), self.patience_s) or self._refusal:
                raise Refusal(f"the broker at {self.broker} {self._refusal or 'does not answer'}")

    def publish(self, topic: str, payload: str | bytes) -> None:
        """Sends at QoS 1, first waiting while too many messages are not yet accepted by the broker."""
        with self._room:
            self._wait(lambda: self._unaccepted < PUBLISH_WINDOW)
            self._unaccepted += 1
        self.client.publish(topic, payload, qos=1)

    def __exit__(self, error_type: type | None, *_: object) -> None:
        try:
            if error_type is None:
                self._wait(lambda: self._unaccepted == 0)
        finally:
            self._close()

    def _close(self) -> None:
        self.client.disconnect()
        self.client.loop_stop()


def _rows(plant: Plant, readings: Iterable[Reading]) -> Iterator[tuple[float, dict[str, Any]]]:
    def shared(reading: Reading) -> tuple[float, int, int, int, int]:
        # The number that tells like loads apart, so that a replay and an import of one file agree.
        occurrence = next(n for n in count() if not reading.entry or amount_entry(reading.value, n) == reading.entry)
        return (
            reading.at,
            reading.flags & (DATE_ONLY | STAMPED_END | STAMPED_START),
            reading.quality,
            occurrence,
            reading.length_s,
        )

    for (at, flags, quality, occurrence, length_s), group in groupby(readings, shared):
        marks: dict[str, Any] = ({"quality": QUALITY_NAMES[quality]} if quality else {}) | (
            {"id": occurrence} if occurrence else {}
        )
        if length_s:
            marks["until"] = iso_text(at + length_s, plant.zone)
        elif flags & (STAMPED_END | STAMPED_START):
            marks["stamped"] = "end" if flags & STAMPED_END else "start"
        waiting = deque(group)
        while waiting:
            values = {}
            while waiting and waiting[0].signal not in values:
                reading = waiting.popleft()
                signal = plant.signals[reading.signal]
                raw = (reading.value - signal.offset) / signal.scale
                values[reading.signal] = reading.value if quality == Quality.FAULT_CODE else raw
            yield at, {"ts": iso_text(at, plant.zone, bool(flags & DATE_ONLY)), "values": values} | marks


def replay(publisher: Publisher, plant: Plant, readings: Iterable[Reading], speed: float | None = None) -> None:
    """Each at its own time. With a `speed` they are paced, so many times faster than they were measured."""
    waiting: list[dict[str, Any]] = []
    started: tuple[float, float] | None = None
    for at, row in _rows(plant, readings):
        if speed:
            started = started or (at, time.monotonic())
            time.sleep(max(started[1] + (at - started[0]) / speed - time.monotonic(), 0))
        has_amounts = any(plant.signals[name].kind == "amount" for name in row["values"])
        waiting.append(row | {"id": row.get("id", 0)} if has_amounts else row)
        if speed or len(waiting) >= _ROWS_A_MESSAGE:
            publisher.publish(native_topic(plant), json.dumps(waiting))
            waiting = []
    if waiting:
        publisher.publish(native_topic(plant), json.dumps(waiting))


def publish_history(publisher: Publisher, sensors: Sensors, first: float, last: float, stop: threading.Event) -> None:
    """Publishes the simulated readings between two instants, a day at a time, unless stopped."""
    while first < last and not stop.is_set():
        past = []
        until = min(first + DAY_S, last)
        for name, (at, value) in sensors.between(first, until).items():
            past += [Reading(name, *pair) for pair in zip(at.tolist(), value.tolist(), strict=True)]
        replay(publisher, sensors.plant, sorted(past, key=lambda reading: reading.at))
        first = until


def publish_live(publisher: Publisher, sensors: Sensors, now: float, every_s: float, stop: threading.Event) -> None:
    """Publishes the simulated readings from `now` on as their time comes, until stopped."""
    while not stop.is_set():
        before, now = now, max(round(time.time(), 3), now)
        replay(publisher, sensors.plant, sensors.live(before, now))
        stop.wait(every_s)
