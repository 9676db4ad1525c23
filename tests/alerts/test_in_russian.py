"""Incidents are worded when they are shown, and notifications in the plant's language."""

import gzip
from pathlib import Path

import psycopg
import pytest

from alerts import handling, messages, notifying
from footprint.errors import Refusal
from footprint.periods import DAY_S, HOUR_S
from languages import speaking, translated
from service import disk
from storage import backup, incidents, parts, schema, versions
from storage.database import Database
from tests.support.databases import count, rows
from tests.support.doubted import days_from, plant_in
from tests.support.plants import WATER, WATER_SIGNALS, at, dated, plant_of, plant_text, timed, water
from tests.support.receivers import Mailbox, Webhook
from tests.support.russian import english_in
from tests.support.site import Site

START = at("2025-03-01")
RUSSIAN = 'name = "Южные"\nlanguage = "ru"'
NO_REPORTS = "[report]\nscheduled = false\n"
LIMIT = '[[alerts.limit]]\nsignal = "nh4"\nabove = 10.5\nraise_after = "0 s"\nclear_after = "0 s"\n'
FIRST_DUMP = Path(__file__).parents[1] / "storage" / "first_schema" / "dump.sql.gz"


def texts_of(site):
    found = site.incidents()
    with site.database.transaction() as connection:
        log = incidents.changes(connection, [each.id for each in found])
    texts = [text for each in found for text in (each.title, messages.detail_of(each), each.advice)]
    return texts + [peak.detail for each in found for peak in each.peaks] + [change.comment for change in log]


def in_russian(texts):
    with speaking("ru"):
        return [translated(text) for text in texts]


def english_left(site):
    sent = [text for row in rows(site.database, "select title, body from outbox") for text in row]
    return english_in("\n".join([*in_russian(texts_of(site)), *sent]), own=site.plant.signals)


def ammonium(settings=RUSSIAN, rest=""):
    return plant_of('nh4 = { unit = "mg/L", label = "Аммоний" }', LIMIT + rest + NO_REPORTS, settings=settings)


def above_its_limit(database, plant):
    (site := Site(database, plant, START)).write(timed("nh4", START + 1, 60, [1234.5, 12.5]))
    site.work(START + 120)
    return site


def test_a_real_mail_is_in_the_plants_language(database):
    site = above_its_limit(database, ammonium(rest='[notify]\nwarning = ["mail", "hook"]\n'))
    site.write(timed("nh4", START + 180, 60, [3]))
    site.now += 120
    with Mailbox() as mailbox, Webhook(lambda _: 403) as rejecting:
        site.worker({"mail": [mailbox.url], "hook": [rejecting.url]}).once()
        with database.transaction() as connection:
            notifying.send_test(connection, "works", "Южные", "mail", [mailbox.url], site.now, language="ru")
    assert [mail["Subject"] for mail in mailbox.received] == [
        "Южные: Аммоний: выше 10,5 мг/л",
        "Южные: Снова в норме: Аммоний: выше 10,5 мг/л",
        "Южные: Канал hook не работает",
        "Южные: проверочное сообщение",
    ]
    bodies = [mail.get_body().get_content() for mail in mailbox.received]
    assert "событие № 1 (предупреждение), с 01.03.2025 00:00" in bodies[0]
    assert "В худший момент: 1234,5 мг/л" in bodies[1]
    assert english_in("\n".join(bodies), own=["mail", "hook", "Forbidden"]) == []


def test_every_rules_incident_is_in_russian(database):
    digester = {"acids": ("ratio", 0.25, 0.5), "heat": ("degC", 37, 33), "gas": ("m3/h", 100, 20)}
    signals = WATER_SIGNALS + "\n".join(
        f'{name} = {{ unit = "{unit}", every = "1 h" }}' for name, (unit, *_) in digester.items()
    )
    rest = (
        '[[digester]]\nname = "М-1"\nbiogas = "gas"\ntemperature = "heat"\nacids_to_alkalinity = "acids"\n'
        '[discharge]\ncod_permit = "70 mg/L"\n[[alerts.limit]]\nsignal = "heat"\nbelow = 35\n'
    )
    site = Site(database, plant_of(signals, WATER + rest + NO_REPORTS, settings=RUSSIAN), START)
    for name, (_, usual, bad) in digester.items():
        site.write(timed(name, START, HOUR_S, [usual] * 400 + [bad] * (60 if name == "acids" else 72)))
    site.write(water(START, [0.9] * 4 * 250 + [0.7] * 4 * 222))
    site.work(START + 480 * HOUR_S)
    assert {each.rule for each in site.incidents()} - {"doubt"} == {
        *("overload", "overload_outlook", "permit", "limit", "sensor_silent", "gateway_silent"),
        *("digester_acids", "digester_temperature", "digester_gas"),
    }
    assert site.messages()
    assert english_left(site) == []


@pytest.mark.parametrize("keys", [("bod_influent", "bod_effluent"), ("bod_influent", "cod_effluent")])
def test_an_overload_from_lab_samples_is_in_russian(database, keys):
    signals = "\n".join(['flow = { unit = "m3/d" }', *(f'{key} = {{ unit = "mg/L" }}' for key in keys)])
    table = '[water]\nflow = "flow"\nsimplified = "normal"\n' + "".join(f'{key} = "{key}"\n' for key in keys)
    site = Site(database, plant_of(signals, table + NO_REPORTS, settings=RUSSIAN), START)
    for key, value in zip(keys, [200, 150], strict=True):
        site.write(dated(site.plant, key, "2025-03-01", [value]))
    site.work(START + 2 * DAY_S)
    assert "Перегрузка аэробной зоны" in site.messages()
    assert english_left(site) == []


