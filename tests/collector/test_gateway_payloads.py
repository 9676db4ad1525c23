import pytest

from collector.decoding import Decoder
from footprint.readings import ARRIVAL_TIME, Quality
from tests.support.payloads import NOON, NOON_MS, decode, decoder, taken


@pytest.mark.parametrize("order", [1, -1])
def test_kepware_items_go_by_tag_and_their_own_time(order):
    items = [
        {"id": tag, "v": n, "q": True, "t": NOON_MS - 1000 * n} for n, tag in enumerate(["P.1.A", "P.1.B", "P.1.A"])
    ]
    using = decoder("kepware", 'tags = { "P.1.A" = "a", "P.1.B" = "b" }')
    message = decode(using, {"timestamp": NOON_MS + 5, "values": items[::order]})
    assert taken(message)[::order] == [("a", 0, 0), ("b", -1, 1), ("a", -2, 2)]


def test_kepwares_bad_zero_is_kept_as_bad():
    (reading,) = decode(decoder("kepware"), {"values": [{"id": "a", "v": 0, "q": False, "t": NOON_MS}]}).readings
    assert (reading.quality, reading.code) == (Quality.BAD, 0)


def test_an_edited_template_is_mapped_by_path():
    using = decoder("json", 'name = "n"\nvalue = "x.val"\ntime = "when"\ndecimal = ","')
    message = decode(using, [{"n": "a", "x": {"val": "7,2"}, "when": NOON}, {"n": "b", "x": {"val": 1}}])
    assert (taken(message), len(message.refusals)) == ([("a", 0, 7.2)], 1)


def test_wagos_rows_of_values():
    using = decoder("json", 'items = "TagData"\nvalues = "Values"\ntime = "Time"')
    payload = {"TagData": [{"Time": "2026-06-01T13:59:00+02:00", "Values": {"a": 1, "b": 2, "other": 3}}]}
    assert taken(decode(using, payload)) == [("a", -60, 1), ("b", -60, 2)]


SIEMENS = """items = "vals"\nname = "id"\nvalue = "val"\ntime = "ts"\nquality = "qc"\ngood = [2, 3]\nuncertain = [1]
names_topic = "ie/m/#"\nnames = "connections.*.dataPoints.*.dataPointDefinitions"
"""


def name_101(using, name):
    decode(
        using, {"connections": [{"dataPoints": [{"dataPointDefinitions": [{"id": "101", "name": name}]}]}]}, "ie/m/x"
    )


def value_101(using, quality=3):
    return decode(
        using, {"vals": [{"id": "101", "val": 5, "ts": "2026-06-01T12:00:00.0000000Z", "qc": quality}]}, "ie/d/x"
    )


def test_siemens_ids_follow_the_current_metadata_across_a_restart():
    using = decoder("json", SIEMENS, "ie/d/#")
    assert "has named id '101'" in value_101(using).refusals[0]
    for name in "ab":
        name_101(using, name)
        assert taken(value_101(using)) == [(name, 0, 5)]
    assert taken(value_101(Decoder(using.plant, using.names()))) == [("b", 0, 5)]


def test_siemens_quality_codes_are_translated_and_kept():
    name_101(using := decoder("json", SIEMENS, "ie/d/#"), "a")
    found = [(each.quality, each.code) for code in range(3) for each in value_101(using, code).readings]
    assert found == [(Quality.BAD, 0), (Quality.UNCERTAIN, 1), (Quality.GOOD, 2)]


def test_a_thingsboard_gateways_untimed_entry_is_marked():
    using = decoder("thingsboard", 'tags = { "One/x" = "a", "Two/x" = "b" }')
    timed = [{"ts": NOON_MS - 1000 * n, "values": {"x": n}} for n in (1, 2)]
    message = decode(using, {"One": timed, "Two": [timed[0], {"x": 9}]})
    assert taken(message) == [("a", -1, 1), ("a", -2, 2), ("b", -1, 1), ("b", 0, 9)]
    assert [each.flags for each in message.readings] == [0, 0, 0, ARRIVAL_TIME]


@pytest.mark.parametrize(
    "payload", [{"a": 1}, {"ts": NOON_MS, "values": {"a": 1}}, [{"ts": NOON_MS, "values": {"a": 1}}]]
)
def test_a_thingsboard_devices_three_forms(payload):
    assert taken(decode(decoder("thingsboard"), payload)) == [("a", 0, 1)]


@pytest.mark.parametrize(
    ("written", "found"),
    [
        ("2026-06-01T14:00:00", [("a", 0, 3.5)]),
        ("2026-06-01T12:00:00+00:00", [("a", 0, 3.5)]),
        ("1970-01-01T00:00:12", []),
        ("2099-01-01T00:00:00", []),
    ],
)
def test_tasmotas_clock_with_and_without_offset_or_time_server(written, found):
    using = decoder("tasmota", 'tags = { "ENERGY.Total" = "a" }')
    message = decode(using, {"Time": written, "ENERGY": {"Total": 3.5, "Today": 1}}, "tele/pump/SENSOR")
    assert (taken(message), len(message.refusals)) == (found, 1 - len(found))


def test_the_things_stack_needs_a_decoded_payload_and_no_counter():
    using, topic = decoder("things_stack"), "v3/app/devices/x/up"
    envelope = {"end_device_ids": {"device_id": "x"}, "received_at": "2026-06-01T12:00:00.123456789Z"}
    assert taken(decode(using, envelope | {"uplink_message": {"decoded_payload": {"a": 4}}}, topic)) == [
        ("a", 0.123, 4)
    ]
    undecoded = decode(using, envelope | {"uplink_message": {"frm_payload": "AA=="}}, topic)
    assert undecoded.readings == []
    assert "codec" in undecoded.refusals[0]


def test_chirpstack_reads_only_uplinks_whatever_their_counter():
    using, event = decoder("chirpstack"), "application/1/device/2/event/"
    status = decode(using, {"margin": 5, "object": {"a": 1}}, event + "status")
    assert (status.readings, status.refusals) == ([], [])
    assert "codec" in decode(using, {"fCnt": 899}, event + "up").refusals[0]
    for minute, counter in enumerate([900, 0]):
        uplink = {"time": f"2026-06-01T12:0{minute}:00Z", "fCnt": counter, "object": {"a": 1}}
        assert taken(decode(using, uplink, event + "up")) == [("a", 60 * minute, 1)]


def test_senml_converts_units_and_refuses_one_that_does_not_fit():
    records = [{"bt": NOON, "bv": 270, "n": "b", "u": "K", "v": 13.15}, {"n": "a", "u": "Cel", "v": 1}]
    message = decode(decoder("senml"), records)
    assert taken(message) == [("b", 0, pytest.approx(10))]
    assert "does not convert" in message.refusals[0]
