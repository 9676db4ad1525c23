"""Step 6: nitrous oxide from treatment."""

from collections.abc import Iterator

from footprint import citations
from footprint.accounting import Load, Period, Term
from footprint.expression import Expr, Step, at_least_zero
from footprint.plant.water import Water
from footprint.sources.source import Heading, NeededKeys, Source
from footprint.sources.treatment_methane import load
from footprint.wording import phrase


def nitrous_oxide_t(nitrogen_t: Expr) -> Expr:
    """Tonnes of N2O that hold these tonnes of nitrogen (44/28)."""
    return nitrogen_t * 44 / 28


def basis_notes(period: Period, water: Water) -> list[str]:
    """A note where nitrogen is measured on another basis than the edition assumes."""
    wanted = "total" if period.ipcc else "tkn"
    if water.nitrogen_basis == wanted:
        return []
    if period.ipcc:
        return [phrase("Nitrogen is measured as Kjeldahl nitrogen, while this edition is based on total nitrogen.")]
    return [phrase("Nitrogen is measured as total nitrogen, while this edition is based on Kjeldahl nitrogen.")]


def terms(period: Period) -> Iterator[Term]:
    water = period.process.water
    if water is None:
        return
    if not period.ipcc and water.n2o.startswith("population"):
        person_days = period.total("Q", water.flow) / period.factor("q(PE)", "us_population_flow")
        person_years = Step("PE-years", person_days / 365)
        served = Load(f"n2o_{water.n2o}", person_years / 1_000_000)
        tonnes = person_years * period.factor("EF", f"n2o_{water.n2o}") / 1_000_000
        yield period.emission("treatment_n2o", "", "N2O", tonnes, citations.N2O_BY_POPULATION, water.scope, load=served)
        return
    if water.nitrogen_influent is None:
        return
    nitrogen = load(period, water, "N in", water.nitrogen_influent)
    if period.ipcc:
        factor, citation = "ipcc_n2o_treatment", citations.IPCC_TREATMENT_N2O
    elif water.n2o == "influent":
        factor, citation = "n2o_influent", citations.N2O_BY_INFLUENT
    elif water.nitrogen_effluent:
        nitrogen = at_least_zero(nitrogen - load(period, water, "N out", water.nitrogen_effluent))
        factor, citation = "n2o_removed", citations.N2O_BY_REMOVAL
    else:
        return
    tonnes = nitrous_oxide_t(nitrogen * period.factor("EF", factor))
    notes = basis_notes(period, water)
    treated = Load(factor, nitrous_oxide_t(nitrogen))
    yield period.emission("treatment_n2o", "", "N2O", tonnes, citation, water.scope, *notes, load=treated)


SOURCE = Source(
    terms=terms,
    tables=("water",),
    headings=(
        Heading(
            key="treatment_n2o",
            label=phrase("Treatment N2O"),
            place=80,
            needs=NeededKeys(
                vodokanal=("water.nitrogen_influent", "water.nitrogen_effluent"), ipcc=("water.nitrogen_influent",)
            ),
            measuring_advice=phrase(
                "Measuring N2O in the off-gas of the aeration tanks, entered under [[measured]], would narrow the "
                "interval most. It changes with the season, so measure for a year."
            ),
        ),
    ),
    input_names={
        ("water", "nitrogen_influent"): phrase("Influent nitrogen"),
        ("water", "nitrogen_effluent"): phrase("Effluent nitrogen"),
    },
    factor_names={
        "n2o_influent": phrase("N2O per influent nitrogen"),
        "n2o_population_with_removal": phrase("N2O per person, with nitrogen removal"),
        "n2o_population_without_removal": phrase("N2O per person, without nitrogen removal"),
        "n2o_removed": phrase("N2O per nitrogen removed"),
        "n2o_treatment": phrase("N2O per nitrogen treated"),
        "us_population_flow": phrase("Wastewater per US population equivalent"),
    },
)
