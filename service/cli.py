"""The `outfall` command."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Callable
from typing import Annotated

from typer import Exit, Option, Typer

from footprint.errors import Refusal
from service.commands import (
    batches,
    data,
    discovering,
    fleet,
    incidents,
    kept_aside,
    publishing,
    reasons,
    results,
    running,
    setting_up,
    sql_logins,
    stored_plants,
    tokens,
    upkeep,
)

REFUSED = 2
_OBJECTS_BETWEEN_SWEEPS = 20_000  # at Python's 700, the search for garbage is a tenth of loading the libraries


def _group(description: str) -> Typer:
    return Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
    )


app = _group("Outfall: a wastewater treatment plant's carbon footprint and overload alerts, live.")
_COMMANDS: list[Callable[..., None]] = [
    running.demo, setting_up.init, setting_up.check, running.run, running.collect, running.work, running.dashboard,
    running.api,
    results.calc, data.import_files, batches.imports, data.export, results.footprint, results.explain, results.compare,
    results.report, incidents.alerts, setting_up.decode, discovering.discover, publishing.simulate, publishing.replay,
    reasons.why, reasons.measures, reasons.inputs, fleet.fleet,
    upkeep.status, kept_aside.refused, stored_plants.plants, upkeep.backup, upkeep.restore,
]  # fmt: skip
for command in _COMMANDS:
    app.command(command.__name__.removesuffix("_files"))(command)

corrections = _group("Correct a value, exclude a stretch or swap a meter.")
app.add_typer(corrections, name="corrections")
corrections.command("list")(data.list_corrections)
corrections.command("value")(data.correct_value)
corrections.command()(data.exclude)
corrections.command()(data.swap)
corrections.command()(data.withdraw)
corrections.command()(data.accept)

users = _group("Keep the dashboard's accounts.")
app.add_typer(users, name="users")
users.command("add")(upkeep.add_user)
users.command("remove")(upkeep.remove_user)
users.command("list")(upkeep.list_users)

api_tokens = _group("Keep the tokens of the HTTP interface.")
app.add_typer(api_tokens, name="tokens")
api_tokens.command("add")(tokens.add_token)
api_tokens.command("list")(tokens.list_tokens)
api_tokens.command("revoke")(tokens.revoke_token)

logins = _group("Keep read-only logins to the SQL views, as for Grafana.")
app.add_typer(logins, name="sql-logins")
logins.command("add")(sql_logins.add)
logins.command("remove")(sql_logins.remove)
logins.command("list")(sql_logins.list_logins)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"outfall {version('outfall')}")
        raise Exit


@app.callback()
def _options(
    _: Annotated[bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version.")] = False,
) -> None:
    # The arrays are small, and a pool of threads only competes with the other processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_SWEEPS)
    atexit.register(gc.freeze)  # a last search for garbage would be a tenth of a short command's time
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # piped on Windows, its code page would lack × and Cyrillic
            stream.reconfigure(encoding="utf-8", errors=stream.errors)
    try:
        app(prog_name="outfall")
    except (Refusal, OSError) as error:
        from service.logs import without_secrets

        said = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)
        print(f"outfall: {without_secrets(said)}", file=sys.stderr)
        sys.exit(REFUSED)
