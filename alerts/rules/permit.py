"""The rule that the effluent's COD is above its permit."""

from collections.abc import Iterator

import numpy as np

from alerts.machine import Watch, verdicts
from alerts.rules.hours import (
    MG_L_PER_T_M3,
    Hourly,
    borne_out,
    hourly,
    ratio,
    steady,
    trailing_mean,
)
from alerts.rules.rule import HourlyRule
from footprint.buckets import Buckets
from footprint.expression import COMPARED_DIGITS
from footprint.periods import DAY_S, HOUR_S, Floats
from footprint.plant.fields import Input
from footprint.plant.model import Plant, Process
from footprint.wording import phrase

_PERMIT_WINDOW_H = 24
_PERMIT_CLEAR_SHARE = 0.95


def watches(plant: Plant, process: Process, buckets: Buckets) -> Iterator[Watch]:
    if process.water and process.water.cod_effluent and process.discharge.cod_permit:
        yield _permit(
            at=buckets.grid.edges[1:],
            flow=hourly(plant, buckets, process.water.flow),
            effluent=hourly(plant, buckets, process.water.cod_effluent),
            permit=hourly(plant, buckets, process.discharge.cod_permit),
        )


def _permit(at: Floats, flow: Hourly, effluent: Hourly, permit: Hourly) -> Watch:
    limit, sample = steady(permit).value, steady(effluent).value
    value = np.where(effluent.is_lab, sample, trailing_mean(effluent, _PERMIT_WINDOW_H, 0.5, flow))
    share = np.round(ratio(value, limit), COMPARED_DIGITS)
    above = borne_out(
        at, in_window=share > 1, in_hour=effluent.value > limit, hours=_PERMIT_WINDOW_H, by_lab=effluent.is_lab
    )

    def describe(index: int) -> str:
        values = {"found": value[index] * MG_L_PER_T_M3, "permit": limit[index] * MG_L_PER_T_M3}
        if effluent.is_lab[index]:
            return phrase(
                "Effluent COD {found:.0f} mg/L in the latest sample; the permit is {permit:.0f} mg/L.", **values
            )
        return phrase(
            "Effluent COD {found:.0f} mg/L over {hours} h; the permit is {permit:.0f} mg/L.",
            hours=_PERMIT_WINDOW_H,
            **values,
        )

    return Watch(
        rule="permit",
        subject="",
        severity="critical",
        title=phrase("Effluent above its permit"),
        advice=phrase("Take a sample to confirm it, then check the final settlers for sludge carried over."),
        at=at,
        verdict=verdicts(~np.isnan(share), above, share <= _PERMIT_CLEAR_SHARE),
        describe=describe,
        evidence_at=effluent.read_at,
        raise_after_s=2 * HOUR_S,
        clear_after_s=3 * DAY_S,
        badness=share,
    )


def _inputs(process: Process) -> list[Input | None]:
    if water := process.water:
        return [water.flow, water.cod_effluent, process.discharge.cod_permit]
    return []


def _blames(process: Process, subject: str) -> list[Input | None]:
    return [process.water.cod_effluent] if process.water else []


RULE = HourlyRule(name="permit", inputs=_inputs, watches=watches, blames=_blames)
