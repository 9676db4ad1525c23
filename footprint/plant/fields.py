"""What the plant file's values may be: signals' names, fixed values with units, durations and choices."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Annotated, Any, Literal, Self, get_args, get_origin
from zoneinfo import ZoneInfo, available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ModelWrapValidatorHandler,
    PlainValidator,
    ValidationError,
    ValidationInfo,
)
from pydantic import model_validator as validator

from footprint import units, wording
from footprint.errors import Refusal, quoted, unknown
from footprint.listing import all_of
from footprint.plant.mistakes import FollowOn as FollowOn
from footprint.plant.mistakes import KeyRefusal as KeyRefusal
from footprint.plant.mistakes import Refusals as Refusals
from footprint.plant.mistakes import refusals_in as refusals_in
from footprint.units import Conversion
from footprint.wording import joined, numeral, phrase


class Table(BaseModel):
    """A table of the plant file. The text under each key is its line in the manual, which `make docs` copies."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @validator(mode="wrap")
    @classmethod
    def _known_keys(cls, given: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        refusals, explained = [], set()
        for key, value in given.items() if isinstance(given, dict) else ():
            if key not in fields:
                refusals.append(KeyRefusal(unknown("key", key, fields), key))
                explained |= set(get_close_matches(str(key)[:100].casefold(), fields.keys() - given.keys(), n=1))
                explained |= {"kind"} - given.keys()  # a signal's kind follows from its unit
            elif (choices := choices_of(fields[key].annotation)) and isinstance(value, str) and value not in choices:
                refusals.append(KeyRefusal(unknown(key, value, choices), key))
                explained.add(key)
        if not refusals:
            return validate(given)
        try:
            validate(given)
        except ValidationError as error:
            refusals += [each for each in refusals_in(error, given) if explained.isdisjoint(each.path[:1])]
        raise Refusals(refusals)

    def given(self, *keys: str) -> list[str]:
        """Those of the keys that have a value; an empty list or table and `false` count as none."""
        return [key for key in keys if getattr(self, key) not in (None, [], {}) and getattr(self, key) is not False]

    def needs(self, why: str, *keys: str) -> None:
        """Refuses unless all the keys are given; `why` names what needs them."""
        if absent := [key for key in keys if key not in self.given(*keys)]:
            raise Refusal(phrase("{what} needs {keys}", what=why, keys=all_of(absent)))

    def one_of(self, *keys: str, optional: bool = False) -> None:
        """Refuses if more than one of the keys is given, or none unless that is `optional`."""
        given = self.given(*keys)
        if len(given) > 1:
            raise KeyRefusal(phrase("give only one of {given}, or it would count twice", given=all_of(given)), given[1])
        if not given and not optional:
            raise Refusal(phrase("give one of {keys}", keys=joined(keys)))


def choices_of(annotation: Any) -> list[str]:
    """The words that a key takes, if it takes only certain words."""
    options = [annotation] if get_origin(annotation) is Literal else get_args(annotation)
    if get_origin(annotation) in (list, dict):
        return []
    return [str(word) for option in options if get_origin(option) is Literal for word in get_args(option)]


def chosen_from(what: str, choices: Callable[[], Iterable[str]]) -> AfterValidator:
    """A validator that refuses a name not among `choices()`, which is called only when it checks."""

    def check(name: str) -> str:
        if name not in choices():
            raise Refusal(unknown(what, name, choices()))
        return name

    return AfterValidator(check)


@dataclass(frozen=True)
class Input:
    """A signal or a fixed value, and how to bring it to the unit that the equations use."""

    signal: str | None
    fixed: float
    unit: str
    convert: Conversion  # from the signal's unit; for a rate, to `unit` per second
    text: str
    low: float
    high: float
    per_second: bool = False
    time_base: str | None = None


@dataclass(frozen=True)
class Measure:
    """What a key measures: one of some units, and the physical range of a value."""

    name: str
    units: tuple[str, ...]
    low: float = 0.0
    high: float = math.inf
    total: bool = False
    fixed_only: bool = False
    positive: bool = False
    basis: Literal["dry", "wet"] | None = None

    def __call__(self, given: object, info: ValidationInfo) -> Input:
        signals = (info.context or {}).get("signals", {})
        _stop_at_refused_signal(given, info)
        if isinstance(given, str) and given in signals and not self.fixed_only:
            signal = signals[given]
            if self.total == (signal.kind == "level"):
                raise Refusal(
                    phrase(
                        "needs {measure}, but signal {signal!r} is a {kind} in {unit!r}",
                        measure=self.name,
                        signal=given,
                        kind=signal.kind,
                        unit=signal.unit,
                    )
                )
            unit, convert = self._resolve(signal.unit, per_second=signal.kind == "rate", given=given)
            return Input(
                signal=given, fixed=math.nan, unit=unit, convert=convert, text=given, low=self.low, high=self.high
            )
        value, given_unit = self._number(given, signals)
        unit, convert = self._resolve(given_unit, per_second=self.total, given=given)
        fixed = convert.apply(value)
        if not self.low <= fixed <= self.high or (self.positive and fixed == 0):
            raise Refusal(self._impossible(quoted(given), unit))
        time_base = units.time_base(given_unit)
        return Input(
            signal=None,
            fixed=fixed,
            unit=unit,
            convert=convert,
            text=str(given),
            low=self.low,
            high=self.high,
            per_second=self.total,
            time_base=time_base,
        )

    def _impossible(self, given: str, unit: str) -> str:
        last = numeral(f"{self.high if self.high < math.inf else self.low:g}")
        limit = joined([last, wording.unit(unit)], " ") if unit else last
        if self.high < math.inf:
            said = phrase(
                "{given} is not possible: it must be from {low:g} to {high}", given=given, low=self.low, high=limit
            )
        else:
            said = phrase("{given} is not possible: it must be above {low}", given=given, low=limit)
        if self.units[0] == "":
            return joined([said, phrase('write a share as 0.05 or "5 %"')], "; ")
        return said

    def _number(self, given: object, signals: Iterable[str]) -> tuple[float, str]:
        if isinstance(given, int | float) and not isinstance(given, bool):
            return float(given), ""
        if isinstance(given, str) and (quantity := units.split_quantity(given)):
            return quantity
        if isinstance(given, str) and not self.fixed_only and not given[:1].isdigit():
            raise Refusal(unknown("signal", given, signals))
        raise Refusal(
            phrase(
                "{given} is not {name}; write a number with a decimal point, then its unit",
                given=quoted(given),
                name=self.name,
            )
        )

    def _resolve(self, given_unit: str, per_second: bool, given: object) -> tuple[str, Conversion]:
        if self.basis and (basis := units.solids_basis(given_unit)) not in (None, self.basis):
            if basis == "wet":
                raise Refusal(
                    phrase(
                        "needs dry mass, but {given} is in {given_unit}, which is wet mass",
                        given=quoted(given),
                        given_unit=given_unit,
                    )
                )
            raise Refusal(
                phrase(
                    "needs wet mass, but {given} is in {given_unit}, which is dry mass",
                    given=quoted(given),
                    given_unit=given_unit,
                )
            )
        for unit in self.units:
            wanted = f"{unit}/s" if per_second else unit
            if (given_unit or unit in ("", "t/t")) and (convert := units.conversion(given_unit, wanted)):
                return unit, convert
            if not given_unit and not unit:
                return unit, Conversion(1.0)
        example = f"{self.units[0]}/d" if per_second else self.units[0] or "%"
        if given_unit:
            raise Refusal(
                phrase(
                    "needs {name} in a unit like {example}, but {given} is in {given_unit}",
                    name=self.name,
                    example=wording.unit(example),
                    given=quoted(given),
                    given_unit=given_unit,
                )
            )
        raise Refusal(
            phrase(
                "needs {name} in a unit like {example}, but {given} has no unit",
                name=self.name,
                example=wording.unit(example),
                given=quoted(given),
            )
        )


def _stop_at_refused_signal(given: object, info: ValidationInfo) -> None:
    if isinstance(given, str) and given in (info.context or {}).get("refused_signals", ()):
        raise FollowOn(f"signal {given!r} is refused")


def _takes(name: str, *unit_names: str, **limits: Any) -> PlainValidator:
    return PlainValidator(Measure(name, unit_names, **limits))


Volume = Annotated[Input, _takes(phrase("a volume"), "m3", total=True)]
Mass = Annotated[Input, _takes(phrase("a mass"), "t", total=True)]
DryMass = Annotated[Input, _takes(phrase("a mass"), "t", total=True, basis="dry")]
WetMass = Annotated[Input, _takes(phrase("a mass"), "t", total=True, basis="wet")]
WetSludge = Annotated[Input, _takes(phrase("a mass or volume"), "t", "m3", total=True, basis="wet")]
Solids = Annotated[Input, _takes(phrase("a share or concentration"), "", "t/m3", high=1.0)]
SludgeDensity = Annotated[Input, _takes(phrase("a density"), "t/m3", low=0.3, high=2.5, fixed_only=True)]
Power = Annotated[Input, _takes(phrase("an energy"), "MWh", total=True)]
Heat = Annotated[Input, _takes(phrase("an energy"), "GJ", total=True)]
FuelQuantity = Annotated[Input, _takes(phrase("a mass, volume or energy"), "t", "m3", "GJ", total=True)]
Concentration = Annotated[Input, _takes(phrase("a concentration"), "t/m3", high=0.5)]
WaterTemperature = Annotated[Input, _takes(phrase("a temperature"), "K", low=268.15, high=353.15)]
Temperature = Annotated[Input, _takes(phrase("a temperature"), "K", low=213.15, high=873.15)]
Pressure = Annotated[Input, _takes(phrase("an absolute pressure"), "kPa", low=50.0, high=30_000.0)]
Share = Annotated[Input, _takes(phrase("a share"), "", high=1.0)]
Ratio = Annotated[Input, _takes(phrase("a ratio"), "")]
Depth = Annotated[Input, _takes(phrase("a depth"), "m")]
PowerFactor = Annotated[Input, _takes(phrase("a mass per energy"), "t/MWh", high=3.0)]
HeatFactor = Annotated[Input, _takes(phrase("a mass per energy"), "t/GJ", high=1.0)]
CalorificValue = Annotated[Input, _takes(phrase("an energy per mass or volume"), "GJ/t", "GJ/m3")]
Density = Annotated[Input, _takes(phrase("a density"), "t/m3", high=25.0)]
Efficiency = Annotated[Input, _takes(phrase("a share"), "", high=1.2, fixed_only=True, positive=True)]
FixedShare = Annotated[Input, _takes(phrase("a share"), "", high=1.0, fixed_only=True)]
FixedNumber = Annotated[Input, _takes(phrase("a number"), "", fixed_only=True)]
FixedMass = Annotated[Input, _takes(phrase("a mass"), "t", fixed_only=True, positive=True)]
FixedHeat = Annotated[Input, _takes(phrase("an energy"), "GJ", fixed_only=True, positive=True)]
FixedPower = Annotated[Input, _takes(phrase("an energy"), "MWh", fixed_only=True, positive=True)]
FixedFuel = Annotated[
    Input, _takes(phrase("a mass, volume or energy"), "t", "m3", "GJ", fixed_only=True, positive=True)
]
Distance = Annotated[Input, _takes(phrase("a distance"), "km", fixed_only=True)]
Consumption = Annotated[Input, _takes(phrase("a mass or volume per distance"), "t/km", "m3/km", fixed_only=True)]
MassFactor = Annotated[Input, _takes(phrase("a mass per mass"), "t/t", fixed_only=True)]


def _seconds(given: object) -> float:
    minutes = units.quantity_in(given, "min")
    if not 0 <= minutes <= 100 * 366 * 1440:
        raise Refusal(phrase("{given} must be between 0 and 100 years", given=quoted(given)))
    return round(minutes * 60, 6)


def _zone_name(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        zones = {each.casefold(): each for each in available_timezones()}
        nearest = get_close_matches(name[:100].casefold(), zones, n=1, cutoff=0.55)
        hint = phrase("offsets such as UTC+2 are not taken, use a name like Europe/Berlin")
        raise Refusal(joined([unknown("time zone", name, [zones[each] for each in nearest]), hint], "; ")) from None
    return name


def _declared_signal(name: str, info: ValidationInfo) -> str:
    signals = (info.context or {}).get("signals", {})
    _stop_at_refused_signal(name, info)
    if name not in signals:
        raise Refusal(unknown("signal", name, signals))
    return name


Duration = Annotated[float, BeforeValidator(_seconds)]
Unit = Annotated[str, AfterValidator(units.check_unit)]
ZoneName = Annotated[str, AfterValidator(_zone_name)]
SignalName = Annotated[str, AfterValidator(_declared_signal)]
Scope = Literal[1, 2, 3]


def inputs_in(value: object, *path: str | int) -> Iterator[tuple[tuple[str | int, ...], Input]]:
    """Every input below a table, with the keys that lead to it."""
    if isinstance(value, Input):
        yield path, value
    elif isinstance(value, Table):
        for key in type(value).model_fields:
            yield from inputs_in(getattr(value, key), *path, key)
    elif isinstance(value, list | dict):
        for place, item in enumerate(value) if isinstance(value, list) else value.items():
            yield from inputs_in(item, *path, place)
