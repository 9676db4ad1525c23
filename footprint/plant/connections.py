"""The plant file's tables for how readings arrive: file layouts and MQTT topics."""

import re
from typing import Annotated, Literal, Self

from pydantic import Field
from pydantic import model_validator as validator

from footprint.plant.fields import KeyRefusal, SignalName, Table, Unit, ZoneName
from footprint.plant.signals import Column
from footprint.wording import phrase

# Each has its module in `collector.payloads`. Discovery tries them in this order, so the least particular come last.
PayloadFormat = Literal[
    "sparkplug", "things_stack", "chirpstack", "kepware", "senml", "tasmota", "value", "thingsboard", "json"
]
_TOPIC_FILTER = re.compile(r"((\+|[^+#/\0]*)/)*(\+|#|[^+#/\0]*)")
_JSON_KEYS = ("items", "name", "value", "values", "time", "quality", "good", "uncertain", "names_topic", "names")


class Timing(Table):
    timezone: ZoneName | None = None
    """The zone of times written without an offset. Default: the plant's."""
    time_format: str | None = None
    """A `strptime` pattern, for times that are not recognised."""
    time_unit: Literal["s", "ms"] | None = None
    """The unit of times that are given as numbers since 1970. Default: told from their size."""


class Layout(Timing):
    match: str = "*"
    """The file names that this entry is for, as in `"lab*.xlsx"`. A file is read by the first entry that fits."""
    header: bool = True
    """Whether the file has column headings. Without them, columns go by number."""
    time_column: Column | list[Column] | None = None
    """The column of the time, or its parts in order: date and time, or year, month, day, hour and minute."""
    until_column: Column | list[Column] | None = None
    """The column, or its parts, of the time at which each row's stretch ends, as on a bill."""
    stamped: Literal["start", "end"] | None = None
    """`end` if a row describes the stretch that ends at its time. Default: as each signal says."""
    day_first: bool | None = None
    """Whether 01/02 is the first of February."""
    tag_column: Column | None = None
    """Long files: the column that names the signal."""
    value_column: Column | None = None
    """Long files: the column of the value."""
    quality_column: Column | None = None
    """A column that says whether the row is good."""
    columns: dict[SignalName, Column] = {}
    """Each signal's column, or its tag in a long file, in place of the signal's `column`."""
    units: dict[SignalName, Unit] = {}
    """A signal's unit in these files, where it is not the signal's own and the file does not say."""
    sheet: str | None = None
    """The one worksheet to read. Default: all that hold a known column."""
    encoding: str | None = None
    """The text's encoding, such as `cp1251`. Default: recognised from the file."""
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    """The character between cells."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    missing: list[str] = []
    """More texts that mean no reading, such as `"-9999"`."""
    below_limit: Annotated[float, Field(ge=0, le=1)] = 0.5
    """The share of the detection limit that `<5` counts as."""
    unit_column: Column | None = None
    """A column that gives each row's unit. Default: one headed as units."""
    where: dict[str, str | int | list[str | int]] = {}
    """Only rows with this text, or one of these, in each named column, as in `{ statistic = "DAILY AV" }`."""
    good: list[bool | int | str] = []
    """The qualities that mean good, as in `[0]`. Default: words such as `Good`, and OPC's 192 to 255."""
    uncertain: list[bool | int | str] = []
    """Those that mean uncertain, which count too."""


class MqttSource(Timing):
    topic: Annotated[str, Field(min_length=1)]
    """The topic filter; `+` and `#` are wildcards."""
    format: PayloadFormat
    """The format of its payloads."""
    tags: dict[str, SignalName] = {}
    """The signal for each name in the payload. Default: signals by their `tag` or name."""
    decimal: Literal[".", ","] = "."
    """The decimal mark of numbers sent as text."""
    rebirth: bool = False
    """Sparkplug: ask a node for its names when they are not known. This sends a command into the plant."""
    items: str | None = None
    """`json`: path to the list of items. Default: the payload itself."""
    name: str | None = None
    """`json`: path within an item to its tag."""
    value: str | None = None
    """`json`: path within an item to its value."""
    values: str | None = None
    """`json`: path to an object of tags and values, in place of `name` and `value`. Default: the item."""
    time: str | None = None
    """`json`: path to the time, within the item or else the payload."""
    quality: str | None = None
    """`json`: path within an item to its quality."""
    good: list[bool | int | str] = []
    """`json`: the qualities that mean good. Default: `true`, `192`, `"good"` and `"ok"`."""
    uncertain: list[bool | int | str] = []
    """`json`: those that mean uncertain. Any other is bad."""
    names_topic: str | None = None
    """`json`: a topic whose message says which name each `id` stands for, as Siemens Industrial Edge sends."""
    names: str | None = None
    """`json`: path in that message to the list of objects with `id` and `name`."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        for key in self.given("topic", "names_topic"):
            if not _TOPIC_FILTER.fullmatch(getattr(self, key)):
                raise KeyRefusal(phrase("+ must fill a whole level, and # must be the whole last level"), key)
        if self.format != "json" and (keys := self.given(*_JSON_KEYS)):
            raise KeyRefusal(phrase('only format = "json" takes this key'), keys[0])
        if self.rebirth and self.format != "sparkplug":
            raise KeyRefusal(phrase('only format = "sparkplug" takes this key'), "rebirth")
        if self.given("name", "value"):
            self.needs(phrase("a mapping by item"), "name", "value")
            self.one_of("value", "values")
        if self.given("names", "names_topic"):
            self.needs(phrase("a table of names"), "names", "names_topic")
        return self


def filters_overlap(one: str, other: str) -> bool:
    """Whether some topic matches both filters."""
    levels, other_levels = one.split("/"), other.split("/")
    for level, other_level in zip(levels, other_levels, strict=False):
        if "#" in (level, other_level):
            return True
        if level != other_level and "+" not in (level, other_level):
            return False
    longer = max(levels, other_levels, key=len)
    return longer[min(len(levels), len(other_levels)) :] in ([], ["#"])
