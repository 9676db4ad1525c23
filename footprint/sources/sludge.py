"""Steps 5.1, 5.2 and 5.4: sludge that is burnt, landfilled or put on land."""

from collections.abc import Iterator

from footprint import citations
from footprint.accounting import Period, Term
from footprint.expression import Expr, Quantity, Step
from footprint.plant.fields import Input
from footprint.plant.model import Process
from footprint.plant.solids import Sludge
from footprint.sources import sludge_mass
from footprint.sources.fuel import BIOGENIC_ORIGINS
from footprint.sources.sludge_mass import dry_t
from footprint.sources.source import Heading, Source
from footprint.sources.treatment_nitrous_oxide import nitrous_oxide_t
from footprint.wording import phrase


def terms(period: Period) -> Iterator[Term]:
    for entry in period.process.sludge:
        if entry.route == "landfill":
            yield _landfill(period, entry)
        elif entry.route == "incineration":
            yield from _incineration(period, entry)
        if entry.nitrogen and (entry.route == "land" if period.ipcc else entry.gives_n2o):
            yield _nitrous_oxide(period, entry, dry_total(period, entry, "N", entry.nitrogen))


def scope_of(entry: Sludge) -> int:
    """The entry's own scope, or else 3 off site and 1 on site."""
    return entry.scope or (3 if entry.off_site else 1)


def dry_total(period: Period, entry: Sludge, symbol: str = "M(dry)", *shares: Input) -> Expr:
    """Tonnes of dry mass, or of what it holds."""
    return dry_t(period, entry.quantity, symbol, *shares)


def _landfill(period: Period, entry: Sludge) -> Term:
    prefix = "ipcc_" if period.ipcc else ""
    if period.ipcc:
        carbon = "ipcc_doc_treated" if entry.treated else "ipcc_doc_untreated"
    else:
        carbon = "doc_industrial" if entry.industrial else "doc_domestic"
    tonnes = (
        dry_total(period, entry)
        * period.factor("MCF", f"{prefix}site_mcf_{entry.site}")
        * period.factor("DOC", carbon)
        * period.factor("DOC(f)", f"{prefix}doc_decomposed")
        * period.factor("F", f"{prefix}landfill_gas_methane")
        * 16
        / 12
    )
    if entry.recovered:
        tonnes *= 1 - period.mean("R", entry.recovered)
    if period.ipcc and entry.covered:
        tonnes *= 1 - period.factor("OX", "ipcc_cover_oxidation")
    citation = citations.IPCC_LANDFILL if period.ipcc else citations.LANDFILL
    return period.emission("sludge_disposal_ch4", entry.name, "CH4", tonnes, citation, scope_of(entry))


def _nitrous_oxide(period: Period, entry: Sludge, nitrogen_t: Expr) -> Term:
    if period.ipcc:
        factor = period.factor
        share = factor("EF1", "ipcc_land_direct") + factor("Frac(gas)", "ipcc_land_volatilised") * factor(
            "EF4", "ipcc_land_deposited"
        )
        if not entry.dry_climate:
            share += factor("Frac(leach)", "ipcc_land_leached") * factor("EF5", "ipcc_land_runoff")
        tonnes = nitrous_oxide_t(nitrogen_t * Step("EF", share))
        citation = citations.IPCC_SLUDGE_N2O
    elif period.printed:
        tonnes = nitrogen_t * period.factor("EF", "sludge_n2o_printed")
        citation = citations.SLUDGE_N2O_AS_PRINTED
    else:
        tonnes = nitrous_oxide_t(nitrogen_t * period.factor("EF", "sludge_n2o"))
        citation = citations.SLUDGE_N2O
    return period.emission("sludge_n2o", entry.name, "N2O", tonnes, citation, scope_of(entry))


def _incineration(period: Period, entry: Sludge) -> Iterator[Term]:
    dry = dry_total(period, entry)
    if period.ipcc:
        tonnes = dry * period.factor("EF", "ipcc_incineration_n2o") / 1_000_000
        yield period.emission("incineration", entry.name, "N2O", tonnes, citations.IPCC_INCINERATION, scope_of(entry))
    else:
        none = Quantity(symbol="fossil CO2", value=0.0, unit="t", origin=BIOGENIC_ORIGINS["sludge"])
        yield period.emission("incineration", entry.name, "CO2", none, citations.INCINERATION, scope_of(entry))
    if not any(fuel.fuel == "sludge" for fuel in period.process.fuel):
        biogenic = dry * period.factor("NCV", "ncv_sludge") * period.factor("EF", "co2_sludge")
        yield period.memo(
            "biogenic_co2", entry=entry.name, gas="CO2", tonnes=biogenic, citation=citations.SLUDGE_CARBON
        )


def _cautions_on(process: Process) -> Iterator[str]:
    """On sludge wherever it goes, a digester included."""
    for entry in process.sludge:
        for key in entry.unread_keys():
            yield phrase("{entry}: {key} is not read on route {route}.", entry=entry.name, key=key, route=entry.route)
        yield from sludge_mass.cautions(entry.name, entry.quantity, "density")
    for digester in process.digester:
        yield from sludge_mass.cautions(digester.name, digester.feed, "feed_density")


SOURCE = Source(
    terms=terms,
    tables=("sludge",),
    headings=(
        Heading(
            key="sludge_disposal_ch4",
            label=phrase("Sludge disposal CH4"),
            place=120,
            needs=phrase('a [[sludge]] entry with route = "landfill"'),
        ),
        Heading(
            key="sludge_n2o",
            label=phrase("Sludge N2O"),
            place=130,
            needs=phrase('a [[sludge]] entry with route = "land"'),
        ),
        Heading(
            key="incineration",
            label=phrase("Incineration"),
            place=150,
            needs=phrase('a [[sludge]] entry with route = "incineration"'),
        ),
    ),
    input_names={
        ("sludge", "wet_mass"): phrase("Wet sludge"),
        ("sludge", "dry_mass"): phrase("Dry sludge"),
        ("sludge", "nitrogen"): phrase("Nitrogen in the dry sludge"),
        ("sludge", "recovered"): phrase("Methane recovered"),
    },
    factor_names={
        "cover_oxidation": phrase("Methane oxidised in a landfill's cover"),
        "doc_decomposed": phrase("Share of sludge carbon that decomposes"),
        "doc_domestic": phrase("Degradable carbon in domestic sludge"),
        "doc_industrial": phrase("Degradable carbon in industrial sludge"),
        "doc_treated": phrase("Degradable carbon in treated sludge"),
        "doc_untreated": phrase("Degradable carbon in untreated sludge"),
        "incineration_n2o": phrase("N2O from burning sludge"),
        "land_deposited": phrase("N2O from nitrogen deposited from the air"),
        "land_direct": phrase("N2O from nitrogen spread on land"),
        "land_leached": phrase("Share of spread nitrogen that leaches"),
        "land_runoff": phrase("N2O from leached nitrogen"),
        "land_volatilised": phrase("Share of spread nitrogen that volatilises"),
        "landfill_gas_methane": phrase("Methane in landfill gas"),
        "sludge_n2o": phrase("N2O per nitrogen in sludge"),
        "sludge_n2o_printed": phrase("N2O per nitrogen in sludge, as printed"),
    },
    factor_families={
        "site_mcf_": lambda which: phrase("Methane conversion in a landfill, {which}", which=which),
    },
    cautions=_cautions_on,
)
