"""How often a month's `data_interval` holds the figure of the complete record that it was thinned from."""

from collections.abc import Iterator

import pytest

from benchmarks.common import Row
from tests.support.thinning import held_months, simulated
from tests.support.trials import manresa

SEEDS = range(1001, 1041)  # the tests use seeds below 100
THINNINGS = ("weekly", "weekly, held", "gaps")


def _row(work: str, held: list[bool]) -> Row:
    share = sum(held) / len(held)
    return Row(work=work, measured=f"{share:.1%} of {len(held)} months", goal="90 to 99 %", is_met=0.9 <= share <= 0.99)


def measure() -> Iterator[Row]:
    for how in THINNINGS:
        yield _row(f"Simulated, {how}", [each for seed in SEEDS for each in held_months(*simulated(seed), how, seed)])
    try:
        plant, series = manresa()
    except pytest.skip.Exception as absent:
        yield Row("Manresa", f"not run: {absent}")
        return
    for how in THINNINGS:
        yield _row(f"Manresa, {how}", [each for seed in range(7) for each in held_months(plant, series, how, seed)])
