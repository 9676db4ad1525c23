"""The fleet's report as a PDF whose first page stands alone. Typst gets its text as data, never as markup."""

import json
import textwrap
from importlib.resources import files
from typing import Any

import typst

from footprint import labels
from footprint.fleet import Comparison, Fleet, FleetPlant, by_source
from footprint.fleet_sums import added, known_sum
from footprint.labels import number, percent
from footprint.periods import period_of
from reports import charts, tables
from reports import fleet_wording as wording
from reports.fleet_wording import change_text
from reports.pdf_parts import font_folder, section, svg
from reports.tables import Table
from storage.recompute import software_version

_FIRST_PAGE_PLANTS = 12
_FIRST_PAGE_SOURCES = 6
_PLANTS_ACROSS = 5
_MOST_CHARTED_MONTHS = 36
_PART_MEANS = "A figure marked (part) leaves out what has no readings."
_EMPTY_MEANS = "An empty cell is a source that the plant file does not describe. A dash is one without readings."


def render(fleet: Fleet, made_on: str) -> bytes:
    template: Any = files("reports").joinpath("fleet.typ").read_bytes()
    inputs = {"report": json.dumps(_document(wording.with_distinct_names(fleet), made_on))}
    return bytes(typst.compile(template, sys_inputs=inputs, font_paths=[font_folder()], ignore_system_fonts=True))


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
        "sections": [each for each in _sections(fleet) if each["blocks"]],
    }


def _figures(fleet: Fleet) -> list[list[str]]:
    def compared(comparison: Comparison | None, label: str, otherwise: str) -> list[str]:
        if comparison is None:
            return ["–", otherwise]
        return [labels.change(comparison.change), label.format(some=len(comparison.plants), all=len(fleet.plants))]

    return [
        compared(fleet.last_year, "on a year earlier, at {some} of {all} plants", "no comparison with a year earlier"),
        compared(fleet.target, "against the targets' path, at {some} of {all} plants", "no comparison with a target"),
        [number(fleet.kg_co2e_per_m3, 2), "kg CO2e per m3, at the complete plants"],
        [number(fleet.kg_co2e_per_pe_year, 0), "kg CO2e per p.e. a year, at the complete plants"],
    ]


def _panels(fleet: Fleet) -> list[dict[str, Any]]:
    largest = sorted(fleet.plants, key=lambda plant: -(plant.total_t_co2e or 0))
    title = "Plants" if len(largest) <= _FIRST_PAGE_PLANTS else f"The {_FIRST_PAGE_PLANTS} largest plants"
    return [
        section(title, _overview(fleet, largest[:_FIRST_PAGE_PLANTS]), wording.RANKING),
        section("Sources, gases and scopes", [_largest_sources(fleet), _gases_and_scopes(fleet)]),
        section("Month by month", *_months(fleet)),
    ]


def _sections(fleet: Fleet) -> list[dict[str, Any]]:
    notes = [[plant.name, note] for plant in fleet.plants for note in wording.plant_notes(plant, fleet)]
    groups = [fleet.plants[at : at + _PLANTS_ACROSS] for at in range(0, len(fleet.plants), _PLANTS_ACROSS)]
    return [
        section("Gaps, doubts and notes", Table(["Plant", "Note"], notes, "ll")),
        section("Ranking", _ranking(fleet), None if fleet.complete else _PART_MEANS),
        section("Against last year and the targets", _comparisons(fleet), wording.COMPARING),
        section("Sources by plant, t CO2e", *(_sources_by_plant(fleet, group) for group in groups), _EMPTY_MEANS),
        section("Gases", _gases(fleet)),
        section(
            "Method", wording.INTERVAL, wording.STANDING, f"Outfall {software_version()}. Days are each plant's own."
        ),
    ]


def _share(t_co2e: float | None, fleet: Fleet) -> str:
    return percent(t_co2e / fleet.total_t_co2e if t_co2e is not None and fleet.total_t_co2e else None)


def _tonnes(t_co2e: float | None, complete: bool = True) -> str:
    text = number(t_co2e, 1)
    return text if complete or t_co2e is None else f"{text} (part)"


def _rank_text(rank: int | None) -> str:
    return "–" if rank is None else str(rank)


def _marked_name(plant: FleetPlant) -> str:
    return f"{plant.name} – {wording.marks_text(plant)}" if plant.marks else plant.name


