"""Step 7: what the effluent gives off in the receiving water."""

from collections.abc import Iterator

from footprint import citations
from footprint.accounting import Period, Term
from footprint.expression import at_least_zero
from footprint.sources.anaerobic import conversion_factor
from footprint.sources.source import Heading, NeededKeys, Source
from footprint.sources.treatment_methane import cod_load, load
from footprint.sources.treatment_nitrous_oxide import basis_notes, nitrous_oxide_t
from footprint.wording import phrase


def terms(period: Period) -> Iterator[Term]:
    water, discharge = period.process.water, period.process.discharge
    if water is None:
        return
    effluent = cod_load(period, water, "effluent")
    if effluent and period.ipcc:
        conversion = period.factor("MCF", f"ipcc_mcf_{discharge.water_body}")
        tonnes = effluent * period.factor("B", "ipcc_methane_capacity") * conversion
        yield period.emission("discharge_ch4", "", "CH4", tonnes, citations.IPCC_DISCHARGE_METHANE, discharge.scope)
    elif effluent and discharge.cod_permit and discharge.temperature and discharge.depth:
        excess = at_least_zero(effluent - load(period, water, "permit", discharge.cod_permit))
        conversion_in_water = conversion_factor(period, discharge.temperature, discharge.depth, discharge.depth_factors)
        tonnes = excess * period.factor("B", "methane_capacity") * conversion_in_water
        yield period.emission("discharge_ch4", "", "CH4", tonnes, citations.DISCHARGE_METHANE, discharge.scope)
    if period.ipcc and water.nitrogen_effluent:
        factor = period.factor(
            "EF", "ipcc_n2o_discharge_impacted" if discharge.nutrient_impacted else "ipcc_n2o_discharge"
        )
        tonnes = nitrous_oxide_t(load(period, water, "N out", water.nitrogen_effluent) * factor)
        citation = citations.IPCC_DISCHARGE_N2O
        yield period.emission(
            "discharge_n2o", "", "N2O", tonnes, citation, discharge.scope, *basis_notes(period, water)
        )


SOURCE = Source(
    terms=terms,
    tables=("water", "discharge"),
    headings=(
        Heading(
            key="discharge_ch4",
            label=phrase("Discharge CH4"),
            place=90,
            needs=NeededKeys(
                vodokanal=("water.cod_effluent", "discharge.cod_permit", "discharge.depth", "discharge.temperature"),
                ipcc=("water.cod_effluent",),
            ),
        ),
        Heading(
            key="discharge_n2o",
            label=phrase("Discharge N2O"),
            place=100,
            needs=NeededKeys(ipcc=("water.nitrogen_effluent",)),
        ),
    ),
    input_names={
        ("discharge", "cod_permit"): phrase("Permitted COD"),
        ("discharge", "depth"): phrase("Depth of the receiving water"),
        ("discharge", "temperature"): phrase("Temperature of the receiving water"),
    },
    factor_names={
        "mcf_lake": phrase("Methane conversion in a lake"),
        "mcf_river": phrase("Methane conversion in a river"),
        "mcf_unstated": phrase("Methane conversion in the receiving water"),
        "n2o_discharge": phrase("N2O per nitrogen discharged"),
        "n2o_discharge_impacted": phrase("N2O per nitrogen discharged to nutrient-rich water"),
    },
)
