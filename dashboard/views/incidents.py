"""Alerts: acknowledge, shelve, comment, and the history."""

import time
from collections.abc import Callable

import streamlit as st
from sqlalchemy import Connection

from alerts import handling
from alerts.messages import detail_of
from dashboard import access, parts
from footprint.periods import DAY_S, HOUR_S, duration_text, local_text
from footprint.wording import joined, phrase, phrase_in
from languages import tr, tr_in, translated
from reports.tables import Table
from storage import incidents
from storage.incidents import Change, Incident
from storage.plants import Stored

_SHELVES_S = {"8 hours": 8 * HOUR_S, "1 day": DAY_S, "1 week": 7 * DAY_S, "30 days": 30 * DAY_S}
_HISTORY_S = {"90 days": 90 * DAY_S, "1 year": 365 * DAY_S, "All": 1e10}
_MOST_SHOWN = 300
_LENGTH_NAMES = {
    "8 hours": phrase("8 hours"),
    "1 day": phrase("1 day"),
    "1 week": phrase("1 week"),
    "30 days": phrase("30 days"),
    "90 days": phrase("90 days"),
    "1 year": phrase("1 year"),
    "All": phrase_in("all time", "All"),
}
_STATE_NAMES = {
    "unacknowledged": phrase_in("incident", "unacknowledged"),
    "acknowledged": phrase_in("incident", "acknowledged"),
    "shelved": phrase_in("incident", "shelved"),
    "returned": phrase_in("incident", "returned"),
    "closed": phrase_in("incident", "closed"),
    "withdrawn": phrase_in("incident", "withdrawn"),
}
_CHANGE_NAMES: dict[str, str] = {
    "acknowledged": _STATE_NAMES["acknowledged"],
    "withdrawn": _STATE_NAMES["withdrawn"],
    "unshelved": phrase_in("incident", "unshelved"),
    "comment": phrase_in("incident", "comment"),
    "chronic": phrase_in("incident", "chronic"),
    "worse": phrase_in("incident", "worse"),
    "reinstated": phrase_in("incident", "reinstated"),
    "reopened": phrase_in("incident", "reopened"),
    "ended": phrase_in("incident", "ended"),
    "returned to normal": phrase_in("incident", "returned to normal"),
}


def show(stored: Stored) -> None:
    now, may_write = time.time(), access.may_write()
    with access.reading() as connection:
        open_now = incidents.needing_attention(connection, stored.id)
        changes = incidents.changes(connection, [each.id for each in open_now])
    if not open_now:
        parts.notice(phrase("No open incidents."), "good")
    elif not may_write:
        parts.small(phrase("You are signed in as a viewer. Only an operator may acknowledge, shelve or comment."))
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
    """Each incident's id and state, by which a page can tell that its list has changed."""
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
    what = _CHANGE_NAMES.get(change.change, change.change)
    told = phrase("{at} · {who}: {what}", at=local_text(change.at, stored.plant.zone), who=change.who, what=what)
    return joined([told, change.comment], ". ") if change.comment else told


def _length_names() -> Callable[[str], str]:
    """Translated now, since Streamlit may ask for an option's name outside the page's run."""
    return {length: translated(name) for length, name in _LENGTH_NAMES.items()}.__getitem__


def _actions(incident: Incident, now: float) -> None:
    shelved = incident.state(now) == "shelved"
    with st.container():
        with st.container(horizontal=True, vertical_alignment="bottom"):
            with st.container(width=200):
                who = access.ask_who(str(incident.id), in_form=True)
            comment = st.text_input(
                tr("Comment"), max_chars=1000, width=420, key=f"comment-on-{incident.id}", on_change="ignore"
            )
            shelf = st.selectbox(
                tr("Shelve for"),
                list(_SHELVES_S),
                format_func=_length_names(),
                width=130,
                disabled=shelved or not incident.is_active,
                key=f"shelf-for-{incident.id}",
                on_change="ignore",
            )
            acknowledge = st.button(
                tr("Acknowledge"),
                type="primary",
                disabled=bool(incident.acknowledged_at),
                key=f"acknowledge-{incident.id}",
            )
            shelve = st.button(
                tr("Unshelve") if shelved else tr("Shelve"),
                disabled=not incident.is_active,
                key=f"shelve-{incident.id}",
            )
            note = st.button(tr_in("button", "Comment"), key=f"note-{incident.id}")

        def act(connection: Connection) -> str:
            if acknowledge:
                handling.acknowledge(connection, incident.plant_id, incident.id, who=who, comment=comment, now=now)
            elif shelve:
                until = now if shelved else now + _SHELVES_S[shelf]
                handling.shelve(
                    connection, incident.plant_id, incident.id, until=until, who=who, comment=comment, now=now
                )
            else:
                handling.comment_on(connection, incident.plant_id, incident.id, who=who, comment=comment, now=now)
            return phrase("Recorded for incident {number}.", number=incident.id)

        if acknowledge or shelve or note:
            access.attempt(act, who)


def _history(stored: Stored, now: float) -> None:
    with st.container(key="card-history"):
        with st.container(horizontal=True, vertical_alignment="center"):
            parts.heading(phrase("History"))
            back = st.segmented_control(
                tr_in("history", "Back"),
                list(_HISTORY_S),
                format_func=_length_names(),
                default="90 days",
                label_visibility="collapsed",
                key="history-length",
            )
        with access.reading() as connection:
            since = max(now - _HISTORY_S[back or "90 days"], 0)
            found = incidents.between(connection, stored.id, since, withdrawn=True)[::-1][:_MOST_SHOWN]
            changes = [c for c in incidents.changes(connection, [each.id for each in found]) if c.change != "raised"]
        rows = [
            [
                str(each.id),
                local_text(each.raised_at, stored.plant.zone),
                duration_text((each.cleared_at or now) - each.raised_at),
                joined([each.title, detail_of(each)], ". "),
                _STATE_NAMES[each.state(now)],
                joined([_told(stored, change) for change in changes if change.incident_id == each.id], "; "),
            ]
            for each in found
        ]
        heading: list[str] = [
            phrase("No."),
            phrase("Raised"),
            phrase("Lasted"),
            phrase("Incident"),
            phrase("State"),
            phrase("Log"),
        ]
        parts.table(Table(heading, rows, "rlrlll"), phrase("None in this time."))
