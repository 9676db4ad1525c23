"""Fleet: any plants over any span, added up under one edition and ranked; and where each stands now."""

import time
from collections.abc import Callable, Mapping
from datetime import date
from functools import partial
from typing import NamedTuple

import streamlit as st

from dashboard import access, parts
from dashboard.fields import date_format
from dashboard.parts import Tile
from dashboard.reader_language import in_this_language
from footprint import labels
from footprint.errors import Refusal
from footprint.fleet import DOUBTED, Fleet
from footprint.fleet_basis import GWP_SETS
from footprint.periods import Span, duration_text, local_day, rolling_12_months, rolling_30_days
from footprint.plant.model import EDITIONS
from footprint.wording import dated, joined, phrase, phrase_in, unit
from languages import tr, translated
from questions.fleets import fleet_over
from reports import fleet_charts, fleet_files, fleet_tables, tables
from reports import fleet_wording as wording
from reports.content import period_title, span_of
from reports.tables import Table
from storage import fleet as standing
from storage.fleet import OpenIncidents
from storage.fleet_figures import ready_spans
from storage.plants import Stored

_MOST_OPEN_NOTES = 6
_MOST_WATCHED = 25
_YEARS_OFFERED = 10
_WHOLE_RECORD, _OTHER_DAYS = "all", "other"
_ORDERS = {"m3": phrase("Per m3"), "pe": phrase("Per p.e."), "total": phrase("Largest"), "alarms": phrase("Alarms")}
_SPLITS = {"plant": phrase("Plant"), "source": phrase("Source"), "gas": phrase("Gas"), "scope": phrase("Scope")}
_DOWNLOADS = {"pdf": "PDF", "xlsx": phrase("Workbook"), "csv": "CSV"}


class _Choice(NamedTuple):
    plant_ids: list[str]
    span: Span
    method: str | None
    gwp: str | None


def show(stored: Stored) -> None:
    now = time.time()
    today = local_day(now, stored.plant.zone)
    with access.reading() as connection:
        names = access.plant_names(connection)
    if not names:  # no ids would mean every plant
        raise Refusal(phrase("There is no plant for you to see."))
    choice = _choice(names, today)
    with access.reading() as connection:
        found = fleet_over(
            connection, choice.plant_ids, choice.span, now=now, method=choice.method, gwp=choice.gwp, may_lag=True
        )
    fleet = wording.with_distinct_names(found)
    parts.tiles(_tiles(fleet))
    if fleet.behind_since:
        lag = duration_text(now - fleet.behind_since)
        parts.small(phrase("These figures lack the readings of the last {duration} at most.", duration=lag))
    if warnings := wording.warnings(fleet):
        is_only_provisional = fleet.provisional and len(warnings) == 1
        parts.notice(joined(warnings, "\n"), "info" if is_only_provisional else "warning")
    _plants(fleet)
    _over_time(fleet)
    _parts_of_total(fleet)
    _right_now({plant.plant: plant.name for plant in fleet.plants})
    _downloads(found, today)
    parts.small(
        phrase(
            "Plants compare fairly only under one edition. All are worked out under {method} with {gwp}.",
            method=fleet.method,
            gwp=fleet.gwp,
        ),
        wording.INTERVAL,
    )


def _named_by(titles: Mapping[str, str]) -> Callable[[str], str]:
    return {key: translated(title) for key, title in titles.items()}.__getitem__


