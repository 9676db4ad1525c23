"""Brokers that limit or refuse a session's filters."""

import json
import time
from contextlib import contextmanager

import pytest
from paho.mqtt import client as mqtt

from service import status
from service.broker import EmbeddedBroker, free_address
from service.settings import Settings
from storage import intake, parts
from tests.collector.test_collecting import SIGNAL, events, make_session, numbered, stored
from tests.support.brokers import collecting, connected, publish
from tests.support.plants import plant_of
from tests.support.processes import eventually
from tests.support.site import Site


def plant_with(filters, payload_format="value"):
    return plant_of(SIGNAL, "\n".join(f'[[mqtt]]\ntopic = "{each}"\nformat = "{payload_format}"' for each in filters))


def embedded_in(folder):
    return EmbeddedBroker(Settings(data_dir=folder, broker_address=free_address()))


@pytest.mark.parametrize(("pattern", "how_many"), [("a{}/#", 6), ("a{}/x", 30)])
def test_any_number_of_filters_is_queued_for_through_restarts_and_changes(database, folder, pattern, how_many):
    filters = [pattern.format(n) for n in range(how_many)]
    site = Site(database, plant_with(filters), time.time())
    with embedded_in(folder) as server:
        make_session(site, server.broker)
        sent = [message for n in range(1, how_many) for message in numbered([n], f"a{n}/x")]
        publish(server.broker, numbered([0]) + sent)
        server.restart(server.process())
        site.use(plant_with(["new/x", *reversed(filters[1:])]))
        with collecting(database, server.broker, site.stored) as collector:
            publish(server.broker, numbered([how_many], "new/x"))
            assert stored(site, how_many + 1) == list(range(how_many + 1))
    assert (events(site), collector.figures()["messages_total"]) == ([], how_many + 1)


def test_a_single_session_that_was_refused_a_filter_keeps_its_queue(database, folder):
    filters = [f"a{n}/#" for n in range(6)]
    site, answered = Site(database, plant_with(filters), time.time()), []
    with embedded_in(folder) as server:
        old = server.broker.client(mqtt.Client, "outfall-works", lasting=True)
        old.on_connect = lambda *_: old.subscribe([(topic, 1) for topic in [*filters, "outfall/works/#"]])
        old.on_subscribe = lambda _, __, ___, reasons, ____: (answered.extend(reasons), old.disconnect())
        old.loop_forever()
        assert answered[-1].is_failure
        with database.transaction() as connection:
            intake.remember(connection, "works", "filters", [*filters, "outfall/works/#"])
        publish(server.broker, numbered([1], "a0/x") + numbered([2], "a5/x"))
        with collecting(database, server.broker, site.stored):
            publish(server.broker, numbered([3]))
            assert stored(site, 3) == [1, 2, 3]
    assert events(site) == []


@contextmanager
def forbidding(folder, subject):
    class Forbidding(EmbeddedBroker):
        def _write_config(self):
            super()._write_config()
            config = json.loads(self._config_file.read_text())
            user = {"user": "app", "permissions": {"subscribe": {"deny": [subject, f"$MQTT.msgs.{subject}"]}}}
            self._config_file.write_text(
                json.dumps(config | {"authorization": {"users": [user]}, "no_auth_user": "app"}).replace(
                    '"user": "app"', '"user": "app", "password": "x"'
                )
            )

    with Forbidding(Settings(data_dir=folder, broker_address=free_address())) as server:
        yield server.broker


def test_the_things_stacks_refusal_of_outfalls_topic_is_shown_and_is_no_trouble(database, folder):
    site = Site(database, plant_with(["v3/app/devices/+/up"], "things_stack"), time.time())
    with forbidding(folder, "outfall.>") as broker, collecting(database, broker, site.stored) as collector:
        assert eventually(lambda: events(site)) == ["not_subscribed"]
        assert collector.trouble is None
    with database.transaction() as connection:
        (plant,) = status.gather(connection, [], time.time()).plants
    assert "refused the subscription to outfall/works/#" in plant.warnings[0]


def test_any_other_refusal_is_trouble_and_the_rest_is_still_read(database, folder):
    site = Site(database, plant_with(["a/#"]), time.time())

    def stuck():
        with database.transaction() as connection:
            return parts.stuck_intake(connection, ["works"], time.time()) or ""

    assert not stuck()
    with forbidding(folder, "a.>") as broker, collecting(database, broker, site.stored, wait=False):
        eventually(lambda: "refused the subscription to a/#" in stuck(), 20)
        publish(broker, numbered([1]))
        assert stored(site, 1) == [1]
    assert stuck() == "no collector is at work for works"


def test_a_gateway_may_read_the_state_of_a_sparkplug_host(mosquitto):
    heard = []
    with connected(mosquitto.broker("gateway")) as gateway:
        gateway.on_message = lambda _, __, message: heard.append(message.payload)
        gateway.subscribe("spBv1.0/STATE/scada")
        gateway.publish("spBv1.0/STATE/scada", "online")
        assert eventually(lambda: heard, 20) == [b"online"]
