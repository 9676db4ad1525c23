"""Telling a live reading from a device whose clock is not set from one that is merely late."""

from collections.abc import Sequence
from datetime import UTC, datetime
from operator import attrgetter

from sqlalchemy import Connection

from footprint.periods import DAY_S, local_day
from footprint.readings import Reading
from footprint.wording import phrase
from storage import intake
from storage.plants import Stored

ACCEPTANCE = "acceptance"  # what such a message awaits
YEAR_S = 365.25 * DAY_S
APART_S = 2 * YEAR_S
# Where clocks start: FAT and GPS, the MMS protocols, and most real-time chips. They count on from there.
_CLOCK_STARTS = [datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (1980, 1984, 2000)]
_COUNTED_ON_S = 60 * DAY_S


class Record:
    """The years that one plant is known to have readings in."""

    def __init__(self, stored: Stored) -> None:
        self.stored = stored
        self._years: set[int] = set()

    def stray_years(self, connection: Connection, readings: Sequence[Reading], now: float) -> set[int]:
        """The years, as `year_of` counts them, whose readings stand far before the others, stored or given."""
        if not readings or min(map(attrgetter("at"), readings)) > now - APART_S:
            return set()
        times = {year_of(reading): reading.at for reading in readings}
        strays, next_at = set(), None
        for year, at in sorted(times.items(), reverse=True):
            if year in self._years or at > now - APART_S or self._belongs(connection, at, next_at):
                self._years.add(year)
                next_at = at
            else:
                strays.add(year)
        return strays

    def _belongs(self, connection: Connection, at: float, next_at: float | None) -> bool:
        if next_at is not None and next_at - at <= APART_S:
            return True
        if intake.has_readings(connection, self.stored, at - APART_S, at + APART_S):
            return True
        if next_at is not None or intake.has_readings(connection, self.stored, at, 1e11):
            return False
        # With no record to hold it against, this may be an old file being replayed.
        return not any(-DAY_S <= at - start < _COUNTED_ON_S for start in _CLOCK_STARTS)

    def reason(self, reading: Reading) -> str:
        return phrase(
            "{signal}: {day} is years before the plant's record, so the sender's clock is probably not "
            "set. If the time is right: outfall refused {id} --retry --accept-old",
            signal=reading.signal,
            day=local_day(reading.at, self.stored.plant.zone),
            id=self.stored.id,
        )


def year_of(reading: Reading) -> int:
    """The reading's year, roughly, counted from 1970."""
    return int(reading.at // YEAR_S)