def _choice(names: dict[str, str], today: date) -> _Choice:
    spans = {"30-days": rolling_30_days(today), "12-months": rolling_12_months(today)}
    titles: dict[str, str] = {"30-days": phrase("Last 30 days"), "12-months": phrase("Last 12 months")}
    titles |= {_WHOLE_RECORD: phrase("The whole record"), _OTHER_DAYS: phrase("Choose the days")}
    for month in reversed(list(Span(date(today.year - _YEARS_OFFERED, 1, 1), today).periods("month"))):
        for period in (f"{month.first:%Y}", f"{month.first:%Y-%m}"):
            spans[period], titles[period] = span_of(period), period_title(period)
    if "fleet-span" not in st.session_state and (wanted := st.query_params.get("span")) in titles:
        st.session_state["fleet-span"] = wanted
    with st.container(horizontal=True):
        chosen = st.selectbox(tr("Span"), list(titles), format_func=_named_by(titles), key="fleet-span", width=210)
        first: date | None
        last: date | None
        if chosen == _OTHER_DAYS:
            day_input = partial(st.date_input, min_value=date(1971, 1, 1), max_value=today, format=date_format())
            first = day_input(tr("From"), today.replace(month=1, day=1), key="fleet-from", width=170)
            last = day_input(tr("To"), today, key="fleet-to", width=170)
        elif chosen == _WHOLE_RECORD:
            with access.reading() as connection:
                first, last = ready_spans(connection, time.time(), list(names))["whole_record"]
        else:
            first, last = spans[chosen]
        method = st.selectbox(
            tr("Edition"), EDITIONS, index=None, key="fleet-edition", placeholder=tr("As most plants"), width=170
        )
        gwp = st.selectbox(
            tr("Warming potentials"), GWP_SETS, index=None, key="fleet-gwp", placeholder=tr("As most plants"), width=170
        )
        plant_ids = st.multiselect(
            tr("Plants"),
            list(names),
            format_func=lambda each: f"{names[each]} ({each})",
            placeholder=tr("All plants"),
            key="fleet-plants",
        )
    if first is None or last is None or first > last:
        raise Refusal(phrase("Choose a first day that is not after the last."))
    return _Choice(
        plant_ids=[each for each in plant_ids if each in names] or list(names),
        span=Span(first, last),
        method=method,
        gwp=gwp,
    )


def _tiles(fleet: Fleet) -> list[Tile]:
    total = Tile(
        label=tr("Total, {period}", period=wording.period_text(fleet)).replace("-", "\N{NON-BREAKING HYPHEN}"),
        figure=tables.sensible(fleet.total_t_co2e, fleet.interval),
        unit=unit("t CO2e"),
        note=phrase("95 % interval: {interval}", interval=tables.sensible_interval(fleet.interval)),
        tone="warning" if not fleet.complete or any(DOUBTED in plant.marks for plant in fleet.plants) else "",
    )
    titles = (phrase_in("comparison", "Last year"), phrase("Targets"), phrase("Per m3"), phrase("Per p.e."))
    figures = zip(titles, wording.key_figures(fleet), strict=True)
    return [total, *(Tile(label=title, figure=figure, note=note) for title, (figure, note) in figures)]


@st.fragment
@access.guarded
def _plants(fleet: Fleet) -> None:
    with access.reading() as connection:
        incidents = standing.open_incidents(connection)
    with st.container(key="card-fleet"):
        with st.container(horizontal=True, vertical_alignment="center"):
            parts.heading(phrase("Plants"), f"{fleet.method}, {fleet.gwp}")
            order = st.segmented_control(
                tr("Order"),
                list(_ORDERS),
                default="m3",
                key="fleet-order",
                format_func=_named_by(_ORDERS),
                label_visibility="collapsed",
            )
        ordered = list(fleet.plants)
        if order == "pe":
            ordered.sort(key=lambda plant: (plant.rank_per_pe is None, plant.rank_per_pe or 0))
        elif order == "total":
            ordered.sort(key=lambda plant: plant.total_t_co2e or 0, reverse=True)
        elif order == "alarms":
            ordered.sort(key=lambda plant: incidents.get(plant.plant, OpenIncidents()), reverse=True)
        rows = [
            [
                plant.name,
                joined([parts.SIGNS["warning"], wording.marks_text(plant)], " ") if plant.marks else "",
                _incidents_text(incidents.get(plant.plant, OpenIncidents())),
                fleet_tables.tonnes(plant.total_t_co2e, plant.sums.complete),
                fleet_tables.share(plant.total_t_co2e, fleet),
                wording.change_text(plant.against_last_year),
                wording.change_text(plant.against_target),
                labels.number(plant.kg_co2e_per_m3, 3),
                fleet_tables.rank_text(plant.rank_per_m3),
                labels.number(plant.kg_co2e_per_pe_year, 1),
                fleet_tables.rank_text(plant.rank_per_pe),
            ]
            for plant in ordered
        ]
        heading: list[str] = [
            phrase("Plant"),
            phrase("Marks"),
            phrase("Open incidents"),
            unit("t CO2e"),
            phrase("Share"),
            phrase("On last year"),
            phrase("Against target"),
            phrase("kg per m3"),
            phrase("Rank per m3"),
            phrase("kg per p.e. a year"),
            phrase("Rank per p.e."),
        ]
        parts.table(Table(heading, rows, "lllrrrrrrrr"))
        parts.small(wording.RANKING)
        if (notes := fleet_tables.notes(fleet)).rows:
            with st.expander(tr("Gaps, doubts and notes"), expanded=len(notes.rows) <= _MOST_OPEN_NOTES):
                parts.table(notes)
        if st.toggle(tr("Last year's figures and the targets"), key="fleet-comparisons"):
            parts.table(fleet_tables.on_one_line(fleet_tables.comparisons(fleet)))
            parts.small(wording.COMPARING)


