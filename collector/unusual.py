"""Whether a typed value is so far from its signal's history that it is more likely a slip."""

import numpy as np
from sqlalchemy import Connection

from footprint.periods import DAY_S
from footprint.plant.signals import Signal
from footprint.readings import Reading, Series
from footprint.wording import phrase
from footprint.wording import unit as unit_symbol
from storage import neighbours
from storage.plants import Stored

_NEIGHBOURS = 200
_FACTOR = 3  # well under the 10 of a slipped decimal mark
_METER_FACTOR = 5


def why_unusual(connection: Connection, stored: Stored, reading: Reading) -> str | None:
    """Why a typed reading looks wrong beside the stored ones around it; None if it does not."""
    history = neighbours.around(connection, stored, name=reading.signal, at=reading.at, most=_NEIGHBOURS)
    return judged(stored.plant.signal(reading.signal), history, reading)


def judged(signal: Signal, history: Series, reading: Reading) -> str | None:
    """None for a usual value, and where there is no history to hold it against."""
    if not len(history):
        return None
    if signal.kind != "meter":
        return _off_level(signal, history, reading)
    if signal.resets:
        return _off_level(signal, history, reading) if reading.value > history.value.max() else None
    return _off_count(signal, history[history.at != reading.at], reading)


def _off_level(signal: Signal, history: Series, reading: Reading) -> str | None:
    values = history.value
    if reading.length_s and signal.kind == "interval" and history.length_s.all():
        values = values * reading.length_s / history.length_s  # a quarter's bill among monthly ones
    if reading.value and values.any():
        values = values[values != 0]  # idle days say nothing of a working day's size
    # The outer tenths are left out, so that an earlier slip does not make the next one look usual.
    low, high = np.quantile(values, [0.1, 0.9], method="nearest")
    reach = (_FACTOR - 1) * max(abs(low), abs(high))
    least = low / _FACTOR if low > 0 else low - reach
    if least <= reading.value <= high + reach:
        return None
    if low == high:
        return phrase("That is far from this signal's usual {low:.6g} {unit}.", low=low, unit=unit_symbol(signal.unit))
    return phrase(
        "That is far from this signal's usual {low:.6g} to {high:.6g} {unit}.",
        low=low,
        high=high,
        unit=unit_symbol(signal.unit),
    )


def _off_count(signal: Signal, history: Series, reading: Reading) -> str | None:
    before, after = history[history.at < reading.at][-1:], history[history.at > reading.at][:1]
    if not signal.net:
        if len(before) and reading.value < before.value[0]:
            return phrase(
                "That is less than the meter's reading before it, {value:.10g} {unit}.",
                value=before.value[0],
                unit=unit_symbol(signal.unit),
            )
        if len(after) and reading.value > after.value[0]:
            return phrase(
                "That is more than the meter's reading after it, {value:.10g} {unit}.",
                value=after.value[0],
                unit=unit_symbol(signal.unit),
            )
    nearest = before if len(before) else after
    if not len(nearest):
        return None
    step, apart_s = abs(reading.value - nearest.value[0]), abs(reading.at - nearest.at[0])
    rates = np.abs(np.diff(history.value)) / np.maximum(np.diff(history.at), 1)
    if rates.any():
        # At least a day's worth: a reading with only a date may have been taken at any hour.
        usual_step = np.quantile(rates[rates > 0], 0.9, method="lower") * max(apart_s, DAY_S)
        is_far = step > _METER_FACTOR * usual_step
    else:
        is_far = step > (_FACTOR - 1) * abs(nearest.value[0]) > 0
    if not is_far:
        return None
    return phrase(
        "That is {step:.10g} {unit} from the meter's nearest reading, far more than it usually counts.",
        step=step,
        unit=unit_symbol(signal.unit),
    )
