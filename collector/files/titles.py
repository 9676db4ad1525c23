"""What the lines above a sheet's heading say of its units and its time zone."""

import re
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from itertools import pairwise
from typing import Any

from collector.files.columns import UNIT_LABELS
from collector.files.headings import folded, parse_heading
from collector.files.zones import HeadingZone, standard_time, unsettled, zone_in_heading, zone_named
from footprint import vocabulary
from footprint.errors import Refusal

Titles = Sequence[Sequence[Any]]

_OF_TIMES = re.compile(
    r"time ?zone|\btimes\b|timestamps|zeitzone|zeitangaben|zeiten\b|часовой пояс|время (?:указано|по|мск)",
    re.IGNORECASE,
)
_WINDOWS_ZONE = re.compile(r"\(((?:UTC|GMT)(?:[-+]\d\d:\d\d)?)\) *[^\W\d].*")
_OF_VALUES = re.compile(r"\b(?:values|figures|werte|angaben|данные|значения) (?:are )?(?:in|в) ([^()]+)", re.IGNORECASE)
_OF_SOMETHING_ELSE = re.compile(r"capacity|design|permit|limit|rated|ausbau|проектн|мощность|лимит", re.IGNORECASE)


def _lines(titles: Titles) -> Iterator[list[str]]:
    """The filled cells of each, the nearest to the heading first."""
    return ([text for cell in cells if (text := str(cell).strip())] for cells in reversed(titles))


def zone_in_titles(titles: Titles, home: tzinfo, year: int) -> HeadingZone | None:
    """Only from a line about the rows' times: `Printed 08:00 UTC` says nothing of them."""
    for line in map(" ".join, _lines(titles)):
        if not (subject := _OF_TIMES.search(line)):
            continue
        said = line[subject.end() :]
        if windows := _WINDOWS_ZONE.search(said):
            # Windows names a zone by its winter offset, as in "(UTC-06:00) Central Time", though its clocks change.
            if zone_named(windows[1], home, year) != standard_time(home, year):
                raise Refusal(unsettled(windows[0], home))
            return None
        if stated := zone_in_heading(said, home, year):
            return stated
    return None


def units_in_titles(titles: Titles) -> list[str]:
    """Known units that end a title, as in `Gas usage in CCF` or `Unit: CCF`."""
    found: list[str] = []
    for cells in _lines(titles):
        words = [word.lstrip("# ") for cell in cells for word in re.split(r"\s*[:=]\s*", cell) if word]
        labelled = [unit for label, unit in pairwise(words) if folded(label) in UNIT_LABELS]
        if labelled and sum(bool(vocabulary.parts_of(word)) for word in words) == 1:  # several are a row of units
            found += filter(vocabulary.parts_of, labelled)
        elif len(cells) == 1 and not _OF_SOMETHING_ELSE.search(cells[0]):
            title = parse_heading(cells[0].rstrip("."))
            if title.unit and not title.loose and len(title.unit) > 1 and vocabulary.parts_of(title.unit):
                found.append(title.unit)
    return found


def titles_over(titles: Titles, index: int) -> Titles:
    """For one column. The last line may head groups of columns, each from its cell to the next."""
    if not titles or (titles[-1] and str(titles[-1][0]).strip()):
        return titles
    return [*titles[:-1], [cell for cell in titles[-1][: index + 1] if str(cell).strip()][-1:]]


def multiplier_in_titles(titles: Titles) -> str | None:
    """The `thousands` of `Values in thousands`."""
    said = (_OF_VALUES.search(" ".join(cells)) for cells in _lines(titles))
    return next((each[1].strip() for each in said if each and vocabulary.lone_multiplier(each[1])), None)
