"""What the fleet's PDF, workbook, page and command say in sentences."""

from collections import Counter
from zoneinfo import ZoneInfo

from msgspec.structs import replace

from footprint import labels
from footprint.fleet import DOUBTED, INCOMPLETE, MARKS, Comparison, Fleet, FleetPlant
from footprint.periods import local_text, period_of
from reports import tables

_MOST_NAMED = 3
RANKING = (
    "Rank 1 is the lowest intensity. A plant that is incomplete, doubted or covers fewer sources has no rank, "
    "because what it leaves out would count in its favour."
)
COMPARING = (
    "A comparison takes only the plants whose figures are complete on both sides, so that a gap never shows as a "
    "fall. Last year means the same days a year earlier. A plus sign against a target means above its path, "
    "which is spread evenly over each year, so the seasons show in a shorter span."
)
INTERVAL = (
    "The total is the sum of the plants' totals. In its 95 % interval, a factor that plants share is drawn once for "
    "all of them, and each plant's sensors are drawn apart. The plants' intervals therefore do not add up to it."
)
STANDING = (
    "This report is worked out from the readings as they stand, and Outfall keeps no copy of it. "
    "It claims conformity with no standard."
)
PALER = "A paler bar is incomplete, or is not counted to its full length."


def title(fleet: Fleet) -> str:
    return f"Fleet of {labels.counted(len(fleet.plants), 'plant')}"


def unit_text(fleet: Fleet) -> str:
    is_whole = fleet.complete and not any(plant.not_covered for plant in fleet.plants)
    return "t CO2e" if is_whole else "t CO2e from what is covered"


def key_figures(fleet: Fleet) -> list[tuple[str, str]]:
    """Each figure with what it is, to stand under the total."""

    def compared(comparison: Comparison | None, label: str, otherwise: str) -> tuple[str, str]:
        if comparison is None:
            return "–", otherwise
        return labels.change(comparison.change), label.format(some=len(comparison.plants), all=len(fleet.plants))

    return [
        compared(fleet.last_year, "on a year earlier, at {some} of {all} plants", "no comparison with a year earlier"),
        compared(fleet.target, "against the targets' path, at {some} of {all} plants", "no comparison with a target"),
        (labels.number(fleet.kg_co2e_per_m3, 2), "kg CO2e per m3, at the complete plants"),
        (labels.number(fleet.kg_co2e_per_pe_year, 0), "kg CO2e per p.e. a year, at the complete plants"),
    ]


def period_text(fleet: Fleet) -> str:
    if fleet.span == period_of(fleet.start, "month"):
        return f"{fleet.start:%B %Y}"
    if fleet.span == period_of(fleet.start, "year"):
        return str(fleet.start.year)
    return f"{fleet.start} to {fleet.end}"


def with_distinct_names(fleet: Fleet) -> Fleet:
    """Plants that share a name get their id after it."""
    counts = Counter(plant.name for plant in fleet.plants)
    plants = [
        replace(each, name=f"{each.name} ({each.plant})") if counts[each.name] > 1 else each for each in fleet.plants
    ]
    return replace(fleet, plants=plants)


def gas_name(gas: str) -> str:
    return "Mixed, as CO2e" if gas == "CO2e" else gas


def marks_text(plant: FleetPlant) -> str:
    return ", ".join(MARKS[mark] for mark in plant.marks)


def _some(names: list[str]) -> str:
    named = ", ".join(names[:_MOST_NAMED])
    return named if len(names) <= _MOST_NAMED else f"{named} and {len(names) - _MOST_NAMED} more"


def _names(plants: list[FleetPlant]) -> str:
    return _some([plant.name for plant in plants])


def warnings(fleet: Fleet) -> list[str]:
    """To stand beside the total."""
    found = []
    if incomplete := [plant for plant in fleet.plants if INCOMPLETE in plant.marks]:
        found.append(f"Incomplete: {_names(incomplete)}. The total leaves out what has no readings, so it is too low.")
    if partial := [plant for plant in fleet.plants if plant.not_covered]:
        sources = tables.not_covered_names(list(dict.fromkeys(key for each in partial for key in each.not_covered)))
        found.append(f"Not all usual sources are covered at {_names(partial)}. Left out there: {sources}.")
    if doubted := [plant for plant in fleet.plants if DOUBTED in plant.marks]:
        found.append(f"Figures are in doubt at {_names(doubted)}. Read the doubts before signing.")
    if fleet.provisional:
        found.append("Provisional: the period has not ended.")
    return found


def warnings_for_files(fleet: Fleet) -> list[str]:
    """A file outlives the page that it came from, so it names the moment up to which it is current."""
    if fleet.behind_since is None:
        return warnings(fleet)
    moment = local_text(fleet.behind_since, ZoneInfo("UTC"))
    return [*warnings(fleet), f"Readings that arrived after {moment} UTC may be missing from these figures."]


def plant_notes(plant: FleetPlant, fleet: Fleet) -> list[str]:
    """Why it is marked, and why its own report may give another figure."""
    notes = []
    if plant.total_t_co2e is None:
        notes.append("It has no figure for these days, and adds nothing to the total.")
    elif not plant.sums.complete:
        months = _some([f"{month.start:%B %Y}" for month in plant.months if not month.sums.complete])
        notes.append(f"Incomplete in {months}: there is no reading of {', '.join(plant.sums.missing)}.")
    if plant.not_covered:
        notes.append(f"Not covered: {tables.not_covered_names(plant.not_covered)}.")
    notes += tables.doubt_lines(plant.doubts)
    if (plant.own_method, plant.own_gwp) != (fleet.method, fleet.gwp):
        notes.append(
            f"Its own reports use {plant.own_method} with {plant.own_gwp}, so their figures may differ from these."
        )
    if plant.target and plant.target.path_t_co2e is None:
        base_year = plant.target.base_year
        notes.append(f"Its target has no path for these days. That needs a complete base year, {base_year}, first.")
    return notes


def change_text(share: float | None) -> str:
    return "–" if share is None else labels.change(share)
