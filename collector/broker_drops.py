"""Mosquitto's count of the messages that it has thrown away, which no publisher is told of."""

import secrets
from typing import Any

from paho.mqtt import client as mqtt

from collector.broker import Broker

_TOPIC = "$SYS/broker/publish/messages/dropped"


class BrokerDrops:
    """On a connection of its own, since some brokers end one that asks for a topic they do not allow."""

    def __init__(self, broker: Broker) -> None:
        self.count: int | None = None
        self._client = broker.client(mqtt.Client, f"outfall~drops~{secrets.token_hex(4)}", lasting=False)
        self._client.reconnect_delay_set(1, 600)
        self._client.on_connect = lambda client, *_: client.subscribe(_TOPIC)
        self._client.on_message = self._counted

    def _counted(self, _: mqtt.Client, __: Any, message: mqtt.MQTTMessage) -> None:
        if message.payload.isdigit() and len(message.payload) < 20:
            self.count = int(message.payload)

    def __enter__(self) -> None:
        self._client.loop_start()

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()
