"""What the doubts about a figure's size have in common."""

import math
from collections.abc import Iterator

from footprint.doubts.evidence import Evidence, signals_of
from footprint.plant.fields import Input
from footprint.sources.treatment_methane import cod_load

MG_PER_L = 1e6  # in a t/m3
# Only to suggest a likelier unit, never to judge.
USUAL = {"litres": 200, "kwh": 0.5, "mj": 0.5, "cod": 550, "bod": 250, "nitrogen": 50, "sludge": 0.35, "biogas": 0.2}


def influents_and_effluents(seen: Evidence) -> Iterator[tuple[str, Input, Input | None]]:
    if water := seen.period.process.water:
        for what in ("cod", "bod", "nitrogen"):
            if influent := getattr(water, f"{what}_influent"):
                yield what, influent, getattr(water, f"{what}_effluent")
        if water.cod_settled:
            yield "cod", water.cod_settled, water.cod_effluent


def per_m3(seen: Evidence, totals: list[tuple[float, Input]]) -> tuple[float, Input] | None:
    """These totals' sum for each m3 treated, and the input that gives most of it."""
    if not totals or not seen.can_compare([*signals_of(*(source for _, source in totals)), *seen.flow]):
        return None
    return sum(total for total, _ in totals) / seen.volume_m3, max(totals, key=lambda each: each[0])[1]


def influent_cod_t(seen: Evidence) -> tuple[float, list[str]]:
    """NaN if there is none to divide by. With it, the signals that it comes from."""
    water = seen.period.process.water
    if water is None or (load := cod_load(seen.period, water, "influent")) is None:
        return math.nan, []
    return load.value or math.nan, signals_of(water.flow, water.cod_influent, water.bod_influent)
