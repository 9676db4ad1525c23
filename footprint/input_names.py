"""What a reader calls the plant file's inputs, the factors and the interval's other inputs."""

from collections.abc import Mapping
from typing import NamedTuple

from footprint import labels
from footprint.factor_names import factor_name, kind_name
from footprint.plant.fields import Input, inputs_in
from footprint.plant.model import Process
from footprint.sources.registry import SOURCES
from footprint.wording import capitalised, phrase, phrase_in, unit

_OF_MEASURED_GASES: dict[tuple[str, str], str] = {
    ("measured", "concentration"): phrase("Concentration in the off-gas"),
    ("measured", "air"): phrase("Off-gas"),
    ("measured", "emission"): phrase("Measured emission"),
}
_BY_TABLE_AND_KEY = _OF_MEASURED_GASES | {key: name for source in SOURCES for key, name in source.input_names.items()}
# The keys that say enough beside their entry's name.
_KEY_WORDS: dict[str, str] = {
    "calorific_value": phrase_in("input", "calorific value"),
    "carbon_share": phrase_in("input", "carbon share"),
    "density": phrase_in("input", "density"),
    "quantity": phrase_in("input", "quantity"),
    "power_generated": phrase_in("input", "power generated"),
    "heat_generated": phrase_in("input", "heat generated"),
    "boiler_efficiency": phrase_in("input", "boiler efficiency"),
    "market_factor": phrase_in("input", "market factor"),
    "efficiency": phrase_in("input", "efficiency"),
    "power_efficiency": phrase_in("input", "power efficiency"),
    "network_loss": phrase_in("input", "network loss"),
    "supply_temperature": phrase_in("input", "supply temperature"),
    "site_temperature": phrase_in("input", "site temperature"),
    "payload": phrase_in("input", "payload"),
    "distance": phrase_in("input", "distance"),
    "consumption": phrase_in("input", "consumption"),
    "factor": phrase_in("input", "factor"),
    "background": phrase_in("input", "background"),
    "air_temperature": phrase_in("input", "air temperature"),
    "air_pressure": phrase_in("input", "air pressure"),
    "mass": phrase_in("input", "mass"),
    "dry_matter": phrase_in("input", "dry matter"),
    "biogas": phrase_in("input", "biogas"),
    "leak": phrase_in("input", "leak"),
    "slip": phrase_in("input", "slip"),
    "gas_temperature": phrase_in("input", "gas temperature"),
    "gas_pressure": phrase_in("input", "gas pressure"),
    "feed_dry_mass": phrase_in("input", "feed dry mass"),
    "feed_wet_mass": phrase_in("input", "feed wet mass"),
    "feed_nitrogen": phrase_in("input", "feed nitrogen"),
    "recovered_methane": phrase_in("input", "recovered methane"),
    "temperature": phrase_in("input", "temperature"),
    "acids_to_alkalinity": phrase_in("input", "acids to alkalinity"),
    "feed_volume": phrase_in("input", "feed volume"),
    "feed_dry_solids": phrase_in("input", "feed dry solids"),
    "feed_density": phrase_in("input", "feed density"),
    "dry_solids": phrase_in("input", "dry solids"),
    "volume": phrase_in("input", "volume"),
    "share": phrase_in("input", "share"),
    "ef3": phrase_in("input", "ef3"),
    "frac_gas": phrase_in("input", "frac gas"),
    "animal_mass": phrase_in("input", "animal mass"),
    "storage_share": phrase_in("input", "storage share"),
    "methane_per_head": phrase_in("input", "methane per head"),
    "nitrogen_rate": phrase_in("input", "nitrogen rate"),
}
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
    table = str(path[0])
    keys = path[1:]
    entry = ""
    if isinstance(keys[0], int):
        entry = getattr(process, table)[keys[0]].name
        keys = keys[1:]
    label = _BY_TABLE_AND_KEY.get((table, str(keys[0]))) or _from_keys(keys)
    if entry:
        label = of_entry(label, entry)
    if source.unit == "K":
        return Name(label, table, "°C", offset=-_ZERO_CELSIUS_K)
    if source.unit == "t/m3" and table in ("water", "discharge"):
        return Name(label, table, unit("mg/L"), 1e6)
    if not source.unit and table == "measured":
        return Name(label, table, unit("ppm"), 1e6)
    if not source.unit and source.high <= 1.2:
        return Name(label, table, "%", 100)
    return Name(label, table, unit(source.unit))


def of_entry(label: str, entry: str) -> str:
    return phrase("{label} ({entry})", label=label, entry=entry)


def _from_keys(keys: tuple[str | int, ...]) -> str:
    match keys:
        case ("fuels", int(place), str(key)):
            return phrase("Fuels {number} {what}", number=place + 1, what=_key_words(key))
        case ("cosubstrates", int(place), str(key)):
            return phrase("Cosubstrates {number} {what}", number=place + 1, what=_key_words(key))
        case ("systems", int(place), str(key)):
            return phrase("Systems {number} {what}", number=place + 1, what=_key_words(key))
        case ("fuels", str(fuel)):
            return phrase("Fuels {fuel}", fuel=kind_name(fuel))
        case ("abatement", str(stage)):
            return phrase("Abatement {stage}", stage=kind_name(stage))
    return capitalised(_key_words("_".join(map(str, keys))))


def _key_words(key: str) -> str:
    return _KEY_WORDS.get(key, key.replace("_", " "))


def input_name(key: str, signal_labels: Mapping[str, str] | None = None) -> str:
    """A key that has no words is given back as it is."""
    kind, _, subject = key.partition(" ")
    signal = (signal_labels or {}).get(subject, subject)
    if subject and kind == "sensor":
        return phrase("Sensor error of {signal}", signal=signal)
    if subject and kind == "sampling":
        return phrase("Sampling and gaps of {signal}", signal=signal)
    if subject and kind == "measured_gas":
        return phrase("Error of the gas measurement for {source}", source=labels.ALL.get(subject, subject))
    return factor_name(key)
