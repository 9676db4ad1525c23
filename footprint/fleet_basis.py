"""The one edition and the one set of warming potentials that a fleet is worked out under."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

from footprint.errors import Refusal, unknown
from footprint.plant.model import EDITIONS, GwpSet, Plant

GWP_SETS: tuple[GwpSet, ...] = get_args(GwpSet)


class Basis(NamedTuple):
    method: str
    gwp: str

    def applied_to(self, plant: Plant) -> Plant:
        """The plant as it is calculated under this method and these warming potentials."""
        plant = plant.under(self.method)
        if plant.gwp == self.gwp:
            return plant
        identity = plant.site.plant.model_copy(update={"gwp": self.gwp})
        return replace(plant, site=plant.site.model_copy(update={"plant": identity}))


def common_basis(own: Sequence[Basis], method: str | None, gwp: str | None) -> Basis:
    """What is not asked for is what most of the plants use; of two as common, the newer."""
    if method is not None and method not in EDITIONS:
        raise Refusal(unknown("method", method, EDITIONS))
    if gwp is not None and gwp.upper() not in GWP_SETS:
        raise Refusal(unknown("set of warming potentials", gwp, GWP_SETS))
    method = method or _commonest([each.method for each in own], EDITIONS)
    if gwp is not None:
        return Basis(method, gwp.upper())
    usual = "AR5" if method == "ipcc-2019" else "AR4"
    return Basis(method, _commonest([each.gwp for each in own if each.method == method] or [usual], GWP_SETS))


def _commonest(used: Sequence[str], oldest_first: Sequence[str]) -> str:
    counts = Counter(used)
    return max(reversed(oldest_first), key=lambda each: counts[each])
