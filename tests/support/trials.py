"""The alert rules tried without a database: on simulated years, and on two real plants' records."""

from typing import NamedTuple

import numpy as np

from alerts.judging import Evidence, judge
from collector.files.in_memory import series_from
from collector.files.reader import Tally
from footprint.buckets import bucket_all
from footprint.periods import DAY_S, HOUR_S, ONE_DAY, Span, local_day
from footprint.plant.load import parse_plant
from footprint.readings import Series, screen
from simulators.faults import planted_overloads, spoiled
from simulators.model import Model
from simulators.sensors import Sensors
from tests.support.needs import public_data
from tests.support.plants import LATER, WATER, WATER_SIGNALS, at, plant_of

YEAR = at("2024-01-01"), at("2025-01-01")
SIMULATED = plant_of(WATER_SIGNALS, WATER.replace("cod_influent", "cod_settled"), zone="Europe/Berlin")


def incidents_in(plant, series):
    first, last = min(one.at[0] for one in series.values()), max(one.at[-1] for one in series.values()) + DAY_S
    days = Span(local_day(first, plant.zone) - 120 * ONE_DAY, local_day(last, plant.zone) + ONE_DAY)
    hours = bucket_all(plant, series, days, LATER)

    def readings(windows):
        return {
            name: screen(plant, name, (one := series[name])[(one.at >= a) & (one.at < b)])
            for name, (a, b) in windows.items()
        }

    evidence = Evidence(lambda span, _: hours.cut(span, plant.zone), readings, dict.fromkeys(series, first))
    return judge(plant, evidence, [], first, last)


def simulated_year(seed):
    """Its readings, its planted overloads, and those of them that have two days or more of data."""
    random = np.random.default_rng(seed)
    planted = planted_overloads(random, *YEAR, count=6)
    streams = spoiled(random, Sensors(SIMULATED, Model(seed, planted)).between(*YEAR), *YEAR)
    all_three = sorted(set.intersection(*(set(times) for times, _ in streams.values())))
    measured = [each for each in planted if np.diff(np.searchsorted(all_three, each[:2]))[0] * 900 >= 2 * DAY_S]
    return (
        {name: Series(*stream, *np.zeros((3, len(stream[0])), np.int64)) for name, stream in streams.items()},
        planted,
        measured,
    )


class Score(NamedTuple):
    overloads: int
    missed: int
    false: int  # raised with no overload behind it, or a second time for one
    delays_h: list[float]


def score_year(seed):
    series, planted, measured = simulated_year(seed)
    raised = [each.raised_at for each in incidents_in(SIMULATED, series) if each.rule == "overload"]
    first_raise = {each: next((t for t in raised if each.start <= t <= each.end + DAY_S), None) for each in planted}
    delays_h = [(first_raise[each] - each.start) / HOUR_S for each in measured if first_raise[each]]
    false = len(set(raised) - set(first_raise.values()))
    return Score(len(measured), len(measured) - len(delays_h), false, delays_h)


def manresa():
    case = public_data("cases/manresa")
    plant = parse_plant((case / "plant.toml").read_text())
    return plant, series_from(plant, [case / "water-treatment.data"], LATER, Tally())


def muscatine():
    signals = 'gas = { unit = "ft3/min", column = "Biogas" }\nheat = { unit = "degF", column = "Dig1-T_degF" }\n'
    signals += 'acids = { unit = "ratio", column = "Dig1-FOS-TAC" }'
    rest = '[[digester]]\nname = "Digester 1"\nbiogas = "gas"\ntemperature = "heat"\nacids_to_alkalinity = "acids"'
    plant = plant_of(signals, rest, zone="America/Chicago")
    return plant, series_from(plant, [public_data("data/muscatine/LABS-raw.csv")], LATER, Tally())
