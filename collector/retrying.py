"""Reading messages that were kept aside again, as of when they arrived."""

from dataclasses import dataclass, field

from sqlalchemy import Connection

from collector.decoding import Decoder
from collector.payloads.message import Message
from collector.unset_clocks import ACCEPTANCE, Record, year_of
from footprint.labels import counted
from footprint.wording import joined, phrase
from storage import intake, writing
from storage.database import WRITE_ERRORS, cause_of, is_fault_of_data
from storage.intake import Refused
from storage.plants import Stored
from storage.writing import Written

_MOST_REASONS = 5


@dataclass
class Retried:
    taken: int = 0
    left: int = 0
    written: Written = field(default_factory=Written)

    def summary(self) -> str:
        return (
            f"{counted(self.taken, 'message')} taken, {self.left:,} still kept aside: "
            f"{counted(self.written.stored, 'reading')} stored, {self.written.repeated:,} already there, "
            f"{self.written.conflicts:,} in conflict"
        )


def reason_of(message: Message) -> str:
    """A message's first few different refusals, as one text."""
    reasons = list(dict.fromkeys(message.refusals))
    more = [phrase("and {count} more", count=len(reasons) - _MOST_REASONS)] if len(reasons) > _MOST_REASONS else []
    return joined(reasons[:_MOST_REASONS] + more, "; ")


def hold_back_strays(message: Message, record: Record, stray_years: set[int]) -> None:
    """Take the readings of those years out of the message, and refuse it for them."""
    if strays := [reading for reading in message.readings if year_of(reading) in stray_years]:
        message.readings = [reading for reading in message.readings if year_of(reading) not in stray_years]
        message.refusals.insert(0, record.reason(strays[0]))
        message.awaits = message.awaits or ACCEPTANCE


def refuse_for_database(message: Message, error: BaseException) -> None:
    """Drops a message's readings, and gives the database's error as its first reason."""
    message.readings = []
    message.refusals.insert(0, phrase("the database cannot take it: {cause}", cause=cause_of(error)))


def retry(connection: Connection, stored: Stored, accept_old: bool = False) -> Retried:
    """All of a plant's kept messages, under its plant file and the names that its collector has stored."""
    decoder = Decoder(stored.plant, intake.recall(connection, stored.id).get("names"))
    return read_again(connection, stored, decoder, accept_old=accept_old)


def read_again(
    connection: Connection, stored: Stored, decoder: Decoder, awaiting: str | None = None, accept_old: bool = False
) -> Retried:
    """Oldest first. One that is taken whole leaves the list, and any other stays with its present reason."""
    retried, record = Retried(), Record(stored)
    for kept in intake.each_refused(connection, stored.id, awaiting):
        message = None if kept.cut else decoder.decode(kept.topic, kept.payload, kept.at, kept.retained, again=True)
        if message is None or not (message.readings or message.refusals):
            retried.left += 1  # it must not vanish just because nothing reads it any more
            continue
        if not accept_old:
            hold_back_strays(message, record, record.stray_years(connection, message.readings, kept.at))
        retried.written.add(_store(connection, stored, message))
        _settle(connection, kept, message, retried)
    return retried


def _store(connection: Connection, stored: Stored, message: Message) -> Written:
    if not message.readings:
        return Written()
    try:
        with connection.begin_nested():
            return writing.write(connection, [(stored, message.readings)])
    except WRITE_ERRORS as error:
        if not is_fault_of_data(error):
            raise
        refuse_for_database(message, error)
        return Written()


def _settle(connection: Connection, kept: Refused, message: Message, retried: Retried) -> None:
    if message.refusals:
        intake.refuse_again(connection, kept._replace(reason=reason_of(message), awaits=message.awaits))
        retried.left += 1
    else:
        intake.forget_refused(connection, kept)
        retried.taken += 1
