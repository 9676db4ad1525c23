"""Footprint's cards on why the total moved, what would cut it most, and the target."""

import time
from datetime import date

import streamlit as st

from dashboard import access, parts, reasons, summaries
from footprint.measures import Measure
from footprint.overview import LONGEST_COMPARED_DAYS, Overview, compared_spans
from footprint.periods import Span, period_of, rolling_12_months
from footprint.wording import phrase, unit
from languages import tr
from reports import charts
from storage.month_doubts import Judged
from storage.plants import Stored

_COMPARED_AT_ONCE_DAYS = 31  # a longer span takes too long to work out unasked


@st.fragment
@access.guarded
def why_it_moved(stored: Stored, overview: Overview, edition: str, known: Span, judged: Judged) -> None:
    span = overview.summary.span
    with st.container(key="card-moved"):
        parts.heading(phrase("Why it moved"), unit("t CO2e"))
        if span.length_days > LONGEST_COMPARED_DAYS:
            return parts.small(phrase("Choose a month, a year or a rolling span to compare it with the one before."))
        if span.length_days > _COMPARED_AT_ONCE_DAYS and not st.toggle(
            tr("Compare with the time before"), key="compare-long-span"
        ):
            return None
        earlier = compared_spans(span, known.first)
        for column, (before, recorded) in zip(st.columns(len(earlier), gap="large"), earlier.items(), strict=True):
            with column:
                if recorded is None:
                    parts.record(
                        phrase("Against {span}", span=before), phrase("The record does not reach back so far.")
                    )
                else:
                    _against(stored, overview, earlier=recorded, edition=edition, judged=judged)
    return None


def _against(stored: Stored, overview: Overview, earlier: Span, edition: str, judged: Judged) -> None:
    spans = earlier, overview.summary.span
    if earlier.first in overview.moves:
        moved = overview.moves[earlier.first]
    else:
        with access.reading() as connection, summaries.working_out(earlier):
            moved = reasons.movement(connection, stored, spans, edition=edition, now=time.time())
    title = phrase("Against {span}", span=spans[0])
    if moved is None:
        return parts.record(title, phrase("One of the two periods has no figure."))
    parts.record(
        title, phrase("From {before:,.1f} to {after:,.1f} t CO2e.", before=moved.before_t, after=moved.after_t)
    )
    if any(judged.unaccepted(span) for span in spans):
        parts.notice(phrase("Figures of one period or both are in doubt, so the change may not be real."), "warning")
    parts.chart(charts.waterfall(moved))
    return parts.points(part.sentence for part in moved.parts if part.sentence)


@st.fragment
@access.guarded
def what_would_cut(stored: Stored, last: date, edition: str, judged: Judged) -> None:
    """Over twelve months whatever the span, since one month's overload does not stand for a year."""
    with st.container(key="card-measures"):
        parts.heading(
            phrase("What would cut most"),
            phrase("each measure is an edit of the plant file, run through the calculation"),
        )
        if not st.toggle(tr("Try the measures"), key="try-measures"):
            return
        with access.reading() as connection:
            span = summaries.within_data(connection, stored, rolling_12_months(last))
            found = reasons.measures(connection, stored, span, edition=edition, now=time.time())
        if not found:
            parts.small(
                phrase("None of the measures that Outfall knows would have saved anything over {span}.", span=span)
            )
            return
        if judged.unaccepted(span):
            parts.notice(phrase("Figures of these months are in doubt, and so are the savings."), "warning")
        parts.small(
            phrase("A year's savings, from the readings of {span}. Measures overlap, so they do not add up.", span=span)
        )
        for measure in found:
            _measure(stored, measure)


def _measure(stored: Stored, measure: Measure) -> None:
    with st.container(key=f"row-measure-{measure.key}", horizontal=True, vertical_alignment="center"):
        caution = phrase("It rests on a default factor: measure first.") if measure.rests_on_default else ""
        parts.saving(measure.title, _savings(measure), measure.assumption, caution)
        name = f"{stored.id}-{measure.key}.toml"
        st.download_button(tr("Plant file"), measure.plant_text, name, key=f"measure-{measure.key}", on_click="ignore")


def _savings(measure: Measure) -> list[str]:
    t_co2e, nh3_kg = round(measure.saving_t_co2e_year, 1), round(measure.saving_nh3_kg_year)
    lines: list[str] = []
    if t_co2e < 0:
        lines.append(phrase("Adds {t_co2e:,.1f} t CO2e", t_co2e=-t_co2e))
    elif t_co2e or not nh3_kg:
        lines.append(phrase("Saves {t_co2e:z,.1f} t CO2e", t_co2e=t_co2e))
    if nh3_kg > 0:
        lines.append(phrase("Saves {nh3_kg:,} kg NH3", nh3_kg=nh3_kg))
    elif nh3_kg < 0:
        lines.append(phrase("Adds {nh3_kg:,} kg NH3", nh3_kg=-nh3_kg))
    return lines


def target(stored: Stored, last: date, judged: Judged) -> None:
    so_far = Span(date(last.year, 1, 1), last)
    with access.reading() as connection:
        path = reasons.target_path(connection, stored, so_far, time.time())
    if path is None:
        return
    with st.container(key="card-target"):
        aim = phrase(
            "{cut:g} % below {base_year} by {year}, under {edition}",
            cut=path.cut * 100,
            base_year=path.base_year,
            year=path.year,
            edition=stored.plant.edition,
        )
        parts.heading(phrase("Target"), aim)
        in_doubt = judged.unaccepted(so_far) or judged.unaccepted(period_of(date(path.base_year, 1, 1), "year"))
        if path.on_track is False:
            tone = "warning"
        elif path.on_track and not in_doubt:
            tone = "good"
        else:
            tone = "info"
        parts.notice(path.sentence, tone)
        if in_doubt:
            parts.notice(phrase("Figures of the base year or of this one are in doubt."), "warning")
        if path.points:
            parts.chart(charts.target_path(path))
