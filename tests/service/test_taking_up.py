"""A running service follows its plants: edits on disk and in the browser, new plants and removed ones."""

import json
import threading
import time

import pytest

from footprint.errors import Refusal
from footprint.plant.load import parse_plant
from service.broker import EmbeddedBroker, free_address
from service.file_watch import FileWatch
from service.settings import Settings
from simulators.publishing import Publisher
from storage import history, parts, plants, versions
from tests.support.brokers import Mosquitto, collecting, connected, publish
from tests.support.databases import rows
from tests.support.payloads import sparkplug
from tests.support.processes import eventually

START = int(time.time()) - 86_400


def text(name="Works", plant_id="works", **topics):
    """A signal for each keyword, read from that topic."""
    lines = [f'[plant]\nid = "{plant_id}"\nname = "{name}"\ntimezone = "UTC"']
    for signal, topic in (topics or {"a": "site/a"}).items():
        lines.append(f'[signals.{signal}]\nunit = "mg/L"\nkind = "level"\nevery = "1 min"')
        lines.append(f'[[mqtt]]\ntopic = "{topic}"\nformat = "senml"\ntags = {{ x = "{signal}" }}')
    return "\n".join(lines) + "\n"


def save(database, edited):
    plant = parse_plant(edited)
    with database.transaction() as connection:
        return versions.save(connection, plant, time.time(), "ana", plants.digest_in_force(connection, plant.id))[0]


def numbered(number):
    return json.dumps([{"n": "x", "t": START + number, "v": number}]).encode()


def values(database, signal):
    query = "select value from outfall_readings where signal = %(signal)s order by time"
    return [value for (value,) in rows(database, query, signal=signal)]


def granted(collector):
    return {topic for session in collector.network.sessions["works"] for topic in session._granted}


@pytest.fixture(params=["embedded", "mosquitto"])
def brokers(request, folder):
    """For the collector and for a gateway."""
    if request.param == "embedded":
        with EmbeddedBroker(Settings(data_dir=folder / "data", broker_address=str(free_address()))) as server:
            yield server.broker, server.broker
    else:
        with Mosquitto(folder / "mosquitto", topics=["site/#"]) as server:
            yield server.broker(), server.broker("gateway")


def test_no_reading_is_lost_through_edits_and_new_topics_are_read(database, brokers):
    sent, stop = [], threading.Event()

    def send():
        with Publisher(brokers[1]) as publisher:
            while not stop.wait(0.005):
                publisher.publish("site/a", numbered(len(sent)))
                sent.append(len(sent))

    with collecting(database, brokers[0], save(database, text(a="site/a", old="site/old"))) as collector:
        (sender := threading.Thread(target=send)).start()
        try:
            save(database, text(a="site/a", b="site/b"))
            eventually(lambda: granted(collector) == {"site/a", "site/b", "outfall/works/#"}, 20)
            publish(brokers[1], [("site/b", numbered(7))])
            eventually(lambda: values(database, "b") == [7], 20)
            save(database, text(a="site/+"))
            eventually(lambda: granted(collector) == {"site/+", "outfall/works/#"}, 20)
        finally:
            stop.set()
            sender.join()
        eventually(lambda: values(database, "a") == sent, 20)


def test_a_sparkplug_birth_outlives_an_edit(database, mosquitto):
    entry = '[[mqtt]]\ntopic = "spBv1.0/g/#"\nformat = "sparkplug"\ntags = {{ {} }}\n'
    born = [
        {"name": name, "alias": alias, "datatype": 10, "double_value": 1} for alias, name in enumerate([b"p", b"q"])
    ]
    with (
        collecting(
            database, mosquitto.broker(), save(database, text(a="site/a", b="site/b") + entry.format('p = "a"'))
        ) as collector,
        connected(mosquitto.broker("gateway")) as gateway,
    ):
        gateway.publish("spBv1.0/g/NBIRTH/n", sparkplug(0, *born))
        eventually(lambda: values(database, "a") == [1], 20)
        save(database, text(a="site/a", b="site/c") + entry.format('p = "a", q = "b"'))
        eventually(lambda: "site/c" in granted(collector), 20)
        gateway.publish("spBv1.0/g/NDATA/n", sparkplug(1, {"alias": 1, "double_value": 2}))
        eventually(lambda: values(database, "b") == [2], 20)


def test_a_broken_edit_is_told_until_it_is_mended(database, tmp_path):
    (path := tmp_path / "works.toml").write_text(text())
    watch = FileWatch(database, {path: save(database, text()).plant})

    def after(edit):
        edit()
        watch.look()
        watch.look()
        with database.transaction() as connection:
            said = [each for each in parts.problems(connection, "works", time.time()) if "not in force" in each]
            return plants.current(connection, "works").plant.name, " ".join(said)

    for edit, cause in (
        (lambda: path.write_text(text()[:40]), "works.toml"),
        (path.unlink, "No such file"),
        (lambda: path.write_text(text(plant_id="other")), "another plant"),
    ):
        name, said = after(edit)
        assert name == "Works"
        assert cause in said
    assert after(lambda: path.write_text(text("Mended"))) == ("Mended", "")


def test_an_unchanged_file_leaves_a_browser_edit_and_a_changed_one_wins(stored_command, database, tmp_path):
    (path := tmp_path / "works.toml").write_text(text())
    (readings := tmp_path / "a.csv").write_text("time,a\n2025-01-01 00:00,1\n")
    stored_command("import", path, readings)
    save(database, text("Browser", a="site/a", b="site/b"))
    assert "stays on version 2, saved in the browser by ana" in stored_command("import", path, readings).err
    assert stored_command("plants", "--show", "works").out == text("Browser", a="site/a", b="site/b")

    path.write_text(text("Disk"))
    assert "--show works --version 2" in stored_command("import", path, readings).err
    assert stored_command("plants", "--show", "works").out == text("Disk")
    stored_command("plants", "--restore", "works", "--version", 2)
    stored_command("import", path, readings)
    assert stored_command("plants", "--show", "works").out == text("Browser", a="site/a", b="site/b")
    listed = stored_command("plants", "--versions", "works", "--format", "json").json()
    assert [each["origin"] for each in listed] == ["file", "browser", "file", "command"]


def test_a_save_on_an_outdated_version_is_refused(database):
    loaded = plants.digest_of(save(database, text()).plant)
    save(database, text("First"))
    for based_on, cause in ((loaded, "by ana, came into force"), (None, "already")):
        with pytest.raises(Refusal, match=cause), database.transaction() as connection:
            versions.save(connection, parse_plant(text("Second")), time.time(), "ben", based_on)
    with database.transaction() as connection:
        assert history.numbered(connection, "works").text == text("First")


def test_run_with_no_plant_serves_one_that_is_stored_later_and_lets_it_be_removed(outfall, database):
    running = outfall.wait_for(outfall.start("run"), "opens on Set-up")
    save(database, text())
    outfall.wait_for(running, "subscribed to")
    eventually(lambda: rows(database, "select from plants where job_at is not null"))
    outfall.run("plants", "--remove", "works", "--yes")
    save(database, text(b="site/b"))
    outfall.wait_for(running, "subscribed to site/b")
    outfall.stop(running)
    assert "Traceback" not in running.said()
