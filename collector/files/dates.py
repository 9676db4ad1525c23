"""The time column of a file. What one cell leaves open, such as day or month first, the whole column settles."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

from collector.times import Stamp, both_instants, by_pattern, checked, from_epoch
from footprint.errors import Refusal, quoted
from footprint.periods import DAY_S, midnight
from footprint.plant.connections import Layout
from footprint.readings import DATE_ONLY

_EXCEL_ZERO = datetime(1899, 12, 30)  # noqa: DTZ001 - serial dates are wall-clock times
_EXCEL_SERIALS = (25_569, 80_000)  # 1970 to 2119
_MONTH_NAMES = (
    "jan янв ene|feb фев fév|mar мар mär mrz|apr апр abr avr|may май мая mai|jun июн|jul июл|aug авг ago|"
    "sep сен|oct окт okt|nov ноя|dec дек dez dic déc"
)
_MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_CLOCK = (
    r"(?P<hour>\d{1,2})[:.](?P<minute>\d{2})(?:[:.](?P<second>\d{2}(?:[.,]\d+)?))?"
    r"\s*(?P<half>[ap]m)?\s*(?P<offset>z|utc|gmt|[-+]\d{2}(?::?\d{2})?)?"
)
_PART = r"\d{1,4}|[^\W\d_]{3,9}"
_WRITTEN = re.compile(
    rf"(?P<a>{_PART})(?P<mark>[-./ ]) ?(?P<b>{_PART})[-./, ]+(?P<c>\d{{1,4}})(?: ?г?\.)?(?:[t_, ]+{_CLOCK})?"
)
_NUMBER = re.compile(r"[0-9]{5,14}([.,][0-9]+)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.*)?|\d{8}T\d{4}.*")


class TimeColumn:
    """Show it every row with `survey`, call `settle`, then ask for each row's `stamp`."""

    def __init__(self, layout: Layout, plant_zone: ZoneInfo, is_utc: bool, now: float) -> None:
        self.layout, self.plant_zone, self.now = layout, plant_zone, now
        self.zone: tzinfo = ZoneInfo(layout.timezone) if layout.timezone else UTC if is_utc else plant_zone
        self.day_first = layout.day_first
        self.dates_only = False
        self._orders: dict[str, str] = {}  # an example of each order seen
        self._any_clock = False
        self._midnights: set[date] = set()
        self._steps, self._previous = 0, ""
        self._repeats: Counter[tuple[object, datetime]] = Counter()

    def survey(self, cells: Sequence[Any]) -> bool:
        """Whether these cells are a time."""
        try:
            parsed = self._parse(cells)
        except Refusal:
            return False
        if isinstance(parsed, datetime) and (parsed.tzinfo or parsed.time() != time.min):
            self._any_clock = True
        elif len(self._midnights) < 2:
            self._midnights.add(parsed)
        written = parsed.isoformat()
        self._steps += (written > self._previous) - (written < self._previous)
        self._previous = written
        return True

    def settle(self) -> list[str]:
        """Decide what the cells left open. Returns notes for the user."""
        notes, orders = [], self._orders
        if self.day_first is None:
            if "day" in orders and "month" in orders:
                raise Refusal(f"{orders['day']!r} has the day first, but {orders['month']!r} the month")
            if "open" in orders and not orders.keys() & {"day", "month"}:
                raise Refusal(
                    f"in dates like {orders['open']!r}, day and month cannot be told apart; "
                    "set day_first = true or false under [file]"
                )
            self.day_first = "month" not in orders
        lone_time = len(self._midnights) == 1 and isinstance(next(iter(self._midnights)), datetime)
        self.dates_only = not self._any_clock and not lone_time
        if self.dates_only and any(isinstance(each, datetime) for each in self._midnights):
            notes.append("every time is midnight, so the rows are taken as whole days")
        return notes

    def stamp(self, cells: Sequence[Any], series: object = None) -> Stamp:
        parsed = self._parse(cells)
        if not 1970 < parsed.year < 9000:
            checked(0 if parsed.year <= 1970 else math.inf, parsed, self.now)
        if not isinstance(parsed, datetime) and not self.dates_only and not _is_written_date(cells):
            parsed = datetime.combine(parsed, time.min)  # a workbook cannot tell midnight from a date
        if self.dates_only or not isinstance(parsed, datetime):
            day = parsed.date() if isinstance(parsed, datetime) else parsed
            return checked(midnight(day, self.plant_zone), parsed, self.now), DATE_ONLY
        if parsed.tzinfo:
            return checked(parsed.timestamp(), parsed, self.now), 0
        instants = both_instants(parsed, self.zone)
        if instants[0] == instants[1]:
            return checked(instants[0], parsed, self.now), 0
        # The hour that autumn repeats: its rows come twice, in the file's own order.
        self._repeats[series, parsed] += 1
        return checked(instants[(self._repeats[series, parsed] + (self._steps >= 0)) % 2], parsed, self.now), 0

    def _parse(self, cells: Sequence[Any]) -> date | datetime:
        try:
            if self.layout.time_format and all(isinstance(cell, str) for cell in cells):
                return by_pattern(" ".join(cell.strip() for cell in cells), self.layout.time_format)
            if len(cells) == 1:
                return self._one_cell(cells[0])
            if len(cells) == 2:
                day, clock = self._one_cell(cells[0]), _clock_text(cells[1])
                return self._text(f"{day:%Y-%m-%d} {clock}".strip())
            year, month, day_number = (_whole(cell) for cell in cells[:3])
            clock = _clock_text(cells[3]) if len(cells) == 4 else ":".join(f"{_whole(c):02}" for c in cells[3:])
            return self._text(f"{_full_year(year, self.now):04}-{month:02}-{day_number:02} {clock}".strip())
        except Refusal:
            raise
        except (ValueError, OverflowError, OSError, KeyError):
            written = " ".join(map(str, cells))
            raise Refusal(f"{quoted(written)} is not a date; if it is, give its time_format") from None

    def _one_cell(self, cell: Any) -> date | datetime:
        if isinstance(cell, datetime):
            return (cell + timedelta(microseconds=500_000)).replace(microsecond=0)  # serials drift by a hair
        if isinstance(cell, date):
            return cell
        if isinstance(cell, int | float):
            return self._number(cell)
        text = str(cell).strip()
        return self._number(float(text.replace(",", "."))) if _NUMBER.fullmatch(text) else self._text(text)

    def _number(self, number: float) -> date | datetime:
        if self.layout.time_unit is None:
            if _EXCEL_SERIALS[0] <= number < _EXCEL_SERIALS[1]:
                serial = _EXCEL_ZERO + timedelta(seconds=round(number * DAY_S))
                return serial if number % 1 else serial.date()
            digits = f"{number:.0f}"
            if len(digits) == 8:
                return date.fromisoformat(digits)
            if len(digits) == 14:
                return datetime.fromisoformat(f"{digits[:8]}T{digits[8:]}")
            if number < 1e8:
                raise ValueError
        return datetime.fromtimestamp(from_epoch(number, self.layout.time_unit), UTC)

    def _text(self, text: str) -> date | datetime:
        if _ISO.fullmatch(text):
            try:
                return date.fromisoformat(text) if len(text) == 10 else datetime.fromisoformat(text)
            except ValueError:
                pass  # such as 24:00, or 08:00 PM
        if not (match := _WRITTEN.fullmatch(" ".join(text.casefold().split()))):
            raise ValueError
        day = self._day(match, text)
        if match["hour"] is None:
            return day
        hour, minute, second = int(match["hour"]), int(match["minute"]), (match["second"] or "0").replace(",", ".")
        if match["half"] and hour <= 12:
            hour = hour % 12 + 12 * (match["half"] == "pm")
        if (hour, minute, float(second)) > (24, 0, 0) or minute > 59 or float(second) >= 60:
            raise ValueError
        offset = match["offset"]
        zone = None if not offset else UTC if offset.isalpha() else time.fromisoformat(f"00:00{offset}").tzinfo
        return datetime.combine(day, time.min, zone) + timedelta(hours=hour, minutes=minute, seconds=float(second))

    def _day(self, match: re.Match[str], text: str) -> date:
        a, b, c = match["a"], match["b"], match["c"]
        if len(a) == 4 and a.isdecimal():
            return date(int(a), _whole(b), int(c))
        if len(c) not in (2, 4):
            raise ValueError
        first, second = _whole(a), _whole(b)
        if not a.isdecimal() or not b.isdecimal():
            day_first = a.isdecimal()
        else:
            order = "day" if first > 12 else "month" if second > 12 else "open"
            day_first = order != "month" if self.day_first is None else self.day_first
            # Dates with dots have the day first wherever they are written.
            if (order != "open" or (first != second and match["mark"] != ".")) and min(first, second) <= 12:
                self._orders.setdefault(order, text)
        day, month = (first, second) if day_first else (second, first)
        return date(_full_year(int(c), self.now), month, day)


def _is_written_date(cells: Sequence[Any]) -> bool:
    return isinstance(cells[0], str) and not _NUMBER.fullmatch(cells[0].strip())


def _whole(cell: Any) -> int:
    if isinstance(cell, str) and cell.strip()[:1].isalpha():
        return _MONTHS[cell.strip().casefold()[:3]]
    if not isinstance(cell, str | int | float) or float(cell) % 1:
        raise ValueError
    return int(float(cell))


def _full_year(year: int, now: float) -> int:
    if year >= 100:
        return year
    return year + (2000 if year + 2000 <= datetime.fromtimestamp(now, UTC).year + 1 else 1900)


def _clock_text(cell: Any) -> str:
    if isinstance(cell, datetime):
        cell = cell.time()
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
    elif isinstance(cell, float) and 0 <= cell < 1:
        seconds = round(cell * DAY_S)
    elif isinstance(cell, time):
        seconds = round(cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6)
    else:
        text = str(cell).strip().removesuffix(".0")
        return f"{text}:00" if text.isdecimal() else text
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
