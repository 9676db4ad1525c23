"""The keys `until` and `stamped` of Outfall's own payloads, which say what stretch of time a value is about."""

from typing import Any

from collector.payloads.message import Message
from collector.times import message_stamp
from footprint.errors import Refusal, quoted
from footprint.periods import ONE_DAY, dated_day, midnight
from footprint.readings import ARRIVAL_TIME, DATE_ONLY, STAMPED_END, STAMPED_START, Reading
from footprint.stretches import LONGEST_STATED_S, stated_length_s
from footprint.wording import phrase

_STAMPED = {"start": STAMPED_START, "end": STAMPED_END}


def add_stretch(message: Message, item: dict[str, Any], first: int) -> None:
    """To the readings that this item gave, from number `first` on. If it is unclear, they are refused."""
    taken = message.readings[first:]
    if not taken:
        return
    del message.readings[first:]
    try:
        flag, length_s = _flag(item.get("stamped")), _length_s(message, item.get("until"), taken[0])
        if length_s and flag == STAMPED_END:
            raise Refusal(phrase('with "until", "ts" is the start, so "stamped" cannot be "end"'))
    except Refusal as refusal:
        message.refuse(phrase("{names}: {refusal}", names=", ".join(each.signal for each in taken), refusal=refusal))
    else:
        message.readings += [each._replace(flags=each.flags | flag, length_s=length_s) for each in taken]


def _flag(stamped: object) -> int:
    if stamped is None:
        return 0
    if not isinstance(stamped, str) or stamped not in _STAMPED:
        raise Refusal(phrase('"stamped" is "start" or "end", not {stamped}', stamped=quoted(stamped)))
    return _STAMPED[stamped]


def _length_s(message: Message, until: object, reading: Reading) -> int:
    if until is None:
        return 0
    if reading.flags & ARRIVAL_TIME:
        raise Refusal(phrase('"until" needs "ts", the start of the stretch'))
    zone = message.channel.plant.zone
    end, flags = message_stamp(until, message.channel.source, zone, reading.at + LONGEST_STATED_S)
    if flags & DATE_ONLY:
        end = midnight(dated_day(end, zone) + ONE_DAY, zone)
    return stated_length_s(reading.at, end, f'"until" {quoted(until)}')
