"""Undecided meter readings that could move the total."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion
from footprint.doubts.stakes import matters_if_off
from footprint.periods import local_text
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    first = seen.asked.instants(seen.plant.zone)[0]
    for name in seen.emitting_signals:
        waiting = [each for each in seen.findings(name, seen.asked) if each.kind == "undecided"]
        waiting_s = sum(min(each.end, seen.until) - max(each.start, first) for each in waiting)
        if waiting_s > 0 and seen.age_days >= 1 and matters_if_off(seen, name, waiting_s / (seen.until - first)):
            yield Suspicion(
                phrase(
                    "The readings of the meter `{signal}` after {since} do not follow from those before, and are "
                    "left out until later ones decide. Was the meter replaced, or a value mistyped? Record the swap, "
                    "or correct the reading.",
                    signal=name,
                    since=local_text(waiting[0].start, seen.plant.zone),
                ),
                [name],
            )
