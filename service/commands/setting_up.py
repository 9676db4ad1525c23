"""Commands for setting a plant up."""

import sys
import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from footprint.errors import Refusal
from service.commands.options import PlantFile, say


def init(
    path: Annotated[Path, Argument(metavar="[PLANT]", help="The file to write.")] = Path("plant.toml"),
    plant_id: Annotated[str | None, Option("--id", help="Default: from the file's name.")] = None,
    timezone: Annotated[str | None, Option(help="Such as Europe/Berlin. Default: this host's.")] = None,
    sources: Annotated[
        list[Path] | None, Option("--from", metavar="FILE…", help="Draft it from the columns of these files.")
    ] = None,
    grid_factor: Annotated[str | None, Option(help="With --from: your grid's, in the form '0.38 t/MWh'.")] = None,
    unit: Annotated[
        list[str] | None, Option(metavar="SIGNAL=UNIT", help="With --from: a unit that the file does not give.")
    ] = None,
    more_sources: Annotated[list[Path] | None, Argument(metavar="[FILE…]", hidden=True)] = None,
) -> None:
    """Write a commented plant file: a draft from your own files, or one to start from."""
    from service.plant_files import write_starter

    if sources:
        from service.drafts import write_draft

        print(write_draft(path, [*sources, *(more_sources or [])], plant_id, timezone, grid_factor, unit or []))
        return
    if more_sources or grid_factor or unit:
        raise Refusal("name the files to draft from, as in: outfall init works.toml --from lab.xlsx")
    plant = write_starter(path, plant_id, timezone)
    say(f"Wrote {path}, with time zone {plant.zone.key}. Edit it, then run: outfall check {path}")


def check(plant: PlantFile) -> None:
    """Validate a plant file, and say which steps it covers and what the others need."""
    from footprint.periods import local_day
    from service.plant_files import describe, read_plant

    described = read_plant(Path(plant))
    print(describe(described, local_day(time.time(), described.zone)))


def decode(
    plant: PlantFile,
    topic: Annotated[str, Argument(metavar="TOPIC", help="The topic that the sample came on.")],
    sample: Annotated[str, Argument(metavar="[SAMPLE]", help="The payload, or a file that holds it.")] = "-",
) -> None:
    """Show what an MQTT message would store, without storing it."""
    import os

    from collector.decoding import Decoder
    from footprint.periods import iso_text
    from footprint.readings import ARRIVAL_TIME, DATE_ONLY, QUALITY_NAMES
    from reports.tables import Table
    from service.output import print_table
    from service.plant_files import read_plant

    described = read_plant(Path(plant))
    if sample == "-":
        payload = sys.stdin.buffer.read()
    elif os.path.isfile(sample):
        payload = Path(sample).read_bytes()
    else:
        payload = os.fsencode(sample)
    decoder = Decoder(described)
    if (message := decoder.decode(topic, payload, time.time())) is None:
        filters = decoder.filters(sparkplug=False) + decoder.filters(sparkplug=True)
        raise Refusal(f"{topic} matches none of this plant's topics: {', '.join(filters)}")
    rows = [
        [
            each.signal,
            iso_text(each.at, described.zone, bool(each.flags & DATE_ONLY))
            + (" (arrival)" if each.flags & ARRIVAL_TIME else ""),
            f"{each.value:.10g}",
            described.signals[each.signal].unit,
            QUALITY_NAMES[each.quality]
            if each.quality or described.ranges[each.signal][0] <= each.value <= described.ranges[each.signal][1]
            else "out_of_range",
        ]
        for each in message.readings
    ]
    print_table(Table(["signal", "time", "value", "unit", "quality"], rows, "llrll"))
    for reason in message.refusals:
        say(f"refused: {reason}")
    for _, detail in message.events:
        say(f"event: {detail}")
    if message.unmapped:
        say(f"no signal has these tags: {', '.join(map(repr, dict.fromkeys(message.unmapped)))}")
    if not (rows or message.refusals or message.unmapped):
        remembered = "it gives names for the messages that follow" if message.renames else None
        told = "it is recorded as an event" if message.events else None
        say(f"no readings: {message.passed_over or told or remembered or 'the message holds no value for any signal'}")
    is_names = message.renames and not message.unmapped
    if message.refusals or not (rows or is_names or message.events):
        raise Exit(1)
