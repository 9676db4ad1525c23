"""A whole plant: its identity, its signals and what it emits through."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field
from pydantic import model_validator as validator

from footprint import factors
from footprint.errors import Refusal, unknown
from footprint.factors import Factor
from footprint.periods import DAY_S
from footprint.plant.connections import Layout, MqttSource
from footprint.plant.energy import Electricity, Fuel, Generation, Heat, Reagent, Transport
from footprint.plant.fields import Duration, FixedShare, KeyRefusal, Refusals, Table, ZoneName, inputs_in
from footprint.plant.measured import Measured
from footprint.plant.signals import Signal
from footprint.plant.solids import Digester, Manure, Sludge
from footprint.plant.watch import Alerts, Doubts, Notify, Reporting
from footprint.plant.water import Discharge, PrimarySettler, Water
from footprint.wording import phrase

Edition = Literal["vodokanal-2013", "vodokanal-2013-printed", "ipcc-2019"]
GwpSet = Literal["SAR", "AR4", "AR5", "AR6"]
EDITIONS: tuple[Edition, ...] = get_args(Edition)

# Within each group, one signal may feed only one entry.
_COUNTED_ONCE = (
    {("electricity", "energy"), ("generation", "energy"), ("heat", "energy"), ("fuel", "quantity")}
    | {("transport", "quantity")},
    {("sludge", "dry_mass"), ("sludge", "wet_mass"), ("sludge", "volume")},
    {("digester", "biogas"), ("digester", "feed_dry_mass"), ("digester", "feed_wet_mass"), ("digester", "mass")}
    | {("digester", "feed_volume")},
    {("reagent", "mass")},
    {("measured", "emission")},
)


_MASS_BASES: dict[str | int, Literal["dry", "wet"]] = {
    "dry_mass": "dry",
    "feed_dry_mass": "dry",
    "sludge_dry_mass": "dry",
    "wet_mass": "wet",
    "feed_wet_mass": "wet",
}


class Identity(Table):
    id: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,47}$")]
    """Letters, digits, `-` and `_`. It names the plant in topics and in the database."""
    name: str | None = None
    """Its name on pages and reports. Default: the id."""
    timezone: ZoneName
    """An IANA name such as `Europe/Berlin`. Days, ten-day periods and months are local."""
    method: Edition = "vodokanal-2013"
    """The edition of the method."""
    gwp: GwpSet | None = None
    """The warming potentials. Default: AR4, or AR5 for `ipcc-2019`."""
    accounting_period: Literal["day", "decade", "month"] = "decade"
    """The period for which overload and other non-linear steps are decided. `decade` is a ten-day period."""
    population_equivalent: Annotated[float, Field(gt=0)] | None = None
    """For the intensity per population equivalent."""
    language: str = "en"
    """The language of its reports and messages: `en` or `ru`."""
    keep_readings: Annotated[Duration, Field(ge=90 * DAY_S)] | None = None
    """Raw readings older than this are deleted; hourly figures and results stay. Default: keep all."""


class Target(Table):
    base_year: Annotated[int, Field(ge=1970, le=2200)]
    """The year whose total the cut is measured from."""
    year: Annotated[int, Field(ge=1970, le=2200)]
    """The year by which the cut is to be reached."""
    cut: FixedShare
    """The share of the base year's total to be cut, as in `0.3` or `"30 %"`."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        if self.year <= self.base_year:
            raise KeyRefusal(phrase("must be after the base year, {base_year}", base_year=self.base_year), "year")
        return self


class Override(Table):
    value: float | str
    """A number in the factor's unit, or a value with a unit. It may stand alone, in place of this table."""
    low: float | str | None = None
    """The lower end of its 95 % range."""
    high: float | str | None = None
    """The upper end of its 95 % range."""
    source: str = "the plant file"
    """Where it comes from."""

    def applied_to(self, key: str) -> Factor:
        """The published factor `key` with this value, range and source in place of its own."""
        return factors.overridden(key, self.value, self.low, high=self.high, source=self.source)


