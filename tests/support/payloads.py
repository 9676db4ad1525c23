"""A decoder for one payload format, and Sparkplug messages to give it."""

import json

from collector.decoding import Decoder
from collector.payloads.sparkplug_schema import payload_type
from tests.support.plants import at, plant_of

NOON = at("2026-06-01T12:00Z")
NOON_MS = int(NOON * 1000)
SIGNALS = 'a = { unit = "mg/L" }\nb = { unit = "degC" }\nload = { unit = "t", kind = "amount" }'


def decoder(kind=None, keys="", topic="#", signals=SIGNALS):
    source = f'[[mqtt]]\ntopic = "{topic}"\nformat = "{kind}"\n{keys}' if kind else ""
    return Decoder(plant_of(signals, source, zone="Europe/Berlin"))


def decode(using, payload, topic="t", arrived=NOON, retained=False, again=False):
    encoded = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return using.decode(topic, encoded, arrived, retained, again)


def taken(message):
    """Each reading as its signal, seconds after noon, and value."""
    return [(each.signal, round(each.at - NOON, 3), each.value) for each in message.readings]


def sparkplug(sequence, *metrics, timestamp=NOON_MS):
    return payload_type()(seq=sequence, timestamp=timestamp, metrics=metrics).SerializeToString()
