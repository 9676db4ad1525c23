"""What is known of Sparkplug's edge nodes and their devices, and the form in which it outlives a restart."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import msgspec

from collector.payloads.sparkplug_sequence import Count
from footprint.errors import Refusal, quoted
from footprint.wording import phrase, plural

_MOST_NODES = 10_000
_MOST_DEVICES = 10_000  # of one node
_SAVE_EVERY_S = 10.0
_SAVES_IN_A_BURST = 32

Events = tuple[tuple[str, str], ...]


@dataclass
class Birth:
    """The metrics of a node or of one device. Times are those of arrival."""

    names: dict[int, str] = field(default_factory=dict)  # by alias
    types: dict[str, int] = field(default_factory=dict)  # by name; 0 for one that only data has named
    changed_at: dict[int, float] = field(default_factory=dict)  # before this, the alias meant something else
    unconfirmed_at: float | None = None  # messages were missed, with no sign that one was a birth
    doubted_at: float | None = None  # there is such a sign
    died_at: float | None = None
    alive: bool = True

    @property
    def ends(self) -> list[float]:
        return [at for at in (self.doubted_at, self.died_at) if at is not None]

    def doubt(self, at: float) -> None:
        if self.doubted_at is None:
            self.doubted_at = at

    def name_then(self, alias: int, arrived: float) -> str | None:
        """What an alias meant in an earlier message, if that can be known."""
        if self.changed_at.get(alias, -math.inf) <= arrived < min(self.ends, default=math.inf):
            return self.names.get(alias)
        return None

    def succeed(self, earlier: "Birth", arrived: float) -> bool:
        """Note which aliases mean something else than in the earlier birth, and return whether any does."""
        changed = [alias for alias, name in earlier.names.items() if self.names.get(alias, name) != name]
        self.changed_at = {alias: at for alias, at in earlier.changed_at.items() if alias in self.names}
        self.changed_at |= dict.fromkeys(changed, max(earlier.ends, default=arrived))
        return bool(changed)


@dataclass
class Node:
    births: dict[str, Birth] = field(default_factory=dict)  # by device; the node's own is under ""
    birth_number: int | None = None  # bdSeq
    count: Count = field(default_factory=Count)
    newest_at: float = 0.0  # the latest time that its readings have stated
    stale_at: dict[str, float] = field(default_factory=dict)  # by signal: deaths that its own clock has not passed
    away: Literal["restart", "reconnection"] | None = None  # why messages since the last may have been missed
    asked_at: float | None = None

    def birth_of(self, device: str) -> Birth:
        """A device's birth, begun empty if it is new; refuses one device too many."""
        if device not in self.births:
            if len(self.births) >= _MOST_DEVICES:
                raise Refusal(
                    phrase("an edge node has more than {most:,} devices; narrow the topic", most=_MOST_DEVICES)
                )
            self.births[device] = Birth()
        return self.births[device]

    def doubt(self, at: float) -> None:
        for birth in self.births.values():
            birth.doubt(at)


class Nodes:
    """Those of one topic filter, by `group/node`."""

    def __init__(self, stored: object = None) -> None:
        try:
            self.by_name = msgspec.convert(stored or {}, dict[str, Node], str_keys=True)
        except msgspec.ValidationError:
            self.by_name = {}  # as if no birth had been seen, which is safe
        for node in self.by_name.values():
            node.away = "restart"
            node.count = Count(node.count.last)
        self.waiting: set[str] = set()  # those with a gap that a late message may yet fill
        self._saved_until = -math.inf

    def stored(self) -> dict[str, Any]:
        """What is known of the nodes, as plain values for JSON."""
        return dict(msgspec.to_builtins(self.by_name, str_keys=True))

    def named(self, name: str) -> Node:
        """The node of this name, begun empty if it is new; refuses one node too many."""
        if name not in self.by_name:
            if len(self.by_name) >= _MOST_NODES:
                raise Refusal(phrase("more than {most:,} edge nodes; narrow the topic", most=_MOST_NODES))
            self.by_name[name] = Node()
        return self.by_name[name]

    def is_save_due(self, now: float) -> bool:
        """Counts are stored with every message of a quiet plant, and every few seconds for a busy one."""
        if self._saved_until > now:
            return False
        self._saved_until = max(self._saved_until, now - _SAVES_IN_A_BURST * _SAVE_EVERY_S) + _SAVE_EVERY_S
        return True

    def overdue(self, now: float) -> Events:
        """Gives up on messages that have been awaited too long, and returns events that tell of them."""
        events: Events = ()
        for name in sorted(self.waiting):
            count = self.by_name[name].count
            events += loss(name, count.give_up(now))
            if not count.awaited:
                self.waiting.discard(name)
        return events


def loss(node_name: str, messages: int) -> Events:
    """The event that tells of a node's missed messages; none if it missed none."""
    if not messages:
        return ()
    return (
        (
            "sequence_gap",
            plural(
                "edge node {node}: {count:,} message missed",
                "edge node {node}: {count:,} messages missed",
                count=messages,
                node=quoted(node_name),
            ),
        ),
    )
