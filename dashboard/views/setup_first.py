"""Set-up of a new plant, a step at a time: from a name and a spreadsheet to a stored footprint."""

import re
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any
from uuid import uuid4
from zoneinfo import ZoneInfo, available_timezones

import streamlit as st

import languages
from collector.drafting import editing, plant_text
from collector.drafting.columns import Guess
from collector.drafting.meanings import MEANINGS
from collector.drafting.plant_ids import plant_id_for
from dashboard import access, parts
from dashboard.views import setup_columns, setup_questions, setup_trial
from dashboard.views.setup_trial import Trial
from footprint.errors import Refusal
from footprint.listing import all_of
from footprint.plant.load import parse_plant
from footprint.plant.model import Plant
from footprint.wording import phrase, phrase_in
from languages import tr, translated

_STATE = "new-plant"
_NEXT = phrase("Next")


@dataclass
class Drafting:
    """All that was given so far. Streamlit forgets a field that is not drawn, so going back relies on this."""

    key: str = field(default_factory=lambda: uuid4().hex)
    step: int = 0
    name: str = ""
    zone: str | None = None
    who: str = ""
    files: dict[str, bytes] = field(default_factory=dict)
    uploads: int = 0
    guesses: list[Guess] = field(default_factory=list)
    surveyed: dict[str, bytes] = field(default_factory=dict)
    replies: dict[str, Any] = field(default_factory=dict)
    tried: tuple[str, Trial] | None = None
    saved: str = ""

    @property
    def choices_key(self) -> str:
        """Streamlit knows a choice by its shown name and drops it in another language, so lists are drawn anew."""
        return f"{self.key}-{languages.current()}"


def is_under_way() -> bool:
    return _STATE in st.session_state


def forget_if_saved() -> None:
    """Its last step is shown until another page is opened."""
    if _is_saved():
        del st.session_state[_STATE]


def begin() -> None:
    """Starts setting up a new plant, and runs the page again."""
    st.session_state[_STATE] = Drafting(who=st.session_state.get("who", ""))
    st.rerun()


def show(stored_ids: Collection[str]) -> None:
    with st.container(key="setup"):
        parts.title(
            phrase("Set-up"),
            phrase("Another plant") if stored_ids and not _is_saved() else phrase("From a spreadsheet to a footprint"),
        )
        if not access.may_write():
            parts.notice(phrase("You are signed in as a viewer. Only an operator may set a plant up."))
            return
        state = st.session_state.get(_STATE) or st.session_state.setdefault(f"{_STATE}-unbegun", Drafting())
        parts.steps(list(_STEPS), state.step)
        with st.container(key="card-setup"):
            if state.saved:
                _saved(state)
            else:
                list(_STEPS.values())[state.step](state, stored_ids)


def _is_saved() -> bool:
    return is_under_way() and bool(st.session_state[_STATE].saved)


def _move(state: Drafting, by: int) -> None:
    state.step += by
    st.session_state[_STATE] = state
    st.session_state.pop(f"{_STATE}-unbegun", None)
    parts.go_to("setup")


def _is_next_pressed(state: Drafting, label: str = _NEXT, disabled: bool = False) -> bool:
    with st.container(horizontal=True):
        if state.step and st.button(tr("Back"), key=f"back-{state.step}"):
            _move(state, -1)
        return st.button(translated(label), type="primary", disabled=disabled, key=f"next-{state.step}")


@cache
def _zones() -> list[str]:
    return sorted(zone for zone in available_timezones() if zone == "UTC" or re.match(r"(?!Etc)[A-Z]\w+/", zone))


def _plant_step(state: Drafting, stored_ids: Collection[str]) -> None:
    parts.heading(phrase("Which plant is it?"))
    state.name = st.text_input(tr("Plant's name"), state.name, key=f"{state.key}-name", max_chars=80, width=400).strip()
    zone = state.zone or st.context.timezone
    chosen = _zones().index(zone) if zone in _zones() else None
    state.zone = st.selectbox(
        tr("Its time zone"), _zones(), chosen, key=f"{state.key}-zone", placeholder=tr("Choose an option"), width=400
    )
    with st.container(width=400):
        st.session_state["who"] = state.who = access.ask_who(state.key).strip()
    complaint = st.empty()
    if _is_next_pressed(state):
        if lack := _lack(state):
            with complaint:
                parts.notice(lack, "warning")
        else:
            _move(state, 1)
    if stored_ids and st.button(tr("Cancel"), type="tertiary"):
        del st.session_state[_STATE]
        st.rerun()


def _lack(state: Drafting) -> str | None:
    given = {
        phrase("the plant's name"): state.name,
        phrase("its time zone"): state.zone,
        phrase("your name"): state.who,
    }
    lacking = [what for what, value in given.items() if not value]
    return phrase("Give {lacking}.", lacking=all_of(lacking)) if lacking else None


