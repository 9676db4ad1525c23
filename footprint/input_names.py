"""What a reader calls the plant file's inputs, the factors and the interval's other inputs."""

from collections.abc import Mapping
from typing import NamedTuple

from footprint import labels
from footprint.plant.fields import Input, inputs_in
from footprint.plant.model import Process

_BY_TABLE_AND_KEY = {
    ("water", "flow"): "Wastewater treated",
    ("water", "cod_influent"): "Influent COD",
    ("water", "cod_settled"): "Settled COD",
    ("water", "cod_effluent"): "Effluent COD",
    ("water", "bod_influent"): "Influent BOD",
    ("water", "bod_effluent"): "Effluent BOD",
    ("water", "nitrogen_influent"): "Influent nitrogen",
    ("water", "nitrogen_effluent"): "Effluent nitrogen",
    ("water", "temperature"): "Wastewater temperature",
    ("water", "sludge_dry_mass"): "Dry sludge removed",
    ("primary_settler", "depth"): "Depth of the primary settler",
    ("discharge", "cod_permit"): "Permitted COD",
    ("discharge", "depth"): "Depth of the receiving water",
    ("discharge", "temperature"): "Temperature of the receiving water",
    ("electricity", "energy"): "Electricity bought ({entry})",
    ("electricity", "factor"): "Grid factor ({entry})",
    ("electricity", "factor_by_year"): "Grid factor ({entry})",
    ("generation", "energy"): "Electricity made ({entry})",
    ("generation", "exported"): "Electricity exported ({entry})",
    ("heat", "energy"): "Heat bought ({entry})",
    ("heat", "factor"): "Heat factor ({entry})",
    ("fuel", "quantity"): "Fuel burnt ({entry})",
    ("transport", "quantity"): "Fuel used ({entry})",
    ("transport", "hauled"): "Mass hauled ({entry})",
    ("digester", "methane"): "Methane in the biogas ({entry})",
    ("sludge", "wet_mass"): "Wet sludge ({entry})",
    ("sludge", "dry_mass"): "Dry sludge ({entry})",
    ("sludge", "nitrogen"): "Nitrogen in the dry sludge ({entry})",
    ("sludge", "recovered"): "Methane recovered ({entry})",
    ("measured", "concentration"): "Concentration in the off-gas ({entry})",
    ("measured", "air"): "Off-gas ({entry})",
    ("measured", "emission"): "Measured emission ({entry})",
    ("reagent", "mass"): "Reagent delivered ({entry})",
}
_FACTORS = {
    "aerobic_mcf": "Methane conversion in overload",
    "biofilter": "Ammonia that the biofilter takes",
    "biogas_methane": "Methane in biogas",
    "biomethane_energy": "Calorific value of biomethane",
    "carbon_dioxide_density": "Density of CO2",
    "cod_per_bod": "COD per BOD",
    "composting_ch4_dry": "CH4 from composting, by dry mass",
    "composting_ch4_wet": "CH4 from composting, by wet mass",
    "composting_co_garden": "CO from composting garden waste",
    "composting_n2o_dry": "N2O from composting, by dry mass",
    "composting_n2o_wet": "N2O from composting, by wet mass",
    "composting_nh3": "Ammonia from composting",
    "composting_nh3_garden": "Ammonia from composting garden waste",
    "cover_oxidation": "Methane oxidised in a landfill's cover",
    "digester_leak": "Share of biogas that leaks",
    "digestion_ch4_dry": "CH4 from digestion, by dry mass",
    "digestion_ch4_wet": "CH4 from digestion, by wet mass",
    "doc_decomposed": "Share of sludge carbon that decomposes",
    "error_digester_leak": "Error of the stated digester leak",
    "error_fuel_carbon": "Error of a fuel's stated carbon",
    "error_grid_factor": "Error of the grid factor",
    "error_heat_factor": "Error of the heat supplier's factor",
    "error_reagent_factor": "Error of a reagent's factor",
    "incineration_n2o": "N2O from burning sludge",
    "land_deposited": "N2O from nitrogen deposited from the air",
    "land_direct": "N2O from nitrogen spread on land",
    "land_leached": "Share of spread nitrogen that leaches",
    "land_runoff": "N2O from leached nitrogen",
    "land_volatilised": "Share of spread nitrogen that volatilises",
    "landfill_gas_methane": "Methane in landfill gas",
    "manure_ch4": "CH4 from manure",
    "manure_ef3": "Direct N2O from manure",
    "manure_ef4": "Indirect N2O from manure",
    "manure_frac_gas": "Share of manure nitrogen that volatilises",
    "manure_nitrogen_rate": "Nitrogen excreted",
    "mcf_lake": "Methane conversion in a lake",
    "mcf_river": "Methane conversion in a river",
    "mcf_treatment": "Methane conversion in treatment",
    "mcf_unstated": "Methane conversion in the receiving water",
    "measured_gas": "Error of the gas measurement",
    "methane_capacity": "Most methane that COD can give",
    "methane_density": "Density of methane",
    "n2o_discharge": "N2O per nitrogen discharged",
    "n2o_discharge_impacted": "N2O per nitrogen discharged to nutrient-rich water",
    "n2o_influent": "N2O per influent nitrogen",
    "n2o_population_with_removal": "N2O per person, with nitrogen removal",
    "n2o_population_without_removal": "N2O per person, without nitrogen removal",
    "n2o_removed": "N2O per nitrogen removed",
    "n2o_treatment": "N2O per nitrogen treated",
    "nh3_activity": "Error of the tonnage behind ammonia",
    "nh3_tier1": "Ammonia per nitrogen digested",
    "nitrous_oxide_density": "Density of N2O",
    "sludge_n2o": "N2O per nitrogen in sludge",
    "sludge_n2o_printed": "N2O per nitrogen in sludge, as printed",
    "us_population_flow": "Wastewater per US population equivalent",
}
# A family's members differ in the end of their key. The first prefix that fits is taken.
_FAMILIES = {
    "co2_": "CO2 from burning {which}",
    "combustion_ch4_": "CH4 from burning {which}",
    "combustion_n2o_": "N2O from burning {which}",
    "depth_ipcc_": "Depth factor (IPCC), {which}",
    "depth_measured_": "Depth factor, {which}",
    "doc_": "Degradable carbon in {which} sludge",
    "feed_dry_matter_": "Dry matter in {which}",
    "feed_nitrogen_": "Nitrogen in {which}",
    "grid_": "Grid factor, {which}",
    "k_rem_": "BOD removed with sludge, {which}",
    "ncv_by_volume_": "Calorific value of {which}, by volume",
    "ncv_": "Calorific value of {which}",
    "nh3_stage_": "Ammonia from digestate, {which}",
    "reagent_": "Making of {which}",
    "settler_mcf_": "Methane conversion, {which}",
    "simplified_mcf_": "Methane conversion of the whole plant, {which} loading",
    "site_mcf_": "Methane conversion in a landfill, {which}",
}
_OF_A_SIGNAL = {"sensor": "Sensor error of {signal}", "sampling": "Sampling and gaps of {signal}"}
_ZERO_CELSIUS_K = 273.15


