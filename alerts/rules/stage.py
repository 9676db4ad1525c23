"""The aerobic stage hour by hour, which the overload rule and its outlook both judge."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from alerts.rules.hours import (
    SAMPLE_LIFE_H,
    Hourly,
    carried,
    hourly,
    ratio,
    steady,
    trailing_mean,
)
from footprint.buckets import Buckets
from footprint.expression import COMPARED_DIGITS
from footprint.periods import DAY_S, HOUR_S, Floats, Mask
from footprint.plant.fields import Input
from footprint.plant.model import Plant, Process
from footprint.wording import phrase


@dataclass(frozen=True)
class Stage:
    """Flow, and COD or BOD into and out of the aerobic stage."""

    flow: Hourly
    entering: Hourly
    leaving: Hourly
    basis: str = "COD"  # what the ratio is of

    @staticmethod
    def of(plant: Plant, process: Process, buckets: Buckets) -> "Stage | None":
        water = process.water
        if not water:
            return None
        read = partial(hourly, plant, buckets)
        if water.cod_aerobic and water.cod_effluent:
            return Stage(read(water.flow), read(water.cod_aerobic), read(water.cod_effluent))
        if water.bod_influent and water.bod_effluent:
            return Stage(
                flow=read(water.flow),
                entering=read(water.bod_influent),
                leaving=read(water.bod_effluent),
                basis=phrase("BOD"),
            )

        # One of each: BOD is turned into COD, as the footprint does it.
        def as_cod(bod: Hourly) -> Hourly:
            return replace(bod, value=bod.value * process.factor("cod_per_bod").value)

        if water.bod_influent and water.cod_effluent:
            entering = as_cod(read(water.bod_influent))
            leaving = read(water.cod_effluent)
            return Stage(read(water.flow), entering, leaving, phrase("influent BOD (as COD) and effluent COD"))
        if water.cod_aerobic and water.bod_effluent:
            entering = read(water.cod_aerobic)
            leaving = as_cod(read(water.bod_effluent))
            return Stage(read(water.flow), entering, leaving, phrase("incoming COD and effluent BOD (as COD)"))
        return None

    @property
    def is_cod(self) -> bool:
        return self.basis == "COD"

    @property
    def by_lab(self) -> Mask:
        return self.entering.is_lab & self.leaving.is_lab

    @property
    def read_at(self) -> Floats:
        return np.maximum(self.entering.read_at, self.leaving.read_at)

    def oxidation_ratio(self, hours: int, min_coverage: float) -> Floats:
        """From flow-weighted loads over the window; with lab values only, from the latest pair of samples."""
        entering, leaving = steady(self.entering), steady(self.leaving)
        both = np.minimum(entering.covered, leaving.covered)
        means = [
            trailing_mean(replace(each, covered=both), hours, min_coverage, self.flow) for each in (leaving, entering)
        ]
        same_day = np.abs(self.entering.read_at - self.leaving.read_at) < DAY_S - HOUR_S
        sampled = ~np.isnan(self.entering.value) | ~np.isnan(self.leaving.value)
        paired = np.where(same_day & sampled, ratio(leaving.value, entering.value), np.nan)
        return np.round(1 - np.where(self.by_lab, carried(paired, SAMPLE_LIFE_H), ratio(*means)), COMPARED_DIGITS)


def stage_inputs(process: Process) -> list[Input | None]:
    """All that `Stage.of` may read."""
    if water := process.water:
        return [water.flow, water.cod_aerobic, water.cod_effluent, water.bod_influent, water.bod_effluent]
    return []
