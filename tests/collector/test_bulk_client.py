"""Reading many messages at once, and the private parts of paho that this relies on. Run before widening its bound."""

import inspect
import io
import re
import tomllib
from importlib.metadata import version
from types import SimpleNamespace

from hypothesis import given, settings
from hypothesis import strategies as st
from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from collector import backlog
from collector.broker import Broker
from collector.bulk_client import READ_BYTES, BulkClient
from tests.support.needs import ROOT
from tests.support.payloads import NOON


def parameters_of(method):
    return list(inspect.signature(method).parameters)


def test_paho_still_reads_through_sock_recv_and_writes_through_packet_queue():
    assert parameters_of(mqtt.Client._sock_recv) == ["self", "bufsize"]
    assert parameters_of(mqtt.Client._packet_queue)[:5] == ["self", "command", "packet", "mid", "qos"]


def test_paho_still_keeps_its_tls_settings_where_a_renewed_certificate_resets_them():
    client = mqtt.Client(CallbackAPIVersion.VERSION2)
    assert (client._ssl, client._ssl_context) == (False, None)


def test_paho_is_held_to_the_minor_release_that_is_tested():
    dependencies = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    major, minor = map(int, re.findall(r"\d+", version("paho-mqtt"))[:2])
    assert f"paho-mqtt>={major}.{minor},<{major}.{minor + 1}" in dependencies


class Wire:
    """In place of a socket, so that the test says where each read ends."""

    def __init__(self, stream, read_bytes):
        self.stream, self.read_bytes, self.sent = io.BytesIO(stream), read_bytes, b""

    def recv(self, most):
        if data := self.stream.read(min(most, self.read_bytes)):
            return data
        raise BlockingIOError

    def send(self, data):
        self.sent += data
        return len(data)

    def close(self):
        pass


def length_of(body):
    digits, rest = [len(body) % 128], len(body) // 128
    while rest:
        digits[-1] += 128
        digits.append(rest % 128)
        rest //= 128
    return bytes(digits)


def packet(first_byte, body):
    return bytes([first_byte]) + length_of(body) + body


@st.composite
def packets(draw, version_5):
    kind = draw(st.sampled_from(["message"] * 8 + ["ping", "cut short"]))
    if kind == "ping":
        return packet(mqtt.PINGRESP, b"")
    qos, flags = draw(st.sampled_from([0, 1, 1, 1, 2])), draw(st.sampled_from([0, 1, 8, 9]))
    topic = draw(st.sampled_from([b"a", b"outfall/works/flow", "цех/расход".encode(), b"t" * 300, b"\xff", b""]))
    body = len(topic).to_bytes(2) + topic
    if qos:
        body += draw(st.sampled_from([1, 255, 256, 65_535, 0])).to_bytes(2)
    if version_5:
        content_type = draw(st.sampled_from([b"", b"\x03\x00\x04json", b"\x03\x00\xc8" + b"x" * 200]))
        body += length_of(content_type) + content_type
    if kind == "cut short":
        body = body[: draw(st.integers(0, len(body) - 1))]
    else:
        body += draw(st.binary(max_size=8) | st.sampled_from([b"7" * size for size in (120, 128, 16_300, 16_400)]))
    return packet(mqtt.PUBLISH | qos << 1 | flags, body)


def heard_by(kind, stream, version_5, read_bytes):
    """The messages, what was answered, and whether the client hung up."""
    client = Broker("127.0.0.1", 1, version_5=version_5).client(kind, "test", lasting=True)
    client._sock = wire = Wire(stream, read_bytes)
    heard = []

    def note(_, __, message):
        if kind is BulkClient:
            heard.extend(client.with_following(message))
        else:
            topic = message._topic.decode(errors="ignore")
            heard.append((message.mid, message.qos, topic, message.payload, message.retain, message.dup))

    client.on_message = note
    while client.socket() and wire.stream.tell() < len(stream):
        if kind is BulkClient:
            client.read_available()
        else:
            client.loop_read()
    return heard, wire.sent, client.socket() is None


@settings(max_examples=150, deadline=None)
@given(st.data(), st.booleans(), st.sampled_from([61, 1000, READ_BYTES]))
def test_the_short_way_gives_just_what_paho_does_wherever_a_read_ends(data, version_5, read_bytes):
    stream = b"".join(data.draw(st.lists(packets(version_5), min_size=2, max_size=10)))
    assert heard_by(BulkClient, stream, version_5, read_bytes) == heard_by(mqtt.Client, stream, version_5, read_bytes)


def test_paho_unpacks_only_the_first_of_the_messages_in_one_read():
    client = Broker("127.0.0.1", 1).client(BulkClient, "test", lasting=True)
    client._sock, sizes = Wire(packet(0x32, b"\0\1a\0\0017.5") * 100, READ_BYTES), []
    client.on_message = lambda _, __, message: sizes.append(len(client.with_following(message)))
    client.read_available()
    assert sizes == [100]


def test_messages_of_one_instant_arrive_at_different_microseconds_and_a_clock_set_back_is_followed(monkeypatch):
    held, now = backlog.Backlog(), [NOON]
    monkeypatch.setattr(backlog, "time", SimpleNamespace(time=lambda: now[0]))
    times = [round(at, 6) for at in held.times_of_arrival(3000) + held.times_of_arrival(3000)]
    assert times == sorted(set(times))
    assert NOON == times[0] < times[-1] < NOON + 0.02
    now[0] -= 3600
    assert held.times_of_arrival(1) == [NOON - 3600]
    held.close()
