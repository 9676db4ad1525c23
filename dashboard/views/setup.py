"""Set-up of a stored plant. Each tab proposes an edit of its plant file, which is previewed and then saved."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st

from collector.drafting import editing
from dashboard import access, parts
from dashboard.views import setup_columns, setup_first, setup_saving, setup_sources, setup_tags
from dashboard.views.setup_saving import Edit
from footprint.errors import Refusal
from footprint.periods import local_text
from footprint.plant.model import Plant
from reports.tables import Table
from storage import history, plants
from storage.history import Version
from storage.plants import Stored

_ORIGINS = {plants.FILE: "a file", plants.BROWSER: "this page", plants.COMMAND: "a command"}


def show(stored: Stored) -> None:
    plant = stored.plant
    if not access.may_write():
        parts.notice("You are signed in as a viewer. Only an operator may change the set-up.")
        return parts.table(_versions_table(plant, _versions(plant)))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=300):
            who = access.ask_who("setup")
        if st.button("Add another plant"):
            setup_first.begin()
    for (title, propose), tab in zip(
        _TABS.items(), st.tabs(list(_TABS), key="setup-tab", on_change="rerun"), strict=True
    ):
        if not tab.open:
            continue
        with tab, st.container(key="card-edit"):
            try:
                if edit := propose(plant, f"{plant.id}-{title}-{access.changes_made()}"):
                    setup_saving.offer(edit, who)
            except Refusal as refusal:
                access.refuse(refusal)
    return None


def _tag(plant: Plant, key: str) -> Edit | None:
    text = setup_tags.edited(plant, key)
    return Edit(plant, text) if text else None


def _source(plant: Plant, key: str) -> Edit | None:
    text = setup_sources.edited(plant, key)
    return Edit(plant, text) if text and text != plant.text else None


def _columns(plant: Plant, key: str) -> Edit | None:
    if (file := st.file_uploader("A file with columns that the plant does not read yet", key=key)) is None:
        return None
    files = {file.name: file.getvalue()}
    if st.session_state.get("surveyed", (None,))[0] != file.file_id:
        st.session_state["surveyed"] = file.file_id, setup_columns.surveyed(files, plant.zone)
    guesses = st.session_state["surveyed"][1]
    if not setup_columns.confirm(guesses, file.file_id, plant):
        return None
    if not (used := [replace(each, sure=True) for each in guesses if each.meaning]):
        return None
    parts.small("A new signal for energy, fuel, gas or sludge counts once it is chosen under “Add a source”.")
    return Edit(plant, editing.add_columns(plant.text, used), files)


def _text(plant: Plant, key: str) -> Edit | None:
    """What was typed outlives a visit to another tab, and stays tied to the version that it began from."""
    kept = f"typed-{plant.id}"
    before, text = st.session_state.get(kept, (plant, plant.text))
    if text in (before.text, plant.text):
        before, text = plant, plant.text
    key = f"{key}-{plants.digest_of(before)}-{st.session_state.get('discarded', 0)}"
    text = st.text_area("The plant file", text, 420, key=key)
    st.session_state[kept] = before, text
    if text == before.text:
        parts.small("Edit it, then click outside the box to see what would change.")
        return None
    if st.button("Discard my edit", type="tertiary"):
        del st.session_state[kept]
        st.session_state["discarded"] = st.session_state.get("discarded", 0) + 1
        st.rerun()
    return Edit(before, text)


def _earlier_version(plant: Plant, key: str) -> Edit | None:
    found = _versions(plant)
    parts.table(_versions_table(plant, found))
    by_number = {each.number: each for each in found}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = st.selectbox(
            "Version", list(by_number), format_func=lambda each: f"Version {each}", key=f"{key}-{len(found)}", width=180
        )
        name = f"{plant.id}.toml" if number == found[0].number else f"{plant.id}-version-{number}.toml"
        st.download_button("Download", by_number[number].text, name, on_click="ignore")
    if by_number[number].text == plant.text:
        return None
    return Edit(plant, by_number[number].text, button="Go back to this version")


def _versions(plant: Plant) -> list[Version]:
    with access.reading() as connection:
        return history.listed(connection, plant.id)[::-1]


def _versions_table(plant: Plant, newest_first: list[Version]) -> Table:
    rows = [
        [
            f"{each.number}, in force" if each is newest_first[0] else str(each.number),
            local_text(each.since, plant.zone),
            each.who or "–",
            _ORIGINS.get(each.origin, each.origin),
        ]
        for each in newest_first
    ]
    return Table(["Version", "Since", "By", "From"], rows, "llll")


_TABS: dict[str, Callable[[Plant, str], Edit | None]] = {
    "Live tags": _tag,
    "Add a source": _source,
    "Add columns": _columns,
    "Edit the text": _text,
    "Versions": _earlier_version,
}
