"""Footprint: any span, by source, gas and scope, with the working behind each figure."""

import time
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import streamlit as st

from dashboard import access, fields, parts, summaries
from dashboard.parts import Tile
from dashboard.views import figures_reasons
from footprint import labels
from footprint.explanation import explain
from footprint.overview import Overview, period_kinds, periods_of, whole_record
from footprint.periods import PeriodKind, Span, duration_text, local_day, rolling_12_months, rolling_30_days
from footprint.plant.model import EDITIONS, Plant
from footprint.summary import Summary
from footprint.wording import dated, joined, phrase, unit
from languages import tr, tr_in, translated
from questions.figures import Figures
from reports import charts, reasoning, tables
from reports.content import period_title, span_of
from storage import buckets, month_doubts
from storage.month_doubts import Judged
from storage.plants import Stored

_SPLITS: dict[str, Callable[[Summary], dict[str, float]]] = {
    "source": lambda each: {labels.SOURCES[key]: one.t_co2e or 0 for key, one in each.sources.items()},
    "gas": lambda each: {unit(gas): one.t_co2e for gas, one in each.gases.items()},
    "scope": lambda each: {phrase("Scope {scope}", scope=scope): t for scope, t in each.scopes.items()},
}
_SPLIT_NAMES = {"source": phrase("Source"), "gas": phrase("Gas"), "scope": phrase("Scope")}
_PERIOD_CHOICES: dict[PeriodKind, str] = {
    "day": phrase("Day"),
    "decade": phrase("Ten days"),
    "month": phrase("Month"),
    "year": phrase("Year"),
}


class _Shown(NamedTuple):
    stored: Stored
    edition: str
    overview: Overview
    behind_since: float | None

    def figures(self) -> Figures:
        """Worked out now, for what the overview does not hold."""
        span = self.overview.summary.span
        with access.reading() as connection, summaries.working_out(span):
            return summaries.figures_of(connection, self.stored, span, edition=self.edition, now=time.time())


def show(stored: Stored) -> None:
    plant, now = stored.plant, time.time()
    with access.reading() as connection:
        known = buckets.days_with_data(connection, stored)
    if known is None:
        return parts.notice(phrase("There are no figures yet. They appear at the first job after readings arrive."))
    span, edition = _choice(plant, known, now)
    with access.reading() as connection:
        span = summaries.within_data(connection, stored, span)
        with st.container(key="waiting"):
            overview, behind_since = summaries.overview(connection, stored, span, edition=edition, now=now)
        judged = month_doubts.load(connection, stored.id)
    shown = _Shown(stored, edition, overview, behind_since)
    summary = overview.summary
    parts.doubts(summary.doubts)
    if not summary.complete:
        missing = joined(map(plant.label, summary.missing))
        parts.notice(
            phrase(
                "Incomplete: a month has no reading of {missing}. The sources that need it are left out.",
                missing=missing,
            ),
            "warning",
        )
    parts.tiles(_tiles(summary))
    if behind_since:
        lag = duration_text(now - behind_since)
        parts.small(phrase("These figures lack the readings of the last {duration} at most.", duration=lag))
    if summary.not_covered:
        parts.notice(tables.not_covered_text(summary))
    _sources(shown)
    figures_reasons.why_it_moved(stored, overview, edition, known=known, judged=judged)
    figures_reasons.what_would_cut(stored, summary.end, edition, judged)
    figures_reasons.target(stored, summary.end, judged)
    _how_sure(plant, summary)
    _over_time(shown, judged)
    _apart(shown)
    with st.container(key="card-editions"):
        if st.toggle(tr("Editions side by side"), key="editions-side-by-side"):
            with access.reading() as connection, summaries.working_out(span):
                ordered = dict.fromkeys([edition, *EDITIONS])
                each = {name: summaries.totals(connection, stored, span, edition=name, now=now) for name in ordered}
            parts.table(tables.side_by_side(each))
    return parts.small(*summary.notes)


