"""The fleet's figures as JSON and as one tidy CSV, and the files of its report."""

import csv
import io
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import msgspec

from footprint.fleet import Comparison, Fleet, FleetPlant
from footprint.periods import period_of

KINDS = ("pdf", "xlsx", "csv", "json")
CSV_HEADING = [
    "plant", "name", "start", "end", "source", "gas", "scope", "gas_t", "t_co2e", "complete", "provisional", "marks",
    "method", "gwp",
]  # fmt: skip


def file_name(fleet: Fleet, kind: str) -> str:
    """If the figures lag it says since when, because the CSV has no other place for that."""
    if fleet.behind_since is None:
        return f"{_stem(fleet)}.{kind}"
    return f"{_stem(fleet)}-as-of-{datetime.fromtimestamp(fleet.behind_since, UTC):%Y-%m-%d-%H%M}-UTC.{kind}"


def _stem(fleet: Fleet) -> str:
    if fleet.span == period_of(fleet.start, "year"):
        return f"fleet-{fleet.start:%Y}"
    if fleet.span == period_of(fleet.start, "month"):
        return f"fleet-{fleet.start:%Y-%m}"
    return f"fleet-{fleet.start}-to-{fleet.end}"


def render(fleet: Fleet, kind: str, made_on: str) -> bytes:
    """`kind` is one of KINDS."""
    if kind == "json":
        return msgspec.json.format(msgspec.json.encode(json_content(fleet)), indent=1)
    if kind == "csv":
        return csv_text(fleet).encode()
    # Their libraries take a while to load, and the page and `outfall fleet` open without them.
    from reports import fleet_pdf, fleet_workbook

    return fleet_pdf.render(fleet, made_on) if kind == "pdf" else fleet_workbook.render(fleet, made_on)


def json_content(fleet: Fleet) -> dict[str, Any]:
    """Each plant has the keys of a period of `outfall footprint`, and its place in the fleet."""
    return msgspec.structs.asdict(fleet) | {
        "last_year": _comparison(fleet.last_year),
        "target": _comparison(fleet.target),
        "plants": [_plant(plant) for plant in fleet.plants],
    }


def _comparison(comparison: Comparison | None) -> dict[str, Any] | None:
    return msgspec.structs.asdict(comparison) | {"change": comparison.change} if comparison else None


def _plant(plant: FleetPlant) -> dict[str, Any]:
    if plant.summary is None:
        raise ValueError(f"the JSON needs the summary of {plant.plant}, and this fleet was made without")
    return {
        "plant": plant.plant,
        "name": plant.name,
        **msgspec.structs.asdict(plant.summary),
        "marks": plant.marks,
        "rank_per_m3": plant.rank_per_m3,
        "rank_per_pe": plant.rank_per_pe,
        "last_year_t_co2e": plant.last_year_t_co2e,
        "against_last_year": plant.against_last_year,
        "target": plant.target,
        "against_target": plant.against_target,
        "own_method": plant.own_method,
        "own_gwp": plant.own_gwp,
    }


def csv_text(fleet: Fleet) -> str:
    """One row for a plant, month, source, gas and scope. An empty cell is unknown, never zero."""
    output = io.StringIO()
    writer = csv.DictWriter(output, CSV_HEADING, lineterminator="\n")
    writer.writeheader()
    for row in tidy_rows(fleet):
        names = {key: _as_text(str(row[key])) for key in ("plant", "name")}
        writer.writerow(row | names | {key: str(row[key]).lower() for key in ("complete", "provisional")})
    return output.getvalue()


def tidy_rows(fleet: Fleet) -> Iterator[dict[str, object]]:
    """By the names of CSV_HEADING."""
    for plant in fleet.plants:
        about = {
            "plant": plant.plant,
            "name": plant.name,
            "marks": " ".join(plant.marks),
            "method": fleet.method,
            "gwp": fleet.gwp,
        }
        yield from (about | row for row in _rows(plant))


def _rows(plant: FleetPlant) -> Iterator[dict[str, object]]:
    for month in plant.months:
        period = {"start": month.start, "end": month.end, "provisional": month.sums.provisional}
        if not month.sums.emissions:
            yield period | {"complete": month.sums.complete}
        for each in month.sums.emissions:
            yield period | {
                "source": each.source,
                "gas": each.gas,
                "scope": each.scope,
                "gas_t": each.gas_t,
                "t_co2e": each.t_co2e,
                "complete": each.complete,
            }


def _as_text(cell: str) -> str:
    """What a spreadsheet would run as a formula gets an apostrophe before it."""
    return f"'{cell}" if cell.startswith(tuple("=+-@\t\r")) else cell
