"""Step 4: methane from the primary settler and from an overloaded aerobic stage."""

from collections.abc import Iterator

from footprint import citations, origins
from footprint.accounting import Load, Period, Term
from footprint.expression import Expr, Quantity, Step, at_least_zero, below
from footprint.plant.fields import Input
from footprint.plant.water import PrimarySettler, Water
from footprint.sources.anaerobic import by_depth, conversion_factor
from footprint.sources.source import Heading, NeededKeys, Source
from footprint.wording import phrase

OVERLOAD_BELOW = 0.8
DEEP_SETTLER_FROM_M = 2
_SETTLER_CAUTION = phrase(
    "Primary settler: an upper estimate. Most COD that a settler removes leaves as sludge and is not degraded there."
)
_AEROBIC_CAUTION = phrase(
    "Aerobic overload: the default MCF is the worksheet's 0.4. The same publication's text gives 0.3, and a "
    "footnote holds 0.15 to be the most."
)
_NO_SLUDGE_CAUTION = phrase(
    "Treatment methane: no COD is counted as removed with sludge; give sludge_dry_mass and k_rem."
)


def terms(period: Period) -> Iterator[Term]:
    water = period.process.water
    if water is None:
        return
    yield _activity("volume", period.total("Q", water.flow), "m3")
    loads = aerobic_loads(period, water)
    if loads:
        yield _activity("aerobic_cod", loads[0], "t")
        yield _activity("effluent_cod", loads[1], "t")
    if period.ipcc:
        if influent := cod_load(period, water, "influent"):
            yield _ipcc_treatment(period, water, influent)
    elif water.simplified:
        yield _simplified(period, water)
    else:
        settler = period.process.primary_settler
        if settler and water.cod_influent and water.cod_settled and (settler.mcf or water.temperature):
            yield _settler(period, water, settler, influent=water.cod_influent, settled=water.cod_settled)
        if loads:
            yield _aerobic(period, water, *loads)


def load(period: Period, water: Water, place: str, concentration: Input) -> Expr:
    """The tonnes carried at a place: flow times concentration, summed hour by hour."""
    return period.total(f"L({place})", water.flow, concentration, unit="t")


def cod_load(period: Period, water: Water, place: str) -> Expr | None:
    """Tonnes of COD at a place, from BOD where only that is measured; None if neither is."""
    if cod := getattr(water, f"cod_{place}"):
        return load(period, water, place, cod)
    if bod := getattr(water, f"bod_{place}", None):
        return Step(
            f"L({place})", load(period, water, f"{place} BOD", bod) * period.factor("COD/BOD", "cod_per_bod"), "t"
        )
    return None


def aerobic_loads(period: Period, water: Water) -> tuple[Expr, Expr] | None:
    """COD into and out of the aerobic stage."""
    entering = cod_load(period, water, "settled" if water.cod_settled else "influent")
    leaving = cod_load(period, water, "effluent")
    return (entering, leaving) if entering and leaving else None


def overloaded(entering_t: Expr, leaving_t: Expr) -> Expr:
    """1 if the oxidation ratio is below 0.8 (Begak et al. 2013, eq. 14), else 0."""
    if entering_t.value == 0:
        return Quantity(symbol="overloaded", value=0.0, unit="", origin=phrase("no COD entered, so there is no ratio"))
    ratio = Step("OR", (entering_t - leaving_t) / entering_t)
    return Step("overloaded", below(ratio, OVERLOAD_BELOW), per_period=True)


def aerobic_methane_t(entering_t: Expr, leaving_t: Expr, capacity: Expr, conversion: Expr) -> Expr:
    """Begak et al. 2013, eq. 13."""
    return overloaded(entering_t, leaving_t) * at_least_zero(entering_t - leaving_t) * capacity * conversion


def _activity(source: str, expr: Expr, unit: str) -> Term:
    return Term(
        group="activity", source=source, entry="", amount=Step(source, expr, unit), citation=citations.AS_MEASURED
    )


def _aerobic(period: Period, water: Water, entering: Expr, leaving: Expr) -> Term:
    capacity, conversion = period.factor("B", "methane_capacity"), period.factor("MCF", "aerobic_mcf")
    tonnes = aerobic_methane_t(entering, leaving, capacity, conversion)
    notes = [_AEROBIC_CAUTION] if tonnes.value > 0 else []
    removed = Load("aerobic_mcf", at_least_zero(entering - leaving) * capacity)
    citation = citations.AEROBIC_OVERLOAD
    return period.emission("aerobic_ch4", "", "CH4", tonnes, citation, water.scope, *notes, load=removed)


def _settler(period: Period, water: Water, settler: PrimarySettler, influent: Input, settled: Input) -> Term:
    if settler.mcf == "simplified" and settler.depth:
        depth_m = period.mean("depth", settler.depth)
        band = "shallow" if round(depth_m.value, 9) < DEEP_SETTLER_FROM_M else "deep"
        conversion = by_depth(depth_m, period.factor("MCF", f"settler_mcf_{band}"))
    elif settler.mcf:
        conversion = period.factor("MCF", f"settler_mcf_{settler.mcf}")
    else:
        assert water.temperature
        assert settler.depth
        conversion = conversion_factor(period, water.temperature, settler.depth, settler.depth_factors)
    removed = at_least_zero(load(period, water, "influent", influent) - load(period, water, "settled", settled))
    most = Load("settler_mcf", removed * period.factor("B", "methane_capacity"))
    tonnes = most.gas_t * conversion
    citation = citations.PRIMARY_SETTLER
    return period.emission(
        "primary_settler_ch4", "", "CH4", tonnes, citation, settler.scope, _SETTLER_CAUTION, load=most
    )


