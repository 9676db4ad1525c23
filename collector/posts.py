"""Readings that are posted: each payload is decoded and committed as if it had come on `outfall/<plant>`."""

from dataclasses import dataclass

from psycopg.errors import DeadlockDetected
from sqlalchemy import Connection

from collector import retrying, storing
from collector.decoding import Decoder
from collector.feed import Feed
from collector.payloads.message import Message
from footprint.errors import Refusal
from footprint.readings import ARRIVAL_TIME
from storage import intake, plants, posts
from storage.database import WRITE_ERRORS, Database, is_fault_of_data
from storage.plants import Stored
from storage.posts import SOURCE, Version
from storage.writing import Written

LIKE_QOS = 1
_ATTEMPTS = 4
NOTE_SOURCE_EVERY_S = 1.0  # its one row would make a plant's posts commit in single file
_ADDING_UP = ("amount", "interval")


class NoSuchPlant(Exception):
    """It never was, or it has been removed."""


@dataclass(frozen=True)
class Outcome:
    written: Written
    refusals: list[str]
    unknown_signals: list[str]
    warnings: list[str]


@dataclass
class _Served:
    version: Version
    feed: Feed
    noted_at: float = 0.0


class Posts:
    """For any number of threads. Each post is a transaction of its own, under the plant file then in force."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._served: dict[str, _Served] = {}

    def take(self, plant_id: str, payload: bytes, arrived: float, key: str | None = None) -> Outcome:
        """Returns after the commit. With a `key`, readings that have no time get that of its first arrival."""
        attempt, fault = 1, None
        while True:
            try:
                with self.database.transaction() as connection:
                    return self._store(connection, plant_id, payload, arrived=arrived, key=key, fault=fault)
            except Refusal:
                raise
            except WRITE_ERRORS as error:
                if fault is None and is_fault_of_data(error):
                    fault = error
                elif attempt < _ATTEMPTS and isinstance(getattr(error, "orig", error), DeadlockDetected):
                    attempt += 1  # another writer had some of the same readings, in another order
                else:
                    raise

    def last_served(self, plant_id: str) -> tuple[Version, Stored] | None:
        """The plant as the latest post found it."""
        served = self._served.get(plant_id)
        return None if served is None else (served.version, served.feed.stored)

    def _store(
        self,
        connection: Connection,
        plant_id: str,
        payload: bytes,
        arrived: float,
        key: str | None,
        fault: BaseException | None,
    ) -> Outcome:
        served = self._serve(connection, plant_id)
        message = served.feed.decoder.decode_own(payload, arrived)
        if not (message.readings or message.refusals):
            raise Refusal('the body holds no reading; send such as {"ts": 1740816000, "values": {"flow": 1750}}')
        untimed = _untimed_names(message)
        warnings = [detail for _, detail in message.events]
        if untimed and key:
            first = posts.first_arrival(connection, plant_id, key, payload=payload, arrived=arrived)
            message = served.feed.decoder.decode_own(payload, first)
        elif untimed:
            _refuse_what_would_double(message, untimed)
            warnings.append(
                'readings without "ts" got the time of arrival, so a repeat is stored again; '
                'send "ts", or an Idempotency-Key header'
            )
        if fault:
            retrying.refuse_for_database(message, fault)
            message.events = ()
        written, _ = storing.store(connection, [(served.feed, message, payload, LIKE_QOS)])
        if message.refusals:
            posts.keep_aside_once(
                connection, plant_id, message.topic, payload=payload, at=message.arrived if untimed else None
            )
        if message.readings and abs(arrived - served.noted_at) >= NOTE_SOURCE_EVERY_S:
            served.noted_at = arrived
            source = storing.source_of(plant_id, SOURCE, LIKE_QOS, message)
            intake.note_sources(connection, [source._replace(timed=source.timed or bool(key), last_at=arrived)])
        return Outcome(written, list(dict.fromkeys(message.refusals)), list(dict.fromkeys(message.unmapped)), warnings)

    def _serve(self, connection: Connection, plant_id: str) -> _Served:
        if (version := posts.hold_plant(connection, plant_id)) is None:
            self._served.pop(plant_id, None)
            raise NoSuchPlant
        served = self._served.get(plant_id)
        if served is None or served.version != version:
            stored = plants.current(connection, plant_id)
            served = self._served[plant_id] = _Served(version, Feed(stored, Decoder(stored.plant)))
        return served


def _untimed_names(message: Message) -> set[str]:
    """Unknown names too, since they are kept aside and may be read later."""
    known = {reading.signal for reading in message.readings if reading.flags & ARRIVAL_TIME}
    return known | {names[0] for names, _, written_time, _ in message.unused if written_time is None}


def _refuse_what_would_double(message: Message, untimed: set[str]) -> None:
    """A level or a register that is stored twice still gives the same figures. A delivery does not."""
    signals = message.channel.plant.signals
    if adding_up := sorted(name for name in untimed if name in signals and signals[name].kind in _ADDING_UP):
        raise Refusal(
            f'{", ".join(adding_up)}: without "ts", a repeat of this post would count twice. '
            'Send "ts", or an Idempotency-Key header. Nothing was stored'
        )
