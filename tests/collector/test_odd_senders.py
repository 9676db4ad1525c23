import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

from tests.support.payloads import NOON, NOON_MS, decode, decoder, sparkplug, taken

GATEWAYS = Path(__file__).parents[2] / "examples/gateways/plant.toml"


def tasmota(using, stated_at, arrived, utc_offset_hours=2, **options):
    local = datetime.fromtimestamp(stated_at + 3600 * utc_offset_hours, UTC).strftime("%Y-%m-%dT%H:%M:%S")
    return decode(using, {"Time": local, "a": 1}, "tele/blowers/SENSOR", arrived, **options)


@pytest.mark.parametrize(
    ("kept", "fault", "zone"), [(1, "1 hour behind", "Etc/GMT-1"), (4, "2 hours ahead", "Etc/GMT-4")]
)
def test_a_clock_that_is_whole_hours_off_is_told_of_daily_with_a_cure_that_works(kept, fault, zone):
    using, times = decoder("tasmota"), [NOON + 7 + 300 * n for n in range(400)]
    told = [detail for at in times for _, detail in tasmota(using, at, at + 1, kept).events]
    assert len(told) == 2
    assert fault in told[0]
    assert f'timezone = "{zone}"' in told[0]
    cured = decoder("tasmota", f'timezone = "{zone}"')
    assert taken(tasmota(cured, NOON, NOON, kept)) == [("a", 0, 1)]


@pytest.mark.parametrize(("every_s", "sent_every_s"), [(1, 0.01), (10, 5), (300, 1), (3600, 60)])
def test_a_backlog_is_no_wrong_clock(every_s, sent_every_s):
    using, start = decoder("tasmota"), NOON - 3 * 3600 + 7
    count = int(3 * 3600 / (every_s - sent_every_s))
    assert not any(tasmota(using, start + n * every_s, NOON + n * sent_every_s).events for n in range(count))


def test_messages_read_again_raise_no_event():
    using = decoder("tasmota")
    assert not any(tasmota(using, at, at, 1, again=True).events for at in range(int(NOON) + 7, int(NOON) + 3000, 300))


@pytest.mark.parametrize("odd", [[], None, 5, "off", {}, [1], [[]]])
def test_one_odd_thingsboard_device_drops_no_others(odd):
    payload = {"Odd": odd, "Outlet": [{"ts": NOON_MS, "values": {"a": 48}}]}
    assert taken(decode(decoder("thingsboard"), payload)) == [("a", 0, 48)]


def test_a_thingsboard_devices_own_list_does_not_make_it_a_gateway():
    assert taken(decode(decoder("thingsboard"), {"a": 1, "log": [{"a": 2}]})) == [("a", 0, 1)]


@pytest.mark.parametrize("kind", ["json", "thingsboard", "tasmota", "chirpstack"])
def test_a_message_refused_for_its_depth_stores_nothing(kind):
    values = {"a": 1, "deep": json.loads("[" * 40 + "]" * 40)}
    message = decode(decoder(kind), {"object": values} if kind == "chirpstack" else values, "t/up")
    assert (message.readings, message.refusals) == ([], ["the JSON is nested deeper than 32 levels"])


def test_decode_shows_events_and_says_why_there_is_no_reading(command, tmp_path):
    (tmp_path / "empty.bin").write_bytes(sparkplug(1))
    assert "event: edge node" in command("decode", GATEWAYS, "spBv1.0/works/NDEATH/outlet", "empty.bin").err
    assert "holds no value" in command("decode", GATEWAYS, "spBv1.0/works/NDATA/outlet", "empty.bin", status=1).err
    assert "not commands" in command("decode", GATEWAYS, "spBv1.0/works/NCMD/outlet", "empty.bin", status=1).err
