"""Set-up: giving a tag that is heard on the broker to a signal."""

import time

import streamlit as st

from collector.discovery import listening
from collector.drafting import editing
from dashboard import access, parts
from dashboard.server import served
from dashboard.views.setup_choices import named_by, unit_names
from dashboard.views.setup_columns import KINDS
from footprint import units, wording
from footprint.errors import Refusal
from footprint.periods import duration_text
from footprint.plant.model import Plant
from footprint.wording import phrase
from languages import tr, tr_in, translated
from reports.tables import Table
from storage import heard
from storage.heard import Heard

_LISTENING_S = {5: phrase("5 seconds"), 20: phrase("20 seconds"), 70: phrase("A minute")}
_RHYTHMS_S = {"1 min": 60, "5 min": 300, "15 min": 900, "1 h": 3600, "1 d": 86400}
_USUAL_UNITS = ("m3/d", "m3/h", "L/s", "MGD", "gpm", "mg/L", "g/L", "kW", "kWh", "MWh", "m3", "t", "kg", "%", "degC",
                "degF", "pH")  # fmt: skip
_MOST_LISTED = 50
_NEW = ""


def edited(plant: Plant, key: str) -> str | None:
    """The plant file with a tag assigned, once the tag, the signal and the unit are chosen."""
    _listen(plant, key)
    with access.reading() as connection:
        found = [*st.session_state.get(f"listened-{plant.id}", []), *heard.listed(connection, plant.id)]
    tags = {(each.topic, each.tag): each for each in found if not _is_used(plant, each)}
    if not tags:
        parts.small(phrase("No unused tag has been heard. Point the gateway at the broker, then press Listen."))
        return None
    _table(list(tags.values()))
    with st.container(horizontal=True):
        places = {(topic, tag): phrase("{tag} on {topic}", tag=tag, topic=topic) for topic, tag in tags}
        chosen = st.selectbox(
            tr("Tag"), sorted(tags), None, named_by(places), f"{key}-tag", placeholder=tr("Choose an option"), width=420
        )
        if chosen is None:
            return None
        signals = {
            name: phrase("{label} ({unit})", label=plant.label(name), unit=wording.unit(signal.unit))
            for name, signal in plant.signals.items()
        }
        name = st.selectbox(
            tr("Signal that it feeds"),
            [_NEW, *plant.signals],
            None,
            named_by({_NEW: phrase("A new signal")} | signals),
            f"{key}-signal-{chosen}",
            placeholder=tr("Choose an option"),
            width=300,
        )
    if name is None:
        return None
    tag, key = tags[chosen], f"{key}-{chosen}-{name}"
    made = _to_existing(plant, name, tag, key) if name else _to_new(plant, tag, key)
    if made is None:
        return None
    parts.small(
        phrase(
            "From the time of saving, the values of {tag} are stored as {signal}.",
            tag=tag.tag,
            signal=plant.label(made[1]),
        )
    )
    entry = {"topic": tag.filter, "format": tag.format, **dict(tag.keys)}
    return editing.assign_tag(made[0], signal=made[1], tag=tag.tag, topic=tag.topic, entry=entry)


def _listen(plant: Plant, key: str) -> None:
    if (broker := served().broker) is None:
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        topic = st.text_input(tr("Topics; # is all"), "#", key=f"topics-{plant.id}", width=220).strip()
        seconds = st.selectbox(
            tr_in("how long to listen", "For"),
            list(_LISTENING_S),
            format_func=named_by(_LISTENING_S),
            key="listening",
            width=140,
        )
        is_pressed = st.button(tr("Listen"))
    if is_pressed:
        with st.spinner(tr("Listening")):
            st.session_state[f"listened-{plant.id}"] = found = listening.listen(broker(), topic or "#", seconds)
        if not found:
            parts.notice(
                phrase("Nothing was heard. Listen for longer, and check the gateway's address and password."), "warning"
            )


def _is_used(plant: Plant, tag: Heard) -> bool:
    if (source := editing.entry_for(plant, tag.topic)) is None:
        return False
    return any(each in heard.signals_by_tag(plant, source) for each in (tag.tag, *tag.short_tags))


def _table(tags: list[Heard]) -> None:
    rows = [
        [
            each.tag,
            each.topic,
            f"{each.value} {each.unit or ''}",
            phrase("{duration} ago", duration=duration_text(time.time() - each.last_at)),
        ]
        for each in tags[:_MOST_LISTED]
    ]
    parts.table(Table([phrase("Tag"), phrase("Topic"), phrase("Latest value"), phrase("Heard")], rows, "llrr"))
    if len(tags) > _MOST_LISTED:
        parts.small(phrase("And {count} more; type part of a name under Tag.", count=len(tags) - _MOST_LISTED))


def _ask_unit(offered: list[str], stated: str | None, key: str) -> str | None:
    options = list(dict.fromkeys([*filter(None, [stated]), *offered]))
    unit = st.selectbox(
        tr("Unit that it is sent in"),
        options,
        0 if stated else None,
        unit_names(options),
        placeholder=tr("Choose or add an option"),
        key=f"{key}-unit",
        accept_new_options=True,
        width=220,
    )
    return units.check_unit(unit) if unit else None


def _to_existing(plant: Plant, name: str, tag: Heard, key: str) -> tuple[str, str] | None:
    signal = plant.signals[name]
    if signal.kind in KINDS:
        kind = translated(KINDS[signal.kind]).lower()
        parts.small(phrase("This signal's values are: {kind}. If the tag's are not, make a new signal.", kind=kind))
    if tag.unit and tag.format == "senml":  # its decoder converts
        return plant.text, name
    if (signal.scale, signal.offset) != (1, 0):
        parts.small(
            phrase(
                "Its values are multiplied by {scale:g}, and {offset:g} is added, as the file says.",
                scale=signal.scale,
                offset=signal.offset,
            )
        )
        return plant.text, name
    alike = [unit for unit in _USUAL_UNITS if units.conversion(unit, signal.unit)]
    if (unit := _ask_unit([signal.unit, *alike], tag.unit, key)) is None:
        return None
    if (convert := units.conversion(unit, signal.unit)) is None:
        raise Refusal(
            phrase(
                "{given} cannot be turned into {wanted}; choose another signal, or a new one",
                given=wording.unit(unit),
                wanted=wording.unit(signal.unit),
            )
        )
    scale, offset = float(f"{convert.scale:.12g}"), float(f"{convert.offset:.12g}")
    keys = {"scale": scale if scale != 1 else None, "offset": offset or None}
    return editing.set_signal_keys(plant.text, name, keys), name


def _to_new(plant: Plant, tag: Heard, key: str) -> tuple[str, str] | None:
    with st.container(horizontal=True):
        label = st.text_input(tr("Its name"), tag.tag, key=f"{key}-name", max_chars=80, width=300).strip()
        if (unit := _ask_unit(list(_USUAL_UNITS), tag.unit, key)) is None:
            return None
        kind = None
        if units.is_total(unit):
            kind = st.selectbox(
                tr("Its values are"),
                list(KINDS),
                None,
                named_by(KINDS),
                f"{key}-kind",
                placeholder=tr("Choose an option"),
                width=260,
            )
            if kind is None:
                return None
    every = None
    if tag.every_s and kind != "amount" and tag.format != "sparkplug":
        every = next((text for text, seconds in _RHYTHMS_S.items() if seconds >= 0.9 * tag.every_s), None)
    name = editing.free_name(label, plant.signals)
    keys = {"unit": unit, "kind": kind, "label": label, "every": None if kind == "interval" else every}
    return editing.add_signal(plant.text, name, keys), name
