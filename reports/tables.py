"""A summary's figures as rows of text, the same on pages, in the PDF and in a terminal."""

import math
from collections.abc import Mapping, Sequence

from footprint import labels
from footprint.labels import number, percent
from footprint.summary import Doubt, Figure, Summary
from reports.input_names import input_name
from reports.reasoning import measures as measures
from reports.reasoning import movement as movement
from reports.reasoning import scope_2 as scope_2
from reports.table import Table as Table

_SCOPES = {"1": "Scope 1, direct", "2": "Scope 2, energy bought", "3": "Scope 3, others' work"}
_CRF = {"5.D": "CRF 5.D, wastewater", "5.B": "CRF 5.B, biological treatment of solid waste"}
_USUAL = {
    "electricity": "electricity",
    "treatment_n2o": "process N2O",
    "treatment_ch4": "treatment CH4",
    "sludge": "sludge",
}
BASIS = {"factor": "factor", "measured": "gas measured", "mixed": "gas measured in part"}
COVERAGE = "Time covered"  # by readings, which does not mean that any gas was measured


def interval_text(interval: tuple[float, float] | None, decimals: int = 1) -> str:
    if interval is None:
        return "–"
    low, high = (number(each, decimals) for each in interval)
    return f"{low} to {high}" if low != high else "no range"


def sensible(value: float | None, interval: tuple[float, float] | None) -> str:
    """Rounded to the second digit of the interval's half-width, but to no fewer than two digits of its own."""
    if not value or interval is None or interval[1] - interval[0] <= 1e-9 * abs(value):
        return number(value)
    scale = min((interval[1] - interval[0]) / 2, abs(value))
    decimals = min(1 - math.floor(math.log10(scale)), 3)
    return number(round(value, decimals), max(decimals, 0))


def sensible_interval(interval: tuple[float, float] | None) -> str:
    if interval is None or interval[0] == interval[1]:
        return interval_text(interval)
    return f"{sensible(interval[0], interval)} to {sensible(interval[1], interval)}"


def total_text(summary: Summary) -> str:
    return sensible(summary.total_t_co2e, summary.interval)


def interval_line(summary: Summary) -> str:
    return f"95 % interval: {sensible_interval(summary.interval)}"


def data_interval_line(summary: Summary) -> str:
    if summary.data_interval is None or summary.data_interval[0] == summary.data_interval[1]:
        return ""
    return f"From the plant's own data alone (sensors, sampling and gaps): {sensible_interval(summary.data_interval)}"


def narrow_most_text(summary: Summary) -> str:
    return summary.narrow_most


def interval_caveat(summary: Summary) -> str:
    if not (count := len(summary.without_range)):
        return ""
    return f"It leaves out {labels.counted(count, 'factor')} with no range, so the true one is wider."


def not_covered_names(keys: Sequence[str]) -> str:
    return ", ".join(_USUAL.get(key, key) for key in keys)


def not_covered_text(summary: Summary) -> str:
    """To stand beside every total. Empty if the usual sources are all covered."""
    if not summary.not_covered:
        return ""
    return f"Not covered: {not_covered_names(summary.not_covered)}. The total is not the plant's whole footprint."


def open_doubts(summary: Summary) -> list[Doubt]:
    return [doubt for doubt in summary.doubts if doubt.accepted is None]


def doubt_text(doubt: Doubt) -> str:
    """With its code, by which the plant file accepts it."""
    if doubt.accepted is None:
        return f"Doubt ({doubt.code}): {doubt.text}"
    return f"Accepted doubt ({doubt.code}): {doubt.text} The plant's reason: {doubt.accepted}"


def doubt_lines(doubts: Sequence[Doubt]) -> list[str]:
    """Open ones first."""
    return [doubt_text(doubt) for doubt in sorted(doubts, key=lambda doubt: doubt.accepted is not None)]


def coverage_text(coverage: float | None, samples: int | None) -> str:
    """A cell under `COVERAGE`. One sample may be held for a month, but it does not cover it."""
    return "one sample" if samples == 1 and coverage else percent(coverage)


