"""One MQTT message being decoded: its items become readings, or reasons for refusing them."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import msgspec

from collector.clocks import Clocks
from collector.payloads.sparkplug_nodes import Nodes
from collector.times import Stamp, message_stamp
from collector.values import LARGEST, amount_entry, strict_number
from footprint.errors import Refusal, quoted
from footprint.plant.connections import MqttSource
from footprint.plant.model import Plant
from footprint.readings import ARRIVAL_TIME, NO_CODE, Quality, Reading
from footprint.wording import phrase, reworded
from storage.heard import signals_by_tag

MOST_PAYLOAD_BYTES = 8 * 2**20
MOST_ITEMS = 100_000
MOST_NESTING = 32
_decode_json = msgspec.json.Decoder().decode
_new_tuple = tuple.__new__  # half the cost of a named tuple's own constructor

Unused = tuple[Sequence[str], object, object, str | None]  # an item's names, value, written time and unit


class TooManyItems(Exception):
    """Refuses the whole message, where a `Refusal` may refuse one item."""


@dataclass
class Channel:
    """A topic filter of one plant, with what its decoder must remember between messages."""

    plant: Plant
    source: MqttSource
    names: dict[str, dict[str, str]] = field(default_factory=dict)  # by topic, then id; stored
    nodes: Nodes = field(default_factory=Nodes)  # Sparkplug's; stored
    clocks: Clocks = field(default_factory=Clocks)

    def __post_init__(self) -> None:
        signals = self.plant.signals
        self.signal_by_tag = signals_by_tag(self.plant, self.source)
        self.plain = {
            name
            for name, signal in signals.items()
            if (signal.scale, signal.offset) == (1, 0) and not signal.fault_codes and signal.kind != "amount"
        }
        self.on_change = {
            name
            for name, signal in signals.items()
            if signal.holds and signal.on_change is not False and signal.stamped == "start"
        }
        self.plain_by_tag = {tag: name for tag, name in self.signal_by_tag.items() if name in self.plain}


class Message:
    __slots__ = (
        "_amounts", "_items", "_stamp", "_written", "again", "arrived", "awaits", "channel", "commands", "events",
        "local_time", "passed_over", "provides", "readings", "refusals", "renames", "retained", "topic", "unmapped",
        "unused",
    )  # fmt: skip

    def __init__(
        self, channel: Channel, topic: str, arrived: float, retained: bool = False, again: bool = False
    ) -> None:
        self.channel = channel
        self.topic = topic
        self.arrived = arrived
        self.retained = retained
        self.again = again  # it was kept aside, and is read out of its turn
        self.readings: list[Reading] = []
        self.refusals: list[str] = []
        self.unmapped: list[str] = []
        self.unused: list[Unused] = []  # what the unmapped tags carried
        self.events: tuple[tuple[str, str], ...] = ()  # kind and detail
        self.commands: tuple[tuple[str, bytes], ...] = ()  # topic and payload, to publish
        self.renames = False  # it changed what `Decoder.names` gives
        self.passed_over: str | None = None  # why it is not read, though nothing is wrong with it
        self.local_time: float | None = None  # the latest that it wrote without an offset
        self.awaits: str | None = None  # what a later message must provide before this one can be read
        self.provides: str | None = None
        self._items = 0
        self._amounts: dict[tuple[str, float, float], int] = {}
        self._written: object = None
        self._stamp: Stamp = (0.0, 0)

    def signal_of(self, tags: Sequence[str]) -> str | None:
        """The signal of the first of an item's names that the plant file knows."""
        self._items += 1
        if self._items > MOST_ITEMS:
            raise TooManyItems
        for tag in tags:
            if name := self.channel.signal_by_tag.get(tag):
                return name
        self.unmapped.append(tags[0])
        return None

    def take(
        self,
        tags: Sequence[str],
        value: object,
        written_time: object,
        quality: int = 0,
        code: int = NO_CODE,
        flags: int = 0,
        load_id: object = None,
    ) -> None:
        """Adds a value as a reading of the signal that its tags name, or notes it as unused if they name none."""
        if (name := self.signal_of(tags)) is None:
            self.unused.append((tags, value, written_time, None))
            return
        if written_time is None and self.retained:
            return  # a retained value with no time is old news, replayed at every subscription
        try:
            if written_time is None:
                self._written, self._stamp = None, (round(self.arrived, 6), ARRIVAL_TIME)
            elif written_time is not self._written:
                source, zone = self.channel.source, self.channel.plant.zone
                self._stamp, self._written = message_stamp(written_time, source, zone, self.arrived, self), written_time
            at, time_flags = self._stamp
            if type(value) is not float or not -LARGEST < value < LARGEST:
                value = strict_number(value, self.channel.source.decimal)
            entry = 0
            if name not in self.channel.plain:
                value, quality, entry = self._adjusted(name, at, value, quality, load_id)
            self.readings.append(_new_tuple(Reading, (name, at, value, quality, flags | time_flags, entry, code, 0)))
        except Refusal as refusal:
            self.refuse(phrase("{name}: {refusal}", name=name, refusal=refusal))

    def take_row(self, values: dict[str, Any], written_time: object, quality: int, load_id: object) -> None:
        """As `take` for each tag. Once the time is settled, a plain number needs none of its checks."""
        plain = self.channel.plain_by_tag
        readings = self.readings
        is_timed = False
        at, flags = self._stamp
        for tag, value in values.items():
            if is_timed and type(value) is float and -LARGEST < value < LARGEST and tag in plain:
                readings.append(_new_tuple(Reading, (plain[tag], at, value, quality, flags, 0, NO_CODE, 0)))
                self._items += 1
            elif value is not None:
                before = len(readings)
                self.take((tag,), value, written_time, quality, load_id=load_id)
                is_timed = is_timed or len(readings) > before
                at, flags = self._stamp
        if self._items > MOST_ITEMS:
            raise TooManyItems

    def _adjusted(self, name: str, at: float, raw: float, quality: int, load_id: object) -> tuple[float, int, int]:
        signal = self.channel.plant.signals[name]
        value = raw
        if raw in signal.fault_codes:
            quality = Quality.FAULT_CODE
        elif (signal.scale, signal.offset) != (1, 0):
            value = strict_number(f"{raw * signal.scale + signal.offset:.14g}")
        if signal.kind != "amount":
            return value, quality, 0
        occurrence = self._amounts[name, at, value] = self._amounts.get((name, at, value), -1) + 1
        return value, quality, amount_entry(value, occurrence if load_id is None else load_id)

    def note_local_time(self, at: float) -> None:
        if self.local_time is None or at > self.local_time:
            self.local_time = at

    def refuse_whole(self, reason: str) -> None:
        """Drops all that was read from the message, and leaves this as its only reason."""
        self.readings = []
        self.unmapped = []
        self.refusals = [reason]
        self.awaits = None
        self.unused = []

    def refuse(self, reason: str) -> None:
        """Notes why a part of the message cannot be read. It does not raise, and other readings stay."""
        self.refusals.append(reason)

    def objects(self, given: object, what: str, device: str | None = None) -> Iterator[dict[str, Any]]:
        """An object, or each one in a list. Anything else in the list is refused on its own."""
        items = given if isinstance(given, list) else [given]
        if len(items) > MOST_ITEMS:
            raise TooManyItems
        for item in items:
            if isinstance(item, dict):
                yield item
            else:
                self.refuse(_not_an_object(what, quoted(item), device))


