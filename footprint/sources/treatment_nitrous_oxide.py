"""Step 6: nitrous oxide from treatment."""

from collections.abc import Iterator

from footprint.accounting import BEGAK, IPCC_2019, Load, Period, Term
from footprint.expression import Expr, Step, at_least_zero
from footprint.plant.water import Water
from footprint.sources.treatment_methane import load


def nitrous_oxide_t(nitrogen_t: Expr) -> Expr:
    return nitrogen_t * 44 / 28


def basis_notes(period: Period, water: Water) -> list[str]:
    names = {"tkn": "Kjeldahl nitrogen", "total": "total nitrogen"}
    wanted = "total" if period.ipcc else "tkn"
    if water.nitrogen_basis == wanted:
        return []
    return [f"Nitrogen is measured as {names[water.nitrogen_basis]}, while this edition is based on {names[wanted]}."]


def terms(period: Period) -> Iterator[Term]:
    water = period.process.water
    if water is None:
        return
    if not period.ipcc and water.n2o.startswith("population"):
        person_days = period.total("Q", water.flow) / period.factor("q(PE)", "us_population_flow")
        person_years = Step("PE-years", person_days / 365)
        served = Load(f"n2o_{water.n2o}", person_years / 1_000_000)
        tonnes = person_years * period.factor("EF", f"n2o_{water.n2o}") / 1_000_000
        yield period.emission("treatment_n2o", "", "N2O", tonnes, f"{BEGAK}, section 2.2", water.scope, load=served)
        return
    if water.nitrogen_influent is None:
        return
    nitrogen = load(period, water, "N in", water.nitrogen_influent)
    if period.ipcc:
        factor, citation = "ipcc_n2o_treatment", f"{IPCC_2019}, vol. 5, eq. 6.9"
    elif water.n2o == "influent":
        factor, citation = "n2o_influent", f"{BEGAK}, eq. 32"
    elif water.nitrogen_effluent:
        nitrogen = at_least_zero(nitrogen - load(period, water, "N out", water.nitrogen_effluent))
        factor, citation = "n2o_removed", f"{BEGAK}, eq. 32a, Table 22"
    else:
        return
    tonnes = nitrous_oxide_t(nitrogen * period.factor("EF", factor))
    notes, treated = basis_notes(period, water), Load(factor, nitrous_oxide_t(nitrogen))
    yield period.emission("treatment_n2o", "", "N2O", tonnes, citation, water.scope, *notes, load=treated)
