"""One language's catalogue, and how it writes numbers, units and dates."""

import gettext
import io
import re
from datetime import datetime
from string import Formatter
from typing import IO, Any

from babel import Locale, dates, numbers
from babel.messages import mofile, pofile

from footprint.wording import CONTEXT_END, Text

UNIT_CONTEXT = "unit"
DATE_CONTEXT = "date pattern"
# Unicode's date patterns, which a catalogue translates like any message.
DATE_PATTERNS = {
    "day": "yyyy-MM-dd",
    "moment": "yyyy-MM-dd HH:mm",
    "second": "yyyy-MM-dd HH:mm:ss",
    "time": "HH:mm",
    "month": "LLLL y",
    "short month": "LLL y",
    "month alone": "LLL",
    "long day": "d MMMM y",
    "day and month": "d MMM",
}
_UNIT_PART = re.compile(r"[^\s/·*()]+")
_MARK_BETWEEN_DIGITS = re.compile(r"(?<=\d)[.,](?=\d)")


class Translator:
    def __init__(self, language: str, catalogue: IO[bytes]) -> None:
        self.locale = Locale.parse(language)
        compiled = io.BytesIO()
        mofile.write_mo(compiled, pofile.read_po(catalogue, self.locale))
        compiled.seek(0)
        self._messages = gettext.GNUTranslations(compiled)
        self.decimal_mark = numbers.get_decimal_symbol(self.locale)
        self.thousands_mark = numbers.get_group_symbol(self.locale)

    def worded(self, text: str) -> str:
        """The text in this language. A plain string, such as a user's own words, is left as it is."""
        if not isinstance(text, Text):
            return text
        kind, form, values = text.recipe
        match kind:
            case "message" | "plural":
                return self._sentence(text)
            case "numeral":
                return self._numeral(text)
            case "unit":
                return self._unit(text.english)
            case "date":
                pattern = self._messages.pgettext(DATE_CONTEXT, DATE_PATTERNS[form])
                return dates.format_datetime(datetime.fromisoformat(values["when"]), pattern, locale=self.locale)
            case "joined":
                return form.join(self.worded(part) for part in values.values())
            case "capitalised":
                words = self.worded(values["text"])
                return words[:1].upper() + words[1:]

    def _sentence(self, text: Text) -> str:
        kind, form, values = text.recipe
        context, _, template = form.rpartition(CONTEXT_END)
        if kind == "plural":
            template = self._messages.ngettext(template, "", values["count"])
            if template in ("", form):
                return text.english  # stored under a wording that the catalogue no longer has
        elif context:
            template = self._messages.pgettext(context, template)
        elif template:
            template = self._messages.gettext(template)
        pieces = []
        for literal, name, number_format, conversion in Formatter().parse(template):
            pieces.append(literal)
            if name is None:
                continue
            if name not in values:
                return text.english
            pieces.append(self._place(values[name], number_format or "", conversion))
        return "".join(pieces)

    def _place(self, value: Any, value_format: str, conversion: str | None) -> str:
        if not isinstance(value, str):
            return self._numeral(format(value, value_format).replace("inf", "∞"))
        words = self.worded(value)
        return format(repr(words) if conversion == "r" else words, value_format)

    def _numeral(self, english: str) -> str:
        marks = {".": self.decimal_mark, ",": self.thousands_mark}
        return str.__str__(_MARK_BETWEEN_DIGITS.sub(lambda mark: marks[mark[0]], english))

    def _unit(self, english: str) -> str:
        if english and (whole := self._messages.pgettext(UNIT_CONTEXT, english)) != english:
            return whole
        return _UNIT_PART.sub(lambda part: self._messages.pgettext(UNIT_CONTEXT, part[0]), english)
