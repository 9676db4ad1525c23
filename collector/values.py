"""Numbers and qualities as senders write them."""

import math
import re

from footprint.errors import Refusal, quoted
from footprint.readings import Quality
from footprint.readings import amount_entry as amount_entry
from footprint.wording import phrase

LARGEST = 1e30  # beyond any real reading, and safe to multiply and sum
PLAIN_NUMBER = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")

# Marks that follow from the plant file are judged again on reading, so an export imports as it was.
_GOOD = ("", "good", "ok", "true", "192", "valid", "corrected", "out_of_range", "flat")
_QUALITIES = dict.fromkeys(_GOOD, Quality.GOOD) | {
    "uncertain": Quality.UNCERTAIN,
    "questionable": Quality.UNCERTAIN,
    "64": Quality.UNCERTAIN,
    "stale": Quality.STALE,
    "fault_code": Quality.FAULT_CODE,
}


def strict_number(given: object, decimal: str = ".") -> float:
    """Only a finite number, bare or quoted: `float` alone would take `true`, `1_0` and `NaN`."""
    number = math.nan
    if isinstance(given, str):
        text = given.strip()
        if (decimal == "." or "." not in text) and PLAIN_NUMBER.fullmatch(text := text.replace(decimal, ".")):
            number = float(text)
    elif isinstance(given, int | float) and not isinstance(given, bool) and abs(given) < LARGEST:
        number = float(given)
    if not abs(number) < LARGEST:
        if decimal == "." and isinstance(given, str) and "," in given:
            raise Refusal(
                phrase('{given} is not a finite number; for decimal commas, set decimal = ","', given=quoted(given))
            )
        raise Refusal(phrase("{given} is not a finite number", given=quoted(given)))
    return number


def quality_of(word: object) -> Quality:
    """The quality that a sender's word or code stands for; one that is not known is bad."""
    return _QUALITIES.get(str(word).strip().casefold().removesuffix(".0"), Quality.BAD)
