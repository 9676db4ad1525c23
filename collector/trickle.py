"""Telling when a commit had better wait a moment: many plants send a message each, and none sends many."""

from collections import Counter
from collections.abc import Iterable

GATHER_S = 0.1
_COUNTED_OVER_S = 1.0
_FEWEST_SENDERS = 10
# Fewer than the commits of a second, so that a queue shows even behind a broker that sends one message at a time.
_MOST_FROM_ONE = 6


class Trickle:
    """A commit for each such message would cost a large fleet most of a core."""

    def __init__(self) -> None:
        self.is_on = False
        self._messages: Counter[object] = Counter()
        self._since = 0.0

    def note(self, senders: Iterable[object], now: float) -> None:
        """Give the sender of each message of a batch."""
        self._messages.update(senders)
        if now - self._since >= _COUNTED_OVER_S:
            self.is_on = len(self._messages) >= _FEWEST_SENDERS and max(self._messages.values()) <= _MOST_FROM_ONE
            self._messages.clear()
            self._since = now
