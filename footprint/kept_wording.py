"""Wording that outlives the process: what was said and with which values, stored beside the English text.

A row that has none, such as an older one, keeps its text in every language.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, cast

import msgspec

from footprint.wording import Recipe, Text, text_of

Wording = dict[str, Any]  # by English text, and ready for JSON
T = TypeVar("T")


def wording_of(*things: object) -> Wording:
    """Of every `Text` in these strings, lists, tuples, dictionaries' values and structs."""
    return {text.english: _packed(text.recipe) for text in _texts_in(things)}


def with_wording(thing: T, wording: Mapping[str, Any] | None) -> T:
    """The same strings, lists, tuples, dictionaries and structs, in which each text can be translated again."""
    if not wording:
        return thing
    return cast(T, _restored(thing, wording))


def _texts_in(thing: object) -> Iterator[Text]:
    if isinstance(thing, Text):
        yield thing
    elif isinstance(thing, msgspec.Struct):
        yield from _texts_in(msgspec.structs.astuple(thing))
    elif isinstance(thing, dict):
        yield from _texts_in(list(thing.values()))
    elif isinstance(thing, list | tuple):
        for item in thing:
            yield from _texts_in(item)


def _restored(thing: Any, wording: Mapping[str, Any]) -> Any:
    if isinstance(thing, str):
        return text_of(thing, _unpacked(wording[thing])) if thing in wording else thing
    if isinstance(thing, msgspec.Struct):
        return msgspec.structs.replace(thing, **_restored(msgspec.structs.asdict(thing), wording))
    if isinstance(thing, dict):
        return {key: _restored(value, wording) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        items = [_restored(item, wording) for item in thing]
        return type(thing)(*items) if hasattr(thing, "_fields") else type(thing)(items)
    return thing


def _packed(recipe: Recipe) -> list[Any]:
    """Values stand in a list, since a database may sort an object's keys."""
    return [recipe.kind, recipe.form, [[name, _packed_value(value)] for name, value in recipe.values.items()]]


def _packed_value(value: object) -> object:
    if isinstance(value, Text):
        return {"english": value.english, "recipe": _packed(value.recipe)}
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": str(value)}
    return value


def _unpacked(packed: list[Any]) -> Recipe:
    kind, form, values = packed
    return Recipe(kind, form, {name: _unpacked_value(value) for name, value in values})


def _unpacked_value(value: Any) -> object:
    if not isinstance(value, dict):
        return value
    if "float" in value:
        return float(value["float"])
    return text_of(value["english"], _unpacked(value["recipe"]))
