"""Publishing numbered readings while the collector, the database and the broker are killed."""

import json
import random
import threading
import time
from collections import Counter
from contextlib import suppress

import psutil
import psycopg

from collector.broker import Broker
from simulators.publishing import Publisher
from tests.support.plants import at, plant_text
from tests.support.processes import eventually

START = at("2025-01-01")


def run_with_faults(outfall, mosquitto, readings, rounds, seed):
    """Returns how often each number is stored, and each kind of kill. `outfall` uses the embedded database."""
    (plant := outfall.folder / "plant.toml").write_text(plant_text('number = { unit = "ratio" }'))
    if mosquitto:
        outfall.settings["mqtt_url"] = mosquitto.url()
    broker = mosquitto.broker("gateway") if mosquitto else Broker(*outfall.settings["broker_address"])
    chance, kills = random.Random(seed), Counter()
    victims = [victim for _ in range(rounds) for victim in chance.sample(["collector", "database", "broker"], 3)]
    allowed, sent = threading.Semaphore(0), [0]
    share = readings // len(victims)

    def publish():
        with Publisher(broker, patience_s=120) as publisher:
            for number in range(readings):
                if number % share == 0:
                    allowed.acquire()
                publisher.publish("outfall/works/number", json.dumps({"ts": START + number, "value": number}))
                sent[0] = number

    def stored(query="select count(*) from readings"):
        socket_folder = (outfall.settings["data_dir"] / "database/postmaster.pid").read_text().splitlines()[4]
        with psycopg.connect(host=socket_folder, user="postgres", dbname="postgres") as connection:
            return connection.execute(query).fetchall()

    def stored_count():
        with suppress(OSError, IndexError, psycopg.Error):
            return stored()[0][0]
        return 0

    collector = outfall.collector(plant)
    (publisher := threading.Thread(target=publish, daemon=True)).start()
    for turn, victim in enumerate(victims):
        # Each kill falls while messages are on their way to the database.
        before = stored_count()
        allowed.release()
        eventually(lambda turn=turn: sent[0] >= turn * share + share // 4, 180)
        deadline = time.monotonic() + 15
        while stored_count() <= before and time.monotonic() < deadline:
            time.sleep(0.005)
        time.sleep(chance.uniform(0, 0.03))
        kills[victim] += 1
        if victim == "collector":
            collector.kill()
            collector.wait()
            collector = outfall.collector(plant)
        elif victim == "broker" and mosquitto:
            mosquitto.stop()  # a kill would lose what came since its last save
            mosquitto.start()
        else:
            process = eventually(lambda victim=victim: outfall.servers().get(victim))
            for each in [process, *process.children()]:
                with suppress(psutil.NoSuchProcess):
                    each.kill()
            eventually(lambda victim=victim, old=process: outfall.servers().get(victim, old).pid != old.pid)
            eventually(stored_count)
    allowed.release(len(victims) + 1)
    publisher.join(300)
    assert sent[0] == readings - 1
    with suppress(AssertionError):
        eventually(lambda: stored_count() >= readings, 120)
    assert stored("select count(*) from conflicts") == stored("select count(*) from refused") == [(0,)]
    return Counter(int(value) for (value,) in stored("select value from readings")), kills
