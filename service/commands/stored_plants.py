"""The `plants` command."""

import sys
import time
from typing import Annotated

from typer import Option

from footprint.errors import Refusal
from footprint.labels import counted
from service.commands.options import Format, FormatOption, say


def plants(
    output_format: FormatOption = Format.table,
    remove: Annotated[str | None, Option(metavar="ID", help="Remove this plant and all that it holds.")] = None,
    yes: Annotated[bool, Option("--yes", help="With --remove: do not ask.")] = False,
) -> None:
    """List the stored plants, or remove one for good."""
    from reports.tables import Table
    from service import output
    from service.wiring import Wiring
    from storage import removal

    if remove is not None:
        return _remove(remove, confirmed=yes)
    if yes:
        raise Refusal("--yes goes with --remove")
    with Wiring() as wiring, wiring.database.snapshot() as connection:
        found = removal.holdings(connection)
    heading = list(removal.Holdings._fields)
    if output_format == Format.json:
        return output.print_json([each._asdict() for each in found])
    if output_format == Format.csv:
        return output.print_csv(heading, [list(each) for each in found])
    return output.print_table(Table(heading, [list(map(str, each)) for each in found], "lllrrrr"))


def _remove(plant_id: str, confirmed: bool) -> None:
    from service.wiring import Wiring
    from storage import removal

    with Wiring() as wiring:
        with wiring.database.snapshot() as connection:
            removal.check_removable(connection, plant_id, time.time())
            (held,) = removal.holdings(connection, plant_id)
        contents = (
            f"{counted(held.readings, 'reading')}, {counted(held.incidents, 'incident')} and "
            f"{counted(held.reports, 'issued report')}"
        )
        if not confirmed:
            say(f"This removes {plant_id} with its {contents}, and its imports, corrections and plant files.")
            say("It cannot be undone, so first run `outfall backup FILE`. Type the plant's id, or yes, to go on:")
            if sys.stdin.readline().strip() not in (plant_id, "yes", "y"):
                raise Refusal("nothing was removed; a script confirms with --yes")
        with wiring.database.transaction() as connection:
            removal.remove(connection, plant_id, time.time())
    print(f"Removed {plant_id} with its {contents}.")
