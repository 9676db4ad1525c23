"""From the text of a plant file to a plant, or to one message that names the mistake's place."""

import re
import tomllib
from datetime import date, datetime
from typing import Any, TypeVar

from pydantic import ValidationError

from footprint.errors import Refusal, quoted, unknown
from footprint.plant.fields import KeyRefusal, Table
from footprint.plant.model import Plant, Process, Site
from footprint.plant.signals import Signal

Path = tuple[str | int, ...]
T = TypeVar("T", bound=Table)
_SIGNAL_NAME = re.compile(r"[^\W\d][\w-]{0,63}")
_HEADING = re.compile(r"\s*(\[\[?)\s*([^\]]+?)\s*\]")


def parse_plant(text: str, origin: str = "the plant file") -> Plant:
    try:
        return _build(text, _document(text, origin))
    except RecursionError:
        raise Refusal(f"{origin}: its tables or lists are nested too deep; look for brackets left open") from None
    except KeyRefusal as refusal:
        line = _line_of(text, refusal.path)
        place = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in refusal.path)[1:]
        raise Refusal(f"{origin}{f', line {line}' if line else ''}: {place}: {refusal}") from None


def _document(text: str, origin: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:  # TOML's own, or Python's for a number of thousands of digits
        raise Refusal(f"{origin}: not valid TOML: {error}") from None


def _build(text: str, document: dict[str, Any]) -> Plant:
    tables = [*Site.model_fields, *Process.model_fields, "change"]
    for key in document:
        if key not in tables:
            raise KeyRefusal(unknown("table", key, tables), key)
    signals = _signals(document.get("signals", {}))
    site_keys = {key: value for key, value in document.items() if key in Site.model_fields}
    site = _validate(Site, site_keys | {"signals": signals}, signals)
    settings = {key: value for key, value in document.items() if key in Process.model_fields}
    processes = [(date.min, _validate(Process, settings, signals))]
    for since, index, change in _dated(document.get("change", [])):
        try:
            settings = _merged(settings, change)
            processes.append((since, _validate(Process, settings, signals)))
        except KeyRefusal as refusal:
            keys = [key for key in refusal.path if isinstance(key, str)]
            raise KeyRefusal(str(refusal), "change", index, *keys) from None
    return Plant(site, tuple(processes), text, site.plant.method)


def _signals(given: object) -> dict[str, Signal]:
    if not isinstance(given, dict):
        raise KeyRefusal("must be a table, headed [signals]", "signals")
    for name in given:
        if not _SIGNAL_NAME.fullmatch(name):
            raise KeyRefusal("a name has letters, digits, - and _; put any other under tag or column", "signals", name)
    return {name: _validate(Signal, signal, {}, "signals", name) for name, signal in given.items()}


def _validate(model: type[T], given: object, signals: dict[str, Signal], *path: str) -> T:
    try:
        return model.model_validate(given, context={"signals": signals})
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault.get("ctx", {}).get("error")
        place = (*path, *_keys_in(given, fault["loc"], fault["type"] == "missing"), *getattr(cause, "path", ()))
        if isinstance(cause, Refusal):
            raise KeyRefusal(str(cause), *place) from None
        if fault["type"] == "missing":
            raise KeyRefusal("this is required", *place) from None
        expected = {
            "model_type": "should be a table, such as { key = value }",
            "list_type": "should be a list; an entry is headed with double brackets, as in [[electricity]]",
        }.get(fault["type"], fault["msg"].removeprefix("Input ").removeprefix("String "))
        raise KeyRefusal(f"{quoted(fault['input'])} {expected}", *place) from None


def _keys_in(given: Any, location: Path, missing: bool) -> Path:
    """The parts of pydantic's location that are the user's keys, without its names for types."""
    keys: list[str | int] = []
    for key in location:
        inner = dict(enumerate(given)) if isinstance(given, list) else given
        if isinstance(inner, dict) and key in inner:
            given = inner[key]
            keys.append(key)
    return (*keys, location[-1]) if missing else tuple(keys)


def _dated(changes: object) -> list[tuple[date, int, dict[str, Any]]]:
    if not isinstance(changes, list) or not all(isinstance(change, dict) for change in changes):
        raise KeyRefusal("each change is headed [[change]]", "change")
    dated = []
    for index, change in enumerate(changes):
        since = change.get("from")
        if not isinstance(since, date) or isinstance(since, datetime):
            raise KeyRefusal("needs a date without quotes, as in from = 2026-01-01", "change", index, "from")
        dated.append((since, index, {key: value for key, value in change.items() if key != "from"}))
    return sorted(dated, key=lambda item: item[:2])


def _merged(settings: dict[str, Any], change: dict[str, Any]) -> dict[str, Any]:
    merged = dict(settings)
    for kind, changed in change.items():
        if kind not in Process.model_fields:
            raise KeyRefusal(unknown("table to change", kind, Process.model_fields), kind)
        if isinstance(changed, list) and all(isinstance(entry, dict) for entry in changed):
            entries = {entry["name"]: entry for entry in settings.get(kind, [])}
            for entry in changed:
                if not isinstance(entry.get("name"), str):
                    raise KeyRefusal("needs the name of the entry to change or add", kind)
                _change_table(entries, entry["name"], entry, kind)
            merged[kind] = list(entries.values())
        elif isinstance(changed, dict) and not isinstance(settings.get(kind), list):
            _change_table(merged, kind, changed, kind)
        else:
            raise KeyRefusal(f"head it as the original is, [[change.{kind}]] or [change.{kind}]", kind)
    return merged


def _change_table(tables: dict[str, Any], name: str, change: dict[str, Any], kind: str) -> None:
    if change.get("remove") is True:
        if tables.pop(name, None) is None:
            raise KeyRefusal(unknown("entry", name, tables), kind, "remove")
        return
    before, unset = tables.get(name, {}), change.get("unset", [])
    for key in unset if isinstance(unset, list) else [None]:
        if not isinstance(key, str) or key not in before:
            raise KeyRefusal(f"takes a list of keys that were set: {unknown('key', key, before)}", kind, "unset")
    tables[name] = {key: value for key, value in (before | change).items() if key not in [*unset, "unset"]}


def _line_of(text: str, path: Path) -> int | None:
    """The line whose keys agree with most of the path."""
    counts: dict[Path, int] = {}
    table: Path = ()
    best, best_line = 0, None
    for number, line in enumerate(text.splitlines(), 1):
        if heading := _HEADING.match(line):
            *parents, name = (part.strip("\"' ") for part in heading[2].split("."))
            table = ()
            for parent in parents:
                table += (parent,)
                table += (counts[table],) if table in counts else ()
            table += (name,)
            if heading[1] == "[[":
                counts[table] = counts.get(table, -1) + 1
                table += (counts[table],)
            here = table
        else:
            here = (*table, line.partition("=")[0].strip("\"' \t"))
        if here[:1] == ("change",):
            here = (*here[:2], *(key for key in here[2:] if isinstance(key, str)))
        agreed = next(
            (n for n, (a, b) in enumerate(zip(here, path, strict=False)) if a != b), min(len(here), len(path))
        )
        if agreed > best:
            best, best_line = agreed, number
    return best_line