def _simplified(period: Period, water: Water) -> Term:
    influent, effluent = cod_load(period, water, "influent"), cod_load(period, water, "effluent")
    assert influent
    assert effluent
    key = f"simplified_mcf_{water.simplified}"
    most = Load(key, at_least_zero(influent - effluent) * period.factor("B", "methane_capacity"))
    tonnes = most.gas_t * period.factor("MCF", key)
    return period.emission("treatment_ch4", "", "CH4", tonnes, citations.SIMPLIFIED_METHANE, water.scope, load=most)


def _ipcc_treatment(period: Period, water: Water, influent: Expr) -> Term:
    notes = []
    if water.sludge_dry_mass and water.k_rem:
        if isinstance(water.k_rem, str):
            removal = period.factor("K(rem)", f"k_rem_{water.k_rem}")
        else:
            removal = Quantity(symbol="K(rem)", value=water.k_rem, unit="t/t", origin=origins.PLANT_FILE)
        sludge = (
            period.total("M(sludge)", water.sludge_dry_mass) * removal * period.factor("COD/BOD", "ipcc_cod_per_bod")
        )
        influent = at_least_zero(influent - Step("S", sludge, "t"))
    else:
        notes.append(_NO_SLUDGE_CAUTION)
    most = Load("ipcc_mcf_treatment", influent * period.factor("B", "ipcc_methane_capacity"))
    tonnes = most.gas_t * period.factor("MCF", most.factor)
    citation = citations.IPCC_TREATMENT_METHANE
    return period.emission("treatment_ch4", "", "CH4", tonnes, citation, water.scope, *notes, load=most)


SOURCE = Source(
    terms=terms,
    tables=("water", "primary_settler"),
    headings=(
        Heading(
            key="primary_settler_ch4",
            label=phrase("Primary settler CH4"),
            place=50,
            needs=NeededKeys(
                vodokanal=("water.cod_influent", "water.cod_settled", "water.temperature", "primary_settler.depth"),
                unless_simplified=True,
            ),
            measuring_advice=phrase(
                "Measuring methane over the primary settler, entered under [[measured]], would narrow the interval "
                "most."
            ),
        ),
        Heading(
            key="aerobic_ch4",
            label=phrase("Aerobic overload CH4"),
            place=60,
            needs=NeededKeys(vodokanal=("water.cod_aerobic", "water.cod_effluent"), unless_simplified=True),
            measuring_advice=phrase(
                "Measuring methane over the aeration tanks, entered under [[measured]], would narrow the interval most."
            ),
        ),
        Heading(
            key="treatment_ch4",
            label=phrase("Treatment CH4"),
            place=70,
            needs=NeededKeys(ipcc=("water.cod_influent",)),
            measuring_advice=phrase(
                "Measuring methane over the water line, entered under [[measured]], would narrow the interval most."
            ),
        ),
    ),
    input_names={
        ("water", "flow"): phrase("Wastewater treated"),
        ("water", "cod_influent"): phrase("Influent COD"),
        ("water", "cod_settled"): phrase("Settled COD"),
        ("water", "cod_effluent"): phrase("Effluent COD"),
        ("water", "bod_influent"): phrase("Influent BOD"),
        ("water", "bod_effluent"): phrase("Effluent BOD"),
        ("water", "temperature"): phrase("Wastewater temperature"),
        ("water", "sludge_dry_mass"): phrase("Dry sludge removed"),
        ("primary_settler", "depth"): phrase("Depth of the primary settler"),
    },
    factor_names={
        "aerobic_mcf": phrase("Methane conversion in overload"),
        "cod_per_bod": phrase("COD per BOD"),
        "depth_ipcc_deep": phrase("Depth factor (IPCC), deep"),
        "depth_ipcc_middle": phrase("Depth factor (IPCC), middle"),
        "depth_ipcc_shallow": phrase("Depth factor (IPCC), shallow"),
        "depth_measured_deep": phrase("Depth factor, deep"),
        "depth_measured_middle": phrase("Depth factor, middle"),
        "depth_measured_shallow": phrase("Depth factor, shallow"),
        "mcf_treatment": phrase("Methane conversion in treatment"),
        "methane_capacity": phrase("Most methane that COD can give"),
        "simplified_mcf_heavy": phrase("Methane conversion of the whole plant, heavy loading"),
        "simplified_mcf_normal": phrase("Methane conversion of the whole plant, normal loading"),
        "simplified_mcf_slight": phrase("Methane conversion of the whole plant, slight loading"),
    },
    factor_families={
        "k_rem_": lambda which: phrase("BOD removed with sludge, {which}", which=which),
        "settler_mcf_": lambda which: phrase("Methane conversion, {which}", which=which),
    },
)
