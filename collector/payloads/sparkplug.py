"""Sparkplug B. Names and types come in births, and a value stands until it changes or its sender dies."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

from collector.payloads import sparkplug_wire as wire
from collector.payloads.format import Format
from collector.payloads.message import Message
from collector.payloads.sparkplug_nodes import Birth, Node, loss
from collector.payloads.sparkplug_schema import payload_type
from collector.payloads.sparkplug_sequence import WRAP, Count
from collector.times import Stamp, message_stamp
from footprint import units
from footprint.errors import Refusal, quoted
from footprint.periods import exact_text
from footprint.readings import ARRIVAL_TIME, HISTORICAL, ON_CHANGE, Quality, Reading
from footprint.wording import joined, phrase

_KINDS = frozenset(("NBIRTH", "DBIRTH", "NDATA", "DDATA", "NDEATH", "DDEATH"))
_HOUSEKEEPING = ("bdSeq", "Node Control/", "Device Control/")  # the protocol's own metrics
_REBIRTH_EVERY_S = 60
_TICK_S = 1e-6  # the finest stored time; Sparkplug's own are whole milliseconds


class Sender(NamedTuple):
    group: str
    node: str
    device: str  # empty for the node itself

    @property
    def node_name(self) -> str:
        return f"{self.group}/{self.node}"

    @property
    def key(self) -> str:
        return f"{self.node_name}/{self.device}" if self.device else self.node_name

    @property
    def label(self) -> str:
        if self.device:
            return phrase("device {key}", key=quoted(self.key))
        return phrase("edge node {key}", key=quoted(self.key))

    def tags(self, name: str) -> tuple[str, ...]:
        """The names that a metric may go by in a plant file, the most specific first."""
        if self.device:
            return f"{self.node}/{self.device}/{name}", f"{self.device}/{name}", name
        return f"{self.node}/{name}", name


def decode(message: Message, payload: bytes) -> None:
    levels = message.topic.split("/")
    if len(levels) < 4 or levels[2] not in _KINDS:
        message.passed_over = phrase("only Sparkplug's births, data and deaths are read, not commands or STATE")
        return
    kind = levels[2]
    sender = Sender(levels[1], levels[3], "/".join(levels[4:]))
    body = wire.unpack(payload)
    metrics = wire.flattened(body.metrics)
    if message.again:
        _read_again(message, kind, sender, metrics, body)
        return
    nodes = message.channel.nodes
    node = nodes.named(sender.node_name)
    if kind == "NDEATH":
        _node_death(message, node, sender, body)
        return
    if kind == "NBIRTH":
        message.events += loss(sender.node_name, node.count.give_up(math.inf))
        node.doubt(message.arrived)  # its devices must be born again too
        node.birth_number, node.count, node.away = wire.birth_number(body), Count(), None
    if body.HasField("seq") or node.away:
        _follow_count(message, node, sender, body.seq % WRAP if body.HasField("seq") else None)
    if kind == "DDEATH":
        message.events += (("gateway_offline", phrase("{label} went offline", label=sender.label)),)
        _die(message, node, sender, _device_death_time(message, body))
        return
    if kind.endswith("BIRTH"):
        _be_born(message, node, sender, metrics)
    birth = node.birth_of(sender.device)
    birth.alive = True
    if birth.unconfirmed_at is not None and _contradicts(birth, metrics):
        birth.doubt(message.arrived)
        message.renames = True
        if not sender.device:
            node.birth_number = None  # that of the missed birth is not known
    _take_all(message, sender, birth, metrics, body)
    _follow_times(message, node, body)
    if message.awaits:
        _ask_for_birth(message, node)
    if birth.names and nodes.is_save_due(message.arrived):
        message.renames = True


def _read_again(message: Message, kind: str, sender: Sender, metrics: list[wire.Named], body: Any) -> None:
    if kind.endswith("BIRTH"):
        _take_all(message, sender, _birth_from(metrics), metrics, body)
    elif kind.endswith("DATA"):
        node = message.channel.nodes.by_name.get(sender.node_name, Node())
        birth = node.births.get(sender.device, Birth())
        if _contradicts(birth, metrics, unknown_aliases_too=False):
            birth = Birth()
        _take_all(message, sender, birth, metrics, body)


def _follow_count(message: Message, node: Node, sender: Sender, number: int | None) -> None:
    nodes = message.channel.nodes
    if node.away:
        _return_to(message, node, sender, number)
    if number is not None and (lost := node.count.follow(number, message.arrived)):
        message.events += loss(sender.node_name, lost)
    if node.count.awaited:
        nodes.waiting.add(sender.node_name)
    if nodes.waiting:
        message.events += nodes.overdue(message.arrived)


def _return_to(message: Message, node: Node, sender: Sender, number: int | None) -> None:
    """The first message after an absence. Data does not say which birth it follows, so the count must tell."""
    away, node.away, last = node.away, None, node.count.last
    if last is not None and number == (last + 1) % WRAP:
        return
    is_counted = last is not None and number is not None
    if is_counted:
        detail = phrase(
            "edge node {node_name}: messages were missed while the collector was away",
            node_name=quoted(sender.node_name),
        )
        message.events += (("sequence_gap", detail),)
    node.count.last, message.renames = None, True
    # A node's birth sets the count to 0, and a broker's outage makes every node be born again.
    may_be_reborn = away == "reconnection" or (last is not None and number is not None and number <= last)
    if is_counted and (may_be_reborn or message.channel.source.rebirth):
        node.doubt(message.arrived)
        node.birth_number = None
    else:
        for birth in node.births.values():
            birth.unconfirmed_at = birth.unconfirmed_at or message.arrived


def _contradicts(birth: Birth, metrics: list[wire.Named], unknown_aliases_too: bool = True) -> bool:
    for name, metric in metrics:
        if not metric.HasField("alias"):
            continue
        if (known := birth.names.get(metric.alias)) is None:
            if unknown_aliases_too:
                return True
        elif name not in (None, known) or not wire.fits(metric, birth.types.get(known, 0)):
            return True
    return False


def _birth_from(metrics: list[wire.Named]) -> Birth:
    return Birth(
        names={metric.alias: name for name, metric in metrics if name and metric.HasField("alias")},
        types={name: metric.datatype for name, metric in metrics if name},
    )


def _be_born(message: Message, node: Node, sender: Sender, metrics: list[wire.Named]) -> None:
    earlier = node.birth_of(sender.device)
    birth = _birth_from(metrics)
    if birth.succeed(earlier, message.arrived) and earlier.unconfirmed_at is not None:
        since = exact_text(earlier.unconfirmed_at, message.channel.plant.zone, False)
        detail = phrase(
            "{label} has changed its aliases. If it did so while the collector was away, its readings "
            "since {since} are on the wrong signals: check them, and exclude what is wrong",
            label=sender.label,
            since=since,
        )
        message.events += (("aliases_changed", detail),)
    node.births[sender.device] = birth
    message.provides, message.renames = sender.key, True
    for name, metric in metrics:
        if name and (stated := wire.unit_of(metric)) and (signal := _signal(message, sender.tags(name))):
            _check_unit(message, signal, stated)


def _check_unit(message: Message, name: str, stated: str) -> None:
    """The plant file decides, since only births state a unit and they may be missed. A difference is told."""
    signal = message.channel.plant.signals[name]
    if (signal.scale, signal.offset) != (1, 0) or not units.is_unit(stated):
        return
    with suppress(Refusal):  # an ambiguous unit, such as "ton", contradicts nothing
        if units.conversion(units.as_written(stated, signal.unit), signal.unit) != units.Conversion(1.0):
            detail = phrase(
                "{name} is sent in {stated} according to its gateway, but the plant file has it in {unit}. "
                "Its values are taken as {unit}: mend whichever is wrong",
                name=name,
                stated=quoted(stated),
                unit=signal.unit,
            )
            message.events += (("unit_differs", detail),)


def _node_death(message: Message, node: Node, sender: Sender, body: Any) -> None:
    number = wire.birth_number(body)
    if node.birth_number not in (None, number):
        message.passed_over = phrase("this death's bdSeq is not that of the node's last birth")
        if node.away and number is not None and node.birth_number is not None and number > node.birth_number:
            node.doubt(message.arrived)  # it ends a connection whose birth was missed
            message.renames = True
        return
    message.events += loss(sender.node_name, node.count.give_up(math.inf))
    message.events += (
        ("gateway_offline", phrase("edge node {node_name} went offline", node_name=quoted(sender.node_name))),
    )
    # Its own timestamp is that of the connection, when the node left it with the broker.
    for device in node.births:
        _die(message, node, sender._replace(device=device), (message.arrived, ARRIVAL_TIME))
    node.birth_number, node.count = None, Count()


def _device_death_time(message: Message, body: Any) -> Stamp:
    with suppress(Refusal):  # a death counts even if the clock is wrong
        return _stamp(message, body.timestamp or None)
    return message.arrived, ARRIVAL_TIME


def _die(message: Message, node: Node, sender: Sender, stamp: Stamp) -> None:
    birth = node.births.get(sender.device)
    if birth is None or not birth.alive or message.retained:
        return
    birth.alive = False
    birth.died_at = message.arrived
    message.renames = True
    at = max(_just_before(stamp[0]), round(node.newest_at + _TICK_S, 6))  # the node's clock may be ahead
    signals = {_signal(message, sender.tags(name)) for name in birth.types}
    for signal in sorted(filter(None, signals)):
        if message.channel.plant.signals[signal].holds:
            node.stale_at[signal] = max(at, round(node.stale_at.get(signal, 0) + _TICK_S, 6))
            _mark_stale(message, signal, node.stale_at[signal], stamp[1])


def _follow_times(message: Message, node: Node, body: Any) -> None:
    """A live value that is stamped before the last death is stated again after it, or it would stay stale.

    A birth may give each value the time of its last change, and a node's clock may be behind.
    """
    if node.stale_at:
        sent_at = _just_before(min(body.timestamp / 1000, message.arrived))
        for reading in list(message.readings):
            if reading.flags & HISTORICAL or (stale_at := node.stale_at.pop(reading.signal, None)) is None:
                continue
            if reading.at <= stale_at and reading.flags & ON_CHANGE:
                node.stale_at[reading.signal] = at = max(round(stale_at + _TICK_S, 6), sent_at)
                message.readings.append(reading._replace(at=at))
    for reading in message.readings:
        if reading.at > node.newest_at:
            node.newest_at = reading.at


def _take_all(message: Message, sender: Sender, birth: Birth, metrics: list[wire.Named], body: Any) -> None:
    names = birth.names if birth.doubted_at is None and birth.died_at is None else {}
    for given_name, metric in metrics:
        name = given_name
        if name is None and metric.HasField("alias"):
            name = birth.name_then(metric.alias, message.arrived) if message.again else names.get(metric.alias)
        if name is None:
            _await_birth(
                message,
                sender,
                phrase(
                    "alias {alias} has no name: {why_unnamed}",
                    alias=metric.alias,
                    why_unnamed=_why_unnamed(birth, metric.alias),
                ),
            )
        elif not metric.HasField("template_value"):
            _take(message, sender, birth, (name, metric), body)
        elif given_name is None:
            _take_all(message, sender, birth, wire.members(name, metric), body)


def _why_unnamed(birth: Birth, alias: int) -> str:
    if alias in birth.names:
        return phrase("no birth is known to hold for this message, as one may have been missed")
    return phrase("no birth has been seen that gives one")


def _take(message: Message, sender: Sender, birth: Birth, named: tuple[str, Any], body: Any) -> None:
    name, metric = named
    if metric.is_transient:
        return
    tags = sender.tags(name)
    written_ms = metric.timestamp if metric.HasField("timestamp") else body.timestamp or None
    datatype = metric.datatype or birth.types.get(name, 0)
    if (signal := _signal(message, tags)) is None:
        message.unmapped.append(tags[0])
        if not name.startswith(_HOUSEKEEPING):
            message.unused.append((tags, wire.value_of(metric, datatype), written_ms, wire.unit_of(metric)))
        return
    if name not in birth.types and not message.again:
        birth.types[name], message.renames = 0, True  # so that a death finds it
    flags = HISTORICAL if metric.is_historical else 0
    if metric.is_null:
        _take_null(message, signal, written_ms, flags)
    elif not datatype and wire.needs_type(metric):
        whole = metric.int_value or metric.long_value
        _await_birth(
            message,
            sender,
            phrase("{name}: without a birth, {whole} may stand for a negative number", name=quoted(name), whole=whole),
        )
    else:
        if signal in message.channel.on_change:
            flags |= ON_CHANGE
        quality, code = wire.quality_and_code(metric)
        message.take(tags, wire.value_of(metric, datatype), written_ms, quality, code, flags)


def _take_null(message: Message, signal: str, written_ms: int | None, flags: int) -> None:
    if not message.channel.plant.signals[signal].holds or (written_ms is None and message.retained):
        return
    try:
        at, time_flags = _stamp(message, written_ms)
    except Refusal as refusal:
        message.refuse(phrase("{signal}: {refusal}", signal=signal, refusal=refusal))
    else:
        _mark_stale(message, signal, _just_before(at), flags | time_flags)


def _mark_stale(message: Message, signal: str, at: float, flags: int) -> None:
    if signal in message.channel.on_change:
        flags |= ON_CHANGE
    message.readings.append(Reading(signal, at, 0.0, Quality.STALE, flags))


def _just_before(at: float) -> float:
    """A signal has one value at one time, so a mark leaves its moment free for a real reading."""
    return round(at - _TICK_S, 6)


def _stamp(message: Message, written_ms: int | None) -> Stamp:
    if written_ms is None:
        return message.arrived, ARRIVAL_TIME
    return message_stamp(written_ms, message.channel.source, message.channel.plant.zone, message.arrived)


def _signal(message: Message, tags: tuple[str, ...]) -> str | None:
    for tag in tags:
        if signal := message.channel.signal_by_tag.get(tag):
            return signal
    return None


def _await_birth(message: Message, sender: Sender, reason: str) -> None:
    if not (message.awaits or message.channel.source.rebirth):
        reason = joined([reason, phrase("rebirth = true under [[mqtt]] asks for a birth")], "; ")
    message.refuse(reason)
    message.awaits = sender.key


def _ask_for_birth(message: Message, node: Node) -> None:
    is_due = node.asked_at is None or message.arrived - node.asked_at >= _REBIRTH_EVERY_S
    if message.channel.source.rebirth and is_due:
        node.asked_at = message.arrived
        command = payload_type()(timestamp=int(message.arrived * 1000))
        command.metrics.add(name=b"Node Control/Rebirth", datatype=wire.BOOLEAN, boolean_value=True)
        namespace, group, _, node_name = message.topic.split("/")[:4]
        message.commands += ((f"{namespace}/{group}/NCMD/{node_name}", command.SerializeToString()),)


FORMATS = [
    Format(
        name="sparkplug",
        decode=decode,
        recognises=lambda sample: sample.levels[0] == "spBv1.0" and len(sample.levels) > 1,
        tag_is="`metric`, `device/metric` or `node/device/metric`",
        notes="See [Sparkplug B](#sparkplug-b)",
        time_unit="ms",
        topic_filter=lambda sample: f"spBv1.0/{sample.levels[1]}/#",
    )
]