def _files_step(state: Drafting, stored_ids: Collection[str]) -> None:
    parts.heading(
        phrase("Drop in its readings"),
        phrase("a spreadsheet with dates, and columns such as flow, COD and electricity"),
    )
    key = f"{state.key}-files-{state.uploads}"
    if dropped := st.file_uploader(tr("CSV, text or xlsx files"), key=key, accept_multiple_files=True):
        state.files |= {each.name: each.getvalue() for each in dropped}
        state.uploads += 1
        st.rerun()
    for number, (name, content) in enumerate(list(state.files.items())):
        with st.container(horizontal=True, vertical_alignment="center", key=f"row-file-{number}"):
            parts.record(name, phrase("{size:,.1f} kB", size=len(content) / 1000))
            if st.button(tr("Remove"), key=f"remove-{number}", type="tertiary"):
                del state.files[name]
                st.rerun()
    complaint = st.container()
    if _is_next_pressed(state, disabled=not state.files):
        try:
            _survey(state)
        except Refusal as refusal:
            with complaint:
                parts.notice(str(refusal), "warning")
        else:
            _move(state, 1)


def _survey(state: Drafting) -> None:
    """Columns that were confirmed stay so when another file is added."""
    if state.surveyed == state.files:
        return
    kept = {
        (each.file, each.sheet, each.heading): each
        for each in state.guesses
        if state.surveyed.get(each.file) == state.files.get(each.file)
    }
    found = setup_columns.surveyed(state.files, ZoneInfo(str(state.zone)))
    state.guesses = [kept.get((each.file, each.sheet, each.heading), each) for each in found]
    state.surveyed, state.tried, state.key = dict(state.files), None, uuid4().hex


def _columns_step(state: Drafting, stored_ids: Collection[str]) -> None:
    parts.heading(phrase("Are the columns read rightly?"), phrase("change what is wrong"))
    is_sound = setup_columns.confirm(state.guesses, state.choices_key)
    is_any = any(each.meaning for each in state.guesses)
    with st.container():
        if not is_any:
            parts.notice(phrase("No column is used. Say what at least one of them is."), "warning")
        elif not is_sound:
            parts.small(phrase("To go on, answer what is marked above."))
    if _is_next_pressed(state, disabled=not (is_sound and is_any)):
        _move(state, 1)


def _questions_step(state: Drafting, stored_ids: Collection[str]) -> None:
    parts.heading(phrase("A few questions"), phrase("leave out what you do not know; it can be added later"))
    is_sound = setup_questions.ask(
        state.replies, {each.meaning for each in state.guesses if each.meaning}, state.choices_key
    )
    if _is_next_pressed(state) and is_sound:
        _move(state, 1)


def _footprint_step(state: Drafting, stored_ids: Collection[str]) -> None:
    parts.heading(phrase("The first footprint"), phrase("nothing is stored yet"))
    try:
        plant = _drafted(state, stored_ids)
        if state.tried is None or state.tried[0] != plant.text:
            with st.spinner(tr("Working out the footprint")), access.trying() as connection:
                state.tried = plant.text, setup_trial.trial(connection, plant, state.files, time.time())
    except Refusal as refusal:
        parts.notice(
            phrase("{refusal}\nGo back to change the files, the columns or the answers.", refusal=str(refusal)),
            "warning",
        )
        _is_next_pressed(state, phrase("Save"), disabled=True)
        return
    trial = state.tried[1]
    setup_trial.show(plant, trial, plant_text.open_points(state.guesses, setup_questions.answers_of(state.replies)))
    if _is_next_pressed(state, phrase("Save the rest") if trial.imported.tally.refused else phrase("Save")):
        with st.spinner(tr("Saving")), access.writing() as connection:
            _, imported = setup_trial.store(connection, plant, state.files, who=state.who, now=time.time())
        state.saved = phrase("{name} is saved. {summary}.", name=plant.name, summary=imported.summary())
        state.files, state.surveyed = {}, {}
        st.session_state["plant"] = plant.id
        _move(state, 1)


def _drafted(state: Drafting, stored_ids: Collection[str]) -> Plant:
    confirmed = [replace(each, sure=True) if each.meaning else each for each in state.guesses]
    answers = setup_questions.answers_of(state.replies)
    text = plant_text.draft(
        plant_id_for(state.name, stored_ids),
        name=state.name,
        timezone=str(state.zone),
        guesses=confirmed,
        answers=answers,
    )
    for name, signal in parse_plant(text).signals.items():
        if name in MEANINGS and not signal.label:
            text = editing.set_signal_keys(text, name, {"label": translated(MEANINGS[name].label)})
    if languages.current() != languages.ENGLISH:
        text = editing.set_keys(text, "plant", {"language": languages.current()})
    return parse_plant(setup_questions.with_fixed_amounts(text, state.replies))


def _saved(state: Drafting) -> None:
    parts.notice(state.saved, "good")
    onward = {
        phrase("See the footprint"): "footprint",
        phrase("Make a PDF report"): "reports",
        phrase("Connect live data"): "setup",
    }
    with st.container(horizontal=True):
        for label, path in onward.items():
            if st.button(translated(label), type="primary" if path == "footprint" else "secondary"):
                del st.session_state[_STATE]
                parts.go_to(path)


_STEPS: dict[str, Callable[[Drafting, Collection[str]], None]] = {
    phrase("Plant"): _plant_step,
    phrase("Files"): _files_step,
    phrase("Columns"): _columns_step,
    phrase("Questions"): _questions_step,
    phrase_in("step of Set-up", "Footprint"): _footprint_step,
}
