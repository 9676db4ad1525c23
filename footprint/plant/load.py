"""From the text of a plant file to a plant, or to a refusal that names each mistake's place."""

import re
import tomllib
from datetime import date, datetime
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import ValidationError

from footprint.errors import Refusal, unknown
from footprint.plant.fields import KeyRefusal, Refusals, Table, refusals_in
from footprint.plant.model import Plant, Process, Site
from footprint.plant.parser_faults import toml_fault
from footprint.plant.signals import Signal
from footprint.wording import joined, phrase

Path = tuple[str | int, ...]
T = TypeVar("T", bound=Table)
_THE_FILE = phrase("the plant file")
_MOST_MISTAKES_LISTED = 50
_SIGNAL_NAME = re.compile(r"[^\W\d][\w-]{0,63}")
_HEADING = re.compile(r"\s*(\[\[?)\s*([^\]]+?)\s*\]")


def parse_plant(text: str, origin: str = _THE_FILE) -> Plant:
    """The plant that a plant file's text describes, or a refusal that lists its mistakes under `origin`."""
    try:
        return _build(text, _document(text, origin))
    except RecursionError:
        raise Refusal(
            phrase("{origin}: its tables or lists are nested too deep; look for brackets left open", origin=origin)
        ) from None
    except Refusals as mistakes:
        raise Refusal(_listed(mistakes.refusals, text, origin)) from None


def _listed(refusals: list[KeyRefusal], text: str, origin: str) -> str:
    """One line for each mistake, in the file's order."""
    lines = []
    for refusal in refusals[:_MOST_MISTAKES_LISTED]:
        line = _line_of(text, refusal.path)
        place = "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in refusal.path)[1:]
        if line:
            said = phrase(
                "{origin}, line {line}: {place}: {mistake}", origin=origin, line=line, place=place, mistake=str(refusal)
            )
        else:
            said = joined([origin, place, str(refusal)], ": ")
        lines.append((line or 0, said))
    more = [phrase("and {count} more", count=len(refusals) - len(lines))] if len(refusals) > len(lines) else []
    return joined([*(said for _, said in sorted(lines, key=lambda each: each[0])), *more], "\n")


