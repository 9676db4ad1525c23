"""Commands that give figures."""

import time
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import languages
from footprint.errors import Refusal
from service.commands import fleet
from service.commands.options import (
    Format,
    FormatOption,
    From,
    KnownPlant,
    Method,
    Period,
    PeriodOption,
    PlantFile,
    SkipRefused,
    Strict,
    To,
    say,
)

Files = Annotated[list[Path], Argument(metavar="FILE...", help="CSV, text or xlsx files of readings.")]
OptionalFiles = Annotated[list[Path] | None, Argument(metavar="[FILE]...", help="Readings. Default: the database's.")]


def calc(
    plant: PlantFile,
    files: Files,
    first: From = None,
    last: To = None,
    period: PeriodOption = Period.month,
    method: Method = None,
    output_format: FormatOption = Format.table,
    skip_refused: SkipRefused = False,
    strict: Strict = False,
) -> None:
    """Work out the footprint straight from files, with no database."""
    from questions.footprints import footprint_of
    from service.figures import origin_of
    from service.output import print_results, refuse_open_doubts

    with origin_of(plant, files, skip_refused) as origin:
        found = footprint_of(
            origin, first=first, last=last, period=period.value, method=method, with_target=output_format != Format.csv
        )
    print_results(found.plant, found.periods, found.total, output_format, found.target)
    if strict:
        refuse_open_doubts(found.doubts)


def footprint(
    plant: KnownPlant,
    first: From = None,
    last: To = None,
    period: PeriodOption = Period.month,
    method: Method = None,
    output_format: FormatOption = Format.table,
    strict: Strict = False,
) -> None:
    """Show stored results."""
    calc(
        plant,
        files=[],
        first=first,
        last=last,
        period=period,
        method=method,
        output_format=output_format,
        strict=strict,
    )


def explain(
    plant: KnownPlant,
    source: Annotated[str, Argument(metavar="SOURCE", help="A key of the results, such as aerobic_ch4 or nh3.")],
    files: OptionalFiles = None,
    first: From = None,
    last: To = None,
    method: Method = None,
) -> None:
    """Show a figure's equation, inputs, factors and arithmetic."""
    from questions.footprints import explanation_of
    from service.figures import origin_of
    from service.output import print_doubts

    with origin_of(plant, files) as origin:
        text, doubts = explanation_of(origin, source, first=first, last=last, method=method)
    print(text)
    print_doubts(doubts)


def compare(
    plant: KnownPlant,
    files: OptionalFiles = None,
    method: Annotated[list[str] | None, Option(metavar="NAME", help="An edition. Default: all three.")] = None,
    variant: Annotated[list[Path] | None, Option("--with", metavar="PLANT", help="A changed plant file.")] = None,
    first: From = None,
    last: To = None,
    output_format: FormatOption = Format.table,
) -> None:
    """Put the same readings under other editions or changed plant files, side by side."""
    from footprint.plant.model import EDITIONS
    from reports import tables
    from service import output
    from service.figures import origin_of
    from service.plant_files import read_plant

    with origin_of(plant, files) as origin:
        own = origin.plant
        editions = method or ([own.edition] if variant else [own.edition, *EDITIONS])
        editions = [own.edition, *editions] if len(editions) == 1 and not variant else editions
        cases = {edition: own.under(edition) for edition in editions} | {str(p): read_plant(p) for p in variant or []}
        if len(cases) < 2:
            raise Refusal("there is nothing to compare: name another --method, or a plant file after --with")
        summaries = {}
        for name, case in cases.items():
            figures = origin.figures(case, first, last)
            summaries[name], (first, last) = figures.whole(), map(str, figures.span)
            figures.add_doubts([summaries[name]])
    if output_format == Format.table:
        print(f"{own.name}, {figures.span}")
        output.print_table(tables.side_by_side(summaries))
        for line in tables.cautions_by_case(summaries):
            print(line)
        return None
    keys = dict.fromkeys(key for summary in summaries.values() for key in summary.sources)
    rows = {key: [s.sources[key].t_co2e if key in s.sources else 0.0 for s in summaries.values()] for key in keys}
    rows["total_t_co2e"] = [summary.total_t_co2e for summary in summaries.values()]
    rows["nh3_kg"] = [summary.air.nh3_kg for summary in summaries.values()]
    changes = {k: [None if v is None or row[0] is None else v - row[0] for v in row] for k, row in rows.items()}
    if output_format == Format.csv:
        for line in tables.cautions_by_case(summaries):
            say(line)
        heading = ["figure", *summaries, *(f"change {name}" for name in list(summaries)[1:])]
        return output.print_csv(heading, [[key, *row, *changes[key][1:]] for key, row in rows.items()])
    compared = [
        {"name": name, "result": summary, "change": {key: row[index] for key, row in changes.items()}}
        for index, (name, summary) in enumerate(summaries.items())
    ]
    return output.print_json({"cases": compared})


