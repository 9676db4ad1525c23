"""Fleet: every plant, ranked by alarms and then by intensity."""

import time

import streamlit as st

from dashboard import access, parts
from footprint import labels
from footprint.periods import duration_text
from reports.tables import Table, not_covered_names
from storage import fleet
from storage.plants import Stored

_MOST_DOUBTS = 6


def show(_: Stored) -> None:
    with st.container(key="card-fleet"):
        with st.container(horizontal=True, vertical_alignment="center"):
            parts.heading("Last 30 days")
            order = st.segmented_control(
                "Ranked by", ["Alarms", "Intensity"], default="Alarms", label_visibility="collapsed"
            )
        _ranking(order == "Intensity")


@st.fragment(run_every=30)
@access.guarded
def _ranking(by_intensity: bool) -> None:
    now = time.time()
    with access.reading() as connection:
        plants = fleet.standings(connection, now)
    plants.sort(key=lambda plant: -(plant.kg_co2e_per_m3 or 0))
    if not by_intensity:
        plants.sort(key=lambda plant: (-plant.critical, -plant.other))
    rows = [
        [
            plant.name,
            ", ".join(
                f"{parts.SIGNS[tone]} {count} {word}"
                for count, tone, word in (
                    (plant.critical, "critical", "critical"),
                    (plant.other, "warning", "other"),
                )
                if count
            )
            or "none",
            labels.number(plant.kg_co2e_per_m3, 3),
            labels.number(plant.t_co2e, 0) + " (part)" * (plant.t_co2e is not None and not plant.complete),
            f"{parts.SIGNS['warning']} {len(plant.doubts)}" if plant.doubts else "none",
            not_covered_names(plant.not_covered),
            labels.ratio(plant.oxidation_ratio),
            plant.method,
            f"{duration_text(now - plant.last_reading_at)} ago" if plant.last_reading_at else "never",
        ]
        for plant in plants
    ]
    heading = [
        "Plant",
        "Open incidents",
        "kg CO2e/m3",
        "t CO2e",
        "Doubts",
        "Not covered",
        "OR",
        "Edition",
        "Last reading",
    ]
    parts.table(Table(heading, rows, "llrrrlrrr"))
    if doubts := [f"{plant.name}: {text}" for plant in plants for text in plant.doubts]:
        with st.expander("The doubts", expanded=len(doubts) <= _MOST_DOUBTS):
            for text in doubts:
                parts.notice(text, "warning")
    parts.small("Plants compare fairly only under one edition and with the same sources.")
