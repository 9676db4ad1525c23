"""paho's client, with one system call for many messages in place of four for each, and a short way through them.

Every call gives up the interpreter's lock, which the writer thread is slow to hand back. And paho spends three times as
long on unpacking a message as Outfall does on decoding it. `_sock_recv` and `_packet_queue` are private to paho.
"""

import io
import struct
from collections.abc import Sequence

from paho.mqtt import client as mqtt

READ_BYTES = 65_536  # at least a whole TLS record, so that nothing waits where the selector cannot see it
_REPEAT, _QOS_1, _RETAINED = 0x08, 0x02, 0x01  # in a packet's first byte
_ALL_BUT_THOSE = 0xFF ^ (_REPEAT | _QOS_1 | _RETAINED)
_MORE_FOLLOWS = 0x80  # in each byte of a length

# Packet id, QoS, topic, payload, whether it is retained, and whether the broker has sent it before.
Published = tuple[int, int, str, bytes, bool, bool]


class BulkClient(mqtt.Client):
    _received = io.BytesIO()
    _size = 0
    _may_receive = False

    def read_available(self) -> None:
        """Handle all that one read from the socket brings."""
        self._received = io.BytesIO()
        self._size = 0
        self._may_receive = True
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

    def with_following(self, message: mqtt.MQTTMessage) -> list[Published]:
        """This message and those straight after it in the same read, which paho will then not see.

        Only for `on_message`, where paho is sure to be between two packets.
        """
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        first = (message.mid, message.qos, topic, bytes(message.payload), message.retain, message.dup)
        has_properties = self.protocol == mqtt.MQTTv5
        following, end = _unpack(self._received.getvalue(), self._received.tell(), has_properties)
        self._received.seek(end)
        return [first, *following]

    def acknowledge_all(self, packet_ids: Sequence[int]) -> None:
        """Queues the PUBACKs of one or more messages as a single write."""
        packets = b"".join([struct.pack("!BBH", mqtt.PUBACK, 2, packet_id) for packet_id in packet_ids])
        self._packet_queue(mqtt.PUBACK, packets, packet_ids[-1], 1)


def _unpack(block: bytes, start: int, has_properties: bool) -> tuple[list[Published], int]:
    """The ordinary messages from `start` on, and where they end.

    It stops at whatever is left to paho: another kind of packet, QoS 2, and one that is cut off, long or malformed.
    """
    found: list[Published] = []
    size = len(block)
    while start + 4 < size and (flags := block[start]) & _ALL_BUT_THOSE == mqtt.PUBLISH:
        length, body = block[start + 1], start + 2
        if length & _MORE_FOLLOWS:
            if block[body] & _MORE_FOLLOWS:
                break
            length, body = length - _MORE_FOLLOWS + (block[body] << 7), body + 1
        end = body + length
        topic_end = body + 2 + (block[body] << 8 | block[body + 1])
        qos = 1 if flags & _QOS_1 else 0
        payload_start = topic_end + 2 if qos else topic_end
        if end > size or payload_start > end:
            break
        packet_id = block[topic_end] << 8 | block[topic_end + 1] if qos else 0
        if has_properties:  # of which the collector reads none
            if payload_start == end or block[payload_start] & _MORE_FOLLOWS:
                break
            payload_start += 1 + block[payload_start]
        try:
            topic = block[body + 2 : topic_end].decode()
        except UnicodeDecodeError:
            break
        if not topic or payload_start > end or (qos and not packet_id):
            break
        found.append((packet_id, qos, topic, block[payload_start:end], flags & _RETAINED != 0, flags & _REPEAT != 0))
        start = end
    return found, start