def _not_an_object(what: str, item: str, device: str | None) -> str:
    """Worded only on a refusal, so that a good message costs no phrase."""
    if device:
        return phrase("each entry of {device} should be a JSON object, not {item}", device=quoted(device), item=item)
    sentences = {
        "the payload": phrase("the payload should be a JSON object, not {item}", item=item),
        "each entry": phrase("each entry should be a JSON object, not {item}", item=item),
        "each item": phrase("each item should be a JSON object, not {item}", item=item),
        "each name": phrase("each name should be a JSON object, not {item}", item=item),
        "each reading": phrase("each reading should be a JSON object, not {item}", item=item),
        "each record": phrase("each record should be a JSON object, not {item}", item=item),
        "each row": phrase("each row should be a JSON object, not {item}", item=item),
        "each value": phrase("each value should be a JSON object, not {item}", item=item),
    }
    return sentences[what]


def parse_json(payload: bytes) -> Any:
    """The JSON in a payload, with or without a byte order mark; refuses with the cause if it is not JSON."""
    try:
        try:
            return _decode_json(payload)
        except ValueError:
            # The lenient reader lets NaN and 1e999 through, to be refused item by item.
            return json.loads(payload.decode("utf-8-sig"))
    except RecursionError:
        raise Refusal(phrase("the JSON is nested deeper than {most} levels", most=MOST_NESTING)) from None
    except UnicodeDecodeError:
        raise Refusal(phrase("the payload is not UTF-8 text")) from None
    except ValueError as error:
        cause = str(error)
        if isinstance(error, json.JSONDecodeError):
            cause = reworded(cause, phrase("line {line}, column {column}", line=error.lineno, column=error.colno))
        raise Refusal(phrase("the payload is not valid JSON: {cause}", cause=cause)) from None


def leaves(given: object, path: str = "", depth: int = 0) -> Iterator[tuple[str, object]]:
    """Every plain value below an object, with its dotted path."""
    if depth > MOST_NESTING:
        raise Refusal(phrase("the JSON is nested deeper than {most} levels", most=MOST_NESTING))
    if isinstance(given, dict | list):
        for key, value in given.items() if isinstance(given, dict) else enumerate(given):
            yield from leaves(value, f"{path}.{key}" if path else str(key), depth + 1)
    else:
        yield path, given


def at_path(given: Any, path: str | None) -> Any:
    """What stands at a dotted path, or None. A key may itself hold dots, and `*` gathers all of a list."""
    if not path:
        return given
    key, _, rest = path.partition(".")
    if isinstance(given, dict):
        if path in given:
            return given[path]
        return at_path(given[key], rest) if key in given else None
    if isinstance(given, list) and key == "*":
        found = [at_path(item, rest) for item in given]
        return [each for one in found for each in (one if isinstance(one, list) else [one])]
    if isinstance(given, list) and key.isdecimal() and int(key) < len(given):
        return at_path(given[int(key)], rest)
    return None
