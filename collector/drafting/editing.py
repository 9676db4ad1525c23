"""Edits of a plant file's text that keep its comments and its order. The caller validates the result."""

import glob
import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import tomlkit
from paho.mqtt.client import topic_matches_sub
from tomlkit.items import AoT, InlineTable

from collector.decoding import native_topic
from collector.drafting import plant_text
from collector.drafting.columns import Guess
from footprint.errors import Refusal
from footprint.plant.connections import MqttSource
from footprint.plant.model import Plant
from footprint.wording import phrase
from languages import ENGLISH

Keys = Mapping[str, Any]


def set_keys(text: str, table: str, keys: Keys) -> str:
    """In a table such as `water`, which is added if the file has none. A key given as None is removed."""
    document = tomlkit.parse(text)
    if table not in document:
        return _appended(text, table, _given(keys))
    _update(document[table], keys)
    return tomlkit.dumps(document)


def set_signal_keys(text: str, name: str, keys: Keys) -> str:
    """The plant file's text with these keys of one signal set, keeping its comments and layout."""
    document = tomlkit.parse(text)
    signals: Any = document["signals"]
    _update(signals[name], keys)
    return tomlkit.dumps(document)


def _update(table: Any, keys: Keys) -> None:
    for key, value in keys.items():
        if value is None:
            table.pop(key, None)
        elif table.get(key) != value:
            table[key] = value


def add_signal(text: str, name: str, keys: Keys) -> str:
    """Written as its neighbours are: on one line, or as a table of its own."""
    document = tomlkit.parse(text)
    signals: Any = document.setdefault("signals", tomlkit.table())
    if name in signals:
        raise Refusal(phrase("there is a signal called {name} already; give another name", name=name))
    if all(isinstance(each, InlineTable) for each in signals.values()):
        signals[name] = _inline(_given(keys))
        return tomlkit.dumps(document)
    return f"{text.rstrip()}\n\n{tomlkit.dumps({'signals': {name: _given(keys)}})}"


def add_source(text: str, kind: str, keys: Keys) -> str:
    """An entry such as `[[electricity]]`, after the others of its kind."""
    document = tomlkit.parse(text)
    entries: Any = document.get(kind)
    if entries is None or isinstance(entries, AoT):
        # At the end, since the comments that follow a table's last key belong to the next table.
        return f"{text.rstrip()}\n\n[[{kind}]]\n{_lines(_given(keys))}"
    entries.append(_inline(_given(keys)))
    return tomlkit.dumps(document)


def entry_for(plant: Plant, topic: str) -> MqttSource | None:
    """The entry that reads a topic: one of the file's, or else the one that every plant has."""
    own = MqttSource(topic=f"{native_topic(plant)}/#", format="value")
    return next((each for each in [*plant.site.mqtt, own] if topic_matches_sub(each.topic, topic)), None)


def assign_tag(text: str, signal: str, tag: str, topic: str, entry: Keys) -> str:
    """Make a tag that was heard on `topic` feed a signal. `entry` is the `[[mqtt]]` entry to add if none matches."""
    document = tomlkit.parse(text)
    entries: Any = document.get("mqtt", [])
    signals: Any = document["signals"]
    matching = next((each for each in entries if topic_matches_sub(str(each["topic"]), topic)), None)
    is_own_topic = topic_matches_sub(f"outfall/{tomllib.loads(text)['plant']['id']}/#", topic)
    if matching is None and not is_own_topic:
        return add_source(text, "mqtt", {**entry, "tags": {tag: signal}})
    if matching is not None and matching.get("tags"):
        matching["tags"][tag] = signal
    elif matching is not None and "tag" in signals[signal]:
        # Other entries may need the signal's own tag. A `tags` table shuts out all that it does not list.
        found = {str(keys["tag"]) if "tag" in keys else name: name for name, keys in signals.items()}
        matching["tags"] = _inline({**{name: name for name in signals}, **found, tag: signal})
    else:
        signals[signal]["tag"] = tag
    return tomlkit.dumps(document)


def add_columns(text: str, guesses: Sequence[Guess]) -> str:
    """Read one file's columns. A guess that names a signal of the plant feeds it; any other adds one."""
    own = tomllib.loads(text)
    read = [each for each in guesses if each.is_read]
    answers = plant_text.Answers(names_in=own["plant"].get("language", ENGLISH))
    new = tomllib.loads(plant_text.draft("plant", name=None, timezone="UTC", guesses=read, answers=answers))
    added = [name for name in new["signals"] if name not in own["signals"]]
    for name in added:
        text = add_signal(text, name, new["signals"][name])
    if "water" in own:
        water = {key: name for key, name in new.get("water", {}).items() if name in added and key not in own["water"]}
        text = set_keys(text, "water", water)
    elif "water" in new:
        text = set_keys(text, "water", new["water"])
    for columns in reversed(plant_text.read_together(read)):
        layout = {"match": glob.escape(columns[0].file), "sheet": columns[0].sheet, **columns[0].layout}
        layout["columns"] = {each.signal: each.number or each.heading for each in columns}
        layout["units"] = {each.signal: each.unit for each in columns}
        if (keys := _given(layout)) not in own.get("file", []):
            text = _with_first_layout(text, keys)
    return text


def free_name(wanted: str, taken: Collection[str]) -> str:
    """A signal's name made from any words."""
    base = re.sub(r"[\W_]+", "_", wanted.lower()).strip("_")[:56] or "signal"
    base = f"s_{base}" if base[0].isdigit() else base
    candidates = [base, *(f"{base}_{number}" for number in range(2, len(taken) + 3))]
    return next(name for name in candidates if name not in taken)


def _with_first_layout(text: str, keys: Keys) -> str:
    """The first `[[file]]` that matches a name is used, so one for a single name goes before the rest."""
    if first := re.search(r"^(?:#.*\n)*[ \t]*\[\[\s*file\s*\]\]", text, re.MULTILINE):
        return f"{text[: first.start()]}[[file]]\n{_lines(keys)}\n{text[first.start() :]}"
    document = tomlkit.parse(text)
    layouts: Any = document.get("file")
    if layouts is None:
        return add_source(text, "file", keys)
    layouts.insert(0, _inline(keys))
    return tomlkit.dumps(document)


def _appended(text: str, table: str, keys: Keys) -> str:
    return f"{text.rstrip()}\n\n[{table}]\n{_lines(keys)}" if keys else text


def _given(keys: Keys) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value not in (None, "", {})}


def _inline(keys: Keys) -> InlineTable:
    table = tomlkit.inline_table()
    table.update({key: _inline(value) if isinstance(value, dict) else value for key, value in keys.items()})
    return table


def _lines(keys: Keys) -> str:
    return tomlkit.dumps({key: _inline(value) if isinstance(value, dict) else value for key, value in keys.items()})
