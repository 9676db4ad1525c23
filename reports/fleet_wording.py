"""What the fleet's PDF, workbook, page and command say in sentences."""

from collections import Counter
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from footprint import labels
from footprint.fleet import DOUBTED, INCOMPLETE, MARKS, Fleet, FleetPlant
from footprint.periods import local_text, period_of
from footprint.wording import dated, joined, phrase, plural, unit
from reports import tables

_MOST_NAMED = 3
RANKING = phrase(
    "Rank 1 is the lowest intensity. A plant that is incomplete, doubted or covers fewer sources has no rank, "
    "because what it leaves out would count in its favour."
)
COMPARING = phrase(
    "A comparison takes only the plants whose figures are complete on both sides, so that a gap never shows as a "
    "fall. Last year means the same days a year earlier. A plus sign against a target means above its path, "
    "which is spread evenly over each year, so the seasons show in a shorter span."
)
INTERVAL = phrase(
    "The total is the sum of the plants' totals. In its 95 % interval, a factor that plants share is drawn once for "
    "all of them, and each plant's sensors are drawn apart. The plants' intervals therefore do not add up to it."
)
STANDING = phrase(
    "This report is worked out from the readings as they stand, and Outfall keeps no copy of it. "
    "It claims conformity with no standard."
)
PALER = phrase("A paler bar is incomplete, or is not counted to its full length.")


def title(fleet: Fleet) -> str:
    return plural("Fleet of {count:,} plant", "Fleet of {count:,} plants", count=len(fleet.plants))


def unit_text(fleet: Fleet) -> str:
    """The unit of the fleet's total, with a caveat where data are missing or sources not covered."""
    is_whole = fleet.complete and not any(plant.not_covered for plant in fleet.plants)
    return unit("t CO2e") if is_whole else phrase("t CO2e from what is covered")


def key_figures(fleet: Fleet) -> list[tuple[str, str]]:
    """Each figure with what it is, to stand under the total."""
    return [
        _against_last_year(fleet),
        _against_targets(fleet),
        (labels.number(fleet.kg_co2e_per_m3, 2), phrase("kg CO2e per m3, at the complete plants")),
        (labels.number(fleet.kg_co2e_per_pe_year, 0), phrase("kg CO2e per p.e. a year, at the complete plants")),
    ]


def _against_last_year(fleet: Fleet) -> tuple[str, str]:
    if fleet.last_year is None:
        return "–", phrase("no comparison with a year earlier")
    words = phrase(
        "on a year earlier, at {some} of {all} plants", some=len(fleet.last_year.plants), all=len(fleet.plants)
    )
    return labels.change(fleet.last_year.change), words


def _against_targets(fleet: Fleet) -> tuple[str, str]:
    if fleet.target is None:
        return "–", phrase("no comparison with a target")
    words = phrase(
        "against the targets' path, at {some} of {all} plants", some=len(fleet.target.plants), all=len(fleet.plants)
    )
    return labels.change(fleet.target.change), words


def period_text(fleet: Fleet) -> str:
    if fleet.span == period_of(fleet.start, "month"):
        return dated(fleet.start, "month")
    if fleet.span == period_of(fleet.start, "year"):
        return str(fleet.start.year)
    return phrase("{first} to {last}", first=fleet.start, last=fleet.end)


def with_distinct_names(fleet: Fleet) -> Fleet:
    """Plants that share a name get their id after it."""
    counts = Counter(plant.name for plant in fleet.plants)
    plants = [
        replace(each, name=f"{each.name} ({each.plant})") if counts[each.name] > 1 else each for each in fleet.plants
    ]
    return replace(fleet, plants=plants)


def gas_name(gas: str) -> str:
    return phrase("Mixed, as CO2e") if gas == "CO2e" else unit(gas)


def scope_name(scope: int | str) -> str:
    return phrase("Scope {scope}", scope=scope)


def marks_text(plant: FleetPlant) -> str:
    return joined(MARKS[mark] for mark in plant.marks)


def _some(names: list[str]) -> str:
    named = joined(names[:_MOST_NAMED])
    if len(names) <= _MOST_NAMED:
        return named
    return phrase("{names} and {count} more", names=named, count=len(names) - _MOST_NAMED)


def _names(plants: list[FleetPlant]) -> str:
    return _some([plant.name for plant in plants])


def warnings(fleet: Fleet) -> list[str]:
    """To stand beside the total."""
    found: list[str] = []
    if incomplete := [plant for plant in fleet.plants if INCOMPLETE in plant.marks]:
        found.append(
            phrase(
                "Incomplete: {plants}. The total leaves out what has no readings, so it is too low.",
                plants=_names(incomplete),
            )
        )
    if partial := [plant for plant in fleet.plants if plant.not_covered]:
        sources = tables.not_covered_names(list(dict.fromkeys(key for each in partial for key in each.not_covered)))
        found.append(
            phrase(
                "Not all usual sources are covered at {plants}. Left out there: {sources}.",
                plants=_names(partial),
                sources=sources,
            )
        )
    if doubted := [plant for plant in fleet.plants if DOUBTED in plant.marks]:
        found.append(
            phrase("Figures are in doubt at {plants}. Read the doubts before signing.", plants=_names(doubted))
        )
    if fleet.provisional:
        found.append(phrase("Provisional: the period has not ended."))
    return found


def warnings_for_files(fleet: Fleet) -> list[str]:
    """A file outlives the page that it came from, so it names the moment up to which it is current."""
    if fleet.behind_since is None:
        return warnings(fleet)
    return [*warnings(fleet), lag_text(fleet.behind_since)]


def lag_text(behind_since: float) -> str:
    moment = local_text(behind_since, ZoneInfo("UTC"))
    return phrase("Readings that arrived after {moment} UTC may be missing from these figures.", moment=moment)


def plant_notes(plant: FleetPlant, fleet: Fleet) -> list[str]:
    """Why it is marked, and why its own report may give another figure."""
    notes: list[str] = []
    if plant.total_t_co2e is None:
        notes.append(phrase("It has no figure for these days, and adds nothing to the total."))
    elif not plant.sums.complete:
        months = _some([dated(month.start, "month") for month in plant.months if not month.sums.complete])
        notes.append(
            phrase(
                "Incomplete in {months}: there is no reading of {signals}.",
                months=months,
                signals=joined(plant.sums.missing),
            )
        )
    if plant.not_covered:
        notes.append(phrase("Not covered: {sources}.", sources=tables.not_covered_names(plant.not_covered)))
    notes += tables.doubt_lines(plant.doubts)
    if (plant.own_method, plant.own_gwp) != (fleet.method, fleet.gwp):
        notes.append(
            phrase(
                "Its own reports use {method} with {gwp}, so their figures may differ from these.",
                method=plant.own_method,
                gwp=plant.own_gwp,
            )
        )
    if plant.target and plant.target.path_t_co2e is None:
        notes.append(
            phrase(
                "Its target has no path for these days. That needs a complete base year, {year}, first.",
                year=plant.target.base_year,
            )
        )
    return notes


def change_text(share: float | None) -> str:
    return "–" if share is None else labels.change(share)
