"""Complete daily records, thinned or cut, and how often `data_interval` holds the complete record's figure."""

import re

import numpy as np

from footprint.buckets import bucket_all, days_of_readings
from footprint.calculation import calculate, days_of
from footprint.plant.load import parse_plant
from footprint.summary import summarise_periods
from footprint.uncertainty import add_intervals
from tests.support.plants import LATER, dated, plant_of, series_of

MEANS = {"flow": 20_000, "cod_in": 500, "cod_out": 70, "n_in": 50, "n_out": 12}
WATER = """[water]
flow = "flow"
cod_influent = "cod_in"
cod_effluent = "cod_out"
nitrogen_influent = "n_in"
nitrogen_effluent = "n_out"
"""


def simulated(seed):
    """A year of skewed daily values that drift, with a season and a load that moves all concentrations together."""
    random = np.random.default_rng(seed)
    persistence = random.uniform(0, 0.8)

    def drift():
        values = random.standard_normal(365)
        for day in range(1, 365):
            values[day] = persistence * values[day - 1] + np.sqrt(1 - persistence**2) * values[day]
        return values

    signals = "\n".join(f'{name} = {{ unit = "{"m3/d" if name == "flow" else "mg/L"}" }}' for name in MEANS)
    plant, load, readings = plant_of(signals, WATER), drift(), []
    season = 0.1 * np.sin(np.arange(365) * 2 * np.pi / 365)
    for name, mean in MEANS.items():
        shared = -0.4 if name == "flow" else 0.4
        noise = random.uniform(0.08, 0.3) * (shared * load + np.sqrt(1 - shared**2) * drift())
        readings += dated(plant, name, "2025-01-01", mean * np.exp(season + noise))
    return plant, series_of(readings)


def _months(plant, series, span):
    accounts = calculate(plant, bucket_all(plant, series, span, LATER), LATER)
    return accounts, summarise_periods(plant, days_of(accounts), span, "month")


def held_months(plant, series, how, seed):
    """For each month that lost readings, whether it holds. `how` is "weekly", "weekly, held" or "gaps"."""
    span = days_of_readings(plant, series).whole_months()
    _, complete = _months(plant, series, span)
    text = re.sub(r"\{ unit =", '{ accuracy = "0 %", unit =', plant.text)
    if how == "weekly, held":
        text = text.replace('unit = "mg/L"', 'unit = "mg/L", every = "7 d"')
    plant = parse_plant(text)
    start = min(one.at[0] for one in series.values())
    random = np.random.default_rng(seed)
    lost = [first + day for first in range(0, span.length_days, 30) for day in _gap(random)]
    thinned = {}
    for name, one in series.items():
        day = np.round((one.at - start) / 86_400).astype(int)
        if how == "gaps":
            thinned[name] = one[~np.isin(day, lost)]
        else:
            thinned[name] = one if name == "flow" else one[day % 7 == seed % 7]
    accounts, months = _months(plant, thinned, span)
    held = []
    for truth, month in zip(complete, months, strict=True):
        if truth.complete and month.complete and month.total_t_co2e != truth.total_t_co2e:
            low, high = add_intervals(plant, accounts, month).data_interval
            held.append(low <= truth.total_t_co2e <= high)
    return held


def _gap(random):
    length = random.integers(5, 16)
    first = random.integers(0, 30 - length)
    return range(first, first + length)
