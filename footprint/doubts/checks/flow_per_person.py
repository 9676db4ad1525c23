"""A flow that is too large or too small for the population."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion
from footprint.doubts.limits import RANGES
from footprint.doubts.sizes import USUAL
from footprint.doubts.wording import number, unit_question
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    people, water = seen.plant.site.plant.population_equivalent, seen.period.process.water
    if people and water and seen.can_compare(seen.flow):
        litres, limits = seen.volume_m3 * 1000 / seen.days / people, RANGES["litres_per_person_day"]
        if limits.exclude(litres):
            yield Suspicion(
                phrase(
                    "The flow is {litres} L a day for each population equivalent; plants get {low} to {high}. "
                    "{question} Otherwise check `population_equivalent` under [plant].",
                    litres=number(litres),
                    low=number(limits.low),
                    high=number(limits.high),
                    question=unit_question(seen.plant, water.flow, litres / USUAL["litres"]),
                ),
                seen.flow,
            )
