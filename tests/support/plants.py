"""Small plants, their readings, and their results without a database."""

from collections import defaultdict
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from footprint.buckets import bucket_all
from footprint.calculation import calculate, days_of
from footprint.periods import Span, midnight
from footprint.plant.load import parse_plant
from footprint.readings import DATE_ONLY, Reading, Series
from footprint.summary import summarise
from footprint.uncertainty import add_intervals

WATER_SIGNALS = """
flow = { unit = "m3/h", every = "15 min" }
cod_in = { unit = "mg/L", every = "15 min" }
cod_out = { unit = "mg/L", every = "15 min" }
"""
WATER = '[water]\nflow = "flow"\ncod_influent = "cod_in"\ncod_effluent = "cod_out"\n'


def plant_text(signals="", rest="", zone="UTC", settings="", plant_id="works"):
    return f'[plant]\nid = "{plant_id}"\ntimezone = "{zone}"\n{settings}\n[signals]\n{signals}\n{rest}\n'


def plant_of(*parts, **options):
    return parse_plant(plant_text(*parts, **options))


def at(text, zone=None):
    moment = datetime.fromisoformat(text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone) if zone else UTC)).timestamp()


def span(first, last=None):
    return Span(date.fromisoformat(first), date.fromisoformat(last or first))


LATER = at("2030-01-01")
DECADE = span("2025-03-01", "2025-03-10")


def timed(signal, start, every_s, values):
    first = at(start) if isinstance(start, str) else start
    return [Reading(signal, first + n * every_s, float(v)) for n, v in enumerate(values) if v is not None]


def dated(plant, signal, first, values):
    day = date.fromisoformat(first).toordinal()
    return [
        Reading(signal, midnight(date.fromordinal(day + n), plant.zone), float(value), 0, DATE_ONLY)
        for n, value in enumerate(values)
        if value is not None
    ]


def water(start, ratios, every_s=900):
    """Steady flow and influent, with an effluent that gives each oxidation ratio in turn; None is silence."""
    return [
        *timed("flow", start, every_s, [None if ratio is None else 1000 for ratio in ratios]),
        *timed("cod_in", start, every_s, [None if ratio is None else 500 for ratio in ratios]),
        *timed("cod_out", start, every_s, [None if ratio is None else round(500 * (1 - ratio), 6) for ratio in ratios]),
    ]


def series_of(readings):
    by_signal = defaultdict(list)
    for reading in readings:
        by_signal[reading.signal].append(reading)
    return {name: Series.of(each) for name, each in by_signal.items()}


def accounts_of(plant, readings, days, now=LATER, corrections=()):
    return calculate(plant, bucket_all(plant, series_of(readings), days.whole_months(), now, corrections), now)


def result(plant, readings=(), days=DECADE, **options):
    accounts = accounts_of(plant, readings, days, **options)
    return add_intervals(plant, accounts, summarise(plant, days_of(accounts), days))


def differences(expected, found, within, place=""):
    """Where `found` does not hold what is expected. A source expected as 0 may be absent."""
    if isinstance(expected, dict):
        if found is None and expected == {"t_co2e": 0}:
            return []
        pairs = [(value, (found or {}).get(key), f"{place}.{key}") for key, value in expected.items()]
    elif isinstance(expected, list):
        by_start = {period["start"]: period for period in found}
        pairs = [(period, by_start.get(period["start"]), period["start"]) for period in expected]
    elif isinstance(expected, float) and found is not None:
        # Expected figures are printed to six decimals.
        return [f"{place}: {found} for {expected}"] * (abs(found - expected) > max(within * abs(expected), 5e-7))
    else:
        return [f"{place}: {found} for {expected}"] * (found != expected)
    return [line for one, other, name in pairs for line in differences(one, other, within, name)]
