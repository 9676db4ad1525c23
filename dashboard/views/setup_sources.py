"""Set-up: adding a source of emissions to a plant."""

import tomllib
from collections.abc import Mapping
from typing import Any, NamedTuple

import streamlit as st

from collector.drafting import editing
from dashboard import parts
from footprint import factors, units
from footprint.plant.model import Plant

ROUTES = {
    "land": "Spread on land",
    "landfill": "Landfill or drying beds",
    "composting": "Composted",
    "incineration": "Incinerated",
}
SITES = {
    "managed_anaerobic": "A managed landfill",
    "managed_semi_aerobic": "A managed, ventilated landfill",
    "unmanaged_deep": "A tip deeper than 5 m",
    "unmanaged_shallow": "Drying beds or a shallow tip",
    "uncategorised": "I do not know",
}
_FUELS = {name: name.replace("_", " ").capitalize() for name in factors.names("co2_")}
_PRODUCTS = {"lime": "Lime", "methanol": "Methanol", "aluminium_sulphate": "Aluminium sulphate"}
_ENERGY, _MASS, _VOLUME = ("kWh", "kW"), ("t", "t/d"), ("m3", "m3/d")
_SHARE, _CONCENTRATION = ("%",), ("mg/L",)


class Question(NamedTuple):
    """One key. It takes one of `choices`, or else a signal in a unit like one of `like`, or a fixed value."""

    key: str
    label: str
    example: str = ""
    like: tuple[str, ...] = ()
    choices: Mapping[str, str] | None = None
    required: bool = True
    routes: tuple[str, ...] = ()  # asked only for these sludge routes


_FUEL = [
    Question("fuel", "Fuel", choices=_FUELS),
    Question("quantity", "Quantity burnt", "0.2 t/d", _MASS + _VOLUME + _ENERGY),
    Question("calorific_value", "Calorific value", "0.035 GJ/m3", required=False),
    Question("density", "Density", "0.84 kg/L", required=False),
]
_ROUTE = [
    Question("route", "Where it goes", choices=ROUTES),
    Question("site", "Kind of site", choices=SITES, routes=("landfill",)),
]
_NITROGEN = Question(
    "nitrogen", "Nitrogen in the dry solids", "4 %", _SHARE, required=False, routes=("land", "landfill")
)
# By the table's name, with a word after it where one table has two forms.
_SOURCES = {
    "electricity": (
        "Electricity bought",
        [
            Question("energy", "Electricity used", "4500 kWh/d", _ENERGY),
            Question("factor", "Grid factor", "0.38 kg/kWh", ("kg/kWh",)),
        ],
    ),
    "fuel": ("Fuel burnt on site", _FUEL),
    "heat": (
        "Heat bought",
        [Question("energy", "Heat used", "12 GJ/d", _ENERGY), Question("factor", "Supplier's factor", "0.07 t/GJ")],
    ),
    "transport": ("Vehicles", _FUEL),
    "digester": (
        "Digester",
        [
            Question("biogas", "Biogas made", "1200 m3/d", _VOLUME),
            Question("methane", "Methane in it", "62 %", _SHARE, required=False),
        ],
    ),
    "sludge": (
        "Sludge, as wet mass",
        [
            *_ROUTE,
            Question("wet_mass", "Wet sludge sent", "8 t/d", _MASS + _VOLUME),
            Question("dry_solids", "Dry solids", "24 %", _SHARE + _CONCENTRATION),
            _NITROGEN,
        ],
    ),
    "sludge dry": (
        "Sludge, as dry mass",
        [*_ROUTE, Question("dry_mass", "Dry solids sent", "2 t/d", _MASS), _NITROGEN],
    ),
    "reagent": (
        "Chemical",
        [Question("product", "Product", choices=_PRODUCTS), Question("mass", "Delivered", "0.5 t/d", _MASS)],
    ),
    "generation": ("Electricity made on site", [Question("energy", "Electricity made", "900 kWh/d", _ENERGY)]),
    "water": (
        "Wastewater treated",
        [
            Question("flow", "Flow", "10000 m3/d", _VOLUME),
            Question("cod_influent", "COD in", "600 mg/L", _CONCENTRATION, required=False),
            Question("cod_effluent", "COD out", "40 mg/L", _CONCENTRATION, required=False),
            Question("nitrogen_influent", "Nitrogen in", "55 mg/L", _CONCENTRATION, required=False),
            Question("nitrogen_effluent", "Nitrogen out", "8 mg/L", _CONCENTRATION, required=False),
        ],
    ),
}


def edited(plant: Plant, key: str) -> str | None:
    """The plant file with the source, once every question that it needs is answered."""
    kind = st.selectbox("Source", list(_SOURCES), format_func=lambda each: _SOURCES[each][0], key=key, width=340)
    title, questions = _SOURCES[kind]
    present = tomllib.loads(plant.text).get("water", {}) if kind == "water" else {}
    keys: dict[str, Any] = {}
    is_answered = True
    with st.container(horizontal=True):
        if kind != "water":
            keys["name"] = st.text_input("Its name", title, key=f"{key}-{kind}-name", width=340).strip()
        for question in questions:
            if not question.routes or keys["route"] in question.routes:
                keys[question.key] = _ask(plant, question, f"{key}-{kind}", present.get(question.key))
                is_answered = is_answered and bool(keys[question.key] or not question.required)
    parts.small("For a quantity, choose a signal, or type a fixed value with its unit and press Enter.")
    if not is_answered:
        return None
    if kind == "water":
        return editing.set_keys(plant.text, kind, keys)
    return editing.add_source(plant.text, kind.split()[0], keys)


def _ask(plant: Plant, question: Question, key: str, present: str | None) -> str | None:
    key, label = f"{key}-{question.key}", question.label if question.required else f"{question.label}, if known"
    if question.choices:
        return st.selectbox(label, list(question.choices), None, question.choices.__getitem__, key, width=340)
    offered = [
        name
        for name, signal in plant.signals.items()
        if any(units.conversion(signal.unit, unit) for unit in question.like)
    ]
    if not (offered or present):
        return st.text_input(label, key=key, placeholder=f"such as {question.example}", width=340).strip() or None
    options = list(dict.fromkeys([*filter(None, [present]), *offered]))
    return st.selectbox(
        label,
        options,
        0 if present else None,
        plant.label,
        key,
        placeholder=f"a signal, or such as {question.example}",
        accept_new_options=True,
        width=340,
    )
