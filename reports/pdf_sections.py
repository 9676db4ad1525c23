"""The report's pages after the first."""

from collections.abc import Sized
from typing import Any

from footprint import labels
from footprint.input_names import input_name
from footprint.sources.treatment_methane import OVERLOAD_BELOW
from reports import charts, reasoning, tables
from reports.content import Report, period_title
from reports.pdf_first_page import accounting_period, doubts_that_fit
from reports.pdf_parts import section, svg
from reports.tables import Table

_MOST_LISTED = 40
_COVERAGE_MEANS = (
    "Time covered is the share of the period that readings stand for, and samples is their number, "
    "each for the source's sparsest signal. The rest of the time is estimated."
)
_INPUTS_MEAN = (
    "Means are weighted by flow or mass, so a mean concentration times the volume gives the load. "
    "Gaps are filled as in the calculation. Samples is the number of readings in the period."
)
_MEASURES_MEAN = (
    "Each saving is this period calculated again with one change to the plant file, and scaled to a year as if "
    "the whole year were like it. Savings may overlap, so they do not add up. A negative saving is a rise."
)


def sections(report: Report) -> list[dict[str, Any]]:
    summary = report.summary
    ratios = charts.oxidation([(day.day, day.oxidation_ratio) for day in report.days], OVERLOAD_BELOW, 120)
    doubts = tables.doubt_lines(summary.doubts)
    return [
        section("Doubts", *(doubts if doubts != doubts_that_fit(summary) else [])),
        section(
            f"Revision {report.revision}", *report.moved, *report.reasons[:_MOST_LISTED], _unlisted(report.reasons)
        ),
        section("Sources", tables.sources(summary), tables.not_covered_text(summary), _COVERAGE_MEANS),
        *(
            section(f"Why it moved against {period_title(each.period)}", tables.movement(each.movement))
            for each in report.comparisons
            if each.movement
        ),
        section("What would cut most", *_measures(report)),
        section("Target", *_target(report)),
        section("Measured gases", tables.own_factors(summary), *tables.own_factor_cautions(summary)),
        section("Intervals", tables.intervals(summary), tables.contributions_text(summary, report.signal_labels)),
        section(
            "Gases and scopes",
            [tables.gases(summary), tables.scopes(summary)],
            tables.scope_2(summary),
            tables.categories(summary),
        ),
        section(
            "Ten-day periods and their oxidation ratio (OR)"
            if report.period[5:]
            else "Months and their oxidation ratio (OR)",
            tables.periods(report.parts),
            {"chart": svg(ratios, 600), "caption": "Oxidation ratio by day"}
            if summary.oxidation_ratio is not None
            else None,
            Table(["Incident", "When"], [[note.what, note.when] for note in report.incidents[:_MOST_LISTED]], "ll"),
            _unlisted(report.incidents),
        ),
        section("Ammonia and carbon monoxide", tables.air(summary)),
        section("Energy and memo items", [tables.energy(summary), tables.memo(summary)]),
        section("Inputs", reasoning.inputs(report.inputs), _INPUTS_MEAN if report.inputs else None),
        section("Factors from the plant file", reasoning.plant_factors(report.plant_factors)),
        section("Factors of the method", _factors(report)),
        section("Working of the large sources", *_workings(report)),
        section("Estimates and corrections", *_estimates(report)),
        section(
            "Imports and typed entries",
            Table(["What was done"], [[act.what] for act in report.batches[-_MOST_LISTED:]], "l"),
            _unlisted(report.batches),
        ),
        section("Boundary", report.boundary),
        section(
            "Record",
            f"Outfall {report.software_version}; days in {report.timezone}. "
            "The JSON and the workbook hold the plant file.",
            f"Plant file, SHA-256: {report.plant_file_digest}",
            f"Hourly inputs, SHA-256: {report.inputs_digest}",
        ),
        section("Method", *_method(report)),
        section("Ranges in the interval", tables.ranges(summary, report.signal_labels)),
    ]


def _measures(report: Report) -> list[Table | str]:
    return [reasoning.measures_with_period(report.measures), _MEASURES_MEAN] if report.measures else []


def _target(report: Report) -> list[str | dict[str, Any]]:
    if (path := report.target) is None:
        return []
    blocks: list[str | dict[str, Any]] = [f"{reasoning.target_text(path)} {path.sentence}"]
    if path.points:
        blocks.append({"chart": svg(charts.target_path(path, 120), 600), "caption": "The path, and the year so far"})
    return blocks


def _workings(report: Report) -> list[dict[str, Any]]:
    return [
        {
            "name": labels.ALL.get(each.source, each.source),
            "lines": each.lines,
            "symbols": report.symbols.get(each.source, []),
        }
        for each in report.workings
    ]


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
        "Deliveries and weighings count as entered.",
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
        f"Edition {report.method}. Overload and other thresholds are decided once a {accounting_period(report)}. "
        "The interval comes from 4,000 seeded draws over the factors' ranges, the sensors' errors, sampling and gaps. "
        "A range is published, borrowed from the same process elsewhere, assumed, or the plant's own. "
        "The factors' errors are common to all periods, so compare periods by the interval from the data alone. "
        "This report claims conformity with no standard.",
        Table(["Figure", "Equation"], rows, "ll"),
        *report.summary.notes,
    ]


def _factors(report: Report) -> dict[str, Any] | None:
    rows = [
        [input_name(f.key), f.key, f"{f.value:g} {f.unit}", f.range_text if f.range else "none", f.origin]
        for f in report.factors
    ]
    return {"factors": sorted(rows)} if rows else None
