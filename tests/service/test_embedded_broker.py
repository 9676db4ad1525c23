"""The embedded broker when its disk fills, when it hangs, and when it turns gateways away."""

import os
import shutil
import time
from dataclasses import replace

from paho.mqtt import client as mqtt

from collector.broker import Broker
from service import broker as embedded_broker
from service import broker_watch
from service.broker import EmbeddedBroker, free_address
from service.broker_watch import BrokerWatch, carries_a_message
from service.settings import Settings
from tests.collector.test_collecting import SIGNAL, numbered, stored
from tests.support.brokers import collecting, connected, publish
from tests.support.databases import count
from tests.support.disks import fill, small_disk
from tests.support.plants import plant_of
from tests.support.processes import Outfall, eventually, fetch
from tests.support.site import Site

PLANT = f'[plant]\nid = "works"\ntimezone = "UTC"\n[signals]\n{SIGNAL}\n'


def test_a_full_disk_is_warned_of_and_told_and_everything_comes_back(folder):
    (folder / "plant.toml").write_text(PLANT)
    health = free_address()
    with small_disk(folder / "disk", 120) as disk, Outfall(folder, data_dir=disk / "data") as outfall:
        outfall.collector("plant.toml", collector_address=health)
        broker = Broker(*outfall.settings["broker_address"])
        publish(broker, numbered(range(100)))
        (disk / "most").write_bytes(bytes(shutil.disk_usage(disk).free - 10 * 2**20))
        eventually(lambda: "Make room: the disk" in outfall.run("status", status=1).stdout)
        filler = fill(disk)
        with connected(broker) as gateway:
            gateway.publish("outfall/works/x", " " * 100_000, qos=1)
            eventually(lambda: "is full" in fetch(health, "/health")[1])
        outfall.servers()["database"].kill()  # as a failed write to its journal ends it
        said = outfall.run("status", status=None)
        assert said.returncode in (1, 2)  # 2 where the full disk keeps the database from answering at all
        assert "the disk of" in said.stdout + said.stderr
        os.remove(filler)
        os.remove(disk / "most")
        eventually(lambda: fetch(health, "/health") == (200, "ok"))
        publish(broker, numbered(range(100, 200)))
        eventually(lambda: "stored_total 200.0" in fetch(health, "/metrics")[1])


def test_a_broker_that_answers_but_stores_nothing_is_restarted_with_its_queue(database, folder, monkeypatch):
    for name, seconds in {"LOOK_EVERY_S": 0.05, "PROBE_WITHIN_S": 0.5, "RESTART_AFTER_S": 2}.items():
        monkeypatch.setattr(broker_watch, name, seconds)
    site = Site(database, plant_of(SIGNAL), time.time())
    with (
        small_disk(folder / "disk", 20) as disk,
        EmbeddedBroker(Settings(data_dir=disk, broker_address=free_address())) as server,
    ):
        with collecting(database, server.broker, site.stored):
            pass
        publish(server.broker, numbered(range(500)))
        filler = fill(disk)
        with connected(server.broker) as gateway:
            gateway.publish("outfall/works/x", " " * 100_000, qos=1)
            eventually(lambda: not carries_a_message(server.broker))
        os.remove(filler)  # before any watch has seen the disk full
        with BrokerWatch(server) as watch:
            eventually(lambda: "carries no messages" in (watch.trouble() or ""))
            eventually(lambda: watch.trouble() is None)
        publish(server.broker, numbered([500]))
        with collecting(database, server.broker, site.stored):
            assert stored(site, 501) == list(range(501))


def test_a_frozen_broker_is_ended_and_a_probe_reaches_no_plant(database, folder, monkeypatch):
    monkeypatch.setattr(embedded_broker, "_STOP_WITHIN_S", 0.5)
    site = Site(database, plant_of(SIGNAL, '[[mqtt]]\ntopic = "#"\nformat = "value"'), time.time())
    with EmbeddedBroker(Settings(data_dir=folder, broker_address=free_address())) as server:
        (frozen := server.process()).suspend()
        server.restart(frozen)
        with collecting(database, server.broker, site.stored) as collector:
            assert carries_a_message(server.broker)
            publish(server.broker, numbered([1], "a/x"))
            assert stored(site, 1) == [1]
    assert (collector.figures()["messages_total"], count(database, "refused")) == (1, 0)


def test_status_shows_the_gateways_that_were_turned_away_with_the_cure(stored_command, tmp_path):
    with EmbeddedBroker(Settings(data_dir=tmp_path / "data", broker_address=free_address())) as server:
        for broker in (replace(server.broker, version_5=True), server.broker):
            client = broker.client(mqtt.Client, "pump-house", lasting=False)
            client.on_connect = lambda own, *_: own.publish("pump house/flow", "1")
            client.reconnect()
            eventually(lambda client=client: client.loop(0.1) != mqtt.MQTT_ERR_SUCCESS)
    said = stored_command("status", status=1).out  # as no plant is stored
    assert "which speaks MQTT 5" in said
    assert "Set it to MQTT 3.1.1" in said
    assert "dropped 'pump-house' at 127.0.0.1 for a space in a topic" in said


def test_check_warns_of_gateways_that_the_embedded_broker_turns_away(command, tmp_path, monkeypatch):
    sources = '[[mqtt]]\ntopic = "pump house/#"\nformat = "value"\n[[mqtt]]\ntopic = "a/#"\nformat = "chirpstack"'
    (tmp_path / "plant.toml").write_text(PLANT + sources)
    said = command("check", "plant.toml").out
    assert "'pump house/#' has a space" in said
    assert "ChirpStack speaks MQTT 5" in said
    monkeypatch.setenv("OUTFALL_MQTT_URL", "mqtt://127.0.0.1:1")
    assert "embedded broker" not in command("check", "plant.toml").out
