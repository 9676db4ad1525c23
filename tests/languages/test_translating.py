import io
import json
import pickle
from datetime import date

import msgspec
import pytest

from footprint import labels
from footprint.errors import Refusal, unknown
from footprint.kept_wording import with_wording, wording_of
from footprint.periods import Span
from footprint.wording import dated, joined, phrase, plural, unit
from languages import speaking, translated
from languages.translator import Translator
from reports.translating import in_print

CATALOGUE = """
msgid ""
msgstr "Content-Type: text/plain; charset=utf-8\\n"

msgid "{count} day of {signal}"
msgid_plural "{count} days of {signal}"
msgstr[0] "{signal}: {count} день"
msgstr[1] "{signal}: {count} дня"
msgstr[2] "{signal}: {count} дней"
"""


def in_russian(text):
    with speaking("ru"):
        return translated(text)


@pytest.mark.parametrize(
    ("text", "english", "russian"),
    [
        (joined([labels.number(1505.3), unit("t CO2e")], " "), "1,505.3 t CO2e", "1\xa0505,3 т CO₂-экв."),
        (dated(date(2025, 3, 1), "month"), "March 2025", "март 2025"),
        (unit("m3/d"), "m3/d", "м³/сут"),
        (str(Span(date(2025, 3, 1), date(2025, 3, 10))), "2025-03-01 to 2025-03-10", "01.03.2025 – 10.03.2025"),
    ],
)
def test_numbers_dates_and_units_follow_the_language(text, english, russian):
    assert (text, translated(text), in_russian(text)) == (english, english, russian)


@pytest.mark.parametrize(("count", "word"), [(1, "день"), (3, "дня"), (11, "дней"), (21, "день")])
def test_a_count_takes_its_plural_form(count, word):
    text = plural("{count} day of {signal}", "{count} days of {signal}", count=count, signal="flow")
    assert Translator("ru", io.BytesIO(CATALOGUE.encode())).worded(text) == f"flow: {count} {word}"


def test_a_unit_in_words_is_translated_as_a_whole():
    words = phrase("t N2O-N per t N removed")
    assert in_russian(unit(words)) == in_russian(words)
    assert "removed" not in in_russian(words)


def test_a_users_own_text_is_left_alone():
    assert in_russian("Electricity") == "Electricity"
    assert in_russian(phrase("set by the plant, from {source}", source="Fuel {x} 1.5")).endswith("Fuel {x} 1.5")


def test_in_print_a_key_is_quoted_and_a_users_backticks_stay():
    said = phrase("It needs COD or BOD before and after the aerobic stage; see `outfall check`.")
    text = joined(["O`Neil", said, "`mine`"], " ")
    assert in_print(text) == f"O`Neil {said.replace('`outfall check`', '“outfall check”')} `mine`"
    with speaking("ru"):
        assert "«outfall check»" in in_print(text)
    assert in_print("`mine`") == "`mine`"


def test_a_refusal_can_be_translated():
    refusal = Refusal(unknown("signal", "flwo", ["flow"]))
    assert in_russian(str(refusal)) == "неизвестный сигнал 'flwo'; возможно, имелось в виду 'flow'?"


def test_stored_text_is_translated_when_it_is_read_back():
    notes = [phrase("{low:g} to {high:g}", low=0.5, high=float("inf")), "an older note"]
    text, wording = msgspec.json.encode(notes), json.dumps(wording_of(notes), allow_nan=False, sort_keys=True)
    read_back = with_wording(json.loads(text), json.loads(wording))
    assert [in_russian(note) for note in read_back] == ["от 0,5 до ∞", "an older note"]
    assert in_russian(pickle.loads(pickle.dumps(notes[0]))) == "от 0,5 до ∞"
