"""Which inputs an interval owes most to, and which one measurement would narrow it most."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from footprint import labels
from footprint.draws import Varied
from footprint.factors import ERROR_PREFIX
from footprint.periods import Floats
from footprint.plant.model import Plant
from footprint.sources.registry import HEADINGS
from footprint.wording import Text, phrase, text_of


def variance_shares(total: Floats, varied: Mapping[str, Varied]) -> dict[str, float]:
    """Each input's squared correlation with the total, as a share of them all, largest first."""
    if np.ptp(total) <= 1e-9 * np.abs(total).max():
        return {}
    centred = total - total.mean()
    explained = {
        name: float(each.draws @ centred) ** 2 / float(each.draws.var())
        for name, each in varied.items()
        if np.ptp(each.draws) > 1e-12
    }
    whole = sum(explained.values())
    return {name: value / whole for name, value in sorted(explained.items(), key=lambda item: -item[1]) if value}


def narrow_most(plant: Plant, shares: Mapping[str, float], varied: Mapping[str, Varied]) -> str:
    """Measuring a gas replaces all of its source's factors at once, so their shares count together."""
    gains: dict[str, float] = defaultdict(float)
    for name, share in shares.items():
        gains[_advice(plant, varied[name])] += share
    return max(gains, key=lambda advice: gains[advice], default="")


def _advice(plant: Plant, varied: Varied) -> str:
    if varied.kind == "factor" and (advice := HEADINGS[varied.source].measuring_advice):
        return advice
    if varied.kind == "sensor":
        return phrase(
            "Calibrating the measurement of {signal}, and stating its accuracy, would narrow the interval most.",
            signal=plant.label(varied.subject),
        )
    if varied.kind == "sampling":
        return phrase(
            "Measuring {signal} more often, and without gaps, would narrow the interval most.",
            signal=plant.label(varied.subject),
        )
    if varied.kind == "gas":
        return phrase(
            "Calibrating the instruments that measure {source}, and stating each signal's accuracy, would narrow the "
            "interval most.",
            source=_source_name(varied.source),
        )
    if varied.subject.startswith(ERROR_PREFIX):
        return phrase(
            "Checking the factor that the plant file gives for {source}, and entering its range as {key} under "
            "[factors], would narrow the interval most.",
            source=_source_name(varied.source),
            key=varied.subject,
        )
    return phrase(
        "Finding the plant's own value of {key}, entered with its low and high under [factors], would narrow the "
        "interval most.",
        key=varied.subject,
    )


def _source_name(source: str) -> str:
    """The key reads as a word in English. Other languages take the source's label."""
    label = labels.ALL[source]
    return text_of(source, label.recipe) if isinstance(label, Text) else source
