"""The rule that the running accounting period is heading for an overload."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from alerts.machine import Watch, verdicts
from alerts.rules.hours import (
    MG_L_PER_T_M3,
    ratio,
    steady,
    trailing_mean,
)
from alerts.rules.rule import HourlyRule
from alerts.rules.stage import Stage, stage_inputs
from footprint import labels
from footprint.buckets import Buckets
from footprint.expression import COMPARED_DIGITS, Constant
from footprint.periods import DAY_S, HOUR_S, Floats, Span, local_day, period_of
from footprint.plant.fields import Input
from footprint.plant.model import Plant, Process
from footprint.sources.treatment_methane import OVERLOAD_BELOW, aerobic_methane_t
from footprint.wording import joined, phrase

_OUTLOOK_FROM_H = 48
_OUTLOOK_RECENT_H = 72
_OUTLOOK_CLEAR = OVERLOAD_BELOW + 0.01
_OUTLOOK_TITLES = {
    "decade": phrase("The ten-day period is heading for overload"),
    "month": phrase("The month is heading for overload"),
}


def watches(plant: Plant, process: Process, buckets: Buckets) -> Iterator[Watch]:
    stage = Stage.of(plant, process, buckets)
    if stage and stage.is_cod and plant.site.plant.accounting_period != "day":
        yield _outlook(Outlooks(plant, process, stage, buckets), stage, buckets.grid.edges[1:])


@dataclass(frozen=True)
class Outlook:
    span: Span
    so_far: float
    projected: float
    added_t_co2e: float
    needed_mg_l: float  # effluent COD for the remaining time that would just avoid the overload

    def sentence(self) -> str:
        values = {
            "period": self.span,
            "projected": labels.ratio(self.projected),
            "so_far": labels.ratio(self.so_far),
            "limit": OVERLOAD_BELOW,
        }
        if self.added_t_co2e:
            heading = phrase(
                "{period} is heading for an oxidation ratio of {projected} ({so_far} so far), "
                "below the limit of {limit}, which would add {added:,.0f} t CO2e.",
                added=self.added_t_co2e,
                **values,
            )
        else:
            heading = phrase(
                "{period} is heading for an oxidation ratio of {projected} ({so_far} so far), "
                "below the limit of {limit}.",
                **values,
            )
        if self.needed_mg_l >= 1:
            cure = phrase(
                "Effluent COD of at most {needed:.0f} mg/L for the remaining time would avoid it.",
                needed=np.floor(self.needed_mg_l),
            )
        else:
            cure = phrase("No effluent COD can avoid it any more.")
        return joined([heading, cure], " ")


class Outlooks:
    """At each hour's end: the accounting period's loads if its remaining hours go as the last three days did."""

    def __init__(self, plant: Plant, process: Process, stage: Stage, buckets: Buckets) -> None:
        self.plant, self.process, grid = plant, process, buckets.grid
        self.at, kind = grid.edges[1:], plant.site.plant.accounting_period
        flow = stage.flow
        entering = steady(stage.entering)
        leaving = steady(stage.leaving)
        covered = np.minimum(flow.covered, np.minimum(entering.covered, leaving.covered))
        rates = [flow.value, flow.value * entering.value, flow.value * leaving.value]
        recent = np.array(
            [trailing_mean(replace(flow, value=rate, covered=covered), _OUTLOOK_RECENT_H, 0.25) for rate in rates]
        )
        self.past, self.coming = np.full((2, 3, len(self.at)), np.nan)
        self.elapsed_s = np.zeros(len(self.at))
        for days in grid.span.periods(kind):
            period = period_of(days.first, kind)
            hours = grid.hours(days)
            if period.first < days.first:
                continue
            start, end = period.instants(plant.zone)
            elapsed_s = self.at[hours] - start
            measured_s = np.cumsum(covered[hours] * grid.seconds[hours])
            enough, self.elapsed_s[hours] = measured_s >= elapsed_s / 2, elapsed_s
            for row, rate in enumerate(rates):
                measured = np.cumsum(np.nan_to_num(rate[hours]) * covered[hours] * grid.seconds[hours])
                self.past[row, hours] = np.where(enough, ratio(measured, measured_s) * elapsed_s, np.nan)
            self.coming[:, hours] = recent[:, hours] * (end - self.at[hours])
        whole = self.past + self.coming
        self.projected = np.round(1 - ratio(whole[2], whole[1]), COMPARED_DIGITS)

    def at_hour(self, index: int) -> Outlook | None:
        if index < 0 or np.isnan(self.projected[index]) or not self.past[1, index] > 0:
            return None
        plant = self.plant
        _, entered, left = self.past[:, index]
        volume, coming, _ = self.coming[:, index]
        _, entering, leaving = self.past[:, index] + self.coming[:, index]
        added = 0.0
        if plant.edition != "ipcc-2019" and self.process.water and not self.process.water.simplified:
            factors = [Constant(self.process.factor(key).value) for key in ("methane_capacity", "aerobic_mcf")]
            methane_t = aerobic_methane_t(Constant(entering), Constant(leaving), *factors).value
            added = methane_t * self.process.factor(f"gwp_{plant.gwp.lower()}_ch4").value
        allowed_t = (1 - OVERLOAD_BELOW) * (entered + coming) - left
        return Outlook(
            span=period_of(local_day(self.at[index] - 1, plant.zone), plant.site.plant.accounting_period),
            so_far=float(1 - left / entered),
            projected=float(self.projected[index]),
            added_t_co2e=added,
            needed_mg_l=float(allowed_t / volume * MG_L_PER_T_M3) if volume > 0 else 0.0,
        )


def _outlook(outlooks: Outlooks, stage: Stage, at: Floats) -> Watch:
    value = np.where(outlooks.elapsed_s >= _OUTLOOK_FROM_H * HOUR_S, outlooks.projected, np.nan)
    return Watch(
        rule="overload_outlook",
        subject="",
        severity="warning",
        title=_OUTLOOK_TITLES[outlooks.plant.site.plant.accounting_period],
        advice=phrase("Raise aeration or ease the load now: the whole period's methane turns on its one ratio."),
        at=at,
        verdict=verdicts(~np.isnan(value), value < OVERLOAD_BELOW, value >= _OUTLOOK_CLEAR),
        describe=lambda index: outlook.sentence() if (outlook := outlooks.at_hour(index)) else "",
        evidence_at=stage.read_at,
        raise_after_s=6 * HOUR_S,
        clear_after_s=DAY_S,
        badness=-value,
    )


def _blames(process: Process, subject: str) -> list[Input | None]:
    return [process.water.cod_effluent] if process.water else []


RULE = HourlyRule(name="overload_outlook", inputs=stage_inputs, watches=watches, blames=_blames)