def fewest_samples(summary: Summary) -> int | None:
    """Of the signals that cover time. `footprint.summary.add_samples` fills in the counts."""
    counts = [summary.samples.get(name) for name, share in summary.signal_coverage.items() if share]
    return min((count for count in counts if count is not None), default=None)


def _overall_coverage(summary: Summary) -> str:
    """A gap always shows, and full cover is never claimed for one sample."""
    share = percent(summary.coverage)
    return coverage_text(summary.coverage, fewest_samples(summary)) if share == percent(1) else share


def evidence(summary: Summary) -> tuple[str, str]:
    """A headline figure for what the total rests on, and the words to go under it."""
    fewest = fewest_samples(summary)
    if fewest == 1:
        return "1 sample", "is all there is of the sparsest signal"
    if fewest is None:
        return percent(summary.coverage), "of the time is covered by readings"
    return percent(summary.coverage), f"of the time is covered by readings; the sparsest signal has {fewest:,}"


def evidence_text(figure: Figure) -> str:
    """What one source rests on, in a line."""
    parts = [BASIS[figure.basis]]
    if figure.samples is not None:
        parts.append(labels.counted(figure.samples, "sample"))
    if figure.coverage is not None and figure.samples != 1:
        parts.append(f"{percent(figure.coverage)} of the time covered")
    return ", ".join(parts)


def basis_text(summary: Summary) -> str:
    measured = [labels.SOURCES[key] for key, figure in summary.sources.items() if figure.basis != "factor"]
    if not measured:
        return "No emitted gas was measured: every source is calculated with factors."
    return f"Gas was measured, for all or part of the period, for: {', '.join(measured)}. The rest comes from factors."


def figure_text(figure: Figure) -> str:
    return sum_text([figure])


def sum_text(figures: Sequence[Figure]) -> str:
    known = [each.t_co2e for each in figures if each.t_co2e is not None]
    if not known:
        return "no figure"
    return number(sum(known)) + " (part)" * (not all(each.complete for each in figures))


def caveat(summary: Summary) -> str:
    applies = {
        "incomplete": not summary.complete,
        "provisional": summary.provisional,
        "in doubt": bool(open_doubts(summary)),
    }
    return ", ".join(word for word, holds in applies.items() if holds)


def _share(part: float | None, summary: Summary) -> str:
    return f"{100 * part / summary.total_t_co2e:.1f} %" if part is not None and summary.total_t_co2e else "–"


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
    total = ["Total" if summary.complete else "Total, incomplete", number(summary.total_t_co2e)]
    covered = _overall_coverage(summary)
    rows.append([*total, interval_text(summary.interval), "", "", covered, ""])
    return Table(["Source", "t CO2e", "95 % interval", "Share", "Basis", COVERAGE, "Samples"], rows, "lrrrlrr", True)


def intervals(summary: Summary) -> Table:
    rows = [
        [labels.SOURCES[key], interval_text(one.interval), interval_text(one.data_interval)]
        for key, one in summary.sources.items()
    ]
    rows.append(["Total", interval_text(summary.interval), interval_text(summary.data_interval)])
    return Table(["t CO2e", "95 % interval", "From the plant's data alone"], rows, "lrr", True)


def contributions_text(summary: Summary, signal_labels: Mapping[str, str] | None = None) -> str:
    named = [f"{input_name(each.input, signal_labels)} ({each.share:.0%})" for each in summary.contributions]
    return f"The interval owes most to: {'; '.join(named)}." if named else ""


def ranges(summary: Summary, signal_labels: Mapping[str, str] | None = None) -> Table:
    rows = [[input_name(each.input, signal_labels), each.range, each.standing] for each in summary.ranges]
    return Table(["Input", "95 % range", "Standing"], rows, "lrl")


def own_factors(summary: Summary) -> Table:
    rows = [
        [
            labels.ALL.get(each.source, each.source),
            labels.significant(each.value, 3),
            labels.significant(each.default, 3),
            each.unit,
            f"{each.days:,}",
        ]
        for each in summary.own_factors
    ]
    return Table(["Measured gas", "Plant's own factor", "Default", "Unit", "Days"], rows, "lrrlr")


