"""Kepware's IoT Gateway, with its standard template."""

from collector.payloads.format import Format, Sample, objects_in
from collector.payloads.message import Message, parse_json
from collector.values import quality_of
from footprint.readings import NO_CODE
from footprint.wording import phrase


def decode(message: Message, payload: bytes) -> None:
    for document in message.objects(parse_json(payload), "the payload"):
        if not isinstance(document.get("values"), list):
            message.refuse(phrase('there is no list of "values"; for an edited template, use format = "json"'))
            continue
        for item in message.objects(document["values"], "each value"):
            if "id" not in item:
                message.refuse(phrase('a value has no "id"'))
                continue
            good = item.get("q", True)
            code = int(good) if isinstance(good, bool) else NO_CODE
            written = item.get("t", document.get("timestamp"))
            message.take((str(item["id"]),), item.get("v"), written, quality_of(good), code)


def _recognises(sample: Sample) -> bool:
    return any(item.keys() >= {"id", "v"} for item in objects_in(sample.first.get("values")))


FORMATS = [
    Format(
        name="kepware",
        decode=decode,
        recognises=_recognises,
        tag_is="The item's `id`",
        notes="The IoT Gateway's standard template",
        time_unit="ms",
    )
]
