"""The `plants` command."""

import sys
import time
from datetime import UTC, datetime
from typing import Annotated

from typer import Option

from footprint.errors import Refusal
from service.commands.options import Format, FormatOption, say


def plants(
    output_format: FormatOption = Format.table,
    remove: Annotated[str | None, Option(metavar="ID", help="Remove this plant and all that it holds.")] = None,
    yes: Annotated[bool, Option("--yes", help="With --remove: do not ask.")] = False,
    versions: Annotated[str | None, Option(metavar="ID", help="List the versions of this plant's file.")] = None,
    show: Annotated[str | None, Option(metavar="ID", help="Print this plant's file.")] = None,
    restore: Annotated[str | None, Option(metavar="ID", help="Put an earlier --version in force again.")] = None,
    version: Annotated[int | None, Option(metavar="N", help="With --show or --restore: which version.")] = None,
) -> None:
    """List the stored plants, show or bring back a version of a plant file, or remove a plant for good."""
    from reports.tables import Table
    from service import output
    from service.wiring import Wiring
    from storage import removal

    if sum(each is not None for each in (remove, versions, show, restore)) > 1:
        raise Refusal("give one of --versions, --show, --restore and --remove")
    if version is not None and show is None and restore is None:
        raise Refusal("--version goes with --show or --restore")
    if versions is not None:
        return _list_versions(versions, output_format)
    if show is not None:
        return _show(show, version)
    if restore is not None:
        return _restore(restore, version)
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


def _list_versions(plant_id: str, output_format: Format) -> None:
    from reports.tables import Table
    from service import output
    from service.wiring import Wiring
    from storage import history

    with Wiring() as wiring, wiring.database.snapshot() as connection:
        found = history.listed(connection, plant_id)
    heading = ["version", "since", "origin", "who"]
    rows = [
        [each.number, datetime.fromtimestamp(each.since, UTC).isoformat(timespec="seconds"), each.origin, each.who]
        for each in found
    ]
    if output_format == Format.json:
        return output.print_json([dict(zip(heading, row, strict=True)) for row in rows])
    if output_format == Format.csv:
        return output.print_csv(heading, rows)
    return output.print_table(Table(heading, [list(map(str, row)) for row in rows], "rlll"))


def _show(plant_id: str, number: int | None) -> None:
    from service.wiring import Wiring
    from storage import history

    with Wiring() as wiring, wiring.database.snapshot() as connection:
        print(history.numbered(connection, plant_id, number).text, end="")


def _restore(plant_id: str, number: int | None) -> None:
    from footprint.plant.load import parse_plant
    from service.wiring import Wiring
    from storage import history, versions
    from storage.plants import COMMAND

    if number is None:
        raise Refusal(f"--restore needs --version; `outfall plants --versions {plant_id}` lists them")
    with Wiring() as wiring, wiring.database.transaction() as connection:
        plant = parse_plant(history.numbered(connection, plant_id, number).text)
        _, said = versions.put_in_force(connection, plant, time.time(), origin=COMMAND)
    print("\n".join(said) or f"That text of {plant_id} is in force already.")


def _remove(plant_id: str, confirmed: bool) -> None:
    from footprint.labels import counted
    from service.wiring import Wiring
    from storage import history, removal

    with Wiring() as wiring:
        with wiring.database.snapshot() as connection:
            history.numbered(connection, plant_id)  # refuses an unknown id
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
            removal.ask_to_let_go(connection, plant_id)
            removal.remove(connection, plant_id, time.time())
    print(f"Removed {plant_id} with its {contents}.")
