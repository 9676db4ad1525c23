"""Outfall's own topics, `outfall/<plant>` and `outfall/<plant>/<signal>`, and any topic that carries one value."""

from collections.abc import Sequence
from typing import Any

from collector.payloads.format import Format, Sample
from collector.payloads.message import Message, parse_json
from collector.payloads.stated import add_stretch
from collector.values import quality_of
from footprint.errors import Refusal, unknown
from footprint.wording import phrase

_KEYS = frozenset(("ts", "value", "values", "quality", "id", "until", "stamped"))
_READING_KEYS = _KEYS - {"values", "id"}
_TIME_LIKE = frozenset(("t", "time", "timestamp", "date", "datetime"))


def decode(message: Message, payload: bytes) -> None:
    levels = message.topic.split("/", 2)
    if len(levels) == 3:
        _one_signal(message, (levels[2],), payload)
    else:
        for row in message.objects(parse_json(payload), "each row"):
            if not isinstance(values := row.get("values"), dict):
                message.refuse(phrase('a row needs "values": an object of signals and their numbers'))
            elif _is_clear(message, row):
                before = len(message.readings)
                message.take_row(values, row.get("ts"), quality_of(row.get("quality", "")), row.get("id"))
                if "until" in row or "stamped" in row:
                    add_stretch(message, row, before)
    if message.unmapped:
        for tag in list(dict.fromkeys(message.unmapped))[:10]:
            message.refuse(unknown("signal", tag, message.channel.plant.signals))


def decode_value(message: Message, payload: bytes) -> None:
    """Reads a payload that is one value, for the signal named by the whole topic or its last level."""
    _one_signal(message, (message.topic, message.topic.rpartition("/")[2]), payload)


def _one_signal(message: Message, tags: Sequence[str], payload: bytes) -> None:
    if payload.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] not in (b"{", b"[", b'"'):
        try:
            return message.take(tags, payload.decode("utf-8-sig"), None)
        except UnicodeDecodeError:
            raise Refusal(phrase("the payload is not UTF-8 text")) from None
    given = parse_json(payload)
    if isinstance(given, str):
        return message.take(tags, given, None)
    if type(given) is dict and len(given) == 2 and "ts" in given and "value" in given:
        return message.take(tags, given["value"], given["ts"])
    for item in message.objects(given, "each reading"):
        if "value" not in item:
            message.refuse(phrase('a reading needs "value"'))
        elif _is_clear(message, item):
            quality = quality_of(item.get("quality", ""))
            before = len(message.readings)
            message.take(tags, item["value"], item.get("ts"), quality, load_id=item.get("id"))
            if "until" in item or "stamped" in item:
                add_stretch(message, item, before)
    return None


def _is_clear(message: Message, item: dict[str, Any]) -> bool:
    """A time under another name must not quietly give way to the time of arrival."""
    if "ts" not in item and (others := [key for key in item.keys() - _KEYS if key.casefold() in _TIME_LIKE]):
        message.refuse(phrase('the time must be under "ts", not {others!r}', others=others[0]))
        return False
    return True


def _recognises(sample: Sample) -> bool:
    return not sample.is_json or all("value" in each and each.keys() <= _READING_KEYS for each in sample.objects)


FORMATS = [
    Format(
        name="value",
        decode=decode_value,
        recognises=_recognises,
        tag_is="The topic, or its last level",
        notes="One number a message, as Node-RED sends",
    )
]
