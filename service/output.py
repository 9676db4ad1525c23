"""Results on standard output, as a table, CSV or JSON."""

import csv
import sys
from collections.abc import Iterable, Sequence

import msgspec

from footprint.doubts import of_parts
from footprint.errors import Refusal
from footprint.plant.model import Plant
from footprint.summary import Doubt, Summary
from footprint.target import TargetPath
from questions.footprints import Footprint
from reports import reasoning, tables
from reports.tables import Table


def print_json(content: object) -> None:
    print(msgspec.json.format(msgspec.json.encode(content), indent=1).decode())


def print_csv(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    writer = csv.writer(sys.stdout, lineterminator="\n")
    for row in [heading, *rows]:
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell for cell in row
        )


def print_table(table: Table) -> None:
    """Never wrapped or cut, so no digit is lost in a narrow terminal."""
    rows = [
        ["".join(each if each.isprintable() else " " for each in cell) for cell in row]
        for row in [table.heading, *table.rows]
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, widths, table.align, strict=True)
        print(
            "  ".join(cell.rjust(width) if side == "r" else cell.ljust(width) for cell, width, side in cells).rstrip()
        )


def print_results(
    plant: Plant, periods: Sequence[Summary], whole: Summary, output_format: str, target: TargetPath | None = None
) -> None:
    if output_format == "json":
        print_json(Footprint(plant, list(periods), whole, target).document())
    elif output_format == "csv":
        fields = [
            "start",
            "end",
            "complete",
            "provisional",
            "coverage",
            "volume_m3",
            "oxidation_ratio",
            "overloaded",
            "total_t_co2e",
        ]
        sources = list(whole.sources)
        rows = [
            [
                *(str(value).lower() if isinstance(value := getattr(each, name), bool) else value for name in fields),
                *(each.interval or (None, None)),
                *(each.sources[key].t_co2e if key in each.sources else None for key in sources),
                each.air.nh3_kg,
                each.air.co_kg,
                " ".join(each.missing),
                *(each.data_interval or (None, None)),
                " ".join(each.not_covered),
                " ".join(tables.doubt_lines(each.doubts)),
            ]
            for each in periods
        ]
        sureness = ["data_low_t_co2e", "data_high_t_co2e", "not_covered", "doubts"]
        print_csv([*fields, "low_t_co2e", "high_t_co2e", *sources, "nh3_kg", "co_kg", "missing", *sureness], rows)
    else:
        print(f"{plant.name}, {whole.span} ({plant.edition}, GWP {plant.gwp})")
        for table in (
            tables.periods(periods),
            tables.sources(whole),
            reasoning.scope_2(whole),
            tables.own_factors(whole),
            tables.air(whole),
            tables.energy(whole),
            tables.memo(whole),
        ):
            if table.rows:
                print()
                print_table(table)
        print("", *filter(None, _remarks(whole)), sep="\n")
        if target:
            print("", reasoning.target_text(target), target.sentence, sep="\n")
        print_doubts(of_parts(periods, whole))


def print_doubts(doubts: Sequence[Doubt]) -> None:
    if doubts:
        print("", *tables.doubt_lines(doubts), sep="\n")


def refuse_open_doubts(doubts: Sequence[Doubt], outcome: str = "") -> None:
    """What `--strict` does."""
    if codes := list(dict.fromkeys(doubt.code for doubt in doubts if doubt.accepted is None)):
        raise Refusal(
            f"--strict: the figures are in doubt ({', '.join(codes)}). Mend the cause, or accept a doubt in the plant "
            f'file: under [doubts], accepted = {{ {codes[0]} = "the reason" }}. {outcome}'.rstrip()
        )


def _remarks(whole: Summary) -> Iterable[str]:
    yield tables.not_covered_text(whole)
    if per_m3 := whole.intensity["kg_co2e_per_m3"]:
        per_person = whole.intensity["kg_co2e_per_pe_year"]
        yield f"Intensity: {per_m3:.3f} kg CO2e per m3" + (f", {per_person:.1f} per p.e. a year" if per_person else "")
    if whole.missing:
        yield f"Incomplete: a month has no reading of {', '.join(whole.missing)}."
    yield tables.basis_text(whole)
    yield from tables.own_factor_cautions(whole)
    yield tables.data_interval_line(whole)
    yield tables.contributions_text(whole)
    yield tables.narrow_most_text(whole)
    if whole.without_range:
        yield f"With no range, and so not in the interval: {', '.join(whole.without_range)}."
    yield from (f"Note: {note}" for note in whole.notes)
