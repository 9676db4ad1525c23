"""Putting a document's data, or a chart, into the language being spoken."""

from functools import cache
from typing import Any

import languages
from languages import tr
from languages.keys import with_keys_marked


def in_print(text: str) -> str:
    """Translated, with keys in the language's quotation marks, for a PDF or a workbook."""
    return with_keys_marked(text, _quoted)


def _quoted(key: str) -> str:
    return key if key.startswith("[") else tr("“{key}”", key=key)  # a table's brackets set it apart already


def all_translated(thing: Any) -> Any:
    """Every text in these lists, tuples and dictionaries' values. Tuples become lists, as in JSON."""
    if isinstance(thing, str):
        return in_print(thing)
    if isinstance(thing, dict):
        return {key: all_translated(value) for key, value in thing.items()}
    if isinstance(thing, list | tuple):
        return [all_translated(item) for item in thing]
    return thing


def translated_chart(spec: dict[str, Any]) -> dict[str, Any]:
    """Its labels, and the numbers and dates that Vega writes itself on axes and in tooltips."""
    spec = dict(all_translated(spec))
    if languages.current() != languages.ENGLISH:
        spec["config"] = spec.get("config", {}) | {"locale": _vega_locale(languages.current())}
    return spec


@cache
def _vega_locale(language: str) -> dict[str, Any]:
    from babel import Locale, dates, numbers  # slow to import, and English does without it

    locale = Locale.parse(language)
    from_sunday = (6, 0, 1, 2, 3, 4, 5)
    days, short_days = (dates.get_day_names(width, locale=locale) for width in ("wide", "abbreviated"))
    # Vega has two lists of months: the long one is for a month alone, the short one for a month after its day.
    months = dates.get_month_names("wide", "stand-alone", locale)
    short_months = dates.get_month_names("abbreviated", "format", locale)
    return {
        "number": {
            "decimal": numbers.get_decimal_symbol(locale),
            "thousands": numbers.get_group_symbol(locale),
            "grouping": [3],
            "currency": ["", ""],
        },
        "time": {
            "dateTime": "%x %X",
            "date": "%Y-%m-%d",
            "time": "%H:%M:%S",
            "periods": ["AM", "PM"],  # no chart uses the 12-hour clock
            "days": [days[day] for day in from_sunday],
            "shortDays": [short_days[day] for day in from_sunday],
            "months": [months[month] for month in range(1, 13)],
            "shortMonths": [short_months[month] for month in range(1, 13)],
        },
    }