def test_a_doubts_incident_is_in_russian(database):
    site = Site(database, plant_in("MWh", NO_REPORTS), at("2025-02-10T12:00"))
    site.write(days_from(site.plant, "2025-01-01", 40))
    site.work()
    assert site.incidents("doubt")
    assert english_in("\n".join(in_russian(texts_of(site))), own=site.plant.signals) == []


def test_a_flood_is_one_message_in_russian(database):
    (incident,) = above_its_limit(database, ammonium()).incidents()
    news = [(occasion, incident) for occasion in ("raised", "worse", "reminder", "cleared") * 2]
    (digest,) = messages.notices(ammonium(), news, "http://outfall.test")
    assert digest.title == "Южные: изменилось 8 событий"
    assert (digest.body.count("12,5 мг/л"), english_in(digest.body)) == (8, [])


def test_own_advice_and_comments_are_never_translated(database):
    site = above_its_limit(database, ammonium(rest='advice = "No readings are arriving"\n'))
    with database.transaction() as connection:
        handling.shelve(connection, "works", 1, site.now + 8 * HOUR_S, "Ana", "the comment is empty", site.now)
        shelved = incidents.changes(connection, [1])[-1]
    shown = in_russian([site.incidents()[0].advice, shelved.change, shelved.comment])
    assert shown == ["No readings are arriving", "отложено на 8 ч", "the comment is empty"]


def test_a_change_of_language_raises_and_sends_nothing_anew(database):
    site = above_its_limit(database, ammonium(settings=""))
    before = site.incidents(), site.messages(), count(database, "incident_log")
    for settings in ('language = "ru"', 'language = "en"'):
        site.use(ammonium(settings))
        site.work(site.now + 10)
        assert (site.incidents(), site.messages(), count(database, "incident_log")) == before
    assert before[1] == ["Аммоний above 10.5 mg/L"]
    assert english_in("\n".join(in_russian(texts_of(site)))) == []


def test_wording_survives_backup_and_restore(database, tmp_path):
    site = above_its_limit(database, ammonium())
    english, russian = texts_of(site), in_russian(texts_of(site))
    backup.back_up(database, tmp_path / "backup.zip")
    rows(database, "drop schema public cascade; create schema public")
    backup.restore(database, tmp_path / "backup.zip")
    assert (texts_of(site), in_russian(texts_of(site))) == (english, russian)
    assert russian[0] == "Аммоний: выше 10,5 мг/л"


def test_incidents_of_the_first_schema_are_whole_in_both_languages(database_url):
    with psycopg.connect(database_url) as connection:
        connection.execute(gzip.decompress(FIRST_DUMP.read_bytes()))
    database = Database(database_url)
    stored = rows(database, "select title, detail, advice from incidents where not withdrawn")
    logged = rows(database, "select change, comment from incident_log order by id")
    schema.prepare(database)
    with database.transaction() as connection:
        found = incidents.between(connection, "works")
        log = incidents.changes(connection, [each.id for each in found])
    database.close()
    assert "Aerobic stage overloaded" in [title for title, *_ in stored]
    for language in ("en", "ru"):
        with speaking(language):
            shown = [tuple(map(translated, (each.title, messages.detail_of(each), each.advice))) for each in found]
            assert sorted(shown) == sorted(stored)
            assert [(translated(each.change), translated(each.comment)) for each in log] == logged


def test_an_old_incident_that_goes_on_is_not_left_in_two_languages(database):
    site = above_its_limit(database, ammonium())
    rows(database, "update incidents set wording = null")
    site.write(timed("nh4", START + 180, 60, [13]))
    site.work(site.now + 120)
    (incident,) = site.incidents()
    assert english_in("\n".join(in_russian([incident.title, incident.detail, incident.advice]))) == []


def test_a_parts_trouble_is_shown_in_russian(database, tmp_path):
    site = Site(database, ammonium(), START)
    with database.transaction() as connection:
        parts.beat(connection, "disk", ["works"], site.now, disk.shortage(tmp_path, (2, 2**70)))
        problems = in_russian(parts.problems(connection, "works", site.now))
    assert (len(problems), english_in("\n".join(problems))) == (3, [])


@pytest.mark.parametrize("language", ["de", "rus", "Russian", ""])
def test_a_file_with_an_unknown_language_is_refused_naming_those_there_are(command, tmp_path, language):
    (tmp_path / "plant.toml").write_text(plant_text(settings=f'language = "{language}"'))
    said = command("check", "plant.toml", status=2).err
    assert f"plant.toml: plant.language: unknown language '{language}'; choose from en, ru" in said


def test_an_unknown_language_is_not_saved(database):
    with pytest.raises(Refusal, match="choose from en, ru"), database.transaction() as connection:
        versions.save(connection, plant_of(settings='language = "de"'), START, "Ana", based_on=None)
    assert count(database, "plants") == 0
