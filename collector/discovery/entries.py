"""Plant-file entries for heard tags, ready to paste."""

import json
import re
from collections.abc import Iterator, Sequence

from collector.discovery.findings import is_number
from collector.discovery.recognising import OWN
from footprint import units
from footprint.errors import Refusal
from footprint.periods import duration_text
from storage.heard import Heard

_NAME_CHARACTERS = 40
_INTRODUCTION = """\
# Paste what you need at the end of the plant file. For a signal that it already has, write that signal's
# name under tags and leave its table out. If it has an entry for the topic, add the tags to that one."""


def entries_for(heard: Sequence[Heard]) -> str:
    """Empty if no tag carries a number."""
    by_filter: dict[str, list[Heard]] = {}
    for each in heard:
        if is_number(each) and not re.search("[\ud800-\udfff]", each.tag):  # half a character cannot be written
            by_filter.setdefault(each.filter, []).append(each)
    taken: set[str] = set()
    blocks = [block for tags in by_filter.values() for block in _blocks(tags, taken)]
    return "\n\n".join([_INTRODUCTION, *blocks]) + "\n" if blocks else ""


def _blocks(tags: list[Heard], taken: set[str]) -> Iterator[str]:
    first = tags[0]
    if first.format == OWN:
        yield f"# {first.filter!r} needs no entry: the plant of that id reads it, by the names of its signals."
        return
    names = {each.tag: _free_name(each, taken) for each in tags}
    keys = {"topic": first.filter, "format": first.format, **dict(first.keys)}
    lines = ["[[mqtt]]", *(f"{key} = {_toml(value)}" for key, value in keys.items())]
    if any("," in each.value for each in tags):
        lines.append('decimal = ","  # ASSUMED: the commas in its numbers are decimal marks')
    yield "\n".join([*lines, "", "[mqtt.tags]", *(f"{_toml(tag)} = {_toml(name)}" for tag, name in names.items())])
    for each in tags:
        yield "\n".join([f"[signals.{names[each.tag]}]", *_unit_lines(each), *_rhythm_lines(each)])


def _unit_lines(heard: Heard) -> list[str]:
    latest = f"latest value {heard.value.strip()}"
    if not heard.unit:
        return [f'unit = "1"  # UNIT NOT STATED: write it in, with kind = "meter" for a register; {latest}']
    try:
        unit = units.check_unit(heard.unit)
    except Refusal:
        return [f'unit = "1"  # UNIT NOT UNDERSTOOD: write in what {heard.unit!r} means; {latest}']
    lines = [f"unit = {_toml(unit)}  # as the payload states; {latest}"]
    if units.is_total(unit):
        lines.append('kind = "meter"  # ASSUMED: a register; "interval" for use per step, "amount" for deliveries')
    return lines


def _rhythm_lines(heard: Heard) -> list[str]:
    if heard.every_s is None or heard.format == "sparkplug":  # which sends on change, and so has no rhythm
        return []
    return [f'every = "{duration_text(max(heard.every_s, 1))}"  # as heard; silence for longer raises an alert']


def _free_name(heard: Heard, taken: set[str]) -> str:
    """A bare tag such as `flow` gets its topic's name before it, as the plant may well have a signal so named."""
    tag = heard.tag if re.search("[./:]", heard.tag) else f"{heard.topic}/{heard.tag}"
    words = re.findall("[a-z0-9]+", re.sub(r" \[.*\]$", "", tag).lower())
    while len(words) > 1 and len("_".join(words)) > _NAME_CHARACTERS:
        del words[0]
    if len(words) < 2 or words[0][0].isdigit():
        words.insert(0, "tag")
    name = stem = "_".join(words)[: _NAME_CHARACTERS + len("tag_")]
    number = 1
    while name in taken:
        number += 1
        name = f"{stem}_{number}"
    taken.add(name)
    return name


def _toml(value: object) -> str:
    """JSON's strings and lists are TOML's too, once every control character is escaped."""
    written = json.dumps(value, ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in written)
