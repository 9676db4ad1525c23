"""An effluent that is stronger than the influent."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.doubts.limits import RANGES, THRESHOLDS
from footprint.doubts.sizes import MG_PER_L, influents_and_effluents
from footprint.doubts.wording import number
from footprint.wording import joined, phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    for decade in seen.period.span.periods("decade"):
        if decade.last < seen.asked.first or decade.first > seen.asked.last:
            continue
        period = seen.period_of(decade)
        sentences: list[str] = []
        blamed: list[str] = []
        for what, influent, effluent in influents_and_effluents(seen):
            if effluent is None or effluent.signal in blamed:
                continue
            entering, leaving = (period.mean("C", each).value * MG_PER_L for each in (influent, effluent))
            # An influent far below any sewage is in the wrong unit, which its own check says.
            if leaving > entering * THRESHOLDS["effluent_over_influent"] > RANGES[f"{what}_mg_per_l"].low / 10:
                sentences.append(
                    phrase(
                        "From {first} to {last} the effluent's `{effluent}` is {leaving} mg/L, above the influent's "
                        "`{influent}` at {entering} mg/L.",
                        first=decade.first,
                        last=decade.last,
                        effluent=effluent.text,
                        leaving=number(leaving),
                        influent=influent.text,
                        entering=number(entering),
                    )
                )
                blamed += signals_of(influent, effluent)
        if sentences:
            cure = phrase("Are the two swapped? Check their lines under [water], and each one's `column` and `unit`.")
            yield Suspicion(joined([*sentences, cure], " "), blamed)
            return
