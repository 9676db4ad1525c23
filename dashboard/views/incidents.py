"""Alerts: acknowledge, shelve, comment, and the history."""

import time

import streamlit as st
from sqlalchemy import Connection

from alerts import handling
from alerts.messages import detail_of
from dashboard import access, parts
from footprint.periods import DAY_S, HOUR_S, duration_text, local_text
from reports.tables import Table
from storage import incidents
from storage.incidents import Change, Incident
from storage.plants import Stored

_SHELVES_S = {"8 hours": 8 * HOUR_S, "1 day": DAY_S, "1 week": 7 * DAY_S, "30 days": 30 * DAY_S}
_HISTORY_S = {"90 days": 90 * DAY_S, "1 year": 365 * DAY_S, "All": 1e10}
_MOST_SHOWN = 300


def show(stored: Stored) -> None:
    now, may_write = time.time(), access.may_write()
    with access.reading() as connection:
        open_now = incidents.needing_attention(connection, stored.id)
        changes = incidents.changes(connection, [each.id for each in open_now])
    if not open_now:
        parts.notice("No open incidents.", "good")
    elif not may_write:
        parts.small("You are signed in as a viewer. Only an operator may acknowledge, shelve or comment.")
    for incident in open_now:
        with st.container(key=f"card-incident-{incident.id}"):
            st.html(parts.incident_html(stored.plant, incident, now, with_advice=True))
            if may_write:
                _actions(incident, now)
            parts.small(
                *(
                    _told(stored, each)
                    for each in changes
                    if each.incident_id == incident.id and each.change != "raised"
                )
            )
    _history(stored, now)
    _follow(stored, states(open_now, now))


def states(found: list[Incident], now: float) -> list[tuple[int, str]]:
    return [(incident.id, incident.state(now)) for incident in found]


@st.fragment(run_every=5)
@access.guarded
def _follow(stored: Stored, shown: list[tuple[int, str]]) -> None:
    """Redraws the page only when something has changed, so as not to disturb typing."""
    with access.reading() as connection:
        changed = states(incidents.needing_attention(connection, stored.id), time.time()) != shown
    if changed:
        st.rerun()


def _told(stored: Stored, change: Change) -> str:
    return f"{local_text(change.at, stored.plant.zone)} · {change.who}: {change.change}" + f". {change.comment}" * bool(
        change.comment
    )


def _actions(incident: Incident, now: float) -> None:
    shelved, ids = incident.state(now) == "shelved", (incident.plant_id, incident.id)
    with st.form(f"incident-{incident.id}", border=False, enter_to_submit=False):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            with st.container(width=200):
                who = access.ask_who(str(incident.id))
            comment = st.text_input("Comment", max_chars=1000, width=420)
            shelf = st.selectbox("Shelve for", list(_SHELVES_S), width=130, disabled=shelved or not incident.is_active)
            acknowledge = st.form_submit_button("Acknowledge", type="primary", disabled=bool(incident.acknowledged_at))
            shelve = st.form_submit_button("Unshelve" if shelved else "Shelve", disabled=not incident.is_active)
            note = st.form_submit_button("Comment")

        def act(connection: Connection) -> str:
            if acknowledge:
                handling.acknowledge(connection, *ids, who, comment, now)
            elif shelve:
                handling.shelve(connection, *ids, now + _SHELVES_S[shelf] * (not shelved), who, comment, now)
            else:
                handling.comment_on(connection, *ids, who, comment, now)
            return f"Recorded for incident {incident.id}."

        if acknowledge or shelve or note:
            access.attempt(act, who)


def _history(stored: Stored, now: float) -> None:
    with st.container(key="card-history"):
        with st.container(horizontal=True, vertical_alignment="center"):
            parts.heading("History")
            back = st.segmented_control("Back", list(_HISTORY_S), default="90 days", label_visibility="collapsed")
        with access.reading() as connection:
            since = max(now - _HISTORY_S[back or "90 days"], 0)
            found = incidents.between(connection, stored.id, since, withdrawn=True)[::-1][:_MOST_SHOWN]
            changes = [c for c in incidents.changes(connection, [each.id for each in found]) if c.change != "raised"]
        rows = [
            [
                str(each.id),
                local_text(each.raised_at, stored.plant.zone),
                duration_text((each.cleared_at or now) - each.raised_at),
                f"{each.title}. {detail_of(each)}",
                each.state(now),
                "; ".join(_told(stored, change) for change in changes if change.incident_id == each.id),
            ]
            for each in found
        ]
        parts.table(
            Table(["No.", "Raised", "Lasted", "Incident", "State", "Log"], rows, "rlrlll"), "None in this time."
        )