class Process(Table):
    """The part of a plant that may change from a date on."""

    water: Water | None = None
    primary_settler: PrimarySettler | None = None
    discharge: Discharge = Field(default_factory=Discharge)
    electricity: list[Electricity] = []
    generation: list[Generation] = []
    fuel: list[Fuel] = []
    heat: list[Heat] = []
    transport: list[Transport] = []
    digester: list[Digester] = []
    sludge: list[Sludge] = []
    reagent: list[Reagent] = []
    manure: list[Manure] = []
    factors: dict[str, Annotated[Override, BeforeValidator(lambda v: v if isinstance(v, dict) else {"value": v})]] = {}
    measured: list[Measured] = []

    @validator(mode="after")
    def _consistent(self) -> Self:
        if refusals := [*self._counted_twice(), *self._faulty_overrides()]:
            raise Refusals(refusals)
        return self

    def _counted_twice(self) -> Iterator[KeyRefusal]:
        if self.water and self.water.simplified and self.primary_settler:
            message = phrase("step 4.3 replaces step 4.1; beside [primary_settler] it would count methane twice")
            yield KeyRefusal(message, "water", "simplified")
        for kind in type(self).model_fields:
            if isinstance(entries := getattr(self, kind), list):
                names = [entry.name for entry in entries]
                for index, name in enumerate(names):
                    if name in names[:index]:
                        yield KeyRefusal(phrase("another entry is named {name!r}", name=name), kind, index, "name")
        for group in _COUNTED_ONCE:
            seen: dict[str, str | int] = {}
            for path, source in inputs_in(self):
                if source.signal and (path[0], path[-1]) in group:
                    if source.signal in seen:
                        message = phrase(
                            "signal {signal!r} already feeds a [[{table}]] entry, so it would count twice",
                            signal=source.signal,
                            table=seen[source.signal],
                        )
                        yield KeyRefusal(message, *path)
                    seen[source.signal] = path[0]
        off_gases: dict[tuple[str, str], str] = {}
        for index, entry in enumerate(self.measured):
            if entry.concentration and entry.concentration.signal and entry.air:
                first = off_gases.setdefault((entry.concentration.signal, entry.air.text), entry.name)
                if first != entry.name:
                    message = phrase(
                        "{first!r} has the same concentration and air; for like zones, give it zones", first=first
                    )
                    yield KeyRefusal(message, "measured", index, "concentration")
        for index, digester in enumerate(self.digester):
            if digester.recovered_methane and not {"digestion_ch4_dry", "digestion_ch4_wet"} & self.factors.keys():
                message = phrase("the default factor is already net of recovery; give your gross one under [factors]")
                yield KeyRefusal(message, "digester", index, "recovered_methane")

    def _faulty_overrides(self) -> Iterator[KeyRefusal]:
        for key, given in self.factors.items():
            try:
                given.applied_to(key)
            except Refusal as refusal:
                yield KeyRefusal(str(refusal), "factors", key)

    @cached_property
    def overrides(self) -> dict[str, Factor]:
        return {key: given.applied_to(key) for key, given in self.factors.items()}

    def factor(self, key: str) -> Factor:
        """The plant's own value of a factor if it gives one, else the published one."""
        return self.overrides.get(key) or factors.table()[key]


class Site(Table):
    """The part of a plant that holds for all time."""

    plant: Identity
    signals: dict[str, Signal]
    file: Annotated[list[Layout], BeforeValidator(lambda v: [v] if isinstance(v, dict) else v)] = []
    mqtt: list[MqttSource] = []
    alerts: Alerts = Field(default_factory=Alerts)
    doubts: Doubts = Field(default_factory=Doubts)
    notify: Notify = Field(default_factory=Notify)
    report: Reporting = Field(default_factory=Reporting)
    target: Target | None = None

    @validator(mode="after")
    def _consistent(self) -> Self:
        owners = {name: name for name in self.signals}
        for name, signal in self.signals.items():
            if signal.tag and owners.setdefault(signal.tag, name) != name:
                raise KeyRefusal(
                    phrase("{tag!r} already names signal {signal!r}", tag=signal.tag, signal=owners[signal.tag]),
                    "signals",
                    name,
                )
        heirs: dict[str, str] = {}
        for name, signal in self.signals.items():
            if signal.was in self.signals:
                raise KeyRefusal(
                    phrase("{was!r} is still a signal of this file", was=signal.was), "signals", name, "was"
                )
            if signal.was and heirs.setdefault(signal.was, name) != name:
                raise KeyRefusal(
                    phrase("{heir!r} already takes over {was!r}", heir=heirs[signal.was], was=signal.was),
                    "signals",
                    name,
                    "was",
                )
        for index, limit in enumerate(self.alerts.limit):
            if not self.signals[limit.signal].holds:
                raise KeyRefusal(phrase("a limit needs a rate or a level"), "alerts", "limit", index, "signal")
        return self


