"""Messages on their way from the network thread to the writer, and their acknowledgements on the way back."""

import socket
import threading
import time
from collections import deque
from contextlib import suppress
from operator import itemgetter
from typing import Protocol

from collector.feed import Feed
from collector.trickle import GATHER_S, Trickle

MOST_HELD_BYTES = 64 * 2**20
MOST_BATCH_MESSAGES = 5000
MOST_BATCH_BYTES = 2**20
OVERHEAD_BYTES = 400  # what Python spends on holding one message
_ARRIVALS_APART_S = 2e-6  # still apart when rounded to the stored microseconds
_CLOCK_SET_BACK_S = 1.0


class Receiver(Protocol):
    """The session that a message came through."""

    feed: Feed

    def acknowledge(self, connection: int, packet_ids: list[int]) -> None: ...


# The session, its connection's number, packet id, QoS, topic, payload, retained, and time of arrival.
Arrival = tuple[Receiver, int, int, int, str, bytes, bool, float]


class Backlog:
    def __init__(self) -> None:
        self.waiting: deque[Arrival] = deque()
        self.committed: deque[list[Arrival]] = deque()
        self.held_bytes = 0  # changed by the network thread only
        self._next_arrival_at = 0.0  # likewise
        self._trickle = Trickle()
        self.has_work = threading.Event()
        self.wake_up, self._waker = socket.socketpair()
        self._waker.setblocking(False)

    @property
    def is_full(self) -> bool:
        return self.held_bytes > MOST_HELD_BYTES

    def times_of_arrival(self, how_many: int) -> list[float]:
        """For messages that came in one read. Each is later than the last, or readings with no time would collide."""
        first = time.time()
        if first < self._next_arrival_at < first + _CLOCK_SET_BACK_S:
            first = self._next_arrival_at
        self._next_arrival_at = first + how_many * _ARRIVALS_APART_S
        return [first + number * _ARRIVALS_APART_S for number in range(how_many)]

    def take(self, wait_s: float) -> list[Arrival]:
        """Whatever is there; in a trickle, after a moment. Awaiting a full batch would stall on a broker's window."""
        if not self.waiting:
            self.has_work.wait(wait_s)
        if self._trickle.is_on:
            time.sleep(GATHER_S)
        self.has_work.clear()
        batch, size = [], 0
        for _ in range(min(len(self.waiting), MOST_BATCH_MESSAGES)):
            batch.append(arrival := self.waiting.popleft())
            if (size := size + len(arrival[5])) > MOST_BATCH_BYTES:
                break
        self._trickle.note(map(itemgetter(0), batch), time.monotonic())
        return batch

    def done(self, batch: list[Arrival]) -> None:
        """Hands a committed batch back to the network thread, which acknowledges it."""
        self.committed.append(batch)
        self.wake()

    def wake(self) -> None:
        """Wakes the network thread from its wait on the sockets."""
        with suppress(BlockingIOError):
            self._waker.send(b"!")

    def close(self) -> None:
        self.wake_up.close()
        self._waker.close()
