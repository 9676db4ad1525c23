"""Run the benchmarks that are named, or those of the speed table."""

import os
import sys
from collections.abc import Callable, Iterator

from benchmarks import (
    alert_quality,
    api,
    calibration,
    commands,
    endurance,
    files,
    fleet,
    fleet_page,
    held_rate,
    history,
    intake,
    latency,
    mistakes,
    node_red,
    rebuilding,
)
from benchmarks.common import Row, new_database
from storage import schema
from tests.support.databases import embedded_server

ON_EACH_DATABASE: dict[str, Callable[[str], Iterator[Row]]] = {
    "intake": intake.measure,
    "node-red": node_red.measure,
    "held-rate": held_rate.measure,
    "api-posts": api.measure_posts,
    "api-month": api.measure_month,
    "latency": latency.measure,
    "history": history.measure,
    "rebuild": rebuilding.measure,
    "fleet": fleet.measure,
    "fleet-page": fleet_page.measure,
    "files": files.measure_import,
}
ONCE: dict[str, Callable[[], Iterator[Row]]] = {
    "commands": commands.measure,
    "files": files.measure_calc,
    "alerts": alert_quality.measure,
    "mistakes": mistakes.measure,
    "calibration": calibration.measure,
    "faults": endurance.faults,
    "jams": endurance.jams,
    "soak": endurance.soak,
}


def show(place: str, rows: Iterator[Row]) -> None:
    for row in rows:
        verdict = {True: "met", False: "MISSED", None: ""}[row.is_met]
        print(f"| {row.work} | {place} | {row.measured} | {row.goal} | {verdict} |", flush=True)


def main(names: list[str]) -> None:
    if unknown := set(names) - {*ON_EACH_DATABASE, *ONCE}:
        sys.exit(f"no benchmark {unknown.pop()}; choose from {', '.join(ON_EACH_DATABASE | ONCE)}")
    print("| Work | Database | Measured | Goal | |\n|---|---|---|---|---|", flush=True)
    for name in names:
        if name in ONCE:
            show("", ONCE[name]())
        if name not in ON_EACH_DATABASE:
            continue
        with embedded_server() as embedded:
            for server in filter(None, [embedded, os.environ.get("OUTFALL_TEST_DATABASE_URL")]):
                with new_database(server) as (_, database), database.transaction() as connection:
                    place = schema.describe(connection)
                show(place, ON_EACH_DATABASE[name](server))


if __name__ == "__main__":
    main(sys.argv[1:] or [*ON_EACH_DATABASE, "commands"])
