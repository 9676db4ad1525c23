"""The model's quantities as the signals of a plant file: each by its role there, in its own unit and kind."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from footprint.periods import DAY_S, HOUR_S, Floats
from footprint.plant.fields import inputs_in
from footprint.plant.model import Plant, Process
from footprint.readings import Reading
from footprint.units import Conversion
from simulators.model import YEAR_S, Model

DEFAULT_EVERY_S = 900
METERS_START = datetime(2000, 1, 1, tzinfo=UTC).timestamp()
_ROLES = {
    "water": "flow:flow cod_influent:cod_in cod_settled:cod_settled cod_effluent:cod_out bod_influent:bod_in "
    "bod_effluent:bod_out nitrogen_influent:nitrogen_in nitrogen_effluent:nitrogen_out "
    "temperature:water_temperature sludge_dry_mass:sludge_dry",
    "discharge": "temperature:river_temperature",
    "electricity": "energy:power_bought",
    "generation": "energy:power_made",
    "fuel": "quantity:boiler_gas",
    "heat": "energy:heat",
    "transport": "quantity:vehicle_fuel hauled:cake_wet",
    "digester": "biogas:biogas methane:methane feed_dry_mass:sludge_dry feed_wet_mass:sludge_wet mass:cosubstrate "
    "feed_nitrogen:sludge_nitrogen temperature:digester_temperature acids_to_alkalinity:acids "
    "gas_temperature:digester_temperature dry_matter:cake_solids feed_volume:sludge_wet",
    "sludge": "wet_mass:cake_wet volume:cake_wet dry_mass:cake_dry dry_solids:cake_solids nitrogen:sludge_nitrogen",
    "reagent": "mass:reagent",
}
_PER_M3_OF_GAS = {"t": 0.00073, "GJ": 0.035}


class Role(NamedTuple):
    quantity: str
    convert: Conversion  # from the signal's unit


def _measured_roles(process: Process) -> dict[str, Role]:
    return {
        source.signal: Role(quantity, source.convert)
        for entry in process.measured
        for source, quantity in (
            (entry.air, "air"),
            (entry.concentration, f"off_gas_{entry.gas}"),
            (entry.emission, f"emitted_{entry.gas}"),
        )
        if source and source.signal
    }


def _roles(plant: Plant) -> dict[str, Role]:
    roles = {}
    for _, process in plant.processes:
        for path, source in inputs_in(process):
            quantity = dict(pair.split(":") for pair in _ROLES.get(str(path[0]), "").split()).get(str(path[-1]))
            if source.signal and quantity:
                divisor = _PER_M3_OF_GAS.get(source.unit, 1) if quantity == "boiler_gas" else 1
                divisor = (
                    1 / len(process.sludge) if quantity in ("cake_wet", "cake_dry") and process.sludge else divisor
                )
                roles[source.signal] = Role(quantity, Conversion(source.convert.scale / divisor, source.convert.offset))
        roles |= _measured_roles(process)
    if "oxygen" in plant.signals and plant.signals["oxygen"].unit == "mg/L":
        roles.setdefault("oxygen", Role("oxygen", Conversion(1e-6)))
    return roles


class Sensors:
    """A signal with no role in the method is left out: there is nothing for it to follow."""

    def __init__(self, plant: Plant, model: Model) -> None:
        offset = datetime.fromtimestamp(METERS_START, plant.zone).utcoffset()
        self.plant, self.roles = plant, _roles(plant)
        self.model = replace(model, utc_offset_s=offset.total_seconds() if offset else 0.0)
        self.silences: dict[str, tuple[float, float]] = {}  # a signal has no past readings between these times
        self._hours = np.array([METERS_START])
        self._totals: dict[str, Floats] = {}

    def between(self, first: float, last: float) -> dict[str, tuple[Floats, Floats]]:
        """Each signal's times and values after `first` and up to `last`, at its own interval."""
        found, states = {}, {}
        for name in self.roles:
            signal = self.plant.signals[name]
            every_s = signal.every or (DAY_S if signal.kind == "amount" else DEFAULT_EVERY_S)
            phase_s = 9 * HOUR_S - self.model.utc_offset_s if every_s >= DAY_S else 0  # samples and lorries come by day
            at = np.arange((first - phase_s) // every_s + 1, (last - phase_s) // every_s + 1) * every_s + phase_s
            if every_s not in states:
                states[every_s] = self.model.state(at)
            values = self._values(name, at, states[every_s], every_s)
            if self.roles[name].quantity.startswith(("off_gas_", "emitted_")):
                installed = at >= self.model.analyser_since
                at, values = at[installed], values[installed]
            if name in self.silences:
                heard = (at < self.silences[name][0]) | (at >= self.silences[name][1])
                at, values = at[heard], values[heard]
            found[name] = at, values
        return found

    def live(self, after: float, now: float) -> Iterator[Reading]:
        """Every stream now, and the samples and loads that have fallen due."""
        at = np.array([now])
        state = self.model.state(at)
        due = self.between(after, now)
        for name in self.roles:
            signal = self.plant.signals[name]
            streams = signal.kind not in ("amount", "interval") and (signal.every or 0) <= HOUR_S
            times, values = (at, self._values(name, at, state, 0)) if streams else due[name]
            yield from (Reading(name, *pair) for pair in zip(times.tolist(), values.tolist(), strict=True))

    def _values(self, name: str, at: Floats, state: dict[str, Floats], every_s: float) -> Floats:
        role, signal = self.roles[name], self.plant.signals[name]
        if signal.kind == "meter":
            return np.round(self._total(role.quantity, at) / role.convert.scale, 3)
        value = state[role.quantity] * (every_s if signal.kind in ("amount", "interval") else 1)
        value = (value - role.convert.offset) / role.convert.scale
        value = value + self.model.noise(name, at, 1) * (0.02 if signal.is_temperature else 0.008 * value)
        scale = 10.0 ** (3 - np.floor(np.log10(np.maximum(np.abs(value), 1e-9))))
        return np.asarray(np.round(value * scale) / scale)  # four digits, as instruments give

    def _total(self, quantity: str, at: Floats) -> Floats:
        if len(at) and at.max() >= self._hours[-1]:
            self._hours = np.arange(METERS_START, at.max() + YEAR_S, HOUR_S)
            state = replace(self.model, overloads=()).state(self._hours + HOUR_S / 2)
            metered = {role.quantity for name, role in self.roles.items() if self.plant.signals[name].kind == "meter"}
            self._totals = {each: np.append(0, np.cumsum(state[each][:-1])) * HOUR_S for each in metered}
        return np.interp(at, self._hours, self._totals[quantity]) if len(at) else at
