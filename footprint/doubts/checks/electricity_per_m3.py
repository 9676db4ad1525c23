"""Too much or too little electricity for the flow."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.doubts.limits import RANGES
from footprint.doubts.sizes import USUAL, per_m3
from footprint.doubts.wording import number, unit_question
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    process, limits = seen.period.process, RANGES["kwh_per_m3"]
    sources = [*(entry.energy for entry in process.electricity), *(entry.energy for entry in process.generation)]
    if found := per_m3(seen, [(seen.period.total("E", each).value * 1000, each) for each in sources]):
        kwh, largest = found
        awaits_bill = kwh == 0 and any(seen.plant.signals[name].kind == "amount" for name in signals_of(*sources))
        if kwh > limits.high or (0 <= kwh < limits.low and process.electricity and not awaits_bill):
            yield Suspicion(
                phrase(
                    "Electricity is {kwh} kWh per m3; plants use {low} to {high}. {question} Otherwise check the "
                    "unit of the flow.",
                    kwh=number(kwh),
                    low=number(limits.low),
                    high=number(limits.high),
                    question=unit_question(seen.plant, largest, kwh / USUAL["kwh"]),
                ),
                signals_of(largest),
                [*signals_of(*sources), *seen.flow],
            )
