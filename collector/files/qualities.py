"""A file's column of quality or status."""

import json
import re
import unicodedata
from typing import Any

import numpy as np

from collector.files.blocks import Cells, distinct
from collector.files.headings import folded
from collector.files.numbers import means_no_reading
from collector.values import quality_of
from footprint.errors import Refusal, quoted
from footprint.periods import Integers
from footprint.plant.connections import Layout
from footprint.readings import Quality
from footprint.wording import phrase, reworded

_WORDS = {
    Quality.GOOD: r"good(?![a-z]*bad).*|normal|actual|measured|final|approved|verified|validated|online|gut|gültig|"
    r"i\.? ?o\.?|wahrer wert|gemessen|хорош\w*|норма|достоверн\w*|ок|[-–—]",
    Quality.UNCERTAIN: r"uncertain.*|estimate[ds]?|substituted?|suspect|doubtful|provisional|interpolated|manual|"
    r"unsicher|ersatzwert|geschätzt|vorläufig\w*( wert)?|сомнительн\w*|неопредел\w*",
    Quality.BAD: r"bad.*|error.*|fail.*|false|excluded|rejected|not ok|nok|"
    r"schlecht|ungültig|gestört|плох\w*|недостоверн\w*",
}
_MOST_NAMED = 8


class QualityColumn:
    """Show it the cells with `survey`, call `settle`, then ask for their `qualities`."""

    def __init__(self, heading: str, layout: Layout, is_quality: bool) -> None:
        """Unless it `is_quality` by name or setting, the column may say anything, so an unknown word is not bad."""
        self.heading = heading
        self.layout = layout
        self.is_quality = is_quality
        self._listed = {_key(word): Quality.UNCERTAIN for word in layout.uncertain}
        self._listed |= {_key(word): Quality.GOOD for word in layout.good}
        self._unknown: dict[str | int, None] = {}
        self._any_counts = False

    def survey(self, cells: Cells) -> None:
        """Notes the quality words that are not known, and whether any word lets a reading count."""
        for cell in distinct(cells)[0]:
            quality = self._known(cell)
            if quality is None and len(self._unknown) < _MOST_NAMED:
                self._unknown[_key(cell)] = None
            self._any_counts |= quality in (Quality.GOOD, Quality.UNCERTAIN) and bool(folded(cell))

    def settle(self) -> list[str]:
        """Returns notes for the user."""
        if not self._unknown:
            return []
        shown = ", ".join(quoted(word, 24) for word in self._unknown)
        words = [word for word in self._unknown if isinstance(word, str)]
        if self.layout.good or (self._any_counts and (self.is_quality or not words)):
            return [
                phrase(
                    "rows with {shown} under {heading} are bad; `good` and `uncertain` can say otherwise",
                    shown=shown,
                    heading=reworded(quoted(self.heading), self.heading),
                )
            ]
        example = json.dumps(next(iter(words or self._unknown)), ensure_ascii=False)[:40]
        raise Refusal(
            phrase(
                "the column {heading} has {shown}, which may mean good or bad; list what means good under "
                "[[file]], as in good = [{example}]",
                heading=reworded(quoted(self.heading), self.heading),
                shown=shown,
                example=example,
            )
        )

    def qualities(self, cells: Cells) -> Integers:
        """The quality of each cell; a word that is not known is bad."""
        words, which = distinct(cells)
        known = [self._known(word) for word in words]
        return np.array([Quality.BAD if each is None else each for each in known], np.int64)[which]

    def _known(self, cell: Any) -> Quality | None:
        key = _key(cell)
        if key in self._listed:
            return self._listed[key]
        if isinstance(key, int):
            return None if self.layout.good else _opc_quality(key)
        if (quality := quality_of(key)) != Quality.BAD:
            return quality
        by_word = next((quality for quality, words in _WORDS.items() if re.fullmatch(words, key)), None)
        return Quality.BAD if by_word is None and means_no_reading(key) else by_word


def _key(cell: Any) -> str | int:
    """So that 192, 192.0 and 0xC0 are one code."""
    word = unicodedata.normalize("NFKC", folded(cell))
    if re.fullmatch(r"0x[0-9a-f]{1,16}", word):
        return int(word, 16)
    return int(word) if re.fullmatch(r"-?[0-9]{1,18}", word) else word


def _opc_quality(code: int) -> Quality | None:
    """None for small codes above all: 0 is bad in OPC DA, and good in OPC UA."""
    if 0xC0 <= code <= 0xFF:
        return Quality.GOOD
    if 0x40 <= code < 0x80 or code >> 30 == 1:
        return Quality.UNCERTAIN
    return Quality.BAD if code >> 30 in (2, -2) else None
