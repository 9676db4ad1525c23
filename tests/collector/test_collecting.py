"""A collector against a real Mosquitto and a real database."""

import json
import ssl
import time
from dataclasses import replace

import pytest
import trustme
from psycopg.conninfo import conninfo_to_dict

from collector import backlog, session
from collector.broker import Broker
from service.broker import EmbeddedBroker, free_address
from service.settings import Settings
from storage import intake
from tests.support.brokers import Mosquitto, collecting, connected, publish
from tests.support.databases import administer, count, rows
from tests.support.payloads import sparkplug
from tests.support.plants import at, plant_of
from tests.support.processes import eventually
from tests.support.site import Site

SIGNAL, TOPIC, START = 'x = { unit = "ratio" }', "outfall/works/x", at("2025-01-01")


@pytest.fixture
def site(database):
    return Site(database, plant_of(SIGNAL), time.time())


def numbered(numbers, topic=TOPIC):
    return [(topic, json.dumps({"ts": START + n, "value": n})) for n in numbers]


def stored(site, how_many):
    eventually(lambda: count(site.database, "readings") >= how_many)
    return [int(value) for (value,) in rows(site.database, "select value from readings order by 1")]


def events(site):
    return [kind for (kind,) in rows(site.database, "select kind from events order by id")]


def make_session(site, broker):
    with collecting(site.database, broker, site.stored):
        pass


@pytest.mark.parametrize("version_5", [False, True])
def test_what_comes_while_the_collector_is_away_waits_through_a_broker_restart(site, mosquitto, version_5):
    make_session(site, broker := mosquitto.broker(version_5=version_5))
    publish(mosquitto.broker("gateway"), numbered([*range(1500), *range(100)]))
    mosquitto.stop()
    mosquitto.start()
    with collecting(site.database, broker, site.stored) as collector:
        eventually(lambda: collector.figures()["messages_total"] == 1600)
    assert (stored(site, 1500), events(site)) == (list(range(1500)), [])


def test_a_stock_brokers_window_does_not_stall_intake_and_its_drops_are_reported(site, folder):
    stock = ("max_queued_messages", "max_inflight_messages")
    with Mosquitto(folder / "stock", stock, "sys_interval 1") as mosquitto:
        with collecting(site.database, mosquitto.broker(), site.stored):
            eventually(lambda: rows(site.database, "select from collector_state where key = 'broker_drops'"))
        publish(mosquitto.broker("gateway"), numbered(range(1500)))
        with collecting(site.database, mosquitto.broker(), site.stored):
            assert stored(site, 1000) == list(range(1000))
            assert eventually(lambda: events(site)) == ["possible_gap"]


def test_a_lost_session_is_recorded_as_a_possible_gap(site, mosquitto):
    make_session(site, mosquitto.broker())
    mosquitto.forget_sessions()
    make_session(site, mosquitto.broker())
    assert events(site) == ["possible_gap"]


def test_junk_is_kept_aside_and_never_stops_intake(site, mosquitto):
    junk = [(TOPIC, payload) for payload in (b"\xff\xfe", b'{"ts": 1', b"\0")] * 400
    large = "outfall/works", json.dumps([{"ts": START + n, "values": {"x": n}} for n in range(1, 70_000)])
    with collecting(site.database, mosquitto.broker(), site.stored):
        publish(mosquitto.broker("gateway"), [*junk, *numbered([0]), large])
        assert len(stored(site, 70_000)) == 70_000
    assert count(site.database, "refused") == 1200
    assert len(large[1]) > 3_000_000


def test_only_the_newest_refused_messages_are_kept(site, monkeypatch):
    monkeypatch.setattr(intake, "MOST_REFUSED", 3)
    with site.database.transaction() as connection:
        intake.add_refused(connection, [intake.Refused("works", START, "t\0", str(n), bytes(10**5)) for n in range(5)])
        kept = intake.refused(connection, "works")
    assert [(each.reason, len(each.payload)) for each in kept] == [(n, intake.MOST_REFUSED_BYTES) for n in "432"]


