"""Set-up: adding a source of emissions to a plant."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any, NamedTuple

import streamlit as st

from collector.drafting import editing
from dashboard import parts
from dashboard.views.setup_choices import named_by
from footprint import factors, units
from footprint.plant.model import Plant
from footprint.wording import from_table, joined, numeral, phrase, unit
from languages import tr, translated

ROUTES = {
    "land": phrase("Spread on land"),
    "landfill": phrase("Landfill or drying beds"),
    "composting": phrase("Composted"),
    "incineration": phrase("Incinerated"),
}
SITES = {
    "managed_anaerobic": phrase("A managed landfill"),
    "managed_semi_aerobic": phrase("A managed, ventilated landfill"),
    "unmanaged_deep": phrase("A tip deeper than 5 m"),
    "unmanaged_shallow": phrase("Drying beds or a shallow tip"),
    "uncategorised": phrase("I do not know"),
}
_FUELS = {name: from_table(label) for name, label in factors.fuel_labels().items()}
_PRODUCTS = {"lime": phrase("Lime"), "methanol": phrase("Methanol"), "aluminium_sulphate": phrase("Aluminium sulphate")}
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
    Question("fuel", phrase("Fuel"), choices=_FUELS),
    Question("quantity", phrase("Quantity burnt"), "0.2 t/d", _MASS + _VOLUME + _ENERGY),
    Question("calorific_value", phrase("Calorific value"), "0.035 GJ/m3", required=False),
    Question("density", phrase("Density"), "0.84 kg/L", required=False),
]
_ROUTE = [
    Question("route", phrase("Where it goes"), choices=ROUTES),
    Question("site", phrase("Kind of site"), choices=SITES, routes=("landfill",)),
]
_NITROGEN = Question(
    "nitrogen", phrase("Nitrogen in the dry solids"), "4 %", _SHARE, required=False, routes=("land", "landfill")
)
# By the table's name, with a word after it where one table has two forms.
_SOURCES = {
    "electricity": (
        phrase("Electricity bought"),
        [
            Question("energy", phrase("Electricity used"), "4500 kWh/d", _ENERGY),
            Question("factor", phrase("Grid factor"), "0.38 kg/kWh", ("kg/kWh",)),
        ],
    ),
    "fuel": (phrase("Fuel burnt on site"), _FUEL),
    "heat": (
        phrase("Heat bought"),
        [
            Question("energy", phrase("Heat used"), "12 GJ/d", _ENERGY),
            Question("factor", phrase("Supplier's factor"), "0.07 t/GJ"),
        ],
    ),
    "transport": (phrase("Vehicles"), _FUEL),
    "digester": (
        phrase("Digester"),
        [
            Question("biogas", phrase("Biogas made"), "1200 m3/d", _VOLUME),
            Question("methane", phrase("Methane in it"), "62 %", _SHARE, required=False),
        ],
    ),
    "sludge": (
        phrase("Sludge, as wet mass"),
        [
            *_ROUTE,
            Question("wet_mass", phrase("Wet sludge sent"), "8 t/d", _MASS + _VOLUME),
            Question("dry_solids", phrase("Dry solids"), "24 %", _SHARE + _CONCENTRATION),
            _NITROGEN,
        ],
    ),
    "sludge dry": (
        phrase("Sludge, as dry mass"),
        [*_ROUTE, Question("dry_mass", phrase("Dry solids sent"), "2 t/d", _MASS), _NITROGEN],
    ),
    "reagent": (
        phrase("Chemical"),
        [
            Question("product", phrase("Product"), choices=_PRODUCTS),
            Question("mass", phrase("Delivered"), "0.5 t/d", _MASS),
        ],
    ),
    "generation": (
        phrase("Electricity made on site"),
        [Question("energy", phrase("Electricity made"), "900 kWh/d", _ENERGY)],
    ),
    "water": (
        phrase("Wastewater treated"),
        [
            Question("flow", phrase("Flow"), "10000 m3/d", _VOLUME),
            Question("cod_influent", phrase("COD in"), "600 mg/L", _CONCENTRATION, required=False),
            Question("cod_effluent", phrase("COD out"), "40 mg/L", _CONCENTRATION, required=False),
            Question("nitrogen_influent", phrase("Nitrogen in"), "55 mg/L", _CONCENTRATION, required=False),
            Question("nitrogen_effluent", phrase("Nitrogen out"), "8 mg/L", _CONCENTRATION, required=False),
        ],
    ),
}


def edited(plant: Plant, key: str) -> str | None:
    """The plant file with the source, once every question that it needs is answered."""
    titles = named_by({kind: title for kind, (title, _) in _SOURCES.items()})
    kind = st.selectbox(tr("Source"), list(_SOURCES), format_func=titles, key=key, width=340)
    title, questions = _SOURCES[kind]
    present = tomllib.loads(plant.text).get("water", {}) if kind == "water" else {}
    keys: dict[str, Any] = {}
    is_answered = True
    with st.container(horizontal=True):
        if kind != "water":
            keys["name"] = st.text_input(tr("Its name"), translated(title), key=f"{key}-{kind}-name", width=340).strip()
        for question in questions:
            if not question.routes or keys["route"] in question.routes:
                keys[question.key] = _ask(plant, question, f"{key}-{kind}", present.get(question.key))
                is_answered = is_answered and bool(keys[question.key] or not question.required)
    parts.small(phrase("For a quantity, choose a signal, or type a fixed value with its unit and press Enter."))
    if not is_answered:
        return None
    if kind == "water":
        return editing.set_keys(plant.text, kind, keys)
    return editing.add_source(plant.text, kind.split()[0], keys)


def _ask(plant: Plant, question: Question, key: str, present: str | None) -> str | None:
    key = f"{key}-{question.key}"
    label = question.label if question.required else phrase("{label}, if known", label=question.label)
    label = translated(label)
    if choices := question.choices:
        return st.selectbox(
            label, list(choices), None, named_by(choices), key, placeholder=tr("Choose an option"), width=340
        )
    number, _, symbol = question.example.partition(" ")
    example = joined([numeral(number), unit(symbol)], " ")
    offered = [
        name
        for name, signal in plant.signals.items()
        if any(units.conversion(signal.unit, like) for like in question.like)
    ]
    if not (offered or present):
        typed = st.text_input(label, key=key, placeholder=tr("such as {example}", example=example), width=340)
        return _with_decimal_point(typed.strip()) or None
    options = list(dict.fromkeys([*filter(None, [present]), *offered]))
    chosen = st.selectbox(
        label,
        options,
        0 if present else None,
        plant.label,
        key,
        placeholder=tr("a signal, or such as {example}", example=example),
        accept_new_options=True,
        width=340,
    )
    return _with_decimal_point(chosen) if chosen else None


def _with_decimal_point(typed: str) -> str:
    """As a plant file has it. A comma is a decimal mark only for a reader whose language writes it so."""
    if translated(numeral("0.5")) != "0,5":
        return typed
    return re.sub(r"^(\d+),(?=\d)", r"\1.", typed)
