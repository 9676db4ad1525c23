"""The report as a PDF. Typst gets its text as data, never as markup."""

import json
from collections.abc import Sized
from functools import cache
from importlib.resources import files
from typing import Any

import font_source_sans_pro
import typst
import vl_convert

from footprint import labels
from footprint.labels import number
from footprint.movement import CALENDAR, EXPLAINED_SOURCES
from footprint.sources.treatment_methane import OVERLOAD_BELOW
from footprint.summary import Summary
from reports import charts, reasoning, tables
from reports.content import Comparison, Report, period_title
from reports.input_names import input_name
from reports.tables import Table

_FONT = "Source Sans Pro"
_MOST_LISTED = 40
_COVERAGE_MEANS = (
    "Time covered is the share of the period that readings stand for, and samples is their number, "
    "each for the source's sparsest signal. The rest of the time is estimated."
)
_MEASURES_MEAN = (
    "Each saving is this period calculated again with one change to the plant file, and scaled to a year as if "
    "the whole year were like it. Savings may overlap, so they do not add up."
)
_FIRST_PAGE_DOUBTS = 6
_FIRST_PAGE_DOUBT_CHARACTERS = 1600  # what leaves room for the signature


@cache
def _font_folder() -> str:
    folder = str(files(font_source_sans_pro) / "files")
    vl_convert.register_font_directory(folder)
    return folder


def _svg(spec: charts.Spec, width: int) -> str:
    _font_folder()
    sized = spec | {"width": width, "config": spec["config"] | {"font": _FONT}, "padding": 2}
    return vl_convert.vegalite_to_svg(sized, allowed_base_urls=[])


def _half_page_svg(spec: charts.Spec) -> str:
    """Labels count towards the width, so that charts side by side have type of one size."""
    return _svg(spec | {"autosize": {"type": "fit-x", "contains": "padding"}}, 350)


def render(report: Report) -> bytes:
    template: Any = files("reports").joinpath("report.typ").read_bytes()
    inputs = {"report": json.dumps(_document(report))}
    return bytes(typst.compile(template, sys_inputs=inputs, font_paths=[_font_folder()], ignore_system_fonts=True))


def _document(report: Report) -> dict[str, Any]:
    summary = report.summary
    issue = "Draft" if report.draft else f"Revision {report.revision}" if report.revision else "Issued"
    return {
        "plant": report.plant_name,
        "title": f"Carbon footprint, {report.title}",
        "issue": f"{issue} {report.issued_at[:10]}" if issue == "Issued" else f"{issue}, {report.issued_at[:10]}",
        "method": f"Method {report.method}, warming potentials {report.gwp}",
        "total": tables.total_text(summary),
        "unit": "t CO2e from the sources covered" if summary.not_covered else "t CO2e",
        "interval": tables.interval_line(summary),
        "interval_notes": list(filter(None, _interval_notes(summary))),
        "warnings": _warnings(report),
        "doubts": _first_page_doubts(summary),
        "figures": [
            *(_change(each, summary) for each in report.comparisons),
            _intensity(summary),
            tables.evidence(summary),
        ],
        "has_charts": bool(summary.total_t_co2e),
        "moved": _why_it_moved(report),
        "largest": _half_page_svg(charts.by_source(summary, 6) | {"height": 17 * min(len(summary.sources) or 1, 6)}),
        "daily": _half_page_svg(_trend(report)),
        "target": f"{reasoning.target_text(report.target)} {report.target.sentence}" if report.target else "",
        "overloads": _overloads(report),
        "revision": report.moved[:1]
        + [f"What moved and why is under “Revision {report.revision}”."] * bool(report.revision),
        "sections": [section for section in _sections(report) if section["blocks"]],
    }


def _interval_notes(summary: Summary) -> list[str]:
    return [
        tables.interval_caveat(summary),
        tables.data_interval_line(summary),
        tables.narrow_most_text(summary),
        tables.basis_text(summary),
    ]


def _warnings(report: Report) -> list[str]:
    summary, warnings = report.summary, []
    if summary.not_covered:
        warnings.append(tables.not_covered_text(summary))
    if not summary.complete:
        missing = ", ".join(report.signals[name].label for name in summary.missing)
        warnings.append(
            f"Incomplete: a month has no reading of {missing}. The total leaves out the sources that need it."
        )
    if summary.provisional:
        warnings.append("Provisional: the period has not ended.")
    return warnings


def _doubts_that_fit(summary: Summary) -> list[str]:
    lines = tables.doubt_lines(summary.doubts)[:_FIRST_PAGE_DOUBTS]
    while sum(map(len, lines)) > _FIRST_PAGE_DOUBT_CHARACTERS:
        lines.pop()
    return lines


