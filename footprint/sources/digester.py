"""Step 5.3: methane from digesters, and what their biogas gives when burnt."""

from collections.abc import Iterator

from footprint import citations
from footprint.accounting import Load, Period, Term
from footprint.expression import Expr, Step, add_up, at_least_zero
from footprint.plant.fields import Input
from footprint.plant.solids import Digester
from footprint.sources.composting import IPCC_BIOLOGICAL
from footprint.sources.gas_volume import NORMAL_K as NORMAL_K
from footprint.sources.gas_volume import NORMAL_KPA as NORMAL_KPA
from footprint.sources.gas_volume import normal_m3
from footprint.sources.sludge_mass import dry_t, wet_t
from footprint.sources.source import GivenError, Heading, Source
from footprint.wording import phrase


def terms(period: Period) -> Iterator[Term]:
    for entry in period.process.digester:
        code = "CRF 5.B" if entry.cosubstrates else "CRF 5.D"
        if entry.biogas is None:
            tonnes = _unmetered_t(period, entry)
            yield period.emission("composting", entry.name, "CH4", tonnes, IPCC_BIOLOGICAL, entry.scope, code=code)
            continue
        lost = period.setting("leak", entry.leak, "digester_leak")
        if entry.slip:
            lost += period.mean("slip", entry.slip)
        citation = citations.DIGESTER_AS_PRINTED if period.printed else citations.DIGESTER
        made_kg = _methane_kg(period, entry)
        tonnes = made_kg * lost / 1000
        made = Load("digester_leak", made_kg / 1000)
        yield period.emission("digester_ch4", entry.name, "CH4", tonnes, citation, entry.scope, code=code, load=made)
        if not any(fuel.fuel == "biogas" for fuel in period.process.fuel):
            # A m3 of methane burns to a m3 of CO2, so all the gas but the methane lost ends as CO2.
            volume = _normal_m3(period, entry, "V") - methane_m3(period, entry) * lost
            tonnes = volume * period.factor("ρ(CO2)", "carbon_dioxide_density") / 1000
            yield period.memo(
                "biogenic_co2", entry=entry.name, gas="CO2", tonnes=tonnes, citation=citations.BIOGAS_CARBON
            )


def _normal_m3(period: Period, entry: Digester, symbol: str, *shares: Input) -> Expr:
    assert entry.biogas
    return normal_m3(
        period, symbol, entry.biogas, *shares, temperature=entry.gas_temperature, pressure=entry.gas_pressure
    )


def methane_m3(period: Period, entry: Digester) -> Expr:
    """Methane in the metered biogas, in normal m3, by its stated share or else the default one."""
    if entry.methane:
        return _normal_m3(period, entry, "V(CH4)", entry.methane)
    return Step("V(CH4)", _normal_m3(period, entry, "V") * period.factor("C(CH4)", "biogas_methane"), "m3")


def _methane_kg(period: Period, entry: Digester) -> Expr:
    methane = methane_m3(period, entry)
    if not period.printed:
        return methane * period.factor("ρ(CH4)", "methane_density")
    biogas = _normal_m3(period, entry, "V")
    if biogas.value == 0:
        return biogas
    return methane * (1.96 - 1.25 * Step("C", methane / biogas, per_period=True))


def _unmetered_t(period: Period, entry: Digester) -> Expr:
    dry, wet = period.factor("EF(dry)", "digestion_ch4_dry"), period.factor("EF(wet)", "digestion_ch4_wet")
    kilograms = []
    if entry.feed.has_dry_mass:
        kilograms.append(dry_t(period, entry.feed) * dry)
    elif fed := wet_t(period, entry.feed):
        kilograms.append(fed * wet)
    for number, feed in enumerate(entry.cosubstrates, 1):
        if feed.dry_matter:
            kilograms.append(period.total(f"M{number}(dry)", feed.mass, feed.dry_matter) * dry)
        else:
            kilograms.append(period.total(f"M{number}", feed.mass) * wet)
    tonnes = add_up(kilograms) / 1000
    return at_least_zero(tonnes - period.total("R", entry.recovered_methane)) if entry.recovered_methane else tonnes


SOURCE = Source(
    terms=terms,
    tables=("digester",),
    headings=(
        Heading(
            key="digester_ch4",
            label=phrase("Digester leaks CH4"),
            place=110,
            needs=phrase("a [[digester]] entry with its biogas meter"),
            given_error=GivenError("error_digester_leak", unless=("digester_leak", "measured_gas")),
            measuring_advice=phrase(
                "A leak survey of the digesters, entered under [[measured]], would narrow the interval most."
            ),
        ),
    ),
    input_names={
        ("digester", "methane"): phrase("Methane in the biogas"),
    },
    factor_names={
        "biogas_methane": phrase("Methane in biogas"),
        "digester_leak": phrase("Share of biogas that leaks"),
        "digestion_ch4_dry": phrase("CH4 from digestion, by dry mass"),
        "digestion_ch4_wet": phrase("CH4 from digestion, by wet mass"),
        "error_digester_leak": phrase("Error of the stated digester leak"),
    },
)