@dataclass(frozen=True, eq=False)
class Plant:
    site: Site
    processes: tuple[tuple[date, Process], ...]  # each in force from its date, oldest first
    text: str
    edition: Edition

    @property
    def id(self) -> str:
        return self.site.plant.id

    @property
    def name(self) -> str:
        return self.site.plant.name or self.id

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.site.plant.timezone)

    @property
    def signals(self) -> dict[str, Signal]:
        return self.site.signals

    @property
    def gwp(self) -> GwpSet:
        return self.site.plant.gwp or ("AR5" if self.edition == "ipcc-2019" else "AR4")

    def under(self, edition: str | None) -> "Plant":
        """The same plant under another edition of the method."""
        if edition is None or edition == self.edition:
            return self
        for known in EDITIONS:
            if known == edition:
                return replace(self, edition=known)
        raise Refusal(unknown("method", edition, EDITIONS))

    def process_on(self, day: date) -> Process:
        """The process as it stood on a day, with every dated change up to then."""
        return next(process for since, process in reversed(self.processes) if since <= day)

    def signal(self, name: str) -> Signal:
        """The signal of this name; refuses an unknown one."""
        if name not in self.signals:
            raise Refusal(unknown("signal", name, self.signals))
        return self.signals[name]

    def label(self, signal: str) -> str:
        """What people call a signal: its label, or failing that its name."""
        return (self.signals[signal].label if signal in self.signals else None) or signal

    @cached_property
    def used_signals(self) -> list[str]:
        """The signals that the method reads."""
        used = {source.signal for _, process in self.processes for _, source in inputs_in(process)}
        return [name for name in self.signals if name in used]

    @cached_property
    def mass_bases(self) -> dict[str, Literal["dry", "wet"]]:
        """The signals that the method reads as dry or as wet mass, so that a file which says otherwise is refused."""
        return {
            source.signal: _MASS_BASES[path[-1]]
            for _, process in self.processes
            for path, source in inputs_in(process)
            if source.signal and path[-1] in _MASS_BASES
        }

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """Each signal's possible values, in its own unit: as given, else by its role, else by its unit."""
        ranges = {name: signal.physical_range() for name, signal in self.signals.items()}
        for _, process in self.processes:
            for _, source in inputs_in(process):
                if source.signal and self.signals[source.signal].kind == "level":
                    low, high = ranges[source.signal]
                    undo = source.convert.undo
                    ranges[source.signal] = max(low, undo(source.low)), min(high, undo(source.high))
        return {
            name: (_given_or(signal.min, ranges[name][0]), _given_or(signal.max, ranges[name][1]))
            for name, signal in self.signals.items()
        }

    def bucket_settings(self) -> dict[str, Any]:
        """All that hourly buckets depend on, besides the readings, for each signal."""
        keys = {"unit", "kind", "every", "fault_codes", "flat_after", "max_rate", "rollover", "resolution", "net"}
        keys |= {"on_change", "stamped", "resets", "unit_before"}
        return {
            name: [
                self.zone.key,
                repr(self.ranges[name]),
                signal.model_dump(mode="json", include=keys, exclude_defaults=True),
            ]
            for name, signal in self.signals.items()
        }


def _given_or(given: float | None, default: float) -> float:
    if given is not None:
        return given
    return round(default, 9) if math.isfinite(default) else default
