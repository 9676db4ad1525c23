"""Every message in the source, and bringing the catalogues up to date with them: `python -m languages.extraction`."""

import ast
import inspect
import io
import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from string import Formatter
from typing import Any, NamedTuple

from babel.messages import pofile
from babel.messages.catalog import Catalog

import languages
from footprint import factors
from languages.translator import DATE_CONTEXT, DATE_PATTERNS, UNIT_CONTEXT
from languages.unit_symbols import SYMBOLS

ROOT = Path(__file__).parents[1]
CATALOGUES = ROOT / "languages" / "catalogues"
_PACKAGES = (
    "alerts",
    "collector",
    "dashboard",
    "footprint",
    "questions",
    "reports",
    "service",
    "simulators",
    "storage",
)
# Babel fills these with made-up names, addresses and the time of writing.
_PLACEHOLDER_HEADER = re.compile(
    r'^"(Report-Msgid-Bugs-To|POT-Creation-Date|PO-Revision-Date|Last-Translator|Language-Team):.*\n', re.MULTILINE
)
_SINGLE = ("phrase", "tr")
_WITH_CONTEXT = ("phrase_in", "tr_in")
_PLURAL = ("plural", "tr_plural")


class Found(NamedTuple):
    id: str | tuple[str, str]
    context: str | None
    file: str


def places(template: str) -> set[tuple[str, str]]:
    """Each place's name, and its format."""
    return {(name, form or "") for _, name, form, _ in Formatter().parse(template) if name is not None}


def template_catalogue() -> Catalog:
    """Every message found in the source and the data, with no translations."""
    catalogue = Catalog(project="Outfall", fuzzy=False)
    for found in [*_in_tables(), *(found for package in _PACKAGES for found in _in_package(package))]:
        first_form = found.id if isinstance(found.id, str) else found.id[0]
        literals = "".join(literal for literal, *_ in Formatter().parse(first_form))
        if any(character.isalpha() or character == "“" for character in literals):  # languages differ in their quotes
            catalogue.add(found.id, context=found.context, locations=[(found.file, 0)])
    return catalogue


def _in_tables() -> Iterator[Found]:
    for pattern in DATE_PATTERNS.values():
        yield Found(pattern, DATE_CONTEXT, "languages/translator.py")
    yield from in_source(inspect.getsource(languages.check_plant), "languages/__init__.py")
    for symbol in SYMBOLS:
        yield Found(symbol, UNIT_CONTEXT, "languages/unit_symbols.py")
    for factor in factors.table().values():
        for english in (factor.basis, factor.source, factor.table, factor.range_source):
            yield Found(english, None, "footprint/data")
    for english in factors.fuel_labels().values():
        yield Found(english, None, "footprint/data/fuels.toml")
    for meaning in _table("collector/drafting/meanings.toml").values():
        yield Found(meaning["label"], None, "collector/drafting/meanings.toml")
    for english in _table("collector/drafting/words.toml")["others"]:
        yield Found(english, None, "collector/drafting/words.toml")


def _table(file: str) -> dict[str, Any]:
    return tomllib.loads((ROOT / file).read_text(encoding="utf-8"))


def _in_package(package: str) -> Iterator[Found]:
    for path in sorted((ROOT / package).rglob("*.py")):
        yield from in_source(path.read_text(encoding="utf-8"), path.relative_to(ROOT).as_posix())


def in_source(source: str, file: str) -> Iterator[Found]:
    """Raises ValueError for a template that is not a literal, or that has a place with no value."""
    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call):
            continue
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", None)
        if name not in (*_SINGLE, *_WITH_CONTEXT, *_PLURAL):
            continue
        texts = [each.value for each in call.args if isinstance(each, ast.Constant) and isinstance(each.value, str)]
        if len(texts) != len(call.args) or len(texts) != (1 if name in _SINGLE else 2):
            raise ValueError(f"{file}:{call.lineno}: {name} takes literal text, or no catalogue can have it")
        given = {keyword.arg for keyword in call.keywords}
        if None not in given and (unfilled := {place for text in texts for place, _ in places(text)} - given):
            raise ValueError(f"{file}:{call.lineno}: no value for the places {sorted(unfilled)}")
        if name in _PLURAL:
            yield Found((texts[0], texts[1]), None, file)
        else:
            yield Found(texts[-1], texts[0] if name in _WITH_CONTEXT else None, file)


def read(language: str) -> Catalog:
    """A language's catalogue; an empty one if it has no file yet."""
    path = CATALOGUES / f"{language}.po"
    if not path.exists():
        return Catalog(locale=language, project="Outfall", fuzzy=False)
    with path.open("rb") as file:
        return pofile.read_po(file, language)


def faults(catalogue: Catalog, template: Catalog) -> Iterator[str]:
    """Messages that are missing, or whose places differ from the English."""
    for wanted in list(template)[1:]:
        english = wanted.id if isinstance(wanted.id, str) else wanted.id[-1]
        message = catalogue.get(wanted.id, wanted.context)
        if message is None or message.fuzzy or not message.string or message.pluralizable != wanted.pluralizable:
            yield f"missing: {english!r}"
            continue
        forms = [message.string] if isinstance(message.string, str) else list(message.string)
        if not all(forms) or (wanted.pluralizable and len(forms) != catalogue.num_plurals):
            yield f"a plural form is missing: {english!r}"
        elif any(places(form) != places(english) for form in forms):
            yield f"its places differ: {english!r}"


def write(catalogue: Catalog) -> None:
    """Messages that left the source stay, since stored incidents may still be worded by them."""
    written = io.BytesIO()
    pofile.write_po(written, catalogue, width=120, sort_by_file=True, include_lineno=False)
    text = _PLACEHOLDER_HEADER.sub("", written.getvalue().decode()).replace("Outfall VERSION", "Outfall")
    (CATALOGUES / f"{catalogue.locale}.po").write_text(text, encoding="utf-8", newline="\n")


def update(language: str) -> list[str]:
    catalogue = read(language)
    template = template_catalogue()
    for message in catalogue:  # Babel reads "no line" as None, which it cannot sort among the template's zeros
        message.locations = [(file, 0) for file, _ in message.locations]
    for wanted in list(template)[1:]:
        if (known := catalogue.get(wanted.id, wanted.context)) is None:
            catalogue.add(wanted.id, context=wanted.context, locations=wanted.locations)
        else:
            known.locations = wanted.locations
    write(catalogue)
    return list(faults(catalogue, template))


if __name__ == "__main__":
    for each in sys.argv[1:] or languages.available()[1:]:
        print(f"{each}.po: {len(update(each))} messages to translate or mend")
