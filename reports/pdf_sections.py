"""The report's pages after the first."""

from collections.abc import Sized
from typing import Any

from footprint import labels
from footprint.input_names import input_name
from footprint.sources.treatment_methane import OVERLOAD_BELOW
from footprint.wording import capitalised, dated, joined, phrase, phrase_in, unit
from languages import translated
from reports import charts, reasoning, tables
from reports.content import Report, period_title
from reports.pdf_first_page import accounting_period, doubts_that_fit
from reports.pdf_parts import section, svg
from reports.tables import Table

_MOST_LISTED = 40
_COVERAGE_MEANS = phrase(
    "Time covered is the share of the period that readings stand for, and samples is their number, "
    "each for the source's sparsest signal. The rest of the time is estimated."
)
_INPUTS_MEAN = phrase(
    "Means are weighted by flow or mass, so a mean concentration times the volume gives the load. "
    "Gaps are filled as in the calculation. Samples is the number of readings in the period."
)
_MEASURES_MEAN = phrase(
    "Each saving is this period calculated again with one change to the plant file, and scaled to a year as if "
    "the whole year were like it. Savings may overlap, so they do not add up. A negative saving is a rise."
)
_JUDGEMENTS = {
    "jitter": phrase_in("judgement", "jitter"),
    "dip": phrase_in("judgement", "dip"),
    "wild": phrase_in("judgement", "wild"),
    "undecided": phrase_in("judgement", "undecided"),
    "reset": phrase_in("judgement", "reset"),
    "rollover": phrase_in("judgement", "rollover"),
    "jump": phrase_in("judgement", "jump"),
    "swap": phrase_in("judgement", "swap"),
    "bridged": phrase_in("judgement", "bridged"),
    "coarse": phrase_in("judgement", "coarse"),
    "standstill": phrase_in("judgement", "standstill"),
    "rescaled": phrase_in("judgement", "rescaled"),
    "lone": phrase_in("judgement", "lone"),
    "overlap": phrase_in("judgement", "overlap"),
}


def sections(report: Report) -> list[dict[str, Any]]:
    summary = report.summary
    ratios = charts.oxidation([(day.day, day.oxidation_ratio) for day in report.days], OVERLOAD_BELOW, 120)
    doubts = tables.doubt_lines(summary.doubts)
    return [
        section(phrase("Doubts"), *(doubts if doubts != doubts_that_fit(summary) else [])),
        section(
            phrase("Revision {revision}", revision=report.revision),
            *report.moved,
            *report.reasons[:_MOST_LISTED],
            _unlisted(report.reasons),
        ),
        section(phrase("Sources"), tables.sources(summary), tables.not_covered_text(summary), _COVERAGE_MEANS),
        *(
            section(
                phrase("Why it moved against {period}", period=period_title(each.period)),
                tables.movement(each.movement),
            )
            for each in report.comparisons
            if each.movement
        ),
        section(phrase("What would cut most"), *_measures(report)),
        section(phrase("Target"), *_target(report)),
        section(phrase("Measured gases"), tables.own_factors(summary), *tables.own_factor_cautions(summary)),
        section(
            phrase("Intervals"), tables.intervals(summary), tables.contributions_text(summary, report.signal_labels)
        ),
        section(
            phrase("Gases and scopes"),
            [tables.gases(summary), tables.scopes(summary)],
            tables.scope_2(summary),
            tables.categories(summary),
        ),
        section(
            phrase("Ten-day periods and their oxidation ratio (OR)")
            if report.period[5:]
            else phrase("Months and their oxidation ratio (OR)"),
            _periods(report),
            {"chart": svg(ratios, 600), "caption": phrase("Oxidation ratio by day")}
            if summary.oxidation_ratio is not None
            else None,
            Table(
                [phrase("Incident"), phrase("When")],
                [[note.what, note.when] for note in report.incidents[:_MOST_LISTED]],
                "ll",
            ),
            _unlisted(report.incidents),
        ),
        section(phrase("Ammonia and carbon monoxide"), tables.air(summary)),
        section(phrase("Energy and memo items"), [tables.energy(summary), tables.memo(summary)]),
        section(phrase("Inputs"), reasoning.inputs(report.inputs), _INPUTS_MEAN if report.inputs else None),
        section(phrase("Factors from the plant file"), reasoning.plant_factors(report.plant_factors)),
        section(phrase("Factors of the method"), _factors(report)),
        section(phrase("Working of the large sources"), *_workings(report)),
        section(phrase("Estimates and corrections"), *_estimates(report)),
        section(
            phrase("Imports and typed entries"),
            Table([phrase("What was done")], [[act.what] for act in report.batches[-_MOST_LISTED:]], "l"),
            _unlisted(report.batches),
        ),
        section(phrase("Boundary"), report.boundary),
        section(
            phrase_in("section", "Record"),
            phrase(
                "Outfall {version}; days in {zone}. The JSON and the workbook hold the plant file.",
                version=report.software_version,
                zone=report.timezone,
            ),
            phrase("Plant file, SHA-256: {digest}", digest=report.plant_file_digest),
            phrase("Hourly inputs, SHA-256: {digest}", digest=report.inputs_digest),
        ),
        section(phrase("Method"), *_method(report)),
        section(phrase("Ranges in the interval"), tables.ranges(summary, report.signal_labels)),
    ]


