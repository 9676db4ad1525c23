"""The tags that a running collector hears and has no signal for."""

import json
import time

from collector.hearing import Hearing
from service import status
from storage import heard, intake, plants
from tests.support.brokers import Mosquitto, collecting, publish
from tests.support.payloads import NOON, decode, decoder
from tests.support.plants import plant_of
from tests.support.processes import eventually
from tests.support.site import Site


def plant(tag):
    entry = f'[[mqtt]]\ntopic = "gateway"\nformat = "kepware"\ntags = {{ "{tag}" = "flow" }}'
    return plant_of('flow = { unit = "m3/h" }', entry)


def kepware(values, at=NOON):
    return {"values": [{"id": tag, "v": value, "t": at * 1000} for tag, value in values.items()]}


def test_unused_tags_are_listed_and_warned_of_until_they_are_assigned(database, folder):
    site = Site(database, plant("Misspelt"), now := time.time())
    sent = [("gateway", json.dumps(kepware({"FT101": n, "odd\0\ud800": "\0"}, now - 600 + 60 * n))) for n in range(3)]
    with (
        Mosquitto(folder / "broker", topics=["gateway"]) as mosquitto,
        collecting(database, mosquitto.broker(), site.stored) as collector,
    ):
        publish(mosquitto.broker("gateway"), sent)
        eventually(lambda: collector.figures()["messages_total"] == 3)
    with database.transaction() as connection:
        first, _ = heard.listed(connection, "works")
        assert (*first[:5], round(first.every_s)) == ("gateway", "gateway", "kepware", "FT101", "2", 60)
        said = "\n".join(status.lines_of(status.gather(connection, [], now)))
        assert "Warning: Messages come on 'gateway', but none has given a reading" in said
        assert "'FT101' on 'gateway': '2'" in said
        plants.register(connection, plant("FT101"), now)
        assert [each.tag[:3] for each in heard.listed(connection, "works")] == ["odd"]


def test_an_entry_whose_messages_are_all_refused_is_warned_of_until_one_is_read(database):
    Site(database, plant("FT101"), now := time.time())
    with database.transaction() as connection:
        intake.add_refused(connection, [intake.Refused("works", now, "gateway", "not JSON", b"1;2")])
        assert "'gateway'" in status.gather(connection, [], now).plants[0].warnings[0]
        intake.note_sources(connection, [intake.Source("works", "gateway", 1, True, now, 0)])
        assert status.gather(connection, [], now).plants[0].warnings == []


def test_the_list_is_bounded_and_tags_that_fell_silent_give_way(database):
    Site(database, plant("Misspelt"), NOON)
    using = decoder("kepware", topic="gateway")
    hearing = Hearing(using.channels[0])
    for hour in (0, 2):
        hearing.make_room(at := NOON + hour * 3600)
        hearing.note(decode(using, kepware({f"{hour}.{n}": n for n in range(2000)}), "gateway", at))
        with database.transaction() as connection:
            heard.note(connection, "works", hearing.take_changed())
            tags = [each.tag for each in heard.listed(connection, "works")]
        assert (len(hearing.tags), len(tags), {tag[0] for tag in tags}) == (500, 500, {str(hour)})
