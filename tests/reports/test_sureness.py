"""Doubts, digits and what is not covered, in commands and in the report."""

import csv
import json

import msgspec
import pytest

from footprint.summary import Doubt
from reports import content, issuing, pdf, tables
from tests.reports.test_report_files import pages_of
from tests.support.needs import RIVERSIDE
from tests.support.plants import WATER, plant_text
from tests.support.riverside import stored_riverside

SIGNALS = 'flow = { unit = "m3/d" }\ncod_in = { unit = "mg/L" }\ncod_out = { unit = "mg/L" }\n'
SIGNALS += 'grid = { unit = "MWh/d" }'
GRID = '\n[[electricity]]\nname = "grid"\nenergy = "grid"\nfactor = "0.4 kg/kWh"\n'
ROWS = "".join(f"2025-03-{day:02},{1000 + day % 3},{500 + day % 5},50,{450 + day % 7}\n" for day in range(1, 32))


@pytest.fixture
def mistaken(tmp_path):
    """A plant file that says MWh of readings in kWh."""
    (tmp_path / "lab.csv").write_text("date,flow,cod_in,cod_out,grid\n" + ROWS)
    (path := tmp_path / "plant.toml").write_text(plant_text(SIGNALS, WATER + GRID))
    return path


def accept_all(command, path):
    doubts = command("calc", path, "lab.csv", "--format", "json").json()["total"]["doubts"]
    reasons = ", ".join(f'"{code}" = "a smelter shares the meter"' for code in {each["code"] for each in doubts})
    path.write_text(f"{path.read_text()}\n[doubts]\naccepted = {{ {reasons} }}\n")


@pytest.mark.parametrize(
    ("value", "interval", "shown"),
    [
        (14419.3, (9000, 25000), "14,400"),
        (394.26, (380, 410), "394"),
        (394.26, (390, 399), "394.3"),
        (12.34, (0, 9000), "12"),
        (0.01234, (0.005, 0.03), "0.012"),
        (394.26, None, "394.3"),
        (None, None, "–"),
    ],
)
def test_a_figure_has_the_digits_that_its_interval_bears(value, interval, shown):
    assert tables.sensible(value, interval) == shown


def test_every_command_that_gives_a_figure_gives_its_doubts(command, mistaken):
    result = command("calc", mistaken, "lab.csv", "--format", "json").json()
    doubt = next(each for each in result["total"]["doubts"] if "grid" in each["signals"])
    assert doubt["code"] in [each["code"] for each in result["periods"][0]["doubts"]]
    assert result["total"]["not_covered"] == ["treatment_n2o", "sludge"]
    assert result["total"]["samples"]["grid"] == 31
    (row,) = csv.DictReader(command("calc", mistaken, "lab.csv", "--format", "csv").out.splitlines())
    assert doubt["code"] in row["doubts"]
    assert doubt["text"] in command("explain", mistaken, "electricity", "lab.csv").out
    assert doubt["text"] in command("compare", mistaken, "lab.csv").out
    failed = command("calc", mistaken, "lab.csv", "--strict", status=2)
    assert doubt["text"] in failed.out
    assert "Not covered: process N2O, sludge" in failed.out
    accept_all(command, mistaken)
    assert "a smelter shares the meter" in command("calc", mistaken, "lab.csv", "--strict").out


def test_a_day_without_a_reading_does_not_put_a_sound_month_in_doubt(command):
    march = "--from", "2025-03-01", "--to", "2025-03-31", "--period", "day"
    assert "doubt" not in command("calc", RIVERSIDE / "plant.toml", RIVERSIDE / "readings.csv", *march, "--strict").out


def test_one_sample_is_not_said_to_cover_a_month(command, tmp_path):
    signals = SIGNALS.replace('"mg/L"', '"mg/L", every = "31 d"')
    (tmp_path / "plant.toml").write_text(plant_text(signals, WATER))
    flows = "".join(f"2025-03-{day:02},1000,,\n" for day in range(2, 32))
    (tmp_path / "lab.csv").write_text("date,flow,cod_in,cod_out\n2025-03-01,1000,500,150\n" + flows)
    lines = command("calc", "plant.toml", "lab.csv").out.splitlines()
    assert all("one sample" in line for line in lines if line.startswith(("2025-03", "Aerobic", "Total")))
    assert any(line.startswith("Aerobic") for line in lines)


def test_a_strict_import_stores_nothing_and_a_strict_report_issues_nothing(stored_command, mistaken, tmp_path):
    assert "Doubt (" in stored_command("import", mistaken, "lab.csv", "--dry-run").out
    assert "Nothing was stored" in stored_command("import", mistaken, "lab.csv", "--strict", status=2).err
    stored = stored_command("import", mistaken, "lab.csv").out
    assert "124 readings stored" in stored
    assert "Doubt (" in stored
    report = "report", mistaken, "--month", "2025-03", "--out", "out"
    stored_command(*report, "--strict", status=2)
    assert not list((tmp_path / "out").iterdir())
    stored_command(*report)
    assert "Doubt (" in stored_command("footprint", mistaken, "--strict", status=2).out

    accept_all(stored_command, mistaken)
    stored_command("import", mistaken, "lab.csv", "--strict")
    written = {name.rsplit(".")[-1]: tmp_path / name for name in stored_command(*report, "--strict").out.split()}
    assert json.loads(written["json"].read_text())["revision"] == 1
    first_page = pages_of({".pdf": written["pdf"].read_bytes()})[0]
    assert first_page.index("Not covered") < first_page.index("a smelter shares") < first_page.index("Signature")


def test_many_doubts_leave_the_signature_on_the_first_page_and_revise_nothing(database):
    site = stored_riverside(database)
    report, _ = site.call(content.gather, "2025-03", site.now)
    doubts = [Doubt(f"cause-{n}", "Something looks wrong here. " * 9, []) for n in range(20)]
    summary = msgspec.structs.replace(report.summary, doubts=doubts, interval=(1.0, 9000.0), not_covered=["sludge"])
    doubted = msgspec.structs.replace(report, summary=summary)
    assert doubted.digest() == report.digest()
    first, *rest = pages_of({".pdf": pdf.render(doubted)})
    assert first.index("cause-0") < first.index("Doubts in all: 20") < first.index("Signature")
    assert "cause-19" in " ".join(rest)
    assert "cause-19" in issuing._letter(doubted)[1]
