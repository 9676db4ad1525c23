"""Set-up of a stored plant. Each tab proposes an edit of its plant file, which is previewed and then saved."""

from collections.abc import Callable
from dataclasses import replace

import streamlit as st
from babel import Locale

import languages
from collector.drafting import editing
from dashboard import access, fields, parts
from dashboard.views import setup_columns, setup_first, setup_saving, setup_sources, setup_tags
from dashboard.views.setup_choices import named_by
from dashboard.views.setup_saving import Edit
from footprint.errors import Refusal
from footprint.periods import local_text
from footprint.plant.model import Plant
from footprint.wording import phrase, phrase_in
from languages import tr
from reports.tables import Table
from storage import history, plants
from storage.history import Version
from storage.plants import Stored

_ORIGINS = {plants.FILE: phrase("a file"), plants.BROWSER: phrase("this page"), plants.COMMAND: phrase("a command")}


def show(stored: Stored) -> None:
    plant = stored.plant
    if not access.may_write():
        parts.notice(phrase("You are signed in as a viewer. Only an operator may change the set-up."))
        return parts.table(_versions_table(plant, _versions(plant)))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        with st.container(width=300):
            who = access.ask_who("setup")
        if st.button(tr("Add another plant")):
            setup_first.begin()
    tabs = fields.tabs(list(_TABS), "setup-tab")
    for (title, propose), tab in zip(_TABS.items(), tabs, strict=True):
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
    if (file := st.file_uploader(tr("A file with columns that the plant does not read yet"), key=key)) is None:
        return None
    files = {file.name: file.getvalue()}
    if st.session_state.get("surveyed", (None,))[0] != file.file_id:
        st.session_state["surveyed"] = file.file_id, setup_columns.surveyed(files, plant.zone)
    guesses = st.session_state["surveyed"][1]
    if not setup_columns.confirm(guesses, file.file_id, plant):
        return None
    if not (used := [replace(each, sure=True) for each in guesses if each.meaning]):
        return None
    parts.small(phrase("A new signal for energy, fuel, gas or sludge counts once it is chosen under “Add a source”."))
    return Edit(plant, editing.add_columns(plant.text, used), files)


def _text(plant: Plant, key: str) -> Edit | None:
    """What was typed outlives a visit to another tab, and stays tied to the version that it began from."""
    kept = f"typed-{plant.id}"
    before, text = st.session_state.get(kept, (plant, plant.text))
    if text in (before.text, plant.text):
        before, text = plant, plant.text
    key = f"{key}-{plants.digest_of(before)}-{st.session_state.get('discarded', 0)}"
    text = st.text_area(tr("The plant file"), text, 420, key=key)
    st.session_state[kept] = before, text
    if text == before.text:
        parts.small(phrase("Edit it, then click outside the box to see what would change."))
        return None
    if st.button(tr("Discard my edit"), type="tertiary"):
        del st.session_state[kept]
        st.session_state["discarded"] = st.session_state.get("discarded", 0) + 1
        st.rerun()
    return Edit(before, text)


def _language(plant: Plant, key: str) -> Edit | None:
    names = {code: str(Locale.parse(code).get_display_name()).capitalize() for code in languages.available()}
    present = plant.site.plant.language
    chosen = st.selectbox(
        tr("Language of reports and messages"),
        list(names),
        index=list(names).index(present) if present in names else 0,
        format_func=named_by(names),
        key=key,
        width=300,
    )
    parts.small(phrase("The names of signals and sources stay as they are. Each reader chooses the pages' language."))
    if chosen == present:
        return None
    return Edit(plant, editing.set_keys(plant.text, "plant", {"language": chosen}))


def _earlier_version(plant: Plant, key: str) -> Edit | None:
    found = _versions(plant)
    parts.table(_versions_table(plant, found))
    by_number = {each.number: each for each in found}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        names = named_by({each: phrase("Version {number}", number=each) for each in by_number})
        number = st.selectbox(tr("Version"), list(by_number), format_func=names, key=f"{key}-{len(found)}", width=180)
        name = f"{plant.id}.toml" if number == found[0].number else f"{plant.id}-version-{number}.toml"
        st.download_button(tr("Download"), by_number[number].text, name, on_click="ignore")
    if by_number[number].text == plant.text:
        return None
    return Edit(plant, by_number[number].text, button=phrase("Go back to this version"))


def _versions(plant: Plant) -> list[Version]:
    with access.reading() as connection:
        return history.listed(connection, plant.id)[::-1]


def _versions_table(plant: Plant, newest_first: list[Version]) -> Table:
    rows = [
        [
            phrase("{number}, in force", number=each.number) if each is newest_first[0] else str(each.number),
            local_text(each.since, plant.zone),
            each.who or "–",
            _ORIGINS.get(each.origin, each.origin),
        ]
        for each in newest_first
    ]
    return Table(
        [
            phrase("Version"),
            phrase_in("version", "Since"),
            phrase_in("version", "By"),
            phrase_in("origin of a version", "From"),
        ],
        rows,
        "llll",
    )


_TABS: dict[str, Callable[[Plant, str], Edit | None]] = {
    phrase("Live tags"): _tag,
    phrase("Add a source"): _source,
    phrase("Add columns"): _columns,
    phrase("Language"): _language,
    phrase("Edit the text"): _text,
    phrase("Versions"): _earlier_version,
}
