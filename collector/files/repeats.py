"""Rows of one file that share a time: like loads, which all count, and conflicts, which may show a misread layout."""

import os
from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import IO, NamedTuple

import numpy as np

from collector.values import amount_entry
from footprint.periods import Floats, Integers
from footprint.readings import SAME_VALUE_WITHIN

# Conflicts are many from any of these: a count, and a share of the signal's readings.
_MANY = ((2, 0.45), (3, 0.25), (10, 0.1), (100, 0.02))


class Earlier:
    """Tables whose first row is times, kept on disk so that a large file needs no more memory than a small one."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._kept: dict[Hashable, list[tuple[float, float, int, int]]] = defaultdict(list)

    def join(self, key: Hashable, table: Floats) -> Floats:
        """Keep this table, and return it behind all that came earlier under its key at any of its times."""
        first, last = table[0].min(), table[0].max()
        found = []
        for start, end, offset, size in self._kept[key]:
            if start <= last and first <= end:
                self._file.seek(offset)
                earlier = np.frombuffer(self._file.read(size)).reshape(len(table), -1)
                found.append(earlier[:, np.isin(earlier[0], table[0])])
        self._kept[key].append((first, last, self._file.seek(0, os.SEEK_END), table.nbytes))
        self._file.write(np.ascontiguousarray(table).data)
        return np.concatenate([*found, table], axis=1) if found else table

    def times_before(self, key: Hashable, table: Floats) -> Integers:
        """How often each column of the table has come before."""
        joined = self.join(key, table)
        if _all_differ(joined[0]):
            return np.zeros(table.shape[1], np.int64)
        order = np.lexsort(joined[::-1])
        before = np.empty(len(order), np.int64)
        before[order] = np.arange(len(order)) - _first_alike(joined[:, order])
        return before[-table.shape[1] :]


def _all_differ(at: Floats) -> bool:
    return bool((at[1:] > at[:-1]).all() or (at[1:] < at[:-1]).all())


def _first_alike(table: Floats) -> Integers:
    """For each column of a sorted table, the place of the first that equals it."""
    differs = np.append(True, (table[:, 1:] != table[:, :-1]).any(axis=0))
    return np.maximum.accumulate(np.where(differs, np.arange(len(differs)), 0))


def amount_entries(values: Floats, occurrences: Integers) -> Integers:
    """Each amount's entry number, which tells apart amounts of the same time."""
    different, which = np.unique(values, return_inverse=True)
    entries = np.array([amount_entry(value) for value in different.tolist()], np.int64)[which]
    for place in np.flatnonzero(occurrences).tolist():
        entries[place] = amount_entry(float(values[place]), int(occurrences[place]))
    return entries


class Place(NamedTuple):
    sheet: int  # among those read
    row: int


class Conflicts:
    """Counts the readings that differ from the first of their signal and time."""

    def __init__(self, earlier: Earlier) -> None:
        self._earlier = earlier
        self.readings: Counter[str] = Counter()
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, tuple[Place, Place]] = {}

    def add(self, name: str, at: Floats, values: Floats, sheet: int, rows: Integers) -> None:
        self.readings[name] += len(at)
        joined = self._earlier.join(name, np.stack([at, values, np.full(len(at), sheet), rows]))
        if _all_differ(joined[0]):
            return
        order = np.argsort(joined[0], kind="stable")
        first = order[_first_alike(joined[:1, order])]
        differs = np.abs(joined[1, order] - joined[1, first]) > SAME_VALUE_WITHIN * np.abs(joined[1, first])
        if len(new := np.flatnonzero(differs & (order >= len(order) - len(at)))):
            self.counts[name] += len(new)
            one, other = (Place(int(joined[2, i]), int(joined[3, i])) for i in (first[new[0]], order[new[0]]))
            self.examples.setdefault(name, (one, other))

    def signal_with_many(self) -> str | None:
        """The signal with the most repeats among those with too many to be chance, if there is one."""
        for name, count in self.counts.most_common():
            if any(count >= least and count >= share * self.readings[name] for least, share in _MANY):
                return name
        return None
