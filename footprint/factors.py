"""The published factors, read on first use from the tables in `data`."""

import math
import tomllib
from functools import cache
from importlib.resources import files
from typing import Literal

import msgspec

from footprint import units
from footprint.errors import Refusal, unknown
from footprint.wording import from_table, joined, phrase

Standing = Literal["published", "borrowed", "assumed", "the plant's own"]
ERROR_PREFIX = "error_"  # of the factors that are only a range, around a value that the plant gives


class Factor(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    key: str
    value: float
    unit: str
    basis: str
    source: str
    table: str
    range: tuple[float, float] | None = None  # 95 %; None where none is known
    at_most: float = math.inf  # the physical limit
    overridden: bool = False
    standing: Standing = "published"  # of the range
    range_source: str = ""  # where the range is from, if not from the value's source
    constant: bool = False  # it needs no range

    @property
    def origin(self) -> str:
        """The source and table to cite, or the source that the plant gave for its own value."""
        if self.overridden:
            return phrase("set by the plant, from {source}", source=self.source)
        return joined([from_table(self.source), from_table(self.table)])

    @property
    def range_text(self) -> str:
        if self.range:
            return phrase("{low:g} to {high:g}", low=self.range[0], high=self.range[1])
        if self.constant:
            return phrase("taken as exact")
        return phrase("no range given") if self.overridden else phrase("no published range")


@cache
def table() -> dict[str, Factor]:
    """A group in a data file gives what its factors share; each row gives a value, or more."""
    factors = {}
    for file in sorted(files("footprint").joinpath("data").iterdir(), key=lambda file: file.name):
        for group in tomllib.loads(file.read_text(encoding="utf-8"))["group"]:
            prefix, rows = group.pop("prefix", ""), group.pop("rows")
            for name, row in rows.items():
                given = group | (row if isinstance(row, dict) else {"value": row}) | {"key": prefix + name}
                if share := given.pop("plus_minus", None):
                    given["range"] = [round(given["value"] * (1 + sign * share), 9) for sign in (-1, 1)]
                factors[prefix + name] = msgspec.convert(given, Factor)
    return factors


@cache
def names(prefix: str) -> tuple[str, ...]:
    """What follows this prefix among the factors' keys."""
    return tuple(key.removeprefix(prefix) for key in table() if key.startswith(prefix) and "_printed" not in key)


def fuel_labels() -> dict[str, str]:
    return {name: name.replace("_", " ").capitalize() for name in names("co2_")}


def grids() -> list[str]:
    """The electricity grids that have a published factor, each named without its year."""
    return list(dict.fromkeys(name.rpartition("_")[0] for name in names("grid_")))


def overridden(key: str, value: float | str, low: float | str | None, high: float | str | None, source: str) -> Factor:
    """The published factor `key` with a plant's own value; refuses an unknown key or impossible value."""
    if key not in table():
        raise Refusal(unknown("factor", key, table()))
    published = table()[key]

    def number(given: float | str) -> float:
        found = units.quantity_in(given, published.unit or "1") if isinstance(given, str) else given
        if not 0 <= found <= published.at_most:
            raise Refusal(
                phrase(
                    "{given} is not possible: it must be from 0 to {at_most:g}", given=given, at_most=published.at_most
                )
            )
        return found

    if (low is None) != (high is None):
        raise Refusal(phrase("a range needs both low and high"))
    spread = None if low is None or high is None else (number(low), number(high))
    if spread and not spread[0] <= number(value) <= spread[1]:
        raise Refusal(phrase("the value must lie between low and high"))
    if key.startswith(ERROR_PREFIX) and number(value) != 1:
        raise Refusal(phrase("this factor only carries a range, so its value must be 1, with low and high around it"))
    return msgspec.structs.replace(
        published,
        value=number(value),
        range=spread or _range_in_proportion(published, number(value)),
        source=source,
        overridden=True,
        standing="the plant's own" if spread else "assumed",
        range_source="",
    )


def _range_in_proportion(published: Factor, value: float) -> tuple[float, float] | None:
    """A value given without a range is not thereby exact: it keeps the default's ratios."""
    if published.range is None or not published.value:
        return None
    low, high = (end * value / published.value for end in published.range)
    return min(low, value), max(min(high, published.at_most), value)
