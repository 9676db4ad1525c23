"""Reports: those issued, for download, and one on demand."""

import json
import time

import streamlit as st
from sqlalchemy import Connection

import languages
from dashboard import access, parts
from footprint import labels
from footprint.kept_wording import with_wording
from footprint.periods import local_text
from footprint.wording import capitalised, phrase, unit
from languages import tr, translated
from reports import copies, issuing
from reports.content import period_title
from reports.tables import Table
from storage import buckets, recompute, reports
from storage.plants import Stored
from storage.reports import Issued

_KINDS = {"pdf": "PDF", "xlsx": phrase("Workbook"), "json": "JSON"}
_COPIES_KEPT = 8


def show(stored: Stored) -> None:
    with access.reading() as connection:
        issued = sorted(
            reports.issued(connection, stored.id),
            key=lambda each: (each.period[:4], each.period[5:] or "13", each.revision),
        )[::-1]
        known = buckets.days_with_data(connection, stored)
    with st.container(key="card-issued"):
        due = phrase(
            "each is due {days} days after its period ends, and never changes", days=stored.plant.site.report.after_days
        )
        parts.heading(phrase("Issued reports"), due)
        if issued:
            _offer(stored, issued)
        rows = [
            [_name(each), local_text(each.issued_at, stored.plant.zone), labels.number(each.total_t_co2e)]
            for each in issued
        ]
        parts.table(Table([phrase("Report"), phrase("Issued"), unit("t CO2e")], rows, "llr"), phrase("None yet."))
    with_data = {f"{month.first:%Y-%m}" for month in known.periods("month")} if known else set()
    # A report whose readings were all taken back can be revised too.
    months = sorted(with_data | {each.period for each in issued if each.period[5:]}, reverse=True)
    if months and access.may_write():
        _on_demand(stored, [*months, *dict.fromkeys(month[:4] for month in months)])


def _name(issued: Issued) -> str:
    title = capitalised(period_title(issued.period))
    if issued.revision:
        return phrase("{report}, revision {revision}", report=title, revision=issued.revision)
    return title


def _offer(stored: Stored, issued: list[Issued]) -> None:
    """In the reader's language, and beside a translated copy the files as they were issued."""
    names = {each: translated(_name(each)) for each in issued}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = f"report-{stored.id}-{len(issued)}"  # a new issue starts the list afresh
        chosen = st.selectbox(tr("Report"), issued, format_func=names.__getitem__, key=key, width=280)
        files, remark, changes = _in_language(stored.id, chosen, languages.current())
        _downloads(files)
    if remark:
        parts.small(remark)
    with access.reading() as connection:
        as_issued = reports.named_files(connection, chosen.id)
    if as_issued.keys() != files.keys():
        pdf_name, workbook_name, _ = as_issued
        with st.container(horizontal=True):
            for label, name in ((tr("PDF as issued"), pdf_name), (tr("Workbook as issued"), workbook_name)):
                st.download_button(label, as_issued[name], name, on_click="ignore")
    parts.small(*changes)


@st.cache_resource(max_entries=_COPIES_KEPT, show_spinner=False)
def _in_language(plant_id: str, issued: Issued, language: str) -> tuple[dict[str, bytes], str, list[str]]:
    """Its files, a remark on their language, and what a revision changed. None of this ever changes."""
    with access.reading() as connection:
        files, remark = copies.in_language(connection, plant_id, issued, language)
        content = json.loads(reports.files(connection, issued.id).content)
        changes = with_wording([*content["moved"], *content["reasons"]], copies.wording_kept(connection, issued))
    return files, remark, changes


def _downloads(files: dict[str, bytes]) -> None:
    for name, data in files.items():
        kind = name.rpartition(".")[2]
        st.download_button(
            translated(_KINDS[kind]), data, name, on_click="ignore", type="primary" if kind == "pdf" else "secondary"
        )


def _on_demand(stored: Stored, periods: list[str]) -> None:
    language = languages.current()
    titles = {period: translated(capitalised(period_title(period))) for period in periods}
    with st.container(key="card-on-demand"):
        parts.heading(phrase("Make a report now"), phrase("one that is not yet due is a draft"))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            period = st.selectbox(
                tr("Period"), periods, format_func=titles.__getitem__, key=f"period-{stored.id}", width=280
            )

            def make(connection: Connection) -> str:
                now = time.time()
                fresh = recompute.refresh(connection, stored.id, now)
                files = issuing.asked_for(connection, stored=fresh, period=period, now=now, language=language).files
                is_draft = now < issuing.due_at(stored.plant, period)
                st.session_state["draft"] = ((stored.id, period, language), files) if is_draft else None
                if is_draft:
                    return phrase("{period} is ready, as a draft below.", period=period_title(period))
                return phrase("{period} is ready, among the issued reports.", period=period_title(period))

            if st.button(tr("Make")):
                with st.spinner(tr("Making the report")):
                    access.attempt(make)
            if (draft := st.session_state.get("draft")) and draft[0] == (stored.id, period, language):
                _downloads(draft[1])
