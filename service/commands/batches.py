"""The command that lists imports and typed entries, and takes one back."""

import time
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from service.commands.options import Format, FormatOption, KnownPlant, Who, name_of, say

if TYPE_CHECKING:
    from zoneinfo import ZoneInfo

    from storage.batches import Batch


def imports(
    plant: KnownPlant,
    output: FormatOption = Format.table,
    undo: Annotated[int | None, Option(metavar="ID", help="Take this one back, as if it had never come.")] = None,
    who: Who = None,
) -> None:
    """List imports and typed entries, oldest first, or take one back."""
    from service.wiring import plant_transaction
    from storage import batches, previews

    said: list[str] = []
    with plant_transaction(plant) as (connection, stored):
        if undo is not None:
            batches.lock(connection, stored)
            now = time.time()
            moved = previews.moved(
                connection,
                stored.id,
                now,
                lambda: said.append(batches.undo(connection, stored, undo, name_of(who), now)),
            )
            said += previews.lines(moved)
        listed = batches.listed(connection, stored)
    if said and output == Format.table:
        print("\n".join(said))
        return
    for line in said:
        say(line)
    _print(listed, stored.plant.zone, output)


def _print(listed: list["Batch"], zone: "ZoneInfo", output: Format) -> None:
    import csv
    import json
    import sys
    from dataclasses import fields

    from footprint.periods import iso_text, local_text
    from reports.tables import Table
    from service.output import print_table
    from storage.batches import Batch

    def record(batch: Batch) -> dict[str, Any]:
        times = {key: at for key, at in vars(batch).items() if key.split("_")[-1] == "at" and at is not None}
        return vars(batch) | {key: iso_text(at, zone) for key, at in times.items()}

    def cells(batch: Batch) -> list[str]:
        span = " to ".join(local_text(at, zone)[:10] for at in (batch.first_at, batch.last_at) if at is not None)
        undone = "" if batch.undone_at is None else f"{local_text(batch.undone_at, zone)} by {batch.undone_by}"
        counts = [f"{count:,}" for count in (batch.stored, batch.repeated, batch.conflicts)]
        return [str(batch.id), local_text(batch.at, zone), batch.who, batch.kind, batch.name, span, *counts, undone]

    if output == Format.json:
        print(json.dumps([record(each) for each in listed], indent=2, ensure_ascii=False))
    elif output == Format.csv:
        rows = csv.DictWriter(sys.stdout, [each.name for each in fields(Batch)], lineterminator="\n")
        rows.writeheader()
        rows.writerows(map(record, listed))
    elif listed:
        headings = ["id", "when", "who", "kind", "what", "readings of", "stored", "repeated", "conflicts", "undone"]
        print_table(Table(headings, [cells(each) for each in listed], "rlllllrrrl"))
    else:
        print("There are no imports or typed entries on record.")
