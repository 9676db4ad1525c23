"""Whatever comes gives finite readings at possible times, or a refusal, and the database and the jobs take it."""

import io
import json
import math
import threading
from contextlib import suppress
from typing import NamedTuple, get_args

import openpyxl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from collector.backlog import Backlog
from collector.files.reader import Tally, read_file
from collector.session import Feed
from collector.times import AHEAD_S, EARLIEST
from collector.writer import Writer
from footprint.errors import Refusal
from footprint.plant.connections import PayloadFormat
from footprint.readings import Reading
from storage import fleet, intake
from tests.support.databases import rows
from tests.support.payloads import NOON, NOON_MS, SIGNALS, decode, decoder, sparkplug
from tests.support.plants import WATER, WATER_SIGNALS, plant_of
from tests.support.processes import eventually
from tests.support.site import Site

KEYS = ["a", "b", "load", "ts", "value", "values", "quality", "id", "v", "q", "t", "timestamp", "Time", "time", "n"]
KEYS += ["bn", "bt", "u", "bu", "bv", "s", "object", "uplink_message", "x_"]
ODD = ["a", "load", "mg/L", "Cel", "ton", "2026-06-01", "0001-01-01T00:00+23:59", "9999-12-31T23:59", "1e400"]
ODD += ["\ud800", "\0", NOON, NOON_MS, 10**400, 5.398e-315, 5e-324, 1e-300, 9.9e29, -0.0]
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
def test_no_payload_makes_a_decoder_fail_or_stops_the_writer(kind, database):
    keys = 'items = "values"\nname = "id"\nvalue = "v"\ntime = "t"\nquality = "q"' * (kind == "json")
    using, topic, sound = decoder(kind, keys), TOPICS.get(kind, "t/up"), SOUND[kind]
    assert decode(using, sound, topic).readings
    encoded = sound if kind == "sparkplug" else json.dumps(sound).encode()

    sent = [encoded]

    @settings(max_examples=400)
    @given(st.binary() | damaged(encoded) | with_a_part_replaced(sound) | DOCUMENTS)
    def try_it(payload):
        message = decode(using, payload, topic)
        check(message.readings)
        assert not any("decoder failed" in reason for reason in message.refusals)
        sent.append(payload if isinstance(payload, bytes) else json.dumps(payload).encode())

    try_it()
    site = Site(database, using.plant, NOON + 3600)
    counts = written_twice(site, decoder(kind, keys), topic, sent)
    assert min(counts["stored"], counts["repeated"], counts["refused"]) > 0
    assert rows(database, "select reason from refused where reason like 'the database%%'") == []


class Sender(NamedTuple):
    """What the writer needs of a session."""

    feed: Feed


def written_twice(site, using, topic, payloads):
    backlog, stop = Backlog(), threading.Event()
    writer, session = Writer(site.database, backlog), Sender(feed=Feed(site.stored, using))
    backlog.waiting += [(session, 1, 1, 1, topic, payload, False, NOON) for payload in payloads * 2]
    (thread := threading.Thread(target=writer.run, args=(stop,))).start()
    eventually(lambda: writer.counts["messages"] == 2 * len(payloads) or writer.trouble or not thread.is_alive())
    stop.set()
    thread.join()
    backlog.close()
    assert (writer.trouble, writer.counts["messages"]) == (None, 2 * len(payloads))
    with site.database.transaction() as connection:
        intake.note_sources(connection, writer.take_sources())
    return writer.counts


def test_no_finite_value_stops_the_jobs_the_views_or_the_fleet(database):
    signals = WATER_SIGNALS + 'grid = { unit = "kWh", kind = "meter" }\npump = { unit = "kW" }'
    entries = [f'[[electricity]]\nname = "{x}"\nenergy = "{x}"\nfactor = "0.4 t/MWh"\n' for x in ("grid", "pump")]
    extreme = st.sampled_from([5.398e-315, 5e-324, 1e-300, 1e-40, 0.0, 1.0, 500.0, 9.9e29]) | st.floats(-1e29, 1e29)
    made = []

    @settings(max_examples=25)
    @given(st.lists(extreme, min_size=6, max_size=6))
    @example([5.398e-315, 500.0, 50.0, 1.0, 2.0, 100.0])
    @example([1000.0, 1e-310, 50.0, 5e-324, 1e-323, 100.0])
    def try_it(values):
        made.append(f"works{len(made)}")
        site = Site(database, plant_of(signals, WATER + "".join(entries), plant_id=made[-1]), NOON)
        names = ["flow", "cod_in", "cod_out", "grid", "grid", "pump"]
        readings = [Reading(name, NOON - 9000 + 60 * n, values[n]) for n, name in enumerate(names)]
        assert site.write(readings * 2).repeated == 6
        site.work()
        figures = rows(database, "select t_co2e, oxidation_ratio from outfall_daily where plant = %(id)s", id=made[-1])
        assert all(math.isfinite(each) for row in figures for each in row if each is not None)
        with database.transaction() as connection:
            assert len(fleet.standings(connection, NOON)) == len(made)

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
