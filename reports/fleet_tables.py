"""The fleet's tables, for its PDF, its page and the command line."""

import textwrap

from footprint import labels
from footprint.fleet import Fleet, FleetPlant, FleetTarget, by_source
from footprint.fleet_sums import known_sum
from footprint.labels import number, percent
from footprint.wording import phrase, phrase_in, unit
from languages import translated
from reports import fleet_wording as wording
from reports import tables
from reports.fleet_wording import change_text
from reports.tables import Table


def share(t_co2e: float | None, fleet: Fleet) -> str:
    """Tonnes as a percentage of the fleet's total, in words for a table."""
    return percent(t_co2e / fleet.total_t_co2e if t_co2e is not None and fleet.total_t_co2e else None)


def tonnes(t_co2e: float | None, complete: bool = True) -> str:
    """Tonnes to one decimal, marked "(part)" where the figure is incomplete."""
    text = number(t_co2e, 1)
    return text if complete or t_co2e is None else phrase("{figure} (part)", figure=text)


def rank_text(rank: int | None) -> str:
    return "–" if rank is None else str(rank)


def _marked_name(plant: FleetPlant) -> str:
    if not plant.marks:
        return plant.name
    return phrase("{plant} – {marks}", plant=plant.name, marks=wording.marks_text(plant))


def _target_text(target: FleetTarget | None) -> str:
    if target is None:
        return phrase_in("target", "none")
    return phrase(
        "−{cut:g} % from\n{base_year} to {year}", cut=100 * target.cut, base_year=target.base_year, year=target.year
    )


def overview(fleet: Fleet, plants: list[FleetPlant]) -> Table:
    """A row for each of these plants: its total, share, changes and ranks."""
    rows = [
        [
            _marked_name(plant),
            tables.sensible(plant.total_t_co2e, plant.interval),
            share(plant.total_t_co2e, fleet),
            change_text(plant.against_last_year),
            change_text(plant.against_target),
            number(plant.kg_co2e_per_m3, 2),
            rank_text(plant.rank_per_m3),
            rank_text(plant.rank_per_pe),
        ]
        for plant in plants
    ]
    heading: list[str] = [
        phrase("Plant"),
        unit("t CO2e"),
        phrase("Share"),
        phrase("On last\nyear"),
        phrase("Against its\ntarget"),
        phrase("kg per\nm3"),
        phrase("Rank\nper m3"),
        phrase("Rank\nper p.e."),
    ]
    return Table(heading, rows, "lrrrrrrr")


def ranking(fleet: Fleet) -> Table:
    rows = [
        [
            _marked_name(plant),
            tonnes(plant.total_t_co2e, plant.sums.complete),
            tables.sensible_interval(plant.interval),
            number(plant.kg_co2e_per_m3, 3),
            rank_text(plant.rank_per_m3),
            number(plant.kg_co2e_per_pe_year, 1),
            rank_text(plant.rank_per_pe),
        ]
        for plant in fleet.plants
    ]
    total = [
        phrase("Total"),
        tonnes(fleet.total_t_co2e, fleet.complete),
        tables.sensible_interval(fleet.interval),
        *[""] * 4,
    ]
    heading: list[str] = [
        phrase("Plant"),
        unit("t CO2e"),
        phrase("95 % interval"),
        phrase("kg per\nm3"),
        phrase("Rank"),
        phrase("kg per p.e.\na year"),
        phrase("Rank"),
    ]
    return Table(heading, [*rows, total], "lrrrrrr", has_total=True)


def comparisons(fleet: Fleet) -> Table:
    """Each plant against the year before and against its target."""
    rows = [
        [
            plant.name,
            tonnes(plant.total_t_co2e, plant.sums.complete),
            tonnes(plant.last_year_t_co2e),
            change_text(plant.against_last_year),
            _target_text(plant.target),
            tonnes(plant.target.path_t_co2e if plant.target else None),
            change_text(plant.against_target),
        ]
        for plant in fleet.plants
    ]
    return Table(
        [
            phrase("Plant"),
            unit("t CO2e"),
            phrase_in("comparison", "Last year"),
            phrase_in("comparison", "Change"),
            phrase("Target"),
            phrase("Its path\nallows"),
            phrase("Against\nthe path"),
        ],
        rows,
        "lrrrrrr",
    )


def _shares(fleet: Fleet, heading: str, parts: list[tuple[str, float | None]]) -> Table:
    decimals = 0 if (fleet.total_t_co2e or 0) >= 1000 else 1
    rows = [[name, number(t_co2e, decimals), share(t_co2e, fleet)] for name, t_co2e in parts]
    return Table([heading, unit("t CO2e"), phrase("Share")], rows, "lrr")


def sources(fleet: Fleet, most: int | None = None) -> Table:
    """The fleet's sources, largest first; those after the first `most` are added up in one row."""
    ranked = sorted(fleet.sources.items(), key=lambda item: -(item[1] or 0))
    parts = [(labels.SOURCES[key], t_co2e) for key, t_co2e in ranked[:most]]
    if rest := ranked[len(parts) :]:
        parts.append((phrase("Other sources"), known_sum(t_co2e for _, t_co2e in rest)))
    return _shares(fleet, phrase("Source"), parts)


def gases_and_scopes(fleet: Fleet) -> Table:
    parts: list[tuple[str, float | None]] = [(wording.gas_name(name), gas.t_co2e) for name, gas in fleet.gases.items()]
    parts += [(wording.scope_name(scope), t_co2e) for scope, t_co2e in fleet.scopes.items()]
    return _shares(fleet, phrase("By gas, then by scope"), parts)


def gases(fleet: Fleet) -> Table:
    rows = [
        [wording.gas_name(name), number(gas.t, 2), tonnes(gas.t_co2e), share(gas.t_co2e, fleet)]
        for name, gas in fleet.gases.items()
    ]
    return Table([phrase("Gas"), phrase("t of the gas"), unit("t CO2e"), phrase("Share")], rows, "lrrr")


def sources_by_plant(fleet: Fleet, plants: list[FleetPlant]) -> Table:
    def cell(among: list[FleetPlant], source: str) -> str:
        own = [each for plant in among for each in plant.sums.emissions if each.source == source]
        return tonnes(by_source(own)[source], all(each.complete for each in own)) if own else ""

    rows = [
        [labels.SOURCES[source], *(cell([plant], source) for plant in plants), cell(fleet.plants, source)]
        for source in fleet.sources
    ]
    totals = [tonnes(plant.total_t_co2e, plant.sums.complete) for plant in plants]
    rows.append([phrase("Total"), *totals, tonnes(fleet.total_t_co2e, fleet.complete)])
    heading = [phrase("Source"), *(textwrap.fill(plant.name, 13) for plant in plants), phrase("All plants")]
    return Table(heading, rows, "l" + "r" * (len(plants) + 1), has_total=True)


def notes(fleet: Fleet) -> Table:
    rows = [[plant.name, note] for plant in fleet.plants for note in wording.plant_notes(plant, fleet)]
    return Table([phrase("Plant"), phrase("Note")], rows, "ll")


def on_one_line(table: Table) -> Table:
    """In the language being spoken, without the line breaks that fit it to a sheet of paper."""
    heading, *rows = ([translated(cell).replace("\n", " ") for cell in row] for row in [table.heading, *table.rows])
    return table._replace(heading=heading, rows=rows)
