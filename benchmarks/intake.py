"""Draining a full queue in Mosquitto, beside what paho and PostgreSQL manage alone. Medians of three runs."""

import json
import time
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from statistics import median
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from benchmarks.common import STREAMS, Row, large_plant, new_database, seconds_for, streams_of, with_history
from benchmarks.gateway import Gateway
from storage.database import Database
from tests.support.brokers import PASSWORDS, Mosquitto, collecting
from tests.support.databases import count, scratch_folder

SINGLES = 100_000
BRIDGED = 10_000
BATCHES = 5000
BATCH_READINGS = 100
_COPY_ROWS = 10_000
_PLANT = large_plant("1 min")
_NAMES = streams_of(_PLANT)
_START = int(time.time()) - 20 * 86_400
_COLUMNS = "readings (series_id, time, value, entry, code, quality, flags)"

Messages = list[tuple[str, str]]


def measure(server: str) -> Iterator[Row]:
    singles = single_messages(SINGLES)
    batches = batch_messages(batch_rows())
    runs = [
        (
            collected(server, singles, SINGLES),
            _received(singles),
            _bridged(server, singles[:BRIDGED]),
            collected(server, batches),
            _copied(server),
        )
        for _ in range(3)
    ]
    own, paho, bridge, batched, copied = map(median, zip(*runs, strict=True))
    for work, rate, name, baseline, goal in (
        ("One reading a message", own, "paho alone", paho, 0.7),
        ("One reading a message", own, "a commit for each", bridge, 8),
        ("100 readings a message", batched, "COPY and insert", copied, 0.6),
    ):
        measured = f"{rate:,.0f} a second; {name} {baseline:,.0f}: {rate / baseline:.2f}"
        yield Row(work, measured, f"at least {goal}", rate / baseline >= goal)


def single_messages(how_many: int) -> Messages:
    return [
        (f"outfall/bench/{_NAMES[n % STREAMS]}", json.dumps({"ts": _START + n // STREAMS * 60, "value": n % 997 / 10}))
        for n in range(how_many)
    ]


def batch_rows() -> list[dict[str, Any]]:
    """Of 20 readings each."""
    return [
        {"ts": _START + n // 2 * 60, "values": dict.fromkeys(_NAMES[n % 2 * 20 :][:20], n % 997 / 10)}
        for n in range(BATCHES * 5)
    ]


def batch_messages(rows: list[dict[str, Any]]) -> Messages:
    return [("outfall/bench", json.dumps(rows[n : n + 5])) for n in range(0, len(rows), 5)]


def collected(server: str, messages: Messages, readings: int = BATCHES * BATCH_READINGS) -> float:
    """Readings a second, from the first message's arrival to the last one's commit."""
    with new_database(server) as (_, database), scratch_folder() as folder, Mosquitto(folder / "broker") as mosquitto:
        stored, _ = with_history(database, _PLANT, 0, 0)
        with collecting(database, mosquitto.broker(), stored):
            pass
        _publish(mosquitto, messages)
        with collecting(database, mosquitto.broker(), stored, wait=False) as collector:
            while not collector.backlog.held_bytes and not collector.writer.counts["messages"]:
                time.sleep(0.001)
            started = time.perf_counter()
            while collector.writer.counts["messages"] < len(messages):
                time.sleep(0.01)
            elapsed_s = time.perf_counter() - started
        assert count(database, "readings") == readings
        return readings / elapsed_s


def _publish(mosquitto: Mosquitto, messages: Messages) -> None:
    with Gateway(mosquitto.broker("gateway")) as gateway:
        gateway.publish(messages)


def queue_for(client_id: str, mosquitto: Mosquitto, messages: Messages) -> mqtt.Client:
    """Leaves the messages waiting in a lasting session, and returns a client that can take it up."""
    client = mqtt.Client(CallbackAPIVersion.VERSION2, client_id, clean_session=False)
    client.username_pw_set("outfall", PASSWORDS["outfall"])
    client.connect(*mosquitto.address)
    client.subscribe("outfall/#", 1)

    def leave(*_: object) -> None:
        client.disconnect()

    client.on_subscribe = leave
    client.loop_forever()
    _publish(mosquitto, messages)
    return client


def _received(messages: Messages, handle: Callable[[mqtt.MQTTMessage], None] | None = None) -> float:
    with scratch_folder() as folder, Mosquitto(folder / "broker") as mosquitto:
        client = queue_for("baseline", mosquitto, messages)
        times: list[float] = []

        def on_message(_: mqtt.Client, __: Any, message: mqtt.MQTTMessage) -> None:
            if handle:
                handle(message)
            times.append(time.perf_counter())
            if len(times) == len(messages):
                client.disconnect()

        client.on_message = on_message
        client.connect(*mosquitto.address)
        client.loop_forever()
        return len(times) / (times[-1] - times[0])


def _bridged(server: str, messages: Messages) -> float:
    insert = f"insert into {_COLUMNS} values (%s, to_timestamp(%s), %s, 0, 0, 0, 0) on conflict do nothing"
    with new_database(server) as (_, database), database.connect() as connection:
        connection.prepare_threshold = 0

        def store(message: mqtt.MQTTMessage) -> None:
            reading = json.loads(message.payload)
            connection.execute(insert, (_NAMES.index(message.topic.split("/")[2]), reading["ts"], reading["value"]))
            connection.commit()

        return _received(messages, store)


def _copied(server: str) -> float:
    rows = [
        (n % STREAMS, datetime.fromtimestamp(_START + n // STREAMS * 60, UTC), n % 997 / 10)
        for n in range(BATCHES * BATCH_READINGS)
    ]

    def copy_all(database: Database) -> None:
        with database.connect() as connection:
            connection.execute(
                "create temp table staging (id int4, at timestamptz, value float8) on commit delete rows"
            )
            for first in range(0, len(rows), _COPY_ROWS):
                with connection.cursor().copy("copy staging from stdin (format binary)") as copy:
                    copy.set_types(["int4", "timestamptz", "float8"])
                    for row in rows[first : first + _COPY_ROWS]:
                        copy.write_row(row)
                connection.execute(f"insert into {_COLUMNS} select *, 0, 0, 0, 0 from staging on conflict do nothing")
                connection.commit()

    with new_database(server) as (_, database):
        return len(rows) / seconds_for(lambda: copy_all(database))
