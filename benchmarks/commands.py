"""How long a command takes from start to exit, and a program that only imports `outfall`. Medians of seven runs."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks.common import Row, seconds_for
from tests.support.databases import scratch_folder
from tests.support.needs import RIVERSIDE
from tests.support.processes import Outfall


def measure() -> Iterator[Row]:
    with scratch_folder() as folder:
        for work, arguments, goal_s in (
            ("`outfall --help`", ["--help"], 0.3),
            ("`calc` on Riverside", ["calc", RIVERSIDE / "plant.toml", RIVERSIDE / "readings.csv"], 2),
        ):
            elapsed_s = median(seconds_for(partial(Outfall(folder).run, *arguments)) for _ in range(7))
            yield Row(work=work, measured=f"{elapsed_s:.2f} s", goal=f"{goal_s} s", is_met=elapsed_s <= goal_s)
    importing = partial(subprocess.run, [sys.executable, "-c", "import outfall"], check=True)
    elapsed_s = median(seconds_for(importing) for _ in range(7))
    yield Row(
        work="`import outfall`, with Python's own start",
        measured=f"{elapsed_s:.2f} s",
        goal="0.3 s",
        is_met=elapsed_s <= 0.3,
    )