def _choice(plant: Plant, known: Span, now: float) -> tuple[Span, str]:
    today = local_day(now, plant.zone)
    spans = {"30-days": rolling_30_days(today), "12-months": rolling_12_months(today)}
    names: dict[str, str] = {
        "30-days": phrase("Last 30 days"),
        "12-months": phrase("Last 12 months"),
        "all": phrase("The whole record"),
    }
    spans["all"] = whole_record(known, today)
    for month in reversed(list(spans["all"].periods("month"))):
        for period in (f"{month.first:%Y}", f"{month.first:%Y-%m}"):
            spans[period], names[period] = span_of(period), period_title(period)
    default = "30-days" if known.last >= spans["30-days"].first else f"{known.last:%Y}"
    if st.session_state.get("span") not in spans:
        st.session_state["span"] = wanted if (wanted := st.query_params.get("span")) in spans else default
    with st.container(horizontal=True):
        chosen = st.selectbox(tr("Span"), list(spans), format_func=fields.named_by(names), key="span", width=220)
        edition = st.selectbox(
            tr("Edition"), EDITIONS, EDITIONS.index(plant.edition), key=f"edition-{plant.id}-{plant.edition}", width=220
        )
    return Span(spans[chosen].first, min(spans[chosen].last, today)), edition


def _tiles(summary: Summary) -> list[Tile]:
    per_person = summary.intensity["kg_co2e_per_pe_year"]
    evidence, evidence_note = tables.evidence(summary)
    tiles = [
        Tile(
            label=joined(filter(None, [phrase("Total"), tables.caveat(summary)])),
            figure=labels.number(summary.total_t_co2e),
            unit=unit("t CO2e"),
            note=tables.interval_line(summary),
            tone="warning" if tables.open_doubts(summary) else "",
        ),
        Tile(
            label=phrase("Intensity"),
            figure=labels.number(summary.intensity["kg_co2e_per_m3"], 3),
            unit=unit("kg CO2e/m3"),
            note=phrase("{kg:.1f} kg per p.e. a year", kg=per_person) if per_person else "",
        ),
        Tile(
            label=translated(str(summary.span)).replace("-", "\N{NON-BREAKING HYPHEN}"),
            figure=evidence,
            unit="",
            note=evidence_note,
        ),
        Tile(
            label=phrase("Ammonia"),
            figure=labels.number(summary.air.nh3_kg, 0),
            unit=unit("kg NH3"),
            note=phrase("not in the total"),
        ),
    ]
    if (share := summary.energy.get("self_sufficiency")) is not None:
        tiles.append(
            Tile(
                label=phrase("Electricity made on site"),
                figure=f"{100 * share:.0f}",
                unit="%",
                note=phrase("of what the plant used"),
            )
        )
    return tiles


def _sources(shown: _Shown) -> None:
    summary = shown.overview.summary
    widest = max([1e-9, *((each.interval or (0, 0))[1] for each in summary.sources.values())])
    with st.container(key="card-sources"):
        parts.heading(phrase("By source"), phrase("t CO2e, with the 95 % interval"))
        for key, figure in sorted(summary.sources.items(), key=lambda item: -(item[1].t_co2e or 0)):
            low, high = figure.interval or (0, 0)
            whisker = (low / widest, high / widest) if high > low else None
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                note = joined([tables.sensible_interval(figure.interval), tables.evidence_text(figure)], " · ")
                parts.bar_row(
                    labels.SOURCES[key],
                    figure=tables.figure_text(figure),
                    note=note,
                    share=(figure.t_co2e or 0) / widest,
                    interval=whisker,
                )
                if st.button(tr("Working"), key=f"explain-{key}", type="tertiary"):
                    _explanation(shown, key)
        parts.small(tables.basis_text(summary))
        parts.table(tables.own_factors(summary))
        parts.small(*tables.own_factor_cautions(summary))