class Name(NamedTuple):
    label: str
    table: str
    unit: str
    scale: float = 1.0
    offset: float = 0.0

    def shown(self, value: float) -> float:
        """From the equations' unit to the reader's."""
        return value * self.scale + self.offset


def names_in(process: Process) -> dict[int, Name]:
    """By each input's `id`, since two inputs may be equal and still mean different things."""
    return {id(source): _name(process, path, source) for path, source in inputs_in(process)}


def _name(process: Process, path: tuple[str | int, ...], source: Input) -> Name:
    table, keys, entry = str(path[0]), path[1:], ""
    if isinstance(keys[0], int):
        entry, keys = getattr(process, table)[keys[0]].name, keys[1:]
    words = " ".join(str(key + 1) if isinstance(key, int) else key.replace("_", " ") for key in keys).capitalize()
    if known := _BY_TABLE_AND_KEY.get((table, str(keys[0]))):
        label = known.format(entry=entry)
    else:
        label = f"{words} ({entry})" if entry else words
    if source.unit == "K":
        return Name(label, table, "°C", offset=-_ZERO_CELSIUS_K)
    if source.unit == "t/m3" and table in ("water", "discharge"):
        return Name(label, table, "mg/L", 1e6)
    if not source.unit and table == "measured":
        return Name(label, table, "ppm", 1e6)
    if not source.unit and source.high <= 1.2:
        return Name(label, table, "%", 100)
    return Name(label, table, source.unit)


def input_name(key: str, signal_labels: Mapping[str, str] | None = None) -> str:
    """A key that has no words is given back as it is."""
    kind, _, subject = key.partition(" ")
    if subject and kind in _OF_A_SIGNAL:
        return _OF_A_SIGNAL[kind].format(signal=(signal_labels or {}).get(subject, subject))
    if subject and kind == "measured_gas":
        return f"Error of the gas measurement for {labels.ALL.get(subject, subject)}"
    if key.startswith("gwp_"):
        return f"Warming potential of {key.rpartition('_')[2].upper()}"
    plain = key.removeprefix("ipcc_")
    if plain in _FACTORS:
        return _FACTORS[plain]
    for prefix, words in _FAMILIES.items():
        if plain.startswith(prefix):
            return words.format(which=plain.removeprefix(prefix).replace("_", " "))
    return key
