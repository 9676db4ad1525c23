"""The plant file's tables for alerts, notification and reports."""

from typing import Annotated, Literal, Self

from pydantic import Field
from pydantic import model_validator as validator

from footprint.errors import Refusal
from footprint.periods import DAY_S, HOUR_S, MINUTE_S
from footprint.plant.fields import Duration, KeyRefusal, SignalName, Table
from footprint.wording import phrase

Severity = Literal["critical", "warning", "info"]
RuleName = Literal[
    "overload",
    "overload_outlook",
    "permit",
    "sensor_silent",
    "gateway_silent",
    "digester_acids",
    "digester_temperature",
    "digester_gas",
    "doubt",
]
Fraction = Annotated[float, Field(gt=0, le=1)]
Delay = Annotated[Duration, Field(le=31 * DAY_S)]
Channel = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]*$")]
DEFAULT_CHANNEL = "url"


class OverloadRule(Table):
    below: Fraction = 0.8
    """Raised below this oxidation ratio. The footprint keeps its own 0.8."""
    clear_from: Fraction | None = None
    """Cleared from this ratio. Default: 0.02 above `below`."""
    window: Annotated[Delay, Field(ge=HOUR_S)] = 24 * HOUR_S
    """The rolling window of the loads."""
    raise_after: Delay = 2 * HOUR_S
    """How long the ratio must stay low."""
    clear_after: Delay = 6 * HOUR_S
    """How long it must stay back."""
    min_coverage: Fraction = 0.5
    """The share of the window that must be measured."""
    chronic_after: Annotated[Delay, Field(gt=0)] = 14 * DAY_S
    """An overload this old is chronic."""
    chronic_clear_after: Delay = 10 * DAY_S
    """How long a chronic overload must stay away."""
    worse_by: Fraction = 0.15
    """A chronic overload sends a new message when the ratio is this far below its mean of the last 30 days."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        if self.clear_level < self.below:
            raise KeyRefusal(phrase("must not be less than below"), "clear_from")
        return self

    @property
    def clear_level(self) -> float:
        return self.clear_from or round(self.below + 0.02, 9)


class DigesterRule(Table):
    acids_above: Annotated[float, Field(gt=0)] = 0.4
    """Raised when acids to alkalinity stay above this for a day; cleared 0.05 lower."""
    temperature_drift: Annotated[float, Field(gt=0)] = 2.0
    """Raised when a day's temperature is this many kelvin from its mean of the 14 days before."""
    gas_fall: Fraction = 0.5
    """Raised when three days' gas is this share below its mean of the 14 days before."""


class Limit(Table):
    signal: SignalName
    """The rate or level to watch."""
    above: float | None = None
    """Raised above this, in the signal's unit."""
    below: float | None = None
    """Raised below this, in the signal's unit."""
    clear: float | None = None
    """Cleared from this value. Default: 5 % inside the limit."""
    raise_after: Delay = 15 * MINUTE_S
    """How long the limit must be passed."""
    clear_after: Delay = 15 * MINUTE_S
    """How long the value must stay back."""
    severity: Severity = "warning"
    """Chooses the channels under `[notify]` that are told."""
    advice: str = "Check the reading against a sample, then the process."
    """What the message tells the operator to check."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        if (self.above is None) == (self.below is None):
            raise Refusal(phrase("give one of above and below; for both, write two entries"))
        if self.sign * self.clear_level > self.sign * self.level:
            raise KeyRefusal(phrase("must be on the good side of the limit"), "clear")
        return self

    @property
    def sign(self) -> int:
        return 1 if self.above is not None else -1

    @property
    def level(self) -> float:
        return self.above if self.above is not None else self.below or 0.0

    @property
    def clear_level(self) -> float:
        return self.clear if self.clear is not None else self.level - self.sign * 0.05 * abs(self.level)


class Alerts(Table):
    overload: OverloadRule = Field(default_factory=OverloadRule)
    """The overload rule."""
    digester: DigesterRule = Field(default_factory=DigesterRule)
    """The digester rules."""
    limit: list[Limit] = []
    """Limits on any signal."""
    off: list[RuleName] = []
    """Rules to switch off."""
    remind_every: Duration = 12 * HOUR_S
    """How often an unacknowledged critical incident is said again; `"0 h"` for never."""


class Notify(Table):
    critical: list[Channel] = [DEFAULT_CHANNEL]
    """Channels for critical incidents. Channel `shift` is the Apprise URL in `OUTFALL_NOTIFY_SHIFT`."""
    warning: list[Channel] = [DEFAULT_CHANNEL]
    """Channels for warnings."""
    info: list[Channel] = []
    """Channels for the rest."""
    reports: list[Channel] = [DEFAULT_CHANNEL]
    """Channels that get each report."""

    @property
    def channels(self) -> list[str]:
        return list(dict.fromkeys([*self.critical, *self.warning, *self.info, *self.reports]))

    @property
    def named(self) -> set[str]:
        """The channels that the plant file itself names, as against the default."""
        return {name for key in self.model_fields_set for name in getattr(self, key)}


class Reporting(Table):
    after_days: Annotated[int, Field(ge=0, le=60)] = 5
    """Days after a month's or year's end at which its report is issued."""
    boundary: str | None = None
    """The plant's own words on what the footprint covers."""
    scheduled: bool = True
    """Whether the schedule issues reports."""


class Doubts(Table):
    accepted: dict[str, Annotated[str, Field(pattern=r"\S")]] = {}
    """The reason why a doubt does not hold here, by its code. The report prints it."""
