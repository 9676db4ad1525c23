"""What a plant's sessions, the writer and the collector's main thread share."""

from collections import deque
from dataclasses import dataclass, field

from collector.decoding import Decoder
from collector.unset_clocks import Record
from storage.plants import Stored


@dataclass(eq=False)
class Feed:
    """One plant's intake. What the network thread notices waits here for another thread to store it."""

    stored: Stored
    decoder: Decoder
    subscribed_before: list[str] | None = None  # of its first session, as stored; None if it has never had one
    events: deque[tuple[str, str]] = field(default_factory=deque)
    commands: deque[tuple[str, bytes]] = field(default_factory=deque)
    dropped: int = 0
    # The filters that the broker has granted to each lasting session. Replaced, never changed.
    granted: list[list[str]] = field(default_factory=list)
    forgone: str | None = None  # a refusal that this plant can do without, in a sentence
    edited: tuple[Stored, Decoder] | None = None  # the latest edit, which the writer may not have reached yet
    record: Record | None = None  # of `stored`; made when the first readings are stored

    @property
    def newest(self) -> tuple[Stored, Decoder]:
        return self.edited or (self.stored, self.decoder)

    def filters(self, sparkplug: bool) -> list[str]:
        return self.newest[1].filters(sparkplug)

    def memory(self) -> dict[str, object]:
        """What the next collector and `status` must know, by the key that it is stored under."""
        return {"filters": self.subscribed_before, "granted": self.granted, "forgone": self.forgone}

    def shares(self) -> list[list[str]]:
        """The filters of each lasting session. One stays where its queue is, and a new one tries the first."""
        wanted = self.filters(sparkplug=False)
        later = [[topic for topic in held if topic in wanted] for held in self.granted[1:]]
        placed = {topic for share in later for topic in share}
        return [[topic for topic in wanted if topic not in placed], *later]

    def note_granted(self, number: int, filters: list[str]) -> None:
        """Notes the filters that the broker has granted to the plant's session of this number."""
        granted = self.granted + [[] for _ in range(number + 1 - len(self.granted))]
        granted[number] = filters
        self.granted = granted
        if number == 0:
            self.subscribed_before = filters
