"""Footprint's cards on why the total moved, what would cut it most, and the target."""

import time
from datetime import date

import streamlit as st

from dashboard import access, parts, reasons, summaries
from footprint import labels
from footprint.earlier import earlier_spans
from footprint.measures import Measure
from footprint.periods import Span, period_of, rolling_12_months
from reports import charts
from storage.month_doubts import Judged
from storage.plants import Stored

_LONGEST_COMPARED_DAYS = 366
_COMPARED_AT_ONCE_DAYS = 31  # a longer span takes too long to work out unasked


@st.fragment
@access.guarded
def why_it_moved(stored: Stored, span: Span, edition: str, known: Span, judged: Judged) -> None:
    with st.container(key="card-moved"):
        parts.heading("Why it moved", "t CO2e")
        if span.length_days > _LONGEST_COMPARED_DAYS:
            return parts.small("Choose a month, a year or a rolling span to compare it with the one before.")
        if span.length_days > _COMPARED_AT_ONCE_DAYS and not st.toggle("Compare with the time before"):
            return None
        earlier = earlier_spans(span)
        for column, before in zip(st.columns(len(earlier), gap="large"), earlier, strict=True):
            with column:
                if before.last < known.first:
                    parts.record(f"Against {before}", "The record does not reach back so far.")
                else:
                    _against(stored, (Span(max(before.first, known.first), before.last), span), edition, judged)
    return None


def _against(stored: Stored, spans: tuple[Span, Span], edition: str, judged: Judged) -> None:
    with access.reading() as connection:
        moved = reasons.movement(connection, stored, spans, edition, time.time())
    title = f"Against {spans[0]}"
    if moved is None:
        return parts.record(title, "One of the two periods has no figure.")
    parts.record(title, f"From {labels.number(moved.before_t)} to {labels.number(moved.after_t)} t CO2e.")
    if any(judged.unaccepted(span) for span in spans):
        parts.notice("Figures of one period or both are in doubt, so the change may not be real.", "warning")
    parts.chart(charts.waterfall(moved))
    return parts.points(part.sentence for part in moved.parts if part.sentence)


@st.fragment
@access.guarded
def what_would_cut(stored: Stored, last: date, edition: str, judged: Judged) -> None:
    """Over twelve months whatever the span, since one month's overload does not stand for a year."""
    with st.container(key="card-measures"):
        parts.heading("What would cut most", "each measure is an edit of the plant file, run through the calculation")
        if not st.toggle("Try the measures"):
            return
        with access.reading() as connection:
            span = summaries.within_data(connection, stored, rolling_12_months(last))
            found = reasons.measures(connection, stored, span, edition, time.time())
        if not found:
            parts.small(f"None of the measures that Outfall knows would have saved anything over {span}.")
            return
        if judged.unaccepted(span):
            parts.notice("Figures of these months are in doubt, and so are the savings.", "warning")
        parts.small(f"A year's savings, from the readings of {span}. Measures overlap, so they do not add up.")
        for measure in found:
            _measure(stored, measure)


def _measure(stored: Stored, measure: Measure) -> None:
    with st.container(key=f"row-measure-{measure.key}", horizontal=True, vertical_alignment="center"):
        caution = "It rests on a default factor: measure first." if measure.rests_on_default else ""
        parts.saving(measure.title, _savings(measure), measure.assumption, caution)
        name = f"{stored.id}-{measure.key}.toml"
        st.download_button("Plant file", measure.plant_text, name, key=f"measure-{measure.key}", on_click="ignore")


def _savings(measure: Measure) -> list[str]:
    t_co2e, nh3_kg = round(measure.saving_t_co2e_year, 1), round(measure.saving_nh3_kg_year)
    lines = []
    if t_co2e or not nh3_kg:
        lines.append(f"Saves {t_co2e:z,.1f} t CO2e" if t_co2e >= 0 else f"Adds {-t_co2e:,.1f} t CO2e")
    if nh3_kg:
        lines.append(f"Saves {nh3_kg:,} kg NH3" if nh3_kg > 0 else f"Adds {-nh3_kg:,} kg NH3")
    return lines


def target(stored: Stored, last: date, judged: Judged) -> None:
    so_far = Span(date(last.year, 1, 1), last)
    with access.reading() as connection:
        path = reasons.target_path(connection, stored, so_far, time.time())
    if path is None:
        return
    with st.container(key="card-target"):
        aim = f"{path.cut * 100:g} % below {path.base_year} by {path.year}, under {stored.plant.edition}"
        parts.heading("Target", aim)
        in_doubt = judged.unaccepted(so_far) or judged.unaccepted(period_of(date(path.base_year, 1, 1), "year"))
        tone = "warning" if path.on_track is False else "good" if path.on_track and not in_doubt else "info"
        parts.notice(path.sentence, tone)
        if in_doubt:
            parts.notice("Figures of the base year or of this one are in doubt.", "warning")
        if path.points:
            parts.chart(charts.target_path(path))
