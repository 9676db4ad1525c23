"""The tags that no signal takes, each with its latest value and its rhythm, in bounded memory."""

import statistics
from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise

from collector.payloads.message import Channel, Message
from collector.times import message_stamp
from footprint.errors import Refusal
from storage.heard import MOST_NAME_CHARACTERS, MOST_TAGS, Heard

_TIMES_KEPT = 8
_VALUE_CHARACTERS = 60
_GIVES_WAY_AFTER_S = 3600


@dataclass(slots=True)
class _Tag:
    short_tags: tuple[str, ...]
    topic: str = ""
    value: object = None
    unit: str | None = None
    last_at: float = 0.0
    times: deque[float] = field(default_factory=lambda: deque(maxlen=_TIMES_KEPT))

    @property
    def every_s(self) -> float | None:
        gaps_s = [later - earlier for earlier, later in pairwise(sorted(set(self.times)))]
        return statistics.median(gaps_s) if gaps_s else None


class Hearing:
    """Of one topic filter."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        self.tags: dict[str, _Tag] = {}
        self.overflowed = False
        self._changed: set[str] = set()

    def note(self, message: Message, most_tags: int = MOST_TAGS) -> None:
        """Notes the tags in a message that no signal takes, keeping at most `most_tags` in all."""
        if len(message.topic) > MOST_NAME_CHARACTERS:
            return
        last_written, at = None, message.arrived
        for names, value, written_time, unit in message.unused:
            if (tag := self.tags.get(names[0])) is None:
                if len(self.tags) >= most_tags or len(names[0]) > MOST_NAME_CHARACTERS:
                    self.overflowed = True
                    continue
                tag = self.tags[names[0]] = _Tag(tuple(names[1:]))
            if written_time != last_written:
                last_written = written_time
                at = self._instant(written_time, message.arrived)
            tag.topic, tag.last_at = message.topic, message.arrived
            tag.value = value if type(value) is float else _text_of(value)
            if unit:
                tag.unit = unit[:_VALUE_CHARACTERS]
            if not message.retained:
                tag.times.append(at)
            self._changed.add(names[0])

    def _instant(self, written_time: object, arrived: float) -> float:
        """A value's own time tells the rhythm even of a backlog, which arrives all at once."""
        if written_time is None:
            return arrived
        try:
            return message_stamp(written_time, self.channel.source, self.channel.plant.zone, arrived)[0]
        except (Refusal, ValueError, OverflowError):
            return arrived

    def take_changed(self) -> list[Heard]:
        """Those heard since the last call."""
        changed, self._changed = self._changed, set()
        return [self._heard(name) for name in sorted(changed)]

    def all_heard(self) -> list[Heard]:
        return [self._heard(name) for name in self.tags]

    def make_room(self, now: float) -> None:
        """If there were too many tags, forgets those not heard for long, so that new ones can be noted."""
        if self.overflowed:
            self.overflowed = False
            self.tags = {
                name: tag
                for name, tag in self.tags.items()
                if name in self._changed or now - tag.last_at < _GIVES_WAY_AFTER_S
            }

    def _heard(self, name: str) -> Heard:
        tag, source = self.tags[name], self.channel.source
        return Heard(
            topic=tag.topic,
            filter=source.topic,
            format=source.format,
            tag=name,
            value=_text_of(tag.value),
            last_at=tag.last_at,
            every_s=tag.every_s,
            unit=tag.unit,
            short_tags=tag.short_tags,
        )


def _text_of(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, dict | list):
        return "{…}" if isinstance(value, dict) else "[…]"
    return f"{value:.12g}" if isinstance(value, float) else str(value)[:_VALUE_CHARACTERS]
