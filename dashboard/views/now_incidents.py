"""The incident cards on Now. Their forms stand outside every timed fragment, so that no redraw disturbs them."""

import time

import streamlit as st
from sqlalchemy import Connection

from alerts import handling
from dashboard import access, parts
from footprint.wording import phrase
from languages import tr
from storage import incidents
from storage.incidents import Incident
from storage.plants import Stored

_MOST_CARDS = 4
_WORDS_REFRESH_S = 10


def cards(stored: Stored, listed: list[Incident]) -> None:
    may_write = access.may_write()
    with st.container(key="incidents"):
        for incident in listed[:_MOST_CARDS]:
            with st.container(key=f"incident-{incident.id}"):
                _words(stored, incident)
                if may_write and not incident.acknowledged_at:
                    _acknowledge(incident)
        if len(listed) > _MOST_CARDS:
            parts.small(phrase("And {count} more, under Alerts.", count=len(listed) - _MOST_CARDS))


@st.fragment(run_every=_WORDS_REFRESH_S)
@access.guarded
def _words(stored: Stored, drawn: Incident) -> None:
    with access.reading() as connection:
        latest = next(
            (each for each in incidents.needing_attention(connection, stored.id) if each.id == drawn.id), drawn
        )
    st.html(parts.incident_html(stored.plant, latest, time.time(), with_advice=True))


def _acknowledge(incident: Incident) -> None:
    with st.form(f"acknowledge-{incident.id}", border=False):
        with st.container(horizontal=True, vertical_alignment="center"):
            who = access.ask_who(f"now-{incident.id}", compact=True)
            pressed = st.form_submit_button(tr("Acknowledge"))

        def act(connection: Connection) -> str:
            handling.acknowledge(connection, incident.plant_id, incident.id, who=who, comment="", now=time.time())
            return phrase("Incident {number} is acknowledged.", number=incident.id)

        if pressed:
            access.attempt(act, who)
