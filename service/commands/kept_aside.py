"""The `refused` command."""

from typing import Annotated

from typer import Option

from footprint.errors import Refusal
from service.commands.options import Format, FormatOption, KnownPlant

_SHOWN_BYTES = 60


def refused(
    plant: KnownPlant,
    retry: Annotated[bool, Option("--retry", help="Read them again, under the plant file in force.")] = False,
    accept_old: Annotated[
        bool, Option("--accept-old", help="With --retry: also store readings from years before the plant's record.")
    ] = False,
    output_format: FormatOption = Format.table,
) -> None:
    """List the messages that were kept aside, newest first, or read them again."""
    from collector import retrying
    from footprint.periods import iso_text
    from reports.tables import Table
    from service import output
    from service.wiring import plant_transaction
    from storage import intake, plants

    if accept_old and not retry:
        raise Refusal("--accept-old goes with --retry")
    with plant_transaction(plant) as (connection, given):
        stored = plants.current(connection, given.id)
        retried = retrying.retry(connection, stored, accept_old) if retry else None
        kept = [] if retry else intake.refused(connection, stored.id, most=intake.MOST_REFUSED)
    if retried:
        return print(retried.summary())
    heading = ["arrived", "topic", "reason", "payload"]
    most_bytes = _SHOWN_BYTES if output_format == Format.table else None
    rows = [
        [
            iso_text(round(each.at), stored.plant.zone),
            each.topic,
            each.reason,
            each.payload[:most_bytes].decode(errors="backslashreplace"),
        ]
        for each in kept
    ]
    if output_format == Format.json:
        return output.print_json([dict(zip(heading, row, strict=True)) for row in rows])
    if output_format == Format.csv:
        return output.print_csv(heading, rows)
    return output.print_table(Table(heading, rows, "llll"))
