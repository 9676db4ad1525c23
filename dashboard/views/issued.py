"""Reports: those issued, for download, and one on demand."""

import json
import time

import streamlit as st
from sqlalchemy import Connection

from dashboard import access, parts
from footprint import labels
from footprint.periods import local_text
from reports import issuing
from reports.content import period_title
from reports.tables import Table
from storage import buckets, recompute, reports
from storage.plants import Stored
from storage.reports import Issued

_KINDS = {"pdf": "PDF", "xlsx": "Workbook", "json": "JSON"}


def show(stored: Stored) -> None:
    with access.reading() as connection:
        issued = sorted(
            reports.issued(connection, stored.id),
            key=lambda each: (each.period[:4], each.period[5:] or "13", each.revision),
        )[::-1]
        known = buckets.days_with_data(connection, stored)
    with st.container(key="card-issued"):
        parts.heading(
            "Issued reports",
            f"each is due {stored.plant.site.report.after_days} days after its period ends, and never changes",
        )
        if issued:
            with st.container(horizontal=True, vertical_alignment="bottom"):
                chosen = st.selectbox("Report", issued, format_func=_name, width=280)
                with access.reading() as connection:
                    _downloads(files := reports.named_files(connection, chosen.id))
            content = json.loads(next(data for name, data in files.items() if name.endswith(".json")))
            parts.small(*content["moved"], *content["reasons"])
        rows = [
            [_name(each), local_text(each.issued_at, stored.plant.zone), labels.number(each.total_t_co2e)]
            for each in issued
        ]
        parts.table(Table(["Report", "Issued", "t CO2e"], rows, "llr"), "None yet.")
    with_data = {f"{month.first:%Y-%m}" for month in known.periods("month")} if known else set()
    # A report whose readings were all taken back can be revised too.
    months = sorted(with_data | {each.period for each in issued if each.period[5:]}, reverse=True)
    if months and access.may_write():
        _on_demand(stored, [*months, *dict.fromkeys(month[:4] for month in months)])


def _name(issued: Issued) -> str:
    return period_title(issued.period) + (f", revision {issued.revision}" if issued.revision else "")


def _downloads(files: dict[str, bytes]) -> None:
    for name, data in files.items():
        kind = name.rpartition(".")[2]
        st.download_button(
            _KINDS[kind], data, name, on_click="ignore", type="primary" if kind == "pdf" else "secondary"
        )


def _on_demand(stored: Stored, periods: list[str]) -> None:
    with st.container(key="card-on-demand"):
        parts.heading("Make a report now", "one that is not yet due is a draft")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            period = st.selectbox("Period", periods, format_func=period_title, width=280)

            def make(connection: Connection) -> str:
                now = time.time()
                files = issuing.on_demand(connection, recompute.refresh(connection, stored.id, now), period, now)
                is_draft = now < issuing.due_at(stored.plant, period)
                st.session_state["draft"] = ((stored.id, period), files) if is_draft else None
                return (
                    f"{period_title(period)} is ready, "
                    f"{'as a draft below' if is_draft else 'among the issued reports'}."
                )

            if st.button("Make"):
                with st.spinner("Making the report"):
                    access.attempt(make)
            if (draft := st.session_state.get("draft")) and draft[0] == (stored.id, period):
                _downloads(draft[1])
