"""Several plants under one edition and one set of warming potentials: their total, and how they compare."""

from collections.abc import Callable, Sequence
from datetime import date

import msgspec
import numpy as np

from footprint import labels
from footprint.fleet_sums import Emission, Sums, added, known_sum
from footprint.periods import DAY_S, Floats, Span
from footprint.summary import Doubt, Gas, Summary
from footprint.wording import phrase, phrase_in

INCOMPLETE = "incomplete"
DOUBTED = "doubted"
FEWER_SOURCES = "fewer_sources"
MARKS = {
    INCOMPLETE: phrase_in("plant", "incomplete"),
    DOUBTED: phrase("doubted"),
    FEWER_SOURCES: phrase("covers fewer sources"),
}


class FleetMonth(msgspec.Struct):
    """One plant's month, cut to the span."""

    start: date
    end: date
    sums: Sums


class FleetTarget(msgspec.Struct):
    base_year: int
    year: int
    cut: float  # a share of the base year's total
    path_t_co2e: float | None  # what the path allows on the span's days; None without a complete base year


class FleetPlant(msgspec.Struct, kw_only=True):
    plant: str
    name: str
    own_method: str  # what its own pages and reports use
    own_gwp: str
    population_equivalent: float | None
    sums: Sums  # of the whole span
    months: list[FleetMonth]
    interval: tuple[float, float] | None = None
    doubts: list[Doubt] = []  # accepted ones too
    not_covered: list[str] = []
    last_year_t_co2e: float | None = None  # the same days a year earlier, if they are complete
    target: FleetTarget | None = None
    summary: Summary | None = None  # all that `outfall footprint` gives; left out where speed matters
    marks: list[str] = []  # keys of MARKS
    rank_per_m3: int | None = None  # 1 is the lowest intensity; a marked plant has no rank
    rank_per_pe: int | None = None

    @property
    def total_t_co2e(self) -> float | None:
        return self.sums.total_t_co2e

    @property
    def kg_co2e_per_m3(self) -> float | None:
        total, volume = self.total_t_co2e, self.sums.volume_m3
        return total * 1000 / volume if total is not None and volume else None

    @property
    def kg_co2e_per_pe_year(self) -> float | None:
        total, people = self.total_t_co2e, self.population_equivalent
        if total is None or not people or not self.sums.seconds:
            return None
        return total * 1000 / people * 365 * DAY_S / self.sums.seconds

    @property
    def against_last_year(self) -> float | None:
        """The change as a share. None if this span is incomplete: a gap is not a fall."""
        return self._against(self.last_year_t_co2e)

    @property
    def against_target(self) -> float | None:
        """Above the path, as a share of it; negative is below."""
        return self._against(self.target.path_t_co2e if self.target else None)

    def _against(self, other: float | None) -> float | None:
        total = self.total_t_co2e
        return total / other - 1 if total is not None and other and self.sums.complete else None


class Comparison(msgspec.Struct):
    """Like for like: only the plants that have a complete figure on both sides."""

    plants: list[str]
    t_co2e: float
    other_t_co2e: float  # last year's, or the path's

    @property
    def change(self) -> float:
        return self.t_co2e / self.other_t_co2e - 1


class Fleet(msgspec.Struct, kw_only=True):
    start: date
    end: date
    method: str
    gwp: str
    total_t_co2e: float | None
    interval: tuple[float, float] | None
    complete: bool
    provisional: bool
    volume_m3: float | None
    kg_co2e_per_m3: float | None  # this and the next: of the complete plants that have such a figure
    kg_co2e_per_pe_year: float | None
    sources: dict[str, float | None]  # t CO2e, in the order shown
    gases: dict[str, Gas]
    scopes: dict[str, float]
    last_year: Comparison | None
    target: Comparison | None
    plants: list[FleetPlant]  # by rank per m3, then those without a rank by name
    behind_since: float | None = None  # if kept figures served that lack the readings after this instant

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


def interval_of(draws: Floats | None, figure: float | None) -> tuple[float, float] | None:
    """The middle 95 % of the draws, taken as for one plant's figures."""
    if draws is None or figure is None:
        return None
    ordered, tail = np.sort(draws), len(draws) // 40
    low, high = float(ordered[tail - 1 : tail + 1].mean()), float(ordered[-tail - 1 : -tail + 1].mean())
    return min(low, figure), max(high, figure)


