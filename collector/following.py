"""Following the stored plants while collecting: which there are, and which version of each is in force."""

import logging
from collections import deque
from collections.abc import Sequence

from collector.backlog import Arrival, Backlog
from collector.decoding import Decoder
from collector.feed import Feed
from collector.storing import Decoded
from collector.writer import Writer
from footprint.errors import Refusal
from storage import plants
from storage.database import Database
from storage.plants import Stored

log = logging.getLogger(__name__)


class Roster:
    """One query for each look, however many plants there are."""

    def __init__(self, database: Database, given: Sequence[Stored], every_plant: bool) -> None:
        self.database = database
        self.plants = {stored.number: stored for stored in given}
        self._ids = None if every_plant else [stored.id for stored in given]
        self._digests = {stored.number: plants.digest_of(stored.plant) for stored in given}

    def look(self) -> None:
        with self.database.transaction() as connection:
            found = plants.to_serve(connection, self._ids)
            for plant_id, number, digest in found:
                if self._digests.get(number) != digest:
                    try:
                        self.plants[number] = plants.current(connection, plant_id)
                    except Refusal as refusal:
                        log.error("its stored plant file cannot be used: %s", refusal, extra={"plant": plant_id})
                    self._digests[number] = digest
        for number in self._digests.keys() - {each.number for each in found}:
            del self._digests[number]
            self.plants.pop(number, None)


class FollowingWriter(Writer):
    """Changes a plant's version between batches, so that a message is decoded and stored under the same one."""

    def __init__(self, database: Database, backlog: Backlog) -> None:
        super().__init__(database, backlog)
        self._edits: deque[tuple[Feed, Stored, Decoder]] = deque()

    def take_up(self, feed: Feed, stored: Stored) -> None:
        decoder = Decoder(stored.plant)
        self._edits.append((feed, stored, decoder))  # before the network can subscribe to a new topic
        feed.edited = stored, decoder

    def _change_versions(self) -> None:
        while self._edits:
            feed, stored, decoder = self._edits.popleft()
            _hand_over(feed.decoder, decoder)
            feed.stored, feed.decoder = stored, decoder
            feed.record = None

    def _decode(self, arrivals: list[Arrival]) -> list[Decoded]:
        self._change_versions()
        return super()._decode(arrivals)

    def _tell_of_overdue(self) -> None:
        self._change_versions()
        super()._tell_of_overdue()


def _hand_over(old: Decoder, new: Decoder) -> None:
    """Births and announced names are sent once, so the new decoder gets what the old one has heard."""
    heard = {(channel.source.topic, channel.source.format): channel for channel in reversed(old.channels)}
    for channel in new.channels:
        if before := heard.pop((channel.source.topic, channel.source.format), None):
            channel.names, channel.nodes = before.names, before.nodes
