"""No message stops intake: one that cannot be stored is kept aside, and can be read again."""

import json
import time

import pytest

from collector import retrying
from collector.unset_clocks import Record
from footprint.readings import Reading
from storage import intake
from tests.support.brokers import collecting, publish
from tests.support.databases import count, rows
from tests.support.payloads import sparkplug
from tests.support.plants import at, plant_of, plant_text
from tests.support.processes import eventually
from tests.support.site import Site

SIGNAL, TOPIC = 'x = { unit = "ratio" }', "outfall/works/x"
NOW = round(time.time()) - 1000
UNSET = at("1980-01-06T00:00:07")


@pytest.fixture
def site(database):
    return Site(database, plant_of(SIGNAL), time.time())


def reading(when, value, topic=TOPIC):
    return topic, json.dumps({"ts": when, "value": value})


def collect(site, mosquitto, messages):
    """They wait at the broker first, so that they come in few batches."""
    with collecting(site.database, mosquitto.broker(), site.stored):
        pass
    publish(mosquitto.broker("gateway"), messages)
    with collecting(site.database, mosquitto.broker(), site.stored) as collector:
        eventually(lambda: collector.figures()["messages_total"] == len(messages) or collector.writer.trouble)
        assert collector.writer.trouble is None


def values(site):
    return [value for (value,) in rows(site.database, "select value from readings order by time")]


def reasons(site):
    return [reason for (reason,) in rows(site.database, "select reason from refused order by id")]


def test_a_value_too_small_to_multiply_is_repeated_and_contradicted_like_any_other(site, mosquitto):
    collect(site, mosquitto, [reading(NOW, 5.398e-315)] * 2 + [reading(NOW, 5e-324), reading(NOW + 1, 1)])
    assert (values(site), count(site.database, "conflicts"), reasons(site)) == ([5.398e-315, 1], 1, [])


def test_a_message_that_the_database_rejects_is_kept_aside_alone_and_can_be_retried(site, mosquitto, stored_command):
    rows(site.database, "alter table readings add constraint unlucky check (value not in (13, 313))")
    collect(site, mosquitto, [reading(NOW + n, n) for n in range(400)])
    assert values(site) == [n for n in range(400) if n not in (13, 313)]
    kept = stored_command("refused", "works", "--format", "json").json()
    assert [json.loads(each["payload"])["value"] for each in kept] == [313, 13]
    assert all("the database cannot take it" in each["reason"] and "unlucky" in each["reason"] for each in kept)

    assert "0 messages taken, 2 still kept aside" in stored_command("refused", "works", "--retry").out
    rows(site.database, "alter table readings drop constraint unlucky")
    assert "2 messages taken, 0 still kept aside" in stored_command("refused", "works", "--retry").out
    assert (values(site), reasons(site)) == (list(range(400)), [])


def test_a_topic_too_long_for_an_index_is_still_noted_as_a_source(site):
    topics = ["".join(chr(0x4E00 + n * n % 20_000) for n in range(3000)) + end for end in "ab"]
    with site.database.transaction() as connection:
        intake.note_sources(connection, [intake.Source("works", topic, 1, True, NOW, 0) for topic in topics])
        assert len(intake.sources(connection, "works")) == 1


def test_a_reading_from_an_unset_clock_waits_until_someone_accepts_it(site, mosquitto, stored_command):
    rows_sent = [{"ts": UNSET + 60, "values": {"x": 2}}, {"ts": NOW + 1, "values": {"x": 4}}]
    collect(site, mosquitto, [reading(UNSET, 1), reading(NOW, 3), ("outfall/works", json.dumps(rows_sent))])
    assert values(site) == [3, 4]
    assert all("1980-01-06 is years before" in reason and "--accept-old" in reason for reason in reasons(site))
    assert "2 still kept aside" in stored_command("refused", "works", "--retry").out
    assert "2 readings stored, 1 already there" in stored_command("refused", "works", "--retry", "--accept-old").out
    assert (values(site), reasons(site)) == ([1, 2, 3, 4], [])


