"""Rules on the water line: overload, the outlook for the running period, and the permit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from alerts.machine import Chronic, Watch, lasted_s, verdicts
from alerts.rules.hours import SAMPLE_LIFE_H, Hourly, carried, hourly, ratio, steady, trailing_mean, trailing_sum
from footprint import labels
from footprint.buckets import Buckets
from footprint.expression import COMPARED_DIGITS, Constant
from footprint.periods import DAY_S, HOUR_S, Floats, Mask, Span, duration_text, local_day, period_of
from footprint.plant.model import Plant, Process
from footprint.sources.treatment_methane import OVERLOAD_BELOW, aerobic_methane_t
from footprint.wording import joined, phrase

MG_L_PER_T_M3 = 1e6
USUAL_OVER_H = 30 * 24
_FEWEST_HOURS = 6
_LONGEST_SPIKE_WINDOWS = 1.5
_OUTLOOK_FROM_H = 48
_OUTLOOK_RECENT_H = 72
_OUTLOOK_CLEAR = OVERLOAD_BELOW + 0.01
_OUTLOOK_TITLES = {
    "decade": phrase("The ten-day period is heading for overload"),
    "month": phrase("The month is heading for overload"),
}
_PERMIT_WINDOW_H = 24
_PERMIT_CLEAR_SHARE = 0.95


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
            return Stage(read(water.flow), read(water.bod_influent), read(water.bod_effluent), phrase("BOD"))

        # One of each: BOD is turned into COD, as the footprint does it.
        def as_cod(bod: Hourly) -> Hourly:
            return replace(bod, value=bod.value * process.factor("cod_per_bod").value)

        if water.bod_influent and water.cod_effluent:
            entering, leaving = as_cod(read(water.bod_influent)), read(water.cod_effluent)
            return Stage(read(water.flow), entering, leaving, phrase("influent BOD (as COD) and effluent COD"))
        if water.cod_aerobic and water.bod_effluent:
            entering, leaving = read(water.cod_aerobic), as_cod(read(water.bod_effluent))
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


def watches(plant: Plant, process: Process, buckets: Buckets) -> Iterator[Watch]:
    at = buckets.grid.edges[1:]
    if stage := Stage.of(plant, process, buckets):
        yield _overload(plant, stage, at)
        if stage.is_cod and plant.site.plant.accounting_period != "day":
            yield _outlook(Outlooks(plant, process, stage, buckets), stage, at)
    if process.water and process.water.cod_effluent and process.discharge.cod_permit:
        sources = process.water.flow, process.water.cod_effluent, process.discharge.cod_permit
        yield _permit(at, *(hourly(plant, buckets, each) for each in sources))


def window_hours(plant: Plant) -> int:
    return round(plant.site.alerts.overload.window / HOUR_S)


def _borne_out(at: Floats, in_window: Mask, in_hour: Mask, hours: int, by_lab: Mask) -> Mask:
    """A spike can drag a whole window across a limit, but it shows in few hours and leaves with the window."""
    widespread = trailing_sum(in_hour, hours) >= min(_FEWEST_HOURS, hours / 2)
    lasting = lasted_s(at, in_window) >= _LONGEST_SPIKE_WINDOWS * hours * HOUR_S
    return np.asarray(in_window & (by_lab | widespread | lasting))


def _overload(plant: Plant, stage: Stage, at: Floats) -> Watch:
    rule, hours = plant.site.alerts.overload, window_hours(plant)
    value = stage.oxidation_ratio(hours, rule.min_coverage)
    known = ~np.isnan(value)
    each_hour = np.round(1 - ratio(steady(stage.leaving).value, steady(stage.entering).value), COMPARED_DIGITS)
    bad = _borne_out(at, value < rule.below, each_hour < rule.below, hours, stage.by_lab)
    good = _borne_out(at, value >= rule.clear_level, each_hour >= rule.clear_level, hours, stage.by_lab)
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
        "overload",
        "",
        "critical",
        phrase("Aerobic stage overloaded"),
        advice,
        at,
        verdicts(known, bad, good),
        describe,
        stage.read_at,
        rule.raise_after,
        rule.clear_after,
        Chronic(rule.chronic_after, rule.chronic_clear_after, worse),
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
        flow, entering, leaving = stage.flow, steady(stage.entering), steady(stage.leaving)
        covered = np.minimum(flow.covered, np.minimum(entering.covered, leaving.covered))
        rates = [flow.value, flow.value * entering.value, flow.value * leaving.value]
        recent = np.array(
            [trailing_mean(replace(flow, value=rate, covered=covered), _OUTLOOK_RECENT_H, 0.25) for rate in rates]
        )
        self.past, self.coming = np.full((2, 3, len(self.at)), np.nan)
        self.elapsed_s = np.zeros(len(self.at))
        for days in grid.span.periods(kind):
            period, hours = period_of(days.first, kind), grid.hours(days)
            if period.first < days.first:
                continue
            start, end = period.instants(plant.zone)
            elapsed_s, measured_s = self.at[hours] - start, np.cumsum(covered[hours] * grid.seconds[hours])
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
        plant, (_, entered, left), (volume, coming, _) = self.plant, self.past[:, index], self.coming[:, index]
        _, entering, leaving = self.past[:, index] + self.coming[:, index]
        added = 0.0
        if plant.edition != "ipcc-2019" and self.process.water and not self.process.water.simplified:
            factors = [Constant(self.process.factor(key).value) for key in ("methane_capacity", "aerobic_mcf")]
            methane_t = aerobic_methane_t(Constant(entering), Constant(leaving), *factors).value
            added = methane_t * self.process.factor(f"gwp_{plant.gwp.lower()}_ch4").value
        allowed_t = (1 - OVERLOAD_BELOW) * (entered + coming) - left
        return Outlook(
            period_of(local_day(self.at[index] - 1, plant.zone), plant.site.plant.accounting_period),
            float(1 - left / entered),
            float(self.projected[index]),
            added,
            float(allowed_t / volume * MG_L_PER_T_M3) if volume > 0 else 0.0,
        )


def _outlook(outlooks: Outlooks, stage: Stage, at: Floats) -> Watch:
    value = np.where(outlooks.elapsed_s >= _OUTLOOK_FROM_H * HOUR_S, outlooks.projected, np.nan)
    return Watch(
        "overload_outlook",
        "",
        "warning",
        _OUTLOOK_TITLES[outlooks.plant.site.plant.accounting_period],
        phrase("Raise aeration or ease the load now: the whole period's methane turns on its one ratio."),
        at,
        verdicts(~np.isnan(value), value < OVERLOAD_BELOW, value >= _OUTLOOK_CLEAR),
        lambda index: outlook.sentence() if (outlook := outlooks.at_hour(index)) else "",
        stage.read_at,
        6 * HOUR_S,
        DAY_S,
        badness=-value,
    )


def _permit(at: Floats, flow: Hourly, effluent: Hourly, permit: Hourly) -> Watch:
    limit, sample = steady(permit).value, steady(effluent).value
    value = np.where(effluent.is_lab, sample, trailing_mean(effluent, _PERMIT_WINDOW_H, 0.5, flow))
    share = np.round(ratio(value, limit), COMPARED_DIGITS)
    above = _borne_out(at, share > 1, effluent.value > limit, _PERMIT_WINDOW_H, effluent.is_lab)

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
        "permit",
        "",
        "critical",
        phrase("Effluent above its permit"),
        phrase("Take a sample to confirm it, then check the final settlers for sludge carried over."),
        at,
        verdicts(~np.isnan(share), above, share <= _PERMIT_CLEAR_SHARE),
        describe,
        effluent.read_at,
        2 * HOUR_S,
        3 * DAY_S,
        badness=share,
    )
