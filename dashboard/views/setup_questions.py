"""Set-up: what a spreadsheet does not say."""

from collections.abc import Collection, Mapping
from typing import Any

import streamlit as st

import languages
from collector.drafting import editing
from collector.drafting.plant_text import Answers
from dashboard import parts
from dashboard.views.setup_choices import named_by, unit_names
from dashboard.views.setup_sources import ROUTES, SITES
from footprint import wording
from footprint.listing import all_of
from footprint.wording import phrase
from languages import tr, tr_in, translated

_FACTOR_UNITS = {"kg/kWh": 2.0, "g/kWh": 2000.0, "t/MWh": 2.0, "lb/MWh": 4400.0}  # and what no grid exceeds
_DIGESTER = {True: phrase("Yes"), False: phrase("No")}
_WIDTH = 340


def ask(replies: dict[str, Any], meanings: Collection[str], key: str) -> bool:
    """Fills in `replies`. False while one of them cannot be right."""

    def restored(name: str) -> str:
        """A field that is given a default cannot be emptied, so an earlier reply goes in through its key."""
        st.session_state.setdefault(f"{key}-{name}", replies.get(name))
        return f"{key}-{name}"

    def number(name: str, label: str, most: float | None = None) -> None:
        replies[name] = st.number_input(
            translated(label),
            0.0,
            most,
            None,
            format="%g",
            key=restored(name),
            placeholder=tr("not known"),
            width=_WIDTH,
        )

    def choice(name: str, label: str, choices: Mapping[Any, str]) -> None:
        replies[name] = st.selectbox(
            translated(label),
            list(choices),
            None,
            named_by(choices),
            restored(name),
            placeholder=tr("not known"),
            width=_WIDTH,
        )

    has_sludge = any(each.startswith("sludge") for each in meanings)
    with st.container(horizontal=True):
        number("factor", phrase("Grid factor: CO2 of the electricity you buy"))
        names = list(_FACTOR_UNITS)
        unit = st.selectbox(
            tr("Its unit"),
            names,
            names.index(replies.get("unit", names[0])),
            unit_names(names),
            key=f"{key}-unit",
            width=140,
        )
        replies["unit"] = unit
    is_sound = (replies["factor"] or 0) <= _FACTOR_UNITS[unit]
    with st.container():  # always there, or the fields below would be drawn anew under the pointer
        if not is_sound:
            parts.notice(
                phrase(
                    "No grid emits {factor:g} {unit}. Check the unit.",
                    factor=replies["factor"],
                    unit=wording.unit(unit),
                ),
                "warning",
            )
        parts.small(phrase("It is on your bill, or your supplier knows it. Without it, electricity is not covered."))
        if replies["factor"] and "grid" not in meanings:
            number("kwh_a_day", phrase("No column gives the electricity bought. About how many kWh a day?"))
        else:
            replies.pop("kwh_a_day", None)
    with st.container(horizontal=True):
        choice("route", phrase("Where does the sludge go?"), ROUTES)
        if replies["route"] == "landfill":
            choice("site", phrase("Kind of site"), SITES)
        if replies["route"] and not has_sludge:
            number("sludge_t_a_day", phrase("Wet sludge, about how many tonnes a day?"))
        else:
            replies.pop("sludge_t_a_day", None)
        if replies["route"] and not (has_sludge and "dry_solids" in meanings):
            number("solids", phrase("Its dry solids, %"), 100.0)
        if replies["route"] in ("land", "landfill"):
            number("nitrogen", phrase("Nitrogen in the dry solids, %"), 100.0)
    with st.container(horizontal=True):
        choice("digester", phrase("Is there a digester?"), _DIGESTER)
        number("people", phrase("Population equivalent"))
    with st.container():
        if lack := _lack_for_fixed_sludge(replies):
            parts.notice(phrase("To count this sludge, give {lacking} too.", lacking=lack), "warning")
    return is_sound and not lack


def _lack_for_fixed_sludge(replies: dict[str, Any]) -> str:
    if not replies.get("sludge_t_a_day"):
        return ""
    answers = answers_of(replies)
    is_tipped = answers.sludge_route == "landfill"
    is_on_soil = answers.sludge_route == "land" or (is_tipped and not str(answers.sludge_site).startswith("managed"))
    lacking = {
        phrase("the kind of site"): is_tipped and not answers.sludge_site,
        phrase("its dry solids"): not answers.dry_solids,
        phrase("its nitrogen"): is_on_soil and not answers.sludge_nitrogen,
    }
    names = [what for what, is_lacking in lacking.items() if is_lacking]
    return all_of(names) if names else ""


def with_fixed_amounts(text: str, replies: dict[str, Any]) -> str:
    """Add the sources that no column measures, and whose daily amount was given."""
    answers = answers_of(replies)
    if kwh := replies.get("kwh_a_day"):
        grid = {"name": tr_in("name of an entry", "Grid"), "energy": f"{kwh:.10g} kWh/d", "factor": answers.grid_factor}
        text = editing.add_source(text, "electricity", grid)
    if tonnes := replies.get("sludge_t_a_day"):
        sludge = {
            "name": tr_in("name of an entry", "Sludge"),
            "route": answers.sludge_route,
            "site": answers.sludge_site,
        }
        sludge |= {"wet_mass": f"{tonnes:.10g} t/d", "dry_solids": answers.dry_solids}
        text = editing.add_source(text, "sludge", sludge | {"nitrogen": answers.sludge_nitrogen})
    return text


def answers_of(replies: dict[str, Any]) -> Answers:
    def quantity(name: str, unit: str) -> str | None:
        return None if replies.get(name) is None else f"{replies[name]:g} {unit}"

    route = replies.get("route")
    return Answers(
        grid_factor=quantity("factor", replies.get("unit", "")),
        sludge_route=route,
        sludge_site=replies.get("site") if route == "landfill" else None,
        dry_solids=quantity("solids", "%") if route else None,
        sludge_nitrogen=quantity("nitrogen", "%") if route in ("land", "landfill") else None,
        has_digester=replies.get("digester"),
        population_equivalent=round(replies.get("people") or 0) or None,
        names_in=languages.current(),
    )
