"""Recognising what unknown senders publish, and entries that work when pasted."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import get_args

import pytest

from collector import formats
from collector.decoding import Decoder
from collector.discovery import findings
from collector.discovery.entries import entries_for
from collector.discovery.findings import Findings
from collector.discovery.listening import Listener, listen
from footprint.errors import Refusal
from footprint.plant.connections import PayloadFormat
from footprint.plant.load import parse_plant
from service import wiring
from service.broker import EmbeddedBroker, free_address
from service.settings import Settings
from tests.support.brokers import collecting, connected, publish
from tests.support.databases import count
from tests.support.payloads import NOON, NOON_MS, decode, sparkplug
from tests.support.plants import plant_of, plant_text
from tests.support.processes import eventually
from tests.support.site import Site

ISO = "2026-06-01T12:00:00Z"
UNIT = {"keys": [b"engUnit"], "values": [{"string_value": b"kWh"}]}
BIRTH = sparkplug(0, {"name": b"bdSeq", "long_value": 1}, {"name": b"E", "double_value": 7.5, "properties": UNIT})
UPLINK = {"end_device_ids": {"device_id": "p"}, "received_at": ISO, "uplink_message": {"decoded_payload": {"t": 7.5}}}
TIMED = [
    ("kepware", "iotgateway", {"values": [{"id": 'A."B"\x1b', "v": 7.5, "q": True, "t": NOON_MS}]}),
    ("sparkplug", "spBv1.0/works/NBIRTH/outlet", BIRTH),
    ("thingsboard", "v1/gateway/telemetry", {"Outlet": [{"ts": NOON_MS, "values": {"cod": 7.5}}]}),
    ("thingsboard", "device", {"ts": NOON_MS, "values": {"flow": 7.5}}),
    ("senml", "senml", [{"bn": "inlet:", "bt": NOON, "n": "temperature", "u": "Cel", "v": 7.5}]),
    ("tasmota", "tele/blowers/SENSOR", {"Time": ISO, "ENERGY": {"Total": 7.5}, "TempUnit": "C"}),
    ("things_stack", "v3/app/devices/p/up", UPLINK),
    ("chirpstack", "application/1/event/up", {"deviceInfo": {"deviceName": "p"}, "time": ISO, "object": {"t": 7.5}}),
    ("value", "цех/расход", {"ts": ISO, "value": 7.5}),
    ("json", "a", {"stamp": ISO, "data": {"points": [{"tag": "FT1", "reading": {"value": 7.5, "status": 0}}]}}),
    ("json", "b", {"timestamp": NOON, "inlet": {"flow": {"value": 7.5, "unit": "m3/h"}}, "site": "north"}),
    ("json", "c", {"TagName": "101", "Value": "7,5", "Quality": "Good", "Time": ISO, "Unit": "furlongs?"}),
    ("json", "d", {"seq": 1, "vals": [{"id": "101", "qc": 3, "ts": ISO, "val": 7.5}]}),
    ("json", "e", {"rows": [{"time": ISO, "flow": 7.5}]}),
    ("json", "f", [{"name": "x", "value": 7.5, "ts": NOON, "unit": "kW"}]),
    ("json", "g", {"ts": NOON, "devices": [{"points": [{"id": "x", "v": 7.5}]}]}),
]
UNTIMED = [("value", "nodered/flow", b"7.5"), ("json", "h", {"flow": 7.5}), ("value", "flow", b"7,5")]


def found_in(*messages):
    found = Findings()
    for number, (topic, payload) in enumerate(messages):
        found.add(topic, payload if isinstance(payload, bytes) else json.dumps(payload).encode(), NOON + 5 * number)
    return found


def pasted(entries):
    return parse_plant(plant_text('flow = { unit = "m3/h" }', entries))


@pytest.mark.parametrize(("payload_format", "topic", "payload"), TIMED + UNTIMED)
def test_a_format_is_recognised_and_its_entry_reads_the_message(payload_format, topic, payload):
    found = found_in((topic, payload))
    message = decode(Decoder(pasted(entries_for(found.heard()))), payload, topic, arrived=NOON + 30)
    at = NOON if (payload_format, topic, payload) in TIMED else NOON + 30
    assert (found.topics[topic].format, message.refusals) == (payload_format, [])
    assert [(each.at, each.value, each.quality) for each in message.readings] == [(at, 7.5, 0)]


def test_no_format_is_half_registered():
    named = sorted(get_args(PayloadFormat))
    assert sorted(each.name for each in formats.declared()) == named, "one module's FORMATS for each PayloadFormat"
    assert sorted({name for name, _, _ in TIMED + UNTIMED}) == named, "each needs a sample message in TIMED or UNTIMED"
    assert all(each.tag_is and each.notes for each in formats.declared()), "each needs its row in the manual"


def test_all_entries_fit_in_one_file_and_only_stated_units_are_filled_in():
    entries = entries_for(found_in(*(each[1:] for each in TIMED + UNTIMED)).heard())
    units = [signal.unit for name, signal in pasted(entries).signals.items() if name != "flow"]
    assert sorted(set(units)) == ["1", "degC", "kW", "kWh", "m3/h"]
    assert (len(units), entries.count("# UNIT NOT")) == (len(TIMED + UNTIMED), units.count("1"))


@pytest.mark.parametrize(
    ("topic", "payloads", "remark"),
    [
        ("t", [b"\xff\xfe"], "not UTF-8"),
        ("t", [b'{"a": '], "not valid JSON"),
        ("t", [b"[1, 2]"], "no names"),
        ("t", [b'{"a":' * 5000 + b"1" + b"}" * 5000], "nested deeper"),
        ("t", [{"values": [{"id": "a", "v": 1, "t": 5000}]}], "before 1971"),
        ("t", [{"time": "01.06.2026 12:00", "a": 1}], "time_format"),
        ("t", [{"device": "one", "a": 1}, {"device": "two", "a": 1}], "several senders"),
        ("spBv1.0/g/NDATA/n", [sparkplug(1, {"alias": 4, "double_value": 1})], "only in a birth"),
    ],
)
def test_what_would_go_wrong_is_remarked(topic, payloads, remark):
    assert remark in " ".join(found_in(*((topic, each) for each in payloads)).topics[topic].remarks)


def test_rhythms_are_found_and_memory_is_bounded():
    (heard,) = found_in(("t", b"1"), ("t", b"2"), ("t", b"3")).heard()
    assert (heard.value, heard.every_s) == ("3", 5)
    found = found_in(*((f"t/{n}", dict.fromkeys("abcdef", 1)) for n in range(1100)))
    assert (len(found.topics), len(found.heard()), found.is_cut_short) == (1000, findings.MOST_TAGS, True)


def test_listening_takes_nothing_from_a_collector(database, mosquitto):
    site, stop = Site(database, plant_of('x = { unit = "ratio" }'), time.time()), threading.Event()
    listener = Listener(mosquitto.broker(), "#")
    with collecting(database, mosquitto.broker(), site.stored), ThreadPoolExecutor() as pool:
        running = pool.submit(listener.run, 30, stop)
        assert listener.subscribed.wait(10)
        sent = [("outfall/works/x", json.dumps({"ts": NOON + 60 * n, "value": n})) for n in range(50)]
        publish(mosquitto.broker("gateway"), sent)
        eventually(lambda: count(database, "readings") == 50)
        eventually(lambda: listener.findings.topics["outfall/works/x"].messages == 50)
        stop.set()
    assert [(each.tag, each.value, each.every_s) for each in running.result().heard()] == [("x", "49", 60)]
    for topic_filter, said in (("a/#/b", "no topic filter"), ("$share/g/#", "shared subscription")):
        with pytest.raises(Refusal, match=said):
            listen(mosquitto.broker(), topic_filter, 0.1)
    with pytest.raises(Refusal, match="refused the connection"):
        listen(replace(mosquitto.broker(), password="mistyped"), "#", 0.1)


def test_the_command_starts_or_joins_the_embedded_broker(command, monkeypatch):
    monkeypatch.setenv("OUTFALL_BROKER_ADDRESS", str(free_address()))
    monkeypatch.setattr(wiring, "stop_signal", threading.Event)  # pytest keeps its own Ctrl-C
    assert "Nothing was heard" in command("discover", "--seconds", 0.1).out
    with EmbeddedBroker(Settings()) as embedded, connected(embedded.broker) as client:
        client.publish("inlet/flow", b"1750", qos=1, retain=True).wait_for_publish()
        (topic,) = command("discover", "--seconds", 0.5, "--format", "json").json()["topics"]
        out = command("discover", "--seconds", 0.5).out
    assert (topic["format"], topic["tags"][0]["value"]) == ("value", "1750")
    assert "inlet_flow" in pasted(out[out.index("# Paste") :]).signals
