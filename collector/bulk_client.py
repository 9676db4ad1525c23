"""paho's client, with one system call for many messages in place of four for each.

Every call gives up the interpreter's lock, which the writer thread is slow to hand back.
"""

import io
import struct
from collections.abc import Sequence

from paho.mqtt import client as mqtt

READ_BYTES = 16_384  # a whole TLS record, so that nothing waits where the selector cannot see it


class BulkClient(mqtt.Client):
    _received, _size, _may_receive = io.BytesIO(), 0, False

    def read_available(self) -> None:
        """Handle all that one read from the socket brings."""
        self._received, self._size, self._may_receive = io.BytesIO(), 0, True
        while self.loop_read() == mqtt.MQTT_ERR_SUCCESS and self._received.tell() < self._size:
            pass

    def _sock_recv(self, bufsize: int) -> bytes:
        if data := self._received.read(bufsize):
            return data
        if not self._may_receive:
            raise BlockingIOError
        self._may_receive = False
        block = super()._sock_recv(READ_BYTES)
        self._received, self._size = io.BytesIO(block), len(block)
        return self._received.read(bufsize)

    def acknowledge_all(self, packet_ids: Sequence[int]) -> None:
        packets = b"".join([struct.pack("!BBH", mqtt.PUBACK, 2, packet_id) for packet_id in packet_ids])
        self._packet_queue(mqtt.PUBACK, packets, packet_ids[-1], 1)
