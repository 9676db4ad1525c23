"""Data entry: a file, with a preview of what adding it or replacing with it would change."""

import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import streamlit as st
from sqlalchemy import Connection
from streamlit.runtime.uploaded_file_manager import UploadedFile

from collector.files import importing
from collector.files.importing import Imported
from dashboard import access, fields, parts
from footprint.errors import Refusal
from footprint.periods import exact_text
from footprint.plant.model import Plant
from footprint.readings import DATE_ONLY, Quality, Reading
from footprint.summary import Doubt
from footprint.wording import numeral, phrase, plural
from footprint.wording import unit as unit_symbol
from languages import tr
from reports.tables import Table
from storage import doubt_job, previews
from storage.plants import Stored

_WAYS = {"add": phrase("Add to what is stored"), "replace": phrase("Replace what is stored")}


class Preview(NamedTuple):
    imported: Imported
    months: list[str]
    doubts: list[Doubt]


def upload(stored: Stored, who: str) -> None:
    key = f"upload-{st.session_state.get('uploads', 0)}"
    if (file := st.file_uploader(tr("A CSV, text or xlsx file of readings"), key=key)) is None:
        return
    way = st.radio(
        tr("Its readings"), list(_WAYS), format_func=fields.named_by(_WAYS), horizontal=True, key=f"way-{file.file_id}"
    )
    replace = way == "replace"
    occasion = file.file_id, stored.id, replace, access.changes_made()
    if st.session_state.get("previewed", (None,))[0] != occasion:
        try:
            with st.spinner(tr("Reading the file")):
                st.session_state["previewed"] = occasion, _preview(stored, file, replace)
        except Refusal as refusal:
            parts.notice(str(refusal), "warning")
            return
    preview: Preview = st.session_state["previewed"][1]
    _show(stored.plant, preview, replace)

    def store(connection: Connection) -> access.Said:
        imported = _read(connection, stored, file, who=access.named(who), replace=replace)
        st.session_state["uploads"] = st.session_state.get("uploads", 0) + 1
        is_whole = not (imported.written.conflicts or imported.tally.refused)
        return access.Said(
            phrase("{name}: {summary}.", name=file.name, summary=imported.summary()), "good" if is_whole else "warning"
        )

    if st.button(_button_text(preview.imported, replace), type="primary"):
        access.attempt(store, who)
    parts.table(_readings_table(stored.plant, preview.imported.preview))


def _read(connection: Connection, stored: Stored, file: UploadedFile, who: str, replace: bool) -> Imported:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "upload")
        path.write_bytes(file.getvalue())
        return importing.import_files(connection, stored, [(file.name, path)], time.time(), who=who, replace=replace)


def _preview(stored: Stored, file: UploadedFile, replace: bool) -> Preview:
    tried: list[Imported] = []
    with access.trying() as connection:
        moved = previews.moved(
            connection,
            stored.id,
            time.time(),
            lambda: tried.append(_read(connection, stored, file, who="", replace=replace)),
        )
        doubts = doubt_job.of_batch(connection, stored, tried[0].batch_id, time.time())
    return Preview(tried[0], previews.lines(moved), doubts)


def _show(plant: Plant, preview: Preview, replace: bool) -> None:
    tried = preview.imported
    lines: list[str] = [phrase("Preview, nothing stored yet. {summary}.", summary=tried.summary(tried=True))]
    if replace:
        lines += tried.replaced_lines(plant.zone)
    parts.preview(lines, preview.months)
    parts.doubts(preview.doubts)
    parts.small(*tried.tally.notes, *(phrase("Skipped {row}", row=row) for row in tried.tally.skipped[:20]))
    if tried.written.conflicts and not replace:
        parts.notice(
            plural(
                "{count:,} reading would be kept aside, because other values are stored at their times. "
                "If this file is the right one, choose “{choice}”.",
                "{count:,} readings would be kept aside, because other values are stored at their times. "
                "If this file is the right one, choose “{choice}”.",
                count=tried.written.conflicts,
                choice=_WAYS["replace"],
            ),
            "warning",
        )
    if tried.tally.refused:
        parts.notice(str(tried.tally.refusal(phrase("Mend the file, or store the rest without these."))), "warning")


def _button_text(tried: Imported, replace: bool) -> str:
    if replace:
        return tr("Replace with the rest") if tried.tally.refused else tr("Replace with these readings")
    return tr("Store the rest") if tried.tally.refused else tr("Store these readings")


def _readings_table(plant: Plant, readings: list[Reading]) -> Table:
    rows = [
        [
            exact_text(each.at, plant.zone, bool(each.flags & DATE_ONLY)),
            plant.label(each.signal),
            numeral(f"{each.value:.10g}"),
            unit_symbol(plant.signals[each.signal].unit),
            parts.QUALITIES[Quality(each.quality)],
        ]
        for each in readings
    ]
    return Table([phrase("Time"), phrase("Signal"), phrase("Value"), phrase("Unit"), phrase("Quality")], rows, "llrll")
