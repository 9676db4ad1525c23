"""A reading typed in by a person."""

from datetime import date
from itertools import count

from sqlalchemy import Connection

from collector.files.importing import store
from collector.files.numbers import NumberColumn, settle_marks
from collector.times import Stamp, checked, message_stamp
from collector.values import amount_entry
from footprint.errors import Refusal, quoted
from footprint.periods import ONE_DAY, iso_text, midnight
from footprint.plant.connections import Layout, Timing
from footprint.plant.model import Plant
from footprint.readings import DATE_ONLY, Reading
from footprint.stretches import stated_length_s
from storage.plants import Stored

_FAR_FUTURE = 1e10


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
) -> str:
    """Returns what happened. A second press of the button adds no second load, unless it is `another`.

    `until` is the last day that the value covers, as on a bill.
    """
    plant, signal = stored.plant, stored.plant.signal(name)
    (at, flags), value = instant(plant, day, clock), number(written)
    when = iso_text(at, plant.zone, bool(flags & DATE_ONLY))
    checked(at, when, now)
    length_s = 0
    if until:
        if not signal.covers_time:
            raise Refusal(f"a reading of {plant.label(name)} has one time, so leave the last day empty")
        length_s = stated_length_s(at, midnight(until + ONE_DAY, plant.zone), f"the last day, {until},")
    low, high = plant.ranges[name]
    if not low <= value <= high:
        raise Refusal(f"{value:g} is not a possible value of {plant.label(name)}, which runs from {low:g} to {high:g}")
    for occurrence in count():
        entry = amount_entry(value, occurrence) if signal.kind == "amount" else 0
        result = store(connection, stored, [Reading(name, at, value, 0, flags, entry, length_s=length_s)])
        if result.stored or not (another and entry):
            break
    covering = f"for {when} to {until}" if until else f"at {when}"
    said = f"{plant.label(name)}, {value:g} {signal.unit} {covering},"
    if result.conflicts:
        return f"{said} is kept aside: another value is there, and stands until you correct it under Corrections."
    return f"{said} is stored." if result.stored else f"{said} was there already."
