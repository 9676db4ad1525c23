"""Which payload format a message has, told from its topic and its shape."""

from typing import Any

from collector.discovery.json_paths import Recipe, recipe_for_json
from collector.payloads.message import parse_json
from footprint.errors import Refusal

OWN = "outfall"  # in place of a format, for the topics that need no entry
_READING_KEYS = frozenset(("ts", "value", "quality", "until", "stamped"))
_SENML_VALUES = frozenset(("v", "s", "vs", "vb", "vd"))
_SENML_KEYS = _SENML_VALUES | {"bn", "bt", "bu", "bv", "bs", "bver", "n", "u", "t", "ut"}


def recognise(topic: str, payload: bytes) -> Recipe:
    levels = topic.split("/")
    if levels[0] == "spBv1.0" and len(levels) > 1:
        return Recipe(f"spBv1.0/{levels[1]}/#", "sparkplug")
    if levels[0] == OWN and len(levels) > 1:
        return Recipe(f"{OWN}/{levels[1]}/#", OWN)
    if payload.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] not in (b"{", b"["):
        return Recipe(topic, "value")
    document = parse_json(payload)
    objects = _objects(document)
    if not objects:
        raise Refusal("the JSON has no object in it, so its values have no names")
    if known := _known_format(levels, document, objects):
        return Recipe(topic, known)
    return recipe_for_json(topic, document)


def _known_format(levels: list[str], document: Any, objects: list[dict[str, Any]]) -> str | None:
    first = objects[0]
    if "end_device_ids" in first:
        return "things_stack"
    if "deviceInfo" in first:
        return "chirpstack"
    if any(item.keys() >= {"id", "v"} for item in _objects(first.get("values"))):
        return "kepware"
    if isinstance(document, list) and _is_senml(objects):
        return "senml"
    if "Time" in first and ("tele" in levels or levels[-1] == "SENSOR"):
        return "tasmota"
    if all("value" in each and each.keys() <= _READING_KEYS for each in objects):
        return "value"
    by_device = [entry for each in first.values() if isinstance(each, list) for entry in _objects(each)]
    is_gateway = by_device and all(isinstance(each, list) for each in first.values())
    if all(map(_is_timed_values, by_device if is_gateway else objects)):
        return "thingsboard"
    return "thingsboard" if levels[0] == "v1" and levels[-1] == "telemetry" else None


def _is_senml(records: list[dict[str, Any]]) -> bool:
    keys = {key for record in records for key in record}
    return bool(keys <= _SENML_KEYS and keys & _SENML_VALUES and keys & {"n", "bn"})


def _is_timed_values(entry: dict[str, Any]) -> bool:
    return entry.keys() == {"ts", "values"} and isinstance(entry["values"], dict)


def _objects(given: object) -> list[dict[str, Any]]:
    return [each for each in (given if isinstance(given, list) else [given]) if isinstance(each, dict)]
