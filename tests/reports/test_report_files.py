import io
import json
import subprocess
from pathlib import Path

import openpyxl
import pypdf
import pytest

from footprint.periods import DAY_S
from footprint.readings import Correction
from reports import issuing, tables
from storage import corrections
from tests.support.needs import ROOT, program
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, water
from tests.support.riverside import MARCH_T_CO2E, stored_riverside
from tests.support.site import Site

EXPECTED = json.loads((ROOT / "tests/service/expected/riverside.vodokanal-2013.month.json").read_text())["periods"]


def files_of(site, period):
    return {Path(name).suffix: content for name, content in site.call(issuing.on_demand, period, site.now).items()}


def pages_of(files):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(io.BytesIO(files[".pdf"])).pages]


def recalculated(book, folder):
    """openpyxl saves formulas without their values, so the spreadsheet program has to work each one out."""
    book.save(folder / "book.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [program("soffice"), profile, "--headless", "--convert-to", "xlsx", "--outdir", "done", "book.xlsx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return openpyxl.load_workbook(folder / "done/book.xlsx", data_only=True)


def test_the_pdf_and_the_json_give_the_expected_month(database):
    files = files_of(stored_riverside(database), "2025-03")
    content, pages = json.loads(files[".json"]), pages_of(files)
    assert content["total_t_co2e"] == pytest.approx(EXPECTED[2]["total_t_co2e"], rel=1e-5)
    assert all(content[key] for key in ("plant_file", "factors", "software_version", "inputs_digest"))
    for words in (
        tables.sensible(MARCH_T_CO2E, content["summary"]["interval"]) + " t CO2e",
        "95 % interval",
        "own data alone",
        "No emitted gas was measured",
        "Signature",
        "on February 2025",
        "no comparison with March 2024",
        "fell below 0.8",
    ):
        assert words in pages[0]
    assert f"{MARCH_T_CO2E:,}" not in pages[0]
    assert "Doubt" not in " ".join(pages)
    for words in (
        f"{MARCH_T_CO2E:,}",
        "borrowed",
        "5.B.2 Biogas plants",
        "Scope 2",
        "Biogenic CO2",
        "conformity with no standard",
        "Begak et al. 2013",
    ):
        assert words in " ".join(pages[1:])


def test_a_spreadsheet_program_recalculates_the_expected_month_and_follows_a_factor(database, tmp_path):
    made = io.BytesIO(files_of(stored_riverside(database), "2025-03")[".xlsx"])
    stored, book = openpyxl.load_workbook(made, data_only=True), openpyxl.load_workbook(made)
    again = recalculated(book, tmp_path)
    assert again["Summary"]["B3"].value == pytest.approx(EXPECTED[2]["total_t_co2e"], rel=1e-5)
    for sheet in ("Summary", "Working"):
        assert [cell.value for cell in again[sheet]["B"]] == pytest.approx([cell.value for cell in stored[sheet]["B"]])

    next(row for row in book["Factors"].rows if row[0].value == "aerobic_mcf")[1].value = 0.2
    lower = EXPECTED[2]["total_t_co2e"] - EXPECTED[2]["sources"]["aerobic_ch4"]["t_co2e"] / 2
    assert recalculated(book, tmp_path)["Summary"]["B3"].value == pytest.approx(lower, rel=1e-5)


def test_a_year_is_the_sum_of_its_months(database):
    files = files_of(stored_riverside(database), "2025")
    assert f"{sum(month['total_t_co2e'] for month in EXPECTED):,.1f}" in " ".join(pages_of(files)[1:])
    content = json.loads(files[".json"])
    assert content["draft"]
    # Some ten-day periods send nothing to the fields, but the value held all year.
    origins = {each["label"]: each["origin"] for each in content["plant_factors"]}
    assert origins["Nitrogen in the dry sludge (Fields)"] == "the plant file"


def test_names_and_comments_stay_text(database):
    name, why = '=1+1 Очистные Süd #panic("x") *é* $a$', "@SUM(A1) _поверка_ <b>"
    site = stored_riverside(database, name)
    start = at("2025-03-04", "Europe/Moscow")
    site.call(corrections.add, Correction("flow", "exclude", start, start + DAY_S, "Zoë", why), site.now)
    site.refresh()
    files = files_of(site, "2025-03")
    assert name in pages_of(files)[0]
    assert why in " ".join(pages_of(files))
    cell = openpyxl.load_workbook(io.BytesIO(files[".xlsx"]))["Summary"]["A2"]
    assert (cell.data_type, cell.value) == ("s", f"{name}, March 2025")


def test_an_incomplete_month_says_so_on_its_first_page(database):
    site = Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-05-01"))
    site.write([each for each in water("2025-03-01", [0.9] * 96) if each.signal != "cod_out"])
    site.refresh()
    files = files_of(site, "2025-03")
    assert "Incomplete: a month has no reading of cod_out" in pages_of(files)[0]
    assert json.loads(files[".json"])["total_t_co2e"] is None
