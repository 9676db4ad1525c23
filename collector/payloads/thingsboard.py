"""ThingsBoard telemetry: a device's flat, timed or listed values, or a gateway's by device."""

from collector.payloads.message import Message, leaves, parse_json


def decode(message: Message, payload: bytes) -> None:
    document = parse_json(payload)
    if isinstance(document, dict) and document and all(map(_is_entries, document.values())):
        for device, entries in document.items():
            _device(message, entries, device)
    else:
        _device(message, document, None)


def _is_entries(given: object) -> bool:
    return isinstance(given, list) and any(isinstance(entry, dict) for entry in given)


def _device(message: Message, entries: object, device: str | None) -> None:
    for entry in message.objects(entries, "each entry"):
        values = entry["values"] if isinstance(entry.get("values"), dict) else entry
        for key, value in leaves(values):
            if key != "ts":
                message.take((f"{device}/{key}", key) if device else (key,), value, entry.get("ts"))