def own_factor_cautions(summary: Summary) -> list[str]:
    return list(dict.fromkeys(each.caution for each in summary.own_factors if each.caution))


def gases(summary: Summary) -> Table:
    rows = [
        [
            "Mixed, as CO2e" if gas == "CO2e" else gas,
            number(one.t, 2),
            number(one.t_co2e),
            _share(one.t_co2e, summary),
        ]
        for gas, one in summary.gases.items()
    ]
    return Table(["Gas", "t", "t CO2e", "Share"], rows, "lrrr")


def scopes(summary: Summary) -> Table:
    rows = [[_SCOPES[scope], number(t), _share(t, summary)] for scope, t in summary.scopes.items()]
    return Table(["Scope", "t CO2e", "Share"], rows, "lrr")


def categories(summary: Summary) -> Table:
    rows = [[_CRF.get(code, code), number(t)] for code, t in sorted(summary.crf.items())]
    return Table(["Digestion and composting, within the total", "t CO2e"], rows, "lr")


def periods(summaries: Sequence[Summary]) -> Table:
    rows = [
        [
            str(each.span),
            number(each.volume_m3, 0),
            labels.ratio(each.oxidation_ratio),
            {True: "yes", False: "no", None: "–"}[each.overloaded],
            number(each.total_t_co2e),
            _overall_coverage(each),
            number(fewest_samples(each), 0),
            caveat(each),
        ]
        for each in summaries
    ]
    return Table(["Period", "m3", "OR", "Overloaded", "t CO2e", COVERAGE, "Samples", ""], rows, "lrrrrrrl")


def air(summary: Summary) -> Table:
    names = {"5.B.1": "5.B.1 Composting", "5.B.2": "5.B.2 Biogas plants"}
    rows = [
        [names.get(code, code), number(masses.get("nh3_kg")), number(masses.get("co_kg"))]
        for code, masses in summary.air.by_nfr.items()
    ]
    if rows:
        interval = f" (NH3 {interval_text(summary.air.nh3_interval, 0)})" if summary.air.nh3_interval else ""
        rows.append([f"Total{interval}", number(summary.air.nh3_kg), number(summary.air.co_kg)])
    return Table(["NFR code", "NH3, kg", "CO, kg"], rows, "lrr", True)


def energy(summary: Summary) -> Table:
    known = summary.energy
    rows = [
        [name, f"{number(known[f'{key}_mwh'])} MWh"] for key, name in labels.ENERGY.items() if f"{key}_mwh" in known
    ]
    if "self_sufficiency" in known:
        share = known["self_sufficiency"]
        rows.append(["Share of electricity made on site", "–" if share is None else f"{100 * share:.0f} %"])
    return Table(["Energy", ""], rows, "lr")


def memo(summary: Summary) -> Table:
    rows = [[labels.MEMO[key], figure_text(figure)] for key, figure in summary.memo.items()]
    return Table(["Memo item", "t CO2e"], rows, "lr")


def cautions_by_case(summaries: dict[str, Summary]) -> list[str]:
    """What is not covered and what is in doubt: once if all cases share it, else with the names of those that do."""
    cases: dict[str, list[str]] = {}
    for name, summary in summaries.items():
        for line in filter(None, [not_covered_text(summary), *doubt_lines(summary.doubts)]):
            cases.setdefault(line, []).append(name)
    return [line if len(names) == len(summaries) else f"{', '.join(names)}: {line}" for line, names in cases.items()]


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
                cells.append("–" if base is None or other is None else f"{other - base:+z,.1f}")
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
        rows.append(row("NH3 in kg, not in the total", [s.air.nh3_kg for s in every], [False] * len(every)))
    total = "Total" if all(s.complete for s in every) else "Total, incomplete"
    rows.append(row(total, [s.total_t_co2e for s in every], [False] * len(every)))
    heading = [
        "t CO2e",
        *(cell for name, s in summaries.items() for cell in ([name] if s is first else [name, "change"])),
    ]
    return Table(heading, rows, "l" + "r" * (len(heading) - 1), True)
