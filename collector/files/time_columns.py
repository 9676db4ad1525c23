"""Which columns of a sheet give the time, found by heading and by content."""

import re
from dataclasses import dataclass, field
from datetime import tzinfo
from typing import Any, Literal

import numpy as np

from collector.files.written_times import CellReader, Written, texts
from collector.files.zones import zone_named
from footprint.errors import Refusal, unknown
from footprint.plant.connections import Layout
from footprint.plant.signals import Column
from footprint.wording import phrase

Side = Literal["start", "end"]

_HEADINGS = {
    "year": "year|yyyy|jahr|год|año|année",
    "month": "month|monat|месяц|mes|mois",
    "day": "day|tag|день|число|día|jour",
    "hour": "hour|hr|stunde|час|hora|heure|hour ending|hour beginning|hour starting|he",
    "minute": "minute|min|минута",
    "date": "date|day|datum|дата|fecha|data|sample date",
    "clock": "time|zeit|uhrzeit|время|hora|heure|hour|sample time|hr|stunde|час|hour ending|hour beginning|he",
}
_TIME_WORDS = re.compile(r"date|time|^ts$|datum|zeit|дата|время|fecha|\butc|utc\b")
_SIDE_WORDS: dict[Side, re.Pattern[str]] = {
    "start": re.compile(r"\b(start\w*|begin\w*|from|von|ab|anfang\w*|\w+beginn|начал\w+|с|от)\b"),
    "end": re.compile(
        r"\b(end|ends|ended|ending|end(date|time|datum|zeit\w*)|ende|\w+(ungs|all|raum|zeit)ende|stop|finish|to|until|"
        r"thru|through|bis|конец|конца|окончани\w+|по|до|he)\b"
    ),
}
_OTHER_CLOCKS = re.compile(r"durat|run|dauer|lauf|peak|\bmax|\bmin|hours|elapsed|длит|продолж|наработ|работы")
_ZONE_HEADING = re.compile(r"time ?zone|\btz\b|(utc|gmt|time) offset|zeitzone|часовой пояс")
_EXPORT = ["time", "signal", "value", "quality"]


@dataclass
class Parts:
    """The columns of one time."""

    day: list[int]  # one, or year, month and day; none for an end that has only a clock
    clock: list[int] = field(default_factory=list)

    @property
    def indices(self) -> list[int]:
        return self.day + self.clock


@dataclass
class TimeColumns:
    start: Parts
    until: Parts | None = None
    unread_until: Parts | None = None  # where no signal of the sheet can use it
    zone: int | None = None
    stamped: int | None = None  # an export's
    side: Side | None = None  # as the time's heading says
    is_export: bool = False
    repeats: list[int] = field(default_factory=list)  # the times of further tables, to the right of the first


def _words(cell: Any) -> str:
    return " ".join(re.sub(r"(?<=[a-zа-я])(?=[A-ZА-Я])|_", " ", str(cell)[:200]).casefold().split())


def _time_kind(heading: str) -> str:
    """The same for `Date` and `Date.1`, or `FT101 Time` and `JT7 Time`, but not `Sample date` and `Analysis date`."""
    words = re.findall(r"[^\W\d]+", heading)
    is_of_a_tag = words[-1:] in (["time"], ["timestamp"]) and re.search(r"\d|[.]", heading)
    return words[-1] if is_of_a_tag else " ".join(words)


def _side(heading: str) -> Side | None:
    # Russian "по" also opens "по Москве" and "по UTC", which name a zone.
    heading = re.sub(r"\bпо (?=\w)", "", heading)
    sides = [side for side, words in _SIDE_WORDS.items() if words.search(heading)]
    return sides[0] if len(sides) == 1 else None


