"""The private parts of paho that the collector relies on. Run these before widening its bound in pyproject.toml."""

import inspect
import re
import tomllib
from importlib.metadata import version

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from tests.support.needs import ROOT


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