def test_each_source_shows_how_far_the_promise_holds_and_retained_values_add_nothing(site, mosquitto):
    site.use(plant_of("\n".join(SIGNAL.replace("x", name) for name in "wxyz")))
    with connected(mosquitto.broker("gateway")) as client:
        client.publish("outfall/works/w", "7.2", qos=1, retain=True).wait_for_publish()
        for _ in range(2):
            make_session(site, mosquitto.broker())
        with collecting(site.database, mosquitto.broker(), site.stored):
            for (topic, payload), qos in (
                (numbered([1])[0], 2),
                (numbered([2], TOPIC[:-1] + "y")[0], 0),
                ((TOPIC[:-1] + "z", "3"), 1),
            ):
                client.publish(topic, payload, qos)
            assert stored(site, 3) == [1, 2, 3]
    with site.database.transaction() as connection:
        found = [each.protection.partition(":")[0] for each in intake.sources(connection, "works")]
    assert found == ["exactly once", "QoS 0", "no time of its own"]


def test_a_changed_topic_is_taken_up_and_the_old_one_dropped(site, folder):
    with Mosquitto(folder / "broker", topics=["a/#", "b/#"]) as mosquitto:
        for topic in "ab":
            site.use(plant_of(SIGNAL, f'[[mqtt]]\ntopic = "{topic}/#"\nformat = "value"'))
            make_session(site, mosquitto.broker())
        publish(mosquitto.broker("gateway"), numbered([1], "a/x") + numbered([2], "b/x"))
        with collecting(site.database, mosquitto.broker(), site.stored) as collector:
            assert stored(site, 1) == [2]
        assert collector.figures()["messages_total"] == 1


def test_with_the_database_away_intake_pauses_in_bounded_memory_and_resumes(
    site, mosquitto, server_url, database_url, monkeypatch
):
    monkeypatch.setattr(backlog, "MOST_HELD_BYTES", 50_000)
    name = conninfo_to_dict(database_url)["dbname"]
    with collecting(site.database, mosquitto.broker(), site.stored) as collector:
        administer(server_url, f"alter database {name} allow_connections false")
        administer(server_url, f"select pg_terminate_backend(pid) from pg_stat_activity where datname = '{name}'")
        publish(mosquitto.broker("gateway"), numbered(range(5000)))
        eventually(lambda: "intake is paused" in (collector.trouble or "") and collector.backlog.is_full)
        assert (
            collector.figures()["held_bytes"] < 200_000
        )  # the limit and one read, where the broker's window holds 430,000
        administer(server_url, f"alter database {name} allow_connections true")
        assert stored(site, 5000) == list(range(5000))
        eventually(lambda: collector.trouble is None)


def test_with_the_disk_full_nothing_is_acknowledged_and_dropped_qos_0_is_counted(site, mosquitto, monkeypatch):
    monkeypatch.setattr(session, "MOST_HELD_BYTES", 2)
    full = "begin raise exception ''No space left on device'' using errcode = ''disk_full''; end"
    rows(site.database, f"create function no_room() returns trigger language plpgsql as '{full}'")
    rows(site.database, "create trigger no_room before insert on pending execute function no_room()")
    with collecting(site.database, mosquitto.broker(), site.stored) as collector:
        publish(mosquitto.broker("gateway"), numbered(range(100)))
        eventually(lambda: collector.trouble == "intake is paused: No space left on device")
        with connected(mosquitto.broker("gateway")) as client:
            client.publish(TOPIC, "1")
            assert eventually(lambda: events(site)) == ["dropped"]
    rows(site.database, "drop trigger no_room on pending")
    with collecting(site.database, mosquitto.broker(), site.stored):
        assert stored(site, 100) == list(range(100))


def test_a_stalled_database_costs_no_connection_and_an_old_acknowledgement_confirms_nothing_new(site, mosquitto):
    def held(collector):
        return collector.figures()["held_bytes"] // backlog.OVERHEAD_BYTES

    with (
        site.database.connect() as blocker,
        collecting(site.database, replace(mosquitto.broker(), keepalive_s=1), site.stored) as collector,
    ):
        (own,) = collector.network.sessions["works"]
        blocker.execute("lock table pending")
        publish(mosquitto.broker("gateway"), numbered([1]))
        time.sleep(3)
        assert (held(collector), own.connection) == (1, 1)
        mosquitto.forget_sessions()
        eventually(lambda: own.connection > 1 and own.subscribed)
        publish(mosquitto.broker("gateway"), numbered([2]))  # under the same packet number
        eventually(lambda: held(collector) == 2)
        collector.backlog.waiting.clear()  # as a crash before its commit would
        blocker.rollback()
        assert stored(site, 1) == [1]
    with collecting(site.database, mosquitto.broker(), site.stored):
        assert stored(site, 2) == [1, 2]