def report(
    plant: Annotated[str | None, Argument(metavar="PLANT", help="The plant file, or a stored plant's id.")] = None,
    month: Annotated[str | None, Option(metavar="YYYY-MM", help="The month.")] = None,
    year: Annotated[str | None, Option(metavar="YYYY", help="Or a year.")] = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for its files.")] = Path(),
    strict: Strict = False,
    more_plants: Annotated[list[str] | None, Argument(metavar="[PLANT]...", help="With --fleet: more plants.")] = None,
    of_fleet: Annotated[bool, Option("--fleet", help="One report of several plants. Default: all stored.")] = False,
    first: Annotated[str | None, Option("--from", metavar="DATE", help="With --fleet: the first day.")] = None,
    last: Annotated[str | None, Option("--to", metavar="DATE", help="With --fleet: the last day, included.")] = None,
    method: fleet.FleetMethod = None,
    gwp: fleet.FleetGwp = None,
    language: Annotated[str | None, Option(metavar="CODE", help="Such as en or ru. Default: the plant's.")] = None,
) -> None:
    """Write a month's or a year's report: PDF, workbook and JSON. With --fleet, of several plants and any days."""
    from questions.from_database import doubts_in
    from reports import content, issuing, tables
    from service.output import refuse_open_doubts
    from service.wiring import plant_transaction
    from storage import buckets, recompute, reports

    if language is not None:
        languages.checked(language)
    if of_fleet:
        first, last = fleet.days_asked(month=month, year=year, first=first, last=last)
        chosen = [plant, *(more_plants or [])] if plant else []
        fleet.write_report(
            chosen, first=first, last=last, method=method, gwp=gwp, out=out, strict=strict, language=language
        )
        return
    if plant is None or more_plants:
        raise Refusal("name one plant, or add --fleet for one report of several")
    if first or last or method or gwp:
        raise Refusal("--from, --to, --method and --gwp go with --fleet; a plant's own report follows its plant file")
    if (month is None) == (year is None):
        raise Refusal("give one of --month YYYY-MM and --year YYYY")
    period = month or year or ""
    span = content.span_of(period)
    out.mkdir(parents=True, exist_ok=True)
    with plant_transaction(plant) as (connection, stored):
        now = time.time()
        recompute.refresh(connection, stored.id, now)
        known = buckets.days_with_data(connection, stored)
        was_issued = any(each.period == period for each in reports.issued(connection, stored.id))
        if not was_issued and (known is None or span.last < known.first or span.first > known.last):
            raise Refusal(f"there are no readings in {period}" + (f"; they run from {known}" if known else ""))
        doubts = doubts_in(connection, stored, span, now)
        for line in tables.doubt_lines(doubts):
            say(line)
        if strict:
            refuse_open_doubts(doubts, "No report was written.")
        made, remark = issuing.asked_for(connection, stored, period, now, language)
        for name, content_bytes in made.items():  # before the commit: a report that cannot be written is not issued
            (out / name).write_bytes(content_bytes)
    if remark:
        say(remark)
    for name in made:
        print(out / name)
