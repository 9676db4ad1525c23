"""The times of a sheet's rows. What one cell leaves open, such as day or month first, the whole column settles."""

import re
from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from collector.files.stamps import Stamps
from collector.files.time_columns import Parts, TimeColumns, TimeFinder
from collector.files.time_evidence import LAST_DAY, DateOrder
from collector.files.titles import Titles, zone_in_titles
from collector.files.wall_clocks import WallClocks
from collector.files.written_times import CellReader, Cells, Written, blank, distinct, texts
from collector.files.zones import instants, zone_in_heading
from collector.times import AHEAD_S, EARLIEST, checked
from footprint.errors import Refusal, quoted
from footprint.periods import DAY_S, HOUR_S, MINUTE_S, Floats, Integers, Mask
from footprint.plant.connections import Layout
from footprint.readings import DATE_ONLY, STAMPED_END, STAMPED_START
from footprint.wording import joined, phrase, reworded

__all__ = ["Cells", "SheetTimes", "Stamps"]

Block = Mapping[int, Cells]
LONGEST_STRETCH_S = 2 * 366 * DAY_S
_STAMPED = {"end": STAMPED_END, "start": STAMPED_START}
_DAY_FIRST = re.compile(r"\b(dd|tt|дд)[-./](mm|мм)[-./][yjг]", re.IGNORECASE)
_MONTH_FIRST = re.compile(r"\bmm[-./]dd[-./]y", re.IGNORECASE)