@pytest.mark.parametrize(
    ("stored_years", "sent", "is_stray"),
    [
        ([], "1980-01-06", True),
        ([], "2000-01-01T00:05", True),
        ([], "1990-03-01", False),  # an old record, replayed into a new plant
        ([1990], "1991-10-30", False),
        ([1990], "2005-06-01", False),
        ([2025], "2024-01-01", False),
        ([2025], "2016-02-11", True),
        ([1990, 2025], "2010-01-01", True),
    ],
)
def test_a_reading_is_held_against_the_record_that_the_plant_has(site, stored_years, sent, is_stray):
    site.write([Reading("x", at(f"{year}-06-01"), 1) for year in stored_years])
    with site.database.transaction() as connection:
        strays = Record(site.stored).stray_years(connection, [Reading("x", at(sent), 1)], at("2026-12-01"))
    assert bool(strays) == is_stray


def test_an_old_file_is_imported_whatever_the_record(site, stored_command, tmp_path):
    site.write([Reading("x", NOW, 2)])
    (tmp_path / "old.csv").write_text("date,x\n1980-01-06,1\n")
    stored_command("import", "works", "old.csv")
    assert values(site) == [1, 2]


def test_a_large_message_is_kept_whole_and_stored_once_the_plant_file_is_mended(site, mosquitto):
    backlog = [{"ts": NOW - n, "values": {"y": n}} for n in range(2000)]
    collect(site, mosquitto, [("outfall/works", json.dumps(backlog)), ("outfall/works", "junk")])
    site.use(plant_of(SIGNAL + '\ny = { unit = "ratio" }'))
    retried = site.call(retrying.retry)
    assert (retried.taken, retried.left, len(values(site))) == (1, 1, 2000)


def test_the_oldest_kept_messages_give_way_past_a_size_in_all(site, monkeypatch):
    monkeypatch.setattr(intake, "MOST_KEPT_BYTES_IN_ALL", 250_000)
    with site.database.transaction() as connection:
        intake.add_refused(connection, [intake.Refused("works", NOW, "t", str(n), bytes(10**5)) for n in range(5)])
    assert reasons(site) == ["3", "4"]


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 5000 + "]" * 5000, "a = " + "{b=" * 5000 + "1" + "}" * 5000, "a = " + "1" * 5000],
    ids=["lists", "tables", "digits"],
)
@pytest.mark.parametrize("table", ["[plant.more]", "[signals.x]", "[[change]]"])
def test_a_plant_file_beyond_all_measure_is_refused_in_words(command, tmp_path, table, text):
    (tmp_path / "plant.toml").write_text(plant_text("", f"{table}\n{text}"))
    assert "plant.toml" in command("check", "plant.toml", status=2).err


def test_a_value_that_came_before_its_birth_is_stored_when_the_birth_comes(site, mosquitto):
    site.use(plant_of(SIGNAL, '[[mqtt]]\ntopic = "spBv1.0/g/#"\nformat = "sparkplug"'))
    early = sparkplug(9, {"alias": 7, "int_value": 65533}, timestamp=NOW * 1000)
    birth = sparkplug(0, {"name": b"x", "alias": 7, "datatype": 2, "int_value": 4}, timestamp=(NOW + 1) * 1000)
    with collecting(site.database, mosquitto.broker(), site.stored):
        publish(mosquitto.broker("gateway"), [("spBv1.0/g/NDATA/n", early)])
        eventually(lambda: reasons(site))
        publish(mosquitto.broker("gateway"), [("spBv1.0/g/NBIRTH/n", birth)])
        eventually(lambda: values(site))
    assert (values(site), reasons(site)) == ([-3, 4], [])

    later = sparkplug(1, {"alias": 7, "int_value": 65531}, timestamp=(NOW + 2) * 1000)
    after_a_loss = sparkplug(3, {"alias": 7, "int_value": 6}, timestamp=(NOW + 3) * 1000)
    with collecting(site.database, mosquitto.broker(), site.stored):
        publish(mosquitto.broker("gateway"), [("spBv1.0/g/NDATA/n", each) for each in (later, after_a_loss)])
        eventually(lambda: rows(site.database, "select from events where kind = 'sequence_gap'"))
    assert values(site) == [-3, 4, -5, 6]
