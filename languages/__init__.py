"""Putting text into the reader's language. Each language but English is one gettext catalogue in `catalogues`."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from footprint.errors import Refusal, quoted, unknown
from footprint.wording import Text, phrase, phrase_in, plural

if TYPE_CHECKING:
    from footprint.plant.model import Plant
    from languages.translator import Translator

ENGLISH = "en"
_spoken = ContextVar("language", default=ENGLISH)


@cache
def available() -> tuple[str, ...]:
    """The codes of the languages that can be spoken: English, then each that has a catalogue."""
    names = sorted(file.name for file in files("languages").joinpath("catalogues").iterdir())
    return (ENGLISH, *(name.removesuffix(".po") for name in names if name.endswith(".po")))


def checked(language: str) -> str:
    """The language's code; refuses one that is not available."""
    if language not in available():
        raise Refusal(unknown("language", language, available()))
    return language


def check_plant(plant: "Plant", origin: str) -> None:
    """Where a plant file comes in. One that is stored already must open even if its catalogue has gone."""
    if (language := plant.site.plant.language) not in available():
        raise Refusal(
            phrase(
                "{origin}: plant.language: unknown language {name}; choose from {choices}",
                origin=origin,
                name=quoted(language),
                choices=", ".join(available()),
            )
        )


def current() -> str:
    """The code of the language being spoken in this context."""
    return _spoken.get()


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """In this thread, until leaving. A language whose catalogue has gone is spoken as English."""
    token = _spoken.set(language if language in available() else ENGLISH)
    try:
        yield
    finally:
        _spoken.reset(token)


@cache
def _translator_for(language: str) -> "Translator":
    from languages.translator import Translator  # Babel is slow to import, and English does without it

    with files("languages").joinpath("catalogues", f"{language}.po").open("rb") as catalogue:
        return Translator(language, catalogue)


def translated(text: str) -> str:
    """As a plain `str`, in the language being spoken. Anything but a `Text` is somebody's own, and stays as it is."""
    if not isinstance(text, Text):
        return text
    if current() == ENGLISH:
        return text.english
    return _translator_for(current()).worded(text)


def tr(template: str, /, **values: object) -> str:
    """`translated(phrase(…))`, for text that is shown at once."""
    return translated(phrase(template, **values))


def tr_in(context: str, template: str, /, **values: object) -> str:
    """As `tr`, for a message whose translation depends on a context."""
    return translated(phrase_in(context, template, **values))


def tr_plural(one: str, many: str, /, *, count: int, **values: object) -> str:
    """As `tr`, in the form that suits the count."""
    return translated(plural(one, many, count=count, **values))
