"""Finding out whether the embedded broker still carries messages, and restarting it if not.

After one failed write it stores nothing until it is restarted, though it still answers and keeps its connections.
"""

import logging
import os
import secrets
import threading
import time
from dataclasses import replace

from paho.mqtt import client as mqtt

from collector.broker import Broker
from footprint.errors import Refusal
from footprint.wording import phrase
from service import disk
from service.broker import EmbeddedBroker
from service.broker_log import LogFollower

log = logging.getLogger(__name__)
LOOK_EVERY_S = 1.0
PROBE_EVERY_S = 5.0
PROBE_WITHIN_S = 5.0
RESTART_AFTER_S = 20.0
_LONGEST_PATIENCE_S = 300.0
_FAILURES_TO_TELL = 2
_HANDSHAKE_WITHIN_S = 5  # paho waits for a TLS handshake as long as its keepalive


def carries_a_message(broker: Broker) -> bool:
    """Whether one sent at QoS 1 goes through the broker's queue on disk and comes back."""
    name = secrets.token_hex(4)
    topic = f"$outfall/probe/{name}"  # no wildcard matches a leading $, so no plant receives it
    client = broker.client(mqtt.Client, f"outfall~probe~{name}", lasting=False)
    back = threading.Event()
    client.manual_ack_set(False)
    client.on_connect = lambda own, *_: own.subscribe(topic, qos=1)
    client.on_subscribe = lambda own, *_: own.publish(topic, str(os.getpid()), qos=1)
    client.on_message = lambda *_: back.set()
    deadline = time.monotonic() + PROBE_WITHIN_S
    try:
        client.reconnect()
        while not back.is_set() and time.monotonic() < deadline and client.loop(0.1) == mqtt.MQTT_ERR_SUCCESS:
            pass
        client.disconnect()
    except OSError:
        return False
    finally:
        if raw := client.socket():
            raw.close()
    return back.is_set()


class BrokerWatch:
    """One thread and one probe, however many plants there are."""

    def __init__(self, server: EmbeddedBroker) -> None:
        self.server = server
        self._broker = replace(server.broker, keepalive_s=_HANDSHAKE_WITHIN_S)
        self._log = LogFollower(server.folder)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._failures, self._was_full = 0, False
        self._well_at = time.monotonic()
        self._probe_at = 0.0
        self._patience_s = RESTART_AFTER_S

    def trouble(self) -> str | None:
        """What is wrong with the embedded broker, in words for the user; None if nothing is."""
        if self._was_full:
            return phrase(
                "the disk of {folder} is full; intake resumes by itself when there is room",
                folder=self.server.folder.parent,
            )
        if self._failures >= _FAILURES_TO_TELL:
            return phrase(
                "the embedded broker carries no messages, and will be restarted; see {log}",
                log=self.server.folder / "log",
            )
        return None

    def _run(self) -> None:
        while not self._stop.wait(LOOK_EVERY_S):
            try:
                self._look()
            except (Refusal, OSError) as error:
                log.warning("%s", error)

    def _look(self) -> None:
        for sentence in self._log.news():
            log.warning("%s", sentence)
        if disk.is_full(self.server.folder):
            self._was_full = True  # a restart must wait for room
            return
        process = self.server.process()
        if self._was_full:
            # Even if a probe would pass: the write that failed may have been to one plant's queue.
            log.warning("the disk has room again; restarting the embedded broker")
            self.server.restart(process)
            self._was_full, self._well_at = False, time.monotonic()
        if time.monotonic() < self._probe_at:
            return
        if carries_a_message(self._broker):
            self._failures, self._well_at, self._patience_s = 0, time.monotonic(), RESTART_AFTER_S
            self._probe_at = time.monotonic() + PROBE_EVERY_S
            return
        self._failures += 1
        if time.monotonic() - self._well_at > self._patience_s and not disk.is_full(self.server.folder):
            log.warning("the embedded broker carries no messages; restarting it")
            self._patience_s = min(self._patience_s * 2, _LONGEST_PATIENCE_S)
            self._well_at = time.monotonic()
            self.server.restart(process)

    def __enter__(self) -> "BrokerWatch":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
