"""Time zones as files name them, and wall-clock times turned into instants by column."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from footprint.errors import Refusal, quoted
from footprint.periods import DAY_S, HOUR_S, MINUTE_S, Floats, Mask
from footprint.wording import phrase

WALL_ZERO = datetime(1970, 1, 1)  # noqa: DTZ001 - wall-clock seconds are counted from here
_OTHER_SPELLINGS = {"MEZ": "CET", "MESZ": "CEST", "OEZ": "EET", "OESZ": "EEST", "МСК": "MSK"}
_HOURS_ANYWHERE = {"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3}
_HOURS_IN_AMERICA = {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_AMERICAN_ZONES = {"E": "America/New_York", "C": "America/Chicago", "M": "America/Denver", "P": "America/Los_Angeles"}
_OFFSET = re.compile(r"(UTC|GMT|MSK|МСК)? ?([-+]) ?(\d{1,2})(?::?([0-5]\d))?(?::00)?")
_STANDARD = re.compile(r"\bLST\b|\bSTANDARD TIME|NORMALZEIT|WINTERZEIT|ЗИМНЕЕ ВРЕМЯ")
_AMERICAN_WORDS = re.compile(r"\b(EASTERN|CENTRAL|MOUNTAIN|PACIFIC)(?: (STANDARD|DAYLIGHT))?(?: TIME|(?=\)|$))")
_REGION = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc|US|Canada)/[\w/+-]+")
_NO_ZONES = {"DST", "TEXT", "LAST", "DAT", "ZEIT", "INT", "SET", "OUT", "LOT", "PLT", "TEST", "UNIT"}


def fixed(offset_s: float) -> tzinfo:
    """A zone that is always this far ahead of UTC."""
    return timezone(timedelta(seconds=offset_s))


def standard_time(zone: tzinfo, year: int) -> tzinfo:
    """The zone without its summer time."""
    return fixed(min(_offset_s(datetime(year, month, 15, tzinfo=zone)) for month in (1, 7)))


def as_setting(zone: tzinfo) -> str:
    """The plant file's line for a fixed offset."""
    hours = _offset_s(WALL_ZERO.replace(tzinfo=zone)) / HOUR_S
    return "`timezone`" if hours % 1 else phrase('timezone = "{name}"', name=f"Etc/GMT{-int(hours):+}")


@lru_cache(maxsize=1024)
def zone_named(written: str, home: tzinfo, year: int) -> tzinfo | None:
    """What a name or an offset means at a plant in the zone `home`; None if that does not settle it."""
    name = written.strip(" ()[]").upper().replace("\u2212", "-")
    name = _OTHER_SPELLINGS.get(name, name)
    if region := _REGION.fullmatch(written.strip(" ()[]")):
        try:
            return ZoneInfo(region[0])
        except (KeyError, ValueError, OSError):
            return None
    if offset := _OFFSET.fullmatch(name):
        seconds = int(offset[3]) * HOUR_S + int(offset[4] or 0) * MINUTE_S
        base_s = 3 * HOUR_S if offset[1] in ("MSK", "МСК") else 0
        return fixed(base_s + (-seconds if offset[2] == "-" else seconds)) if seconds <= 14 * HOUR_S else None
    if re.fullmatch(r"[-+]?\d{1,5}", name):  # a column of offsets, in hours or in seconds
        seconds = int(name) * HOUR_S if abs(int(name)) <= 14 else int(name)
        return fixed(seconds) if seconds == 0 or (HOUR_S <= abs(seconds) <= 14 * HOUR_S and not seconds % 900) else None
    if "/" in name:  # as in CET/CEST: the clocks change
        return _changing_zone([zone_named(part, home, year) for part in name.split("/")], home, year)
    for month in (1, 7):
        if (moment := datetime(year, month, 15, tzinfo=home)).tzname() == name:
            return fixed(_offset_s(moment))
    if name in _HOURS_ANYWHERE:
        return fixed(_HOURS_ANYWHERE[name] * HOUR_S)
    if _STANDARD.fullmatch(name):
        return standard_time(home, year)
    if words := _AMERICAN_WORDS.fullmatch(name):
        name = f"{words[1][0]}{(words[2] or '')[:1]}T"
    if str(home).startswith(("America/", "US/", "Canada/")):
        if name in _HOURS_IN_AMERICA:
            return fixed(_HOURS_IN_AMERICA[name] * HOUR_S)
        if re.fullmatch("[ECMP]P?T", name):
            return ZoneInfo(_AMERICAN_ZONES[name[0]])
    return home if name in ("LOCAL", "LT") else None


