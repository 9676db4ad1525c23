"""Any JSON, read by the paths that the plant file gives."""

from typing import Any

from collector.payloads.format import Format
from collector.payloads.message import Message, at_path, leaves, parse_json
from collector.values import quality_of
from footprint.errors import Refusal, quoted
from footprint.plant.connections import MqttSource
from footprint.readings import NO_CODE, Quality
from footprint.wording import phrase


def decode(message: Message, payload: bytes) -> None:
    source = message.channel.source
    document = parse_json(payload)
    if (items := at_path(document, source.items)) is None:
        raise Refusal(phrase("the payload has nothing at items = {items!r}", items=source.items))
    names = _names_for(message)
    for item in message.objects(items, "each item"):
        written = _first(at_path(item, source.time), at_path(document, source.time)) if source.time else None
        if source.time and written is None:
            message.refuse(phrase("an item has nothing at time = {time!r}", time=source.time))
            continue
        quality, code = _quality(source, at_path(item, source.quality) if source.quality else None)
        if source.name:
            if (tag := at_path(item, source.name)) is None:
                message.refuse(phrase("an item has nothing at name = {name!r}", name=source.name))
            elif source.names and str(tag) not in names:
                message.refuse(
                    phrase(
                        "no message on {names_topic} has named id {tag}",
                        names_topic=source.names_topic,
                        tag=quoted(tag),
                    )
                )
            else:
                tag = names.get(str(tag), str(tag))
                message.take((f"{message.topic}/{tag}", tag), at_path(item, source.value), written, quality, code)
        elif (values := at_path(item, source.values)) is None:
            message.refuse(phrase("an item has nothing at values = {values!r}", values=source.values))
        else:
            for tag, value in leaves(values):
                if source.values or tag not in (source.time, source.quality):
                    message.take((f"{message.topic}/{tag}", tag), value, written, quality, code)


def decode_names(message: Message, payload: bytes) -> None:
    """Each such message replaces its topic's names, since ids are given out anew."""
    entries = at_path(parse_json(payload), message.channel.source.names)
    if entries is None:
        raise Refusal(phrase("the payload has nothing at names = {names!r}", names=message.channel.source.names))
    names: dict[str, str] = {}
    message.renames = not message.again
    known = {} if message.again else message.channel.names  # an old table must not replace a newer one
    for entry in message.objects(entries, "each name"):
        if names.setdefault(str(entry.get("id")), str(entry.get("name"))) != str(entry.get("name")):
            known[message.topic] = {}
            raise Refusal(phrase("id {id} has two names; narrow `names` to one connection", id=quoted(entry.get("id"))))
    known[message.topic] = names


def _names_for(message: Message) -> dict[str, str]:
    """With several topics of names, those of the one whose levels are most like this message's."""
    levels = set(message.topic.split("/"))
    known = message.channel.names
    return known[max(known, key=lambda topic: len(levels & set(topic.split("/"))))] if known else {}


def _first(*found: Any) -> Any:
    return next((each for each in found if each is not None), None)


def _quality(source: MqttSource, given: object) -> tuple[int, int]:
    if given is None:
        return Quality.GOOD, NO_CODE
    code = int(given) if isinstance(given, int) and 0 <= given < 2**31 else NO_CODE
    if str(given) in map(str, source.uncertain):
        return Quality.UNCERTAIN, code
    if source.good:
        return Quality.GOOD if str(given) in map(str, source.good) else Quality.BAD, code
    return quality_of(given), code


FORMATS = [
    Format(
        name="json",
        decode=decode,
        recognises=lambda sample: bool(sample.objects),
        tag_is="What `name` points to, or each path under `values`",
        notes="Any other JSON, by dotted paths; `*` gathers a list",
    )
]