class TimeFinder:
    def __init__(self, layout: Layout, heading: list[Any], rows: list[list[Any]], taken: set[int], year: int) -> None:
        self.layout = layout
        self.heading = heading
        self.rows = rows
        self.taken = taken
        self.year = year
        width = max([len(heading), *map(len, rows)])
        self.free = [index for index in range(width) if index not in taken]
        self.words = {index: _words(heading[index]) if index < len(heading) else "" for index in self.free}
        self.reader, self.plain_reader = CellReader(layout, year), CellReader(Layout(), year)
        self._dates: dict[int, Written] = {}

    def find(self, home: tzinfo, wants_stretches: bool) -> TimeColumns:
        """The columns that hold each row's time: those the layout names, or else those recognised."""
        given = self.layout.time_column
        until = self._given("until_column", self.layout.until_column) if self.layout.until_column else None
        self._use(until)
        start = self._given("time_column", given) if given else self._start()
        self._use(start)
        is_export = [str(cell) for cell in self.heading[:4]] == _EXPORT
        if len(start.day) != 2 and not start.clock and not is_export:
            start.clock = self._clock(start, asked=not given)
            self._use(start)
        columns = TimeColumns(start, until, is_export=is_export)
        if until and start.clock and not until.clock and until.day:
            until.clock = [index for index in self._on_side("end") if self._holds_clocks(index)][:1]
        sides = [self._side_of(index) for index in start.indices]
        if "end" in sides:
            columns.side = "end"
        else:
            columns.side = "start" if "start" in sides else None
        if not until and columns.side != "end" and (found := self._until(start)):
            if wants_stretches or is_export:
                columns.until = found
            else:
                columns.unread_until = found
        self._use(columns.until)
        columns.zone = next((index for index in self.free if self._holds_zones(index, home)), None)
        columns.stamped = self._headed("stamped") if is_export else None
        columns.repeats = [] if given else self._repeats_of(start)
        return columns

    def _repeats_of(self, start: Parts) -> list[int]:
        """A historian exports trends side by side, each with times of its own under a like heading."""
        first = start.indices[0]
        if len(start.day) > 1 or first >= len(self.heading) or not (kind := _time_kind(_words(self.heading[first]))):
            return []
        alike = [
            index for index in self.free if index > start.indices[-1] + 1 and _time_kind(self.words[index]) == kind
        ]
        return [index for index in alike if self._holds_dates(index, or_numbers=True) and not self._side_of(index)]

    def _use(self, parts: Parts | None) -> None:
        self.free = [index for index in self.free if not parts or index not in parts.indices]

    def _side_of(self, index: int) -> Side | None:
        return _side(_words(self.heading[index])) if index < len(self.heading) else None

    def _on_side(self, side: Side) -> list[int]:
        return [index for index in self.free if self._side_of(index) == side]

    def _headed(self, names: str) -> int | None:
        bare = {index: re.sub(r"\s*[(\[].*", "", self.words[index]) for index in self.free}
        return next((index for name in names.split("|") for index in self.free if bare[index] == name), None)

    def _given(self, key: str, given: Column | list[Column]) -> Parts:
        indices = [self._index_of(key, column) for column in (given if isinstance(given, list) else [given])]
        if key == "until_column" and self._holds_clocks(indices[0]):
            return Parts([], indices)
        return parts_in_order(indices, self.words.get(indices[0]) in _HEADINGS["year"].split("|"))

    def _index_of(self, key: str, column: Column) -> int:
        if isinstance(column, int):
            return column - 1
        *headings, wanted = (" ".join(str(c).split()).casefold().removesuffix(".0") for c in [*self.heading, column])
        if wanted not in headings:
            raise Refusal(
                phrase("{key}: {unknown}", key=key, unknown=unknown("column", column, map(str, self.heading)))
            )
        return headings.index(wanted)

    def _start(self) -> Parts:
        year, month, day, hour, minute = (self._headed(_HEADINGS[part]) for part in list(_HEADINGS)[:5])
        if year is not None and month is not None and day is not None:
            return Parts([year, month, day], [hour, minute] if hour is not None and minute is not None else [])
        date = self._headed(_HEADINGS["date"])
        named = [] if date is None else [date]
        timed = [index for index in self.free if _TIME_WORDS.search(self.words[index])]
        # A bill's start goes before the date on which it was issued.
        starts = self._on_side("start") if any(map(self._holds_dates, self._on_side("end"))) else []
        likely = [*starts, *named, *sorted(timed, key=lambda index: self._side_of(index) == "end"), *self.free[:1]]
        for index in [*likely, *self.free]:
            if self._holds_dates(index, or_numbers=index in likely):
                return Parts([index])
        if year is not None and month is not None:
            return Parts([year, month])
        return Parts([*named, *timed][:1] or [min(set(range(len(self.taken) + 1)) - self.taken)])

    def _clock(self, start: Parts, asked: bool) -> list[int]:
        """Unless its heading is plain, a column of clocks must stand beside the date or tell a date's rows apart."""
        day = start.day[-1]
        named = self._headed(_HEADINGS["clock"])
        if named is not None and self.words[named] == self.words.get(day) and self._holds_dates(named):
            named = None  # the time of another table
        if self.layout.time_format and self._holds_dates(day, by_format=True):
            return []
        if named is not None and asked and (len(start.day) > 1 or self.words.get(day) in _HEADINGS["date"].split("|")):
            minute = self._headed(_HEADINGS["minute"]) if named == self._headed(_HEADINGS["hour"]) else None
            return [named] if minute is None or self._holds_clocks(named) else [named, minute]
        if len(start.day) == 1 and (self._read(day).clock_s > 0).any():
            return []
        clocks = [index for index in self.free if index == named or self._holds_clocks(index)]
        for index in sorted(clocks, key=lambda each: self._side_of(each) == "end"):
            words = self.words[index]
            if self._side_of(day) == "start" and self._side_of(index) == "end":
                continue
            plain = index in (named, day + 1) or self._side_of(index) is not None
            if not _OTHER_CLOCKS.search(words) and ((asked and plain) or self._tells_apart(start, index)):
                return [index]
        return []

    def _until(self, start: Parts) -> Parts | None:
        ends = self._on_side("end")
        day = [index for index in ends if self._holds_dates(index, or_numbers=True) or self.words[index] == "until"]
        clock = [index for index in ends if start.clock and self._holds_clocks(index)]
        if day and start.clock and not clock:  # as in Start date, Time, End date, Time
            clock = [index for index in self.free if index == day[0] + 1 and self._holds_clocks(index)]
        return Parts(day[:1], clock[:1]) if day or clock else None

    def _cells(self, index: int) -> list[Any]:
        return [row[index] if index < len(row) else "" for row in self.rows]

    def _filled(self, index: int) -> list[Any]:
        return [cell for cell in self._cells(index) if re.search(r"\d", str(cell))]

    def _read(self, index: int) -> Written:
        if index not in self._dates:
            self._dates[index] = self.plain_reader.read([self._cells(index)], [])[0]
        return self._dates[index]

    def _holds_dates(self, index: int, or_numbers: bool = False, by_format: bool = False) -> bool:
        cells = self._filled(index)
        if not cells or (not or_numbers and not by_format and re.fullmatch(r"\d+([.,]\d+)?", str(cells[-1]).strip())):
            return False
        readings = [self.reader.read([cells], [])[0]] + ([] if by_format else [self._read(index)])
        return any(2 * np.sum(each.days()[1] | each.days(day_first=False)[1]) >= len(cells) for each in readings)

    def _holds_clocks(self, index: int) -> bool:
        cells = self._filled(index)
        clocks = self.plain_reader.read([], [cells])[0]
        # A plain number is a clock only under a heading that says so.
        said = self._side_of(index) is not None or _TIME_WORDS.search(self.words.get(index, ""))
        pattern = r"[:ap]|^\s*(\d\d\.\d\d|\d{4}|0\.\d+|0\.0)\s*$" if said else "[:ap]"
        marked = np.array([bool(re.search(pattern, str(cell), re.IGNORECASE)) for cell in cells], np.bool_)
        return bool(2 * np.sum(clocks.ok & (clocks.year < 1901) & marked) > len(cells))

    def _tells_apart(self, start: Parts, index: int) -> bool:
        days = list(zip(*(texts(self._cells(each)).to_pylist() for each in start.day), strict=True))
        return len(set(zip(days, map(str, self._cells(index)), strict=True))) > len(set(days))

    def _holds_zones(self, index: int, home: tzinfo) -> bool:
        cells = [text.strip() for text in texts(self._cells(index)).to_pylist() if text.strip()]
        if _ZONE_HEADING.search(self.words[index]):
            return True
        pattern = r"(UTC|GMT).*|[A-Z]{2,3}[TZ]|MSK|МСК|\w+/\w+|[-+]\d\d:\d\d"
        zones = [cell for cell in cells if re.fullmatch(pattern, cell) and cell not in ("WET", "WEST")]
        return 2 * sum(zone_named(cell, home, self.year) is not None for cell in zones) > len(cells)


def parts_in_order(indices: list[int], opens_with_year: bool = False) -> Parts:
    """A date and a clock; or year, month and day, and then a clock or its parts."""
    day_count = 3 if len(indices) > 2 or opens_with_year else 1
    return Parts(indices[:day_count], indices[day_count:])
