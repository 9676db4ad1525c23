"""Reads the words of a unit, by `vocabulary.toml`, into its size and dimension."""

import re
import tomllib
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from importlib.resources import files
from typing import Any, Literal

Basis = Literal["dry", "wet"]
TONS = "tons"  # of a kind that the text does not say

_LONGEST_TEXT = 80
_LONGEST_PHRASE = 3
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_TOKEN = re.compile(r"\^-?\d|000s|\d+(?:\.\d+)?|[^\W\d_]+(?:\d[^\W\d_]*)?|[^\s._,\-]")
_POWER_OF_TEN = re.compile(r"10{1,9}")


@dataclass(frozen=True)
class Size:
    """So many base units (m, kg, s, K) of a dimension."""

    scale: Fraction = Fraction(1)
    dimension: tuple[tuple[str, float], ...] = ()
    zero: Fraction = Fraction(0)

    def times(self, other: "Size", power: int = 1) -> "Size":
        """This size multiplied by another raised to `power`."""
        powers = dict(self.dimension)
        for base, exponent in other.dimension:
            powers[base] = powers.get(base, 0) + exponent * power
        return Size(self.scale * other.scale**power, tuple(sorted(each for each in powers.items() if each[1])))


@dataclass(frozen=True)
class Part:
    """One of the units that a compound unit multiplies or divides by."""

    name: str
    power: int = 1
    multiplier: int = 1
    slipped: bool = False  # its case is not the vocabulary's


@cache
def data() -> dict[str, Any]:
    """The contents of vocabulary.toml."""
    return tomllib.loads(files("footprint").joinpath("vocabulary.toml").read_text(encoding="utf-8"))


def listed(spellings: str) -> list[str]:
    """The items of a comma-separated list."""
    return [each.strip() for each in spellings.split(",") if each.strip()]


def _joined(spelling: str) -> str:
    return spelling.replace(" ", "").replace("_", "")


@cache
def words(kind: str) -> frozenset[str]:
    """Every spelling that the vocabulary lists for a kind of word."""
    return frozenset(map(_joined, listed(data()["words"][kind])))


@cache
def _is_word(kind: str, text: str) -> bool:
    return text in words(kind) or (text not in words("cased") and text.lower() in words(kind))


@cache
def _names() -> tuple[dict[str, str], dict[str, str]]:
    """The unit for each spelling, and for each spelling in lower case where the case may slip."""
    exact = {_joined(each): name for name, (_, others) in data()["units"].items() for each in (name, *listed(others))}
    exact |= dict.fromkeys(words("tons"), TONS) | {each: each for each in data()["doubtful"]}
    cased = {each.casefold() for each in (*words("cased"), *data()["doubtful"])}
    return exact, {spelling.casefold(): name for spelling, name in exact.items() if spelling.casefold() not in cased}


@cache
def size_of(name: str) -> Size:
    """A named unit's scale and dimension, worked out from its definition in the vocabulary."""
    definition = data()["units"][name][0]
    if definition.startswith("["):
        return Size(dimension=((definition, 1),))
    number, _, product = definition.partition(" ")
    size = Size(Fraction(number))
    for sign, other, power in re.findall(r"([*/]?)(\w+)(?:\^(\d))?", product):
        size = size.times(size_of(other), int(power or 1) * (-1 if sign == "/" else 1))
    return replace(size, zero=Fraction(data()["zeros"].get(name, 0)))


def size_of_parts(parts: tuple[Part, ...]) -> Size:
    if len(parts) == 1 and parts[0].power == parts[0].multiplier == 1:
        return size_of(parts[0].name)
    size = Size()
    for part in parts:
        size = size.times(size_of(part.name), part.power).times(Size(Fraction(part.multiplier)), _sign(part.power))
    return size


def _sign(power: int) -> int:
    return 1 if power > 0 else -1


def spelled(parts: tuple[Part, ...]) -> str:
    """The parts in the vocabulary's first spellings."""
    text = ""
    for part in parts:
        text += "*" if part.power > 0 else "/"
        text += f"{part.multiplier} " if part.multiplier != 1 else ""
        text += part.name + (f"^{abs(part.power)}" if abs(part.power) != 1 else "")
    return text.removeprefix("*")


def _tokens(text: str) -> list[str]:
    text = re.sub(r"(?<=10)[³⁶]|⁻[¹²³]", lambda found: "^" + found[0].translate(_SUPERSCRIPTS), text)
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).replace("**", "^")
    text = re.sub(r"\b(?:10\^|1[eE]\+?0?)(\d)", lambda found: f"{10 ** int(found[1])} ", text)
    text = re.sub(r"(?<![\d.,])1((?:[ ,.']000)+)(?!\d)", lambda found: "1" + re.sub(r"\D", "", found[1]), text)
    text = re.sub(r"(?i)\bmill\.", "mio ", text)  # without its dot it is a paper mill
    text = re.sub(r"^(10{2,})['’]?s\b", r"\1", text)
    text = re.sub(r"['’]000s?", "1000", text)
    text = re.sub(r"(?<![^\W\d_])[xXх](?=\d)", " ", text)
    text = re.sub(r"(?<=[^\W\d_])(?<!NH)-([123])\b", r"^-\1", text)
    text = re.sub(r"[·⋅∙•×]", "*", text)
    # Nobody measures million gallons or tonnes in a litre.
    text = re.sub(r"(?i)\bmg(?= ?/ ?(?:l|dm3|kg)\b)", "mg", text)
    short = {each.casefold(): whole for each, whole in data()["abbreviations"].items()}
    tokens = []
    for token in _TOKEN.findall(text):
        is_short = token in data()["abbreviations"] or (len(token) > 3 and token.casefold() in short)
        tokens += _TOKEN.findall(short[token.casefold()]) if is_short else [token]
    return tokens