def _first_page_doubts(summary: Summary) -> list[dict[str, Any]]:
    lines, open_count = _doubts_that_fit(summary), len(tables.open_doubts(summary))
    if len(lines) < len(summary.doubts):
        lines.append(f"Doubts in all: {len(summary.doubts)}. Read them all under “Doubts” before signing.")
    return [{"text": line, "open": index < open_count} for index, line in enumerate(lines)]


def _in_step_with_total(value: float | None, summary: Summary) -> str:
    """A figure that is as uncertain as the total, in proportion."""
    if value is None or not summary.total_t_co2e or summary.interval is None:
        return number(value, 3)
    low, high = (value * bound / summary.total_t_co2e for bound in summary.interval)
    return tables.sensible(value, (low, high)) if low < high else number(value, 3)


def _intensity(summary: Summary) -> list[str]:
    per_m3, per_person = summary.intensity["kg_co2e_per_m3"], summary.intensity["kg_co2e_per_pe_year"]
    if summary.not_covered and not per_m3:
        return ["–", "no intensity: usual sources are not covered"]
    label = "kg CO2e per m3"
    if per_person:
        label = f"kg CO2e per m3; {_in_step_with_total(per_person, summary)} per p.e. a year"
    return [_in_step_with_total(per_m3, summary), label]


def _change(comparison: Comparison, summary: Summary) -> list[str]:
    then = period_title(comparison.period)
    if comparison.change is None:
        return ["–", f"no comparison with {then}"]
    total = _in_step_with_total(comparison.total_t_co2e, summary)
    return [labels.change(comparison.change), f"on {then}\n({total} t CO2e)"]


def _why_it_moved(report: Report) -> list[dict[str, Any]]:
    columns = []
    for comparison in report.comparisons:
        if moved := comparison.movement:
            # The calendar's bar explains itself.
            sentences = [part.sentence for part in moved.parts if part.sentence and part.key != CALENDAR]
            columns.append(
                {
                    "title": f"Against {period_title(comparison.period)}",
                    "chart": _half_page_svg(charts.waterfall(moved, most=EXPLAINED_SOURCES, row_height=16)),
                    "sentences": sentences,
                }
            )
    return columns


def _trend(report: Report) -> charts.Spec:
    if report.period[5:]:
        return charts.stacked([(str(day.day.day), {"Total": day.t_co2e or 0}, True) for day in report.days], 80)
    return charts.stacked([(f"{p.start:%b}", {"Total": p.total_t_co2e or 0}, p.complete) for p in report.parts], 80)


def _accounting_period(report: Report) -> str:
    return "ten-day period" if report.accounting_period == "decade" else report.accounting_period


def _overloads(report: Report) -> str:
    summary, count, kind = report.summary, len(report.overloaded_periods), _accounting_period(report)
    if summary.oxidation_ratio is None:
        return "There is no oxidation ratio: it needs flow, and COD before and after the aerobic stage."
    overall = f"The oxidation ratio was {labels.ratio(summary.oxidation_ratio)} overall."
    if not count:
        return f"{overall} No {kind} fell below {OVERLOAD_BELOW}, so overload added nothing."
    cost = summary.sources.get("aerobic_ch4")
    added = "which this edition does not charge for"
    if cost:
        added = f"which added {tables.sensible(cost.t_co2e, cost.interval)} t CO2e"
    which = f" ({'; '.join(report.overloaded_periods)})" if count <= 3 else ""
    return f"{overall} {labels.counted(count, kind)} fell below {OVERLOAD_BELOW}{which}, {added}."


def _section(title: str, *blocks: Table | str | dict[str, Any] | list[Table] | None) -> dict[str, Any]:
    made: list[dict[str, Any]] = []
    for block in blocks:
        if isinstance(block, Table | list):
            row = [each._asdict() for each in ([block] if isinstance(block, Table) else block) if each.rows]
            made += [{"tables": row}] if row else []
        elif block:
            made.append({"text": block} if isinstance(block, str) else block)
    return {"title": title, "blocks": made}


