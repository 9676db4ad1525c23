"""The report's first page, which stands alone and carries the signature."""

from typing import Any

from footprint import labels
from footprint.labels import number
from footprint.movement import CALENDAR, EXPLAINED_SOURCES
from footprint.sources.treatment_methane import OVERLOAD_BELOW
from footprint.summary import Summary
from reports import charts, reasoning, tables
from reports.content import Comparison, Report, period_title
from reports.pdf_parts import half_page_svg
from reports.table import Table

_FIRST_PAGE_MEASURES = 3
_FIRST_PAGE_DOUBTS = 6
_FIRST_PAGE_DOUBT_CHARACTERS = 1600  # what leaves room for the signature


def first_page(report: Report) -> dict[str, Any]:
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
        "largest": half_page_svg(charts.by_source(summary, 6) | {"height": 17 * min(len(summary.sources) or 1, 6)}),
        "daily": half_page_svg(_trend(report)),
        "target": f"{reasoning.target_text(report.target)} {report.target.sentence}" if report.target else "",
        "measures": _largest_measures(report),
        "energy": _energy(summary),
        "overloads": _overloads(report),
        "revision": report.moved[:1]
        + [f"What moved and why is under “Revision {report.revision}”."] * bool(report.revision),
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


def doubts_that_fit(summary: Summary) -> list[str]:
    lines = tables.doubt_lines(summary.doubts)[:_FIRST_PAGE_DOUBTS]
    while sum(map(len, lines)) > _FIRST_PAGE_DOUBT_CHARACTERS:
        lines.pop()
    return lines


def _first_page_doubts(summary: Summary) -> list[dict[str, Any]]:
    lines, open_count = doubts_that_fit(summary), len(tables.open_doubts(summary))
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
            # The calendar's bar explains itself, so its sentence is given only where nothing else moved.
            sentences = [part.sentence for part in moved.parts if part.sentence and part.key != CALENDAR]
            columns.append(
                {
                    "title": f"Against {period_title(comparison.period)}",
                    "chart": half_page_svg(charts.waterfall(moved, most=EXPLAINED_SOURCES, row_height=16)),
                    "sentences": sentences or [part.sentence for part in moved.parts if part.sentence],
                }
            )
    return columns


def _largest_measures(report: Report) -> dict[str, Any] | None:
    rows = [
        [
            each.title,
            number(each.saving_t_co2e),
            number(each.saving_t_co2e_year, 0),
            "a default factor: measure first" if each.rests_on_default else "the plant's own figures",
        ]
        for each in report.measures[:_FIRST_PAGE_MEASURES]
        if each.saving_t_co2e_year
    ]
    heading = ["Measure", "t CO2e in the period", "In a year like it", "Rests on"]
    return Table(heading, rows, "lrrl")._asdict() if rows else None


def _energy(summary: Summary) -> str:
    sentences = []
    if "market" in summary.scope_2:
        location, market = number(summary.scope_2["location"]), number(summary.scope_2["market"])
        sentences.append(f"Scope 2 is {location} t CO2e by location, as in the total, and {market} t by market.")
    if (share := summary.energy.get("self_sufficiency")) is not None:
        sentences.append(f"The share of electricity made on site was {100 * share:.0f} %.")
    return " ".join(sentences)


def _trend(report: Report) -> charts.Spec:
    if report.period[5:]:
        return charts.stacked([(str(day.day.day), {"Total": day.t_co2e or 0}, True) for day in report.days], 80)
    return charts.stacked([(f"{p.start:%b}", {"Total": p.total_t_co2e or 0}, p.complete) for p in report.parts], 80)


def accounting_period(report: Report) -> str:
    return "ten-day period" if report.accounting_period == "decade" else report.accounting_period


def _overloads(report: Report) -> str:
    summary, count, kind = report.summary, len(report.overloaded_periods), accounting_period(report)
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
