"""What a whole time column shows that no one cell does: its order of day and month, and how it keeps summer time."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import tzinfo

import numpy as np

from collector.files.written_times import Written
from collector.files.zones import instants, offsets_s
from footprint.errors import Refusal
from footprint.periods import DAY_S, HOUR_S, MINUTE_S, Floats, Integers, Mask
from footprint.wording import phrase

LAST_DAY = 2_500_000  # since 1970, in the year 8814


@dataclass
class ClockChanges:
    """How a column's wall-clock times pass the days when the clocks change."""

    skips_spring: bool = False
    repeats_autumn: bool = False
    runs_through_spring: float | None = None  # a time that never was, in a run of rows
    runs_through_autumn: bool = False
    # Rows stamped at their end may name the moment of the change by the clock that ran until then.
    old_clock_s: dict[float, float] = field(default_factory=dict)  # that time, and by how much the clocks moved


class Course:
    """The run of a column's times under one reading of its dates."""

    def __init__(self, zone: tzinfo) -> None:
        self.zone = zone
        self.rising = 0  # steps forward less steps back
        self.travelled_days = 0.0
        self.first_day: int | None = None
        self.several_days = False
        self.month_ends_only = True
        self.starts: set[int] = set()
        self.ends: set[int] = set()
        self.has_single_days = False
        self._previous_s: float | None = None
        self._minutes: Counter[float] = Counter()  # rows by wall-clock time, on the days of a change

    def add(self, days: Integers, clock_s: Floats, is_local: Mask) -> None:
        if not len(days):
            return
        wall_s = days * float(DAY_S) + np.nan_to_num(clock_s)
        steps = np.diff(wall_s, prepend=wall_s[0] if self._previous_s is None else self._previous_s)
        self._previous_s = float(wall_s[-1])
        self.rising += int(np.sign(steps).sum())
        self.travelled_days += float(np.abs(steps).sum()) / DAY_S
        self.first_day = int(days[0]) if self.first_day is None else self.first_day
        self.several_days |= bool((days != self.first_day).any())
        if self.month_ends_only:
            following = (days + 1).astype("datetime64[D]")
            self.month_ends_only = bool((following == following.astype("datetime64[M]")).all())
        local_s = wall_s[is_local & (days > 0) & (days < LAST_DAY)]
        changing_s = local_s[instants(local_s, self.zone).on_change_day]
        minutes, counts = np.unique(changing_s // MINUTE_S * MINUTE_S, return_counts=True)
        self._minutes.update(dict(zip(minutes.tolist(), counts.tolist(), strict=True)))

    def add_stretches(self, first_days: Integers, last_days: Integers) -> None:
        longer = last_days > first_days
        self.has_single_days |= bool((last_days == first_days).any())
        self.starts.update(np.unique(first_days).tolist())
        self.ends.update(np.unique(last_days[longer]).tolist())

    def includes_end_date(self, has_clock: bool) -> bool:
        """Not where stretches start on the date at which others end; an end written as 00:00 only on evidence."""
        touching = len(self.starts & self.ends)
        following = len(self.starts & {day + 1 for day in self.ends})
        if touching and touching >= following:
            return False
        return not has_clock or bool(following) or self.has_single_days

    def clock_changes(self) -> ClockChanges:
        found = ClockChanges()
        for day in sorted({minute // DAY_S for minute in self._minutes}):
            minutes = [day * DAY_S + each for each in range(0, DAY_S, 15 * MINUTE_S)]
            touched = [(each, offsets_s(each, self.zone)) for each in minutes]
            changes = [(each, after - before) for each, (before, after) in touched if after != before]
            if changes:
                self._judge(found, *changes[0])
        return found

    def _judge(self, found: ClockChanges, from_s: float, shift_s: float) -> None:
        to_s = from_s + abs(shift_s)
        before = [self._rows(from_s - hours * HOUR_S) for hours in (1, 2)]
        after = [self._rows(to_s + hours * HOUR_S) for hours in (0, 1)]
        within = self._rows(from_s, abs(shift_s))
        usual = max(before + after)
        if not any(before) or not any(after):
            return
        at_start, at_end = self._minutes[from_s], self._minutes[to_s]
        if shift_s < 0:
            if at_start and at_end == 2 * at_start:
                found.old_clock_s[to_s] = shift_s
            repeats = within >= 1.5 * min(max(before), max(after)) or to_s in found.old_clock_s
            found.repeats_autumn |= repeats
            found.runs_through_autumn |= not repeats and within == before[0] == after[0]
        elif within == at_start and not at_end and within and before[0]:
            found.old_clock_s[from_s] = shift_s
            found.skips_spring = True
        elif within >= 0.75 * usual:
            found.runs_through_spring = min(each for each in self._minutes if each >= from_s)
        elif not within and before[0] and after[0]:
            found.skips_spring = True

    def _rows(self, from_s: float, length_s: float = HOUR_S) -> int:
        return sum(self._minutes.get(from_s + each, 0) for each in range(0, int(length_s), MINUTE_S))


class DateOrder:
    """Whether the day or the month stands first, and whether a spreadsheet has turned some dates round."""

    def __init__(self, day_first: bool | None, zone: tzinfo) -> None:
        self.given = day_first
        self.examples: dict[str, str] = {}
        self.can_be_swapped = True
        orders = [True, False] if day_first is None else [day_first]
        self.courses = {(order, swapped): Course(zone) for order in orders for swapped in (False, True)}

    def add(self, written: Written, cell: Callable[[int], str]) -> None:
        first, second = written.day, written.month
        either = written.ok & written.either_order
        plain = written.ok & ~written.either_order & (written.year > 0) & ~written.whole_month
        kinds = {
            "day": either & (first > 12) & (first <= 31) & (second <= 12),
            "month": either & (second > 12) & (second <= 31) & (first <= 12),
            # Dates with dots have the day first wherever they are written.
            "open": either & (first <= 12) & (second <= 12) & (first != second) & ~written.dotted,
            "plain": plain & (first != second),
        }
        for kind, rows in kinds.items():
            if kind not in self.examples and rows.any():
                self.examples[kind] = cell(int(rows.argmax()))
        if self.can_be_swapped and (plain & (first > 12)).any():
            self.can_be_swapped = False
            self.courses = {key: course for key, course in self.courses.items() if not key[1]}

    def day_first(self) -> bool:
        """Whether dates put the day before the month; refuses if they disagree or leave it open."""
        seen = self.examples
        if self.given is not None:
            return self.given
        if "day" in seen and "month" in seen:
            raise Refusal(
                phrase("{one!r} has the day first, but {other!r} the month", one=seen["day"], other=seen["month"])
            )
        if "open" in seen and not seen.keys() & {"day", "month"}:
            raise Refusal(
                phrase(
                    "in dates like {seen!r}, day and month cannot be told apart; set day_first = true or false "
                    "under [file]",
                    seen=seen["open"],
                )
            )
        return "month" not in seen

    def half_swapped(self, day_first: bool) -> str | None:
        """A spreadsheet set to the other order turns days 1 to 12 round and leaves the rest as text."""
        text = self.examples.get("day" if day_first else "month")
        if not self.can_be_swapped or text is None or "plain" not in self.examples:
            return None
        as_written, turned = (self.courses[day_first, swapped].travelled_days for swapped in (False, True))
        if as_written <= turned:
            return None
        example = self.examples["plain"]
        if as_written < 2 * turned:
            raise Refusal(
                phrase(
                    "it seems that a spreadsheet has swapped day and month in {example!r} and the like, and left "
                    "{text!r} as text; take the original file, or write all dates in one way",
                    example=example,
                    text=text,
                )
            )
        return phrase(
            "a spreadsheet has swapped day and month in {example!r} and the like, and left {text!r} as "
            "text; they are swapped back",
            example=example,
            text=text,
        )
