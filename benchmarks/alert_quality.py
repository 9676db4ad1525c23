"""What the alert rules raise on simulated years and on two real plants' records.

Overloads are planted in 100 years, to see that each is raised once. False incidents of every rule are counted in sound
years, as `benchmarks.sound_years` describes. `python -m benchmarks.alert_quality 2` tries only two sound years.
"""

import sys
from collections import Counter
from collections.abc import Iterator

import numpy as np
import pytest

from alerts.doubts import RULE as DOUBT
from alerts.rules.registry import NAMES
from benchmarks.common import Row
from benchmarks.sound_years import count_year
from tests.support.trials import incidents_in, manresa, muscatine, score_year

SEEDS = range(1001, 1101)  # the rules' settings were chosen on seeds 1 to 100
SOUND_YEARS = 10
MOST_FALSE_A_YEAR = 1


def measure() -> Iterator[Row]:
    yield from planted_overloads()
    yield from false_incidents(SOUND_YEARS)
    yield from real_plants()


def planted_overloads() -> Iterator[Row]:
    scores = [score_year(seed) for seed in SEEDS]
    overloads, missed, false = (sum(score[n] for score in scores) for n in range(3))
    worst = max(score.false for score in scores)
    yield Row(
        work=f"Overloads in {len(SEEDS)} simulated years",
        measured=f"{overloads}, of which {missed} missed",
        goal="none missed",
        is_met=not missed,
    )
    yield Row(
        work="False or repeated overload incidents",
        measured=f"{false}; at most {worst} in a year",
        goal="1 a year",
        is_met=worst <= 1,
    )
    delays_h = np.percentile([delay for score in scores for delay in score.delays_h], [50, 90, 100])
    yield Row("Delay to detection", "median {:.0f} h, 90 % within {:.0f} h, longest {:.0f} h".format(*delays_h))


def false_incidents(years: int) -> Iterator[Row]:
    for instruments, are_faulty in (("sound", False), ("faulty", True)):
        counts = [count_year(seed, faulty_instruments=are_faulty) for seed in range(SEEDS.start, SEEDS.start + years)]
        for rule in (*NAMES, DOUBT):
            false = [count.false[rule] for count in counts]
            measured = f"{sum(false)}; at most {max(false)} in a year"
            if of_gaps := sum(count.of_gaps[rule] for count in counts):
                measured += f"; besides, {of_gaps} for real gaps"
            if of_values := sum(count.of_impossible_values[rule] for count in counts):
                measured += f"; besides, {of_values} for impossible values"
            yield Row(
                work=f"False `{rule}` incidents in {years} sound years, {instruments} instruments",
                measured=measured,
                goal=f"at most {MOST_FALSE_A_YEAR} in any year",
                is_met=max(false) <= MOST_FALSE_A_YEAR,
            )


def real_plants() -> Iterator[Row]:
    try:
        real = {"Manresa": manresa(), "Muscatine": muscatine()}
    except pytest.skip.Exception as absent:
        yield Row("Real plants", f"not run: {absent}")
        return
    for name, record in real.items():
        found = incidents_in(*record)
        counts = ", ".join(f"{count} {rule}" for rule, count in Counter(each.rule for each in found).items())
        yield Row(f"Incidents at {name}", f"{counts}; {sum(len(each.worsened_at) for each in found)} times worse")
    entering, leaving = (real["Manresa"][1][name] for name in ("cod_settled", "cod_out"))
    _, first, second = np.intersect1d(entering.at, leaving.at, return_indices=True)
    low = np.round(1 - leaving.value[second] / entering.value[first], 9) < 0.8
    crossings = int((np.diff(low.astype(int), prepend=0) > 0).sum())
    yield Row("A bare threshold at Manresa", f"below on {low.sum()} of {len(low)} days, in {crossings} runs")


if __name__ == "__main__":
    for row in false_incidents(int(sys.argv[1]) if sys.argv[1:] else SOUND_YEARS):
        print(f"{row.work}: {row.measured}")
