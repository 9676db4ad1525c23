"""A summary's figures as rows of text, the same on pages, in the PDF and in a terminal."""

from collections.abc import Mapping, Sequence

from footprint import labels
from footprint.input_names import input_name
from footprint.labels import number, percent
from footprint.summary import Summary
from footprint.wording import joined, numeral, phrase, phrase_in, unit
from reports.reasoning import measures as measures
from reports.reasoning import movement as movement
from reports.reasoning import scope_2 as scope_2
from reports.table import Table as Table
from reports.wording import BASIS as BASIS
from reports.wording import basis_text as basis_text
from reports.wording import caveat as caveat
from reports.wording import coverage_text as coverage_text
from reports.wording import data_interval_line as data_interval_line
from reports.wording import doubt_lines as doubt_lines
from reports.wording import doubt_text as doubt_text
from reports.wording import evidence as evidence
from reports.wording import evidence_text as evidence_text
from reports.wording import fewest_samples as fewest_samples
from reports.wording import figure_text as figure_text
from reports.wording import interval_caveat as interval_caveat
from reports.wording import interval_line as interval_line
from reports.wording import interval_text as interval_text
from reports.wording import narrow_most_text as narrow_most_text
from reports.wording import not_covered_names as not_covered_names
from reports.wording import not_covered_text as not_covered_text
from reports.wording import open_doubts as open_doubts
from reports.wording import sensible as sensible
from reports.wording import sensible_interval as sensible_interval
from reports.wording import sum_text as sum_text
from reports.wording import total_text as total_text

_SCOPES = {"1": phrase("Scope 1, direct"), "2": phrase("Scope 2, energy bought"), "3": phrase("Scope 3, others' work")}
_CRF = {"5.D": phrase("CRF 5.D, wastewater"), "5.B": phrase("CRF 5.B, biological treatment of solid waste")}
COVERAGE = phrase("Time covered")  # by readings, which does not mean that any gas was measured


def _overall_coverage(summary: Summary) -> str:
    """A gap always shows, and full cover is never claimed for one sample."""
    share = percent(summary.coverage)
    return coverage_text(summary.coverage, fewest_samples(summary)) if share == percent(1) else share


def _share(part: float | None, summary: Summary) -> str:
    return numeral(f"{100 * part / summary.total_t_co2e:.1f} %") if part is not None and summary.total_t_co2e else "–"


def sources(summary: Summary) -> Table:
    rows = [
        [
            labels.SOURCES[key],
            figure_text(one),
            interval_text(one.interval),
            _share(one.t_co2e, summary),
            BASIS[one.basis],
            coverage_text(one.coverage, one.samples),
            number(one.samples, 0),
        ]
        for key, one in summary.sources.items()
    ]
    total = [phrase("Total") if summary.complete else phrase("Total, incomplete"), number(summary.total_t_co2e)]
    covered = _overall_coverage(summary)
    rows.append([*total, interval_text(summary.interval), "", "", covered, ""])
    return Table(
        heading=[
            phrase("Source"),
            unit("t CO2e"),
            phrase("95 % interval"),
            phrase("Share"),
            phrase("Basis"),
            COVERAGE,
            phrase("Samples"),
        ],
        rows=rows,
        align="lrrrlrr",
        has_total=True,
    )


def intervals(summary: Summary) -> Table:
    """For each source and the total, the 95 % interval and the one from the plant's own data alone."""
    rows = [
        [labels.SOURCES[key], interval_text(one.interval), interval_text(one.data_interval)]
        for key, one in summary.sources.items()
    ]
    rows.append([phrase("Total"), interval_text(summary.interval), interval_text(summary.data_interval)])
    return Table(
        heading=[unit("t CO2e"), phrase("95 % interval"), phrase("From the plant's data alone")],
        rows=rows,
        align="lrr",
        has_total=True,
    )


def contributions_text(summary: Summary, signal_labels: Mapping[str, str] | None = None) -> str:
    """A sentence naming the inputs that widen the interval most; empty if there are none."""
    named = [
        phrase("{name} ({share:.0f} %)", name=input_name(each.input, signal_labels), share=100 * each.share)
        for each in summary.contributions
    ]
    return phrase("The interval owes most to: {inputs}.", inputs=joined(named, "; ")) if named else ""


def ranges(summary: Summary, signal_labels: Mapping[str, str] | None = None) -> Table:
    """The range that each uncertain input was given, and what that range rests on."""
    rows = [[input_name(each.input, signal_labels), each.range, each.standing] for each in summary.ranges]
    return Table([phrase_in("calculation", "Input"), phrase("95 % range"), phrase_in("range", "Standing")], rows, "lrl")


def own_factors(summary: Summary) -> Table:
    """The factors that the plant's measured gases imply, beside the defaults."""
    rows = [
        [
            labels.ALL.get(each.source, each.source),
            labels.significant(each.value, 3),
            labels.significant(each.default, 3),
            unit(each.unit),
            number(each.days, 0),
        ]
        for each in summary.own_factors
    ]
    return Table(
        [
            phrase("Measured gas"),
            phrase("Plant's own factor"),
            phrase_in("factor", "Default"),
            phrase("Unit"),
            phrase("Days"),
        ],
        rows,
        "lrrlr",
    )


def own_factor_cautions(summary: Summary) -> list[str]:
    return list(dict.fromkeys(each.caution for each in summary.own_factors if each.caution))


