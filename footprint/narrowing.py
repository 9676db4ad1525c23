"""Which inputs an interval owes most to, and which one measurement would narrow it most."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from footprint.draws import Varied
from footprint.factors import ERROR_PREFIX
from footprint.periods import Floats
from footprint.plant.model import Plant

_BY_SOURCE = {
    "treatment_n2o": (
        "Measuring N2O in the off-gas of the aeration tanks, entered under [[measured]], would narrow the interval "
        "most. It changes with the season, so measure for a year."
    ),
    "aerobic_ch4": (
        "Measuring methane over the aeration tanks, entered under [[measured]], would narrow the interval most."
    ),
    "treatment_ch4": (
        "Measuring methane over the water line, entered under [[measured]], would narrow the interval most."
    ),
    "primary_settler_ch4": (
        "Measuring methane over the primary settler, entered under [[measured]], would narrow the interval most."
    ),
    "digester_ch4": "A leak survey of the digesters, entered under [[measured]], would narrow the interval most.",
}
_BY_KIND = {
    "factor": (
        "Finding the plant's own value of {subject}, entered with its low and high under [factors], would narrow the "
        "interval most."
    ),
    "given": (
        "Checking the factor that the plant file gives for {source}, and entering its range as {subject} under "
        "[factors], would narrow the interval most."
    ),
    "gas": (
        "Calibrating the instruments that measure {source}, and stating each signal's accuracy, would narrow the "
        "interval most."
    ),
    "sensor": "Calibrating the measurement of {subject}, and stating its accuracy, would narrow the interval most.",
    "sampling": "Measuring {subject} more often, and without gaps, would narrow the interval most.",
}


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
    if varied.kind == "factor" and varied.source in _BY_SOURCE:
        return _BY_SOURCE[varied.source]
    is_given = varied.kind == "factor" and varied.subject.startswith(ERROR_PREFIX)
    subject = plant.label(varied.subject) if varied.kind in ("sensor", "sampling") else varied.subject
    return _BY_KIND["given" if is_given else varied.kind].format(subject=subject, source=varied.source)
