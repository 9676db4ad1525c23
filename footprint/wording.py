"""Text that remembers how it was made, so that it can be put into another language when it is shown.

`phrase("{signal} has no reading since {since}.", signal=label, since=day)` is that English sentence, and a `str` like
any other. `languages.translated` words it again from its template and its values. A plain `str` is somebody's own
text, and is never translated. Whatever makes a new string of a `Text`, such as `+` or an f-string, gives a plain one.
"""

from collections.abc import Iterable
from datetime import date, datetime
from enum import StrEnum
from numbers import Integral, Real
from typing import Any, Literal, NamedTuple

Kind = Literal["message", "plural", "numeral", "unit", "date", "joined", "capitalised"]
DateForm = Literal[
    "day", "moment", "second", "time", "month", "short month", "month alone", "long day", "day and month"
]
CONTEXT_END = "\x04"  # as in gettext


class Recipe(NamedTuple):
    kind: Kind
    form: str  # the template, the date's form or the separator
    values: dict[str, Any]  # each a number, a `Text`, or a plain `str`


class Text(StrEnum):
    """An enumeration with no fixed members, only because msgspec encodes no other subclass of `str`."""

    _value_: str
    recipe: Recipe

    @property
    def english(self) -> str:
        return self._value_

    def __str__(self) -> "Text":
        return self  # so that `str` of a refusal or a span can still be translated

    def __repr__(self) -> str:
        return repr(self._value_)

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return text_of, (self._value_, self.recipe)

    def __deepcopy__(self, memo: object) -> "Text":
        return self


def text_of(english: str, recipe: Recipe) -> Text:
    """English text that carries the recipe by which it is said in another language."""
    text = str.__new__(Text, english)
    vars(text).update(_value_=str.__str__(english), _name_="text", recipe=recipe)
    return text


def phrase(template: str, /, **values: object) -> Text:
    """A whole sentence or a label. The template is a literal with named places; a number's place may have a format."""
    kept = _kept(values)
    return text_of(template.format_map(kept), Recipe("message", template, kept))


def phrase_in(context: str, template: str, /, **values: object) -> Text:
    """For a word that is translated otherwise elsewhere."""
    kept = _kept(values)
    return text_of(template.format_map(kept), Recipe("message", context + CONTEXT_END + template, kept))


def plural(one: str, many: str, /, *, count: int, **values: object) -> Text:
    """A phrase whose form depends on `count`."""
    kept = _kept({"count": count, **values})
    template = one if count == 1 else many
    return text_of(template.format_map(kept), Recipe("plural", one, kept))


def from_table(english: str) -> Text:
    """A text of Outfall's own data files. It has no places."""
    return text_of(english, Recipe("message", english.replace("{", "{{").replace("}", "}}"), {}))


def numeral(english: str) -> Text:
    """Digits that are written already, as in "1,505.3 × 0.25"; a language changes only their commas and points."""
    return text_of(english, Recipe("numeral", "", {}))


def unit(english: str) -> Text:
    """A unit's symbol, as in "m3/d" or "t CO2e". The parts that a language does not know stay as they are."""
    if isinstance(english, Text):
        return english  # such as a unit in words, which is translated as a whole
    return text_of(english, Recipe("unit", "", {}))


def dated(when: date, form: DateForm = "day", english: str | None = None) -> Text:
    """A day, or a time on the clock. `english` is for a spelling that differs from the form's usual one."""
    if isinstance(when, datetime):
        when = when.replace(tzinfo=None)
    return text_of(english or _english_date(when, form), Recipe("date", form, {"when": when.isoformat()}))


def joined(parts: Iterable[str], separator: str = ", ") -> Text:
    """A list of names, or whole sentences one after another. Never the pieces of one sentence."""
    parts = list(parts)
    numbered = {str(position): part for position, part in enumerate(parts)}
    return text_of(separator.join(parts), Recipe("joined", separator, numbered))


def capitalised(text: str) -> Text:
    return text_of(text[:1].upper() + text[1:], Recipe("capitalised", "", {"text": text}))


def reworded(english: str, text: str) -> str:
    """English that is not ours to word, such as a library's error. Other languages say `text` in its place."""
    return text_of(english, text.recipe) if isinstance(text, Text) else english


def _english_date(when: date, form: DateForm) -> str:
    spellings = {
        "day": "%Y-%m-%d",
        "moment": "%Y-%m-%d %H:%M",
        "second": "%Y-%m-%d %H:%M:%S",
        "time": "%H:%M",
        "month": "%B %Y",
        "short month": "%b %Y",
        "month alone": "%b",
        "long day": f"{when.day} %B %Y",
        "day and month": f"{when.day} %b",
    }
    return when.strftime(spellings[form])


def _kept(values: dict[str, object]) -> dict[str, Any]:
    return {name: _value(value) for name, value in values.items()}


def _value(value: object) -> object:
    if isinstance(value, str) or type(value) in (int, float):
        return value
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, date) and not isinstance(value, datetime):
        return dated(value)
    return str(value)
