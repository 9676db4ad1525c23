"""Checks for figures that rest on too little, or on readings that wait for a decision."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from footprint.doubts.evidence import Evidence, Suspicion, signals_in, signals_of
from footprint.doubts.limits import THRESHOLDS
from footprint.doubts.wording import named
from footprint.periods import DAY_S, local_text
from footprint.wording import phrase

_SHORT_MONTH = 0.9  # of `every = "1 month"`
_SHORTEST_DECADE_DAYS = 8
_FIRST_DAY = 25 / 24  # days, at its longest; it is bound to be partly filled


def never_read(seen: Evidence) -> Iterator[Suspicion]:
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


def thin_evidence(seen: Evidence) -> Iterator[Suspicion]:
    month = seen.accounts[0].period.month
    hours = month.grid.hours(seen.asked)
    elapsed_s, fewest_days = float(month.elapsed_s[hours].sum()), THRESHOLDS["fewest_days"]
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


def overload_on_one_sample(seen: Evidence) -> Iterator[Suspicion]:
    water = seen.period.process.water
    if water is None or seen.age_days < 1:
        return
    if not any(term.source == "aerobic_ch4" and term.result.value * share > 0 for _, term, share in seen.emitted):
        return
    overloaded = {account.period.span for account in seen.accounts if account.overloaded}
    for name in signals_of(water.cod_effluent, water.cod_aerobic):
        readings = seen.record.daily[name].readings
        if sum(readings[seen.record.days(span)].sum() for span in overloaded) <= 1:
            yield Suspicion(
                phrase(
                    "The overload from {first} to {last}, and all its methane, rests on one sample of `{signal}`. Is "
                    "that sample right? Confirm it with another, or correct or exclude it.",
                    first=min(overloaded).first,
                    last=max(overloaded).last,
                    signal=name,
                ),
                [name],
            )
            return


def _moves_total(seen: Evidence, name: str, share: float) -> bool:
    """Whether it matters if the signal is off by this share, either way."""
    return seen.moves_total(name, lambda _: 1 + share) or seen.moves_total(name, lambda _: max(1 - share, 0))


def open_conflicts(seen: Evidence) -> Iterator[Suspicion]:
    first, last = seen.asked.instants(seen.plant.zone)
    conflicts = [each for each in seen.record.loose.conflicts if first <= each.at < last]
    for name in seen.emitting_signals:
        if not (own := [each for each in conflicts if each.signal == name]):
            continue
        signal, course, days = seen.plant.signals[name], seen.record.daily[name], seen.record.days(seen.asked)
        by_time: dict[float, float] = defaultdict(float)
        for each in own:
            by_time[each.at] = max(by_time[each.at], abs(each.value - each.standing))
        size = abs(float(np.nansum(course.value[days] * course.weight[days])))
        if signal.holds:
            size *= course.readings[days].sum() / max(course.weight[days].sum(), 1)  # the sum of its readings
        at_stake = max(by_time.values()) if signal.kind == "meter" else sum(by_time.values())
        if size and _moves_total(seen, name, at_stake / size):
            largest = max(own, key=lambda each: abs(each.value - each.standing))
            yield Suspicion(
                phrase(
                    "`{signal}` has conflicting values that could move the total (times affected: {times}). At "
                    "{when}, {standing:.10g} stands and {later:.10g} came later. Was a file revised? Settle the "
                    "conflicts, or import the right file with --replace.",
                    signal=name,
                    times=len(by_time),
                    when=local_text(largest.at, seen.plant.zone),
                    standing=largest.standing,
                    later=largest.value,
                ),
                [name],
            )


def meter_undecided(seen: Evidence) -> Iterator[Suspicion]:
    first = seen.asked.instants(seen.plant.zone)[0]
    for name in seen.emitting_signals:
        waiting = [each for each in seen.findings(name, seen.asked) if each.kind == "undecided"]
        waiting_s = sum(min(each.end, seen.until) - max(each.start, first) for each in waiting)
        if waiting_s > 0 and seen.age_days >= 1 and _moves_total(seen, name, waiting_s / (seen.until - first)):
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
