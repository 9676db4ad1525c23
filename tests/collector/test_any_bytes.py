"""Whatever comes gives finite readings at possible times, or a refusal."""

import io
import json
import math
from contextlib import suppress
from typing import get_args

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from collector.files.reader import Tally, read_file
from collector.times import AHEAD_S, EARLIEST
from footprint.errors import Refusal
from footprint.plant.connections import PayloadFormat
from tests.support.payloads import NOON, NOON_MS, SIGNALS, decode, decoder, sparkplug
from tests.support.plants import plant_of

KEYS = ["a", "b", "load", "ts", "value", "values", "quality", "id", "v", "q", "t", "timestamp", "Time", "time", "n"]
KEYS += ["bn", "bt", "u", "bu", "bv", "s", "object", "uplink_message", "x_"]
ODD = ["a", "load", "mg/L", "Cel", "ton", "2026-06-01", "0001-01-01T00:00+23:59", "9999-12-31T23:59", "1e400"]
ODD += ["\ud800", "\0", NOON, NOON_MS, 10**400]
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.sampled_from(ODD)
ITEMS = st.dictionaries(st.sampled_from(KEYS), LEAVES, max_size=6)
DOCUMENTS = st.recursive(
    LEAVES | ITEMS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=4),
    max_leaves=8,
)
SOUND = {
    None: [{"ts": NOON, "values": {"a": 1, "load": 2}, "quality": "good", "id": 1}],
    "json": {"values": [{"id": "a", "v": 1, "t": NOON, "q": 192}]},
    "value": {"ts": NOON, "value": 1},
    "kepware": {"timestamp": NOON_MS, "values": [{"id": "a", "v": 1, "t": NOON_MS, "q": True}]},
    "thingsboard": {"x": [{"ts": NOON_MS, "values": {"a": 1}}]},
    "senml": [{"bn": "", "bt": NOON, "bv": 1, "n": "a", "u": "g/L", "v": 1, "t": -1}],
    "tasmota": {"Time": "2026-06-01T12:00:00", "a": 1},
    "things_stack": {
        "received_at": NOON,
        "end_device_ids": {"device_id": "x"},
        "uplink_message": {"decoded_payload": {"a": 1}},
    },
    "chirpstack": {"time": NOON, "deviceInfo": {"deviceName": "x"}, "object": {"a": 1}},
    "sparkplug": sparkplug(
        0, {"name": b"a", "alias": 1, "datatype": 3, "int_value": 5}, {"alias": 1, "float_value": 1}
    ),
}
TOPICS = {None: "outfall/works", "value": "t/a", "sparkplug": "spBv1.0/g/NBIRTH/n"}


@st.composite
def damaged(draw, sound, pieces=()):
    data = bytearray(sound)
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        data[start : start + draw(st.integers(0, 6))] = draw(st.binary(max_size=4) | st.sampled_from([b"", *pieces]))
    return bytes(data)


@st.composite
def with_a_part_replaced(draw, sound):
    if not isinstance(sound, dict | list) or draw(st.integers(0, 9)) == 0:
        return draw(LEAVES | DOCUMENTS)
    copy = sound.copy()
    key = draw(st.sampled_from(list(copy) if isinstance(copy, dict) else range(len(copy))))
    copy[key] = draw(with_a_part_replaced(copy[key]))
    return copy


def check(readings):
    assert all(math.isfinite(each.value) and EARLIEST <= each.at <= NOON + AHEAD_S for each in readings)


@pytest.mark.parametrize("kind", [None, *get_args(PayloadFormat)])
def test_no_payload_makes_a_decoder_fail(kind):
    keys = 'items = "values"\nname = "id"\nvalue = "v"\ntime = "t"\nquality = "q"' * (kind == "json")
    using, topic, sound = decoder(kind, keys), TOPICS.get(kind, "t/up"), SOUND[kind]
    assert decode(using, sound, topic).readings
    encoded = sound if kind == "sparkplug" else json.dumps(sound).encode()

    @settings(max_examples=400)
    @given(st.binary() | damaged(encoded) | with_a_part_replaced(sound) | DOCUMENTS)
    def try_it(payload):
        message = decode(using, payload, topic)
        check(message.readings)
        assert not any("decoder failed" in reason for reason in message.refusals)

    try_it()


def workbook():
    book = openpyxl.Workbook()
    for row in (["date", "a"], ["2025-01-02", 1]):
        book.active.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


CELLS = ["", "a", "load", "date", "time", "tag", "value", "unit", "year", "month", "day", "hour", "g/L", "2025-01-02"]
CELLS += ["1/2/25", "24:00", "0001-01-01", "9999-12-31 24:00", "45000", "1e999", "1" * 400, "nan", "inf", "1,5", "<"]
CELLS += ["²", "٣", '"', "12", "2025", "-1"]
TABLES = st.lists(st.lists(st.sampled_from(CELLS), max_size=6).map(";".join), max_size=4).map("\n".join)
HEADINGS = ["date;a;load", "year;month;day;hour;a", "date;time;a", "tag;time;value;unit;quality"]
SOUND_FILE = b"Title\ndate;time;a;load\n;;mg/l;t\n02.01.2025;08:00;1,5;3\n13.01.2025;09:30;<5;\n"


@settings(max_examples=1500)
@given(
    st.binary()
    | damaged(SOUND_FILE, [each.encode() for each in CELLS])
    | damaged(SOUND_FILE.decode().encode("utf-16"))
    | damaged(workbook())
    | st.builds(lambda head, rows: f"{head}\n{rows}".encode(), st.sampled_from(HEADINGS), TABLES)
)
def test_no_file_makes_the_reader_fail(tmp_path, content):
    (path := tmp_path / "file").write_bytes(content)
    with suppress(Refusal):
        for batch in read_file(plant_of(SIGNALS), path, NOON, Tally()):
            check(batch)
