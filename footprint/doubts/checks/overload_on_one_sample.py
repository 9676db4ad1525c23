"""An overload that rests on a single sample."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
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
