"""An influent that is stronger or weaker than any sewage."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.doubts.limits import RANGES
from footprint.doubts.sizes import MG_PER_L, USUAL, influents_and_effluents
from footprint.doubts.wording import number, unit_question
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    for what, influent, _ in influents_and_effluents(seen):
        strength = seen.period.mean("C", influent).value * MG_PER_L
        limits = RANGES[f"{what}_mg_per_l"]
        if seen.days >= 1 and limits.exclude(strength):
            yield Suspicion(
                phrase(
                    "The influent's `{influent}` is {strength} mg/L; sewage has {low} to {high}. {question}",
                    influent=influent.text,
                    strength=number(strength),
                    low=number(limits.low),
                    high=number(limits.high),
                    question=unit_question(seen.plant, influent, strength / USUAL[what]),
                ),
                signals_of(influent),
            )
