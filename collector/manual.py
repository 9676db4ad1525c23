"""A reading typed in by a person."""

import math
from datetime import date
from itertools import count
from typing import NamedTuple

from sqlalchemy import Connection

from collector.files.numbers import NumberColumn, settle_marks
from collector.times import Stamp, checked, message_stamp
from collector.values import amount_entry
from footprint.errors import Refusal, quoted
from footprint.periods import ONE_DAY, iso_text, local_day, local_text, midnight
from footprint.plant.connections import Layout, Timing
from footprint.plant.model import Plant
from footprint.readings import DATE_ONLY, SAME_VALUE_WITHIN, Reading
from footprint.stretches import stated_length_s
from footprint.wording import dated, phrase
from footprint.wording import unit as unit_symbol
from storage import batches
from storage.plants import Stored
from storage.reading import screened_in
from storage.series import series_in

_FAR_FUTURE = 1e10
_SAME_TIME_S = 5e-7


class Standing(NamedTuple):
    """A reading that is stored at the time of a typed one."""

    value: float  # with any correction
    original: float
    entry: int
    length_s: int
    counts: bool

    def has_value_of(self, reading: Reading) -> bool:
        return math.isclose(self.value, reading.value, rel_tol=SAME_VALUE_WITHIN)

    def agrees_with(self, reading: Reading) -> bool:
        """Whether a reading has the same value and covers the same length of time."""
        return self.has_value_of(reading) and self.length_s == reading.length_s


class Entered(NamedTuple):
    text: str
    counts: bool  # whether the figures use the typed value


def instant(plant: Plant, day: date | None, clock: str) -> Stamp:
    """A typed date and optional time of day in the plant's zone, as a time and its flags."""
    if day is None:
        raise Refusal(phrase("give the date"))
    hour, mark, rest = clock.strip().partition(":")
    try:
        return message_stamp(f"{day}T{hour:0>2}{mark}{rest}" if hour else str(day), Timing(), plant.zone, _FAR_FUTURE)
    except Refusal:
        raise Refusal(
            phrase("{clock} is not a time on {day}; write it like 08:30", clock=quoted(clock), day=day)
        ) from None


def number(written: str, *, decimal_comma: bool = False) -> float:
    """With either decimal mark, or as `<5`. For someone who writes a `decimal_comma`, 1,250 is not in doubt."""
    layout = Layout(decimal=",") if decimal_comma and "." not in written else Layout()
    column = NumberColumn("the value", layout)
    column.survey(written)
    try:
        settle_marks([column], None)
        value = column.value(written)
    except Refusal:
        value = None
    if value is None:
        raise Refusal(phrase("{written} is not a clear number; write it like 1234.5", written=quoted(written)))
    return value


def typed(
    plant: Plant,
    name: str,
    day: date | None,
    clock: str,
    written: str,
    now: float,
    until: date | None = None,
    *,
    decimal_comma: bool = False,
) -> Reading:
    """What a form's fields say. `until` is the last day that the value covers, as on a bill."""
    signal = plant.signal(name)
    at, flags = instant(plant, day, clock)
    value = possible_number(plant, name, written, decimal_comma=decimal_comma)
    checked(at, iso_text(at, plant.zone, bool(flags & DATE_ONLY)), now)
    length_s = 0
    if until:
        if not signal.covers_time:
            raise Refusal(
                phrase("a reading of {label} has one time, so leave the last day empty", label=plant.label(name))
            )
        length_s = stated_length_s(
            at, midnight(until + ONE_DAY, plant.zone), phrase("the last day, {until},", until=until)
        )
    return with_value(plant, Reading(signal=name, at=at, value=value, quality=0, flags=flags, length_s=length_s), value)


def possible_number(plant: Plant, name: str, written: str, *, decimal_comma: bool = False) -> float:
    """A typed number; refuses one outside the signal's range."""
    value = number(written, decimal_comma=decimal_comma)
    low, high = plant.ranges[name]
    if not low <= value <= high:
        raise Refusal(
            phrase(
                "{value:g} is not a possible value of {label}, which runs from {low:g} to {high:g}",
                value=value,
                label=plant.label(name),
                low=low,
                high=high,
            )
        )
    return value


