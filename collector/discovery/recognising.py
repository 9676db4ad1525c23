"""Which payload format a message has, told from its topic and its shape."""

from collector.discovery.json_paths import Recipe, recipe_for_json
from collector.formats import FORMATS
from collector.payloads.format import Sample

OWN = "outfall"  # in place of a format, for the topics that need no entry


def recognise(topic: str, payload: bytes) -> Recipe:
    """By the first format that knows the message. Between them, `value` and `json` know every one."""
    sample = Sample(topic, payload)
    if sample.levels[0] == OWN and len(sample.levels) > 1:
        return Recipe(f"{OWN}/{sample.levels[1]}/#", OWN)
    found = next(each for each in FORMATS.values() if each.recognises(sample))
    if found.name == "json":
        return recipe_for_json(topic, sample.document)
    return Recipe(found.topic_filter(sample), found.name)
