"""Reports in Russian, and copies of an issued report in another language."""

import io
import json
import re

import msgspec
import openpyxl
import pytest
from streamlit.testing.v1 import AppTest

from dashboard import access, server
from footprint.periods import DAY_S
from footprint.plant.load import parse_plant
from footprint.readings import Correction, Reading
from footprint.summary import Doubt
from languages import speaking
from reports import content, copies, issuing, pdf
from storage import corrections, reports
from tests.reports.test_report_files import pages_of, recalculated
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, water
from tests.support.riverside import MARCH_T_CO2E, stored_riverside
from tests.support.russian import english_in
from tests.support.site import Site

MARCH = at("2025-03-01")


def in_russian(plant_text):
    return plant_text.replace("[plant]\n", '[plant]\nlanguage = "ru"\n')


def asked(site, language=None):
    return site.call(issuing.asked_for, "2025-03", site.now, language)


def issued(site):
    with site.database.transaction() as connection:
        return [(each, reports.files(connection, each.id)) for each in reports.issued(connection, site.plant.id)]


def pages(document):
    return pages_of({".pdf": document})


def cells(workbook, kind):
    book = openpyxl.load_workbook(io.BytesIO(workbook), data_only=True)
    return [cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, kind)]


@pytest.fixture
def works(database):
    site = Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-04-10"))
    site.write(water(MARCH, [0.7] * 96 * 30))
    site.refresh()
    return site


def test_a_russian_report_with_doubts_and_incidents_has_no_english_and_its_formulas_work(database, tmp_path):
    site = stored_riverside(database)
    text = in_russian(site.plant.text).replace("population_equivalent = 200000", "population_equivalent = 2000")
    text += '\n[report]\nscheduled = false\n[target]\nbase_year = 2024\nyear = 2030\ncut = "30 %"\n'
    site.use(parse_plant(text))
    site.call(corrections.add, Correction("lime", "exclude", MARCH - DAY_S, MARCH, "Анна", "поверка"), site.now)
    site.work(at("2025-04-10"))
    files = asked(site).files
    said = json.loads(files["riverside-2025-03.json"])
    assert all([said["summary"]["doubts"], said["incidents"], said["corrections"], said["target"]])
    assert english_in(said["summary"]["doubts"][0]["text"])

    own = [*site.plant.signals, *(each["code"] for each in said["summary"]["doubts"])]
    own += [line.partition("=")[2].strip(" '\"") for line in text.splitlines() if line.startswith(("name =", "id ="))]
    own += re.findall(r'"(\d[^"]*)"', text)  # a fixed value is quoted as the plant file has it
    own += [each["key"] for each in said["factors"]]
    own += [said["plant_file_digest"], said["inputs_digest"], said["method"]]
    printed = pages(files["riverside-2025-03.pdf"])
    assert all(words in printed[0] for words in ("март 2025", "т CO₂-экв.", "Замечание", "Подпись"))
    assert "1 505,3" in " ".join(printed)

    book = openpyxl.load_workbook(io.BytesIO(files["riverside-2025-03.xlsx"]))
    # The symbols of equations, and the keys that formulas look for, are the same in every language.
    own += [symbol for symbol, value, *_ in book["Расчёт"].values if value is not None]
    keys = {cell.value for column in "BF" for cell in book["Слагаемые"][column][1:]}
    worded = set(cells(files["riverside-2025-03.xlsx"], str)) - keys - set(text.splitlines())
    assert english_in("\n".join([*printed, *book.sheetnames, *worded]), own) == []
    assert recalculated(book, tmp_path)["Сводка"]["B3"].value == pytest.approx(MARCH_T_CO2E, abs=0.05)


def test_a_change_of_language_revises_nothing_and_a_copy_has_the_issued_figures(works):
    english = asked(works).files
    before = issued(works)
    works.use(parse_plant(in_russian(works.plant.text)))
    works.work(works.now + 3 * DAY_S)
    russian, remark = asked(works)
    assert issued(works) == before
    assert asked(works, "en") == (english, "")
    assert list(russian) == ["works-2025-03-ru.pdf", "works-2025-03-ru.xlsx", "works-2025-03.json"]
    assert "translated copy" in remark
    assert russian["works-2025-03.json"] == english["works-2025-03.json"]
    assert "Выпущен 10.04.2025" in pages(russian["works-2025-03-ru.pdf"])[0]
    assert cells(russian["works-2025-03-ru.xlsx"], int | float) == cells(english["works-2025-03.xlsx"], int | float)


