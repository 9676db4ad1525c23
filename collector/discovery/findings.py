"""What a stream of messages from unknown senders adds up to, in bounded memory."""

from dataclasses import dataclass, field
from functools import cache

from collector.decoding import DECODERS, read_into
from collector.discovery.json_paths import Recipe
from collector.discovery.recognising import OWN, recognise
from collector.formats import with_time_unit
from collector.hearing import Hearing
from collector.payloads import native
from collector.payloads.message import Channel, Message
from collector.times import message_stamp
from collector.values import PLAIN_NUMBER
from footprint.errors import Refusal
from footprint.periods import DAY_S
from footprint.plant.connections import MqttSource
from footprint.plant.load import parse_plant
from footprint.plant.model import Plant
from storage.heard import MOST_NAME_CHARACTERS, Heard

MOST_TOPICS = 1000
MOST_TAGS = 5000
_MOST_REMARKS = 3  # of a topic
_MOST_SHAPES = 2 * MOST_TOPICS


@dataclass
class Topic:
    name: str
    format: str | None = None
    messages: int = 0
    remarks: list[str] = field(default_factory=list)
    sender: str | None = None

    def remark(self, text: str) -> None:
        """Keeps a remark, once, unless there are too many already."""
        if text not in self.remarks and len(self.remarks) < _MOST_REMARKS:
            self.remarks.append(text)


@cache
def _any_plant() -> Plant:
    return parse_plant('[plant]\nid = "discovery"\ntimezone = "UTC"\n[signals]\n')


class Findings:
    """Messages go through the collector's own decoders, so a tag is listed just as a plant file must name it."""

    def __init__(self) -> None:
        self.topics: dict[str, Topic] = {}
        self.is_cut_short = False
        self._hearings: dict[tuple[str, str, tuple[tuple[str, object], ...]], Hearing] = {}
        self._tag_count = 0

    def add(self, topic_name: str, payload: bytes, arrived: float, retained: bool = False) -> None:
        """Takes in one message. Past the limits on topics it is left out, and `is_cut_short` is set."""
        if (topic := self.topics.get(topic_name)) is None:
            if len(self.topics) >= MOST_TOPICS or len(topic_name) > MOST_NAME_CHARACTERS:
                self.is_cut_short = True
                return
            topic = self.topics[topic_name] = Topic(topic_name)
        topic.messages += 1
        outer = Message(_blank_channel(), topic_name, arrived, retained)
        read_into(outer, self._read, payload)
        for reason in outer.refusals:
            topic.remark(reason)

    def _read(self, outer: Message, payload: bytes) -> None:
        topic = self.topics[outer.topic]
        recipe = recognise(outer.topic, payload)
        if (hearing := self._hearing_for(recipe)) is None:
            self.is_cut_short = True
            return
        message = Message(hearing.channel, outer.topic, outer.arrived, outer.retained)
        read_into(message, native.decode if recipe.format == OWN else DECODERS[recipe.format], payload)
        message.unused = [
            (tags, value, time, recipe.units.get(tags[0], unit)) for tags, value, time, unit in message.unused
        ]
        before = len(hearing.tags)
        hearing.note(message, most_tags=before + MOST_TAGS - self._tag_count)
        self._tag_count += len(hearing.tags) - before
        self.is_cut_short |= hearing.overflowed
        if message.unused or topic.format is None:
            topic.format = recipe.format
        if recipe.sender and topic.sender not in (None, recipe.sender):
            topic.remark("several senders seem to share these tags; give each a topic of its own, or they are mixed")
        topic.sender = recipe.sender
        for remark in (*recipe.remarks, *_remarks_on(message, recipe)):
            topic.remark(remark)

    def _hearing_for(self, recipe: Recipe) -> Hearing | None:
        key = recipe.filter, recipe.format, tuple(recipe.keys.items())
        if key not in self._hearings and len(self._hearings) < _MOST_SHAPES:
            given = {name: list(each) if isinstance(each, tuple) else each for name, each in recipe.keys.items()}
            given |= {"topic": recipe.filter, "format": "value" if recipe.format == OWN else recipe.format}
            self._hearings[key] = Hearing(Channel(_any_plant(), with_time_unit(MqttSource.model_validate(given))))
        return self._hearings.get(key)

    def heard(self) -> list[Heard]:
        """An entry reads one shape, so of a topic's several shapes the one with the most tags is given."""
        best: dict[str, list[Heard]] = {}
        for (topic_filter, payload_format, keys), hearing in self._hearings.items():
            tags = [each._replace(format=payload_format, keys=keys) for each in hearing.all_heard()]
            rival = best.get(topic_filter, [])
            if tags and rival:
                self.topics[tags[0].topic].remark("its messages have several shapes, and an entry reads only one")
            best[topic_filter] = max(rival, tags, key=lambda found: (sum(map(is_number, found)), len(found)))
        return sorted((each for tags in best.values() for each in tags), key=lambda each: (each.topic, each.tag))


@cache
def _blank_channel() -> Channel:
    return Channel(_any_plant(), MqttSource(topic="#", format="value"))


def is_number(heard: Heard) -> bool:
    return bool(PLAIN_NUMBER.fullmatch(heard.value.strip().replace(",", ".")))


def _remarks_on(message: Message, recipe: Recipe) -> list[str]:
    if message.awaits:
        return ["its metrics are named only in a birth; restart the edge node, or have it send one, while listening"]
    if not message.unused:
        return message.refusals[:1] or ([message.passed_over] if message.passed_over else [])
    written_time = message.unused[0][2]
    if written_time is None and message.retained:
        return ["a retained value with no time is not stored; only what is sent afresh is"]
    if written_time is not None and recipe.format != "senml":  # whose small times count from now
        try:  # a day's grace, as the sender's zone is not known
            message_stamp(written_time, message.channel.source, message.channel.plant.zone, message.arrived + DAY_S)
        except Refusal as refusal:
            return [f"its readings would be refused: {refusal}"]
    return [] if recipe.format == OWN else message.refusals[:1]
