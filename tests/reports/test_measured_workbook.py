import io
from types import SimpleNamespace

import openpyxl
import pytest

from footprint.summary import Doubt
from reports import workbook
from tests.footprint.test_measured_gases import BY_FACTOR_T, EXAMPLE_T, MARCH, SIGNALS, WATER, entry, off_gas
from tests.reports.test_report_files import recalculated
from tests.support.plants import accounts_of, plant_of, result


def test_a_mixed_month_recalculates_and_its_first_sheet_gives_the_warnings(tmp_path):
    plant = plant_of(SIGNALS, WATER + entry())
    accounts, summary = accounts_of(plant, off_gas(), MARCH), result(plant, off_gas(), MARCH)
    summary.doubts = [Doubt("flow", "The flow looks wrong.", [], accepted="=it is a brewery")]
    used = {each.factor for account in accounts for term in account.terms for each in term.quantities if each.factor}
    texts = dict.fromkeys(
        ["plant_name", "title", "issued_at", "method", "gwp", "software_version", "inputs_digest"], ""
    )
    reasoning = ("inputs", "plant_factors", "comparisons", "measures", "target")
    lists = {key: [] for key in ("corrections", "moved", "reasons", "batches", *reasoning)}
    report = SimpleNamespace(
        summary=summary, factors=list(used), plant_file=plant.text, draft=True, revision=0, **texts, **lists
    )
    book = recalculated(openpyxl.load_workbook(io.BytesIO(workbook.render(report, accounts))), tmp_path)
    first = {row[0]: row[1] for row in book["Summary"].values if row[0]}
    assert first["Total"] == pytest.approx(298 * (10 * EXAMPLE_T + 21 * BY_FACTOR_T))
    assert first["Plant's own factor, Treatment N2O"] == pytest.approx(EXAMPLE_T * 28 / 44 / 0.04)
    assert any(text.startswith("Not covered: electricity") for text in first)
    assert any("The flow looks wrong." in text and "=it is a brewery" in text for text in first)
    days = [row[5:15] for row in book["Inputs"].values if row[1] == "V(N2O)"]
    assert days == [pytest.approx([12] * 10)]  # m3 of N2O: 100 ppm of 5,000 m3 an hour
