"""An influent with more nitrogen than COD."""

from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, Suspicion, signals_of
from footprint.doubts.sizes import MG_PER_L
from footprint.doubts.wording import number
from footprint.wording import phrase


def check(seen: Evidence) -> Iterator[Suspicion]:
    water = seen.period.process.water
    if not water:
        return
    cod, nitrogen = water.cod_influent, water.nitrogen_influent
    if cod and nitrogen and seen.days >= 1:
        cod_mg, nitrogen_mg = (seen.period.mean("C", each).value * MG_PER_L for each in (cod, nitrogen))
        if nitrogen_mg > cod_mg:
            yield Suspicion(
                phrase(
                    "The influent's nitrogen `{nitrogen}` is {nitrogen_mg} mg/L, above its COD `{cod}` at {cod_mg} "
                    "mg/L; sewage has about a tenth as much. Are the two swapped? Check their lines under [water], "
                    "and each one's `column`.",
                    nitrogen=nitrogen.text,
                    nitrogen_mg=number(nitrogen_mg),
                    cod=cod.text,
                    cod_mg=number(cod_mg),
                ),
                signals_of(cod, nitrogen),
            )
