"""What a column may be, and which of those a heading says."""

import re
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import languages
from footprint import units
from footprint.errors import Refusal
from footprint.wording import from_table
from languages import speaking, translated

TOTAL_KINDS = ("interval", "meter", "amount")
PLACES = {"influent", "effluent", "settled", "river", "digester"}
_NEUTRAL = {"plain", "whole", "register"}
_LETTERS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss", "ё": "е"})
_WORD_BREAK = re.compile(r"(?<=[a-zа-я]{2})(?=[A-ZА-Я])|(?<=\d)(?=\D)|(?<=\D)(?=\d)")
# Where capitals run into small letters, the last capital may go either way: CODInfluent, but CODin and Qzu.
_CAPITALS_BREAKS = (
    re.compile(r"(?<=[A-ZА-Я])(?=[A-ZА-Я][a-zа-я])"),
    re.compile(r"(?<=[A-ZА-Я]{2})(?=[a-zа-я]{2})|(?<=\b[QTNТ])(?=(?:in|out|inf|eff|zu|ab|вх|вых)\b)"),
)
_PROCESS_VALUE = re.compile(r"(?<=\w)\.PV\b")  # ends a historian's tag, and is no solar power
_ACTIVE_IMPORT = re.compile(r"^(?:[AА]\+|\+[AА]\b)")  # as electricity meters name the energy that they deliver
_DOT_IN_ABBREVIATION = re.compile(r"(?<=\b[A-ZА-Я])\.(?=[A-ZА-Я]\b)")


def kinds_for(unit: str) -> tuple[str, ...]:
    """The kinds that a signal in this unit may be of."""
    if units.is_total(unit):
        return TOTAL_KINDS
    return ("rate",) if units.is_rate(unit) else ("level",)


@dataclass(frozen=True)
class Meaning:
    label: str
    units: list[str]
    named: list[str]
    hinted: list[str] = field(default_factory=list)
    allows: str = ""
    assume: dict[str, list[float]] = field(default_factory=dict)
    comes_in_loads: bool = False

    @property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys(kind for unit in self.units for kind in kinds_for(unit)))

    def takes(self, unit: str) -> bool:
        """Whether a signal of this meaning can be in this unit."""
        try:
            return any(units.conversion(unit, usual) for usual in self.units)
        except Refusal:
            return False


def _data(name: str) -> dict[str, Any]:
    return tomllib.loads(files("collector.drafting").joinpath(name).read_text(encoding="utf-8"))


MEANINGS = {
    key: Meaning(**table | {"label": from_table(table["label"])}) for key, table in _data("meanings.toml").items()
}
_WORDS = _data("words.toml")
TAG_UNITS: dict[str, str] = _WORDS["units"]


def language_of(headings: Iterable[str]) -> str:
    """The language whose names for the meanings have most of the headings' letters. A tie goes to English."""
    letters = [letter for heading in headings for letter in heading.lower() if letter.isalpha()]

    def letters_known(language: str) -> int:
        with speaking(language):
            alphabet = set("".join(translated(meaning.label) for meaning in MEANINGS.values()).lower())
        return sum(letter in alphabet for letter in letters)

    if all(map(str.isascii, letters)):
        return languages.ENGLISH
    return max(languages.available(), key=letters_known)


class Said(NamedTuple):
    ideas: frozenset[str]
    unknown: tuple[str, ...]  # words that stand for no idea

    @property
    def other(self) -> str | None:
        """What it is, if the words make it something else than a plain quantity."""
        return next((from_table(what) for what in _WORDS["others"] if what in self.ideas), None)


@cache
def _spellings() -> list[tuple[re.Pattern[str], str]]:
    listed = [
        (spelling.strip(), idea)
        for idea, spellings in (_WORDS["ideas"] | _WORDS["others"]).items()
        for spelling in spellings.split(",")
    ]
    listed.sort(key=lambda each: -len(each[0].strip("*")))
    patterns = [
        (text.strip("*") if text.startswith("*") else r"\b" + text.replace("*", r"\w*") + r"\b", idea)
        for text, idea in listed
    ]
    return [(re.compile(pattern), idea) for pattern, idea in patterns]


def said_by(text: str) -> Said:
    """The ideas in a heading without its unit."""
    text = _ACTIVE_IMPORT.sub("electricity ", _PROCESS_VALUE.sub("", text[:200]))
    text = _WORD_BREAK.sub(" ", _DOT_IN_ABBREVIATION.sub("", text).replace("_", " "))
    spellings = dict.fromkeys([text, *(pattern.sub(" ", text) for pattern in _CAPITALS_BREAKS)])
    readings = [_said_by_words(each) for each in spellings]
    return min(readings, key=lambda said: len(said.unknown))


def _said_by_words(text: str) -> Said:
    ideas = {"a cost"} if re.search(r"[$€£₽]", text) else set()
    rest = re.sub(r"\W+", " ", text.lower().translate(_LETTERS))
    for pattern, idea in _spellings():
        rest, count = pattern.subn("_", rest)  # no space, or the rest of a compound would pass for a word
        if count:
            ideas.add(idea)
    rest = rest.replace("_", " ")
    shortest = 3 if ideas - _NEUTRAL else 1  # beside a known word, a letter or two is a tag's code
    return Said(frozenset(ideas), tuple(word for word in rest.split() if len(word) >= shortest and word.isalpha()))


class Match(NamedTuple):
    meaning: str
    is_named: bool  # as against hinted


def match(said: Said, unit: str | None) -> Match | None:
    """The meaning that accounts for every idea, and can be measured in the unit."""
    ideas = said.ideas - _NEUTRAL
    found = []
    for key, meaning in MEANINGS.items():
        if unit and not meaning.takes(unit):
            continue
        for words in (*meaning.named, *meaning.hinted):
            needed = set(words.split())
            is_named = words in meaning.named
            if not needed <= ideas <= needed | set(meaning.allows.split()):
                continue
            if is_named or (not said.unknown and (needed or unit)):
                found.append(((is_named, len(needed)), Match(key, is_named)))
    return max(found, key=lambda each: each[0])[1] if found else None
