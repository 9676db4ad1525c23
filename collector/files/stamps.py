"""The times of a block of rows, and what they mean for each kind of signal."""

from dataclasses import dataclass

import numpy as np

from footprint.periods import Floats, Integers
from footprint.plant.signals import Signal
from footprint.readings import DATE_ONLY, STAMPED_END, STAMPED_START


@dataclass
class Stamps:
    faults: dict[int, str]  # by row in the block, why it has no time
    at: Floats
    flags: Integers
    length_s: Integers
    stamped: Integers  # STAMPED_END, STAMPED_START or 0
    headed_as_start: bool = False
    day_end: Floats | None = None  # where daily rows are stamped 24:00
    day_before: Floats | None = None  # where daily rows are stamped 00:00

    def for_signal(self, signal: Signal) -> tuple[Floats, Integers, Integers]:
        """Each row's `at`, `flags` and `length_s`. Those of a row with a fault mean nothing."""
        no_lengths = np.zeros(len(self.at), np.int64)
        if signal.kind == "amount":
            return self.at, self.flags, no_lengths
        if signal.kind == "meter":
            at = self.at + self.length_s if self.day_end is None else self.day_end
            return at, self.flags, no_lengths
        stamped = self.stamped
        if self.headed_as_start and signal.stamped == "end":
            stamped = np.where(self.length_s > 0, 0, STAMPED_START)
        at = self.at
        if self.day_before is not None:
            # A stretch that ends at 00:00 holds nothing of that date, while a date alone would include it.
            ends = np.where(stamped > 0, stamped == STAMPED_END, signal.stamped == "end")
            at = np.where(ends & (self.length_s == 0) & (self.flags & DATE_ONLY > 0), self.day_before, at)
        return at, self.flags | stamped, self.length_s
