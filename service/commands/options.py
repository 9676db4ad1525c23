"""Arguments that several commands share, and reading their values."""

import sys
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from footprint.errors import Refusal, quoted
from questions.asking import Asker
from questions.asking import day_of as day_of
from questions.asking import span_of as span_of

if TYPE_CHECKING:
    from footprint.plant.model import Plant


class Period(StrEnum):
    day = "day"
    decade = "decade"
    month = "month"
    year = "year"


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


PlantFile = Annotated[str, Argument(metavar="PLANT", help="The plant file.")]
KnownPlant = Annotated[str, Argument(metavar="PLANT", help="The plant file, or the id of a stored plant.")]
KnownPlants = Annotated[list[str], Argument(metavar="PLANT...", help="Plant files, or the ids of stored plants.")]
From = Annotated[str | None, Option("--from", metavar="DATE", help="The first day. Default: the first with data.")]
To = Annotated[str | None, Option("--to", metavar="DATE", help="The last day, included. Default: the last with data.")]
PeriodOption = Annotated[Period, Option(help="'decade' is a ten-day period.")]
Method = Annotated[str | None, Option(metavar="NAME", help="The edition. Default: the plant's own.")]
FormatOption = Annotated[Format, Option("--format", help="Of the output.")]
Who = Annotated[str | None, Option(help="Your name, for the record. Default: your login.")]
SkipRefused = Annotated[bool, Option("--skip-refused", help="Go on without the cells and rows that cannot be read.")]
Strict = Annotated[bool, Option("--strict", help="Fail on a doubt that the plant file does not accept.")]


def say(text: str) -> None:
    """To standard error: standard output is kept for results."""
    print(text, file=sys.stderr, flush=True)


COMMAND_LINE = Asker(say)


def name_of(who: str | None) -> str:
    """The name given, or else that of the user who is logged in."""
    import getpass

    return who or getpass.getuser()


def instant_of(text: str, plant: "Plant") -> float:
    """A date, or a date and time; in plant time unless it has an offset."""
    from collector.times import message_stamp
    from footprint.plant.connections import Timing

    return message_stamp(text, Timing(), plant.zone, arrived=1e10)[0]


def seconds_of(text: str, option: str) -> float:
    """An option's duration, such as "2 h", in seconds; a refusal names the option."""
    from footprint.units import quantity_in

    try:
        seconds = quantity_in(text, "h") * 3600
    except Refusal as refusal:
        raise Refusal(f"{option}: {refusal}") from None
    if not 0 <= seconds <= 1e9:
        raise Refusal(f"{option}: {quoted(text)} must be between 0 and 30 years")
    return seconds
