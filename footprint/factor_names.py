"""What a reader calls each factor."""

from footprint.sources.registry import SOURCES
from footprint.wording import phrase, phrase_in, unit

# Those that belong to no one source. Each source names its own.
_SHARED: dict[str, str] = {
    "carbon_dioxide_density": phrase("Density of CO2"),
    "measured_gas": phrase("Error of the gas measurement"),
    "methane_density": phrase("Density of methane"),
    "nitrous_oxide_density": phrase("Density of N2O"),
}
_FACTORS = _SHARED | {key: name for source in SOURCES for key, name in source.factor_names.items()}
_FAMILIES = {prefix: named for source in SOURCES for prefix, named in source.factor_families.items()}
_KINDS: dict[str, str] = {
    "pre_storage": phrase_in("kind", "pre storage"),
    "separation": phrase_in("kind", "separation"),
    "liquid_storage": phrase_in("kind", "liquid storage"),
    "solid_storage": phrase_in("kind", "solid storage"),
    "unseparated_storage": phrase_in("kind", "unseparated storage"),
    "municipal_organic_waste": phrase_in("kind", "municipal organic waste"),
    "green_waste": phrase_in("kind", "green waste"),
    "food_waste": phrase_in("kind", "food waste"),
    "cattle_slurry": phrase_in("kind", "cattle slurry"),
    "pig_slurry": phrase_in("kind", "pig slurry"),
    "cattle_manure": phrase_in("kind", "cattle manure"),
    "pig_manure": phrase_in("kind", "pig manure"),
    "poultry_manure": phrase_in("kind", "poultry manure"),
    "maize_silage": phrase_in("kind", "maize silage"),
    "grass_silage": phrase_in("kind", "grass silage"),
    "straw": phrase_in("kind", "straw"),
    "crude_oil": phrase_in("kind", "crude oil"),
    "natural_gas_liquids": phrase_in("kind", "natural gas liquids"),
    "petrol": phrase_in("kind", "petrol"),
    "aviation_petrol": phrase_in("kind", "aviation petrol"),
    "jet_kerosene": phrase_in("kind", "jet kerosene"),
    "other_kerosene": phrase_in("kind", "other kerosene"),
    "shale_oil": phrase_in("kind", "shale oil"),
    "diesel": phrase_in("kind", "diesel"),
    "fuel_oil": phrase_in("kind", "fuel oil"),
    "liquefied_petroleum_gas": phrase_in("kind", "liquefied petroleum gas"),
    "anthracite": phrase_in("kind", "anthracite"),
    "coking_coal": phrase_in("kind", "coking coal"),
    "bituminous_coal": phrase_in("kind", "bituminous coal"),
    "lignite": phrase_in("kind", "lignite"),
    "lignite_briquettes": phrase_in("kind", "lignite briquettes"),
    "patent_fuel": phrase_in("kind", "patent fuel"),
    "coke": phrase_in("kind", "coke"),
    "natural_gas": phrase_in("kind", "natural gas"),
    "municipal_waste": phrase_in("kind", "municipal waste"),
    "waste_oil": phrase_in("kind", "waste oil"),
    "peat": phrase_in("kind", "peat"),
    "sludge": phrase_in("kind", "sludge"),
    "municipal_waste_printed": phrase_in("kind", "municipal waste printed"),
    "biogas": phrase_in("kind", "biogas"),
    "lime": phrase_in("kind", "lime"),
    "methanol": phrase_in("kind", "methanol"),
    "methanol_older_works": phrase_in("kind", "methanol older works"),
    "aluminium_sulphate": phrase_in("kind", "aluminium sulphate"),
    "managed_anaerobic": phrase_in("kind", "managed anaerobic"),
    "managed_semi_aerobic": phrase_in("kind", "managed semi aerobic"),
    "unmanaged_deep": phrase_in("kind", "unmanaged deep"),
    "unmanaged_shallow": phrase_in("kind", "unmanaged shallow"),
    "uncategorised": phrase_in("kind", "uncategorised"),
    "untreated_discharge": phrase_in("kind", "untreated discharge"),
    "aerobic_well_run": phrase_in("kind", "aerobic well run"),
    "aerobic_overloaded": phrase_in("kind", "aerobic overloaded"),
    "sludge_digester": phrase_in("kind", "sludge digester"),
    "anaerobic_reactor": phrase_in("kind", "anaerobic reactor"),
    "shallow": phrase_in("kind", "shallow"),
    "deep": phrase_in("kind", "deep"),
    "aerated_lagoon": phrase_in("kind", "aerated lagoon"),
    "covered_lagoon": phrase_in("kind", "covered lagoon"),
    "short_retention": phrase_in("kind", "short retention"),
    "uasb": phrase_in("kind", "uasb"),
    "mechanical": phrase_in("kind", "mechanical"),
    "aerobic_with_primary": phrase_in("kind", "aerobic with primary"),
    "with_digestion": phrase_in("kind", "with digestion"),
    "without_primary": phrase_in("kind", "without primary"),
    "russia": phrase_in("kind", "russia"),
    "centre": phrase_in("kind", "centre"),
    "east": phrase_in("kind", "east"),
    "north_west": phrase_in("kind", "north west"),
    "siberia": phrase_in("kind", "siberia"),
    "south": phrase_in("kind", "south"),
    "urals": phrase_in("kind", "urals"),
    "middle_volga": phrase_in("kind", "middle volga"),
}


def kind_name(key: str) -> str:
    """Of a fuel, feedstock, reagent, stage, site or grid."""
    return _KINDS.get(key, key.replace("_", " "))


def factor_name(key: str) -> str:
    """A key that has no words is given back as it is."""
    if key.startswith("gwp_"):
        return phrase("Warming potential of {gas}", gas=unit(key.rpartition("_")[2].upper()))
    plain = key.removeprefix("ipcc_")
    if plain in _FACTORS:
        return _FACTORS[plain]
    if plain.startswith("grid_"):
        grid, _, year = plain.removeprefix("grid_").rpartition("_")
        return phrase("Grid factor, {grid} {year}", grid=kind_name(grid), year=year)
    for prefix, named in _FAMILIES.items():
        if plain.startswith(prefix):
            return named(kind_name(plain.removeprefix(prefix)))
    return key
