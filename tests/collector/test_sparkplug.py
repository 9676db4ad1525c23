import gzip
import json
import zlib

import pytest

from collector.decoding import Decoder
from collector.payloads.sparkplug_schema import payload_type
from footprint.readings import HISTORICAL, ON_CHANGE, Quality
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


def test_history_keeps_its_own_time_and_transients_are_no_readings():
    old = {"name": b"a", "float_value": 7.2, "timestamp": NOON_MS - 10_800_000, "is_historical": True}
    skipped = [{"name": b"b", "double_value": 1, "is_transient": True}]
    message = send(decoder("sparkplug"), "NDATA", 1, old, *skipped)
    assert (taken(message), message.readings[0].flags, message.refusals) == (
        [("a", -10_800, 7.2)],
        HISTORICAL | ON_CHANGE,
        [],
    )


@pytest.mark.parametrize(
    ("code", "quality"),
    [
        (0, Quality.BAD),
        (192, Quality.GOOD),
        (500, Quality.STALE),
        (203, Quality.GOOD),
        (24, Quality.BAD),
        (2**30 + 256, Quality.UNCERTAIN),
        (512 - 2**31, Quality.BAD),
        (516 - 2**31, Quality.STALE),
        (768 - 2**30, Quality.BAD),
    ],
)
def test_the_quality_property(code, quality):
    metric = {
        "name": b"a",
        "double_value": 1,
        "properties": {"keys": [b"Quality"], "values": [{"int_value": code % 2**32}]},
    }
    (reading,) = send(decoder("sparkplug"), "NDATA", 1, metric).readings
    assert (reading.quality, reading.code) == (quality, code)


def test_the_sequence_wraps_and_a_gap_is_recorded():
    using = decoder("sparkplug")
    events = [event for sequence in (254, 255, 0, 2) for event in send(using, "NDATA", sequence).events]
    events += send(using, "NDATA", 3, arrived=NOON + 10).events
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


def born(using, names="ab", **options):
    metrics = [{"name": name.encode(), "alias": n, "datatype": INT32, "int_value": 1} for n, name in enumerate(names)]
    return send(using, "NBIRTH", 0, {"name": b"bdSeq", "long_value": 5}, *metrics, **options)


def restarted(using):
    following = Decoder(using.plant, json.loads(json.dumps(using.names())))
    following.note_reconnection()
    return following


def packed(body, algorithm=None):
    metrics = [{"name": b"algorithm", "string_value": algorithm}] if algorithm else []
    payload = payload_type()(uuid=b"SPBV1.0_COMPRESSED", body=body, metrics=metrics).SerializeToString()
    return decode(decoder("sparkplug"), payload, "spBv1.0/group/NDATA/node")


MINUS_3 = {"alias": 0, "int_value": 2**32 - 3}
DEATH = {"name": b"bdSeq", "long_value": 5}


@pytest.mark.parametrize(("pack", "algorithm"), [(zlib.compress, None), (gzip.compress, b"GZIP")])
def test_a_compressed_payload_is_unpacked_within_the_size_limit(pack, algorithm):
    sound = pack(sparkplug(1, {"name": b"a", "double_value": 1750}))
    assert taken(packed(sound, algorithm)) == [("a", 0, 1750)]
    assert "cut short" in packed(sound[:-3], algorithm).refusals[0]
    assert "larger than 8 MB" in packed(pack(bytes(9 * 2**20)), algorithm).refusals[0]
    assert "use DEFLATE or GZIP" in packed(sound, b"LZ4").refusals[0]


@pytest.mark.parametrize(
    ("numbers", "lost"),
    [
        ([0, 2, 1, 3], []),
        ([254, 0, 255, 1], []),
        ([0, 1, 1, 2], []),
        ([0, 4, 2], ["2 messages"]),
        ([0, 101], ["100 messages"]),
        ([0, 241, 242], ["240 messages"]),
    ],
)
def test_reordering_is_not_loss(numbers, lost):
    using = decoder("sparkplug")
    events = [event for number in numbers for event in send(using, "NDATA", number).events]
    events += using.overdue(NOON + 60)
    assert [detail for _, detail in events] == [f"edge node 'group/node': {each} missed" for each in lost]


@pytest.mark.parametrize("number", [1, 40])
def test_a_stored_birth_gives_names_and_types_after_a_restart(number):
    assert born(using := decoder("sparkplug")).renames
    assert taken(send(restarted(using), "NDATA", number, MINUS_3)) == [("a", 0, -3)]


@pytest.mark.parametrize(
    ("keys", "number", "metric"),
    [("", 2, MINUS_3), ("rebirth = true", 40, MINUS_3), ("", 40, {"alias": 0, "double_value": 1})],
)
def test_a_birth_missed_while_away_puts_no_value_on_the_wrong_signal(keys, number, metric):
    born(using := decoder("sparkplug", keys))
    assert all(send(using, "NDATA", n, MINUS_3).renames for n in range(1, 6))
    using = restarted(using)
    kept = send(using, "NDATA", number, metric, arrived=NOON + 10)
    assert (kept.readings, kept.awaits) == ([], "group/node")
    assert born(using, "ba", arrived=NOON + 20).provides == kept.awaits
    assert taken(send(using, "NDATA", number, MINUS_3, arrived=NOON + 10, again=True)) == [("b", 0, -3)]
    assert send(using, "NDATA", 1, MINUS_3, arrived=NOON, again=True).readings == []


