"""The report's first page, which stands alone and carries the signature."""

from datetime import date
from typing import Any

from footprint import labels
from footprint.labels import number
from footprint.movement import CALENDAR, EXPLAINED_SOURCES
from footprint.sources.treatment_methane import OVERLOAD_BELOW
from footprint.summary import Summary
from footprint.wording import dated, joined, phrase, phrase_in, plural, unit
from languages import translated
from reports import charts, reasoning, tables
from reports.content import Comparison, Report, period_title
from reports.pdf_parts import half_page_svg
from reports.table import Table

_FIRST_PAGE_MEASURES = 3
_FIRST_PAGE_DOUBTS = 6
_FIRST_PAGE_DOUBT_CHARACTERS = 1600  # what leaves room for the signature
_MOST_PERIODS_NAMED = 3
_ACCOUNTING_PERIODS = {
    "day": phrase_in("accounting period", "day"),
    "decade": phrase_in("accounting period", "ten-day period"),
    "month": phrase_in("accounting period", "month"),
}


def first_page(report: Report) -> dict[str, Any]:
    """The texts and figures of the first page, as the Typst template takes them."""
    summary = report.summary
    return {
        "plant": report.plant_name,
        "title": phrase("Carbon footprint, {period}", period=report.title),
        "issue": _issue(report),
        "method": phrase("Method {method}, warming potentials {gwp}", method=report.method, gwp=report.gwp),
        "total": tables.total_text(summary),
        "unit": phrase("t CO2e from the sources covered") if summary.not_covered else unit("t CO2e"),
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
        "target": joined([reasoning.target_text(report.target), report.target.sentence], " ") if report.target else "",
        "measures": _largest_measures(report),
        "energy": _energy(summary),
        "overloads": _overloads(report),
        "revision": _revision(report),
    }


def _issue(report: Report) -> str:
    day = date.fromisoformat(report.issued_at[:10]) if report.issued_at else ""
    if report.draft:
        return phrase("Draft, {day}", day=day)
    if report.revision:
        return phrase("Revision {revision}, {day}", revision=report.revision, day=day)
    return phrase("Issued {day}", day=day)


def _revision(report: Report) -> list[str]:
    if not report.revision:
        return []
    return [*report.moved[:1], phrase("What moved and why is under “Revision {revision}”.", revision=report.revision)]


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
        missing = joined(report.signals[name].label for name in summary.missing)
        warnings.append(
            phrase(
                "Incomplete: a month has no reading of {signals}. The total leaves out the sources that need it.",
                signals=missing,
            )
        )
    if summary.provisional:
        warnings.append(phrase("Provisional: the period has not ended."))
    return warnings


def doubts_that_fit(summary: Summary) -> list[str]:
    """As many of the doubts' lines as the first page has room for in the present language."""
    lines = tables.doubt_lines(summary.doubts)[:_FIRST_PAGE_DOUBTS]
    while sum(len(translated(line)) for line in lines) > _FIRST_PAGE_DOUBT_CHARACTERS:
        lines.pop()
    return lines


def _first_page_doubts(summary: Summary) -> list[dict[str, Any]]:
    lines = doubts_that_fit(summary)
    open_count = len(tables.open_doubts(summary))
    if len(lines) < len(summary.doubts):
        lines.append(
            phrase("Doubts in all: {doubts}. Read them all under “Doubts” before signing.", doubts=len(summary.doubts))
        )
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
        return ["–", phrase("no intensity: usual sources are not covered")]
    label = phrase("kg CO2e per m3")
    if per_person:
        label = phrase(
            "kg CO2e per m3; {per_person} per p.e. a year", per_person=_in_step_with_total(per_person, summary)
        )
    return [_in_step_with_total(per_m3, summary), label]


def _change(comparison: Comparison, summary: Summary) -> list[str]:
    then = period_title(comparison.period)
    if comparison.change is None and comparison.movement and summary.provisional:
        return ["–", phrase("no percentage on {period} until the period ends", period=then)]
    if comparison.change is None:
        return ["–", phrase("no comparison with {period}", period=then)]
    total = _in_step_with_total(comparison.total_t_co2e, summary)
    return [labels.change(comparison.change), phrase("on {period}\n({total} t CO2e)", period=then, total=total)]


