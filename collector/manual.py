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
        return self.has_value_of(reading) and self.length_s == reading.length_s


class Entered(NamedTuple):
    text: str
    counts: bool  # whether the figures use the typed value


def instant(plant: Plant, day: date | None, clock: str) -> Stamp:
    if day is None:
        raise Refusal("give the date")
    hour, mark, rest = clock.strip().partition(":")
    try:
        return message_stamp(f"{day}T{hour:0>2}{mark}{rest}" if hour else str(day), Timing(), plant.zone, _FAR_FUTURE)
    except Refusal:
        raise Refusal(f"{quoted(clock)} is not a time on {day}; write it like 08:30") from None


def number(written: str) -> float:
    """With either decimal mark, or as `<5`."""
    column = NumberColumn("the value", Layout())
    column.survey(written)
    try:
        settle_marks([column], None)
        value = column.value(written)
    except Refusal:
        value = None
    if value is None:
        raise Refusal(f"{quoted(written)} is not a clear number; write it like 1234.5")
    return value


def typed(
    plant: Plant, name: str, day: date | None, clock: str, written: str, now: float, until: date | None = None
) -> Reading:
    """What a form's fields say. `until` is the last day that the value covers, as on a bill."""
    signal = plant.signal(name)
    (at, flags), value = instant(plant, day, clock), possible_number(plant, name, written)
    checked(at, iso_text(at, plant.zone, bool(flags & DATE_ONLY)), now)
    length_s = 0
    if until:
        if not signal.covers_time:
            raise Refusal(f"a reading of {plant.label(name)} has one time, so leave the last day empty")
        length_s = stated_length_s(at, midnight(until + ONE_DAY, plant.zone), f"the last day, {until},")
    return with_value(plant, Reading(name, at, value, 0, flags, length_s=length_s), value)


def possible_number(plant: Plant, name: str, written: str) -> float:
    value, (low, high) = number(written), plant.ranges[name]
    if not low <= value <= high:
        raise Refusal(f"{value:g} is not a possible value of {plant.label(name)}, which runs from {low:g} to {high:g}")
    return value


def with_value(plant: Plant, reading: Reading, value: float) -> Reading:
    """A good reading of that value, for the same signal and time."""
    entry = amount_entry(value) if plant.signal(reading.signal).kind == "amount" else 0
    return Reading(reading.signal, reading.at, value, 0, reading.flags, entry, length_s=reading.length_s)


def last_day(plant: Plant, reading: Reading) -> date | None:
    return local_day(reading.at + reading.length_s - 1, plant.zone) if reading.length_s else None


def described(plant: Plant, reading: Reading) -> str:
    when = str(local_day(reading.at, plant.zone)) if reading.flags & DATE_ONLY else local_text(reading.at, plant.zone)
    covering = f"for {when} to {last_day(plant, reading)}" if reading.length_s else f"at {when}"
    return f"{plant.label(reading.signal)}, {reading.value:.10g} {plant.signal(reading.signal).unit} {covering}"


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
    batch = batches.enter(connection, stored, reading, who, now, replace=instead_of is not None, of=of)
    said = described(stored.plant, reading)
    if batch.conflicts:
        return Entered(f"{said}, is kept aside: another value is there, and stands until you replace it.", False)
    if not is_used(connection, stored, reading):
        why = "a correction, an excluded stretch or a check in the plant file overrules it"
        return Entered(f"{said}, is stored, but the figures do not use it: {why}.", False)
    if instead_of:
        return Entered(f"{said}, is stored in place of {instead_of.value:.10g}.", True)
    return Entered(f"{said}, is stored." if batch.stored else f"{said}, was there already.", True)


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
    reading = typed(stored.plant, name, day, clock, written, now, until)
    return keep(connection, stored, reading, who, now, another=another).text
