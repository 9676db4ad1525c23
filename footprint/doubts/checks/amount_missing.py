"""Fewer amounts than a signal's `every` promises."""

from collections.abc import Iterator

from footprint.doubts.amounts import irregular_days, regular_amounts
from footprint.doubts.evidence import Evidence, Suspicion
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    for name, every_s in regular_amounts(seen):
        if days := irregular_days(seen, name, every_s)[0]:
            yield Suspicion(
                phrase(
                    "`{signal}` has missing amounts, which count as zero (days affected: {days}, the first {first}). "
                    'Import them, or give it `kind = "interval"` under [signals], so that gaps are filled. If loads '
                    "come irregularly, remove its `every`.",
                    signal=name,
                    days=len(days),
                    first=seen.record.day(days[0]),
                ),
                [name],
            )
