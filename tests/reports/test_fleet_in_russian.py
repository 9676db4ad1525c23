import io
import re
from datetime import UTC, datetime

import pypdf
from python_calamine import CalamineWorkbook

from footprint import factors, labels
from footprint.input_names import input_name
from languages import speaking, translated
from reports import fleet_files
from storage.fleet_figures import fleet_of
from tests.support.doubted import days_from
from tests.support.plants import at, span
from tests.support.russian import english_in
from tests.support.site import Site
from tests.support.utility import ODD_NAME, small_plant, stored_utility

OWN_NAMES = [ODD_NAME, "North", "South", "West", "Grid", "north", "south", "west", "east", "grid", "flow"]


def pdf_text(path):
    pages = pypdf.PdfReader(path).pages
    return "\n".join(page.extract_text() for page in pages)


def cells(path):
    book = CalamineWorkbook.from_filelike(io.BytesIO(path.read_bytes()))
    rows = [row for name in book.sheet_names for row in book.get_sheet_by_name(name).to_python()]
    return [*book.sheet_names, *(cell for row in rows for cell in row)]


def test_the_fleets_files_in_russian_have_no_english_and_the_same_figures(stored_command, database, tmp_path):
    stored_utility(database)
    target = "[target]\nbase_year = 2024\nyear = 2029\ncut = 0.5"
    doubted = Site(database, small_plant("east", rest=target), at("2025-04-10"))
    doubted.write(days_from(doubted.plant, "2025-01-01", 90, energy=4_500_000))
    quarter = "report", "--fleet", "--from", "2025-01-01", "--to", "2025-03-31"
    stored_command(*quarter, "--out", "en")
    stored_command(*quarter, "--out", "ru", "--language", "ru")
    english, russian = ({path.suffix: path for path in (tmp_path / folder).iterdir()} for folder in ("en", "ru"))

    text = pdf_text(russian[".pdf"])
    assert english_in(text, OWN_NAMES) == []
    assert ("«grid»" in text, "`" in text + pdf_text(english[".pdf"])) == (True, False)
    for words in ("Водоканал: 4 объекта", "есть замечания", "неполные данные", "март 2025", "Подпись"):
        assert words in " ".join(text.split())
    in_english = re.findall(r"(?<![\d.-])\d[\d,]*\.\d+(?![\d.])", pdf_text(english[".pdf"]))
    in_russian = re.findall(r"\d+(?:\N{NO-BREAK SPACE}\d{3})*,\d+", text)
    assert len(in_english) > 30
    assert sorted(re.sub(r"\D", "", each) for each in in_russian) == sorted(
        re.sub(r"\D", "", each) for each in in_english
    )

    words = [cell for cell in cells(russian[".xlsx"]) if isinstance(cell, str) and cell not in labels.SOURCES]
    assert english_in("\n".join(words), OWN_NAMES) == []
    assert "`" not in "".join(words)
    figures = [[cell for cell in cells(files[".xlsx"]) if not isinstance(cell, str)] for files in (english, russian)]
    assert len(figures[0]) > 50
    assert figures[1] == figures[0]
    for kind in (".csv", ".json"):
        assert russian[kind].read_bytes() == english[kind].read_bytes()


def test_the_fleets_report_is_in_the_language_that_its_plants_share(stored_command, database, tmp_path):
    for plant_id, language in (("north", "ru"), ("south", "ru"), ("west", "en")):
        site = Site(database, small_plant(plant_id, f"language = '{language}'"), at("2025-04-10"))
        site.write(days_from(site.plant, "2025-03-01", 31, 4000))
    for arguments, first_sheet in (("north south", "Сводка"), ("", "Summary"), ("north --language en", "Summary")):
        stored_command("report", "--fleet", "--month", "2025-03", *arguments.split())
        assert cells(tmp_path / "fleet-2025-03.xlsx")[0] == first_sheet, arguments


def test_a_file_whose_figures_lag_says_so_in_its_name(database):
    site = Site(database, small_plant("north"), at("2025-04-10"))
    with database.snapshot() as connection:
        fleet = fleet_of(connection, ["north"], span("2025-03-01", "2025-03-31"), site.now)
    assert fleet_files.file_name(fleet, "csv") == "fleet-2025-03.csv"
    fleet.behind_since = datetime(2025, 4, 9, 23, 5, 59, tzinfo=UTC).timestamp()
    assert fleet_files.file_name(fleet, "csv") == "fleet-2025-03-as-of-2025-04-09-2305-UTC.csv"


def test_every_factor_has_a_russian_name():
    with speaking("ru"):
        names = {key: translated(input_name(key)) for key in factors.table()}
    assert {key: name for key, name in names.items() if name == key or english_in(name)} == {}
