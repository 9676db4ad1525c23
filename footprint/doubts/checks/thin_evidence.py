"""A large source whose readings stand for little of the time."""

from collections import defaultdict
from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_in
from footprint.doubts.limits import THRESHOLDS
from footprint.doubts.wording import named
from footprint.periods import DAY_S
from footprint.wording import phrase

_SHORTEST_DECADE_DAYS = 8
_FIRST_DAY = 25 / 24  # days, at its longest; it is bound to be partly filled


def check(seen: Evidence) -> Iterator[Suspicion]:
    month = seen.accounts[0].period.month
    hours = month.grid.hours(seen.asked)
    elapsed_s = float(month.elapsed_s[hours].sum())
    fewest_days = THRESHOLDS["fewest_days"]
    if not elapsed_s or (seen.is_running and min(seen.age_days, elapsed_s / DAY_S) < fewest_days):
        return
    tonnes: dict[str, float] = defaultdict(float)
    signals: dict[str, set[str]] = defaultdict(set)
    for _, term, share in seen.emitted:
        tonnes[term.source] += term.result.value * share
        signals[term.source].update(signals_in(term))
    large = [source for source in tonnes if tonnes[source] > THRESHOLDS["large_source"] * seen.total_t]
    coverage = {
        name: float(month.signal(name).covered_s[hours].sum()) / elapsed_s
        for name in seen.emitting_signals
        if any(name in signals[source] for source in large)
    }
    thin = [name for name, share in coverage.items() if share < THRESHOLDS["least_coverage"] - 1e-9]
    if seen.asked.length_days < _SHORTEST_DECADE_DAYS:  # one missed day says little, in a month that is well covered
        enough_s = THRESHOLDS["least_coverage"] * float(month.elapsed_s.sum())
        thin = [name for name in thin if month.signal(name).covered_s.sum() < enough_s]
    if thin and seen.age_days > _FIRST_DAY:
        yield Suspicion(
            phrase(
                "A large source rests on little: from {first} to {last} the readings of {signals} stand for as "
                "little as {percent:.0f} % of the time, and the rest is filled in. Import the missing readings, or "
                'say under [signals] how often samples are taken, as in `every = "7 d"`.',
                first=seen.asked.first,
                last=seen.asked.last,
                signals=named(thin),
                percent=min(coverage[name] for name in thin) * 100,
            ),
            thin,
        )
