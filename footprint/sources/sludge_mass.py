"""Dry and wet tonnes of sludge, from a mass or a volume and its solids."""

from footprint.accounting import Period
from footprint.expression import Expr, Quantity, Step
from footprint.plant.fields import Input
from footprint.plant.solids import SludgeQuantity
from footprint.wording import phrase

ASSUMED_DENSITY_T_PER_M3 = 1.0


def dry_t(period: Period, sludge: SludgeQuantity, symbol: str = "M(dry)", *shares: Input) -> Expr:
    """Tonnes of dry mass, or of what it holds."""
    if sludge.dry:
        return period.total(symbol, sludge.dry, *shares)
    assert sludge.wet
    assert sludge.solids
    if sludge.by_volume == sludge.by_concentration:
        return period.total(symbol, sludge.wet, sludge.solids, *shares, unit="t")
    unit = "m3" if sludge.by_volume else "t·t/m3"
    recorded = period.total(f"{symbol} recorded", sludge.wet, sludge.solids, *shares, unit=unit)
    density = _density(period, sludge)
    return Step(symbol, recorded * density if sludge.by_volume else recorded / density, "t")


def wet_t(period: Period, sludge: SludgeQuantity) -> Expr | None:
    """Tonnes of wet mass, where the plant file tells them."""
    if sludge.wet and not sludge.by_volume:
        return period.total("M(wet)", sludge.wet)
    if sludge.wet:
        volume = period.total("V(sludge)", sludge.wet)
    elif sludge.dry and sludge.by_concentration:
        volume = period.total("V(sludge)", sludge.dry, per=sludge.solids, unit="m3")
    else:
        return period.total("M(wet)", sludge.dry, per=sludge.solids) if sludge.dry and sludge.solids else None
    return Step("M(wet)", volume * _density(period, sludge), "t")


def _density(period: Period, sludge: SludgeQuantity) -> Quantity:
    if sludge.density:
        return period.mean("ρ(sludge)", sludge.density)
    return Quantity(
        symbol="ρ(sludge)",
        value=ASSUMED_DENSITY_T_PER_M3,
        unit="t/m3",
        origin=phrase("assumed: wet sludge is as dense as water"),
    )


def cautions(name: str, sludge: SludgeQuantity, density_key: str) -> list[str]:
    """A caution where wet sludge is turned between mass and volume by an assumed density."""
    if sludge.wet and not sludge.density and sludge.by_volume != sludge.by_concentration:
        return [
            phrase(
                "{entry}: wet sludge is taken to weigh {density:g} t/m3; {key} sets another.",
                entry=name,
                density=ASSUMED_DENSITY_T_PER_M3,
                key=density_key,
            )
        ]
    return []
