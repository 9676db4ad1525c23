"""The `[signals]` table: what each sensor, meter or lab value is."""

import math
from datetime import date
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator
from pydantic import model_validator as validator

from footprint import units
from footprint.errors import Refusal, quoted
from footprint.listing import any_of
from footprint.periods import DAY_S, HOUR_S
from footprint.plant.fields import Duration, KeyRefusal, Table, Unit
from footprint.wording import phrase

HOLD_INTERVALS = 3
DEFAULT_HOLD_S = 2 * HOUR_S
_MONTH_S = 365.25 / 12 * DAY_S  # what "1 month" is read as
_TOTAL_KINDS = ["meter", "amount", "interval"]
# Lowest and highest value of a quantity that the plant file gives no range and no role.
_PHYSICAL_RANGES = {"K": (173.15, 1773.15), "t/m3": (0.0, 25.0)}

Column = Annotated[int, Field(ge=1, strict=True)] | str


class Signal(Table):
    unit: Unit
    """The unit of its readings. Changing it changes the meaning of those already stored, but see `unit_before`."""
    kind: Literal["rate", "level", "meter", "amount", "interval"]
    """The unit tells a rate from a level; for a unit such as kWh or t, say `meter`, `amount` or `interval`."""
    label: str | None = None
    """Its name on the dashboard."""
    every: Annotated[Duration, Field(gt=0)] | None = None
    """How often it reports. This sets how long a value stands, and when silence raises an alert."""
    on_change: bool | None = None
    """Rates and levels: it is sent only when it changes, so a value stands until the next. Default: for Sparkplug."""
    stamped: Literal["start", "end"] = "start"
    """Rates, levels and intervals: `end` if a value describes the stretch that ends at its time."""
    column: Column | None = None
    """Its column in a file, by heading or by number from 1. Default: its name."""
    tag: str | None = None
    """Its name in an MQTT topic or payload. Default: its name."""
    scale: float = 1.0
    """Multiplies values that come over MQTT, for gateways that send raw counts."""
    offset: float = 0.0
    """Is added to values that come over MQTT, after `scale`."""
    min: float | None = None
    """Readings below this, in the signal's unit, are marked and left out. Default: the physical limit."""
    max: float | None = None
    """Readings above this are marked and left out. Default: the physical limit."""
    fault_codes: list[float] = []
    """Values that mean a fault, such as 32767. Compared before `scale`."""
    flat_after: Annotated[Duration, Field(gt=0)] | None = None
    """A value other than zero that has not moved for this long is marked and left out."""
    accuracy: str | None = None
    """The sensor's 95 % error, for the interval: `"2 %"`, or `"0.3 K"` for a temperature. Default: by its kind."""
    max_rate: str | None = None
    """Meters: the fastest possible rise, such as `"2000 kW"`. Default: judged from neighbouring readings."""
    rollover: Annotated[float, Field(gt=0)] | None = None
    """Meters: the value at which the register wraps to zero."""
    resolution: Annotated[float, Field(gt=0)] | None = None
    """Meters: the register's smallest step. A fall of up to two steps is jitter; by default, of up to 0.1 %."""
    resets: Literal["day", "month"] | None = None
    """Meters: the register starts afresh each day or month. Default: seen from its readings."""
    net: bool = False
    """Meters: the register may run backwards, so a fall counts as negative use."""
    stale_after: Annotated[Duration, Field(gt=0)] | None = None
    """Silence that raises an alert. Default: three times `every`, and at least 10 minutes."""
    gateway: str | None = None
    """Signals that share this name raise one alert when all fall silent. Default: their `[[mqtt]]` entry."""
    was: str | None = None
    """Its earlier name, whose readings, corrections and incidents it keeps."""
    unit_before: dict[date, Unit] = {}
    """For a replaced sensor, the unit of the readings before a day: `{ 2026-03-01 = "m3/h" }`."""

    @field_validator("unit_before", mode="before")
    @classmethod
    def _days_as_keys(cls, given: Any) -> Any:
        try:
            dated = {date.fromisoformat(str(day)): unit for day, unit in given.items()}
        except (AttributeError, ValueError):
            raise Refusal(phrase('takes days and units, as in {{ 2026-03-01 = "m3/h" }}')) from None
        if not all(1971 <= day.year < 3000 for day in dated):
            raise Refusal(phrase("a day is out of range; dates begin in 1971"))
        return dated

    @validator(mode="before")
    @classmethod
    def _kind_from_unit(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(unit := given.get("unit"), str):
            return given
        try:
            unit = units.check_unit(unit)
        except Refusal as refusal:
            raise KeyRefusal(str(refusal), "unit") from None
        kinds = _TOTAL_KINDS if units.is_total(unit) else ["rate" if units.is_rate(unit) else "level"]
        if "kind" not in given and len(kinds) == 1:
            return given | {"kind": kinds[0]}
        if "kind" not in given and given.keys() <= cls.model_fields.keys():
            raise Refusal(
                phrase(
                    'with {unit}, add kind = "meter" for a register or kind = "amount" for single loads, or '
                    'kind = "interval" for the use of each hour, day or bill',
                    unit=unit,
                )
            )
        if given.get("kind") in {"rate", "level", *_TOTAL_KINDS} - set(kinds):
            raise KeyRefusal(
                phrase(
                    "a signal in {unit!r} is a {kinds}, not a {given}",
                    unit=unit,
                    kinds=any_of(kinds),
                    given=given["kind"],
                ),
                "kind",
            )
        return given

    @validator(mode="after")
    def _consistent(self) -> Self:
        if self.kind != "meter" and (keys := self.given("max_rate", "rollover", "resolution", "resets", "net")):
            raise KeyRefusal(phrase("only a meter takes this key"), keys[0])
        if self.kind not in ("rate", "level") and self.flat_after:
            raise KeyRefusal(phrase("only a rate or a level takes this key"), "flat_after")
        if self.on_change and not self.holds:
            raise KeyRefusal(
                phrase("only a rate or a level takes this key; a meter or an amount needs none"), "on_change"
            )
        if self.stamped == "end" and not self.covers_time:
            raise KeyRefusal(
                phrase(
                    "only a rate, a level or an interval takes this key; for the use of the stretch that ends"
                    ' at each time, say kind = "interval"'
                ),
                "stamped",
            )
        if self.stamped == "end" and self.on_change:
            raise KeyRefusal(
                phrase("a value sent on change stands from its time on, so it cannot end there"), "stamped"
            )
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise KeyRefusal(phrase("min must be below max"), "min")
        _ = self.max_per_second, self.error, self.earlier_conversions
        return self

    @cached_property
    def earlier_conversions(self) -> list[tuple[date, units.Conversion]]:
        """From each of `unit_before` to the signal's unit, oldest first."""
        found = []
        for day, unit in sorted(self.unit_before.items()):
            if (convert := units.conversion(unit, self.unit)) is None:
                raise KeyRefusal(
                    phrase("{earlier} does not convert to {unit}", earlier=quoted(unit), unit=self.unit), "unit_before"
                )
            if units.time_base(unit) != units.time_base(self.unit) and {"month", "year"} & {
                units.time_base(unit),
                units.time_base(self.unit),
            }:
                raise KeyRefusal(
                    phrase("months and years differ in length, so such a rate needs its own signal"), "unit_before"
                )
            found.append((day, convert))
        return found

    @property
    def holds(self) -> bool:
        return self.kind in ("rate", "level")

    @property
    def covers_time(self) -> bool:
        """Whether each reading is about a stretch of time, rather than a moment."""
        return self.holds or self.kind == "interval"

    @property
    def every_months(self) -> int:
        """`every` in months of the calendar; 0 if it is not given in months or years."""
        months = (self.every or 0) / _MONTH_S
        return round(months) if abs(months - round(months)) < 1e-9 else 0

    @property
    def is_temperature(self) -> bool:
        return units.conversion(self.unit, "K") is not None

    @property
    def hold_s(self) -> float:
        """How long a reading with a time stands for."""
        return HOLD_INTERVALS * self.every if self.every else DEFAULT_HOLD_S

    @property
    def flat_context_s(self) -> float:
        """How far apart two readings can be and still bear on each other's flat-line check."""
        return self.flat_after + self.hold_s + DAY_S + HOUR_S if self.flat_after else 0.0

    @cached_property
    def max_per_second(self) -> float | None:
        return units.quantity_in(self.max_rate, f"{self.unit}/s") if self.max_rate else None

    @cached_property
    def error(self) -> float:
        """The stated accuracy: kelvin for a temperature, otherwise a share of the value."""
        if self.accuracy is None:
            return 0.0
        value, unit = units.split_quantity(self.accuracy.lstrip("±")) or (-1.0, "")
        convert = units.conversion(unit, "K" if self.is_temperature else "") if unit else None
        if convert is None or value < 0:
            example = "0.3 K" if self.is_temperature else "2 %"
            raise KeyRefusal(
                phrase(
                    '{accuracy} is not an accuracy like "{example}"', accuracy=quoted(self.accuracy), example=example
                ),
                "accuracy",
            )
        return value * convert.scale

    def physical_range(self) -> tuple[float, float]:
        """The lowest and highest value that such a signal can have at all, in its own unit."""
        if self.kind != "level":
            return (-math.inf if self.net else 0.0), math.inf
        for unit, (low, high) in _PHYSICAL_RANGES.items():
            if self.unit != "ppm" and (convert := units.conversion(self.unit, unit)):
                return convert.undo(low), convert.undo(high)
        return (0.0, 14.0) if self.unit == "pH" else (-math.inf, math.inf)