def test_aliases_that_turn_out_to_have_changed_are_told_of():
    born(using := decoder("sparkplug"))
    send(using := restarted(using), "NDATA", 40, MINUS_3)
    assert [kind for kind, _ in born(using, "ba").events] == ["aliases_changed"]


@pytest.mark.parametrize(("bits", "datatype"), [(253, 1), (65533, 2), (2**32 - 3, 3)])
def test_a_value_that_its_type_decides_waits_for_the_birth(bits, datatype):
    using, metric = decoder("sparkplug"), {"name": b"b", "int_value": bits}
    kept = send(using, "NDATA", 1, metric, {"name": b"a", "int_value": 1750})
    assert (taken(kept), kept.awaits) == ([("a", 0, 1750)], "group/node")
    send(using, "NBIRTH", 0, {"name": b"b", "datatype": datatype, "int_value": 1})
    assert taken(send(using, "NDATA", 1, metric, again=True)) == [("b", 0, -3)]


@pytest.mark.parametrize("kind", ["NBIRTH", "NDATA", "NDEATH", "DDEATH"])
def test_reading_again_changes_nothing(kind):
    born(using := decoder("sparkplug", "rebirth = true"))
    before = using.names()
    message = send(using, kind, 99, DEATH, {"alias": 9}, {"name": b"load", "double_value": 1}, again=True)
    assert (using.names(), message.events, message.commands, message.renames) == (before, (), (), False)


def test_only_rates_and_levels_are_on_change_and_only_unless_switched_off():
    signals = 'a = { unit = "kW" }\nb = { unit = "kW", on_change = false }\nc = { unit = "kWh", kind = "meter" }'
    assert [each.flags for each in born(decoder("sparkplug", signals=signals), "abc").readings] == [ON_CHANGE, 0, 0]


def test_a_nodes_death_makes_its_devices_stale_at_its_arrival_even_after_a_restart():
    born(using := decoder("sparkplug"), ["a", "load"])
    decode(using, sparkplug(1, {"name": b"b", "double_value": 1}), "spBv1.0/group/DBIRTH/node/probe")
    using = restarted(using)
    assert send(using, "NDEATH", 0, DEATH | {"long_value": 4}, arrived=NOON + 50).readings == []
    death = send(using, "NDEATH", 0, DEATH, arrived=NOON + 60)
    assert [each[:2] for each in taken(death)] == [("a", 60), ("b", 60)]
    assert {each.quality for each in death.readings} == {Quality.STALE}


def test_a_devices_death_leaves_the_nodes_own_signals_and_follows_its_last_reading():
    born(using := decoder("sparkplug"), "a")
    decode(using, sparkplug(1, {"name": b"b", "double_value": 1}), "spBv1.0/group/DBIRTH/node/probe")
    (mark,) = decode(using, sparkplug(2), "spBv1.0/group/DDEATH/node/probe").readings
    assert (mark.signal, mark.quality) == ("b", Quality.STALE)
    assert NOON < mark.at < NOON + 0.001


def test_a_null_is_stale_and_leaves_its_moment_to_a_real_reading():
    metrics = [{"name": b"a", "is_null": True}, {"name": b"load", "is_null": True}, {"name": b"a", "double_value": 2}]
    mark, real = send(decoder("sparkplug"), "NDATA", 1, *metrics).readings
    assert mark.quality == Quality.STALE
    assert real.at - 0.001 < mark.at < real.at


def test_a_birth_ends_the_staleness_even_if_its_values_are_stamped_before_the_death():
    born(using := decoder("sparkplug"), "a")
    readings = send(using, "NDEATH", 0, DEATH, arrived=NOON + 60).readings
    readings += born(using, "a", arrived=NOON + 70).readings
    last = max(readings, key=lambda each: each.at)
    assert (last.value, last.quality) == (1, Quality.GOOD)


def test_templates_nested_too_deep_store_nothing():
    metric = {"name": b"t", "double_value": 1}
    for _ in range(34):
        metric = {"name": b"t", "template_value": {"metrics": [metric]}}
    message = send(decoder("sparkplug"), "NDATA", 1, {"name": b"a", "double_value": 1}, metric)
    assert (message.readings, len(message.refusals)) == ([], 1)


@pytest.mark.parametrize(("stated", "is_told"), [("MWh", True), ("kW", True), ("кВт·ч", False), ("counts", False)])
def test_a_birth_that_states_another_unit_is_told_of(stated, is_told):
    using = decoder("sparkplug", signals='grid = { unit = "kWh", kind = "meter" }')
    unit = {"keys": [b"engUnit"], "values": [{"string_value": stated.encode()}]}
    birth = send(using, "NBIRTH", 0, {"name": b"grid", "double_value": 7.5, "properties": unit})
    assert [stated in detail for _, detail in birth.events] == ([True] if is_told else [])
    assert taken(birth) == [("grid", 0, 7.5)]
