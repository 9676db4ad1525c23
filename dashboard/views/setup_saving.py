"""Set-up: what an edited plant file would change, and saving it."""

import time
from collections.abc import Mapping
from typing import NamedTuple

import streamlit as st
from sqlalchemy import Connection

from collector.files import importing
from collector.files.importing import Imported
from dashboard import access, parts
from dashboard.views.setup_columns import on_disk
from footprint.coverage import cautions_on
from footprint.errors import Refusal
from footprint.periods import local_day
from footprint.plant import edits
from footprint.plant.load import parse_plant
from footprint.plant.model import Plant
from footprint.summary import Doubt
from footprint.wording import joined, phrase
from languages import tr, translated
from storage import doubt_job, plants, previews, signals, versions


class Edit(NamedTuple):
    before: Plant  # the version that it was made on
    text: str
    files: Mapping[str, bytes] = {}  # to import with it
    button: str = phrase("Save")


class Preview(NamedTuple):
    changes: list[str]
    months: list[str]
    imported: Imported | None
    doubts: list[Doubt]


def offer(edit: Edit, who: str) -> None:
    plant = parse_plant(edit.text, phrase("The plant file"))
    if plant.id != edit.before.id:
        raise Refusal(
            phrase('the id must stay "{id}"; for a second plant, press “Add another plant”', id=edit.before.id)
        )
    occasion = edit, access.changes_made()
    if st.session_state.get("edit-previewed", (None,))[0] != occasion:
        with st.spinner(tr("Working out what would move")), access.trying() as connection:
            st.session_state["edit-previewed"] = occasion, _preview(connection, edit, plant, time.time())
    preview: Preview = st.session_state["edit-previewed"][1]
    parts.preview([phrase("Nothing is saved yet. This would change:"), *preview.changes], preview.months)
    parts.doubts(preview.doubts)
    known = cautions_on(edit.before)
    parts.small(*(each for each in cautions_on(plant) if each not in known))
    if tally := preview.imported and preview.imported.tally:
        parts.small(*tally.notes, *(phrase("Skipped {what}", what=each) for each in tally.skipped[:20]))
        if tally.refused:
            parts.notice(str(tally.refusal(phrase("Mend the file, or save the rest without these."))), "warning")

    def save(connection: Connection) -> access.Said:
        imported = _apply(connection, edit, plant, who=access.named(who), now=time.time())
        said = phrase("Saved. A running service takes it up within seconds; Versions goes back.")
        if imported is None:
            return access.Said(said)
        is_whole = not (imported.written.conflicts or imported.tally.refused)
        return access.Said(
            joined([said, phrase("{summary}.", summary=imported.summary())], " "), "good" if is_whole else "warning"
        )

    # The key ties a press to what was shown: if the plant or the edit has changed since, the new preview comes first.
    shown = f"{plants.digest_of(edit.before)}-{plants.digest_of(plant)}"
    if st.button(translated(edit.button), type="primary", key=f"save-{shown}"):
        access.attempt(save, who)


def _apply(connection: Connection, edit: Edit, plant: Plant, who: str, now: float) -> Imported | None:
    stored, _ = versions.save(connection, plant, now, who=who, based_on=plants.digest_of(edit.before))
    if not edit.files:
        return None
    with on_disk(edit.files) as named:
        return importing.import_files(connection, stored, named, now, who=who)


def _preview(connection: Connection, edit: Edit, plant: Plant, now: float) -> Preview:
    former = signals.renames(connection, plant)
    with_readings = signals.with_readings(connection, plant.id)
    changes = edits.changed_keys(edit.before, plant)
    changes += edits.consequences(
        edit.before, after=plant, former=former, with_readings=with_readings, today=local_day(now, plant.zone)
    )
    tried: list[Imported | None] = []
    moved = previews.moved(
        connection, plant.id, now, lambda: tried.append(_apply(connection, edit, plant, who="", now=now))
    )
    if (imported := tried[0]) is None:
        return Preview(changes=changes, months=previews.lines(moved), imported=None, doubts=[])
    doubts = doubt_job.of_batch(connection, plants.current(connection, plant.id), imported.batch_id, now)
    return Preview(
        [*changes, phrase("{summary}.", summary=imported.summary(tried=True))], previews.lines(moved), imported, doubts
    )
