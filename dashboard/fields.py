"""Fields that several forms share."""

import time
from datetime import date

import streamlit as st

from footprint.periods import local_day
from footprint.plant.model import Plant


def ask_signal(plant: Plant, key: str, meters_only: bool = False, chosen: str | None = None) -> str | None:
    names = [name for name, signal in plant.signals.items() if signal.kind == "meter" or not meters_only]
    return st.selectbox(
        "Signal",
        names,
        names.index(chosen) if chosen in names else 0,
        format_func=lambda name: f"{plant.label(name)} ({plant.signals[name].unit})",
        key=key,
        width=300,
    )


def ask_time(plant: Plant, label: str, key: str, day: date | None = None, clock: str = "") -> tuple[date | None, str]:
    day = day or local_day(time.time(), plant.zone)
    return (
        st.date_input(label, day, date(1971, 1, 1), format="YYYY-MM-DD", key=f"{key}-day", width=140),
        st.text_input("Time, if known", clock, placeholder="08:30", key=f"{key}-time", max_chars=15, width=140),
    )
