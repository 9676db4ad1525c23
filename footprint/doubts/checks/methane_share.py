"""A share of methane that no biogas has."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.doubts.limits import RANGES
from footprint.doubts.wording import number
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    limits = RANGES["methane_percent"]
    for digester in seen.period.process.digester:
        if not digester.methane:
            continue
        percent = seen.period.mean("C", digester.methane).value * 100
        if limits.exclude(percent):
            yield Suspicion(
                phrase(
                    "The methane share `{methane}` is {percent} %; biogas has {low} to {high} %. Is it a fraction "
                    "read as a percentage, or another gas? Check its `unit` and `column` under [signals].",
                    methane=digester.methane.text,
                    percent=number(percent),
                    low=number(limits.low),
                    high=number(limits.high),
                ),
                signals_of(digester.methane),
            )