def _periods(report: Report) -> Table:
    """A year's months go by their names."""
    table = tables.periods(report.parts)
    if report.period[5:]:
        return table
    names = [capitalised(dated(part.start, "month")) for part in report.parts]
    return table._replace(rows=[[name, *row[1:]] for name, row in zip(names, table.rows, strict=True)])


def _measures(report: Report) -> list[Table | str]:
    return [reasoning.measures_with_period(report.measures), _MEASURES_MEAN] if report.measures else []


def _target(report: Report) -> list[str | dict[str, Any]]:
    if (path := report.target) is None:
        return []
    blocks: list[str | dict[str, Any]] = [joined([reasoning.target_text(path), path.sentence], " ")]
    if path.points:
        blocks.append(
            {"chart": svg(charts.target_path(path, 120), 600), "caption": phrase("The path, and the year so far")}
        )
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
    return phrase("The JSON lists {more} more.", more=more) if more > 0 else ""


def _estimates(report: Report) -> list[Table | str]:
    rows = [
        [
            one.label,
            labels.number(one.readings, 0),
            labels.number(one.rejected, 0),
            tables.coverage_text(one.coverage, one.readings),
        ]
        for one in report.signals.values()
    ]
    judged = joined(_judgement(what, count) for what, count in report.meter_judgements.items())
    conflicts = phrase(
        "Readings in conflict with an earlier one, which stands: {readings:,}.", readings=report.open_conflicts
    )
    corrected = [[note.when, note.what] for note in report.corrections[:_MOST_LISTED]]
    return [
        phrase(
            "Time without a reading takes the signal's mean over its ten-day period, or else its month. "
            "Deliveries and weighings count as entered."
        ),
        Table([phrase("Signal"), phrase("Readings"), phrase("Left out"), tables.COVERAGE], rows, "lrrr"),
        phrase("Judgements about meters and intervals: {judgements}.", judgements=judged) if judged else "",
        Table([phrase_in("column", "From"), phrase("Correction")], corrected, "ll")
        if corrected
        else phrase("No reading was corrected."),
        _unlisted(report.corrections),
        conflicts if report.open_conflicts else "",
    ]


def _judgement(signal_and_kind: str, count: int) -> str:
    signal, _, kind = signal_and_kind.rpartition(": ")
    return phrase("{signal}: {kind} × {times}", signal=signal, kind=_JUDGEMENTS.get(kind, kind), times=count)


def _method(report: Report) -> list[Table | str]:
    rows = [[labels.ALL[source], joined(cited, "; ")] for source, cited in report.equations.items()]
    return [
        phrase(
            "Edition {method}. Overload and other thresholds are decided once a {period}. "
            "The interval comes from 4,000 seeded draws over the factors' ranges, the sensors' errors, "
            "sampling and gaps. "
            "A range is published, borrowed from the same process elsewhere, assumed, or the plant's own. "
            "The factors' errors are common to all periods, so compare periods by the interval from the data alone. "
            "This report claims conformity with no standard.",
            method=report.method,
            period=accounting_period(report),
        ),
        Table([phrase_in("column", "Figure"), phrase("Equation")], rows, "ll"),
        *report.summary.notes,
    ]


def _factors(report: Report) -> dict[str, Any] | None:
    rows = [
        [
            input_name(f.key),
            f.key,
            phrase("{value:g} {unit}", value=f.value, unit=unit(f.unit)),
            f.range_text if f.range else phrase_in("range", "none"),
            f.origin,
        ]
        for f in report.factors
    ]
    return {"factors": sorted(rows, key=lambda row: [translated(cell) for cell in row])} if rows else None
