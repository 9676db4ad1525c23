"""SenML in JSON (RFC 8428)."""

from contextlib import suppress
from typing import Any

import numpy as np

from collector.payloads.format import Format, Sample
from collector.payloads.message import Message, parse_json
from collector.values import strict_number
from footprint import units
from footprint.earlier_units import as_sent
from footprint.errors import Refusal, quoted
from footprint.readings import ARRIVAL_TIME
from footprint.wording import phrase

_RELATIVE_BELOW_S = 2**28
_BASE_KEYS = ("bn", "bt", "bu", "bv", "bs")
_VALUE_KEYS = frozenset(("v", "s", "vs", "vb", "vd"))
_KEYS = _VALUE_KEYS | {*_BASE_KEYS, "bver", "n", "u", "t", "ut"}
# SenML's names that mean something else, or nothing, elsewhere. Its "%" is an old name for a ratio.
_UNITS = {"Cel": "degC", "%RH": "%", "%EL": "%", "/100": "%", "/": "1", "%": "1", "count": "1", "lat": "deg"}
_UNITS["lon"] = "deg"


def decode(message: Message, payload: bytes) -> None:
    base: dict[str, Any] = {}
    for record in message.objects(parse_json(payload), "each record"):
        base |= {key: record[key] for key in _BASE_KEYS if key in record}
        try:
            _record(message, base, record)
        except Refusal as refusal:
            message.refuse(
                phrase("record {name}: {refusal}", name=quoted(record.get("n", base.get("bn", ""))), refusal=refusal)
            )


def _record(message: Message, base: dict[str, Any], record: dict[str, Any]) -> None:
    if required := [key for key in record if key.endswith("_")]:
        raise Refusal(phrase("the field {required} must be understood, and is not", required=quoted(required[0])))
    name = f"{base.get('bn', '')}{record.get('n', '')}"
    unit = str(record.get("u", base.get("bu", "")))
    # One name may carry several quantities, told apart by their units.
    tags = [f"{name} [{unit}]", name] if unit else [name]
    if not record.keys() & _VALUE_KEYS:
        return
    signal_name = message.signal_of([*tags, str(record.get("n", name))])
    if signal_name is None:
        _note_unused(message, [*tags, str(record.get("n", name))], base, record)
        return
    signal = message.channel.plant.signals[signal_name]
    key = "s" if "s" in record and (signal.kind == "meter" or "v" not in record) else "v"
    value = strict_number(record.get(key, record.get("vs", record.get("vb")))) + strict_number(base.get(f"b{key}", 0))
    at = strict_number(base.get("bt", 0)) + strict_number(record.get("t", 0))
    is_relative = at < _RELATIVE_BELOW_S
    if is_relative:
        at += message.arrived
    if unit and (signal.scale, signal.offset) == (1, 0) and value not in signal.fault_codes:
        given = _UNITS.get(unit, unit) + ("*s" if key == "s" else "")
        if (convert := units.conversion(given, signal.unit)) is None:
            raise Refusal(
                phrase("its unit {unit} does not convert to {other_unit}", unit=quoted(unit), other_unit=signal.unit)
            )
        value = convert.apply(value)
        if signal.unit_before:  # a reading is stored in the unit of its own day
            value = float(as_sent(signal, message.channel.plant.zone, np.array([at]), np.array([value]))[0])
    if not is_relative:
        message.take([*tags, str(record.get("n", name))], value, at)
    elif not message.retained:
        message.take([*tags, str(record.get("n", name))], value, at, flags=ARRIVAL_TIME)


def _note_unused(message: Message, tags: list[str], base: dict[str, Any], record: dict[str, Any]) -> None:
    key = next(key for key in ("v", "s", "vs", "vb", "vd") if key in record)
    value = record[key]
    at = None
    unit = str(record.get("u", base.get("bu", "")))
    with suppress(Refusal):  # nothing is refused for a tag that is not read
        value = strict_number(value) + strict_number(base.get(f"b{key}", 0))
        at = strict_number(base.get("bt", 0)) + strict_number(record.get("t", 0))
    stated = _UNITS.get(unit, unit) + ("*s" if key == "s" else "")
    message.unused.append((tags, value, at, stated if unit else None))


def _recognises(sample: Sample) -> bool:
    keys = {key for record in sample.objects for key in record}
    return isinstance(sample.document, list) and bool(keys <= _KEYS and keys & _VALUE_KEYS and keys & {"n", "bn"})


FORMATS = [
    Format(
        name="senml",
        decode=decode,
        recognises=_recognises,
        tag_is="The resolved name, or `name [unit]`",
        notes="JSON; units are converted",
        time_unit="s",
    )
]
