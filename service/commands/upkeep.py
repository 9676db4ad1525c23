"""Commands for whoever looks after the service."""

import sys
import time
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, prompt

from footprint.errors import Refusal
from service.commands.options import Format, FormatOption

Name = Annotated[str, Argument(metavar="NAME", help="The user's name.")]


class Role(StrEnum):
    viewer = "viewer"
    operator = "operator"


def status(
    plants: Annotated[list[str] | None, Argument(metavar="[PLANT]...", help="Default: all stored plants.")] = None,
    output_format: FormatOption = Format.table,
) -> None:
    """Show each part, the lag, refused messages and the last job. The status is 1 if anything is wrong."""
    from service import output
    from service.status import gather, host_warnings, lines_of
    from service.wiring import Wiring

    if output_format == Format.csv:
        raise Refusal("the status comes as a table or as JSON")
    with Wiring() as wiring, wiring.looking_at(plants or []) as (connection, wanted):
        found = gather(connection, [stored.id for stored in wanted], time.time(), host_warnings(wiring, time.time()))
    if output_format == Format.json:
        output.print_json(found)
    else:
        print(*lines_of(found), sep="\n")
    raise Exit(0 if found.healthy else 1)


def _contents(counts: dict[str, int]) -> str:
    from footprint.labels import counted

    return f"{counted(counts['plants'], 'plant')} and {counted(counts['readings'], 'reading')}"


def backup(file: Annotated[Path, Argument(metavar="FILE", help="The zip file to write.")]) -> None:
    """Save the whole database, while the service runs."""
    from service.wiring import Wiring
    from storage.backup import back_up

    if file.exists():
        raise Refusal(f"{file} exists already; give another name")
    with Wiring() as wiring:
        counts = back_up(wiring.database, file)
    print(f"Saved {_contents(counts)} in {file}.")


def restore(file: Annotated[Path, Argument(metavar="FILE", help="A backup.")]) -> None:
    """Load a backup into an empty database, of any supported kind."""
    from service.wiring import Wiring
    from storage import backup as backups

    with Wiring() as wiring:
        counts = backups.restore(wiring.unprepared_database, file)
        left_behind = backups.sql_logins_left_behind(wiring.unprepared_database, file)
    print(f"Restored {_contents(counts)}.")
    for name in left_behind:
        print(f"A backup holds no read-only login. To make {name} again, run `outfall sql-logins add {name}`.")


def add_user(
    name: Name,
    role: Annotated[Role, Option(help="Only an operator may change anything.")] = Role.viewer,
    plant_ids: Annotated[
        list[str] | None, Option("--plant", metavar="ID", help="Limit a viewer to this plant. May be repeated.")
    ] = None,
    all_plants: Annotated[bool, Option("--all-plants", help="Lift a viewer's limit.")] = False,
) -> None:
    """Add a user, or set one's password and role. The password is asked for, or read from standard input."""
    from service.wiring import Wiring
    from storage import accounts

    if plant_ids and all_plants:
        raise Refusal("give --plant or --all-plants, not both")
    asked = sys.stdin.isatty()
    password = (
        prompt("Password", hide_input=True, confirmation_prompt=True) if asked else sys.stdin.readline().rstrip("\r\n")
    )
    with Wiring() as wiring, wiring.database.transaction() as connection:
        accounts.put(connection, name, role.value, password)
        if plant_ids or all_plants:
            accounts.limit(connection, name, plant_ids or None)
        limited_to = accounts.named(connection, name).plants
    print(f"{name} can sign in as {role}{_limit_text(limited_to)}.")


def _limit_text(plant_ids: list[str] | None) -> str:
    return "" if plant_ids is None else f" of {', '.join(plant_ids) or 'no plant'}"


def remove_user(name: Name) -> None:
    """Remove a user. Pages that they have open stop at once."""
    from service.wiring import Wiring
    from storage import accounts

    with Wiring() as wiring, wiring.database.transaction() as connection:
        accounts.remove(connection, name)
    print(f"Removed the user {name}.")


def list_users() -> None:
    """List the users, their roles and the plants that they are limited to."""
    from service.wiring import Wiring
    from storage import accounts

    with Wiring() as wiring, wiring.database.transaction() as connection:
        for account in accounts.listed(connection):
            print(f"{account.name} {account.role}{_limit_text(account.plants)}")
