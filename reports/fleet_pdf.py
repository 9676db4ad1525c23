"""The fleet's report as a PDF whose first page stands alone. Typst gets its text as data, never as markup."""

from typing import Any

from footprint import labels
from footprint.fleet import Fleet
from footprint.wording import phrase
from languages import translated
from reports import fleet_charts, fleet_tables, tables
from reports import fleet_wording as wording
from reports.pdf_parts import compiled, section, svg
from storage.recompute import software_version

_FIRST_PAGE_PLANTS = 12
_FIRST_PAGE_SOURCES = 6
_PLANTS_ACROSS = 5
_LONGEST_WORD_BESIDE_THEM = 12  # letters
_PART_MEANS = phrase("A figure marked (part) leaves out what has no readings.")
_EMPTY_MEANS = phrase(
    "An empty cell is a source that the plant file does not describe. A dash is one without readings."
)


def render(fleet: Fleet, made_on: str) -> bytes:
    return compiled("fleet.typ", _document(wording.with_distinct_names(fleet), made_on))


def _document(fleet: Fleet, made_on: str) -> dict[str, Any]:
    return {
        "name": wording.title(fleet),
        "title": phrase("Carbon footprint, {period}", period=wording.period_text(fleet)),
        "issue": phrase("Made {day}", day=made_on),
        "method": phrase("Method {method}, warming potentials {gwp}", method=fleet.method, gwp=fleet.gwp),
        "total": tables.sensible(fleet.total_t_co2e, fleet.interval),
        "unit": wording.unit_text(fleet),
        "interval": phrase("95 % interval: {interval}", interval=tables.sensible_interval(fleet.interval)),
        "warnings": wording.warnings_for_files(fleet),
        "figures": wording.key_figures(fleet),
        "signing": [phrase("Checked by"), phrase("Signature"), phrase("Date")],
        "panels": [panel for panel in _panels(fleet) if panel["blocks"]],
        "sections": [each for each in _sections(fleet) if each["blocks"]],
    }


def _panels(fleet: Fleet) -> list[dict[str, Any]]:
    largest = sorted(fleet.plants, key=lambda plant: -(plant.total_t_co2e or 0))
    title = phrase("Plants")
    if len(largest) > _FIRST_PAGE_PLANTS:
        title = phrase("The {count} largest plants", count=_FIRST_PAGE_PLANTS)
    return [
        section(title, fleet_tables.overview(fleet, largest[:_FIRST_PAGE_PLANTS]), wording.RANKING),
        section(
            phrase("Sources, gases and scopes"),
            [fleet_tables.sources(fleet, _FIRST_PAGE_SOURCES), fleet_tables.gases_and_scopes(fleet)],
        ),
        section(phrase("Over time"), *_months(fleet)),
    ]


def _plants_across(fleet: Fleet) -> int:
    """One fewer in a language whose names of sources would run into the figures."""
    words = [word for source in fleet.sources for word in translated(labels.SOURCES[source]).split()]
    return _PLANTS_ACROSS if all(len(word) <= _LONGEST_WORD_BESIDE_THEM for word in words) else _PLANTS_ACROSS - 1


def _sections(fleet: Fleet) -> list[dict[str, Any]]:
    across = _plants_across(fleet)
    groups = [fleet.plants[at : at + across] for at in range(0, len(fleet.plants), across)]
    return [
        section(phrase("Gaps, doubts and notes"), fleet_tables.notes(fleet)),
        section(phrase("Ranking"), fleet_tables.ranking(fleet), None if fleet.complete else _PART_MEANS),
        section(phrase("Against last year and the targets"), fleet_tables.comparisons(fleet), wording.COMPARING),
        section(
            phrase("Sources by plant, t CO2e"),
            *(fleet_tables.sources_by_plant(fleet, group) for group in groups),
            _EMPTY_MEANS,
        ),
        section(phrase("Gases"), fleet_tables.gases(fleet)),
        section(
            phrase("Method"),
            wording.INTERVAL,
            wording.STANDING,
            phrase("Outfall {version}. Days are each plant's own.", version=software_version()),
        ),
    ]


def _months(fleet: Fleet) -> list[dict[str, Any] | str]:
    chart = fleet_charts.over_time(fleet, "plant", height=90)
    if chart is None:
        return []
    chart["encoding"]["color"]["legend"] = {"columns": 3, "labelLimit": 200}
    return [{"chart": svg(chart, 600)}, wording.PALER]
