"""Too much sludge for the influent's COD."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.doubts.limits import RANGES
from footprint.doubts.sizes import USUAL, influent_cod_t
from footprint.doubts.wording import number, unit_question
from footprint.sources.sludge_mass import dry_t
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    cod_t, behind = influent_cod_t(seen)
    limits = RANGES["dry_sludge_per_cod"]
    process = seen.period.process
    for sludge in [*(entry.quantity for entry in process.sludge), *(entry.feed for entry in process.digester)]:
        mass = sludge.dry or sludge.wet
        names = signals_of(sludge.dry, sludge.wet, sludge.solids)
        if mass and sludge.has_dry_mass and seen.can_compare([*names, *behind]):
            ratio = dry_t(seen.period, sludge).value / cod_t
            if ratio > limits.high:
                yield Suspicion(
                    phrase(
                        "Dry sludge is {ratio} kg for each kg of influent COD; plants make under {high}. {question} "
                        "Otherwise check that a wet mass is not given as dry, and the unit of the flow.",
                        ratio=number(ratio),
                        high=number(limits.high),
                        question=unit_question(seen.plant, mass, ratio / USUAL["sludge"]),
                    ),
                    signals_of(mass),
                    [*names, *behind],
                )
