import pytest

from collector.payloads.sparkplug_schema import payload_type
from footprint.readings import HISTORICAL, Quality
from tests.support.payloads import NOON, NOON_MS, decode, decoder, sparkplug, taken

INT32, FLOAT, DOUBLE = 3, 9, 10


def send(using, kind, sequence, *metrics, **options):
    return decode(using, sparkplug(sequence, *metrics), f"spBv1.0/group/{kind}/node", **options)


def test_an_alias_means_what_the_latest_birth_says():
    using, data = decoder("sparkplug"), {"alias": 7, "double_value": 1.5}
    assert "no birth" in send(using, "NDATA", 5, data).refusals[0]
    for name in "ab":
        send(using, "NBIRTH", 0, {"name": name.encode(), "alias": 7, "datatype": DOUBLE, "is_null": True})
        assert taken(send(using, "NDATA", 1, data)) == [(name, 0, 1.5)]


@pytest.mark.parametrize("named", [{}, {"name": b"b"}])
def test_a_signed_integer_takes_its_type_from_the_birth(named):
    send(using := decoder("sparkplug"), "NBIRTH", 0, {"name": b"b", "alias": 0, "datatype": INT32, "int_value": 1})
    assert taken(send(using, "NDATA", 1, {"alias": 0, "int_value": 4294967284} | named)) == [("b", 0, -12)]


def test_without_a_birth_a_possibly_negative_integer_is_refused():
    message = send(decoder("sparkplug"), "NDATA", 1, {"name": b"b", "int_value": 4294967284})
    assert (message.readings, len(message.refusals)) == ([], 1)


def test_history_keeps_its_own_time_and_nulls_and_transients_are_no_readings():
    old = {"name": b"a", "float_value": 7.2, "timestamp": NOON_MS - 10_800_000, "is_historical": True}
    skipped = [{"name": b"a", "is_null": True}, {"name": b"b", "double_value": 1, "is_transient": True}]
    message = send(decoder("sparkplug"), "NDATA", 1, old, *skipped)
    assert (taken(message), message.readings[0].flags, message.refusals) == ([("a", -10_800, 7.2)], HISTORICAL, [])


@pytest.mark.parametrize(("code", "quality"), [(0, Quality.BAD), (192, Quality.GOOD), (500, Quality.STALE)])
def test_the_quality_property(code, quality):
    metric = {"name": b"a", "double_value": 1, "properties": {"keys": [b"Quality"], "values": [{"int_value": code}]}}
    (reading,) = send(decoder("sparkplug"), "NDATA", 1, metric).readings
    assert (reading.quality, reading.code) == (quality, code)


def test_the_sequence_wraps_and_a_gap_is_recorded():
    using = decoder("sparkplug")
    events = [event for sequence in (254, 255, 0, 2) for event in send(using, "NDATA", sequence).events]
    assert events == [("sequence_gap", "edge node 'group/node': 1 message missed")]


def test_a_death_counts_only_with_its_own_birth_number():
    send(using := decoder("sparkplug"), "NBIRTH", 0, {"name": b"bdSeq", "long_value": 5})
    assert [len(send(using, "NDEATH", 0, {"name": b"bdSeq", "long_value": n}).events) for n in (4, 5)] == [0, 1]


def test_a_rebirth_is_asked_for_only_if_switched_on_and_at_most_once_a_minute():
    unknown = {"alias": 7, "double_value": 1}
    assert send(decoder("sparkplug"), "NDATA", 1, unknown).commands == ()
    using = decoder("sparkplug", "rebirth = true")
    asked = [send(using, "NDATA", n, unknown, arrived=NOON + 40 * n).commands for n in range(3)]
    assert list(map(len, asked)) == [1, 0, 1]
    topic, payload = asked[0][0]
    assert topic == "spBv1.0/group/NCMD/node"
    assert payload_type().FromString(payload).metrics[0].name == b"Node Control/Rebirth"