def _overview(fleet: Fleet, plants: list[FleetPlant]) -> Table:
    rows = [
        [
            _marked_name(plant),
            tables.sensible(plant.total_t_co2e, plant.interval),
            _share(plant.total_t_co2e, fleet),
            change_text(plant.against_last_year),
            change_text(plant.against_target),
            number(plant.kg_co2e_per_m3, 2),
            _rank_text(plant.rank_per_m3),
            _rank_text(plant.rank_per_pe),
        ]
        for plant in plants
    ]
    heading = [
        "Plant",
        "t CO2e",
        "Share",
        "On last\nyear",
        "Against its\ntarget",
        "kg per\nm3",
        "Rank\nper m3",
        "Rank\nper p.e.",
    ]
    return Table(heading, rows, "lrrrrrrr")


def _ranking(fleet: Fleet) -> Table:
    rows = [
        [
            _marked_name(plant),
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
            f"−{100 * plant.target.cut:g} % from\n{plant.target.base_year} to {plant.target.year}"
            if plant.target
            else "none",
            _tonnes(plant.target.path_t_co2e if plant.target else None),
            change_text(plant.against_target),
        ]
        for plant in fleet.plants
    ]
    return Table(
        ["Plant", "t CO2e", "Last year", "Change", "Target", "Its path\nallows", "Against\nthe path"], rows, "lrrrrrr"
    )


def _months(fleet: Fleet) -> list[dict[str, Any] | str]:
    spans = list(fleet.span.periods("month"))
    if not 1 < len(spans) <= _MOST_CHARTED_MONTHS or not fleet.total_t_co2e:
        return []
    bars = []
    for span in spans:
        found = {
            plant.name: month.sums for plant in fleet.plants for month in plant.months if month.start == span.first
        }
        is_whole = span == period_of(span.first, "month") and added(list(found.values())).complete
        bars.append((f"{span.first:%b %Y}", {name: sums.total_t_co2e or 0 for name, sums in found.items()}, is_whole))
    chart = charts.stacked(bars, 120)
    chart["encoding"]["color"]["legend"] = {"columns": 3, "labelLimit": 200}
    return [{"chart": svg(chart, 600)}, "A paler month is incomplete, or is not counted to its full length."]


def _shares(fleet: Fleet, heading: str, parts: list[tuple[str, float | None]]) -> Table:
    decimals = 0 if (fleet.total_t_co2e or 0) >= 1000 else 1
    rows = [[name, number(t_co2e, decimals), _share(t_co2e, fleet)] for name, t_co2e in parts]
    return Table([heading, "t CO2e", "Share"], rows, "lrr")


def _largest_sources(fleet: Fleet) -> Table:
    ranked = sorted(fleet.sources.items(), key=lambda item: -(item[1] or 0))
    parts = [(labels.SOURCES[key], t_co2e) for key, t_co2e in ranked[:_FIRST_PAGE_SOURCES]]
    if rest := ranked[_FIRST_PAGE_SOURCES:]:
        parts.append(("Other sources", known_sum(t_co2e for _, t_co2e in rest)))
    return _shares(fleet, "Source", parts)


def _gases_and_scopes(fleet: Fleet) -> Table:
    parts: list[tuple[str, float | None]] = [(wording.gas_name(name), gas.t_co2e) for name, gas in fleet.gases.items()]
    parts += [(f"Scope {scope}", t_co2e) for scope, t_co2e in fleet.scopes.items()]
    return _shares(fleet, "By gas, then by scope", parts)


def _gases(fleet: Fleet) -> Table:
    rows = [
        [wording.gas_name(name), number(gas.t, 2), _tonnes(gas.t_co2e), _share(gas.t_co2e, fleet)]
        for name, gas in fleet.gases.items()
    ]
    return Table(["Gas", "t of the gas", "t CO2e", "Share"], rows, "lrrr")


def _sources_by_plant(fleet: Fleet, plants: list[FleetPlant]) -> Table:
    def cell(among: list[FleetPlant], source: str) -> str:
        own = [each for plant in among for each in plant.sums.emissions if each.source == source]
        return _tonnes(by_source(own)[source], all(each.complete for each in own)) if own else ""

    rows = [
        [labels.SOURCES[source], *(cell([plant], source) for plant in plants), cell(fleet.plants, source)]
        for source in fleet.sources
    ]
    totals = [_tonnes(plant.total_t_co2e, plant.sums.complete) for plant in plants]
    rows.append(["Total", *totals, _tonnes(fleet.total_t_co2e, fleet.complete)])
    heading = ["Source", *(textwrap.fill(plant.name, 13) for plant in plants), "All plants"]
    return Table(heading, rows, "l" + "r" * (len(plants) + 1), has_total=True)
