"""The parts of the manual that are made from the code. `make docs` writes them."""

import ast
import inspect
import json
from functools import cache
from itertools import pairwise
from typing import get_args, get_origin

from collector.formats import FORMATS
from footprint import factors
from footprint.periods import duration_text
from footprint.plant import fields, measured
from footprint.plant.fields import Measure, Table, choices_of
from footprint.plant.model import Process, Site
from service.settings import Settings
from tests.support.needs import ROOT

MARK = "<!-- `make docs` writes the rest of this page. -->\n"
TABLE_MARK = "<!-- `make docs` writes this table. -->\n"
_PLAIN = {bool: "true or false", float: "a number", int: "a whole number", str: "text"}


def _parts(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _parts(inner)


def _takes(field):
    parts = [*_parts(field.annotation), *field.metadata]
    checks = [getattr(part, "func", None) for part in parts]
    container = {list: "a list", dict: "a table"}.get(get_origin(field.annotation))
    if measure := next((check for check in checks if isinstance(check, Measure)), None):
        return container or measure.name + (", fixed" if measure.fixed_only else "")
    if measured._gas_share in checks:
        return "a share by volume"
    if fields._seconds in checks:
        return "a duration"
    words = [f"`{choice}`" for choice in choices_of(field.annotation)]
    plain = [name for kind, name in _PLAIN.items() if any(part is kind for part in parts)]
    return container or ", ".join([*plain, *words])


def _default(name, field):
    if field.is_required() and name != "kind":
        return "required"
    if field.is_required() or field.default is None or field.default in ([], {}):
        return ""
    return duration_text(field.default) if _takes(field) == "a duration" else f"`{json.dumps(field.default)}`"


def _table(heading, rows):
    return ["", *(f"| {' | '.join(row)} |" for row in [heading, ["---"] * len(heading), *rows])]


@cache
def _syntax(module):
    return ast.parse(inspect.getsource(module))


def _meanings(model):
    """The text under each key in the source. Left to pydantic, reading it would slow the start of every command."""
    meanings = {}
    for table in reversed([each for each in model.__mro__ if issubclass(each, Table)]):
        classes = [node for node in _syntax(inspect.getmodule(table)).body if isinstance(node, ast.ClassDef)]
        (definition,) = [node for node in classes if node.name == table.__name__]
        for key, below in pairwise([*definition.body, None]):
            if isinstance(key, ast.AnnAssign):
                meanings[key.target.id] = inspect.cleandoc(below.value.value) if isinstance(below, ast.Expr) else None
    return meanings


def _sections(model, path=""):
    rows, nested, meanings = [], [], _meanings(model)
    for name, field in model.model_fields.items():
        meaning = field.description or meanings.get(name)
        inner = next((p for p in _parts(field.annotation) if isinstance(p, type) and issubclass(p, Table)), None)
        if inner is None:
            assert meaning, f"{path}.{name} has no description"
            rows.append([f"`{name}`", _takes(field), _default(name, field), meaning])
            continue
        origin, key = get_origin(field.annotation), f"{path}.{name}".lstrip(".")
        title = {list: f"`[[{key}]]`", dict: f"`[{key}]`, each entry"}.get(origin, f"`[{key}]`")
        nested += ["", f"## {title}", *(["", meaning] if meaning else []), *_sections(inner, key)]
    return (_table(["Key", "Takes", "Default", "Meaning"], rows) if rows else []) + nested


def _range(factor):
    if not factor.range:
        return ""
    return ", ".join(filter(None, [factor.range_text, factor.standing, factor.range_source]))


def _factors():
    rows = [
        [f"`{f.key}`", f"{f.value:g} {f.unit}".strip(), _range(f), f.basis, f.origin] for f in factors.table().values()
    ]
    return _table(["Factor", "Value", "95 % range", "Basis", "Source"], rows)


def _settings():
    def default(field):
        return "" if field.default_factory or field.default in (None, False) else f" Default: `{field.default}`."

    rows = [
        [f"`OUTFALL_{name.upper()}`", each.description + default(each)] for name, each in Settings.model_fields.items()
    ]
    return _table(["Variable", "Meaning"], rows)


def _with_formats(text):
    before, after = text.split(TABLE_MARK)
    rows = [[f"`{each.name}`", each.tag_is, each.notes] for each in FORMATS.values()]
    table = "\n".join(_table(["`format`", "A tag is", "Notes"], rows))
    return before + TABLE_MARK + table + "\n\n" + after.lstrip("\n").partition("\n\n")[2]


def pages():
    """Each page as it should be."""
    made = {"plant-file": _sections(Site) + _sections(Process), "factors": _factors(), "settings": _settings()}
    paths = {name: ROOT / f"docs/{name}.md" for name in made}
    connecting = ROOT / "docs/connecting.md"
    return {connecting: _with_formats(connecting.read_text())} | {
        paths[name]: paths[name].read_text().partition(MARK)[0] + MARK + "\n".join(lines) + "\n"
        for name, lines in made.items()
    }


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text)