def gases(summary: Summary) -> Table:
    rows = [
        [
            phrase("Mixed, as CO2e") if gas == "CO2e" else unit(gas),
            number(one.t, 2),
            number(one.t_co2e),
            _share(one.t_co2e, summary),
        ]
        for gas, one in summary.gases.items()
    ]
    return Table([phrase("Gas"), unit("t"), unit("t CO2e"), phrase("Share")], rows, "lrrr")


def scopes(summary: Summary) -> Table:
    rows = [[_SCOPES[scope], number(t), _share(t, summary)] for scope, t in summary.scopes.items()]
    return Table([phrase("Scope"), unit("t CO2e"), phrase("Share")], rows, "lrr")


def categories(summary: Summary) -> Table:
    """The emissions of digestion and composting by their inventory (CRF) category."""
    rows = [[_CRF.get(code, code), number(t)] for code, t in sorted(summary.crf.items())]
    return Table([phrase("Digestion and composting, within the total"), unit("t CO2e")], rows, "lr")


def periods(summaries: Sequence[Summary]) -> Table:
    rows = [
        [
            str(each.span),
            number(each.volume_m3, 0),
            labels.ratio(each.oxidation_ratio),
            {True: phrase("yes"), False: phrase("no"), None: "–"}[each.overloaded],
            number(each.total_t_co2e),
            _overall_coverage(each),
            number(fewest_samples(each), 0),
            caveat(each),
        ]
        for each in summaries
    ]
    return Table(
        [
            phrase("Period"),
            unit("m3"),
            phrase("OR"),
            phrase("Overloaded"),
            unit("t CO2e"),
            COVERAGE,
            phrase("Samples"),
            "",
        ],
        rows,
        "lrrrrrrl",
    )


def air(summary: Summary) -> Table:
    """Ammonia and carbon monoxide by their inventory (NFR) category."""
    names = {"5.B.1": phrase("5.B.1 Composting"), "5.B.2": phrase("5.B.2 Biogas plants")}
    rows = [
        [names.get(code, code), number(masses.get("nh3_kg")), number(masses.get("co_kg"))]
        for code, masses in summary.air.by_nfr.items()
    ]
    if rows:
        total = phrase("Total")
        if summary.air.nh3_interval:
            total = phrase(
                "Total (95 % interval of NH3: {interval})", interval=interval_text(summary.air.nh3_interval, 0)
            )
        rows.append([total, number(summary.air.nh3_kg), number(summary.air.co_kg)])
    return Table(
        heading=[phrase("NFR code"), phrase("NH3, kg"), phrase("CO, kg")], rows=rows, align="lrr", has_total=True
    )


def energy(summary: Summary) -> Table:
    known = summary.energy
    rows = [
        [name, phrase("{energy} MWh", energy=number(known[f"{key}_mwh"]))]
        for key, name in labels.ENERGY.items()
        if f"{key}_mwh" in known
    ]
    if "self_sufficiency" in known:
        share = known["self_sufficiency"]
        rows.append([phrase("Share of electricity made on site"), "–" if share is None else f"{100 * share:.0f} %"])
    return Table([phrase("Energy"), ""], rows, "lr")


def memo(summary: Summary) -> Table:
    """The items that are reported beside the total and not added to it."""
    rows = [[labels.MEMO[key], figure_text(figure)] for key, figure in summary.memo.items()]
    return Table([phrase("Memo item"), unit("t CO2e")], rows, "lr")


def cautions_by_case(summaries: dict[str, Summary]) -> list[str]:
    """What is not covered and what is in doubt: once if all cases share it, else with the names of those that do."""
    cases: dict[str, list[str]] = {}
    for name, summary in summaries.items():
        for line in filter(None, [not_covered_text(summary), *doubt_lines(summary.doubts)]):
            cases.setdefault(line, []).append(name)
    return [
        line if len(names) == len(summaries) else joined([joined(names), line], ": ") for line, names in cases.items()
    ]


def side_by_side(summaries: dict[str, Summary]) -> Table:
    """Each after the first with its difference from the first."""
    first = next(iter(summaries.values()))

    def row(name: str, values: list[float | None], absent_is_zero: list[bool]) -> list[str]:
        cells = [name]
        known = [0.0 if absent else value for value, absent in zip(values, absent_is_zero, strict=True)]
        for index, value in enumerate(values):
            cells.append(number(value))
            if index:
                base, other = known[0], known[index]
                cells.append("–" if base is None or other is None else numeral(f"{other - base:+z,.1f}"))
        return cells

    every = list(summaries.values())
    rows = [
        row(
            name,
            [s.sources[key].t_co2e if key in s.sources else None for s in every],
            [key not in s.sources for s in every],
        )
        for key, name in labels.SOURCES.items()
        if any(key in summary.sources for summary in every)
    ]
    if any(summary.air.nh3_kg is not None for summary in every):
        rows.append(row(phrase("NH3 in kg, not in the total"), [s.air.nh3_kg for s in every], [False] * len(every)))
    total = phrase("Total") if all(s.complete for s in every) else phrase("Total, incomplete")
    rows.append(row(total, [s.total_t_co2e for s in every], [False] * len(every)))
    heading = [
        unit("t CO2e"),
        *(cell for name, s in summaries.items() for cell in ([name] if s is first else [name, phrase("change")])),
    ]
    return Table(heading, rows, "l" + "r" * (len(heading) - 1), has_total=True)
