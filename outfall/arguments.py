"""Python's values as the questions take them."""

import os
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path
from typing import Literal

from footprint.errors import Refusal, quoted
from questions.asking import Asker

File = str | os.PathLike[str]
Day = str | date | None
Period = Literal["day", "decade", "month", "year"]


def asker_for(remarks: list[str]) -> Asker:
    """An asker that collects remarks in the list, and whose refusals name Python's arguments."""
    return Asker(say=remarks.append, first="first", last="last", skip_refused="skip_refused=True")


def day_text(day: Day) -> str | None:
    """A datetime, such as pandas gives, stands for its date."""
    if day is None:
        return None
    return str(day.date() if isinstance(day, datetime) else day)


def path_of(given: object, wanted: str) -> Path:
    """A path with `~` expanded; refuses anything else, saying what was `wanted`."""
    if not isinstance(given, str | os.PathLike):
        raise Refusal(f"expected {wanted}, not {type(given).__name__}")
    if "\0" in os.fsdecode(given):
        raise Refusal(f"expected {wanted}, not {quoted(given)}")
    return Path(os.path.expanduser(os.fsdecode(given)))


def optional_text(given: object) -> str | None:
    """So that a name of the wrong type is refused as any unknown name is."""
    return None if given is None else str(given)


def names_of(given: object) -> list[str] | None:
    """One name, or several."""
    if given is None:
        return None
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [str(given)]
    if not (names := [str(each) for each in given]):
        raise Refusal("the list of names is empty; leave it out to get them all")
    return names
