"""The fleet's report as a PDF whose first page stands alone. Typst gets its text as data, never as markup."""

import json
import textwrap
from importlib.resources import files
from typing import Any

import typst

from footprint import labels
from footprint.fleet import Comparison, Fleet, FleetPlant, by_source
from footprint.fleet_sums import added
from footprint.labels import number, percent
from footprint.periods import period_of
from reports import charts, tables
from reports import fleet_wording as wording
from reports.fleet_wording import change_text
from reports.pdf import _font_folder, _section, _svg
from reports.tables import Table
from storage.recompute import software_version

_FIRST_PAGE_PLANTS = 12
_FIRST_PAGE_SOURCES = 5
_PLANTS_ACROSS = 5
_MOST_CHARTED_MONTHS = 36


def render(fleet: Fleet, made_on: str) -> bytes:
    template: Any = files("reports").joinpath("fleet.typ").read_bytes()
    inputs = {"report": json.dumps(_document(fleet, made_on))}
    return bytes(typst.compile(template, sys_inputs=inputs, font_paths=[_font_folder()], ignore_system_fonts=True))


def _document(fleet: Fleet, made_on: str) -> dict[str, Any]:
    whole = fleet.complete and not any(plant.not_covered for plant in fleet.plants)
    return {
        "name": f"Fleet of {labels.counted(len(fleet.plants), 'plant')}",
        "title": f"Carbon footprint, {wording.period_text(fleet)}",
        "issue": f"Made {made_on}",
        "method": f"Method {fleet.method}, warming potentials {fleet.gwp}",
        "total": tables.sensible(fleet.total_t_co2e, fleet.interval),
        "unit": "t CO2e" if whole else "t CO2e from what is covered",
        "interval": f"95 % interval: {tables.sensible_interval(fleet.interval)}",
        "warnings": wording.warnings(fleet),
        "figures": _figures(fleet),
        "panels": [panel for panel in _panels(fleet) if panel["blocks"]],
        "sections": [section for section in _sections(fleet) if section["blocks"]],
    }


def _figures(fleet: Fleet) -> list[list[str]]:
    def compared(comparison: Comparison | None, label: str, otherwise: str) -> list[str]:
        if comparison is None:
            return ["–", otherwise]
        return [labels.change(comparison.change), label.format(some=len(comparison.plants), all=len(fleet.plants))]

    return [
        compared(fleet.last_year, "on a year earlier, at {some} of {all} plants", "no comparison with a year earlier"),
        compared(fleet.target, "on the targets' path, at {some} of {all} plants", "no comparison with a target"),
        [number(fleet.kg_co2e_per_m3, 2), "kg CO2e per m3, at the complete plants"],
        [number(fleet.kg_co2e_per_pe_year, 0), "kg CO2e per p.e. a year, at the complete plants"],
    ]


def _panels(fleet: Fleet) -> list[dict[str, Any]]:
    largest = sorted(fleet.plants, key=lambda plant: -(plant.total_t_co2e or 0))
    title = "Plants" if len(largest) <= _FIRST_PAGE_PLANTS else f"The {_FIRST_PAGE_PLANTS} largest plants"
    sources = _sources(fleet)
    return [
        _section(title, _overview(fleet, largest[:_FIRST_PAGE_PLANTS])),
        _section(
            "Largest sources, and scopes",
            [sources._replace(rows=sources.rows[:_FIRST_PAGE_SOURCES]), _scopes(fleet)],
        ),
    ]


def _sections(fleet: Fleet) -> list[dict[str, Any]]:
    notes = [[plant.name, note] for plant in fleet.plants for note in wording.plant_notes(plant, fleet)]
    groups = [fleet.plants[at : at + _PLANTS_ACROSS] for at in range(0, len(fleet.plants), _PLANTS_ACROSS)]
    return [
        _section("Gaps, doubts and notes", Table(["Plant", "Note"], notes, "ll")),
        _section("Ranking", _ranking(fleet), wording.RANKING),
        _section("Against last year and the targets", _comparisons(fleet), wording.COMPARING),
        _section("Month by month", *_months(fleet)),
        _section("Sources by plant, t CO2e", *(_sources_by_plant(fleet, group) for group in groups)),
        _section("Gases", _gases(fleet)),
        _section("Method", wording.INTERVAL, wording.STANDING, f"Outfall {software_version()}. Days are each plant's own."),
    ]


def _share(t_co2e: float | None, fleet: Fleet) -> str:
    return percent(t_co2e / fleet.total_t_co2e if t_co2e is not None and fleet.total_t_co2e else None)


def _tonnes(t_co2e: float | None, complete: bool = True) -> str:
    text = number(t_co2e, 1)
    return text if complete or t_co2e is None else f"{text} (part)"


def _rank_text(rank: int | None) -> str:
    return "–" if rank is None else str(rank)


