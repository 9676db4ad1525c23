"""A plant's readings as the figures use them: corrected, and with the quality that screening gave them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from collector.files.ends import readings_in
from footprint.errors import Refusal, quoted
from footprint.periods import ONE_DAY, iso_text, midnight
from footprint.readings import DATE_ONLY, QUALITY_NAMES, Reading, Series
from questions.asking import SILENT, Asker, open_days
from storage import reading
from storage.plants import Stored
from storage.series import Window

_END_OF_TIME = 1e11
_MICROSECOND_S = 1e-6  # the database's finest step
_BOOKMARK = re.compile(r"([0-9]{1,17})_([0-9]{1,10})_([0-9]{1,10})")


class Page(NamedTuple):
    readings: list[dict[str, object]]  # each with the `time`, `signal`, `value` and `quality` of `outfall export`
    next: str | None  # the `after` of the next page; None on the last


class _Place(NamedTuple):
    """Where a reading stands in the order of pages. Readings that arrive meanwhile do not shift it."""

    at_us: int
    series_id: int
    entry: int


def series_of(
    connection: Connection,
    stored: Stored,
    *,
    signals: Sequence[str] | None = None,
    first: str | None = None,
    last: str | None = None,
    asker: Asker = SILENT,
) -> dict[str, Series]:
    """All at once, by signal. By default, of every signal and day."""
    windows = dict.fromkeys(_signals(stored, signals), _window(stored, first, last, asker))
    return reading.screened_in(connection, stored, windows, with_held=False)


def readings_page(
    connection: Connection,
    stored: Stored,
    *,
    limit: int,
    after: str | None = None,
    signals: Sequence[str] | None = None,
    first: str | None = None,
    last: str | None = None,
    asker: Asker = SILENT,
) -> Page:
    """At most `limit`, oldest first. A page costs the same however long the span is."""
    if limit < 1:
        raise Refusal(f"limit: a page holds at least one reading, not {limit}")
    names = _signals(stored, signals)
    start, end = _window(stored, first, last, asker)
    bookmark = _bookmark(after) if after else None
    if bookmark:
        start = max(start, bookmark.at_us / 1e6)
    # Those at the very start may have been given already, so they do not count towards a full page.
    beyond = reading.time_of_nth(connection, stored, signals=names, window=(start + _MICROSECOND_S, end), nth=limit + 1)
    if beyond is not None:
        end = beyond + _MICROSECOND_S
    found = reading.screened_in(connection, stored, dict.fromkeys(names, (start, end)), with_held=False)
    placed = sorted((_place_of(stored, each), each) for each in readings_in(found))
    waiting = [(place, each) for place, each in placed if bookmark is None or place > bookmark]
    following = "_".join(map(str, waiting[limit - 1][0])) if len(waiting) > limit else None
    return Page([_document(stored, each) for _, each in waiting[:limit]], following)


def _signals(stored: Stored, signals: Sequence[str] | None) -> list[str]:
    for name in signals or []:
        stored.plant.signal(name)  # refuses an unknown one
    return list(dict.fromkeys(signals or stored.series))


def _window(stored: Stored, first: str | None, last: str | None, asker: Asker) -> Window:
    first_day, last_day = open_days(first, last, asker)
    zone = stored.plant.zone
    start = midnight(first_day, zone) if first_day else 0
    end = midnight(last_day + ONE_DAY, zone) if last_day else _END_OF_TIME
    return start, end


def _bookmark(after: str) -> _Place:
    if (match := _BOOKMARK.fullmatch(after)) is None:
        raise Refusal(f"after: {quoted(after)} is not the `next` of an earlier page")
    return _Place(*map(int, match.groups()))


def _place_of(stored: Stored, one: Reading) -> _Place:
    return _Place(round(one.at * 1e6), stored.series[one.signal], one.entry)


def _document(stored: Stored, one: Reading) -> dict[str, object]:
    return {
        "time": iso_text(one.at, stored.plant.zone, bool(one.flags & DATE_ONLY)),
        "signal": one.signal,
        "value": one.value,
        "quality": QUALITY_NAMES[one.quality],
    }
