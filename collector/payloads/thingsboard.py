"""ThingsBoard telemetry: a device's flat, timed or listed values, or a gateway's by device."""

from typing import Any

from collector.payloads.format import Format, Sample, objects_in
from collector.payloads.message import Message, leaves, parse_json


def decode(message: Message, payload: bytes) -> None:
    document = parse_json(payload)
    if isinstance(document, dict) and _is_by_device(message, document):
        for device, entries in document.items():
            if entries is not None:
                _device(message, entries, device)
    else:
        _device(message, document, None)


def _is_by_device(message: Message, document: dict[str, Any]) -> bool:
    """One device with entries makes it a gateway's, unless it is one device's values with a list among them."""
    listed = [_is_entries(each) for each in document.values()]
    if all(listed) or not any(listed):
        return any(listed)
    if "ts" in document and isinstance(document.get("values"), dict):
        return False
    return not any(value is not None and key in message.channel.signal_by_tag for key, value in leaves(document))


def _is_entries(given: object) -> bool:
    return isinstance(given, list) and any(isinstance(entry, dict) for entry in given)


def _device(message: Message, entries: object, device: str | None) -> None:
    for entry in message.objects(entries, "each entry", device):
        values = entry["values"] if isinstance(entry.get("values"), dict) else entry
        for key, value in leaves(values):
            if key != "ts":
                message.take((f"{device}/{key}", key) if device else (key,), value, entry.get("ts"))


def _recognises(sample: Sample) -> bool:
    if not sample.objects:
        return False
    by_device = [entry for each in sample.first.values() if isinstance(each, list) for entry in objects_in(each)]
    is_gateway = by_device and all(isinstance(each, list) for each in sample.first.values())
    if all(map(_is_timed_values, by_device if is_gateway else sample.objects)):
        return True
    return sample.levels[0] == "v1" and sample.levels[-1] == "telemetry"


def _is_timed_values(entry: dict[str, Any]) -> bool:
    return entry.keys() == {"ts", "values"} and isinstance(entry["values"], dict)


FORMATS = [
    Format(
        name="thingsboard",
        decode=decode,
        recognises=_recognises,
        tag_is="`key` or `device/key`",
        notes="Device and gateway telemetry",
        time_unit="ms",
    )
]
