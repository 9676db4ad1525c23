"""A publisher that costs almost nothing, since it shares the cores with what is measured. paho's is the slower end."""

import socket
import struct
from collections.abc import Iterable
from itertools import islice
from typing import Self

from collector.broker import Broker

BLOCK_MESSAGES = 1000
_CONNECT, _PUBLISH_AT_QOS_1, _DISCONNECT = 0x10, 0x32, 0xE0
_VERSION_3_1_1, _CLEAN_WITH_PASSWORD = 4, 0xC2
_ACCEPTED = b"\x20\x02\x00\x00"
_ACKNOWLEDGEMENTS = b"".join(struct.pack("!BBH", 0x40, 2, number + 1) for number in range(BLOCK_MESSAGES))


class Gateway:
    """Speaks just enough MQTT to publish at QoS 1, a block at a time."""

    def __init__(self, broker: Broker) -> None:
        self._socket = socket.create_connection((broker.host, broker.port), timeout=60)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._answers = self._socket.makefile("rb")
        settings = _text("MQTT") + struct.pack("!BBH", _VERSION_3_1_1, _CLEAN_WITH_PASSWORD, 0)
        names = _text("bench-gateway") + _text(broker.username or "") + _text(broker.password or "")
        self._exchange(_packet(_CONNECT, settings + names), _ACCEPTED)

    def publish(self, messages: Iterable[tuple[str, str]]) -> None:
        """Returns when the broker has acknowledged every one."""
        remaining = iter(messages)
        while block := list(islice(remaining, BLOCK_MESSAGES)):
            packets = [
                _packet(_PUBLISH_AT_QOS_1, _text(topic) + packet_id.to_bytes(2) + payload.encode())
                for packet_id, (topic, payload) in enumerate(block, start=1)
            ]
            self._exchange(b"".join(packets), _ACKNOWLEDGEMENTS[: 4 * len(block)])

    def _exchange(self, packets: bytes, expected: bytes) -> None:
        self._socket.sendall(packets)
        if (answer := self._answers.read(len(expected))) != expected:
            raise ConnectionError(f"the broker did not accept what was sent; its answer begins {answer[:8]!r}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._socket, self._answers:
            self._socket.sendall(_packet(_DISCONNECT, b""))


def _text(text: str) -> bytes:
    encoded = text.encode()
    return len(encoded).to_bytes(2) + encoded


def _packet(first_byte: int, body: bytes) -> bytes:
    header, length = [first_byte], len(body)
    while length > 127:
        header.append(length & 127 | 128)
        length >>= 7
    return bytes((*header, length)) + body
