"""The ways of writing a time. They are matched against a cell's shape: its text with every digit made a 0."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

Grammar = Literal["time", "clock", "parts"]  # a date with or without a clock, a clock alone, or joined columns
Fields = dict[str, tuple[int, int]]  # where each part stands in the shape

_MONTH_NAMES = (
    "jan янв ene jän|feb фев fév|mar мар mär mrz|apr апр abr avr|may май мая mai|jun июн|jul июл|aug авг ago|"
    "sep сен|oct окт okt|nov ноя|dec дек dez dic déc"
)
MONTHS = {name: n for n, names in enumerate(_MONTH_NAMES.split("|"), 1) for name in names.split()}
_NAME = rf"(?P<name>(?:{'|'.join(MONTHS)})[^\W\d_]{{0,6}})\.?"
_WEEKDAY = (
    r"(?:(?:(?:mon|tue|wed|thu|fri|sat|sun|die|mit|don|fre|sam|son)[a-z]{0,7}|mo|di|mi|do|fr|sa|so|пн|вт|ср|чт|пт|сб|вс)"
    r"[.,\s]+)?"
)
_YEAR = r"(?P<year>0000|00)"
_ZONE = (
    r"(?:\s*(?:utc|gmt)?\s?(?P<sign>[-+])(?P<offset_hour>00?)(?::?(?P<offset_minute>00))?"
    r"(?:\s?\[[\w/+-]+\]|\s\(?[a-z]{3,5}\)?)?"
    r"|\s*\(?(?P<zone>z|(?![ap]m\b)[a-z]{2,5}(?:/[a-z_/]+)?|мск|[a-z]+/[a-z_/]+|[a-z ]{7,24} time)\)?)?"
)
_HALF = r"(?P<half>[ap])\.?m\.?"
_CLOCKS = (
    rf"(?P<hour>00?)[:.](?P<minute>00)(?:[:.](?P<second>00)(?:[.,:](?P<fraction>0+))?)?(?:\s*{_HALF}|\s*(?:uhr|h|ч))?",
    rf"(?P<hour>00?)\s*{_HALF}",
)
_PACKED_CLOCK = r"(?P<hour>00?)(?P<minute>00)(?:(?P<second>00)(?:[.,](?P<fraction>0+))?)?"
_DATES = (
    r"(?P<year>0000)[-./ ] ?(?P<month>00?)[-./, ]+(?P<day>00?)",
    rf"(?P<first>00?)(?P<mark>[-./ ]) ?(?P<next>00?)[-./, ]+{_YEAR}",
    rf"(?P<year>0000)[-./ ] ?{_NAME}[-./, ]+(?P<day>00?)",
    rf"(?P<day>00?)(?:st|nd|rd|th)?[-./ ]? ?{_NAME}[-./, ]*{_YEAR}",
    rf"{_NAME}[-./ ] ?(?P<day>00?)(?:st|nd|rd|th)?[-./, ]+{_YEAR}",
)
_PACKED_DATE = r"(?P<year>0000)(?P<month>00)(?P<day>00)"
_WHOLE_MONTHS = (
    r"(?P<year>0000)[-/](?P<month>00)",
    r"(?P<month>00?)[-./](?P<year>0000)",
    rf"{_NAME}[-/, ]*(?P<year>0000)(?: ?г\.?)?",
    rf"(?P<year>0000)[-/ ]{_NAME}",
)
_SPELLINGS: dict[Grammar, list[str]] = {
    "time": [
        r"(?P<number>0{5,14}(?:[.,]0+)?)",
        *(rf"{_WEEKDAY}{day}(?: ?г?\.| г)?(?:(?:[t_,\s]+| at ){clock}{_ZONE})?" for clock in _CLOCKS for day in _DATES),
        *(rf"{_PACKED_DATE}[t_ ]{clock}{_ZONE}" for clock in (_PACKED_CLOCK, _CLOCKS[0])),
        rf"{_WEEKDAY}{_NAME} +(?P<day>00?) {_CLOCKS[0]}{_ZONE} (?P<year>0000)",
        *_WHOLE_MONTHS,
    ],
    "clock": [
        *(clock + _ZONE for clock in _CLOCKS),
        r"(?P<hour>00?)(?:\.0)?",
        r"(?P<hour>00?)(?P<minute>00)(?P<second>00)?",
        r"(?P<hour>00?)(?:\.0)?:(?P<minute>00?)(?:\.0)?(?::(?P<second>00?)(?:\.(?P<fraction>0+))?)?",
        r"0[.,](?P<day_fraction>0{3,})",
    ],
    "parts": [rf"{_YEAR}(?:\.0)?\|(?:(?P<month>00?)(?:\.0)?|{_NAME})(?:\|(?P<day>00?)(?:\.0)?)?"],
}
_BETWEEN = re.compile(r"\s+(?:to|through|thru|until|bis|по|до)\s+|\s*(?:[-\u2013\u2014/~]|\.\.)\s*", re.IGNORECASE)
_FROM = re.compile(r"(?:from|von|vom|с|от)\s+", re.IGNORECASE)
_DIRECTIVES = {
    "Y": "(?P<year>0000)", "m": "(?P<month>00?)", "d": "(?P<day>00?)", "H": "(?P<hour>00?)", "M": "(?P<minute>00?)",
    "S": "(?P<second>00?)", "f": "(?P<fraction>0+)", "I": "(?P<hour>00?)", "p": _HALF, "y": "(?P<year>00)",
    "b": _NAME, "B": _NAME, "Z": r"(?P<zone>[a-z]{1,5})",
    "z": r"(?:(?P<sign>[-+])(?P<offset_hour>00):?(?P<offset_minute>00)|(?P<zone>z))",
}  # fmt: skip
MOST_CHARACTERS = 120


class Spelling(NamedTuple):
    start: Fields
    end: Fields | None = None  # of a range in one cell


@lru_cache(maxsize=4096)
def spelling_of(shape: str, grammar: Grammar) -> Spelling | None:
    """Where the parts of a time stand in texts of this shape; None if it is not the shape of a time."""
    if len(shape) > MOST_CHARACTERS or "0" not in shape:
        return None
    begin = len(shape) - len(shape.lstrip())
    stop = len(shape.rstrip())
    if opening := _FROM.match(shape, begin):
        begin = opening.end()
    whole = _fields(shape, begin, stop, grammar)
    # After a clock without seconds, "-01:00" may be an offset or the end of a range: its digits tell.
    if whole and not ("sign" in whole and "offset_minute" in whole and "second" not in whole):
        return Spelling(whole)
    for between in _BETWEEN.finditer(shape, begin, stop):
        start = _fields(shape, begin, between.start(), grammar)
        end = start and _fields(shape, between.end(), stop, grammar)
        if start and not end and "hour" in start and ":" in shape[between.end() :]:
            end = _fields(shape, between.end(), stop, "clock")
        if start and end and "number" not in start | end:
            if whole and between[0] == "-":
                is_iso = "0T0" in shape
                return Spelling(whole) if is_iso else Spelling(whole | {"or_end": whole["sign"]})
            return Spelling(start, end)
    return Spelling(whole) if whole else None


def _fields(shape: str, begin: int, stop: int, grammar: Grammar) -> Fields | None:
    for spelling in _SPELLINGS[grammar]:  # compiled as they are needed: most files need the first two
        if match := re.compile(spelling, re.IGNORECASE).fullmatch(shape, begin, stop):
            return _spans(match)
    return None


def _spans(match: re.Match[str]) -> Fields:
    return {name: match.span(name) for name, text in match.groupdict().items() if text is not None}


def _pattern_of(piece: str) -> str:
    if piece[0] == "%":
        return _DIRECTIVES[piece[1]]
    return r"\s+" if piece.isspace() else re.escape(piece)


def spelling_by_format(shape: str, time_format: str) -> Spelling | None:
    """None also where the format has a directive that only `strptime` knows."""
    pieces = re.findall(r"%.|\s+|.", time_format)
    if any(piece[0].isdigit() or (piece[0] == "%" and piece[1:] not in _DIRECTIVES) for piece in pieces):
        return None
    pattern = "".join(_pattern_of(piece) for piece in pieces)
    try:
        match = re.fullmatch(rf"\s*{pattern}\s*", shape, re.IGNORECASE)
    except re.error:
        return None
    fields = _spans(match) if match else {}
    return Spelling(fields) if "year" in fields and fields.keys() & {"month", "name"} else None
