"""Rules on digesters: acids to alkalinity, temperature, and a fall in gas."""

from collections.abc import Iterator

import numpy as np

from alerts.machine import Watch, verdicts
from alerts.rules.hours import Hourly, hourly, ratio, shifted, steady, trailing_mean
from footprint.buckets import Buckets
from footprint.periods import DAY_S, HOUR_S, Floats
from footprint.plant.model import Plant, Process
from footprint.wording import phrase

BASELINE_H = 14 * 24
_GAS_WINDOW_H = 72
_ACIDS_CLEAR_BELOW_BY = 0.05


def watches(plant: Plant, process: Process, buckets: Buckets) -> Iterator[Watch]:
    rule, at = plant.site.alerts.digester, buckets.grid.edges[1:]
    for entry in process.digester:
        for source, watch, limit in (
            (entry.acids_to_alkalinity, _acids, rule.acids_above),
            (entry.temperature, _temperature, rule.temperature_drift),
            (entry.biogas, _gas, rule.gas_fall),
        ):
            if source and source.signal and plant.signals[source.signal].kind != "amount":
                yield watch(entry.name, steady(hourly(plant, buckets, source)), limit, at)


def _acids(name: str, acids: Hourly, limit: float, at: Floats) -> Watch:
    value = np.round(acids.value, 9)
    return Watch(
        "digester_acids",
        name,
        "warning",
        phrase("{digester}: acids are building up", digester=name),
        phrase("Ease the feed, and check pH, alkalinity and what was fed lately."),
        at,
        verdicts(~np.isnan(value), value > limit, value <= limit - _ACIDS_CLEAR_BELOW_BY),
        lambda index: phrase(
            "Acids to alkalinity {value:.2f} for a day or more; the limit is {limit:g}.",
            value=value[index],
            limit=limit,
        ),
        acids.read_at,
        DAY_S,
        2 * DAY_S,
        badness=value,
    )


def _temperature(name: str, temperature: Hourly, limit_k: float, at: Floats) -> Watch:
    drift_k = trailing_mean(temperature, 24, 0.5) - shifted(trailing_mean(temperature, BASELINE_H, 0.5), 24)
    return Watch(
        "digester_temperature",
        name,
        "warning",
        phrase("{digester}: temperature has moved", digester=name),
        phrase("Check the heating loop, the heat exchanger and the mixing."),
        at,
        verdicts(~np.isnan(drift_k), np.abs(drift_k) > limit_k, np.abs(drift_k) <= limit_k / 2),
        lambda index: phrase(
            "Over 24 h it is {drift:+.1f} K from the 14 days before; the limit is {limit:g} K.",
            drift=drift_k[index],
            limit=limit_k,
        ),
        temperature.read_at,
        2 * HOUR_S,
        2 * DAY_S,
        badness=np.abs(drift_k),
    )


def _gas(name: str, gas: Hourly, limit: float, at: Floats) -> Watch:
    usual = shifted(trailing_mean(gas, BASELINE_H, 0.5), _GAS_WINDOW_H)
    fall = 1 - ratio(trailing_mean(gas, _GAS_WINDOW_H, 0.5) * DAY_S, usual * DAY_S)
    return Watch(
        "digester_gas",
        name,
        "warning",
        phrase("{digester}: gas has fallen", digester=name),
        phrase("Check the feed, the gas meter and the pipework for leaks, then acids and temperature."),
        at,
        verdicts(~np.isnan(fall), fall > limit, fall <= limit / 2),
        lambda index: phrase(
            "Gas over 3 days is {fall:.0%} below the 14 days before; the limit is {limit:.0%}.",
            fall=fall[index],
            limit=limit,
        ),
        gas.read_at,
        2 * HOUR_S,
        DAY_S,
        badness=fall,
    )
