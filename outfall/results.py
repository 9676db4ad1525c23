"""Answers as objects. They hold no connection, and None is a figure that is not known, never zero."""

from datetime import date
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    import pandas as pd

    from footprint.fleet import Fleet, FleetPlant
    from footprint.summary import Doubt, Figure, Summary
    from footprint.target import TargetPath
    from questions.footprints import Footprint


class Result:
    """A plant's footprint. `total` and each of `periods` have the keys of a period in `outfall footprint`'s JSON."""

    def __init__(self, found: "Footprint", remarks: list[str]) -> None:
        self._found = found
        self.plant: str = found.plant.id
        self.method: str = found.plant.edition
        self.gwp: str = found.plant.gwp
        self.first: date = found.total.start
        self.last: date = found.total.end
        self.total_t_co2e: float | None = found.total.total_t_co2e
        self.interval: tuple[float, float] | None = found.total.interval  # 95 %, in t CO2e
        self.complete: bool = found.total.complete
        self.sources: dict[str, Figure] = found.total.sources
        self.doubts: list[Doubt] = found.doubts
        self.total: Summary = found.total
        self.periods: list[Summary] = found.periods
        self.target: TargetPath | None = found.target
        self.remarks: list[str] = remarks  # what the command line says on standard error

    def explain(self, source: str) -> str:
        """The equation, inputs, factors and arithmetic behind one of `sources`."""
        return self._found.explain(str(source))

    def to_frame(self, by: Literal["source", "period"] = "source") -> "pd.DataFrame":
        """One row for each period and source, or for each period."""
        from questions.frames import footprint_frame

        return footprint_frame(self._found, by)

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `outfall footprint`."""
        return _as_json_has_it(self._found.document())

    def __repr__(self) -> str:
        return _described(f"Result {self.plant}", self)


class FleetResult:
    """Several plants under one edition. `total` has the fleet's sources, gases, scopes and comparisons."""

    def __init__(self, found: "Fleet", remarks: list[str]) -> None:
        self.method: str = found.method
        self.gwp: str = found.gwp
        self.first: date = found.start
        self.last: date = found.end
        self.total_t_co2e: float | None = found.total_t_co2e
        self.interval: tuple[float, float] | None = found.interval
        self.complete: bool = found.complete
        self.doubts: list[Doubt] = [doubt for plant in found.plants for doubt in plant.doubts]
        self.plants: dict[str, FleetPlant] = {plant.plant: plant for plant in found.plants}
        self.total: Fleet = found
        self.remarks: list[str] = remarks

    def to_frame(self) -> "pd.DataFrame":
        """The CSV of `outfall fleet`: one row for a plant, month, source, gas and scope."""
        from questions.frames import fleet_frame

        return fleet_frame(self.total)

    def to_dict(self) -> dict[str, Any]:
        """The JSON of `outfall fleet`."""
        from questions.fleets import fleet_document

        return _as_json_has_it(fleet_document(self.total))

    def __repr__(self) -> str:
        return _described(f"FleetResult {', '.join(self.plants)}", self)


def _as_json_has_it(document: dict[str, Any]) -> dict[str, Any]:
    import msgspec

    return msgspec.json.decode(msgspec.json.encode(document), type=dict[str, Any])


def _described(title: str, result: Result | FleetResult) -> str:
    """A notebook shows this, so whatever speaks against the total stands beside it."""
    parts = ["no total" if result.total_t_co2e is None else f"{result.total_t_co2e:,.1f} t CO2e"]
    if not result.complete:
        parts.append("incomplete")
    if result.doubts:
        parts.append(f"doubts: {len(result.doubts)}")
    if result.remarks:
        parts.append(f"remarks: {len(result.remarks)}")
    return f"<{title}, {result.first} to {result.last}: {', '.join(parts)}>"