def _changing_zone(parts: list[tzinfo | None], home: tzinfo, year: int) -> tzinfo | None:
    if None in parts:
        return None
    offsets = {_offset_s(WALL_ZERO.replace(tzinfo=part)) for part in parts}
    if len(offsets) == 1:
        return parts[0]
    others = ["Europe/Berlin", "Europe/Helsinki", "Europe/Lisbon", *_AMERICAN_ZONES.values()]
    for zone in [home, *map(ZoneInfo, others)]:
        if offsets == {_offset_s(datetime(year, month, 15, tzinfo=zone)) for month in (1, 7)}:
            return zone
    return None


def unsettled(name: str, home: tzinfo) -> str:
    """The message for a zone's name that cannot be placed from the plant's own zone."""
    return phrase(
        "the zone {name} is not known at a plant in {home}; give `timezone` under [file]", name=quoted(name), home=home
    )


class HeadingZone(NamedTuple):
    written: str
    zone: tzinfo
    is_abbreviation: bool = False  # "Time (CET)" often stands over times that do follow summer time


def zone_in_heading(heading: str, home: tzinfo, year: int) -> HeadingZone | None:
    text = " ".join(heading[:200].replace("\u2212", "-").split())
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", text)
    upper = spaced.upper()
    stated = (
        _REGION.search(text)
        or re.search(r"(?:UTC|GMT|MSK|МСК) ?[-+] ?\d[\d:]*|(?<![\w:])[-+]\d\d:?\d\d\b", upper)
        or _AMERICAN_WORDS.search(upper)
        or _STANDARD.search(upper)
        or re.search(r"UTC|\bGMT\b(?!/)", upper)
    )
    if stated:
        if (zone := zone_named(stated[0], home, year)) is None:
            raise Refusal(
                phrase("in the heading {text}, {unsettled}", text=quoted(text), unsettled=unsettled(stated[0], home))
            )
        return HeadingZone(stated[0], zone)
    for word in [*re.findall(r"\b[A-Z]{3,4}/[A-Z]{3,4}\b", upper), *re.findall(r"\b[^\W\d]{2,4}\b", spaced)]:
        if word in ("wet", "Wet", "west", "West") or word.upper() == "LT" or (len(word) == 2 and not word.isupper()):
            continue
        if zone := zone_named(word, home, year):
            return HeadingZone(word, zone, is_abbreviation=True)
        if word not in _NO_ZONES and re.search(rf"[(\[]{word}[)\]]", text) and re.fullmatch("[A-Z]{2,3}T", word):
            raise Refusal(
                phrase("in the heading {text}, {unsettled}", text=quoted(text), unsettled=unsettled(word, home))
            )
    return None


class Instants(NamedTuple):
    """Of wall-clock times. `first` is before `second` in the hour that autumn repeats, after it in spring's gap."""

    first: Floats
    second: Floats
    on_change_day: Mask


def instants(wall_s: Floats, zone: tzinfo) -> Instants:
    """The zone is asked once for each day, and for each minute only on the days when its clocks change."""
    if isinstance(zone, timezone) or not len(wall_s):
        at = wall_s - _offset_s(WALL_ZERO.replace(tzinfo=zone or UTC))
        return Instants(at, at.copy(), np.zeros(len(at), np.bool_))
    day = np.floor(wall_s / DAY_S)
    run_starts = np.flatnonzero(np.diff(day, prepend=np.inf))
    days, which = np.unique(day[run_starts], return_inverse=True)
    ends = np.array([_day_offsets_s(each, zone) for each in days.tolist()])[which]
    run_lengths = np.diff(run_starts, append=len(day))
    first = wall_s - np.repeat(ends[:, 0], run_lengths)
    second = first.copy()
    changing = np.repeat(ends[:, 0] != ends[:, 1], run_lengths)
    if changing.any():
        minutes, which = np.unique(wall_s[changing] // MINUTE_S * MINUTE_S, return_inverse=True)
        offsets = np.array([offsets_s(each, zone) for each in minutes.tolist()])[which]
        first[changing], second[changing] = wall_s[changing] - offsets[:, 0], wall_s[changing] - offsets[:, 1]
    return Instants(first, second, changing)


def offsets_s(wall_s: float, zone: tzinfo) -> tuple[float, float]:
    """A wall-clock time's offset before and after a change of the clocks that touches it."""
    local = (WALL_ZERO + timedelta(seconds=wall_s)).replace(tzinfo=zone)
    return _offset_s(local), _offset_s(local.replace(fold=1))


@lru_cache(maxsize=16_384)
def _day_offsets_s(day: float, zone: tzinfo) -> tuple[float, float]:
    return offsets_s(day * DAY_S, zone)[0], offsets_s((day + 1) * DAY_S - 1, zone)[1]


def _offset_s(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()).total_seconds()
