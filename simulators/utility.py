"""The demo's other plants. Each is the first one at another size, without the steps that it does not have."""

from datetime import date
from importlib.resources import files
from typing import Any, NamedTuple

import tomlkit

from footprint.plant.load import parse_plant
from simulators.model import MODELLED_POPULATION

_RARE = ("measured", "heat", "reagent")
_DIGESTION = ("digester", "generation")


class Neighbour(NamedTuple):
    name: str
    population_equivalent: int
    grid_factor: str
    without: tuple[str, ...]  # tables of the first plant's file
    sludge_route: str | None = None
    target_cut: float | None = None
    silent_signal: str | None = None  # has no reading in the month before last

    @property
    def id(self) -> str:
        return self.name.lower().replace(" ", "-")

    @property
    def size(self) -> float:
        return self.population_equivalent / MODELLED_POPULATION


_KINDS = (
    Neighbour(
        name="Eastport",
        population_equivalent=450_000,
        grid_factor="0.38 t/MWh",
        without=_RARE,
        sludge_route="incineration",
        target_cut=0.3,
    ),
    Neighbour(
        name="Larkfield",
        population_equivalent=80_000,
        grid_factor="0.21 t/MWh",
        without=(*_RARE, "fuel"),
        sludge_route="land",
        target_cut=0.2,
    ),
    Neighbour(
        name="Stonebridge",
        population_equivalent=35_000,
        grid_factor="0.38 t/MWh",
        without=(*_RARE, *_DIGESTION),
        sludge_route="composting",
        silent_signal="tkn_in",
    ),
    Neighbour("Fenwick", 9_000, "0.38 t/MWh", (*_RARE, *_DIGESTION, "fuel", "electricity", "primary_settler")),
)


def neighbours(count: int) -> list[Neighbour]:
    """After the fourth the kinds repeat, smaller each time."""
    found = []
    for index in range(count):
        repeat, place = divmod(index, len(_KINDS))
        kind = _KINDS[place]
        name = f"{kind.name} {repeat + 1}" if repeat else kind.name
        found.append(kind._replace(name=name, population_equivalent=kind.population_equivalent // (repeat + 1)))
    return found


def first_plant_text() -> str:
    return files("simulators").joinpath("demo.toml").read_text(encoding="utf-8")


def plant_text(neighbour: Neighbour, today: date) -> str:
    """Its target, if it has one, starts from last year."""
    plant: dict[str, Any] = tomlkit.parse(first_plant_text()).unwrap()
    plant["plant"] |= {
        "id": neighbour.id,
        "name": f"{neighbour.name} (simulated)",
        "population_equivalent": neighbour.population_equivalent,
    }
    plant["electricity"][0]["factor"] = neighbour.grid_factor
    plant["transport"] = [entry for entry in plant["transport"] if "hauled" not in entry]
    plant["sludge"] = [entry for entry in plant["sludge"] if entry["route"] == neighbour.sludge_route]
    if "primary_settler" in neighbour.without:
        del plant["water"]["cod_settled"]
        plant["water"]["k_rem"] = "without_primary"
    plant = {table: content for table, content in plant.items() if content and table not in neighbour.without}
    if neighbour.target_cut:
        plant["target"] = {"base_year": today.year - 1, "year": today.year + 6, "cut": neighbour.target_cut}
    used = parse_plant(tomlkit.dumps(plant)).used_signals
    plant["signals"] = {name: _hourly(signal) for name, signal in plant["signals"].items() if name in used}
    return f"# An invented plant. Its readings are simulated.\n\n{tomlkit.dumps(plant)}"


def _hourly(signal: dict[str, str]) -> dict[str, str]:
    return signal | {"every": "1 h"} if signal.get("every") == "15 min" else signal
