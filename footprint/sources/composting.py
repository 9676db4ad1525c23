"""Composting: methane and nitrous oxide, and ammonia and carbon monoxide to air."""

from collections.abc import Iterator

from footprint import citations
from footprint.accounting import Period, Term
from footprint.expression import Step, at_least_zero
from footprint.sources.sludge import dry_total, scope_of
from footprint.sources.sludge_mass import wet_t
from footprint.sources.source import Heading, Source
from footprint.wording import phrase

IPCC_BIOLOGICAL = citations.IPCC_BIOLOGICAL


def terms(period: Period) -> Iterator[Term]:
    for entry in period.process.sludge:
        if entry.route != "composting":
            continue
        wet = wet_t(period, entry.quantity)
        basis = "dry" if entry.dry_mass or entry.dry_solids else "wet"
        mass = wet if basis == "wet" and wet else dry_total(period, entry)
        for gas in ("CH4", "N2O"):
            tonnes = mass * period.factor("EF", f"composting_{gas.lower()}_{basis}") / 1000
            if gas == "CH4" and entry.recovered_methane:
                tonnes = at_least_zero(tonnes - period.total("R", entry.recovered_methane))
            yield period.emission(
                "composting", entry.name, gas, tonnes, IPCC_BIOLOGICAL, scope_of(entry), code="CRF 5.B"
            )
        if wet is None:
            continue
        ammonia = wet * period.factor("EF", "composting_nh3_garden" if entry.garden_waste else "composting_nh3")
        if entry.biofilter:
            ammonia *= 1 - period.factor("η", "biofilter")
        yield Term(
            group="air",
            source="nh3",
            entry=entry.name,
            amount=Step("NH3", ammonia, "kg"),
            citation=citations.COMPOSTING_TO_AIR,
            gas="NH3",
            code="5.B.1",
        )
        if entry.garden_waste:
            monoxide = Step("CO", wet * period.factor("EF", "composting_co_garden"), "kg")
            yield Term(
                group="air",
                source="co",
                entry=entry.name,
                amount=monoxide,
                citation=citations.COMPOSTING_TO_AIR,
                gas="CO",
                code="5.B.1",
            )


SOURCE = Source(
    terms=terms,
    tables=("sludge",),
    headings=(
        Heading(
            key="composting",
            label=phrase("Composting, digestion"),
            place=140,
            needs=phrase('a [[sludge]] entry with route = "composting", or a [[digester]] with no gas meter'),
        ),
        Heading(key="co", label=phrase("Carbon monoxide (CO)"), group="air", place=20),
    ),
    factor_names={
        "biofilter": phrase("Ammonia that the biofilter takes"),
        "composting_ch4_dry": phrase("CH4 from composting, by dry mass"),
        "composting_ch4_wet": phrase("CH4 from composting, by wet mass"),
        "composting_co_garden": phrase("CO from composting garden waste"),
        "composting_n2o_dry": phrase("N2O from composting, by dry mass"),
        "composting_n2o_wet": phrase("N2O from composting, by wet mass"),
        "composting_nh3": phrase("Ammonia from composting"),
        "composting_nh3_garden": phrase("Ammonia from composting garden waste"),
    },
)