def with_value(plant: Plant, reading: Reading, value: float) -> Reading:
    """A good reading of that value, for the same signal and time."""
    entry = amount_entry(value) if plant.signal(reading.signal).kind == "amount" else 0
    return Reading(
        signal=reading.signal,
        at=reading.at,
        value=value,
        quality=0,
        flags=reading.flags,
        entry=entry,
        length_s=reading.length_s,
    )


def last_day(plant: Plant, reading: Reading) -> date | None:
    """The last local day that a reading covers; None unless it states a stretch."""
    return local_day(reading.at + reading.length_s - 1, plant.zone) if reading.length_s else None


def described(plant: Plant, reading: Reading) -> str:
    """A typed reading in words for the user: its signal, value, unit and time."""
    when = dated(local_day(reading.at, plant.zone)) if reading.flags & DATE_ONLY else local_text(reading.at, plant.zone)
    signal = plant.label(reading.signal)
    unit = unit_symbol(plant.signal(reading.signal).unit)
    if last := last_day(plant, reading):
        return phrase(
            "{signal}, {value:.10g} {unit} for {when} to {last}",
            signal=signal,
            value=reading.value,
            unit=unit,
            when=when,
            last=last,
        )
    return phrase("{signal}, {value:.10g} {unit} at {when}", signal=signal, value=reading.value, unit=unit, when=when)


def standing(connection: Connection, stored: Stored, reading: Reading) -> list[Standing]:
    """What is stored for that signal at that time: one reading at most, or an amount's loads."""
    window = {reading.signal: (reading.at - 1, reading.at + 1)}
    original = series_in(connection, stored, window)[reading.signal]
    seen = screened_in(connection, stored, window, with_held=False)[reading.signal]
    original, seen = (each[abs(each.at - reading.at) < _SAME_TIME_S] for each in (original, seen))
    columns = seen.value, original.value, seen.entry, seen.length_s, seen.counts
    return [Standing(*row) for row in zip(*(column.tolist() for column in columns), strict=False)]


def is_used(connection: Connection, stored: Stored, reading: Reading) -> bool:
    """Whether the figures have this value at its time."""
    return any(each.counts and each.has_value_of(reading) for each in standing(connection, stored, reading))


def as_another_load(reading: Reading, loads: list[Standing]) -> Reading:
    """The reading with an entry number that none of these loads has, so that it adds to them."""
    taken = {load.entry for load in loads}
    entries = (amount_entry(reading.value, occurrence) for occurrence in count())
    return reading._replace(entry=next(entry for entry in entries if entry not in taken))


def keep(
    connection: Connection,
    stored: Stored,
    reading: Reading,
    who: str,
    now: float,
    *,
    another: bool = False,
    instead_of: Standing | None = None,
) -> Entered:
    """Store it as a batch of its own: as `another` load, `instead_of` what stands, or else behind what stands."""
    is_amount = stored.plant.signal(reading.signal).kind == "amount"
    if is_amount and (another or instead_of):
        staying = [load for load in standing(connection, stored, reading) if load != instead_of]
        reading = as_another_load(reading, staying)
    of = instead_of.original if instead_of and is_amount else None
    batch = batches.enter(connection, stored, reading, who=who, now=now, replace=instead_of is not None, of=of)
    said = described(stored.plant, reading)
    if batch.conflicts:
        return Entered(
            phrase("{reading}, is kept aside: another value is there, and stands until you replace it.", reading=said),
            counts=False,
        )
    if not is_used(connection, stored, reading):
        return Entered(
            phrase(
                "{reading}, is stored, but the figures do not use it: a correction, an excluded stretch or a "
                "check in the plant file overrules it.",
                reading=said,
            ),
            counts=False,
        )
    if instead_of:
        return Entered(
            phrase("{reading}, is stored in place of {value:.10g}.", reading=said, value=instead_of.value), counts=True
        )
    return Entered(
        phrase("{reading}, is stored.", reading=said)
        if batch.stored
        else phrase("{reading}, was there already.", reading=said),
        counts=True,
    )


def enter(
    connection: Connection,
    stored: Stored,
    name: str,
    day: date | None,
    clock: str,
    written: str,
    another: bool,
    now: float,
    until: date | None = None,
    who: str = "",
) -> str:
    """Returns what happened. A second call adds no second load, unless it is `another`."""
    reading = typed(stored.plant, name, day, clock=clock, written=written, now=now, until=until)
    return keep(connection, stored, reading, who=who, now=now, another=another).text
