"""What a Sparkplug B payload says by itself: its metrics, unpacked, with their values and qualities."""

import zlib
from typing import Any

import numpy as np
from google.protobuf.message import DecodeError

from collector.payloads.message import MOST_ITEMS, MOST_NESTING, MOST_PAYLOAD_BYTES, TooManyItems
from collector.payloads.sparkplug_schema import payload_type
from footprint.errors import Refusal, quoted
from footprint.readings import NO_CODE, Quality
from footprint.wording import phrase

BOOLEAN = 11
_COMPRESSED = b"SPBV1.0_COMPRESSED"
_WITH_HEADER, _BARE = zlib.MAX_WBITS + 32, -zlib.MAX_WBITS  # zlib tells its own header from gzip's
_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_VALUE_FIELDS = {
    "int_value": (1, 2, 3, 4, 5, 6, 7, 8, 13),
    "long_value": (1, 2, 3, 4, 5, 6, 7, 8, 13),
    "float_value": (9, 10),
    "double_value": (9, 10),
    "boolean_value": (BOOLEAN,),
    "string_value": (12, 14, 15),
}
_IGNITION_LEVELS = (Quality.GOOD, Quality.UNCERTAIN, Quality.BAD, Quality.BAD)
_STALE_CODES = (500, 2**31 + 516)  # the specification's, and Ignition's Bad_Stale
_WRITE_PENDING = 2

Named = tuple[str | None, Any]  # a metric and its name, unless it came by alias alone


def unpack(payload: bytes) -> Any:
    """The Sparkplug payload in these bytes, decompressed if it came compressed."""
    outer = _parse(payload)
    if outer.uuid != _COMPRESSED:
        return outer
    algorithm = next((each.string_value for each in outer.metrics if each.name == b"algorithm"), b"DEFLATE")
    if algorithm.upper() not in (b"DEFLATE", b"GZIP"):
        raise Refusal(
            phrase(
                "the payload is compressed by {algorithm}; use DEFLATE or GZIP",
                algorithm=quoted(algorithm.decode(errors="replace")),
            )
        )
    inner = _parse(_inflate(outer.body))
    if inner.uuid == _COMPRESSED:
        raise Refusal(phrase("the payload is compressed twice"))
    for key in ("seq", "timestamp"):
        if outer.HasField(key) and not inner.HasField(key):
            setattr(inner, key, getattr(outer, key))
    return inner


def _parse(payload: bytes) -> Any:
    try:
        body = payload_type().FromString(payload)
    except DecodeError:
        raise Refusal(phrase("the payload is not a Sparkplug B message")) from None
    if len(body.metrics) > MOST_ITEMS:
        raise TooManyItems
    return body


def _inflate(packed: bytes) -> bytes:
    for window in (_WITH_HEADER, _BARE):
        inflater = zlib.decompressobj(window)
        try:
            unpacked = inflater.decompress(packed, MOST_PAYLOAD_BYTES + 1)
        except zlib.error:
            continue
        if len(unpacked) > MOST_PAYLOAD_BYTES:
            raise Refusal(
                phrase(
                    "unpacked, the payload is larger than {megabytes} MB; send it in parts",
                    megabytes=MOST_PAYLOAD_BYTES >> 20,
                )
            )
        if inflater.eof and not inflater.unused_data:
            return unpacked
    raise Refusal(phrase("the compressed payload is damaged or cut short"))


def flattened(metrics: Any, prefix: str = "", depth: int = 0) -> list[Named]:
    """Each metric, and after a template its members. One that came by alias is left closed: its name is their path."""
    if depth > MOST_NESTING:
        raise Refusal(phrase("the templates are nested deeper than {most} levels", most=MOST_NESTING))
    found: list[Named] = []
    for metric in metrics:
        name = prefix + metric.name.decode(errors="replace") if metric.name else None
        found.append((name, metric))
        if name and metric.HasField("template_value"):
            found += members(name, metric, depth)
    if len(found) > MOST_ITEMS:
        raise TooManyItems
    return found


def members(name: str, metric: Any, depth: int = 0) -> list[Named]:
    """The metrics of a template's instance, named under it; a template's definition has none."""
    template = metric.template_value
    return [] if template.is_definition else flattened(template.metrics, f"{name}/", depth + 1)


def birth_number(body: Any) -> int | None:
    """The `bdSeq` that pairs a node's death with its birth, if the payload has one."""
    return next((each.long_value or each.int_value for each in body.metrics if each.name == b"bdSeq"), None)


def fits(metric: Any, datatype: int) -> bool:
    """Whether the value is of the sort that a birth announced."""
    return not datatype or all(datatype in types for key, types in _VALUE_FIELDS.items() if metric.HasField(key))


def needs_type(metric: Any) -> bool:
    """Whether the bits are those of a negative number in some signed type."""
    whole = metric.int_value
    return bool(2**7 <= whole < 2**8 or 2**15 <= whole < 2**16 or whole >= 2**31 or metric.long_value >= 2**63)


def value_of(metric: Any, datatype: int) -> object:
    if metric.HasField("int_value") or metric.HasField("long_value"):
        whole = metric.int_value or metric.long_value
        bits = _SIGNED_BITS.get(datatype)
        return _signed(whole, bits) if bits else whole
    if metric.HasField("float_value"):
        return float(str(np.float32(metric.float_value)))  # 7.2, not 7.199999809
    if metric.HasField("double_value"):
        return metric.double_value
    if metric.HasField("boolean_value"):
        return float(metric.boolean_value)
    return metric.string_value.decode(errors="replace") if metric.HasField("string_value") else None


def _signed(whole: int, bits: int) -> int:
    half = 1 << (bits - 1)
    return (whole + half) % (2 * half) - half


def quality_and_code(metric: Any) -> tuple[Quality, int]:
    """A metric's quality and the code that it came from; good if it states none."""
    if metric.HasField("properties"):
        for key, given in zip(metric.properties.keys, metric.properties.values, strict=False):
            if key == b"Quality":
                code = (given.int_value or given.long_value) % 2**32
                return _quality(code), _signed(code, 32)
    return Quality.GOOD, NO_CODE


def unit_of(metric: Any) -> str | None:
    if metric.HasField("properties"):
        for key, given in zip(metric.properties.keys, metric.properties.values, strict=False):
            if key == b"engUnit":
                return given.string_value.decode(errors="replace") or None
    return None


def _quality(code: int) -> Quality:
    if code in _STALE_CODES:
        return Quality.STALE
    if level := code >> 30:
        return _IGNITION_LEVELS[level]
    # Ignition's good codes have no level bits, but neither have the specification's 0 and OPC's bad codes.
    return Quality.GOOD if 192 <= code < 256 or code == _WRITE_PENDING else Quality.BAD
