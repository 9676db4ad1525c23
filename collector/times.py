"""Times as senders write them, turned into instants and checked for a sane clock."""

import math
import re
from datetime import UTC, date, datetime, tzinfo
from typing import Protocol
from zoneinfo import ZoneInfo

from footprint.errors import Refusal, quoted
from footprint.periods import MINUTE_S, midnight
from footprint.plant.connections import Timing
from footprint.readings import DATE_ONLY
from footprint.wording import dated, phrase

EARLIEST = datetime(1971, 1, 1, tzinfo=UTC).timestamp()
AHEAD_S = 15 * MINUTE_S
MILLISECONDS_FROM = 1e11  # as seconds this is the year 5138, as milliseconds 1973
_EPOCH_TEXT = re.compile(r"[0-9]{9,14}(\.[0-9]+)?")

Stamp = tuple[float, int]  # an instant and its flags


class LocalTimes(Protocol):
    def note_local_time(self, at: float) -> None:
        """Is told of each time that was written without an offset, even one that is then refused."""


def checked(at: float, written: object, now: float) -> float:
    """The time rounded to a microsecond; refuses one before 1971 or too far in the future."""
    if not at >= EARLIEST:
        raise Refusal(
            phrase("time {written} is before 1971; the sender's clock is probably not set", written=quoted(written))
        )
    if at > now + AHEAD_S:
        raise Refusal(
            phrase("time {written} is in the future; check the sender's clock and time zone", written=quoted(written))
        )
    return at if at % 1 == 0 else round(at, 6)  # rounding is slow, and most times are whole seconds


def from_epoch(number: float, unit: str | None) -> float:
    """Seconds since 1970 from seconds or milliseconds; without a unit, the number's size decides."""
    if abs(number) > 1e18:
        return math.inf
    return number / 1000 if unit == "ms" or (unit is None and number >= MILLISECONDS_FROM) else float(number)


def both_instants(local: datetime, zone: tzinfo) -> tuple[float, float]:
    """A wall-clock time's instants, which differ only in the hour that autumn repeats."""
    first, second = local.replace(tzinfo=zone).timestamp(), local.replace(tzinfo=zone, fold=1).timestamp()
    if first > second:
        when = dated(local, "second", english=str(local))
        raise Refusal(
            phrase(
                "{when} does not exist in {zone}: the clocks went forward. Is `timezone` right?", when=when, zone=zone
            )
        )
    return first, second


def by_pattern(text: str, pattern: str) -> date | datetime:
    """Text read by a `strptime` pattern: a date alone if the pattern has no hour."""
    try:
        parsed = datetime.strptime(text, pattern)  # noqa: DTZ007 - the caller supplies the zone
    except (ValueError, re.error):
        raise Refusal(
            phrase("time {text} does not fit time_format {pattern!r}", text=quoted(text), pattern=pattern)
        ) from None
    return parsed if re.search("%[HIXc]", pattern) else parsed.date()


def message_stamp(
    written: object, timing: Timing, plant_zone: ZoneInfo, arrived: float, watcher: LocalTimes | None = None
) -> Stamp:
    """The time in a message. In the repeated hour, the later instant that is not ahead of its arrival."""
    if isinstance(written, (int, float)) and not isinstance(written, bool):
        return checked(from_epoch(written, timing.time_unit), written, arrived), 0
    if not isinstance(written, str):
        raise Refusal(phrase("time {written} is neither text nor a number", written=quoted(written)))
    if not timing.time_format and _EPOCH_TEXT.fullmatch(written):
        return checked(from_epoch(float(written), timing.time_unit), written, arrived), 0
    parsed = by_pattern(written, timing.time_format) if timing.time_format else _iso(written.strip())
    if not 1970 < parsed.year < 9000:
        checked(0 if parsed.year <= 1970 else math.inf, written, arrived)
    if not isinstance(parsed, datetime):
        return checked(midnight(parsed, plant_zone), written, arrived), DATE_ONLY
    if parsed.tzinfo:
        return checked(parsed.timestamp(), written, arrived), 0
    first, second = both_instants(parsed, ZoneInfo(timing.timezone) if timing.timezone else plant_zone)
    at = second if second <= arrived + AHEAD_S else first
    if watcher is not None:
        watcher.note_local_time(at)
    return checked(at, written, arrived), 0


def _iso(text: str) -> date | datetime:
    try:
        return date.fromisoformat(text) if len(text) <= 10 else datetime.fromisoformat(text.upper())
    except ValueError:
        raise Refusal(
            phrase("time {text} is not ISO 8601, a date, or seconds or ms since 1970", text=quoted(text))
        ) from None
