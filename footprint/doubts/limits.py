"""The limits beyond which a figure is doubted."""

import tomllib
from importlib.resources import files
from typing import NamedTuple


class Limits(NamedTuple):
    low: float
    high: float

    def exclude(self, value: float) -> bool:
        """False for NaN: what is missing is reported as missing."""
        return value < self.low or value > self.high


_DATA = tomllib.loads(files("footprint.doubts").joinpath("limits.toml").read_text(encoding="utf-8"))
RANGES: dict[str, Limits] = {name: Limits(*ends) for name, ends in _DATA["ranges"].items()}
THRESHOLDS: dict[str, float] = _DATA["thresholds"]
