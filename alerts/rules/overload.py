"""The rule that the aerobic stage is overloaded."""

from collections.abc import Iterator

import numpy as np

from alerts.machine import Chronic, Watch, lasted_s, verdicts
from alerts.rules.hours import (
    borne_out,
    ratio,
    steady,
    trailing_sum,
)
from alerts.rules.rule import HourlyRule
from alerts.rules.stage import Stage, stage_inputs
from footprint import labels
from footprint.buckets import Buckets
from footprint.expression import COMPARED_DIGITS
from footprint.periods import HOUR_S, Floats, duration_text
from footprint.plant.fields import Input
from footprint.plant.model import Plant, Process
from footprint.wording import phrase

USUAL_OVER_H = 30 * 24


def watches(plant: Plant, process: Process, buckets: Buckets) -> Iterator[Watch]:
    if stage := Stage.of(plant, process, buckets):
        yield _overload(plant, stage, buckets.grid.edges[1:])


def window_hours(plant: Plant) -> int:
    return round(plant.site.alerts.overload.window / HOUR_S)


def _overload(plant: Plant, stage: Stage, at: Floats) -> Watch:
    rule = plant.site.alerts.overload
    hours = window_hours(plant)
    value = stage.oxidation_ratio(hours, rule.min_coverage)
    known = ~np.isnan(value)
    each_hour = np.round(1 - ratio(steady(stage.leaving).value, steady(stage.entering).value), COMPARED_DIGITS)
    bad = borne_out(at, in_window=value < rule.below, in_hour=each_hour < rule.below, hours=hours, by_lab=stage.by_lab)
    good = borne_out(
        at, in_window=value >= rule.clear_level, in_hour=each_hour >= rule.clear_level, hours=hours, by_lab=stage.by_lab
    )
    usual = ratio(trailing_sum(value, USUAL_OVER_H), trailing_sum(known, USUAL_OVER_H))
    worse = lasted_s(at, value <= usual - rule.worse_by) >= rule.raise_after

    def describe(index: int) -> str:
        return _ratio_sentence(stage, value[index], rule.below, None if stage.by_lab[index] else rule.window)

    if stage.is_cod:
        advice = phrase(
            "Check aeration and dissolved oxygen, the incoming load, sludge age, and the COD probes against a sample."
        )
    else:
        advice = phrase(
            "Check aeration and dissolved oxygen, the incoming load, sludge age, "
            "and the BOD result against a new sample."
        )
    return Watch(
        rule="overload",
        subject="",
        severity="critical",
        title=phrase("Aerobic stage overloaded"),
        advice=advice,
        at=at,
        verdict=verdicts(known, bad, good),
        describe=describe,
        evidence_at=stage.read_at,
        raise_after_s=rule.raise_after,
        clear_after_s=rule.clear_after,
        chronic=Chronic(rule.chronic_after, rule.chronic_clear_after, worse),
        badness=-value,
    )


def _ratio_sentence(stage: Stage, value: float, limit: float, window_s: float | None) -> str:
    """Lab samples have no window."""
    values: dict[str, object] = {"ratio": labels.ratio(value), "limit": limit}
    if not stage.is_cod:
        values["basis"] = stage.basis
    if window_s is None:
        if stage.is_cod:
            return phrase("Oxidation ratio {ratio} in the latest samples; the limit is {limit:g}.", **values)
        return phrase("Oxidation ratio {ratio}, from {basis}, in the latest samples; the limit is {limit:g}.", **values)
    values["window"] = duration_text(window_s)
    if stage.is_cod:
        return phrase("Oxidation ratio {ratio} over {window}; the limit is {limit:g}.", **values)
    return phrase("Oxidation ratio {ratio}, from {basis}, over {window}; the limit is {limit:g}.", **values)


def _blames(process: Process, subject: str) -> list[Input | None]:
    """An overload is laid on the effluent: a high inflow that is treated well is no fault."""
    water = process.water
    if water is None:
        return []
    if water.cod_aerobic and water.cod_effluent:
        return [water.cod_effluent]
    return [water.bod_effluent or water.cod_effluent]


RULE = HourlyRule(name="overload", inputs=stage_inputs, watches=watches, blames=_blames)
