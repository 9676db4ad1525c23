"""Several plants together: `outfall fleet` and `outfall report --fleet`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from footprint.errors import Refusal
from footprint.wording import dated
from languages import speaking
from service.commands.options import Format, FormatOption, From, Strict, To, say

if TYPE_CHECKING:
    from footprint.fleet import Fleet

FleetPlants = Annotated[
    list[str] | None,
    Argument(metavar="[PLANT]...", help="Ids or plant files of stored plants. Default: every stored plant."),
]
FleetMethod = Annotated[str | None, Option(metavar="NAME", help="The fleet's edition. Default: that of most plants.")]
FleetGwp = Annotated[
    str | None,
    Option(metavar="SET", help="Warming potentials, such as AR5. Default: those of most plants."),
]


def fleet(
    plants: FleetPlants = None,
    first: From = None,
    last: To = None,
    method: FleetMethod = None,
    gwp: FleetGwp = None,
    output_format: FormatOption = Format.table,
    strict: Strict = False,
) -> None:
    """Add several plants up under one edition, and rank them."""
    from reports import fleet_files, fleet_wording
    from service.output import print_json
    from service.stored_fleet import stored_fleet

    found = stored_fleet(plants or [], first=first, last=last, method=method, gwp=gwp).fleet
    if output_format == Format.json:
        print_json(fleet_files.json_content(found))
    elif output_format == Format.csv:
        print(fleet_files.csv_text(found), end="")
        for warning in fleet_wording.warnings(found):
            say(warning)
    else:
        _print_tables(fleet_wording.with_distinct_names(found))
    if strict:
        _refuse_open_doubts(found)


def days_asked(month: str | None, year: str | None, first: str | None, last: str | None) -> tuple[str, str]:
    """A report names its days: it has no default."""
    from reports.content import span_of

    if first and last and not month and not year:
        return first, last
    if first or last or (month is None) == (year is None):
        raise Refusal("give one of --month YYYY-MM, --year YYYY, and --from DATE with --to DATE")
    span = span_of(month or year or "")
    return str(span.first), str(span.last)


def write_report(
    plants: list[str],
    *,
    first: str,
    last: str,
    method: str | None,
    gwp: str | None,
    out: Path,
    strict: bool,
    language: str | None,
) -> None:
    from reports import fleet_files, fleet_wording
    from service.stored_fleet import stored_fleet

    found, plants_language = stored_fleet(plants, first=first, last=last, method=method, gwp=gwp, catch_up=True)
    if found.total_t_co2e is None:
        raise Refusal(f"none of these plants has a figure for {found.span}")
    for warning in fleet_wording.warnings(found):
        say(warning)
    if strict:
        _refuse_open_doubts(found, "No report was written.")
    made_on = dated(datetime.now().astimezone().date())
    with speaking(language or plants_language):
        made = {kind: fleet_files.render(found, kind, made_on) for kind in fleet_files.KINDS}
    out.mkdir(parents=True, exist_ok=True)
    for kind, content in made.items():
        path = out / fleet_files.file_name(found, kind)
        path.write_bytes(content)
        print(path)


def _refuse_open_doubts(found: "Fleet", outcome: str = "") -> None:
    from service.output import refuse_open_doubts

    refuse_open_doubts([doubt for plant in found.plants for doubt in plant.doubts], outcome)


def _print_tables(found: "Fleet") -> None:
    from reports import fleet_tables, fleet_wording
    from service.output import print_table

    print(f"{fleet_wording.title(found)}, {found.span} ({found.method}, GWP {found.gwp})")
    for table in (
        fleet_tables.ranking(found),
        fleet_tables.comparisons(found),
        fleet_tables.sources(found),
        fleet_tables.gases_and_scopes(found),
        fleet_tables.notes(found),
    ):
        if table.rows:
            print()
            print_table(table)
    print()
    for figure, label in fleet_wording.key_figures(found):
        print(f"{figure:>8}  {label}")
    print("", *fleet_wording.warnings(found), fleet_wording.RANKING, sep="\n")
