"""The one kind of error that users are meant to read."""

from collections.abc import Iterable
from difflib import get_close_matches

from footprint.wording import phrase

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
    said = _unknown(what, quoted(name))
    if nearest:
        return phrase("{unknown}; did you mean {nearest!r}?", unknown=said, nearest=by_folded[nearest[0]])
    names = list(by_folded.values())
    if not names:
        return said
    if len(names) > _MOST_CHOICES_LISTED:
        names = [*names[:_MOST_CHOICES_LISTED], "…"]
    return phrase("{unknown}; choose from {choices}", unknown=said, choices=", ".join(names))


def _unknown(what: str, name: str) -> str:
    """Each noun has its own clause, since the word "unknown" agrees with it in other languages."""
    clauses = {
        "column": phrase("unknown column {name}", name=name),
        "doubt": phrase("unknown doubt {name}", name=name),
        "entry": phrase("unknown entry {name}", name=name),
        "factor": phrase("unknown factor {name}", name=name),
        "key": phrase("unknown key {name}", name=name),
        "language": phrase("unknown language {name}", name=name),
        "method": phrase("unknown method {name}", name=name),
        "plant": phrase("unknown plant {name}", name=name),
        "product": phrase("unknown product {name}", name=name),
        "set of warming potentials": phrase("unknown set of warming potentials {name}", name=name),
        "sheet": phrase("unknown sheet {name}", name=name),
        "signal": phrase("unknown signal {name}", name=name),
        "source": phrase("unknown source {name}", name=name),
        "table": phrase("unknown table {name}", name=name),
        "table to change": phrase("unknown table to change {name}", name=name),
        "time zone": phrase("unknown time zone {name}", name=name),
        "unit": phrase("unknown unit {name}", name=name),
        "user": phrase("unknown user {name}", name=name),
    }
    return clauses.get(what) or phrase("unknown {key} {name}", key=what, name=name)