def _incidents_text(incidents: OpenIncidents) -> str:
    said = []
    if incidents.critical:
        said.append(phrase("{sign} {count} critical", sign=parts.SIGNS["critical"], count=incidents.critical))
    if incidents.other:
        said.append(phrase("{sign} {count} other", sign=parts.SIGNS["warning"], count=incidents.other))
    return joined(said) if said else phrase_in("incidents", "none")


@st.fragment
@access.guarded
def _over_time(fleet: Fleet) -> None:
    chart = fleet_charts.over_time(fleet, st.session_state.get("fleet-split") or "plant")
    if chart is None:
        return
    with st.container(key="card-fleet-periods"):
        with st.container(horizontal=True, vertical_alignment="center"):
            parts.heading(phrase("Over time"))
            st.segmented_control(
                tr("Split"),
                list(_SPLITS),
                default="plant",
                format_func=_named_by(_SPLITS),
                key="fleet-split",
                label_visibility="collapsed",
            )
        parts.chart(chart)
        parts.small(wording.PALER)


def _parts_of_total(fleet: Fleet) -> None:
    left, right = st.columns(2)
    with left.container(key="card-fleet-sources", height="stretch"):
        parts.heading(phrase("By source"))
        parts.table(fleet_tables.sources(fleet), phrase("There are no figures for these days."))
    with right.container(key="card-fleet-gases", height="stretch"):
        parts.heading(phrase("By gas and scope"))
        parts.table(fleet_tables.gases_and_scopes(fleet), phrase("There are no figures for these days."))


@st.fragment(run_every=30)
@access.guarded
def _right_now(names: dict[str, str]) -> None:
    now = time.time()
    with access.reading() as connection:
        incidents = standing.open_incidents(connection)
        worst_first = sorted(names, key=lambda plant_id: incidents.get(plant_id, OpenIncidents()), reverse=True)
        watched = worst_first[:_MOST_WATCHED]
        standings = sorted(standing.standings(connection, now, watched), key=lambda each: watched.index(each.plant))
    rows = [
        [
            names[each.plant],
            _incidents_text(OpenIncidents(each.critical, each.other)),
            labels.ratio(each.oxidation_ratio),
            phrase("{duration} ago", duration=duration_text(now - each.last_reading_at))
            if each.last_reading_at
            else phrase("never"),
        ]
        for each in standings
    ]
    with st.container(key="card-fleet-now"):
        which = phrase("the {count} plants with most alarms", count=len(rows))
        parts.heading(phrase("Right now"), which if len(names) > _MOST_WATCHED else "")
        parts.table(
            Table(
                [phrase("Plant"), phrase("Open incidents"), phrase("OR, 30 days"), phrase("Last reading")], rows, "llrr"
            )
        )


def _downloads(fleet: Fleet, today: date) -> None:
    """Each file is made when it is asked for, from the figures on the page."""
    with st.container(horizontal=True, vertical_alignment="center", key="card-fleet-files"):
        parts.heading(phrase("The report of these plants and days"))
        for kind, label in _DOWNLOADS.items():
            st.download_button(
                translated(label),
                data=in_this_language(partial(fleet_files.render, fleet, kind, dated(today))),
                file_name=fleet_files.file_name(fleet, kind),
                on_click="ignore",
                type="primary" if kind == "pdf" else "secondary",
            )
    if fleet.behind_since:
        parts.small(
            wording.lag_text(fleet.behind_since),
            phrase("Each file's name gives that time. On the server, `outfall report --fleet` leaves no reading out."),
        )