def _overview(fleet: Fleet, plants: list[FleetPlant]) -> Table:
    rows = [
        [
            plant.name,
            tables.sensible(plant.total_t_co2e, plant.interval),
            _share(plant.total_t_co2e, fleet),
            change_text(plant.against_last_year),
            number(plant.kg_co2e_per_m3, 2),
            wording.marks_text(plant) or _rank_text(plant.rank_per_m3),
        ]
        for plant in plants
    ]
    return Table(["Plant", "t CO2e", "Share", "On last year", "kg per m3", "Rank per m3"], rows, "lrrrrr")


def _ranking(fleet: Fleet) -> Table:
    rows = [
        [
            "\n".join(filter(None, [plant.name, wording.marks_text(plant)])),
            _tonnes(plant.total_t_co2e, plant.sums.complete),
            tables.sensible_interval(plant.interval),
            number(plant.kg_co2e_per_m3, 3),
            _rank_text(plant.rank_per_m3),
            number(plant.kg_co2e_per_pe_year, 1),
            _rank_text(plant.rank_per_pe),
        ]
        for plant in fleet.plants
    ]
    total = ["Total", _tonnes(fleet.total_t_co2e, fleet.complete), tables.sensible_interval(fleet.interval), *[""] * 4]
    heading = ["Plant", "t CO2e", "95 % interval", "kg per\nm3", "Rank", "kg per p.e.\na year", "Rank"]
    return Table(heading, [*rows, total], "lrrrrrr", has_total=True)


def _comparisons(fleet: Fleet) -> Table:
    rows = [
        [
            plant.name,
            _tonnes(plant.total_t_co2e, plant.sums.complete),
            _tonnes(plant.last_year_t_co2e),
            change_text(plant.against_last_year),
            f"−{100 * plant.target.cut:g} %, {plant.target.base_year} to {plant.target.year}" if plant.target else "none",
            _tonnes(plant.target.path_t_co2e if plant.target else None),
            change_text(plant.against_target),
        ]
        for plant in fleet.plants
    ]
    return Table(["Plant", "t CO2e", "Last year", "Change", "Target", "Its path", "On the path"], rows, "lrrrrrr")


def _months(fleet: Fleet) -> list[dict[str, Any] | str]:
    spans = list(fleet.span.periods("month"))
    if not 1 < len(spans) <= _MOST_CHARTED_MONTHS or not fleet.total_t_co2e:
        return []
    names = [plant.name for plant in fleet.plants]
    bars = []
    for span in spans:
        found = {
            plant.name if names.count(plant.name) == 1 else f"{plant.name} ({plant.plant})": month.sums
            for plant in fleet.plants
            for month in plant.months
            if month.start == span.first
        }
        is_whole = span == period_of(span.first, "month") and added(list(found.values())).complete
        bars.append((f"{span.first:%b %y}", {name: sums.total_t_co2e or 0 for name, sums in found.items()}, is_whole))
    chart = charts.stacked(bars, 170)
    chart["encoding"]["color"]["legend"] = {"columns": 3, "labelLimit": 200}
    return [{"chart": _svg(chart, 600)}, "A paler month is incomplete, or is not counted to its full length."]


def _sources(fleet: Fleet) -> Table:
    ranked = sorted(fleet.sources.items(), key=lambda item: -(item[1] or 0))
    rows = [[labels.SOURCES[key], number(t_co2e, 0), _share(t_co2e, fleet)] for key, t_co2e in ranked]
    return Table(["Source", "t CO2e", "Share"], rows, "lrr")


def _scopes(fleet: Fleet) -> Table:
    rows = [[f"Scope {scope}", number(t_co2e, 0), _share(t_co2e, fleet)] for scope, t_co2e in fleet.scopes.items()]
    return Table(["Scope", "t CO2e", "Share"], rows, "lrr")


def _gases(fleet: Fleet) -> Table:
    rows = [[name, number(gas.t, 2), _tonnes(gas.t_co2e), _share(gas.t_co2e, fleet)] for name, gas in fleet.gases.items()]
    return Table(["Gas", "t of the gas", "t CO2e", "Share"], rows, "lrrr")


def _sources_by_plant(fleet: Fleet, plants: list[FleetPlant]) -> Table:
    """An empty cell is a source that the plant does not have."""

    def cell(plant: FleetPlant, source: str) -> str:
        own = [each for each in plant.sums.emissions if each.source == source]
        return _tonnes(by_source(own)[source], all(each.complete for each in own)) if own else ""

    rows = [
        [labels.SOURCES[source], *(cell(plant, source) for plant in plants), _tonnes(t_co2e)]
        for source, t_co2e in fleet.sources.items()
    ]
    totals = [_tonnes(plant.total_t_co2e, plant.sums.complete) for plant in plants]
    rows.append(["Total", *totals, _tonnes(fleet.total_t_co2e)])
    heading = ["Source", *(textwrap.fill(plant.name, 13) for plant in plants), "All plants"]
    return Table(heading, rows, "l" + "r" * (len(plants) + 1), has_total=True)
