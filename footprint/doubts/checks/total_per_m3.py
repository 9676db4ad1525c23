"""A total that is too large for the flow."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_in
from footprint.doubts.limits import RANGES
from footprint.doubts.wording import named, number
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    emitted = [(term.result.value * share, term) for _, term, share in seen.emissions(seen.period.span)]
    kilograms = sum(tonnes for tonnes, _ in emitted) * 1000 / seen.volume_m3
    limits = RANGES["kg_co2e_per_m3"]
    if kilograms > limits.high:
        largest = max(emitted, key=lambda each: each[0])[1]
        names = list(dict.fromkeys([*signals_in(largest), *seen.flow]))
        if seen.can_compare(names):
            yield Suspicion(
                phrase(
                    "The total is {kilograms} kg CO2e per m3; plants emit under {high}. Most comes from `{entry}`. "
                    "Is a unit wrong? Check the values of that entry in the plant file, and the `unit` of these "
                    "signals: {signals}.",
                    kilograms=number(kilograms),
                    high=number(limits.high),
                    entry=largest.entry or largest.source,
                    signals=named(names) or "–",
                ),
                names,
            )
