"""The fleet's report as a PDF whose first page stands alone. Typst gets its text as data, never as markup."""

import json
from importlib.resources import files
from typing import Any

import typst

from footprint.fleet import Fleet
from reports import fleet_charts, fleet_tables, tables
from reports import fleet_wording as wording
from reports.pdf_parts import font_folder, section, svg
from storage.recompute import software_version

_FIRST_PAGE_PLANTS = 12
_FIRST_PAGE_SOURCES = 6
_PLANTS_ACROSS = 5
_PART_MEANS = "A figure marked (part) leaves out what has no readings."
_EMPTY_MEANS = "An empty cell is a source that the plant file does not describe. A dash is one without readings."


def render(fleet: Fleet, made_on: str) -> bytes:
    template: Any = files("reports").joinpath("fleet.typ").read_bytes()
    inputs = {"report": json.dumps(_document(wording.with_distinct_names(fleet), made_on))}
    return bytes(typst.compile(template, sys_inputs=inputs, font_paths=[font_folder()], ignore_system_fonts=True))


def _document(fleet: Fleet, made_on: str) -> dict[str, Any]:
    return {
        "name": wording.title(fleet),
        "title": f"Carbon footprint, {wording.period_text(fleet)}",
        "issue": f"Made {made_on}",
        "method": f"Method {fleet.method}, warming potentials {fleet.gwp}",
        "total": tables.sensible(fleet.total_t_co2e, fleet.interval),
        "unit": wording.unit_text(fleet),
        "interval": f"95 % interval: {tables.sensible_interval(fleet.interval)}",
        "warnings": wording.warnings_for_files(fleet),
        "figures": wording.key_figures(fleet),
        "panels": [panel for panel in _panels(fleet) if panel["blocks"]],
        "sections": [each for each in _sections(fleet) if each["blocks"]],
    }


def _panels(fleet: Fleet) -> list[dict[str, Any]]:
    largest = sorted(fleet.plants, key=lambda plant: -(plant.total_t_co2e or 0))
    title = "Plants" if len(largest) <= _FIRST_PAGE_PLANTS else f"The {_FIRST_PAGE_PLANTS} largest plants"
    return [
        section(title, fleet_tables.overview(fleet, largest[:_FIRST_PAGE_PLANTS]), wording.RANKING),
        section(
            "Sources, gases and scopes",
            [fleet_tables.sources(fleet, _FIRST_PAGE_SOURCES), fleet_tables.gases_and_scopes(fleet)],
        ),
        section("Over time", *_months(fleet)),
    ]


def _sections(fleet: Fleet) -> list[dict[str, Any]]:
    groups = [fleet.plants[at : at + _PLANTS_ACROSS] for at in range(0, len(fleet.plants), _PLANTS_ACROSS)]
    return [
        section("Gaps, doubts and notes", fleet_tables.notes(fleet)),
        section("Ranking", fleet_tables.ranking(fleet), None if fleet.complete else _PART_MEANS),
        section("Against last year and the targets", fleet_tables.comparisons(fleet), wording.COMPARING),
        section(
            "Sources by plant, t CO2e", *(fleet_tables.sources_by_plant(fleet, group) for group in groups), _EMPTY_MEANS
        ),
        section("Gases", fleet_tables.gases(fleet)),
        section(
            "Method", wording.INTERVAL, wording.STANDING, f"Outfall {software_version()}. Days are each plant's own."
        ),
    ]


def _months(fleet: Fleet) -> list[dict[str, Any] | str]:
    chart = fleet_charts.over_time(fleet, "plant", height=90)
    if chart is None:
        return []
    chart["encoding"]["color"]["legend"] = {"columns": 3, "labelLimit": 200}
    return [{"chart": svg(chart, 600)}, wording.PALER]
