"""A simulated plant. Every value follows from the seed and the time alone."""

import math
import zlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from footprint.periods import DAY_S, HOUR_S, Floats

MODELLED_POPULATION = 200_000
YEAR_S = 365.25 * DAY_S
_DRY_FLOW_M3_S = 45_000 / DAY_S
_COD_LOAD_T_S = 24 / DAY_S
_LANE_AIR_M3_S = 5000 / HOUR_S
_RAMP_S = 3 * HOUR_S
_GROWING_WITH_SIZE = (
    "flow", "power_bought", "power_made", "boiler_gas", "heat", "vehicle_fuel", "sludge_dry", "sludge_wet",
    "cake_wet", "cake_dry", "cosubstrate", "biogas", "air", "emitted_N2O", "emitted_CH4", "reagent",
)  # fmt: skip


class Overload(NamedTuple):
    start: float
    end: float
    depth: float = 0.2  # how much of the oxidation ratio it takes


@dataclass(frozen=True)
class Model:
    seed: int = 1
    overloads: tuple[Overload, ...] = ()
    utc_offset_s: float = 0.0
    analyser_since: float = -math.inf  # gases have no readings before this
    size: float = 1.0  # as a multiple of the modelled population
    makes_power: bool = True  # or else it buys all that it uses

    def noise(self, name: str, at: Floats, over_s: float) -> Floats:
        """About one standard deviation, and smooth over this time."""
        slot, part = np.divmod(at / over_s, 1)
        eased = part * part * (3 - 2 * part)
        return np.asarray(self._draw(name, slot) * (1 - eased) + self._draw(name, slot + 1) * eased)

    def _draw(self, name: str, slot: Floats) -> Floats:
        bits = slot.astype(np.uint64) + np.uint64(zlib.crc32(f"{self.seed} {name}".encode()) << 32)
        for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
            bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(multiplier)
        uniforms = sum((bits >> np.uint64(shift)) & np.uint64(0xFFFF) for shift in (16, 32, 48))
        return np.asarray((uniforms / 0xFFFF - 1.5) * 2, dtype=np.float64)

    def state(self, at: Floats) -> dict[str, Floats]:
        """In the equations' units: t/m3, K and shares; m3, t, MWh and GJ per second."""

        def varied(name: str, share: float, over_s: float = DAY_S) -> Floats:
            return 1 + share * self.noise(name, at, over_s)

        day_angle = 2 * np.pi * (at + self.utc_offset_s) / DAY_S
        daily = 1 - 0.2 * np.cos(day_angle - 1.0) - 0.09 * np.cos(2 * day_angle - 1.6)
        summer = -np.cos(2 * np.pi * (at / YEAR_S - 0.09))
        rain = 0.6 * np.maximum(self.noise("rain", at, 0.8 * DAY_S) - 0.9, 0)
        strain = np.zeros(len(at))
        for start, end, depth in self.overloads:
            strain = np.maximum(strain, depth * np.clip(np.minimum(at - start, end - at) / _RAMP_S, 0, 1))

        flow = _DRY_FLOW_M3_S * daily * (1 + rain) * varied("flow", 0.025, HOUR_S)
        usual_load = daily**1.3 * varied("load", 0.07, 2 * DAY_S)
        cod_in = _COD_LOAD_T_S * usual_load * (1 + 2.2 * strain) / flow
        water_c = 15.5 + 5 * summer - 3 * rain + 0.4 * self.noise("water", at, 3 * DAY_S)
        removal = 0.89 + 0.002 * (water_c - 15) - 0.04 * (usual_load - 1) - 0.03 * rain - strain
        cod_settled = 0.68 * cod_in * varied("settler", 0.02, 6 * HOUR_S)
        nitrogen_in = cod_in / 11.5 / (1 + 1.5 * strain) * varied("nitrogen", 0.04)
        sludge = 8.6 / DAY_S * varied("load", 0.05, 2 * DAY_S)
        biogas = 400 * sludge * varied("gas", 0.04, 5 * HOUR_S)
        power = 0.00017 * flow + 0.22 * _COD_LOAD_T_S * usual_load
        air = _LANE_AIR_M3_S * usual_load**0.6 * varied("air", 0.03, HOUR_S)
        n2o = 0.34e-6 + 27e-6 * usual_load**0.4 * (1 - 0.25 * summer) * varied("n2o", 0.12, 1.5 * DAY_S)
        ch4 = 2e-6 + 60e-6 * (1 + 4 * strain) * varied("ch4", 0.15)
        state = {
            "flow": flow,
            "cod_in": cod_in,
            "cod_settled": cod_settled,
            "cod_out": cod_settled * (1 - removal) * varied("effluent", 0.06, 8 * HOUR_S),
            "bod_in": cod_in / 2.1,
            "bod_out": cod_settled * (1 - removal) / 4,
            "nitrogen_in": nitrogen_in,
            "nitrogen_out": nitrogen_in * (0.2 - 0.009 * (water_c - 15) + 1.2 * strain),
            "water_temperature": water_c + 273.15,
            "river_temperature": 283.65 + 9 * summer + self.noise("river", at, 4 * DAY_S),
            "oxygen": 2.1e-6 * np.maximum(1 - 0.5 * (usual_load - 1) - 3.2 * strain, 0.1),
            "power_bought": power - 0.0012 * biogas if self.makes_power else power,
            "power_made": 0.0012 * biogas,
            "boiler_gas": 430 / DAY_S * (1 - 0.7 * summer) * varied("boiler", 0.05),
            "heat": 16 / DAY_S * (1 - 0.9 * summer) * varied("heat", 0.04),
            "vehicle_fuel": 0.035 / DAY_S * varied("vehicles", 0.2),
            "sludge_dry": sludge,
            "sludge_wet": sludge / 0.045,
            "cake_wet": 0.62 * sludge / 0.24,
            "cake_dry": 0.62 * sludge,
            "cake_solids": 0.24 * varied("solids", 0.03),
            "sludge_nitrogen": 0.042 * varied("sludge nitrogen", 0.03),
            "cosubstrate": 4 / DAY_S * varied("cosubstrate", 0.2),
            "biogas": biogas,
            "methane": 0.62 * varied("methane", 0.012),
            "digester_temperature": 310.15 + 0.25 * self.noise("digester", at, DAY_S),
            "acids": 0.24 * varied("acids", 0.1, 3 * DAY_S),
            "air": air,
            "off_gas_N2O": n2o,
            "off_gas_CH4": ch4,
            "emitted_N2O": n2o * air * 1.9636e-3,
            "emitted_CH4": ch4 * air * 0.7168e-3,
            "reagent": 0.9 / DAY_S * varied("reagent", 0.1),
        }
        return state | {name: self.size * state[name] for name in _GROWING_WITH_SIZE}
