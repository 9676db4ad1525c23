"""Too little sludge for the influent's COD."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.doubts.limits import RANGES
from footprint.doubts.sizes import USUAL, influent_cod_t
from footprint.doubts.wording import number, unit_question
from footprint.sources.sludge_mass import dry_t
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    """Of all routes together, since one of them may well be small."""
    cod_t, behind = influent_cod_t(seen)
    least = RANGES["dry_sludge_per_cod"].low
    routes = [entry.quantity for entry in seen.period.process.sludge]
    names = signals_of(*(part for each in routes for part in (each.dry, each.wet, each.solids)))
    if routes and all(each.has_dry_mass for each in routes) and seen.can_compare([*names, *behind]):
        ratio = sum(dry_t(seen.period, each).value for each in routes) / cod_t
        if 0 < ratio < least and (mass := routes[0].dry or routes[0].wet):
            yield Suspicion(
                phrase(
                    "Dry sludge is {ratio} kg for each kg of influent COD; plants make over {least}. {question} "
                    "Otherwise check the unit of the flow.",
                    ratio=number(ratio),
                    least=number(least),
                    question=unit_question(seen.plant, mass, ratio / USUAL["sludge"]),
                ),
                signals_of(mass),
                [*names, *behind],
            )
