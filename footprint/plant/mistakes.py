"""Mistakes in a plant file, each with the keys that lead to it."""

from typing import Any

from pydantic import ValidationError

from footprint.errors import Refusal
from footprint.plant.parser_faults import value_fault
from footprint.wording import joined, phrase


class KeyRefusal(Refusal):
    """A refusal about one key below the table being checked."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


class Refusals(Refusal):
    """Several refusals about one table."""

    def __init__(self, refusals: list[KeyRefusal]) -> None:
        super().__init__(joined(map(str, refusals), "\n"))
        self.refusals = refusals


class FollowOn(Refusal):
    """A key names a signal that is itself refused, so there is nothing more to say."""


def refusals_in(error: ValidationError, given: object) -> list[KeyRefusal]:
    """Pydantic's errors in the plant file's words, one for each place."""
    found: list[KeyRefusal] = []
    places = set()
    for fault in error.errors():
        cause = fault.get("ctx", {}).get("error")
        place = _keys_in(given, fault["loc"], fault["type"] == "missing")
        if place in places or isinstance(cause, FollowOn):
            continue  # each member of a union gives an error of its own
        places.add(place)
        if isinstance(cause, Refusal):
            causes = cause.refusals if isinstance(cause, Refusals) else [cause]
            found += [KeyRefusal(str(each), *place, *getattr(each, "path", ())) for each in causes]
        elif fault["type"] == "missing":
            found.append(KeyRefusal(phrase("this is required"), *place))
        else:
            found.append(KeyRefusal(value_fault(fault), *place))
    return found


def _keys_in(given: Any, location: tuple[str | int, ...], missing: bool) -> tuple[str | int, ...]:
    """The parts of pydantic's location that are the user's keys, without its names for types."""
    keys: list[str | int] = []
    for key in location:
        inner = dict(enumerate(given)) if isinstance(given, list) else given
        if isinstance(inner, dict) and key in inner:
            given = inner[key]
            keys.append(key)
    return (*keys, location[-1]) if missing else tuple(keys)