def _phrases(tokens: list[str], start: int) -> Iterator[tuple[str, int]]:
    """The words from `start` on run together, longest first, each with where it ends."""
    for end in range(min(start + _LONGEST_PHRASE, len(tokens)), start, -1):
        if tokens[start] != "*" != tokens[end - 1]:
            yield "".join(token for token in tokens[start:end] if token != "*"), end


def basis_in(text: str) -> Basis | None:
    """Whether the text speaks of wet or of dry mass; None if it does not say."""
    tokens = _tokens(text)
    phrases = [phrase for start in range(len(tokens)) for phrase, _ in _phrases(tokens, start)]
    phrases += [found[1] for token in tokens if (found := re.fullmatch(r"(?:k?g|t|к?г|т)([A-ZА-Я]+)", token))]
    bases: tuple[Basis, ...] = ("wet", "dry")
    return next((basis for basis in bases if any(_is_word(basis, phrase) for phrase in phrases)), None)


def _part(word: str) -> Part | None:
    exact, folded = _names()
    if word in exact:
        return Part(exact[word])
    if name := data()["slips"].get(word) or folded.get(word.casefold()):
        return Part(name, slipped=True)
    if word[1:].endswith(("2", "3")) and (length := _part(word[:-1])) and _measures(length, "m"):
        return replace(length, power=int(word[-1]))
    for cut in range(1, len(word)):  # as in mgO2 and kgTS
        if word[:cut] in exact and _is_remark(word[cut:], "substances") and _measures(Part(exact[word[:cut]]), "kg"):
            return Part(exact[word[:cut]], slipped=True)
    return None


def _measures(part: Part, like: str) -> bool:
    return part.name in data()["units"] and size_of(part.name).dimension == size_of(like).dimension


def _is_remark(word: str, *kinds: str) -> bool:
    return any(_is_word(kind, word) for kind in ("dry", "wet", *kinds))


def _multiplier(word: str, dividing: bool) -> int | None:
    if _POWER_OF_TEN.fullmatch(word) or (dividing and re.fullmatch(r"[1-9]\d?", word)):
        return int(word)
    return next((int(n) for n, each in data()["multipliers"].items() if word.casefold() in listed(each)), None)


def lone_multiplier(text: str) -> int | None:
    """The multiplier in text such as "x1000" or "тыс.", which names no unit."""
    tokens = [token for token in _tokens(text) if token != "*" and not _is_word("fillers", token)]
    return _multiplier(tokens[0], dividing=False) if len(tokens) == 1 and not text.strip().isdigit() else None


def _word_at(tokens: list[str], start: int, after_unit: bool) -> tuple[Part | None, int] | None:
    """The unit at `start`, or None for words that change no size, and where it ends."""
    for phrase, end in _phrases(tokens, start):
        if _is_remark(phrase) or (after_unit and _is_remark(phrase, "substances")):
            return None, end
        alone = end == start + 1
        if (alone or phrase.casefold() in _listed_phrases()) and (part := _part(phrase)):
            return part, end
    return (None, start + 1) if _is_word("fillers", tokens[start]) else None


@cache
def _listed_phrases() -> frozenset[str]:
    """Only these run together into one unit: kW·h is a kWh, but m·m is no millimetre."""
    spellings = [each for name, (_, others) in data()["units"].items() for each in (name, *listed(others))]
    return frozenset(_joined(each).casefold() for each in spellings if _joined(each) != each)


@cache
def parts_of(text: str) -> tuple[Part, ...] | None:
    """What a unit is made of; None if any word of it is not in the vocabulary."""
    tokens = _tokens(text) if len(text) <= _LONGEST_TEXT else []
    parts: list[Part] = []
    sign, multiplier, position = 1, 1, 0
    wants_unit, in_divisor = True, False
    while position < len(tokens):
        token, end = tokens[position], position + 1
        if token.startswith("^") and token[-1] in "123" and not wants_unit:
            parts[-1] = replace(parts[-1], power=parts[-1].power * int(token[1:]))
        elif found := _word_at(tokens, position, after_unit=not wants_unit):
            part, end = found
            if part:
                has_power = "".join(tokens[end : end + 1]).startswith("^-")
                if not (wants_unit or has_power):
                    return None
                parts.append(replace(part, power=part.power * sign, multiplier=multiplier))
                multiplier, wants_unit = 1, False
        elif token in ("/", "*") or _is_word("per", token):
            if token != "*" and wants_unit:
                return None
            if token == "*" and "".join(tokens[end : end + 1]).isdigit() and not wants_unit:
                position = end  # as in m3 × 1000
                continue
            sign, wants_unit = (1 if token == "*" and not in_divisor else -1), True
        elif token in "()":
            in_divisor = token == "(" and wants_unit and sign < 0
        elif number := _multiplier(token, dividing=wants_unit and sign < 0):
            if wants_unit:
                multiplier *= number
            else:
                parts[0] = replace(parts[0], multiplier=parts[0].multiplier * number)
        else:
            return None
        position = end
    return None if wants_unit else tuple(parts)
