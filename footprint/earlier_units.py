"""Readings are kept as their sensor sent them. Those of a replaced sensor are converted when they are used."""

from zoneinfo import ZoneInfo

import numpy as np

from footprint.periods import Floats, midnight
from footprint.plant.signals import Signal
from footprint.units import Conversion


def eras(signal: Signal, zone: ZoneInfo) -> list[tuple[float, Conversion]]:
    """When each earlier unit ended, oldest first, and its conversion to the signal's unit."""
    return [(midnight(day, zone), convert) for day, convert in signal.earlier_conversions]


def in_own_unit(signal: Signal, zone: ZoneInfo, at: Floats, values: Floats) -> Floats:
    """Values in the signal's present unit, each converted from the unit in force at its time."""
    if not signal.unit_before:
        return values
    ends, conversions = zip(*eras(signal, zone), strict=True)
    scales, offsets = np.array([*conversions, Conversion(1.0)])[np.searchsorted(ends, at, "right")].T
    return np.asarray(values * scales + offsets)


def value_in_own_unit(signal: Signal, zone: ZoneInfo, at: float, value: float) -> float:
    return float(in_own_unit(signal, zone, np.array([at]), np.array([value]))[0])


def as_sent(signal: Signal, zone: ZoneInfo, at: Floats, values: Floats) -> Floats:
    """From the signal's unit to that of each reading's time, without the conversion's rounding."""
    sent, start = values.copy(), -np.inf
    for end, convert in eras(signal, zone):
        inside = (at >= start) & (at < end)
        sent[inside] = [float(f"{convert.undo(value):.14g}") for value in values[inside].tolist()]
        start = end
    return sent
