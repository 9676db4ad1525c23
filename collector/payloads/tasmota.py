"""Tasmota's `tele/<device>/SENSOR` messages."""

from collector.payloads.format import Format, Sample
from collector.payloads.message import Message, leaves, parse_json
from footprint.wording import phrase


def decode(message: Message, payload: bytes) -> None:
    levels = message.topic.split("/")
    if levels[-1] in ("LWT", "STATE"):
        message.passed_over = phrase("Tasmota's LWT and STATE topics are not read")
        return
    device = levels[-2] if len(levels) > 1 else levels[0]
    for document in message.objects(parse_json(payload), "the payload"):
        for path, value in leaves(document):
            if path != "Time":
                message.take((f"{device}/{path}", path), value, document.get("Time"))


def _recognises(sample: Sample) -> bool:
    return "Time" in sample.first and ("tele" in sample.levels or sample.levels[-1] == "SENSOR")


FORMATS = [
    Format(
        name="tasmota",
        decode=decode,
        recognises=_recognises,
        tag_is="`ENERGY.Total` or `device/ENERGY.Total`",
        notes="Set `timezone` if the device's is not the plant's",
    )
]
