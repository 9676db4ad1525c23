"""The embedded broker under a certificate that names the plant's host."""

import ssl
import time
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from paho.mqtt import client as mqtt

from collector.broker import Broker
from collector.discovery.listening import listen
from footprint.errors import Refusal
from service import broker_watch
from service.broker import EmbeddedBroker, free_address
from service.broker_watch import BrokerWatch, carries_a_message
from service.cautions import cautions_of
from service.settings import Settings
from service.tls import pinned_to
from tests.collector.test_collecting import SIGNAL, numbered, stored
from tests.support.brokers import PASSWORDS, Mosquitto, collecting, connected, publish
from tests.support.certificates import issue
from tests.support.plants import plant_of
from tests.support.processes import eventually
from tests.support.site import Site

EXPIRED = {"not_before": datetime(2020, 1, 1, tzinfo=UTC), "not_after": datetime(2021, 1, 1, tzinfo=UTC)}


def test_a_gateway_publishes_over_tls_and_changed_settings_keep_the_queue(database, folder):
    site, address = Site(database, plant_of(SIGNAL), time.time()), free_address()
    plain = {"data_dir": folder, "broker_address": address, "broker_user": "gateway", "broker_password": "secret"}
    first, second = issue(folder / "first", "localhost"), issue(folder / "second")

    def take_up(**settings):
        with EmbeddedBroker(Settings(**settings)) as other:
            other.take_up_tls()

    with EmbeddedBroker(Settings(**plain)) as server:
        made_before_tls = server.broker
        with collecting(database, made_before_tls, site.stored):
            pass
        publish(made_before_tls, numbered(range(100)))
        take_up(**plain, **first.settings)
        gateway = Broker.at(f"mqtts://gateway:secret@localhost:{address.port}", ca_file=first.ca_file)
        publish(gateway, numbered(range(100, 200)))
        with collecting(database, made_before_tls, site.stored):
            assert stored(site, 200) == list(range(200))
            take_up(**plain, **second.settings)
            publish(server.broker, numbered([200]))
            assert stored(site, 201) == list(range(201))
        process = server.process()
        take_up(**plain, **second.settings)
        take_up(data_dir=folder)  # as from a shell without the service's settings
        assert server.process() == process
        assert [path.stat().st_mode & 0o777 for path in server.folder.glob("tls-*")] == [0o600]
        take_up(**plain)
        assert carries_a_message(Broker(*address, "gateway", "secret"))


def test_own_clients_accept_the_brokers_certificate_even_expired_and_no_other(folder):
    issued = issue(folder / "tls", **EXPIRED)
    with EmbeddedBroker(Settings(data_dir=folder, broker_address=free_address(), **issued.settings)) as server:
        issued.cert_file.write_text("half written")
        server.restart(server.process())
        with connected(server.broker) as client:
            client.publish("hall/flow", "12.5", qos=1, retain=True).wait_for_publish()
        assert [heard.topic for heard in listen(server.broker, "hall/#", 0.5)] == ["hall/flow"]
        another = pinned_to(issue(folder / "another").cert_file.read_text())
        with pytest.raises(Refusal, match="certificate verify failed"):
            listen(replace(server.broker, tls=another, current_tls=None), "#", 0.1)


def test_gateways_without_tls_or_trust_are_named_in_the_log_and_by_status(
    stored_command, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(broker_watch, "LOOK_EVERY_S", 0.05)
    for name, value in issue(tmp_path / "tls", **EXPIRED).variables.items():
        monkeypatch.setenv(name, value)
    address = free_address()
    with EmbeddedBroker(Settings(broker_address=address)) as server, BrokerWatch(server) as watch:
        for _ in range(2):
            assert not carries_a_message(Broker(*address))
        with pytest.raises(ssl.SSLCertVerificationError):
            Broker(*address, tls=ssl.create_default_context()).client(mqtt.Client, "a", lasting=False).reconnect()
        eventually(lambda: "did not accept the certificate" in caplog.text, within_s=10)
        assert caplog.text.count("turned away a client at 127.0.0.1, which speaks plain MQTT") == 1
        assert watch.trouble() is None
    said = stored_command("status", status=1).out  # as no plant is stored
    assert "which speaks plain MQTT" in said
    assert "cert.pem expired on 2021-01-01" in said


def test_the_shipped_mosquitto_adds_a_tls_port_that_demands_the_password(database, folder):
    site, port = Site(database, plant_of(SIGNAL), time.time()), free_address().port
    ca_file, cert_file, key_file = issue(folder / "tls", "127.0.0.1")
    variables = {"TLS_CERT_FILE": cert_file, "TLS_KEY_FILE": key_file, "TLS_LISTENER": f"{port} 127.0.0.1"}
    gateway = Broker.at(f"mqtts://gateway:{PASSWORDS['gateway']}@127.0.0.1:{port}", ca_file=ca_file)
    with (
        Mosquitto(folder / "mosquitto", variables=variables) as server,
        collecting(database, server.broker(), site.stored),
    ):
        publish(gateway, numbered([1]))
        assert stored(site, 1) == [1]
        with pytest.raises(Refusal, match="Not authorized"):
            publish(replace(gateway, username=None), numbered([2]))


@pytest.mark.parametrize(
    ("part", "settings"),
    [
        ("collector", {"broker_address": "0.0.0.0:1883"}),
        ("dashboard", {"dashboard_address": "0.0.0.0:8501"}),
        ("api", {"api_address": "0.0.0.0:8502"}),
    ],
)
def test_a_part_cautions_when_secrets_would_cross_the_network_in_the_clear(tmp_path, part, settings):
    (caution,) = cautions_of(part, Settings(**settings), time.time())
    assert "in the clear. Set OUTFALL_TLS_CERT_FILE" in caution
    assert cautions_of(part, Settings(), time.time()) == []
    assert cautions_of(part, Settings(**settings, **issue(tmp_path).settings), time.time()) == []


def test_the_caution_about_a_brokers_url_does_not_repeat_its_password():
    (caution,) = cautions_of("collector", Settings(mqtt_url="mqtt://a:secret@scada.example"), 0)
    assert caution == "The password in OUTFALL_MQTT_URL goes to scada.example in the clear. Use mqtts://."
    assert cautions_of("collector", Settings(mqtt_url="mqtts://a:secret@scada.example"), 0) == []
