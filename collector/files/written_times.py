"""A column of cells taken apart into dates, clocks and zones. Cells of one shape are read together."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from collector.files.blocks import text_array
from collector.files.time_spellings import MONTHS, Fields, Grammar, Spelling, spelling_by_format, spelling_of
from collector.times import MILLISECONDS_FROM, by_pattern
from footprint.errors import Refusal
from footprint.periods import DAY_S, HOUR_S, MINUTE_S, Floats, Integers, Mask
from footprint.plant.connections import Layout

Cells: TypeAlias = pa.StringArray | list[Any]  # one column of a block: arrays from text, typed cells from workbooks
Rows = Integers | slice

_EXCEL_1970 = 25_569
_EXCEL_2119 = 80_000
_LAST_EPOCH_S = 2e11  # the year 8307; any later time is as far in the future
_ZERO = ord("0")
_MONTH_STARTS = np.arange("0000-01", "10000-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)


class Written:
    """Times as their cells give them, before the whole column has settled what they leave open."""

    def __init__(self, count: int) -> None:
        self.ok = np.zeros(count, np.bool_)
        self.year = np.zeros(count, np.int64)  # 0 for a clock alone
        self.month = np.ones(count, np.int64)
        self.day = np.ones(count, np.int64)
        self.clock_s = np.full(count, np.nan)  # NaN for a date alone
        self.offset_s = np.full(count, np.nan)
        self.zones: dict[str, Mask] = {}  # the rows that name each
        self.either_order = np.zeros(count, np.bool_)  # as 01/02/2025, held here with the day first
        self.dotted = np.zeros(count, np.bool_)
        self.typed = np.zeros(count, np.bool_)  # a workbook's date or a serial, which cannot tell midnight from a date
        self.whole_month = np.zeros(count, np.bool_)
        self.maybe_end = np.zeros(count, np.bool_)  # as 08:00-09:00, held here as an offset

    def days(self, day_first: bool = True, swapped: bool = False) -> tuple[Integers, Mask]:
        """Days since 1970, and which are real dates. `swapped` turns round the dates whose order seemed plain."""
        turn = np.where(self.either_order, not day_first, swapped)
        month, day = np.where(turn, self.day, self.month), np.where(turn, self.month, self.day)
        index = np.clip(self.year * 12 + month - 1, 0, len(_MONTH_STARTS) - 2)
        days = _MONTH_STARTS[index] + day - 1
        real = (month >= 1) & (month <= 12) & (day >= 1) & (days < _MONTH_STARTS[index + 1]) & (self.year > 0)
        return days, self.ok & real

    def take_clock(self, other: "Written") -> None:
        """Takes the time of day and the zone from another column, in the rows where it gives them."""
        rows = other.ok & ~np.isnan(other.clock_s)
        self.clock_s[rows], self.typed[rows] = other.clock_s[rows], False
        self.maybe_end |= other.maybe_end
        self.offset_s = np.where(np.isnan(other.offset_s), self.offset_s, other.offset_s)
        for name, named in other.zones.items():
            self.name_zone(name, named)

    def name_zone(self, name: str, rows: Rows | Mask) -> None:
        """Notes that these rows name this zone."""
        self.zones.setdefault(name, np.zeros(len(self.ok), np.bool_))[rows] = True


def texts(cells: Cells, is_clock: bool = False) -> pa.StringArray:
    if isinstance(cells, list):
        return text_array([_clock_text(cell) if is_clock else _text(cell) for cell in cells])
    cells = cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
    cells = cells if cells.type == pa.string() else cells.cast(pa.string())
    return cells.fill_null("") if cells.null_count else cells


def blank(cells: pa.StringArray) -> Mask:
    """Which cells are empty or only spaces."""
    return np.asarray(np.from_dlpack(pc.binary_length(pc.utf8_trim_whitespace(cells))) == 0)


def distinct(cells: pa.StringArray) -> Iterator[tuple[str, Rows]]:
    """Each text with its rows."""
    encoded = cells.dictionary_encode()
    names = encoded.dictionary.to_pylist()
    if len(names) == 1:
        yield names[0], slice(None)
    elif names:
        which = np.from_dlpack(encoded.indices)
        groups = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
        yield from zip(names, groups, strict=True)


class CellReader:
    """Each method gives the times, and the ends of those cells that hold a range (None if none does)."""

    def __init__(self, layout: Layout, this_year: int) -> None:
        self.time_format = layout.time_format
        self.time_unit = layout.time_unit
        self.this_year = this_year

    def read(self, day: list[Cells], clock: list[Cells]) -> tuple[Written, Written | None]:
        """`day` is one column, or year, month and day; `clock` is none, one, or hour, minute and second."""
        if self.time_format and not any(_typed(cells, str, invert=True).any() for cells in day + clock):
            return self._by_format(_joined(day + clock, " "), self.time_format), None
        if not day:
            return self._clocks(clock)
        if len(day) > 1:
            start, end = self._by_shape(_joined(day, "|"), partial(spelling_of, grammar="parts"))
        else:
            start, end = self._dates(day[0])
        if clock:
            clocks, clock_end = self._clocks(clock)
            start.take_clock(clocks)
            if not clocks.ok.all():
                start.ok &= clocks.ok | blank(_joined(clock, ""))
            end = clock_end or end
        return start, end

    def _dates(self, cells: Cells) -> tuple[Written, Written | None]:
        column = texts(cells)
        if self.time_format and isinstance(cells, list):  # the format is for the texts among a workbook's dates
            rewritten = [_iso(cell, self.time_format) if isinstance(cell, str) else cell for cell in cells]
            column = texts(rewritten)
        start, end = self._by_shape(column, partial(spelling_of, grammar="time"))
        start.typed |= _typed(cells, date)
        return start, end

    def _clocks(self, columns: list[Cells]) -> tuple[Written, Written | None]:
        column = texts(columns[0], is_clock=True) if len(columns) == 1 else _joined(columns, ":")
        grammars: list[Grammar] = ["clock", "time"]
        return self._by_shape(column, lambda shape: next(filter(None, (spelling_of(shape, g) for g in grammars)), None))

    def _by_format(self, column: pa.StringArray, time_format: str) -> Written:
        written = self._by_shape(column, partial(spelling_by_format, time_format=time_format))[0]
        if len(left := np.flatnonzero(~written.days()[1])):
            encoded = column.take(left).dictionary_encode()
            rewritten = texts([_iso(text, time_format) for text in encoded.dictionary.to_pylist()])
            others = self._by_shape(rewritten.take(encoded.indices), partial(spelling_of, grammar="time"))[0]
            for name in ("ok", "year", "month", "day", "clock_s", "offset_s", "whole_month"):
                getattr(written, name)[left] = getattr(others, name)
        return written

    def _by_shape(
        self, column: pa.StringArray, spelling: Callable[[str], Spelling | None]
    ) -> tuple[Written, Written | None]:
        count = len(column)
        start, end = Written(count), None
        if not count or column.buffers()[2] is None:
            return start, end
        offsets = np.frombuffer(column.buffers()[1], np.int32)[column.offset : column.offset + count + 1]
        data = np.frombuffer(column.buffers()[2], np.uint8)[offsets[0] : offsets[-1]]
        offsets = offsets - offsets[0]
        digits = data - np.uint8(_ZERO)
        zeroed = data - np.where(digits < 10, digits, np.uint8(0))
        shapes = pa.StringArray.from_buffers(count, pa.py_buffer(offsets), pa.py_buffer(zeroed))
        for shape, rows in distinct(shapes):
            if found := spelling(shape):
                cells = _SameShape(shape, digits, offsets[:-1][rows])
                self._fill(start, rows, cells, found.start)
                if found.end:
                    end = end or Written(count)
                    self._fill(end, rows, cells, found.end)
        return start, end

    def _fill(self, into: Written, rows: Rows, cells: "_SameShape", fields: Fields) -> None:
        into.ok[rows] = True
        if "number" in fields:
            self._fill_numbers(into, np.arange(len(into.ok))[rows], cells.decimal(fields["number"]))
        if "day_fraction" in fields:
            into.clock_s[rows] = np.round(cells.fraction(fields["day_fraction"]) * DAY_S)
        if "year" in fields:
            self._fill_dates(into, rows, cells, fields)
        if "hour" in fields:
            _fill_clocks(into, rows, cells, fields)

    def _fill_dates(self, into: Written, rows: Rows, cells: "_SameShape", fields: Fields) -> None:
        year = cells.whole(fields["year"])
        if len(cells.text(fields["year"])) == 2:
            year += np.where(year + 2000 <= self.this_year + 1, 2000, 1900)
        into.year[rows] = year
        if "first" in fields:
            into.day[rows], into.month[rows] = cells.whole(fields["first"]), cells.whole(fields["next"])
            into.either_order[rows], into.dotted[rows] = True, cells.text(fields["mark"]) == "."
            return
        if "name" in fields:
            into.month[rows] = MONTHS.get(cells.text(fields["name"]).lower()[:3], 0)
        else:
            into.month[rows] = cells.whole(fields["month"])
        into.day[rows] = cells.whole(fields["day"]) if "day" in fields else 1
        into.whole_month[rows] = "day" not in fields

    def _fill_numbers(self, into: Written, rows: Integers, number: Floats) -> None:
        """A spreadsheet's serial, a date's digits run together, or a count since 1970."""
        guessed = self.time_unit is None
        serial = guessed & (number >= _EXCEL_1970) & (number < _EXCEL_2119)
        with_clock = guessed & (number >= 1e13)
        packed = with_clock | (guessed & (number >= 1e7) & (number < 1e8))
        in_ms = (self.time_unit == "ms") | (guessed & (number >= MILLISECONDS_FROM))
        seconds = np.minimum(np.where(in_ms, number / 1000, number), _LAST_EPOCH_S)
        seconds = np.where(serial, np.round((number - _EXCEL_1970) * DAY_S), seconds)
        days = (seconds // DAY_S).astype(np.int64)
        months = np.searchsorted(_MONTH_STARTS, days, side="right") - 1
        into.year[rows], into.month[rows] = months // 12, months % 12 + 1
        into.day[rows] = days - _MONTH_STARTS[months] + 1
        into.clock_s[rows] = np.where(packed | (serial & (number % 1 == 0)), np.nan, seconds % DAY_S)
        into.offset_s[rows] = np.where(serial | packed, np.nan, 0)
        into.typed[rows] = serial | (packed & ~with_clock)
        into.ok[rows] = serial | packed | (number >= 1e8) | (not guessed)
        day = np.where(with_clock, number // 1e6, number)[packed].astype(np.int64)
        into.year[rows[packed]], into.month[rows[packed]] = day // 10_000, day // 100 % 100
        into.day[rows[packed]] = day % 100
        clock = (number[with_clock] % 1e6).astype(np.int64)
        _set_clocks(into, rows=rows[with_clock], hour=clock // 10_000, minute=clock // 100 % 100, second=clock % 100)


class _SameShape:
    """Cells that have their digits in the same places."""

    def __init__(self, shape: str, digits: NDArray[np.uint8], starts: NDArray[np.int32]) -> None:
        self.shape = shape
        self.digits = digits
        self.starts = starts.astype(np.int64)

    def text(self, span: tuple[int, int]) -> str:
        return self.shape[span[0] : span[1]]

    def whole(self, span: tuple[int, int]) -> Integers:
        first_byte = len(self.shape[: span[0]].encode())
        number = np.zeros(len(self.starts), np.int64)
        for place in range(first_byte, first_byte + span[1] - span[0]):
            number *= 10
            number += self.digits[place:].take(self.starts)
        return number

    def fraction(self, span: tuple[int, int]) -> Floats:
        places = min(span[1] - span[0], 12)
        return self.whole((span[0], span[0] + places)) / 10.0**places

    def decimal(self, span: tuple[int, int]) -> Floats:
        mark = span[0] + len(self.text(span).replace(",", ".").partition(".")[0])
        number = self.whole((span[0], mark)).astype(np.float64)
        return number + self.fraction((mark + 1, span[1])) if mark < span[1] else number


def _fill_clocks(into: Written, rows: Rows, cells: _SameShape, fields: Fields) -> None:
    hour, minute, second = (cells.whole(fields.get(part, (0, 0))) for part in ("hour", "minute", "second"))
    if "half" in fields:
        hour = np.where(hour <= 12, hour % 12 + (12 if cells.text(fields["half"]) in "pP" else 0), hour)
    _set_clocks(into, rows, hour, minute=minute, second=second)
    if "fraction" in fields:
        into.clock_s[rows] += cells.fraction(fields["fraction"])
    if "sign" in fields:
        hours, minutes = cells.whole(fields["offset_hour"]), cells.whole(fields.get("offset_minute", (0, 0)))
        offset_s = hours * HOUR_S + minutes * MINUTE_S
        into.offset_s[rows] = -offset_s if cells.text(fields["sign"]) == "-" else offset_s
        into.maybe_end[rows] = "or_end" in fields
        into.ok[rows] &= (minutes < 60) & (hours < (25 if "or_end" in fields else 24))
    elif "zone" in fields and cells.text(fields["zone"]).upper() in ("Z", "UTC"):
        into.offset_s[rows] = 0
    elif "zone" in fields:
        into.name_zone(cells.text(fields["zone"]), rows)


def _set_clocks(into: Written, rows: Rows, hour: Integers, minute: Integers, second: Integers) -> None:
    clock_s = hour * HOUR_S + minute * MINUTE_S + second
    into.clock_s[rows] = clock_s
    into.ok[rows] &= (clock_s <= DAY_S) & (minute < 60) & (second < 60)


def _typed(cells: Cells, kind: type, invert: bool = False) -> Mask:
    if not isinstance(cells, list):
        return np.zeros(len(cells), np.bool_)
    return np.array([isinstance(cell, kind) != invert for cell in cells], np.bool_)


def _joined(columns: list[Cells], between: str) -> pa.StringArray:
    trimmed = [pc.utf8_trim_whitespace(texts(cells)) for cells in columns]
    return trimmed[0] if len(trimmed) == 1 else pc.binary_join_element_wise(*trimmed, between)


def _iso(text: str, time_format: str) -> str:
    try:
        return by_pattern(text.strip(), time_format).isoformat()
    except Refusal:
        return ""


def _text(cell: Any) -> str:
    if isinstance(cell, datetime):
        with suppress(OverflowError):
            return (cell + timedelta(microseconds=500_000)).replace(microsecond=0).isoformat()  # serials drift a hair
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return "" if cell is None else str(cell).encode(errors="replace").decode()


def _clock_text(cell: Any) -> str:
    if isinstance(cell, datetime) and cell.year < 1901:  # how a workbook holds 24:00
        return "24:00" if cell.time() == time.min and cell.day in (1, 31) else _clock_text(cell.time())
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
    elif isinstance(cell, float) and 0 <= cell < 1:
        seconds = round(cell * DAY_S)
    elif isinstance(cell, time):
        seconds = round(cell.hour * HOUR_S + cell.minute * MINUTE_S + cell.second + cell.microsecond / 1e6)
    elif isinstance(cell, date) and not isinstance(cell, datetime):
        return "24:00" if cell.year < 1901 else f"{cell} 00:00"
    else:
        return _text(cell)
    return f"{seconds // HOUR_S:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
