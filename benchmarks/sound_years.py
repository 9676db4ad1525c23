"""Every rule's incidents in simulated years in which nothing is wrong with the plant.

The plant is the demo's, with a limit of 100 mg/L on its effluent's COD and default settings. Each year is tried twice:
as the simulator gives it, and with faulty instruments. These add 5 % noise and weekly spikes to each rate and level,
and gaps to every signal but the single loads. Every incident counts as false, except that a signal is silent or
faulty when it did send nothing, or nothing but impossible values, for the time allowed.

The service judges the running month's doubts every hour. Here they are judged at each month's end and about every five
days within it, on the readings up to then, and a cause counts once in each month that has it.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from alerts.doubts import RULE as DOUBT
from footprint import doubts
from footprint.buckets import Buckets, bucket_all
from footprint.calculation import calculate, days_of
from footprint.gateways import gateways, stale_after_s
from footprint.periods import DAY_S, HOUR_S, Span, local_day
from footprint.plant.load import parse_plant
from footprint.readings import Series
from footprint.summary import Doubt, summarise
from simulators.faults import spoiled
from simulators.model import Model
from simulators.sensors import Sensors
from storage.incidents import Incident
from storage.month_doubts import subject_of
from tests.support.trials import incidents_in

_LIMIT = '\n[[alerts.limit]]\nsignal = "cod_out"\nabove = 100\n'
PLANT = parse_plant(files("simulators").joinpath("demo.toml").read_text(encoding="utf-8") + _LIMIT)
YEAR = Span(date(2024, 1, 1), date(2024, 12, 31))
_DOUBTS_EVERY_S = 5 * DAY_S + 5 * HOUR_S  # so that the looks fall at all times of day
_HELD_FOR_S = 7 * DAY_S  # longer than any gap: what came before it says nothing about a month


class Count(NamedTuple):
    false: Counter[str]  # by rule
    of_gaps: Counter[str]
    of_impossible_values: Counter[str]


def count_year(seed: int, faulty_instruments: bool) -> Count:
    series = readings_of(seed, faulty_instruments)
    possible = {name: _within_range(name, one) for name, one in series.items()}
    count = Count(Counter(), Counter(), Counter())
    end = YEAR.instants(PLANT.zone)[1]
    for incident in incidents_in(PLANT, series):
        if incident.raised_at >= end:
            continue  # the record has ended, so every signal is silent
        if tells_of_a_real_silence(incident, series):
            count.of_gaps[incident.rule] += 1
        elif tells_of_a_real_silence(incident, possible):
            count.of_impossible_values[incident.rule] += 1
        else:
            count.false[incident.rule] += 1
    count.false[DOUBT] = len(list(doubts_in(series)))
    return count


def readings_of(seed: int, faulty_instruments: bool) -> dict[str, Series]:
    first, last = YEAR.instants(PLANT.zone)
    streams = Sensors(PLANT, Model(seed)).between(first, last)
    if faulty_instruments:
        regular = {name: stream for name, stream in streams.items() if PLANT.signals[name].kind != "amount"}
        for name, (at, value) in spoiled(np.random.default_rng(seed), regular, first, last).items():
            if PLANT.signals[name].kind == "meter":  # a register is counted, not sensed, so it has only the gaps
                value = np.interp(at, *streams[name])
            streams[name] = at, value
    return {name: Series(at, value, *np.zeros((3, len(at)), np.int64)) for name, (at, value) in streams.items()}


def _within_range(name: str, series: Series) -> Series:
    low, high = PLANT.ranges[name]
    return series[(series.value >= low) & (series.value <= high)]


def tells_of_a_real_silence(incident: Incident, series: Mapping[str, Series]) -> bool:
    if incident.rule == "sensor_silent":
        silent = [incident.subject]
        allowed_s = stale_after_s(PLANT)[incident.subject]
    elif incident.rule == "gateway_silent":
        (gateway,) = [each for each in gateways(PLANT) if each.name == incident.subject]
        silent, allowed_s = gateway.witnesses, gateway.stale_s
    else:
        return False
    since = incident.raised_at - allowed_s
    return not any(((series[name].at > since) & (series[name].at <= incident.raised_at)).any() for name in silent)


def doubts_in(series: Mapping[str, Series]) -> Iterator[Doubt]:
    """Each cause, once for each month in which any look finds it."""
    whole = bucket_all(PLANT, series, YEAR, YEAR.instants(PLANT.zone)[1])
    for month in YEAR.periods("month"):
        first, last = month.instants(PLANT.zone)
        looks = [*np.arange(first + _DOUBTS_EVERY_S / 4, last, _DOUBTS_EVERY_S).tolist(), last]
        found = {subject_of(doubt): doubt for now in looks for doubt in _doubts_at(series, whole, month, now)}
        yield from found.values()


def _doubts_at(series: Mapping[str, Series], whole: Buckets, month: Span, now: float) -> list[Doubt]:
    since = month.instants(PLANT.zone)[0] - _HELD_FOR_S
    so_far = {name: one[(one.at >= since) & (one.at <= now)] for name, one in series.items()}
    running = bucket_all(PLANT, so_far, month, now)
    history = whole.cut(Span(YEAR.first, month.last), PLANT.zone)
    before = history.grid.hours(month).start
    rows = {name: np.hstack([history.of(name)[:, :before], running.of(name)]) for name in series}
    accounts = calculate(PLANT, running, now)
    asked = Span(month.first, min(month.last, local_day(now, PLANT.zone)))
    summary = summarise(PLANT, days_of(accounts), asked)
    return doubts.find(PLANT, Buckets(history.grid, rows, running.findings), accounts, summary)
