"""What the alert rules raise on simulated years and on two real plants' records."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import pytest

from benchmarks.common import Row
from tests.support.trials import incidents_in, manresa, muscatine, score_year

SEEDS = range(1001, 1101)  # the rules' settings were chosen on seeds 1 to 100


def measure() -> Iterator[Row]:
    scores = [score_year(seed) for seed in SEEDS]
    overloads, missed, false = (sum(score[n] for score in scores) for n in range(3))
    worst = max(score.false for score in scores)
    yield Row(
        f"Overloads in {len(SEEDS)} simulated years",
        f"{overloads}, of which {missed} missed",
        "none missed",
        not missed,
    )
    yield Row("False or repeated incidents", f"{false}; at most {worst} in a year", "1 a year", worst <= 1)
    delays_h = np.percentile([delay for score in scores for delay in score.delays_h], [50, 90, 100])
    yield Row("Delay to detection", "median {:.0f} h, 90 % within {:.0f} h, longest {:.0f} h".format(*delays_h))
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