def _how_sure(plant: Plant, summary: Summary) -> None:
    names = {name: plant.label(name) for name in plant.signals}
    if summary.interval is None:
        return
    with st.container(key="card-sure"):
        parts.heading(
            phrase("How sure the total is"),
            phrase("{total} t CO2e before rounding", total=labels.number(summary.total_t_co2e)),
        )
        lines = [tables.interval_line(summary), tables.data_interval_line(summary), tables.narrow_most_text(summary)]
        parts.notice(joined(filter(None, lines), "\n"))
        if summary.contributions:
            parts.small(tables.contributions_text(summary, names), tables.interval_caveat(summary))
        with st.expander(tr("Each source's intervals, and the ranges behind them")):
            parts.table(tables.intervals(summary), is_wide=True)
            parts.table(tables.ranges(summary, names), is_wide=True)


def _explanation(shown: _Shown, key: str) -> None:
    @st.dialog(tr("The working"), width="large")
    @access.guarded
    def dialog() -> None:
        figures = shown.figures()
        if shown.behind_since:
            parts.small(phrase("The working has the latest readings too, so it may differ a little from the page."))
        text = explain(figures.plant, figures.accounts, key, figures.span)
        st.code(translated(text), language=None, wrap_lines=True)

    dialog()


@st.fragment
@access.guarded
def _over_time(shown: _Shown, judged: Judged) -> None:
    span = shown.overview.summary.span
    kinds = period_kinds(span)
    with st.container(key="card-periods"):
        with st.container(horizontal=True, vertical_alignment="center"):
            parts.heading(phrase("Over time"), phrase("pale bars are incomplete, provisional or in doubt"))
            if span.length_days <= 31:
                default = kinds[0]
            elif span.length_days <= 1100:
                default = "month"
            else:
                default = "year"
            kind = st.segmented_control(
                tr_in("period", "By"),
                kinds,
                default=default,
                format_func=fields.named_by(_PERIOD_CHOICES),
                label_visibility="collapsed",
            )
            split = st.segmented_control(
                tr("Split"),
                list(_SPLIT_NAMES),
                default="source",
                format_func=fields.named_by(_SPLIT_NAMES),
                label_visibility="collapsed",
            )
        periods = _periods(shown, kind or default)
        for each in periods:
            if (kind or default) in ("month", "year"):  # a month's doubt need not be true of each of its days
                each.doubts = judged.within(each.span)
        named = [
            (
                _period_name(each.start, kind or default),
                _SPLITS[split or "source"](each),
                not tables.caveat(each),
            )
            for each in periods
        ]
        parts.chart(charts.stacked(named))
        with st.expander(tr("As a table")):
            parts.table(tables.periods(periods))


def _periods(shown: _Shown, kind: PeriodKind) -> list[Summary]:
    if kind in shown.overview.periods:
        return shown.overview.periods[kind]
    figures = shown.figures()
    return periods_of(figures.plant, figures.accounts, figures.days, span=figures.span, kind=kind)


def _period_name(first: date, kind: PeriodKind) -> str:
    match kind:
        case "day":
            return dated(first, "day and month")
        case "decade":
            return dated(first, "day", english=f"{first.day} {first:%b %y}")
        case "month":
            return dated(first, "short month", english=f"{first:%b %y}")
        case "year":
            return str(first.year)


def _apart(shown: _Shown) -> None:
    summary = shown.overview.summary
    left, right = st.columns(2)
    with left.container(key="card-gases", height="stretch"):
        parts.heading(phrase("By gas and scope"))
        parts.table(tables.gases(summary))
        parts.table(tables.scopes(summary))
        parts.table(reasoning.scope_2(summary))
        parts.table(tables.categories(summary))
    with right.container(key="card-apart", height="stretch"):
        parts.heading(phrase("Not in the total"))
        parts.table(tables.air(summary))
        parts.table(tables.memo(summary), phrase("There are no memo items."))
        parts.table(tables.energy(summary))
        if others := shown.overview.other_figures:
            with st.container(horizontal=True, vertical_alignment="center"):
                key = st.selectbox(
                    tr("Figure"), others, format_func=fields.named_by(labels.ALL), label_visibility="collapsed"
                )
                if st.button(tr("Working"), key="explain-other"):
                    _explanation(shown, key)
