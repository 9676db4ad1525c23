"""Files that take the place of what is stored for their signals over their spans."""

import math
from collections.abc import Mapping

import numpy as np
from sqlalchemy import Connection

from footprint.periods import HOUR_S, ONE_DAY, Integers, Mask, local_day, midnight
from footprint.readings import Series
from storage import batches, bulk, claims
from storage.claims import Rows
from storage.plants import Stored
from storage.restating import Act, Restated
from storage.writing import Written

_ZONE_STEP_US = 900 * 10**6
_WIDEST_SHIFT_US = int(14 * HOUR_S) * 10**6
_EDGE_US = 5 * _WIDEST_SHIFT_US
_EDGE_READINGS = 20
_FEWEST_VALUES = 3
_MOST_COMPARED = 500
_MATCHING_SHARE = 0.9
_INSTANT_S = 1e-3


class Replacement:
    """Takes each file's blocks and then its end. Nothing stands until `finish`."""

    def __init__(self, connection: Connection, stored: Stored, batch_id: int) -> None:
        self.connection = connection
        self.stored = stored
        self.batch_id = batch_id
        self.readings = 0
        self._first, self._last = math.inf, -math.inf
        self._covered_until: dict[str, float] = {}

    def add(self, block: Mapping[str, Series]) -> None:
        """Keeps a block of the file's readings as the batch's claims. They take effect in `finish`."""
        for name, series in block.items():
            if not len(series):
                continue
            series_id = self.stored.series[name]
            claims.keep(self.connection, series_id, bulk.claims_of(series_id, series, 2 * self.batch_id))
            self.readings += len(series)
            self._first, self._last = min(self._first, series.at.min()), max(self._last, series.at.max())
            self._covered_until[name] = max(self._covered_until.get(name, -math.inf), self._end_of(name, series))

    def _end_of(self, name: str, series: Series) -> float:
        """A date stands for its whole day and a stated stretch for all of it, but a meter is read at one moment."""
        end = float((series.at + series.length_s).max())
        zone = self.stored.plant.zone
        if series.date_only.any() and self.stored.plant.signals[name].kind != "meter":
            end = max(end, midnight(local_day(series.at[series.date_only].max(), zone) + ONE_DAY, zone))
        return end - _INSTANT_S

    def end_file(self) -> None:
        """Hides what was stored for the file's signals over its span, and gets ready for the next file."""
        first, last = float(self._first), float(self._last)
        for name, until in self._covered_until.items():
            batches.hide(self.connection, self.batch_id, self.stored.series[name], (first, max(last, until)))
        if self._covered_until:
            self._hide_strays(claims.stretch_of(first, last))
        self._first = math.inf
        self._last = -math.inf
        self._covered_until = {}

    def _hide_strays(self, span: claims.Stretch) -> None:
        """The same file, stored earlier under a wrong time zone, sticks out at one end."""
        for direction in (-1, 1):
            pairs = {}
            for series_id in self.stored.ids(list(self._covered_until)):
                if len(given := self._edge(series_id, span, direction)):
                    around = int(given["time"][0]) - _WIDEST_SHIFT_US, int(given["time"][-1]) + _WIDEST_SHIFT_US
                    if len(present := claims.standing(self.connection, series_id, around)):
                        pairs[series_id] = given, present
            if not (shift_us := _shift_us(list(pairs.values()), span, direction)):
                continue
            for series_id, (given, present) in pairs.items():
                outside = (present["time"] < span[0]) | (present["time"] > span[1])
                strays = np.flatnonzero(outside & _found_in(given, present, -shift_us))
                for run in np.split(strays, np.flatnonzero(np.diff(strays) > 1) + 1) if len(strays) else []:
                    first, last = claims.seconds(present["time"][run[[0, -1]]]).tolist()
                    batches.hide(self.connection, self.batch_id, series_id, (first, last))

    def _edge(self, series_id: int, span: claims.Stretch, direction: int) -> Rows:
        """The file's readings of its first or last days, and of more days where those are few."""
        width_us = _EDGE_US
        while True:
            edge = (span[0], min(span[0] + width_us, span[1]))
            if direction > 0:
                edge = (max(span[1] - width_us, span[0]), span[1])
            rows = claims.kept(self.connection, series_id, edge, 2 * self.batch_id)
            if len(rows) >= _EDGE_READINGS or edge == span:
                return rows[np.argsort(rows["time"], kind="stable")]
            width_us *= 8

    def finish(self, act: Act) -> tuple[Written, dict[str, Restated]]:
        """Puts the batch into effect, and says what was written and what changed for each signal."""
        by_series = batches.take_effect(self.connection, self.stored, self.batch_id, act)
        query = "select count(*) from conflicts where series_id = %s and not settled and time between "
        query += "to_timestamp(%s) and to_timestamp(%s) and seen_at = now()"
        written = Written(stored=sum(each.come + each.changed for each in by_series.values()))
        for series_id, each in by_series.items():
            found = self.connection.exec_driver_sql(query, (series_id, each.first_at, each.last_at))
            written.conflicts += found.scalar_one()
        written.repeated = self.readings - written.stored - written.conflicts
        names = self.stored.names
        return written, {names[series_id]: each for series_id, each in by_series.items()}


def _found_in(rows: Rows, wanted: Rows, shift_us: int) -> Mask:
    """Which of `wanted`, moved by the shift, have their value at that time in `rows`. Both are in time order."""
    times: Integers = wanted["time"] + shift_us
    first, end = np.searchsorted(rows["time"], times), np.searchsorted(rows["time"], times, "right")
    found = np.zeros(len(wanted), np.bool_)
    for load in range(int((end - first).max(initial=0))):
        found |= (first + load < end) & (rows["value"][np.minimum(first + load, len(rows) - 1)] == wanted["value"])
    return found


def _shift_us(pairs: list[tuple[Rows, Rows]], span: claims.Stretch, direction: int) -> int:
    """By how much the stored readings are the file's own, moved in time; 0 if they are not.

    Only signals that vary, and that are not stored as the file has them, can tell.
    """
    sampled = [(given[:: 1 + len(given) // _MOST_COMPARED], present) for given, present in pairs]
    telling = [
        (given, present)
        for given, present in sampled
        if len(np.unique(given["value"])) >= _FEWEST_VALUES and _found_in(present, given, 0).mean() < 0.5
    ]
    best_share, best_us = 0.0, 0
    for size_us in range(_ZONE_STEP_US, _WIDEST_SHIFT_US + 1, _ZONE_STEP_US) if telling else ():
        shift_us = direction * size_us
        # Outside the span, other readings may have been there first.
        inside = span[0] - shift_us, span[1] - shift_us
        found = np.concatenate([_found_in(there, claims.within(given, inside), shift_us) for given, there in telling])
        if len(found) < _FEWEST_VALUES:
            found = np.concatenate([_found_in(there, given, shift_us) for given, there in telling])
        if found.mean() > best_share:
            best_share = float(found.mean())
            best_us = shift_us
    return best_us if best_share >= _MATCHING_SHARE else 0
