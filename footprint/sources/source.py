"""What an emission source's module declares, as `SOURCE`, for `footprint.sources.registry` to list."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from footprint.accounting import Group, Period, Term
from footprint.plant.model import Process


class NeededKeys(NamedTuple):
    """The keys that a step on the water line needs besides the flow, as `table.key`. None: the edition lacks it."""

    vodokanal: tuple[str, ...] | None = None
    ipcc: tuple[str, ...] | None = None
    unless_simplified: bool = False  # `[water] simplified` takes this step's place


class GivenError(NamedTuple):
    """The range around a factor that the plant gives itself."""

    factor: str  # an `error_` factor, which only carries the range
    unless: tuple[str, ...] = ()  # prefixes of the factors whose own range takes its place


@dataclass(frozen=True, kw_only=True)
class Heading:
    """One row of the results. Any source may book terms under it, but only one declares it."""

    key: str  # in JSON and in the database, so it never changes
    label: str
    group: Group = "emission"
    place: int  # rows of a group are shown in this order
    needs: str | NeededKeys | None = None  # what `outfall check` tells a plant that does not cover it
    given_error: GivenError | None = None
    measuring_advice: str = ""  # given where its factors widen the interval most


@dataclass(frozen=True, kw_only=True)
class Source:
    terms: Callable[[Period], Iterable[Term]]
    tables: tuple[str, ...]  # of the plant file, which it reads
    headings: tuple[Heading, ...]
    input_names: Mapping[tuple[str, str], str] = field(default_factory=dict)  # by table and key
    factor_names: Mapping[str, str] = field(default_factory=dict)  # by key, without any `ipcc_`
    # By prefix, for factors that differ in the end of their key. The first prefix that fits is taken.
    factor_families: Mapping[str, Callable[[str], str]] = field(default_factory=dict)
    cautions: Callable[[Process], Iterable[str]] | None = None  # what is valid in its tables but probably not meant
