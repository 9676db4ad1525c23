"""An edge node's message count, 0 to 255, which tells lost messages from those that were only overtaken."""

from dataclasses import dataclass, field

WRAP = 256
REORDER_MESSAGES = 32
REORDER_S = 5.0


@dataclass
class Count:
    last: int | None = None
    awaited: dict[int, float] = field(default_factory=dict)  # skipped numbers, and when each was first missed
    _stray: int | None = None

    def follow(self, number: int, arrived: float) -> int:
        """Take the next number, and return how many messages are lost for certain."""
        stray, self._stray = self._stray, None
        if self.last is None:
            self.last = number
            return 0
        skipped = (number - self.last - 1) % WRAP
        if not skipped:
            self.last = number
            return 0
        if self.awaited.pop(number, None) is not None or number == self.last:
            return 0
        if skipped >= WRAP - REORDER_MESSAGES:
            # Just behind: a late or repeated message, unless the next one counts on from it.
            if stray is None or number != (stray + 1) % WRAP:
                self._stray = number
                return 0
            skipped -= 1
        elif skipped <= REORDER_MESSAGES:
            self.awaited |= {(self.last + step) % WRAP: arrived for step in range(1, skipped + 1)}
            skipped = 0
        self.last = number
        return skipped

    def give_up(self, now: float) -> int:
        """Stop waiting for the messages that are too late to have been overtaken, and return how many."""
        lost = [
            number
            for number, missed_at in self.awaited.items()
            if now - missed_at > REORDER_S or ((self.last or 0) - number) % WRAP > REORDER_MESSAGES
        ]
        for number in lost:
            del self.awaited[number]
        return len(lost)