def by_source(emissions: Sequence[Emission]) -> dict[str, float | None]:
    """In t CO2e, in the order shown."""
    present = {each.source for each in emissions}
    return {
        source: known_sum(each.t_co2e for each in emissions if each.source == source)
        for source in labels.SOURCES
        if source in present
    }


def combine(members: Sequence[tuple[FleetPlant, Floats | None]], span: Span, method: str, gwp: str) -> Fleet:
    """Each plant comes with its total's draws. Added one by one, they share factors and keep sensors apart."""
    plants = [msgspec.structs.replace(plant) for plant, _ in members]
    _mark(plants)
    per_m3 = _ranks(plants, lambda plant: plant.kg_co2e_per_m3)
    per_pe = _ranks(plants, lambda plant: plant.kg_co2e_per_pe_year)
    for plant in plants:
        plant.rank_per_m3, plant.rank_per_pe = per_m3.get(plant.plant), per_pe.get(plant.plant)
    plants.sort(key=lambda plant: (plant.rank_per_m3 is None, plant.rank_per_m3 or 0, plant.name, plant.plant))
    whole = added([plant.sums for plant in plants])
    total = known_sum(plant.total_t_co2e for plant in plants)
    drawn = [draws for plant, draws in members if draws is not None and plant.total_t_co2e is not None]
    gases: dict[str, Gas] = {}
    scopes: dict[str, float] = {}
    for each in whole.emissions:
        if each.t_co2e is not None:
            gas = gases.setdefault(each.gas, Gas(0.0, 0.0))
            gas.t, gas.t_co2e = gas.t + (each.gas_t or 0.0), gas.t_co2e + each.t_co2e
            scopes[str(each.scope)] = scopes.get(str(each.scope), 0.0) + each.t_co2e
    complete = [plant for plant in plants if plant.sums.complete]
    return Fleet(
        start=span.first,
        end=span.last,
        method=method,
        gwp=gwp,
        total_t_co2e=total,
        interval=interval_of(np.sum(drawn, axis=0) if drawn else None, total),
        complete=bool(plants) and len(complete) == len(plants),
        provisional=whole.provisional,
        volume_m3=whole.volume_m3,
        kg_co2e_per_m3=_weighted([(each.kg_co2e_per_m3, each.sums.volume_m3) for each in complete]),
        kg_co2e_per_pe_year=_weighted([(each.kg_co2e_per_pe_year, each.population_equivalent) for each in complete]),
        sources=by_source(whole.emissions),
        gases=dict(sorted(gases.items())),
        scopes=dict(sorted(scopes.items())),
        last_year=_compared(complete, lambda plant: plant.last_year_t_co2e),
        target=_compared(complete, lambda plant: plant.target.path_t_co2e if plant.target else None),
        plants=plants,
    )


def _mark(plants: Sequence[FleetPlant]) -> None:
    """A source that no plant covers puts none of them at an advantage."""
    for plant in plants:
        plant.marks = []
        if not plant.sums.complete:
            plant.marks.append(INCOMPLETE)
        if any(doubt.accepted is None for doubt in plant.doubts):
            plant.marks.append(DOUBTED)
        if any(source not in other.not_covered for source in plant.not_covered for other in plants):
            plant.marks.append(FEWER_SOURCES)


def _ranks(plants: Sequence[FleetPlant], figure: Callable[[FleetPlant], float | None]) -> dict[str, int]:
    ranked = [(value, each.plant) for each in plants if not each.marks and (value := figure(each)) is not None]
    return {plant_id: rank for rank, (_, plant_id) in enumerate(sorted(ranked), start=1)}


def _weighted(pairs: Sequence[tuple[float | None, float | None]]) -> float | None:
    known = [(value, weight) for value, weight in pairs if value is not None and weight]
    return sum(value * weight for value, weight in known) / sum(weight for _, weight in known) if known else None


def _compared(plants: Sequence[FleetPlant], other: Callable[[FleetPlant], float | None]) -> Comparison | None:
    both = [(each.plant, each.total_t_co2e or 0.0, value) for each in plants if (value := other(each))]
    if not both:
        return None
    ids, totals, others = zip(*both, strict=True)
    return Comparison(list(ids), sum(totals), sum(others))
