"""Stretches over MQTT, and through a replay."""

from types import SimpleNamespace

import pytest

from footprint.periods import DAY_S
from footprint.readings import DATE_ONLY, STAMPED_END, STAMPED_START, Reading
from simulators.publishing import replay
from tests.support.payloads import decode, decoder
from tests.support.plants import at, plant_of

A, ZONE = "outfall/works/a", "Europe/Berlin"


def test_a_last_day_is_included():
    (reading,) = decode(decoder(), {"ts": "2025-01-15", "until": "2025-02-13", "value": 1}, A).readings
    assert reading.length_s == 30 * DAY_S


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"ts": "2025-01-15", "until": "2025-01-14"}, "must be after the start"),
        ({"ts": "2025-01-15", "until": "soon"}, "soon"),
        ({"until": "2025-01-14"}, 'needs "ts"'),
        ({"ts": "2025-01-15", "stamped": ["end"]}, '"start" or "end"'),
        ({"ts": "2025-01-15", "until": "2025-01-16", "stamped": "end"}, "is the start"),
    ],
)
def test_an_unclear_stretch_is_refused(keys, cause):
    message = decode(decoder(), keys | {"value": 1}, A)
    assert not message.readings
    assert cause in message.refusals[0]


def test_stretches_survive_a_replay():
    readings = [
        Reading("a", at("2025-03-20", ZONE), 1.0, flags=DATE_ONLY, length_s=20 * DAY_S - 3600),
        Reading("a", at("2025-05-01T10:00Z"), 2.0, flags=STAMPED_END),
        Reading("a", at("2025-05-01T11:00Z"), 3.0, flags=STAMPED_START),
    ]
    sent = []
    publisher = SimpleNamespace(publish=lambda _, payload: sent.append(payload.encode()))
    replay(publisher, plant_of('a = { unit = "kW" }', zone=ZONE), readings)
    assert decode(decoder(), sent[0], "outfall/works").readings == readings
