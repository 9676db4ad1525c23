"""Readings, people's corrections to them, and the judgement of which ones count."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Literal, NamedTuple

import numpy as np

from footprint.earlier_units import in_own_unit
from footprint.periods import Floats, Integers, Mask
from footprint.plant.model import Plant
from footprint.plant.signals import Signal

# Bits of `flags`. Stored, so never renumbered.
DATE_ONLY = 1
ARRIVAL_TIME = 2
HISTORICAL = 4
ON_CHANGE = 8  # its sender reports only changes, and says when the value ceases to stand
FILE_GOES_ON = 16  # of an on-change signal, from a file that has later readings
FILE_END = 32  # the last of an on-change signal, on its file's last day
STAMPED_END = 64  # its file says that it describes the stretch that ends at its time
STAMPED_START = 128  # or the one that starts there, whatever the signal says
NO_CODE = -1
SAME_VALUE_WITHIN = 1e-12  # as a share: a unit conversion's rounding is no conflict


class Quality(IntEnum):
    """Up to FAULT_CODE these come with the reading and are stored; the rest follow the plant file and corrections."""

    GOOD = 0
    UNCERTAIN = 1
    BAD = 2
    STALE = 3
    FAULT_CODE = 4
    OUT_OF_RANGE = 5
    FLAT = 6
    EXCLUDED = 7
    CORRECTED = 8


CorrectionKind = Literal["value", "exclude", "swap"]
QUALITY_NAMES = [quality.name.lower() for quality in Quality]


class Reading(NamedTuple):
    signal: str
    at: float
    value: float  # in the signal's own unit
    quality: int = 0
    flags: int = 0
    entry: int = 0  # tells apart amounts booked at one time; 0 for every other kind
    code: int = NO_CODE  # the sender's own quality code
    length_s: int = 0  # of the stretch from `at` that its row states; 0 if it states none


def amount_entry(value: float, occurrence: object = 0) -> int:
    """What tells one load from another booked at the same time, and the same load sent again from a new one."""
    return zlib.crc32(f"{value + 0.0!r} {occurrence}".encode(errors="replace")) >> 1 or 1


@dataclass(frozen=True)
class Correction:
    """A new `value` at `start`, a stretch to `exclude`, or a meter `swap` from `value` to `opening`."""

    signal: str
    kind: CorrectionKind
    start: float
    end: float
    who: str
    why: str
    value: float | None = None
    opening: float | None = None
    entry: int = 0
    id: int = 0
    made_at: float = 0.0


@dataclass(frozen=True)
class Series:
    """One signal's readings in time order."""

    at: Floats
    value: Floats
    quality: Integers
    flags: Integers
    entry: Integers
    held: "Held | None" = None  # of a stored stretch of an on-change signal, where earlier readings may stand too
    length_s: Integers = field(default_factory=lambda: np.zeros(0, np.int64))  # all 0 unless given

    def __post_init__(self) -> None:
        if len(self.length_s) != len(self.at):
            object.__setattr__(self, "length_s", np.zeros(len(self.at), np.int64))

    @staticmethod
    def of(readings: Iterable[Reading]) -> "Series":
        """A series of these readings, sorted by time and entry."""
        rows = sorted(readings, key=lambda reading: (reading.at, reading.entry))
        numbers = np.array([row[1:3] for row in rows], dtype=np.float64).reshape(-1, 2)
        marks = np.array([row[3:6] for row in rows], dtype=np.int64).reshape(-1, 3)
        length_s = np.array([row.length_s for row in rows], dtype=np.int64)
        return Series(
            at=numbers[:, 0],
            value=numbers[:, 1],
            quality=marks[:, 0],
            flags=marks[:, 1],
            entry=marks[:, 2],
            length_s=length_s,
        )

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, which: Mask | Integers | slice) -> "Series":
        columns = self.at[which], self.value[which], self.quality[which], self.flags[which], self.entry[which]
        return Series(*columns, length_s=self.length_s[which])

    def then(self, later: "Series") -> "Series":
        """This series followed by a later one. Nothing is sorted."""
        return Series(
            at=np.append(self.at, later.at),
            value=np.append(self.value, later.value),
            quality=np.append(self.quality, later.quality),
            flags=np.append(self.flags, later.flags),
            entry=np.append(self.entry, later.entry),
            length_s=np.append(self.length_s, later.length_s),
        )

    @property
    def stale(self) -> Mask:
        """Which readings say that the sender has died or no longer has a value."""
        return np.asarray(self.quality == int(Quality.STALE))

    @property
    def counts(self) -> Mask:
        """Which readings enter the figures."""
        return np.asarray((self.quality <= int(Quality.UNCERTAIN)) | (self.quality == int(Quality.CORRECTED)))

    @property
    def date_only(self) -> Mask:
        return (self.flags & DATE_ONLY).astype(np.bool_)

    def usable(self) -> "Series":
        """Only the readings that count towards the figures."""
        counts = self.counts
        return self if counts.all() else self[counts]


class Held(NamedTuple):
    """The readings that count, and from when to when each stands."""

    usable: Series
    start: Floats
    end: Floats


def sent_on_change(signal: Signal, series: Series) -> Mask:
    """The plant file decides; where it says nothing, each reading's flag does."""
    if signal.on_change is None:
        return (series.flags & ON_CHANGE).astype(np.bool_)
    return np.full(len(series), signal.on_change)


def screen(
    plant: Plant, name: str, series: Series, corrections: Sequence[Correction] = (), whole: bool = True
) -> Series:
    """Mark what is impossible, stuck or excluded, and put in corrected values. Later corrections win.

    Readings and corrections are in the unit of their time, and come out in the signal's own.
    Only a `whole` stretch of readings, with none left out, can show that a sensor is stuck.
    """
    signal = plant.signals[name]
    value, quality = series.value.copy(), series.quality.copy()
    low, high = plant.ranges[name]
    sound = quality <= int(Quality.UNCERTAIN)
    converted = in_own_unit(signal, plant.zone, series.at, value)
    quality[sound & ((converted < low) | (converted > high))] = Quality.OUT_OF_RANGE
    if signal.fault_codes and (signal.scale, signal.offset) == (1, 0):
        quality[sound & np.isin(value, signal.fault_codes)] = Quality.FAULT_CODE
    if signal.flat_after and whole and len(series):
        stuck = _unchanged_for_s(series, signal.hold_s) >= signal.flat_after
        quality[stuck & (value != 0) & (quality <= int(Quality.UNCERTAIN))] = Quality.FLAT
    for correction in corrections:
        if correction.signal == name and correction.kind == "exclude":
            quality[(series.at >= correction.start) & (series.at < correction.end)] = Quality.EXCLUDED
        elif correction.signal == name and correction.kind == "value":
            same = (np.abs(series.at - correction.start) < 5e-7) & (series.entry == correction.entry)
            value[same], quality[same] = correction.value, Quality.CORRECTED
    return replace(series, value=in_own_unit(signal, plant.zone, series.at, value), quality=quality)


def _unchanged_for_s(series: Series, hold_s: float) -> Floats:
    apart_s = np.where(series.date_only[1:], np.diff(series.at) - 90_000, np.diff(series.at))
    moved = np.concatenate([[True], (np.diff(series.value) != 0) | (apart_s > hold_s)])
    return series.at - np.maximum.accumulate(np.where(moved, series.at, -np.inf))