def test_a_copy_says_what_was_issued_even_after_the_readings_have_changed(works):
    day = at("2025-03-09")
    works.call(corrections.add, Correction("flow", "value", day, day, "Анна", "описка", 900), works.now)
    works.refresh()
    asked(works)
    works.use(parse_plant(in_russian(works.plant.text)))
    works.write([Reading("flow", at("2025-03-15T12:05"), 7000)])
    works.refresh()
    revised = asked(works).files
    assert "1 запоздавшее показание" in " ".join(pages(revised["works-2025-03-r1.pdf"]))
    works.write([Reading("flow", at("2025-03-16T12:05"), 9000)])
    works.refresh()
    record, files = issued(works)[1]
    with works.database.transaction() as connection:
        # Made as a copy, though in the language of the issue, so that the two can be compared.
        again = copies.in_language(connection, "works", record._replace(language="en"), "ru").files
    assert again["works-2025-03-r1-ru.pdf"] == files.pdf
    assert cells(again["works-2025-03-r1-ru.xlsx"], object) == cells(files.workbook, object)


def test_a_report_from_before_wording_was_kept_is_given_as_issued_and_says_so(works, monkeypatch):
    monkeypatch.setattr(copies, "packed", lambda original: None)
    english = asked(works).files
    files, remark = asked(works, "ru")
    assert files == english
    assert "only its English text" in remark


def test_a_years_report_names_its_months(works):
    report, _ = works.call(content.gather, "2025", works.now)
    with speaking("ru"):
        assert "Март 2025" in " ".join(pages(pdf.render(report)))


def test_many_russian_doubts_and_every_warning_leave_the_signature_on_the_first_page(works):
    report, _ = works.call(content.gather, "2025-03", works.now)
    doubts = [Doubt(f"cause-{n}", "Проверьте единицу измерения. " * 8, []) for n in range(20)]
    report.summary = msgspec.structs.replace(
        report.summary, doubts=doubts, complete=False, missing=["flow"], provisional=True
    )
    report.revision, report.moved = 1, ["Итого, т: было 1,000, стало 2,000"]
    with speaking("ru"):
        first, *rest = pages(pdf.render(report))
    assert first.index("cause-0") < first.index("Всего замечаний: 20") < first.index("Подпись")
    assert "cause-19" in " ".join(rest)


def reports_page(stored):
    from dashboard import access
    from dashboard.views import issued

    access.guarded(issued.show)(stored)


def test_the_page_offers_a_copy_in_the_readers_language_beside_the_issued_files(works, monkeypatch):
    asked(works)
    monkeypatch.setattr(server, "_served", [server.Served(works.database, sign_in=False)])
    monkeypatch.setattr(access, "database", lambda: works.database)
    app = AppTest.from_function(reports_page, args=(works.stored,), default_timeout=60)
    offered = {}
    for language in ("en", "ru"):
        app.session_state["language"] = language
        assert not app.run().exception
        offered[language] = [button.proto.label for button in app.get("download_button")]
    assert offered["en"] == ["PDF", "Workbook", "JSON"]
    assert offered["ru"][3:] == ["Оригинал PDF", "Оригинал книги Excel"]
    assert any("Это его перевод" in each.proto.body for each in app.get("html"))


def test_the_command_writes_another_language_beside_the_plants(stored_command, tmp_path):
    (tmp_path / "plant.toml").write_text(in_russian(plant_of(WATER_SIGNALS, WATER).text))
    (tmp_path / "lab.csv").write_text("date,flow,cod_in,cod_out\n2025-03-01,1000,500,150\n2025-03-31,1000,500,150\n")
    stored_command("import", "plant.toml", "lab.csv")
    report = "report", "plant.toml", "--month", "2025-03"
    assert "ru" in stored_command(*report, "--language", "rus", status=2).err
    assert "translated copy" in stored_command(*report, "--language", "en").err
    stored_command(*report)
    assert "Carbon footprint, March 2025" in pages((tmp_path / "works-2025-03-en.pdf").read_bytes())[0]
    assert "Углеродный след, март 2025" in pages((tmp_path / "works-2025-03.pdf").read_bytes())[0]
