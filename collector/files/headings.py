"""What a heading or tag says besides its name: a unit, or a remark."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from footprint import units, vocabulary
from footprint.errors import Refusal

_BRACKETS = re.compile(r"\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\]")
_FULL_WIDTH = str.maketrans("\uff08\uff09\uff3b\uff3d", "()[]")
_TAIL = re.compile(r",\s*|\s+(?:in|в|/|-|–)\s+")
_REMARK = re.compile(
    r"avg|av|ave|average|mean|median|sum|total|net|gross|raw|calc\w*|meas\w*|est\w*|actual|lab|online|scada|manual|"
    r"daily|hourly|weekly|monthly|in|out|inf|eff|influent|effluent|inlet|outlet|final|primary|secondary|filtered|"
    r"soluble|dissolved|composite|grab|import\w*|export\w*|delivered|received|north|south|east|west|old|new|main|"
    r"\d+-day|t[nps]|tkn|[tv]ss|vs|c?bod\d?|cod|toc|csb|bsb\d?|(?:nh[34]|no[23x]|po4)(?:-[np])?|хпк|бпк\w*|"
    r"atu|ath|billed|dry|wet|value|usage|pv|n|p|\w*(?:zulauf|ablauf|wert)|mittel|summe|gesamt|roh|labor|bezug|"
    r"вход\w*|выход\w*|средн\w*|факт\w*|всего|итого|общ\w*|расч[её]т\w*|"
    r"[a-z]{0,5}[-_ #№]?\d{2,}[a-z]?|#?\d|[a-z]|[-–—]*"
)
_EXTREME = re.compile(r"\b(?:max|min|mx|peak|maximum|minimum|limit|setpoint|target|status|макс\w*|мин\w*)\b")
_LOOKS_LIKE_A_UNIT = re.compile(
    r"[/°³²%·^]|\b[mм][23]\b|000|\b(?:per|pro|thousands?|millions?|hundreds?|cubic|barrels?|тыс|млн|tsd|mio)\b"
)
_THOUSANDS = re.compile(r"1(?:,000)+")  # a bare 1000 may be part of a name, as in FIT 1000
_SCALES_A_UNIT = re.compile(r"k|m|mm|10+'?s")  # as in k gal, where it is no remark
_WORD = re.compile(r"[A-Z]?[a-z]{2,}(?=[A-Z]{3})|[^\s_.,:{}<>-]+")  # FlowMGD has two
_PER_TIME = re.compile(r"[_.](s|sec|min|h|hr|d|day)(?![^\W_])", re.IGNORECASE)  # where a slash cannot stand
_MOST_WORDS_OF_A_UNIT = 4
_ORDINARY_WORDS = frozenset(["in", "min", "a", "d", "h", "s", "m", "l", "g", "k", "n", "p", "at", "as", "day", "в"])


def folded(cell: Any) -> str:
    """A cell's text for comparing: without case, extra spaces or the ".0" of a spreadsheet's whole number."""
    return " ".join(str(cell).split()).casefold().removesuffix(".0")


class Heading(NamedTuple):
    names: tuple[str, ...]  # what it may be called without its unit and remarks, the fullest first
    unit: str | None = None  # as written; it may be unknown
    remark: str | None = None
    loose: bool = False  # the unit is only a word of the heading, as in `Flow MGD`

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
    return bool(_REMARK.fullmatch(words) or _EXTREME.search(words) or (" " in words and not _unit_among_words(text)))


@lru_cache(maxsize=4096)
def parse_heading(written: str) -> Heading:
    text = " ".join(written[:200].translate(_FULL_WIDTH).split())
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
        unit = " ".join([*multiplier, _whole_unit(text, known)])
        return Heading(names, unit, remark or next(iter(unknown), None))
    if unknown:
        return Heading(names, unknown[-1], remark)
    bare = _BRACKETS.sub("", text).strip()
    for gap in re.finditer(r"[ _.]", bare):
        if _is_unit(last := bare[gap.end() :]):
            return Heading((*names, bare[: gap.start()]), last, remark, loose=True)
    name, _, below = bare.partition("/")
    if _is_unit_after_a_slash(name, below):
        return Heading((*names, name), below, remark, loose=True)
    unit = _unit_among_words(bare)
    return Heading(names, unit, remark, loose=bool(unit))


def _is_unit_after_a_slash(name: str, below: str) -> bool:
    """As in `Gas/CCF` or `COD/mg/L`, but not in `kWh/m3`, `COD/N` or `Loads/month`."""
    if not _is_unit(below) or any(_is_unit(word) for word in _WORD.findall(name)):
        return False
    return "/" in below or "°" in below or (len(below) > 1 and _is_amount_or_rate(below))


def _whole_unit(text: str, known: list[str]) -> str:
    """With what belongs to it outside its brackets, as in `тыс. (м3)`, `(gal) (000s)` or `(m3) per hour`."""
    unit = known[0]
    before, _, after = text.rpartition(unit)
    if not before.endswith(("(", "[")):
        return unit
    word_before = "".join(before[:-1].split()[-1:])
    after = " ".join(re.sub(r"[()\[\],]", " ", after).split())
    if vocabulary.lone_multiplier(word_before) or _THOUSANDS.fullmatch(word_before):
        unit = f"{word_before} {unit}"
    return f"{unit} {after}" if after and not after.isdecimal() and units.is_unit(f"{unit} {after}") else unit


def _unit_among_words(text: str) -> str | None:
    """An amount's or a rate's, as in `Therms Used` or `flow_m3_h`. Two letters, such as ML, may stand for anything."""
    words = list(_WORD.finditer(text))
    for place, first in enumerate(words):
        if place and words[place - 1][0].isdecimal() and text[first.start() - 1] == " ":
            continue  # the size of something, as in `500 gpm pump`
        for last in reversed(words[place : place + _MOST_WORDS_OF_A_UNIT]):
            unit = text[first.start() : last.end()]
            is_telling = len(unit) > 2 or unit in (text, "m3", "m³", "м3", "м³", "kW")
            if is_telling and not first[0].isdecimal() and _is_amount_or_rate(unit):
                per = _PER_TIME.match(text, last.end())
                return f"{unit}/{per[1].lower()}" if per and units.is_total(units.as_written(unit, "")) else unit
    return None


def _is_amount_or_rate(text: str) -> bool:
    if not _is_unit(text) or not vocabulary.parts_of(text):
        return False
    try:
        unit = units.as_written(text, "")
    except Refusal:
        return False
    return units.is_total(unit) or units.is_rate(unit)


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
    if _SCALES_A_UNIT.fullmatch(words[0].casefold()):
        return None
    rest = " ".join(word for word in words if word.isdecimal() or not _REMARK.fullmatch(word.casefold()))
    return rest if rest and _is_unit(rest) else None
