"""What reading a file or a message has to say, put into Russian."""

import re

import pytest

from collector import manual, retrying
from collector.files.in_memory import series_from
from collector.files.reader import Tally
from footprint import wording
from footprint.errors import Refusal
from footprint.plant.load import parse_plant
from footprint.readings import Reading
from languages import speaking, translated
from storage import batches, intake
from storage.intake import Refused
from tests.support.needs import public_data
from tests.support.payloads import NOON, NOON_MS, decode, decoder, sparkplug
from tests.support.plants import LATER, plant_of
from tests.support.russian import english_in
from tests.support.site import Site

PLANT = plant_of('q = { unit = "m3/d" }\nw = { unit = "t", kind = "amount" }', zone="Europe/Berlin")
_QUOTED = r"'[^']*'"  # what the file or the sender wrote


def russian(text):
    with speaking("ru"):
        return translated(text)


def english_left(text, own=()):
    return english_in(re.sub(_QUOTED, "§", russian(text)), own)


def said_of(plant, path):
    tally = Tally()
    try:
        series_from(plant, [path], LATER, tally)
    except Refusal as refusal:
        return [str(refusal), *tally.notes]
    return [*tally.notes, *tally.skipped, *tally.refused]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "файл пуст"),
        ("PK\x03\x04 torn", "книгу не удаётся прочитать"),
        ("date,other\n2025-03-01,1", "ни один столбец"),
        ("date,q\n2025-03-01,1\n2025-03-02,>5\n2025-03-03,1,5\nTotal,1", "строка 3: q: '>5' — лишь нижняя граница"),
        ('date,q\n2025-03-01,"1,250"', "и дробную часть, и тысячи"),
        ("date,q\n03/04/2025,1", "нельзя отличить день от месяца"),
        ("date,q (m3/h),\n2025-03-01,1,7", "пересчитаны из м³/ч в м³/сут"),
        ("date,q,\n2025-03-01,1,7", "не прочитано: столбец 3"),
        ("date,q (kWh)\n2025-03-01,1", "измеряется в м³/сут"),
        ("date,w (tons)\n2025-03-01,1", "укажите единицу"),
        ("date,q,status\n2025-03-01,1,pink", "достоверны ли"),
        ("time,q\n2025-03-29 12:00,1\n2025-03-30 02:30,1", "часы перевели вперёд"),
        ("from,to,q\n2025-03-01,2025-03-31,1\n2025-04-30,2025-04-01,1", "конец не позже начала"),
        ("date,q\n" + "".join(f"2025-03-01,{n}\n" for n in range(50)), "различаются только значениями"),
    ],
)
def test_a_files_refusals_and_notes_are_russian(tmp_path, content, expected):
    (path := tmp_path / "in.csv").write_text(content)
    said = said_of(PLANT, path)
    assert expected in "\n".join(map(russian, said))
    assert [left for each in said for left in english_left(each, [str(path), PLANT.id])] == []


def test_files_that_are_easy_to_misread_are_explained_in_russian():
    said_count = 0
    for path in sorted(public_data("cases/misread").glob("*/in.*")):
        plant = parse_plant((path.parent / "plant.toml").read_text())
        own = [str(path), plant.id, *plant.signals, *(str(signal.column) for signal in plant.signals.values())]
        for said in said_of(plant, path):
            said_count += 1
            assert english_left(said, own) == [], russian(said)
    assert said_count > 10


@pytest.mark.parametrize(
    ("kind", "topic", "payload"),
    [
        (None, "outfall/works", b"{not JSON"),
        (None, "outfall/works", [1, {"ts": "soon", "values": {"a": 1}}, {"values": {"a": "1,5", "c": 1}}]),
        (None, "outfall/works", {"ts": 1, "values": {"a": 1}}),
        ("kepware", "t", {"values": [{}]}),
        ("senml", "t", [{"n": "a", "u": "kg", "v": 1}]),
        ("thingsboard", "t", {"pump": [{"a": 1}, 1]}),
        ("sparkplug", "spBv1.0/g/NDATA/n", sparkplug(1, {"alias": 7, "double_value": 1})),
    ],
)
def test_why_a_message_is_kept_aside_is_russian(kind, topic, payload):
    reason = retrying.reason_of(decode(decoder(kind), payload, topic))
    assert re.search("[а-я]", russian(reason))
    assert english_left(reason, ["load"]) == []


def test_good_readings_cost_no_phrase(tmp_path, monkeypatch):
    (path := tmp_path / "in.csv").write_text("date,q,w\n2025-03-01,1,2\n2025-03-02,3,4")
    gateway, native = decoder("thingsboard", signals='a = { unit = "mg/L", tag = "pump/a" }'), decoder()
    made = []
    monkeypatch.setattr(wording, "text_of", lambda english, recipe: made.append(english) or english)
    assert len(series_from(PLANT, [path], LATER, Tally())["q"]) == 2
    assert decode(gateway, {"pump": [{"ts": NOON_MS, "values": {"a": 1}}]}).readings
    assert decode(native, {"ts": NOON, "values": {"a": 1, "load": 2}}, "outfall/works").readings
    assert made == []


def test_stored_reasons_events_and_entries_keep_their_wording(database):
    site = Site(database, PLANT, NOON)
    reason = retrying.reason_of(decode(decoder(), {"ts": "soon\0", "values": {"a": 1}}, "outfall/works"))
    with database.transaction() as connection:
        intake.add_refused(connection, [Refused(PLANT.id, NOON, "t", each, b"") for each in ("as it was", reason)])
        intake.add_event(connection, PLANT.id, NOON, "clock", reason)
        worded, older = intake.refused(connection, PLANT.id)
        (event,) = intake.events(connection, PLANT.id)
    assert worded.reason == event.detail == reason
    assert russian(worded.reason) == russian(event.detail) == russian(reason) != reason
    assert russian(older.reason) == "as it was"

    site.call(batches.enter, Reading("q", NOON, 1250.5), "Анна", NOON)
    (batch,) = site.call(batches.listed)
    assert batch.name == "q = 1250.5 m3/d at 2026-06-01T14:00:00+02:00"
    assert russian(batch.name) == "q = 1250,5 м³/сут, 01.06.2026 14:00:00"


@pytest.mark.parametrize(("written", "value"), [("1,250", 1.25), ("1 250,5", 1250.5), ("1.25", 1.25), ("0,5", 0.5)])
def test_a_typed_comma_is_decimal_for_those_who_write_one(written, value):
    assert manual.number(written, decimal_comma=True) == value


def test_a_typed_comma_that_may_mark_thousands_is_refused_for_others():
    with pytest.raises(Refusal, match="not a clear number"):
        manual.number("1,250")
