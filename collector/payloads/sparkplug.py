"""Sparkplug B. Names and types come in births, which are remembered for each edge node."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from google.protobuf.message import DecodeError

from collector.payloads.message import MOST_ITEMS, Message, TooManyItems
from collector.payloads.sparkplug_schema import payload_type
from footprint.errors import Refusal, quoted
from footprint.labels import counted
from footprint.readings import HISTORICAL, NO_CODE, Quality

_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_BOOLEAN = 11
_QUALITIES = {192: Quality.GOOD, 500: Quality.STALE}
_REBIRTH_EVERY_S = 60
_MOST_NODES = 10_000


@dataclass
class Node:
    names: dict[tuple[str, int], str] = field(default_factory=dict)  # by device and alias
    types: dict[tuple[str, str], int] = field(default_factory=dict)  # by device and name
    birth: int | None = None
    sequence: int | None = None
    reconnected: bool = False
    asked_at: float = -math.inf


def decode(message: Message, payload: bytes) -> None:
    levels = message.topic.split("/")
    if len(levels) < 4 or levels[2] not in ("NBIRTH", "DBIRTH", "NDATA", "DDATA", "NDEATH", "DDEATH"):
        return  # commands, and host applications' STATE
    kind, device, node_name = levels[2], "/".join(levels[4:]), f"{levels[1]}/{levels[3]}"
    try:
        body = payload_type().FromString(payload)
    except DecodeError:
        raise Refusal("the payload is not a Sparkplug B message") from None
    if len(body.metrics) > MOST_ITEMS:
        raise TooManyItems
    nodes = message.channel.nodes
    if node_name not in nodes and len(nodes) >= _MOST_NODES:
        raise Refusal(f"more than {_MOST_NODES:,} edge nodes; narrow the topic")
    if kind == "NBIRTH" or node_name not in nodes:
        nodes[node_name] = Node(birth=_birth_number(body) if kind == "NBIRTH" else None)
    node = nodes[node_name]
    if kind == "NDEATH":
        if node.birth in (None, _birth_number(body)):
            message.events += (("gateway_offline", f"edge node {quoted(node_name)} went offline"),)
            del nodes[node_name]
        return
    _follow_sequence(message, node, node_name, body)
    if kind == "DDEATH":
        message.events += (("gateway_offline", f"device {quoted(f'{node_name}/{device}')} went offline"),)
        return
    if kind == "DBIRTH":
        node.names = {key: name for key, name in node.names.items() if key[0] != device}
    for name, metric in _named(message, node, device, body.metrics, kind.endswith("BIRTH")):
        if not metric.is_null and not metric.is_transient:
            _take(message, node, (levels[3], device, name), metric, body)


def _birth_number(body: Any) -> int | None:
    return next((each.long_value or each.int_value for each in body.metrics if each.name == b"bdSeq"), None)


def _follow_sequence(message: Message, node: Node, node_name: str, body: Any) -> None:
    if not body.HasField("seq"):
        return
    if node.sequence is not None and (missed := (body.seq - node.sequence - 1) % 256):
        message.events += (("sequence_gap", f"edge node {quoted(node_name)}: {counted(missed, 'message')} missed"),)
        if node.reconnected:
            node.names.clear()  # one of those may have been a birth that gave the aliases out anew
    node.sequence, node.reconnected = body.seq, False


def _named(
    message: Message, node: Node, device: str, metrics: Any, birth: bool, prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    for metric in metrics:
        name = prefix + metric.name.decode(errors="replace") if metric.name else None
        if birth and name:
            node.types[device, name] = metric.datatype
            if metric.HasField("alias"):
                node.names[device, metric.alias] = name
        if name is None and metric.HasField("alias"):
            name = node.names.get((device, metric.alias))
        if name is None:
            message.refuse(f"alias {metric.alias} has no name: no birth has been seen that gives one")
            _ask_for_birth(message, node)
        elif not metric.HasField("template_value"):
            yield name, metric
        elif not metric.template_value.is_definition:
            yield from _named(message, node, device, metric.template_value.metrics, birth, f"{name}/")


def _take(message: Message, node: Node, path: tuple[str, str, str], metric: Any, body: Any) -> None:
    _, device, name = path
    tags = ["/".join(filter(None, each)) for each in (path, (device, name), (name,))]
    datatype = node.types.get((device, name)) or metric.datatype
    value: object = None
    if metric.HasField("int_value") or metric.HasField("long_value"):
        value = whole = metric.int_value or metric.long_value
        if bits := _SIGNED_BITS.get(datatype):
            value = (whole + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)
        elif not datatype and whole >= (2**31 if metric.int_value else 2**63) and message.signal_of(tags):
            message.refuse(f"{quoted(name)}: without a birth, {whole} may stand for a negative number")
            return _ask_for_birth(message, node)
    elif metric.HasField("float_value"):
        value = float(str(np.float32(metric.float_value)))  # 7.2, not 7.199999809
    elif metric.HasField("double_value"):
        value = metric.double_value
    elif metric.HasField("boolean_value"):
        value = float(metric.boolean_value)
    elif metric.HasField("string_value"):
        value = metric.string_value.decode(errors="replace")
    properties = dict(zip(metric.properties.keys, metric.properties.values, strict=False))
    quality, code = Quality.GOOD, NO_CODE
    if given := properties.get(b"Quality"):
        code = (given.int_value or given.long_value) % 2**31
        quality = _QUALITIES.get(code, Quality.BAD)
    written_ms = metric.timestamp if metric.HasField("timestamp") else body.timestamp or None
    return message.take(tags, value, written_ms, quality, code, HISTORICAL * metric.is_historical)


def _ask_for_birth(message: Message, node: Node) -> None:
    if message.channel.source.rebirth and message.arrived - node.asked_at >= _REBIRTH_EVERY_S:
        node.asked_at = message.arrived
        command = payload_type()(timestamp=int(message.arrived * 1000))
        command.metrics.add(name=b"Node Control/Rebirth", datatype=_BOOLEAN, boolean_value=True)
        namespace, group, _, node_name = message.topic.split("/")[:4]
        message.commands += ((f"{namespace}/{group}/NCMD/{node_name}", command.SerializeToString()),)
