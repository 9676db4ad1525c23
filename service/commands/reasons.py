"""Commands that say why a total moved, what would cut it, and what it rests on."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from service.commands.options import Format, FormatOption, From, KnownPlant, Method, To, say
from service.commands.results import OptionalFiles

if TYPE_CHECKING:
    from collections.abc import Sequence

    from footprint.summary import Doubt
    from questions.figures import Figures

FromMonth = Annotated[
    str | None, Option("--from", metavar="DATE", help="The first day. Default: that of the last day's month.")
]
FromYear = Annotated[
    str | None, Option("--from", metavar="DATE", help="The first day. Default: twelve months before the last.")
]


def why(
    plant: KnownPlant,
    files: OptionalFiles = None,
    first: FromMonth = None,
    last: To = None,
    method: Method = None,
    output_format: FormatOption = Format.table,
) -> None:
    """Say why the total moved, against the period before and the same one last year."""
    from questions.reasons import why_of
    from reports import reasoning
    from service import output
    from service.figures import origin_of

    with origin_of(plant, files) as origin:
        figures, doubts, moves = why_of(origin, first=first, last=last, method=method)
    if output_format == Format.json:
        against = [{"start": span.first, "end": span.last, "movement": moved} for span, moved in moves.items()]
        output.print_json(_about(figures, doubts) | {"against": against})
    elif output_format == Format.csv:
        rows = [
            [span.first, span.last, part.key, part.t_co2e, part.sentence]
            for span, moved in moves.items()
            for part in (moved.parts if moved else [])
        ]
        output.print_csv(["against_start", "against_end", "part", "t_co2e", "why"], rows)
        _say_doubts(doubts)
    else:
        print(_title(figures))
        for span, moved in moves.items():
            if moved is None:
                print(f"\nAgainst {span}: one of the two periods has no figure.")
            else:
                print(f"\nAgainst {span}")
                output.print_table(reasoning.movement(moved))
        output.print_doubts(doubts)


def measures(
    plant: KnownPlant,
    files: OptionalFiles = None,
    first: FromYear = None,
    last: To = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Write each measure's plant file here.")] = None,
    output_format: FormatOption = Format.table,
) -> None:
    """List what would cut most, each measure run through the calculation."""
    from footprint.errors import Refusal
    from footprint.summary import summarise
    from questions.reasons import measures_of
    from reports import reasoning
    from service import output
    from service.figures import origin_of

    with origin_of(plant, files) as origin:
        figures, doubts, found = measures_of(origin, first=first, last=last)
    if out:
        texts = {out / f"{figures.plant.id}-{each.key}.toml": each.plant_text.encode() for each in found}
        if taken := [str(path) for path, text in texts.items() if path.exists() and path.read_bytes() != text]:
            raise Refusal(f"{', '.join(taken)}: exists already and differs; remove it, or name another --out")
        out.mkdir(parents=True, exist_ok=True)
        for path, text in texts.items():
            path.write_bytes(text)
            say(f"Wrote {path}")
    if output_format == Format.json:
        output.print_json(_about(figures, doubts) | {"measures": found})
    elif output_format == Format.csv:
        fields = ["key", "title", "saving_t_co2e_year", "saving_nh3_kg_year", "saving_t_co2e", "saving_nh3_kg"]
        rows = [
            [*(getattr(each, field) for field in fields), str(each.rests_on_default).lower(), each.assumption]
            for each in found
        ]
        output.print_csv([*fields, "rests_on_default", "assumption"], rows)
        _say_doubts(doubts)
    else:
        print(_title(figures), end="\n\n")
        if found:
            output.print_table(reasoning.measures(found))
            print("\nSavings are scaled to a year. Measures overlap, so they do not add up.")
        else:
            print("None of the measures that Outfall knows shows a saving over these days.")
        if missing := summarise(figures.plant, figures.days, figures.span).missing:
            print(f"Incomplete: a month has no reading of {', '.join(missing)}.")
        output.print_doubts(doubts)


def inputs(
    plant: KnownPlant,
    files: OptionalFiles = None,
    first: From = None,
    last: To = None,
    method: Method = None,
    output_format: FormatOption = Format.table,
) -> None:
    """List the volumes, means, loads and the plant's own factors behind the figures."""
    from questions.reasons import inputs_behind
    from reports import reasoning
    from service import output
    from service.figures import origin_of

    with origin_of(plant, files) as origin:
        figures, doubts, given, factors = inputs_behind(origin, first=first, last=last, method=method)
    if output_format == Format.json:
        output.print_json(_about(figures, doubts) | {"inputs": given, "plant_factors": factors})
    elif output_format == Format.csv:
        rows = [[each.label, each.value, each.unit, each.samples, "readings"] for each in given]
        rows += [[each.label, each.value, each.unit, None, each.origin] for each in factors]
        output.print_csv(["input", "value", "unit", "samples", "origin"], rows)
        _say_doubts(doubts)
    else:
        print(_title(figures))
        for table in (reasoning.inputs(given), reasoning.plant_factors(factors)):
            if table.rows:
                print()
                output.print_table(table)
        output.print_doubts(doubts)


def _title(figures: "Figures") -> str:
    return f"{figures.plant.name}, {figures.span} ({figures.plant.edition}, GWP {figures.plant.gwp})"


def _about(figures: "Figures", doubts: "Sequence[Doubt]") -> dict[str, object]:
    plant, span = figures.plant, figures.span
    return {
        "plant": plant.id,
        "method": plant.edition,
        "gwp": plant.gwp,
        "start": span.first,
        "end": span.last,
        "doubts": doubts,
    }


def _say_doubts(doubts: "Sequence[Doubt]") -> None:
    from reports.tables import doubt_lines

    for line in doubt_lines(doubts):
        say(line)
