"""An amount that has never been read, so that its source counts as zero."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion
from footprint.doubts.limits import THRESHOLDS
from footprint.periods import DAY_S
from footprint.wording import phrase

_SHORT_MONTH = 0.9  # of `every = "1 month"`


def check(seen: Evidence) -> Iterator[Suspicion]:
    """Of amounts only: any other kind without readings makes the result incomplete, not zero."""
    for name in seen.emitting_signals:
        signal = seen.plant.signals[name]
        if signal.kind != "amount" or seen.record.daily[name].readings[seen.record.days(seen.with_past)].any():
            continue
        due_days = signal.every / DAY_S * _SHORT_MONTH if signal.every else THRESHOLDS["days_without_first_load"]
        if seen.age_days >= max(due_days, THRESHOLDS["fewest_days"]):
            yield Suspicion(
                phrase(
                    "`{signal}` has no reading in this period or the year before, so its source counts as zero. Is a "
                    "bill or a delivery missing? Import it, or check the signal's `column` or `tag` under [signals].",
                    signal=name,
                ),
                [name],
            )