class SheetTimes:
    """Show it every block with `survey`, call `settle`, then ask for each block's `stamps`, in the file's order."""

    def __init__(
        self,
        layout: Layout,
        plant_zone: ZoneInfo,
        now: float,
        heading: list[Any],
        first_rows: list[list[Any]],
        taken: set[int],
        wants_stretches: bool,
        columns: TimeColumns | None = None,
        titles: Titles = (),
    ) -> None:
        self.layout = layout
        self.plant_zone = plant_zone
        self.now = now
        self.heading = heading
        self.wants_stretches, self.year = wants_stretches, datetime.fromtimestamp(now, UTC).year
        home = ZoneInfo(layout.timezone) if layout.timezone else plant_zone
        self.columns = columns or TimeFinder(
            layout=layout, heading=heading, rows=first_rows, taken=taken, year=self.year
        ).find(home, wants_stretches)
        start, until = self.columns.start, self.columns.until
        others = [index for index in (self.columns.zone, self.columns.stamped) if index is not None]
        self.indices = [*start.indices, *(until.indices if until else []), *others]
        self.reader = CellReader(layout, self.year)
        said = self._said_above(first_rows)
        try:
            stated = zone_in_heading(said, home, self.year) or zone_in_titles(titles, home, self.year)
        except Refusal:
            if not layout.timezone:
                raise
            stated = None
        self.clocks = WallClocks(home, stated, is_given=bool(layout.timezone))
        day_first = layout.day_first
        if day_first is None and _DAY_FIRST.search(said):
            day_first = True
        elif day_first is None and _MONTH_FIRST.search(said):
            day_first = False
        self.order = DateOrder(day_first, self.clocks.watched_zone)
        self.day_first, self.swapped = self.order.given is not False, False
        self.dates_only = self.includes_end_date = self.ends_at_midnight = False
        self.seen: set[str] = set()  # the kinds of time that the rows have shown
        self._dash_offsets_s: set[float] = set()
        self._dash_is_range = False

    def _said_above(self, first_rows: list[list[Any]]) -> str:
        """The time's headings, with what a row of units says under them."""
        indices = self.columns.start.indices
        below = [str(row[index]) for row in first_rows[:1] for index in indices if index < len(row)]
        units = [cell for cell in below if not re.search(r"\d", re.sub(r"(UTC|GMT) ?[-+][\d:]+", "", cell))]
        return " ".join([*(str(self.heading[index]) for index in indices if index < len(self.heading)), *units])

    def _read(self, block: Block) -> tuple[Written, Written | None]:
        start, end = self._parts(block, self.columns.start)
        if start.maybe_end.any():
            end = self._dash_ends(start, end)
        if self.columns.until:
            end = self._parts(block, self.columns.until)[0]
        if self.columns.zone is not None:
            for name, rows in distinct(texts(block[self.columns.zone])):
                for written in filter(None, (start, end) if name.strip() else ()):
                    written.name_zone(name.strip(), rows)
        return start, end

    def _parts(self, block: Block, parts: Parts) -> tuple[Written, Written | None]:
        return self.reader.read([block[index] for index in parts.day], [block[index] for index in parts.clock])

    def _dash_ends(self, start: Written, end: Written | None) -> Written | None:
        """In "08:00-09:00" an offset would stay the same from row to row, but for summer time; an end moves on."""
        rows = start.maybe_end & start.ok
        if not self._dash_is_range:
            self._dash_offsets_s.update(np.unique(-start.offset_s[rows]).tolist())
            seen_s = self._dash_offsets_s or {HOUR_S}
            spread_s = max(seen_s) - min(seen_s)
            is_no_offset = any(each % 1800 or not 0 < each <= 12 * HOUR_S for each in seen_s - {0})
            if self.columns.start.clock:  # a column of clocks holds ranges more often than another zone's offset
                own = [datetime(self.year, month, 15, tzinfo=self.clocks.home).utcoffset() for month in (1, 7)]
                is_no_offset = any(timedelta(seconds=-each) not in own for each in self._dash_offsets_s)
            self._dash_is_range = len(seen_s) > 2 or spread_s not in (0, HOUR_S) or is_no_offset
        if not self._dash_is_range:
            return end
        end = end or Written(len(rows))
        end.ok[rows], end.clock_s[rows] = True, -start.offset_s[rows]
        start.offset_s[rows] = np.nan
        return end

    def survey(self, block: Block) -> Mask:
        """Which rows have a time."""
        start, end = self._read(block)
        self.order.add(start, lambda row: _cell(block, self.columns.start, row))
        if end:
            self.order.add(end, lambda row: _cell(block, self.columns.until or self.columns.start, row))
        timed = np.zeros(len(start.ok), np.bool_)
        is_local = np.isnan(start.offset_s) & ~np.isnan(start.clock_s)
        for named in start.zones.values():
            is_local &= ~named
        for (day_first, swapped), course in self.order.courses.items():
            days, real = start.days(day_first, swapped)
            course.add(days[real], start.clock_s[real], is_local[real])
            if end:
                last_days, real_end = end.days(day_first, swapped)
                course.add_stretches(days[real & real_end], last_days[real & real_end])
            if not swapped:
                timed |= real
        has_zone = ~is_local & ~np.isnan(start.clock_s)
        kinds = {
            "day": ~start.whole_month,
            "month": start.whole_month,
            "clock": (start.clock_s % DAY_S > 0) | has_zone,
            "00:00": start.clock_s == 0,
            "written 00:00": (start.clock_s == 0) & ~start.typed,
            "24:00": start.clock_s == DAY_S,
            "not 24:00": start.clock_s != DAY_S,
        }
        if end:
            kinds |= {
                "end": end.ok,
                "end clock": end.ok & (end.clock_s % DAY_S > 0),
                "written end clock": end.ok & ~np.isnan(end.clock_s) & ~end.typed,
            }
        self.seen |= {kind for kind, rows in kinds.items() if (rows & timed).any()}
        return timed & ~start.whole_month if "day" in self.seen else timed

    def settle(self, kinds: Collection[str] = ("meter", "amount")) -> list[str]:
        """Decide what the cells left open. Returns the notes that bear on signals of these kinds."""
        seen = self.seen
        self.day_first = self.order.day_first()
        swap_note = self.order.half_swapped(self.day_first)
        self.swapped = swap_note is not None
        notes = [swap_note] if swap_note else []
        course = self.order.courses[self.day_first, self.swapped]
        lone_time = "00:00" in seen and not course.several_days
        self.dates_only = not seen & {"clock", "end clock"} and not lone_time
        # Where every date is a month's last, its 00:00 is only a database's way of writing a date.
        self.ends_at_midnight = self.dates_only and "written 00:00" in seen and not course.month_ends_only
        self.includes_end_date = self.columns.is_export or course.includes_end_date("written end clock" in seen)
        if self._is_daily_at_24:
            notes.append(phrase("every time is 24:00, so each row is taken as the day that it names"))
        elif self.dates_only and "00:00" in seen:
            notes.append(phrase("every time is midnight, so the rows are taken as whole days"))
        if not self.dates_only:
            self.clocks.rising = course.rising >= 0
            year = 1970 + min(max(course.first_day or 0, 366), LAST_DAY) * 4 // 1461
            notes += self.clocks.settle(course.clock_changes(), year)
        return notes if self.columns.is_export else notes + self._stretch_notes(kinds)

    @property
    def _is_daily_at_24(self) -> bool:
        return self.dates_only and "24:00" in self.seen and not self.seen & {"not 24:00", "end"}

    def _stretch_notes(self, kinds: Collection[str]) -> list[str]:
        if unread := self.columns.unread_until:
            return [
                phrase(
                    "{headings} ends each row's stretch, but an amount is booked at its time; give it kind = "
                    '"interval" if it is the use over that stretch',
                    headings=self._headings(unread),
                )
            ]
        if "end" in self.seen or ("month" in self.seen and "day" not in self.seen):
            return [self._stated_stretch_note(kinds)]
        if self.columns.side == "end" and self.layout.stamped is None:
            headings = self._headings(self.columns.start)
            if self.wants_stretches:
                return [
                    phrase(
                        "{headings} says that each row describes the stretch that ends at its time", headings=headings
                    )
                ]
            return [
                phrase(
                    "{headings} says that each row describes the stretch that ends at its time, but an amount is "
                    'booked at its time; give it kind = "interval" if it is the use over that stretch',
                    headings=headings,
                )
            ]
        if self.layout.stamped == "end" and not self.wants_stretches:
            return [
                phrase(
                    'stamped = "end" has no effect here: an amount is booked at its time; give it kind = '
                    '"interval" if it is the use over a stretch'
                )
            ]
        if "24:00" in self.seen and not self.dates_only and "00:00" not in self.seen and not self.layout.stamped:
            return [
                phrase('the days end at 24:00; rows that describe the stretch before their time need stamped = "end"')
            ]
        return []

    def _stated_stretch_note(self, kinds: Collection[str]) -> str:
        if not (self.dates_only and "end" in self.seen):
            said = [phrase("each row states its stretch")]
        elif self.includes_end_date:
            said = [phrase("each row states its stretch, with its end date")]
        else:
            said = [phrase("each row states its stretch, which ends as its end date begins")]
        if "meter" in kinds:
            said.append(phrase("a meter is read at its end"))
        if "amount" in kinds:
            said.append(
                phrase('an amount is booked at its time; give it kind = "interval" if it is the use over the stretch')
            )
        return joined(said, "; ")

    def _headings(self, parts: Parts) -> str:
        return quoted(" ".join(str(self.heading[index]) for index in parts.indices if index < len(self.heading)))

    def stamps(self, block: Block, series: Integers | Sequence[Any] | None = None) -> Stamps:
        """`series` tells a long file's signals apart, for the hour that autumn repeats."""
        start, end = self._read(block)
        days, real = start.days(self.day_first, self.swapped)
        if "day" in self.seen:
            real &= ~start.whole_month  # among days, a month heads a section or sums it up
        days = np.clip(np.where(real, days, 0), 0, LAST_DAY)
        is_date = (np.isnan(start.clock_s) & ~start.typed) | self.dates_only
        wall_s = days * float(DAY_S) + np.where(real, np.nan_to_num(start.clock_s), 0)
        at, is_first_pass, faults = self.clocks.starts(start, wall_s, real & ~is_date, series)
        at[is_date] = self._midnights(wall_s[is_date])
        flags = np.where(is_date, DATE_ONLY, 0)
        stamps = Stamps(
            faults=faults,
            at=at,
            flags=flags,
            length_s=np.zeros(len(at), np.int64),
            stamped=self._stamped(block, len(at)),
        )
        stamps.headed_as_start = self.columns.side == "start" and self.layout.stamped is None
        if self._is_daily_at_24:
            stamps.at = self._midnights(wall_s - DAY_S)
            stamps.day_end = at
        elif self.ends_at_midnight and not self.columns.is_export:
            stamps.day_before = self._midnights(wall_s - DAY_S)
        if end or start.whole_month.any():
            end = end or Written(len(at))
            until = np.where(
                start.whole_month & ~end.ok,
                self._midnights((_next_month(days) * DAY_S).astype(np.float64)),
                self._ends(start, end, start_wall_s=wall_s, at=at, is_first_pass=is_first_pass),
            )
            self._add_stretches(stamps, block, until, real)
        for row in np.flatnonzero(real & ((stamps.at < EARLIEST) | (stamps.at > self.now + AHEAD_S))).tolist():
            try:
                checked(stamps.at[row], _cell(block, self.columns.start, row), self.now)
            except Refusal as refusal:
                faults[row] = str(refusal)
        for row in np.flatnonzero(~real).tolist():
            faults[row] = self._unreadable(_cell(block, self.columns.start, row))
        whole_s = np.floor(stamps.at)
        stamps.at = whole_s + np.round(stamps.at - whole_s, 6)
        return stamps

    def _midnights(self, wall_s: Floats) -> Floats:
        return instants(wall_s, self.plant_zone).first

    def _stamped(self, block: Block, count: int) -> Integers:
        side = self.layout.stamped or ("end" if self.columns.side == "end" else "")
        stamped = np.full(count, _STAMPED.get(side, 0))
        if self.columns.stamped is not None:
            for text, rows in distinct(texts(block[self.columns.stamped])):
                stamped[rows] = _STAMPED.get(text.strip().casefold(), 0)
        return stamped

    def _ends(self, start: Written, end: Written, start_wall_s: Floats, at: Floats, is_first_pass: Mask) -> Floats:
        """The instant at which each row's stretch ends; NaN where none can be read."""
        days, real = end.days(self.day_first, self.swapped)
        clock_only = end.ok & (end.year == 0)
        real |= clock_only
        days = np.clip(np.where(real & ~clock_only, days, start_wall_s // DAY_S), 0, LAST_DAY).astype(np.int64)
        clock_s = np.where(real, np.nan_to_num(end.clock_s), 0)
        is_date = ~clock_only & (clock_s == 0) & (self.dates_only | (np.isnan(end.clock_s) & ~end.typed))
        if not self.columns.is_export:
            # An end such as 00:14 or 23:59:59 names the stretch's last minute or second.
            clock_s[(clock_s % 300 == 240) & (start_wall_s % 300 == 0)] += MINUTE_S
            last_second = (clock_s % MINUTE_S >= 59) & (start_wall_s % MINUTE_S == 0)
            clock_s[last_second] = np.floor(clock_s[last_second]) + 1
        if not end.zones and np.isnan(end.offset_s).all():  # a zone written once is for both ends
            end.zones, end.offset_s = start.zones, start.offset_s
        end.year = np.where(clock_only, start.year, end.year)
        wall_s = days * float(DAY_S) + clock_s
        wall_s[clock_only & (self.clocks.both(end, wall_s, real, {})[1] <= at) & (wall_s <= start_wall_s)] += DAY_S
        unknown_zones: dict[int, str] = {}
        first, second = self.clocks.both(end, wall_s, real, unknown_zones)
        until = np.where((first > at) | (first > second), first, second)
        if self.clocks.changes.repeats_autumn:  # 02:45 to 03:00 comes twice, and is a quarter of an hour both times
            by_wall_s = wall_s - start_wall_s
            until = np.where(is_first_pass & (by_wall_s > 0) & (by_wall_s <= HOUR_S), at + by_wall_s, until)
        next_days = np.where(end.whole_month, _next_month(days), days + (1 if self.includes_end_date else 0))
        until[is_date] = self._midnights(next_days[is_date] * float(DAY_S))
        until[list(unknown_zones)] = np.nan
        return np.where(real, until, np.nan)

    def _add_stretches(self, stamps: Stamps, block: Block, until: Floats, real: Mask) -> None:
        length_s = np.round(until - stamps.at)
        sound = (length_s > 0) & (length_s <= LONGEST_STRETCH_S)
        stamps.length_s = np.where(sound, length_s, 0).astype(np.int64)
        if not self.columns.is_export:
            stamps.stamped[sound] = 0
        parts = self.columns.until or self.columns.start
        if self.columns.until:
            stated = ~np.logical_and.reduce([blank(texts(block[index])) for index in parts.indices])
        else:
            stated = ~np.isnan(until)
        for row in np.flatnonzero(real & stated & ~sound).tolist():
            cell = _cell(block, parts, row)
            stretch = quoted(cell)
            if self.columns.until:
                first = _cell(block, self.columns.start, row)
                stretch = reworded(quoted(f"{first} to {cell}"), joined([quoted(first), stretch], " – "))
            if np.isnan(until[row]):
                fault = self._unreadable(cell)
            elif length_s[row] > 0:
                fault = phrase("the stretch {stretch} is longer than two years", stretch=stretch)
            else:
                fault = phrase("the stretch {stretch} does not end after it starts", stretch=stretch)
            stamps.faults.setdefault(row, fault)

    def _unreadable(self, cell: str) -> str:
        if self.layout.time_format:
            return phrase(
                "time {text} does not fit time_format {pattern!r}", text=quoted(cell), pattern=self.layout.time_format
            )
        return phrase("{cell} is not a date; if it is, give its time_format", cell=quoted(cell))


def _cell(block: Block, parts: Parts, row: int) -> str:
    return " ".join(str(block[index][row]).strip() for index in parts.indices)


def _next_month(days: Integers) -> Integers:
    return np.asarray(
        (days.astype("datetime64[D]").astype("datetime64[M]") + 1).astype("datetime64[D]").astype(np.int64)
    )
