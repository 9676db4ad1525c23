"""Commands that keep the tokens of the HTTP interface."""

import time
from datetime import UTC, datetime
from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from service.commands.options import Format, FormatOption, say

Name = Annotated[str, Argument(metavar="NAME", help="The token's name, such as the program that uses it.")]


class Role(StrEnum):
    viewer = "viewer"
    sender = "sender"
    operator = "operator"


def add_token(
    name: Name,
    role: Annotated[Role, Option(help="A viewer reads, a sender posts readings, an operator does both.")] = Role.viewer,
    plants: Annotated[
        list[str] | None, Option("--plant", metavar="ID", help="Only this plant; may be repeated. Default: all.")
    ] = None,
) -> None:
    """Make a token and print it. It is stored hashed, and cannot be shown again."""
    from service.wiring import Wiring
    from storage import tokens

    with Wiring() as wiring, wiring.database.transaction() as connection:
        secret = tokens.add(connection, name, role.value, time.time(), plants or None)
    print(secret, flush=True)
    say(f"Keep this token now: it cannot be shown again. Role: {role}. Plants: {', '.join(plants or ['all'])}.")


def list_tokens(output_format: FormatOption = Format.table) -> None:
    """List the tokens with their roles and plants, and when each was made, last used and revoked."""
    from reports.tables import Table
    from service import output
    from service.wiring import Wiring
    from storage import tokens

    with Wiring() as wiring, wiring.database.transaction() as connection:
        found = tokens.listed(connection)
    keys = ["name", "role", "plants", "created_at", "last_used_at", "revoked_at"]
    rows = []
    for token in found:
        times = [_written(at) for at in (token.created_at, token.last_used_at, token.revoked_at)]
        plants = token.plants if output_format == Format.json else _plants_in_words(token.plants)
        rows.append([token.name, token.role, plants, *times])
    if output_format == Format.json:
        output.print_json([dict(zip(keys, row, strict=True)) for row in rows])
    elif output_format == Format.csv:
        output.print_csv(keys, rows)
    elif rows:
        heading = ["Name", "Role", "Plants", "Made", "Last used", "Revoked"]
        cells = [[str(cell or "") for cell in row] for row in rows]
        output.print_table(Table(heading=heading, rows=cells, align="l" * len(heading)))
    else:
        say("There are no tokens. Make one with `outfall tokens add NAME --role ROLE`.")


def revoke_token(name: Name) -> None:
    """Revoke a token. Its next request is refused, and its name is free for a new one."""
    from service.wiring import Wiring
    from storage import tokens

    with Wiring() as wiring, wiring.database.transaction() as connection:
        tokens.revoke(connection, name, time.time())
    print(f"The token {name} is revoked.")


def _written(at: float | None) -> str | None:
    return None if at is None else f"{datetime.fromtimestamp(at, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _plants_in_words(plants: list[str] | None) -> str:
    if plants is None:
        return "(all)"
    return " ".join(plants) or "(none)"
