"""From publishing to the database and to the page, with the whole service running."""

import json
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from playwright.sync_api import expect

from benchmarks.common import STREAMS, Row, large_plant, new_database, streams_of, with_history
from collector.broker import Broker
from footprint.periods import DAY_S
from simulators.publishing import Publisher
from storage.database import Database
from storage.plants import Stored
from tests.support.brokers import Mosquitto, publish
from tests.support.browser import chromium, shows, wait_for_dashboard
from tests.support.databases import scratch_folder
from tests.support.processes import Outfall

RATE_PER_S, DURATION_S = 1000, 40
_MARKER = "probe0"


def measure(server: str) -> Iterator[Row]:
    with (
        new_database(server) as (url, database),
        scratch_folder() as folder,
        Mosquitto(folder / "broker") as mosquitto,
        Outfall(folder, database_url=url, mqtt_url=mosquitto.url(), job_seconds=10) as outfall,
        chromium() as browser,
    ):
        stored, _ = with_history(database, large_plant("15 min"), time.time() - 30 * DAY_S, time.time())
        outfall.run("work", "bench", "--once")
        outfall.wait_for(outfall.start("run", "bench"), "subscribed to")
        (page := browser.new_page()).goto(wait_for_dashboard(outfall))
        shows(page, "Latest readings")
        with ThreadPoolExecutor() as pool:
            sending = pool.submit(_send, mosquitto.broker("gateway"), stored)
            watching = pool.submit(_watch, database, stored)
            on_page_s: list[float] = []
            while not sending.done():
                value, started = 200 + len(on_page_s), time.time()
                publish(mosquitto.broker("gateway"), [(f"outfall/bench/{_MARKER}", str(value))])
                expect(page.locator(".of-tile", has_text=_MARKER).locator(".figure")).to_contain_text(str(value))
                on_page_s.append(time.time() - started)
                time.sleep(0.7)
        sent_at = np.array(sending.result())
        seen_at, newest = np.array(watching.result()).T
    stored_s = float(np.percentile(seen_at[np.searchsorted(newest, sent_at - 1e-6)] - sent_at, 99))
    work = f"At {RATE_PER_S:,} readings a second, publishing to"
    yield Row(work=f"{work} stored", measured=f"99 % within {stored_s:.2f} s", goal="0.5 s", is_met=stored_s <= 0.5)
    yield Row(
        work=f"{work} the page", measured=f"at most {max(on_page_s):.1f} s", goal="5 s", is_met=max(on_page_s) <= 5
    )


def _send(broker: Broker, stored: Stored) -> list[float]:
    names = [name for name in streams_of(stored.plant) if name != _MARKER]
    sent_at = []
    with Publisher(broker) as publisher:
        started = time.time()
        for number in range(RATE_PER_S * DURATION_S):
            sent_at.append(due := round(started + number / RATE_PER_S, 6))
            time.sleep(max(due - time.time(), 0))
            payload = json.dumps({"ts": due, "value": 20 + number / 10_000})
            publisher.publish(f"outfall/bench/{names[number % (STREAMS - 1)]}", payload)
    return sent_at


def _watch(database: Database, stored: Stored) -> list[tuple[float, float]]:
    """Each look's time, and the newest reading that it saw. Readings are committed in the order sent."""
    query = "select max(time) from readings where series_id = any(%s) and time > to_timestamp(%s)"
    ids = stored.ids([name for name in streams_of(stored.plant) if name != _MARKER])
    looks = [(time.time(), time.time() - 1)]
    with database.connect() as connection:
        connection.autocommit = True
        while time.time() < looks[0][0] + DURATION_S + 5:
            newest = connection.execute(query, (ids, looks[-1][1])).fetchall()[0][0]
            looks.append((time.time(), newest or looks[-1][1]))
            time.sleep(0.02)
    return looks
