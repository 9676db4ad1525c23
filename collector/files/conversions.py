"""From the units that a sheet states to each signal's own."""

from collections import defaultdict
from functools import reduce

import numpy as np

from collector.files.headings import parse_heading
from footprint import units
from footprint.errors import Refusal, quoted
from footprint.periods import DAY_S, Floats
from footprint.plant.connections import Layout
from footprint.plant.fields import inputs_in
from footprint.plant.model import Plant
from footprint.units import Conversion
from footprint.wording import phrase, reworded
from footprint.wording import unit as unit_symbol

_UNCHANGED = Conversion(1.0)
_DIGITS = 14  # so that a conversion leaves no 0.30000000000000004


class Conversions:
    """Tell it what the headings state, then ask for each signal's conversion."""

    def __init__(self, plant: Plant, layout: Layout) -> None:
        self.plant, self.layout = plant, layout
        self.notes: dict[str, None] = {}  # in order, each once
        self._stated: dict[str, list[str]] = defaultdict(list)

    def state(self, name: str, unit: str) -> None:
        """Notes a unit that the file states for a signal."""
        self._stated[name].append(unit)

    def is_stated(self, name: str) -> bool:
        return bool(self._stated[name])

    def state_heading(self, name: str, written: object) -> None:
        """A word of a heading counts only if it can be meant as a unit: the C of `Flow C` is no temperature."""
        heading = parse_heading(str(written))
        if heading.unit is None:
            return
        if not heading.loose or self.fits(name, heading.unit) or self.is_quantity(name, heading.unit):
            self.state(name, heading.unit)

    def fits(self, name: str, written: str) -> bool:
        """Whether a unit as written can be converted to the signal's own."""
        own = self.plant.signals[name].unit
        try:
            return units.conversion(units.as_written(written, own), own) is not None
        except Refusal:
            return False

    def changes(self, name: str, written: str) -> bool:
        """Whether it fits, and is not just the signal's own."""
        return self.fits(name, written) and self._resolve(name, written, daily=False)[1] != _UNCHANGED

    def is_quantity(self, name: str, written: str) -> bool:
        """Whether both the signal and the unit are of an amount or a rate, though they may not convert."""
        signal = self.plant.signals[name]
        if signal.kind == "level" or len(written) < 2:
            return False
        try:
            unit = units.as_written(written, signal.unit)
        except Refusal:
            return True  # ambiguous, which is said when it is used
        return units.is_total(unit) or units.is_rate(unit)

    def of_column(self, name: str, daily: bool, in_row: str = "") -> Conversion:
        """For bare numbers. `in_row` is the unit that their tag or their row gives, and goes before a heading's."""
        stated = [in_row] if in_row else self._stated[name]
        if given := self.layout.units.get(name):
            convert = self.of_unit(name, given, daily)
            for written in stated:
                if not self.fits(name, written) or self._resolve(name, written, daily)[1] != convert:
                    self.notes[
                        phrase(
                            "{name}: {written} is taken as {given}, as `units` says",
                            name=name,
                            written=quoted(written),
                            given=given,
                        )
                    ] = None
            return convert
        found = {self.of_unit(name, written, daily) for written in stated}
        if len(found) > 1:
            both = reduce(_and, map(quoted, stated))
            raise Refusal(
                phrase(
                    "{name}: the file gives both {both}; say which holds with `units` under [[file]]",
                    name=name,
                    both=both,
                )
            )
        return found.pop() if found else _UNCHANGED

    def of_unit(self, name: str, written: str, daily: bool) -> Conversion:
        """The conversion from a unit as written to the signal's own, noted for the user if it changes values."""
        unit, convert = self._resolve(name, written, daily)
        if convert != _UNCHANGED:
            given, own = unit_symbol(unit), unit_symbol(self.plant.signals[name].unit)
            self.notes[phrase("{name} is converted from {given} to {own}", name=name, given=given, own=own)] = None
        return convert

    def _resolve(self, name: str, written: str, daily: bool) -> tuple[str, Conversion]:
        signal = self.plant.signals[name]
        try:
            unit = units.as_written(written, signal.unit)
        except Refusal as refusal:
            cause, setting = reworded(str(refusal).rstrip("?"), str(refusal)), f'units = {{ {name} = "…" }}'
            raise Refusal(
                phrase(
                    "{name}: {cause}; say what it is with {setting} under [[file]]",
                    name=name,
                    cause=cause,
                    setting=setting,
                )
            ) from None
        basis = units.solids_basis(written)
        wanted = self._basis(name) if basis else None
        if wanted not in (None, basis):
            if wanted == "dry":
                raise Refusal(
                    phrase("{name} is a dry mass, but the file gives {written}", name=name, written=quoted(written))
                )
            raise Refusal(
                phrase("{name} is a wet mass, but the file gives {written}", name=name, written=quoted(written))
            )
        convert = units.conversion(unit, signal.unit)
        if convert is None and (daily or signal.every == DAY_S):
            # In a row for each day, m3 and m3/d are the same figure.
            if units.is_total(unit) and units.time_base(signal.unit) == "day":
                convert = units.conversion(f"{unit}/d", signal.unit)
            elif signal.kind in ("amount", "interval") and units.time_base(unit) == "day":
                convert = units.conversion(unit, f"{signal.unit}/d") if signal.every in (None, DAY_S) else None
            if convert and signal.every not in (None, DAY_S):
                convert = None
            if convert:
                self.notes[
                    phrase("{name}: {written} is taken as each day's total", name=name, written=quoted(written))
                ] = None
        if convert is None:
            raise Refusal(
                phrase(
                    "{name} is in {unit}, but the file gives {written}; mend the signal's unit and kind, or if "
                    "the file is wrong, give `units` under [[file]]",
                    name=name,
                    unit=unit_symbol(signal.unit),
                    written=quoted(written),
                )
            )
        return unit, convert

    def _basis(self, name: str) -> str | None:
        keys = [str(path[-1]) for path, given in inputs_in(self.plant.site) if given.signal == name]
        used_as = [basis for basis in ("dry", "wet") if any(key.endswith(f"{basis}_mass") for key in keys)]
        return units.solids_basis(self.plant.signals[name].unit) or next(iter(used_as), None)


def _and(first: str, second: str) -> str:
    return phrase("{first} and {second}", first=first, second=second)


def converted(values: Floats, convert: Conversion, exactly: bool) -> Floats:
    """Rounded `exactly` for amounts, which are told apart by their last digit."""
    if convert == _UNCHANGED:
        return values
    values = values * convert.scale + convert.offset
    if exactly:
        different, which = np.unique(values, return_inverse=True)
        return np.array([float(f"{value:.{_DIGITS}g}") for value in different.tolist()])[which]
    with np.errstate(all="ignore"):
        shift = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(np.abs(values))))
        rounded = np.round(values * shift) / shift
    return np.where(np.isfinite(rounded), rounded, values)
