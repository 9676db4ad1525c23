"""Data entry: lab values and deliveries, files, corrections, and taking any of them back."""

import streamlit as st

from dashboard import access, fields, parts
from dashboard.views import entry_batches, entry_corrections, entry_files, entry_values
from footprint.wording import phrase
from storage.plants import Stored


def show(stored: Stored) -> None:
    if not access.may_write():
        parts.notice(phrase("You are signed in as a viewer. Only an operator may enter or correct data."))
        entry_batches.recent(stored, who=None)
        entry_corrections.conflicts(stored, who=None)
        entry_corrections.in_force(stored, who=None)
        return
    with st.container(width=300):
        who = access.ask_who("entry")
    value_tab, file_tab, correction_tab = fields.tabs(
        [phrase("Lab value or delivery"), phrase("File"), phrase("Corrections")], "entry-tab"
    )
    with value_tab:
        entry_values.form(stored, who)
    with file_tab:
        entry_files.upload(stored, who)
    with correction_tab:
        entry_corrections.form(stored, who)
        entry_corrections.conflicts(stored, who)
        entry_corrections.in_force(stored, who)
    entry_batches.recent(stored, who)