def _sections(report: Report) -> list[dict[str, Any]]:
    summary = report.summary
    ratios = charts.oxidation([(day.day, day.oxidation_ratio) for day in report.days], OVERLOAD_BELOW, 120)
    doubts = tables.doubt_lines(summary.doubts)
    return [
        _section("Doubts", *(doubts if doubts != _doubts_that_fit(summary) else [])),
        _section(
            f"Revision {report.revision}", *report.moved, *report.reasons[:_MOST_LISTED], _unlisted(report.reasons)
        ),
        _section("Sources", tables.sources(summary), tables.not_covered_text(summary), _COVERAGE_MEANS),
        *(
            _section(f"Why it moved against {period_title(each.period)}", tables.movement(each.movement))
            for each in report.comparisons
            if each.movement
        ),
        _section("What would cut most", tables.measures(report.measures), _MEASURES_MEAN if report.measures else None),
        _section("Target", *_target(report)),
        _section("Measured gases", tables.own_factors(summary), *tables.own_factor_cautions(summary)),
        _section("Intervals", tables.intervals(summary), tables.contributions_text(summary, report.signal_labels)),
        _section(
            "Gases and scopes",
            [tables.gases(summary), tables.scopes(summary)],
            tables.scope_2(summary),
            tables.categories(summary),
        ),
        _section(
            "Ten-day periods and their oxidation ratio (OR)"
            if report.period[5:]
            else "Months and their oxidation ratio (OR)",
            tables.periods(report.parts),
            {"chart": _svg(ratios, 600), "caption": "Oxidation ratio by day"}
            if summary.oxidation_ratio is not None
            else None,
            Table(["Incident", "When"], [[note.what, note.when] for note in report.incidents[:_MOST_LISTED]], "ll"),
            _unlisted(report.incidents),
        ),
        _section("Ammonia and carbon monoxide", tables.air(summary)),
        _section("Energy and memo items", [tables.energy(summary), tables.memo(summary)]),
        _section("Inputs", reasoning.inputs(report.inputs)),
        _section("Factors from the plant file", reasoning.plant_factors(report.plant_factors)),
        _section("Working of the large sources", *_workings(report)),
        _section("Estimates and corrections", *_estimates(report)),
        _section(
            "Imports and typed entries",
            Table(["What was done"], [[act.what] for act in report.batches[-_MOST_LISTED:]], "l"),
            _unlisted(report.batches),
        ),
        _section("Boundary", report.boundary),
        _section(
            "Record",
            f"Outfall {report.software_version}; days in {report.timezone}. "
            "The JSON and the workbook hold the plant file.",
            f"Plant file, SHA-256: {report.plant_file_digest}",
            f"Hourly inputs, SHA-256: {report.inputs_digest}",
        ),
        _section("Method", *_method(report)),
        _section("Ranges in the interval", tables.ranges(summary, report.signal_labels)),
        _section("Factors", _factors(report)),
    ]


def _target(report: Report) -> list[str | dict[str, Any]]:
    if (path := report.target) is None:
        return []
    blocks: list[str | dict[str, Any]] = [f"{reasoning.target_text(path)} {path.sentence}"]
    if path.points:
        blocks.append({"chart": _svg(charts.target_path(path, 120), 600), "caption": "The path, and the year so far"})
    return blocks


def _workings(report: Report) -> list[dict[str, Any]]:
    return [{"name": labels.ALL.get(each.source, each.source), "lines": each.lines} for each in report.workings]


def _unlisted(entries: Sized) -> str:
    more = len(entries) - _MOST_LISTED
    return f"The JSON lists {more} more." * (more > 0)


def _estimates(report: Report) -> list[Table | str]:
    rows = [
        [one.label, f"{one.readings:,}", f"{one.rejected:,}", tables.coverage_text(one.coverage, one.readings)]
        for one in report.signals.values()
    ]
    judged = ", ".join(f"{what} × {count}" for what, count in report.meter_judgements.items())
    corrected = [[note.when, note.what] for note in report.corrections[:_MOST_LISTED]]
    return [
        "Time without a reading takes the signal's mean over its ten-day period, or else its month. "
        "Loads count as entered.",
        Table(["Signal", "Readings", "Left out", tables.COVERAGE], rows, "lrrr"),
        judged and f"Judgements about meters and intervals: {judged}.",
        Table(["From", "Correction"], corrected, "ll") if corrected else "No reading was corrected.",
        _unlisted(report.corrections),
        f"Readings in conflict with an earlier one, which stands: {report.open_conflicts:,}."
        * bool(report.open_conflicts),
    ]


def _method(report: Report) -> list[Table | str]:
    rows = [[labels.ALL[source], "; ".join(cited)] for source, cited in report.equations.items()]
    return [
        f"Edition {report.method}. Overload and other thresholds are decided once a {_accounting_period(report)}. "
        "The interval comes from 4,000 seeded draws over the factors' ranges, the sensors' errors, sampling and gaps. "
        "A range is published, borrowed from the same process elsewhere, assumed, or the plant's own. "
        "The factors' errors are common to all periods, so compare periods by the interval from the data alone. "
        "This report claims conformity with no standard.",
        Table(["Figure", "Equation"], rows, "ll"),
        *report.summary.notes,
    ]


def _factors(report: Report) -> Table:
    rows = [
        [f"{input_name(f.key)}\n{f.key}", f"{f.value:g} {f.unit}", f.range_text if f.range else "none", f.origin]
        for f in report.factors
    ]
    return Table(["Factor and its key", "Value", "Range", "Source"], sorted(rows), "llll")
