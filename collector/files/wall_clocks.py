"""Wall-clock times of a file turned into instants: by their own zone or the sheet's, through the clock changes."""

from collections import Counter
from collections.abc import Sequence
from datetime import timedelta, tzinfo
from typing import Any

import numpy as np

from collector.files.time_evidence import ClockChanges
from collector.files.written_times import Written
from collector.files.zones import WALL_ZERO, HeadingZone, as_setting, instants, standard_time, unsettled, zone_named
from footprint.periods import DAY_S, Floats, Integers, Mask
from footprint.wording import dated, phrase


class WallClocks:
    def __init__(self, home: tzinfo, stated: HeadingZone | None, is_given: bool) -> None:
        """`home` is the plant's zone, or the one that the file's entry gives (`is_given`), which goes first."""
        self.home, self.stated, self.is_given = home, stated, is_given
        self.zone = stated.zone if stated and not is_given else home
        self.changes = ClockChanges()
        self.rising = True
        self._repeats: Counter[tuple[object, float]] = Counter()
        self._furthest_s: dict[tuple[object, float], float] = {}

    @property
    def watched_zone(self) -> tzinfo:
        """The zone whose clock changes the times are held against."""
        return self.home if self.stated and self.stated.is_abbreviation else self.zone

    def settle(self, changes: ClockChanges, year: int) -> list[str]:
        follows_summer = changes.repeats_autumn or changes.skips_spring
        if self.stated and not self.is_given:
            own = (standard_time(self.home, year), self.home)
            if self.stated.is_abbreviation and follows_summer and self.stated.zone in own:
                self.zone, self.changes = self.home, changes
                return [
                    phrase(
                        "the heading says {written}, but the times follow summer time; read as {home}",
                        written=self.stated.written,
                        home=self.home,
                    )
                ]
            if self.zone == self.watched_zone:
                self.changes = changes
            return [
                phrase(
                    "times are read as {zone}, as the heading says {written}",
                    zone=self.zone,
                    written=self.stated.written,
                )
            ]
        self.changes = changes
        if self.is_given:
            if not self.stated:
                return []
            return [
                phrase(
                    "the heading says {written}, but times are read as {home}, as `timezone` says",
                    written=self.stated.written,
                    home=self.home,
                )
            ]
        standard = standard_time(self.home, year)
        if changes.runs_through_spring is not None and not follows_summer:
            self.zone, self.changes = standard, ClockChanges()
            return [
                phrase(
                    "the rows run through {when}, which the clocks skipped, so they are read as standard time all"
                    " year ({standard}); set {setting} under [file], or the zone that they are in, so that files "
                    "without that day are read alike",
                    when=_shown(changes.runs_through_spring),
                    standard=standard,
                    setting=as_setting(standard),
                )
            ]
        if changes.runs_through_autumn and not follows_summer:
            return [
                phrase(
                    "the hour that autumn repeats comes only once; if these times keep standard time all year, "
                    "set {setting} under [file]",
                    setting=as_setting(standard),
                )
            ]
        return []

    def both(self, written: Written, wall_s: Floats, rows: Mask, faults: dict[int, str]) -> tuple[Floats, Floats]:
        """The earlier and later instant of each time; the other way round for one that the clocks skipped."""
        first = wall_s - np.nan_to_num(written.offset_s)
        second = first.copy()
        left = rows & np.isnan(written.offset_s)
        for name, named in written.zones.items():
            for year in np.unique(written.year[named & left]).tolist():
                these = named & left & (written.year == year)
                zone = zone_named(name, self.home, min(max(year, 1971), 9000))
                if zone is None and not self.is_given:
                    faults |= dict.fromkeys(np.flatnonzero(these).tolist(), unsettled(name, self.home))
                first[these], second[these], _ = instants(wall_s[these], zone or self.home)
            left &= ~named
        first[left], second[left], _ = instants(wall_s[left], self.zone)
        for moment_s, shift_s in self.changes.old_clock_s.items():
            these = left & (wall_s == moment_s)
            if shift_s > 0:
                second[these] = first[these]
            else:
                first[these] += shift_s
        return first, second

    def starts(
        self, written: Written, wall_s: Floats, rows: Mask, series: Integers | Sequence[Any] | None
    ) -> tuple[Floats, Mask, dict[int, str]]:
        """The instants, which of them are in the repeated hour's first pass, and the faults."""
        faults: dict[int, str] = {}
        first, second = self.both(written, wall_s, rows, faults)
        for row in np.flatnonzero(rows & (first > second)).tolist():
            standard = standard_time(self.zone, int(written.year[row]))
            faults[row] = phrase(
                "{when} does not exist in {zone}: the clocks went forward. Is `timezone` right? For times "
                "that keep standard time all year, set {setting} under [file]",
                when=_shown(wall_s[row]),
                zone=self.zone,
                setting=as_setting(standard),
            )
        for row in np.flatnonzero(rows & (first < second)).tolist():
            if self._is_later_pass(None if series is None else series[row], float(wall_s[row])):
                first[row] = second[row]
        return first, first < second, faults

    def _is_later_pass(self, series: object, wall_s: float) -> bool:
        """The repeated hour's rows come twice, in the file's own order; uneven ones show it by stepping back."""
        self._repeats[series, wall_s] += 1
        onward_s, key = wall_s if self.rising else -wall_s, (series, wall_s // DAY_S)
        stepped_back = onward_s < self._furthest_s.get(key, -np.inf)
        self._furthest_s[key] = np.inf if stepped_back else onward_s
        count = self._repeats[series, wall_s]
        return (count % 2 == 0 or (count == 1 and stepped_back)) == self.rising


def _shown(wall_s: float) -> str:
    moment = WALL_ZERO + timedelta(seconds=wall_s)
    return dated(moment, "second", english=str(moment))