def _why_it_moved(report: Report) -> list[dict[str, Any]]:
    columns = []
    for comparison in report.comparisons:
        if moved := comparison.movement:
            # The calendar's bar explains itself, so its sentence is given only where nothing else moved.
            sentences = [part.sentence for part in moved.parts if part.sentence and part.key != CALENDAR]
            columns.append(
                {
                    "title": phrase("Against {period}", period=period_title(comparison.period)),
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
            phrase("a default factor: measure first") if each.rests_on_default else phrase("the plant's own figures"),
        ]
        for each in report.measures[:_FIRST_PAGE_MEASURES]
        if each.saving_t_co2e_year
    ]
    heading: list[str] = [
        phrase("Measure"),
        phrase("t CO2e in the period"),
        phrase("In a year like it"),
        phrase("Rests on"),
    ]
    if not rows:
        return None
    if report.period[5:] or report.summary.provisional:
        return Table(heading, rows, "lrrl")._asdict()
    # A whole year scaled to a year would give the same figure twice, rounded in two ways.
    heading, *rows = ([*row[:2], *row[3:]] for row in [heading, *rows])
    return Table(heading, rows, "lrl")._asdict()


def _energy(summary: Summary) -> str:
    sentences = []
    if "market" in summary.scope_2:
        location, market = number(summary.scope_2["location"]), number(summary.scope_2["market"])
        sentences.append(
            phrase(
                "Scope 2 is {location} t CO2e by location, as in the total, and {market} t by market.",
                location=location,
                market=market,
            )
        )
    if (share := summary.energy.get("self_sufficiency")) is not None:
        sentences.append(phrase("The share of electricity made on site was {percent:.0f} %.", percent=100 * share))
    return joined(sentences, " ")


def _trend(report: Report) -> charts.Spec:
    total: str = phrase("Total")
    if report.period[5:]:
        return charts.stacked([(str(day.day.day), {total: day.t_co2e or 0}, True) for day in report.days], 80)
    months = [
        (dated(part.start, "month alone"), {total: part.total_t_co2e or 0}, part.complete) for part in report.parts
    ]
    return charts.stacked(months, 80)


def accounting_period(report: Report) -> str:
    return _ACCOUNTING_PERIODS[report.accounting_period]


def _counted_periods(count: int, kind: str) -> str:
    if kind == "day":
        return plural("{count:,} day", "{count:,} days", count=count)
    if kind == "month":
        return plural("{count:,} month", "{count:,} months", count=count)
    return plural("{count:,} ten-day period", "{count:,} ten-day periods", count=count)


def _overloads(report: Report) -> str:
    summary = report.summary
    if summary.oxidation_ratio is None:
        return phrase("There is no oxidation ratio: it needs flow, and COD before and after the aerobic stage.")
    overall = phrase("The oxidation ratio was {ratio} overall.", ratio=labels.ratio(summary.oxidation_ratio))
    return joined([overall, _periods_below(report)], " ")


def _periods_below(report: Report) -> str:
    count = len(report.overloaded_periods)
    cost = report.summary.sources.get("aerobic_ch4")
    if not count:
        return phrase(
            "No {period} fell below {limit}, so overload added nothing.",
            period=accounting_period(report),
            limit=OVERLOAD_BELOW,
        )
    places = {
        "periods": _counted_periods(count, report.accounting_period),
        "limit": OVERLOAD_BELOW,
        "which": joined(report.overloaded_periods, "; "),
        "added": tables.sensible(cost.t_co2e, cost.interval) if cost else "",
    }
    named = count <= _MOST_PERIODS_NAMED
    if cost and named:
        return phrase("{periods} fell below {limit} ({which}), which added {added} t CO2e.", **places)
    if cost:
        return phrase("{periods} fell below {limit}, which added {added} t CO2e.", **places)
    if named:
        return phrase("{periods} fell below {limit} ({which}), which this edition does not charge for.", **places)
    return phrase("{periods} fell below {limit}, which this edition does not charge for.", **places)