def _document(text: str, origin: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except ValueError as error:  # TOML's own, or Python's for a number of thousands of digits
        raise Refusal(
            phrase("{origin}: not valid TOML: {fault}", origin=origin, fault=toml_fault(str(error)))
        ) from None


class _Checker:
    """Gathers a file's mistakes, and sets aside what each would make fail as well."""

    def __init__(self) -> None:
        self.mistakes: list[KeyRefusal] = []
        self.signals: dict[str, Signal] = {}
        self.refused_signals: set[str] = set()
        self.refused_tables: set[str | int] = set()

    def validate(self, model: type[T], given: object, *path: str) -> T | None:
        try:
            return model.model_validate(given, context=self._context())
        except ValidationError as error:
            self.mistakes += [KeyRefusal(str(each), *path, *each.path) for each in refusals_in(error, given)]
            return None

    def _context(self) -> dict[str, Any]:
        return {"signals": self.signals, "refused_signals": self.refused_signals}

    def read_signals(self, given: dict[str, Any]) -> None:
        for name, keys in given.items():
            if not _SIGNAL_NAME.fullmatch(name):
                cure = phrase("a name has letters, digits, - and _; put any other under tag or column")
                self.mistakes.append(KeyRefusal(cure, "signals", name))
            elif signal := self.validate(Signal, keys, "signals", name):
                self.signals[name] = signal
        self.refused_signals = given.keys() - self.signals.keys()

    def sound(self, settings: dict[str, Any]) -> dict[str, Any]:
        return {kind: table for kind, table in settings.items() if kind not in self.refused_tables}

    def process(self, settings: dict[str, Any], change: int | None = None) -> Process | None:
        """The process of the sound tables. Checks across tables run only once the faulty ones are set aside."""
        while True:
            given = self.sound(settings)
            try:
                return Process.model_validate(given, context=self._context())
            except ValidationError as error:
                found = refusals_in(error, given)
                faulty = {
                    path[0] for path in (*(each["loc"] for each in error.errors()), *(r.path for r in found)) if path
                }
            self.mistakes += [each if change is None else _in_change(each, change) for each in found]
            if faulty.isdisjoint(given):
                return None
            self.refused_tables |= faulty


def _in_change(refusal: KeyRefusal, index: int) -> KeyRefusal:
    return KeyRefusal(str(refusal), "change", index, *(key for key in refusal.path if isinstance(key, str)))


def _build(text: str, document: dict[str, Any]) -> Plant:
    checker = _Checker()
    document = _known_tables(document, checker.mistakes)
    if not isinstance(signals := document.get("signals", {}), dict):
        raise Refusals([*checker.mistakes, KeyRefusal(phrase("must be a table, headed [signals]"), "signals")])
    checker.read_signals(signals)
    site_keys = {key: value for key, value in document.items() if key in Site.model_fields}
    site = checker.validate(Site, site_keys | {"signals": checker.signals})
    settings = {key: value for key, value in document.items() if key in Process.model_fields}
    processes = [(date.min, checker.process(settings))]
    for since, index, change in _dated(document.get("change", []), checker.mistakes):
        for kind, changed in checker.sound(change).items():
            try:
                settings = _merged(settings, {kind: changed})
            except KeyRefusal as refusal:
                checker.mistakes.append(_in_change(refusal, index))
                checker.refused_tables.add(kind)
        processes.append((since, checker.process(settings, index)))
    if checker.mistakes or site is None:
        raise Refusals(checker.mistakes)
    return Plant(site, tuple((since, process) for since, process in processes if process), text, site.plant.method)


def dated_settings(text: str) -> list[tuple[int | None, dict[str, Any]]]:
    """A valid file's process tables at first and after each change, with that change's place in the file."""
    document = tomllib.loads(text)
    settings = {key: value for key, value in document.items() if key in Process.model_fields}
    versions: list[tuple[int | None, dict[str, Any]]] = [(None, settings)]
    for _, index, change in _dated(document.get("change", []), []):
        versions.append((index, _merged(versions[-1][1], change)))
    return versions


def _known_tables(document: dict[str, Any], mistakes: list[KeyRefusal]) -> dict[str, Any]:
    """A misspelt [plant] or [signals] is read as meant, since all the rest leans on them."""
    tables = [*Site.model_fields, *Process.model_fields, "change"]
    meant: dict[str, Any] = {}
    for key, table in document.items():
        if key not in tables:
            mistakes.append(KeyRefusal(unknown("table", key, tables), key))
            meant |= dict.fromkeys(get_close_matches(key[:100].casefold(), ["plant", "signals"], n=1), table)
    return meant | document


def _dated(changes: object, mistakes: list[KeyRefusal]) -> list[tuple[date, int, dict[str, Any]]]:
    if not isinstance(changes, list) or not all(isinstance(change, dict) for change in changes):
        mistakes.append(KeyRefusal(phrase("each change is headed [[change]]"), "change"))
        return []
    dated, since = [], date.min
    for index, change in enumerate(changes):
        if isinstance(given := change.get("from"), date) and not isinstance(given, datetime):
            since = given
        else:  # it is still checked, in its place in the file
            mistakes.append(
                KeyRefusal(phrase("needs a date without quotes, as in from = 2026-01-01"), "change", index, "from")
            )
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
                    raise KeyRefusal(phrase("needs the name of the entry to change or add"), kind)
                _change_table(entries, entry["name"], entry, kind)
            merged[kind] = list(entries.values())
        elif isinstance(changed, dict) and not isinstance(settings.get(kind), list):
            _change_table(merged, kind, changed, kind)
        else:
            raise KeyRefusal(
                phrase("head it as the original is, [[change.{kind}]] or [change.{kind}]", kind=kind), kind
            )
    return merged


def _change_table(tables: dict[str, Any], name: str, change: dict[str, Any], kind: str) -> None:
    if change.get("remove") is True:
        if tables.pop(name, None) is None:
            raise KeyRefusal(unknown("entry", name, tables), kind, "remove")
        return
    before, unset = tables.get(name, {}), change.get("unset", [])
    for key in unset if isinstance(unset, list) else [None]:
        if not isinstance(key, str) or key not in before:
            raise KeyRefusal(
                phrase("takes a list of keys that were set: {unknown}", unknown=unknown("key", key, before)),
                kind,
                "unset",
            )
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
