"""What a heading or tag says besides its name: a unit, or a remark."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from footprint import units

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
_TAIL = re.compile(r",\s*|\s+(?:in|в|/|-|–)\s+")
_REMARK = re.compile(
    r"avg|av|ave|average|mean|median|sum|total|net|gross|raw|calc\w*|meas\w*|est\w*|actual|lab|online|scada|manual|"
    r"daily|hourly|weekly|monthly|in|out|inf|eff|influent|effluent|inlet|outlet|final|primary|secondary|filtered|"
    r"soluble|dissolved|composite|grab|import\w*|export\w*|delivered|received|north|south|east|west|old|new|main|"
    r"\d+-day|t[nps]|tkn|[tv]ss|vs|c?bod\d?|cod|toc|csb|bsb\d?|(?:nh[34]|no[23x]|po4)(?:-[np])?|хпк|бпк\w*|"
    r"dry|wet|value|usage|pv|n|p|\w*(?:zulauf|ablauf|wert)|mittel|summe|gesamt|roh|labor|bezug|"
    r"вход\w*|выход\w*|средн\w*|факт\w*|всего|итого|общ\w*|расч[её]т\w*|"
    r"[a-z]{0,5}[-_ #№]?\d{2,}[a-z]?|#?\d|[a-z]|[-–—]*"
)
_EXTREME = re.compile(r"\b(?:max|min|mx|peak|maximum|minimum|limit|setpoint|target|status|макс\w*|мин\w*)\b")
_LOOKS_LIKE_A_UNIT = re.compile(
    r"[/°³²%·^]|\b[mм][23]\b|000|\b(?:per|pro|thousands?|millions?|hundreds?|cubic|тыс|млн|tsd|mio)\b"
)
_ORDINARY_WORDS = frozenset(["in", "min", "a", "d", "h", "s", "m", "l", "g", "k", "n", "p", "at", "as", "day", "в"])


def folded(cell: Any) -> str:
    """A cell's text for comparing: without case, extra spaces or the ".0" of a spreadsheet's whole number."""
    return " ".join(str(cell).split()).casefold().removesuffix(".0")


class Heading(NamedTuple):
    names: tuple[str, ...]  # what it may be called without its unit and remarks, the fullest first
    unit: str | None = None  # as written; it may be unknown
    remark: str | None = None
    loose: bool = False  # the unit is only the heading's last word, as in `Flow MGD`

    @property
    def is_plain(self) -> bool:
        """Whether it is a name with a known unit, and no more."""
        return bool(self.unit and not self.remark and not self.loose and units.is_unit(self.unit))

    @property
    def is_another_figure(self) -> bool:
        """Whether its remark makes it something other than the signal's value, such as a maximum."""
        return bool(self.remark and _EXTREME.search(folded(self.remark)))


def is_remark(text: str) -> bool:
    """Of text that is no known unit: whether it is surely not an unknown one either."""
    words = folded(text).rstrip(".")
    if _LOOKS_LIKE_A_UNIT.search(words):
        return False
    return bool(_REMARK.fullmatch(words) or _EXTREME.search(words) or " " in words)


@lru_cache(maxsize=4096)
def parse_heading(written: str) -> Heading:
    text = " ".join(written[:200].split())
    brackets = list(_BRACKETS.finditer(text))
    parts = [(text[: match.start()], (match[1] or match[2] or "").strip()) for match in brackets]
    tails = [match for match in _TAIL.finditer(text) if not any(b.start() < match.start() < b.end() for b in brackets)]
    for match in tails:
        tail = text[match.end() :]
        if _is_unit(tail) or (match[0].startswith(",") and not brackets and _may_be_a_unit(tail)):
            parts.append((text[: match.start()], tail))
            break
    names = tuple(sorted({name.strip(" ,_") for name, _ in parts}, key=len, reverse=True))
    said = [part for _, part in parts if part]
    known = [unit for part in said if (unit := _unit_within(part))]
    remark = next((part for part in said if not _unit_within(part) and is_remark(part)), None)
    unknown = [part for part in said if not _unit_within(part) and not is_remark(part)]
    if known:
        multiplier = [part for part in unknown if _LOOKS_LIKE_A_UNIT.search(folded(part))]
        return Heading(names, " ".join([*multiplier, known[0]]), remark or next(iter(unknown), None))
    if unknown:
        return Heading(names, unknown[-1], remark)
    bare = _BRACKETS.sub("", text).strip()
    for gap in re.finditer(r"[ _]", bare):
        if _is_unit(last := bare[gap.end() :]):
            return Heading((*names, bare[: gap.start()]), last, remark, loose=True)
    return Heading(names, None, remark)


def _may_be_a_unit(tail: str) -> bool:
    """After a comma, where words such as the `suspended` of `Solids, suspended` stand too."""
    return bool(_LOOKS_LIKE_A_UNIT.search(folded(tail))) or (len(tail) <= 3 and not is_remark(tail))


def _is_unit(text: str) -> bool:
    return text.casefold() not in _ORDINARY_WORDS and not text.isdecimal() and units.is_unit(text)


def _unit_within(part: str) -> str | None:
    """The unit in `kWh`, and in `kWh, net` or `avg kW`."""
    if not part.isdecimal() and part.casefold() not in ("in", "min", "n", "p", "a") and units.is_unit(part):
        return part
    words = re.split(r"[,;]? ", part)
    rest = " ".join(word for word in words if word.isdecimal() or not _REMARK.fullmatch(word.casefold()))
    return rest if rest and _is_unit(rest) else None
