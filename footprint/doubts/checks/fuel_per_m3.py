"""Too much fuel and heat for the flow."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.doubts.limits import RANGES
from footprint.doubts.sizes import USUAL, per_m3
from footprint.doubts.wording import number, unit_question
from footprint.sources.fuel import energy_gj
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    period, limits = seen.period, RANGES["fuel_mj_per_m3"]
    totals = [(period.total("H", entry.energy).value * 1000, entry.energy) for entry in period.process.heat]
    for entry in period.process.fuel:
        burnt = period.total("FC", entry.quantity)
        try:
            totals.append((energy_gj(period, entry, burnt, entry.quantity.unit).value * 1000, entry.quantity))
        except KeyError:
            continue  # a fuel known only by its carbon has no calorific value; the total's check still sees it
    if (found := per_m3(seen, totals)) and found[0] > limits.high:
        megajoules, largest = found
        yield Suspicion(
            phrase(
                "Fuel and heat are {megajoules} MJ per m3; plants use under {high}. {question}",
                megajoules=number(megajoules),
                high=number(limits.high),
                question=unit_question(seen.plant, largest, megajoules / USUAL["mj"]),
            ),
            signals_of(largest),
            seen.flow,
        )
