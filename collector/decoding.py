"""Which decoder a plant's message goes to. No payload makes it raise."""

import logging
from collections.abc import Callable
from functools import lru_cache

from paho.mqtt.client import topic_matches_sub

from collector.payloads import kepware, lorawan, mapped, native, senml, sparkplug, tasmota, thingsboard
from collector.payloads.message import MOST_ITEMS, MOST_PAYLOAD_BYTES, Channel, Message, TooManyItems
from footprint.errors import Refusal
from footprint.plant.connections import MqttSource
from footprint.plant.model import Plant

Decode = Callable[[Message, bytes], None]
log = logging.getLogger(__name__)

_DECODERS: dict[str, Decode] = {
    "json": mapped.decode,
    "value": native.decode_value,
    "sparkplug": sparkplug.decode,
    "kepware": kepware.decode,
    "thingsboard": thingsboard.decode,
    "senml": senml.decode,
    "tasmota": tasmota.decode,
    "things_stack": lorawan.decode_things_stack,
    "chirpstack": lorawan.decode_chirpstack,
}


def native_topic(plant: Plant) -> str:
    return f"outfall/{plant.id}"


class Decoder:
    def __init__(self, plant: Plant, names: dict[str, dict[str, dict[str, str]]] | None = None) -> None:
        self.plant = plant
        self.channels = [Channel(plant, source, (names or {}).get(source.topic, {})) for source in plant.site.mqtt]
        self._routes: list[tuple[str, Channel, Decode]] = []
        for channel in self.channels:
            if channel.source.names_topic:
                self._routes.append((channel.source.names_topic, channel, mapped.decode_names))
            self._routes.append((channel.source.topic, channel, _DECODERS[channel.source.format]))
        own = Channel(plant, MqttSource(topic=f"{native_topic(plant)}/#", format="value"))
        self._routes.append((own.source.topic, own, native.decode))
        self._route = lru_cache(maxsize=4096)(self._find_route)

    def filters(self, sparkplug: bool) -> list[str]:
        wanted = [topic for topic, channel, _ in self._routes if (channel.source.format == "sparkplug") == sparkplug]
        return list(dict.fromkeys(wanted))

    def names(self) -> dict[str, dict[str, dict[str, str]]]:
        """What the next decoder must be given, since queued values may reach it before their names do."""
        return {channel.source.topic: channel.names for channel in self.channels if channel.names}

    def note_reconnection(self) -> None:
        for channel in self.channels:
            for node in list(channel.nodes.values()):
                node.reconnected = True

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
        try:
            if len(payload) > MOST_PAYLOAD_BYTES:
                raise Refusal(f"the payload is larger than {MOST_PAYLOAD_BYTES >> 20} MB; send it in parts")
            if payload:  # an empty one clears a retained value, and is no reading
                route[1](message, payload)
        except TooManyItems:
            message.readings.clear()
            message.refusals = [f"the message has more than {MOST_ITEMS:,} items; send it in parts"]
        except Refusal as refusal:
            message.refuse(str(refusal))
        except Exception as error:  # a message that stopped intake would do so again at every restart
            log.exception("a decoder failed")
            message.refuse(f"Outfall's decoder failed with {type(error).__name__}; please report this message")
        return message
