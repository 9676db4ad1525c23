"""Too much biogas for the influent's COD."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.doubts.limits import RANGES
from footprint.doubts.sizes import USUAL, influent_cod_t
from footprint.doubts.wording import number, unit_question
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    cod_t, behind = influent_cod_t(seen)
    limits = RANGES["biogas_m3_per_kg_cod"]
    for digester in seen.period.process.digester:
        if (biogas := digester.biogas) and seen.can_compare([*signals_of(biogas), *behind]):
            ratio = seen.period.total("V", biogas).value / (cod_t * 1000)
            if ratio > limits.high:
                yield Suspicion(
                    phrase(
                        "Biogas is {ratio} m3 for each kg of influent COD; plants make under {high}. {question}",
                        ratio=number(ratio),
                        high=number(limits.high),
                        question=unit_question(seen.plant, biogas, ratio / USUAL["biogas"]),
                    ),
                    signals_of(biogas),
                    behind,
                )
