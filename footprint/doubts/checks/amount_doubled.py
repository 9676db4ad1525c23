"""More amounts than a signal's `every` allows."""

from collections.abc import Iterator

from footprint.doubts.amounts import irregular_days, regular_amounts
from footprint.doubts.evidence import Evidence, Suspicion
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    for name, every_s in regular_amounts(seen):
        if days := irregular_days(seen, name, every_s)[1]:
            yield Suspicion(
                phrase(
                    "`{signal}` has more amounts than its `every` allows, and all are added (days affected: {days}, "
                    "the first {first}). Was a revised value counted twice? Exclude the old one, or give the signal "
                    '`kind = "interval"` under [signals]. If loads come irregularly, remove its `every`.',
                    signal=name,
                    days=len(days),
                    first=seen.record.day(days[0]),
                ),
                [name],
            )
