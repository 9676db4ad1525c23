"""What the plant file's inputs are called for a reader, and the units they are shown in."""

from typing import NamedTuple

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
    ("reagent", "mass"): "Reagent delivered ({entry})",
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
