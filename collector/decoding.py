"""Which decoder a plant's message goes to. No payload makes it raise."""

import logging
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from paho.mqtt.client import topic_matches_sub

from collector.clocks import advice
from collector.formats import FORMATS, with_time_unit
from collector.payloads import mapped, native
from collector.payloads.format import Decode as Decode
from collector.payloads.message import MOST_ITEMS, MOST_NESTING, MOST_PAYLOAD_BYTES, Channel, Message, TooManyItems
from collector.payloads.sparkplug_nodes import Events, Nodes
from footprint.errors import Refusal
from footprint.plant.connections import MqttSource
from footprint.plant.model import Plant
from footprint.wording import phrase

log = logging.getLogger(__name__)

DECODERS: dict[str, Decode] = {name: each.decode for name, each in FORMATS.items()}


def native_topic(plant: Plant) -> str:
    return f"outfall/{plant.id}"


def _nodes_key(source: MqttSource) -> str:
    return f"#sparkplug {source.topic}"  # no topic filter starts so


def read_into(message: Message, decode: Decode, payload: bytes, then: Callable[[Message], None] | None = None) -> None:
    """Whatever goes wrong, also in `then`, becomes a refusal of the message."""
    try:
        if len(payload) > MOST_PAYLOAD_BYTES:
            raise Refusal(
                phrase(
                    "the payload is larger than {megabytes} MB; send it in parts", megabytes=MOST_PAYLOAD_BYTES >> 20
                )
            )
        if payload:
            decode(message, payload)
        else:
            message.passed_over = phrase("an empty payload clears a retained value, and is no reading")
        if then:
            then(message)
    except TooManyItems:
        message.refuse_whole(phrase("the message has more than {most:,} items; send it in parts", most=MOST_ITEMS))
    except RecursionError:
        message.refuse_whole(phrase("the payload is nested deeper than {most} levels", most=MOST_NESTING))
    except Refusal as refusal:
        message.refuse_whole(str(refusal))
    except Exception as error:  # a message that stopped intake would do so again at every restart
        log.exception("a decoder failed")
        message.refuse_whole(
            phrase("Outfall's decoder failed with {error}; please report this message", error=type(error).__name__)
        )


class Decoder:
    def __init__(self, plant: Plant, names: dict[str, dict[str, Any]] | None = None) -> None:
        self.plant = plant
        stored = names or {}
        self.channels = [
            Channel(plant, with_time_unit(source), stored.get(source.topic, {}), Nodes(stored.get(_nodes_key(source))))
            for source in plant.site.mqtt
        ]
        self._routes: list[tuple[str, Channel, Decode]] = []
        for channel in self.channels:
            if channel.source.names_topic:
                self._routes.append((channel.source.names_topic, channel, mapped.decode_names))
            self._routes.append((channel.source.topic, channel, DECODERS[channel.source.format]))
        self._own = Channel(plant, MqttSource(topic=f"{native_topic(plant)}/#", format="value"))
        self._routes.append((self._own.source.topic, self._own, native.decode))
        self._route = lru_cache(maxsize=4096)(self._find_route)

    def filters(self, sparkplug: bool) -> list[str]:
        """The topic filters to subscribe to: those of Sparkplug sources, or those of all the others."""
        wanted = [topic for topic, channel, _ in self._routes if (channel.source.format == "sparkplug") == sparkplug]
        return list(dict.fromkeys(wanted))

    def names(self) -> dict[str, dict[str, Any]]:
        """What the next decoder must be given, since queued values may reach it before their names do."""
        names = {channel.source.topic: channel.names for channel in self.channels if channel.names}
        return names | {_nodes_key(each.source): each.nodes.stored() for each in self.channels if each.nodes.by_name}

    def overdue(self, now: float) -> Events:
        """The loss of messages that were still awaited when their sender fell quiet."""
        return tuple(event for channel in self.channels for event in channel.nodes.overdue(now))

    def note_reconnection(self) -> None:
        """Marks every Sparkplug node as having been away, since messages may have been missed."""
        for channel in self.channels:
            for node in list(channel.nodes.by_name.values()):
                node.away = node.away or "reconnection"

    def _find_route(self, topic: str) -> tuple[Channel, Decode] | None:
        return next((route[1:] for route in self._routes if topic_matches_sub(route[0], topic)), None)

    def decode(
        self, topic: str, payload: bytes, arrived: float, retained: bool = False, again: bool = False
    ) -> Message | None:
        """None if the topic is not this plant's. The first entry whose filter matches is used.

        `again` reads a message that was kept aside: it changes nothing that the decoder remembers.
        """
        if (route := self._route(topic)) is None:
            return None
        message = Message(route[0], topic, arrived, retained, again)
        read_into(message, route[1], payload, self._watch_clock)
        return message

    def decode_own(self, payload: bytes, arrived: float) -> Message:
        """As on `outfall/<plant>`, even where a filter of the plant file would take that topic first."""
        message = Message(self._own, native_topic(self.plant), arrived)
        read_into(message, native.decode, payload, self._watch_clock)
        return message

    def _watch_clock(self, message: Message) -> None:
        if (stated_at := message.local_time) is None or message.again or message.retained:
            return
        channel, signal = message.channel, message.readings[0].signal if message.readings else ""
        if hours := channel.clocks.hours_to_tell(message.topic, signal, stated_at, message.arrived):
            source = channel.source if any(channel is each for each in self.channels) else None
            message.events += (
                ("clock_offset", advice(message.topic, hours, source, self.plant.zone, message.arrived)),
            )