def test_the_collector_may_start_before_its_broker(site, folder):
    mosquitto = Mosquitto(folder / "late")
    with collecting(site.database, mosquitto.broker(), site.stored, wait=False) as collector:
        eventually(lambda: "cannot be reached" in (collector.trouble or ""))
        with mosquitto:
            eventually(lambda: collector.trouble is None)
            publish(mosquitto.broker("gateway"), numbered([1]))
            assert stored(site, 1) == [1]


def test_a_dead_writer_ends_the_collector(site, mosquitto, monkeypatch):
    monkeypatch.setattr(intake, "add_refused", lambda *_: 1 / 0)
    make_session(site, mosquitto.broker())
    publish(mosquitto.broker("gateway"), numbered([1]))
    with pytest.raises(ZeroDivisionError), collecting(site.database, mosquitto.broker(), site.stored) as collector:
        eventually(lambda: collector.backlog.wake_up.fileno() < 0)


def test_collectors_share_plants_and_take_over(database, mosquitto):
    sites = [Site(database, plant_of(SIGNAL, plant_id=f"p{n}"), time.time()) for n in range(4)]
    plants = [site.stored for site in sites]

    def send(number):
        publish(mosquitto.broker("gateway"), [m for n in range(4) for m in numbered([number], f"outfall/p{n}/x")])

    with collecting(database, mosquitto.broker(), *plants) as first:
        with collecting(database, mosquitto.broker(), *plants) as second:
            eventually(lambda: len(first.network.sessions) == len(second.network.sessions) == 2)
            assert not first.network.sessions.keys() & second.network.sessions.keys()
            send(1)
            eventually(lambda: second.figures()["stored_total"] == 2)
        send(2)
        assert stored(sites[0], 8) == [1] * 4 + [2] * 4


def test_tls_with_a_client_certificate(site, folder):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(ca := folder / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(server := folder / "server.pem")
    authority.issue_cert("client.test").private_key_and_cert_chain_pem.write_to_path(client := folder / "client.pem")
    options = f"cafile {ca}\ncertfile {server}\nkeyfile {server}\nrequire_certificate true"
    with Mosquitto(folder / "tls", listener_options=options) as mosquitto:
        own, gateway = (Broker.at(mosquitto.url(user, "mqtts"), True, ca, client) for user in ("outfall", "gateway"))
        with collecting(site.database, own, site.stored):
            publish(gateway, numbered(range(2000)))
            assert stored(site, 2000) == list(range(2000))
        with collecting(site.database, replace(own, tls=ssl.create_default_context()), site.stored, wait=False) as wary:
            assert eventually(lambda: "CERTIFICATE_VERIFY_FAILED" in (wary.trouble or ""))


def test_the_embedded_broker_asks_for_its_password(site, folder):
    settings = Settings(data_dir=folder, broker_address=free_address(), broker_user="gate", broker_password="pass word")
    with EmbeddedBroker(settings) as embedded:
        with collecting(site.database, replace(embedded.broker, password="wrong"), site.stored, wait=False) as refused:
            eventually(lambda: "refused the connection" in (refused.trouble or ""))
        with collecting(site.database, embedded.broker, site.stored):
            publish(embedded.broker, numbered([1]))
            assert stored(site, 1) == [1]


@pytest.mark.parametrize("kind", ["embedded", "mosquitto"])
def test_sparkplug_asks_for_a_birth_and_then_stores(site, kind, folder):
    site.use(plant_of(SIGNAL, '[[mqtt]]\ntopic = "spBv1.0/g/#"\nformat = "sparkplug"\nrebirth = true'))
    embedded = EmbeddedBroker(Settings(data_dir=folder, broker_address=free_address()))
    with embedded if kind == "embedded" else Mosquitto(folder / "mosquitto") as server:
        own, gateway = (server.broker,) * 2 if kind == "embedded" else (server.broker(), server.broker("gateway"))
        with collecting(site.database, own, site.stored), connected(gateway) as node:
            birth = sparkplug(0, {"name": b"x", "alias": 7, "double_value": 4})
            node.on_message = lambda *_: node.publish("spBv1.0/g/NBIRTH/n", birth)
            node.on_subscribe = lambda *_: node.publish("spBv1.0/g/NDATA/n", sparkplug(9, {"alias": 7, "int_value": 3}))
            node.subscribe("spBv1.0/g/NCMD/n")
            assert stored(site, 1) == [4]
