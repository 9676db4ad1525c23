"""The unit that a heading states, apart from its words."""

import re

from collector.drafting.meanings import TAG_UNITS, said_by
from collector.files.headings import parse_heading
from footprint import units
from footprint.errors import Refusal


def split_unit(heading: str) -> tuple[str, str | None]:
    """Its words, and its unit as written, which may be unknown."""
    for spelling, unit in TAG_UNITS.items():
        if found := re.search(rf"[ _.(\[-]{spelling}[)\]]?$", heading, re.IGNORECASE):
            return heading[: found.start()], unit
    if found := re.search(r"%\s?(?=(TS|DS|TR|solids|CH4)\b)", heading, re.IGNORECASE):
        return heading.replace(found[0], " "), "%"
    if len(heading) > 1 and units.is_unit(heading) and not said_by(heading).ideas:
        return "", heading
    parsed = parse_heading(heading)
    if not (written := parsed.unit):
        first, _, rest = heading.replace("_", " ").partition(" ")
        opens_with_unit = len(first) > 2 and units.is_unit(first) and not said_by(first).ideas
        return (rest, first) if opens_with_unit else (heading, None)
    said = said_by(written)
    is_word = bool(said.ideas) and not said.unknown
    if (
        is_word
        and (parsed.loose or not units.is_unit(written))
        and written.isalpha()
        and written not in ("t", "т", "percent")
    ):
        return heading, None
    before, found_unit, after = heading.rpartition(written)
    if not found_unit:
        words = parsed.names[-1] if parsed.names else heading.rpartition(written.partition("/")[0])[0]
        return f"{words} {parsed.remark or ''}", written
    return re.sub(r"\s(in|в)\s*$", "", before) + " " + after, written


def plain_unit(written: str) -> str | None:
    """In the plant file's spelling; None if it is unknown or ambiguous."""
    try:
        return re.sub(r"(?<=[a-z])\^(?=[23])", "", units.as_written(written, "")) or None
    except Refusal:
        return None


def as_us_tons(written: str) -> str | None:
    """For `tons`, which may be of either kind."""
    try:
        return units.as_written(written, "short_ton")
    except Refusal:
        return None
