"""Fields that several forms share."""

import time
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator
from streamlit.elements.lib.mutable_tab_container import TabContainer

from footprint.periods import local_day
from footprint.plant.model import Plant
from footprint.wording import unit
from languages import tr, tr_in, translated


def date_format() -> str:
    """Streamlit takes YYYY, MM and DD in the order of the language, parted by a hyphen, a point or a slash."""
    return tr_in("date field", "YYYY-MM-DD")


def named_by(names: Mapping[Any, str]) -> Callable[[Any], str]:
    """A `format_func`. The names are translated now, since Streamlit also calls it outside the page."""
    return {option: translated(name) for option, name in names.items()}.__getitem__


def form(key: str) -> DeltaGenerator:
    """A framed group of fields. Give each `on_change="ignore"`, so that the page stands still while it is filled.

    Not `st.form`, whose choices stay in the browser under their labels, and are lost when the language changes.
    """
    return st.container(key=f"card-form-{key}")


def tabs(titles: Sequence[str], key: str) -> Sequence[TabContainer]:
    """Streamlit knows the open tab by its label, so in another language it is told the new one."""
    labels = [translated(title) for title in titles]
    before = st.session_state.get(f"{key}-labels", labels)
    if before != labels and (opened := st.session_state.get(key)) in before:
        st.session_state[key] = labels[before.index(opened)]
    st.session_state[f"{key}-labels"] = labels
    return st.tabs(labels, key=key, on_change="rerun")


def ask_signal(plant: Plant, key: str, meters_only: bool = False, chosen: str | None = None) -> str | None:
    names = [name for name, signal in plant.signals.items() if signal.kind == "meter" or not meters_only]
    shown = {name: f"{translated(plant.label(name))} ({translated(unit(plant.signals[name].unit))})" for name in names}
    return st.selectbox(
        tr("Signal"),
        names,
        names.index(chosen) if chosen in names else 0,
        format_func=shown.__getitem__,
        key=key,
        width=300,
        on_change="ignore",
    )


def ask_time(plant: Plant, label: str, key: str, day: date | None = None, clock: str = "") -> tuple[date | None, str]:
    """Draws fields for a date and an optional time of day, and gives back both as entered."""
    day = day or local_day(time.time(), plant.zone)
    return (
        st.date_input(
            translated(label),
            day,
            date(1971, 1, 1),
            format=date_format(),
            key=f"{key}-day",
            width=140,
            on_change="ignore",
        ),
        st.text_input(
            tr("Time, if known"),
            clock,
            placeholder="08:30",
            key=f"{key}-time",
            max_chars=15,
            width=140,
            on_change="ignore",
        ),
    )
