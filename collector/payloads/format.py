"""What a module of this package says about its payload format, and the message that discovery shows it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from collector.payloads.message import Message, parse_json
from footprint.errors import Refusal

Decode = Callable[[Message, bytes], None]


class Sample:
    """A message from an unknown sender. Asking for the parts of broken JSON raises a `Refusal`."""

    def __init__(self, topic: str, payload: bytes) -> None:
        self.topic, self.payload = topic, payload
        self.levels = topic.split("/")
        self.is_json = payload.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"{", b"[")

    @cached_property
    def document(self) -> Any:
        """The parsed payload, or None if it is no JSON object or list."""
        return parse_json(self.payload) if self.is_json else None

    @cached_property
    def objects(self) -> list[dict[str, Any]]:
        """The payload's one object, or those in its list."""
        found = objects_in(self.document)
        if self.is_json and not found:
            raise Refusal("the JSON has no object in it, so its values have no names")
        return found

    @property
    def first(self) -> dict[str, Any]:
        """The first of `objects`, or an empty one."""
        return self.objects[0] if self.objects else {}


def objects_in(given: object) -> list[dict[str, Any]]:
    """An object itself, or the objects in a list."""
    items = given if isinstance(given, list) else [given]
    return [item for item in items if isinstance(item, dict)]


@dataclass(frozen=True, kw_only=True)
class Format:
    """A module lists its own in `FORMATS`, where `collector.formats` finds them."""

    name: str  # what `format` says in a plant file
    decode: Decode
    recognises: Callable[[Sample], bool]  # for discovery
    tag_is: str  # this and `notes` are its row in the manual
    notes: str
    # Where a format fixes the unit, milliseconds from a clock stuck in 1970 cannot pass for seconds.
    time_unit: Literal["s", "ms"] | None = None
    topic_filter: Callable[[Sample], str] = lambda sample: sample.topic  # what discovery offers to subscribe to
