"""The one kind of error that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches

_MOST_CHOICES_LISTED = 14


class Refusal(ValueError):
    """Input that cannot be taken. The message names the place, the cause and the cure."""


def quoted(text: object, most: int = 60) -> str:
    """Outside text, shortened and with control characters made visible."""
    shown = str(text)
    return repr(shown if len(shown) <= most else shown[:most] + "…")


def unknown(what: str, name: object, choices: Iterable[str]) -> str:
    """Say that a name is unknown, with the nearest valid one."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = get_close_matches(str(name)[:100].casefold(), by_folded, n=1, cutoff=0.55)
    said = f"unknown {what} {quoted(name)}"
    if nearest:
        return f"{said}; did you mean {by_folded[nearest[0]]!r}?"
    names = list(by_folded.values())
    more = ", …" if len(names) > _MOST_CHOICES_LISTED else ""
    return f"{said}; choose from {', '.join(names[:_MOST_CHOICES_LISTED])}{more}" if names else said
