"""What whoever signs can check with the PDF and a calculator."""

import io
import json
import math
import re

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from footprint.movement import Movement, Part
from reports import charts, reasoning
from tests.reports.test_report_files import EXPECTED, files_of, pages_of
from tests.support.plants import at, dated, plant_of
from tests.support.riverside import stored_riverside
from tests.support.site import Site

NUMBER = r"(\d[\d,]*(?:\.\d+)?)"


class Printed(str):
    """A PDF's text, and nothing else of the report."""

    def after(self, words):
        return float(re.search(rf"{re.escape(words)} {NUMBER}", self)[1].replace(",", ""))

    def periods(self, start):
        """The statements on each dated line of the working that begins with these words."""
        working = self.partition(start)[2].partition("Total:")[0]
        lines = re.split(r"\d{4}-\d\d-\d\d to \d{4}-\d\d-\d\d:", working)[1:]
        return [Printed(line) for line in lines]


def on_a_calculator(pdf):
    """From the tables of inputs and factors. A source with a threshold needs each ten-day period's loads too."""
    read = pdf.after
    ch4, n2o, capacity = read("gwp_ar4_ch4"), read("gwp_ar4_n2o"), read("methane_capacity")
    removed_t = read("Wastewater treated") * (read("Influent nitrogen, mean") - read("Effluent nitrogen, mean")) / 1e6
    dry_t = read("Wet sludge (Drying beds)") * read("Dry solids (Drying beds), mean") / 100
    carbon_t = dry_t * read("doc_domestic") * read("doc_decomposed") * read("site_mcf_unmanaged_shallow")
    power_per_heat = 3.6 * read("Power generated (District heat)") / read("Heat generated (District heat)")
    fuel_per_heat = 100 / read("Efficiency (District heat)")
    fuel_per_heat += power_per_heat * 100 / read("Power efficiency (District heat)")
    sent_gj = read("Heat bought (District heat)") * (1 + read("Network loss (District heat)") / 100)

    overloaded_t = settled_t = 0
    for period in pdf.periods("Aerobic overload CH4 OR ="):
        settled, effluent = period.after("L(settled) ="), period.after("L(effluent) =")
        if (settled - effluent) / settled < read("1 if OR <"):
            overloaded_t += settled - effluent
    for period in pdf.periods("Primary settler CH4 f(T) ="):
        kelvin = period.after("T =")
        warmth = math.exp(63533 * (kelvin - 303.16) / (8.314 * kelvin * 303.16))
        settled_t += (period.after("L(influent) =") - period.after("L(settled) =")) * warmth
    assert "exp(63533 × (T − 303.16) / (8.314 × T × 303.16))" in pdf
    return {
        "treatment_n2o": removed_t * read("n2o_removed") * 44 / 28 * n2o,
        "aerobic_ch4": overloaded_t * capacity * read("aerobic_mcf") * ch4,
        "sludge_disposal_ch4": carbon_t * read("landfill_gas_methane") * 16 / 12 * ch4,
        "electricity": read("Electricity bought (Grid)") * read("Grid factor (Grid)"),
        "primary_settler_ch4": settled_t * capacity * read("C(d) =") * ch4,
        "heat": sent_gj * fuel_per_heat * read("co2_natural_gas"),
    }


def test_each_large_source_can_be_redone_from_the_pdf_alone(database):
    files = files_of(stored_riverside(database), "2025-03")
    pages = pages_of(files)
    pdf, march = Printed(" ".join(pages)), EXPECTED[2]
    large = {key: one["t_co2e"] for key, one in march["sources"].items() if one["t_co2e"] > march["total_t_co2e"] / 20}
    assert on_a_calculator(pdf) == pytest.approx(large, rel=1e-4)
    totals = [float(each) for each in re.findall(rf"Total: {NUMBER} t CO2e", pdf)]
    assert totals == pytest.approx(sorted(large.values(), reverse=True), rel=1e-5)
    assert "E: Electricity bought (Grid); EF: Grid factor (Grid)" in pdf
    for words in ("Against February 2025", "Length of the period", "the overload lasted 11 days", "measure first"):
        assert words in pages[0]

    book = openpyxl.load_workbook(io.BytesIO(files[".xlsx"]))
    # The plant file, which Record quotes, keeps its key's value.
    cells = [str(cell) for sheet in book if sheet.title != "Record" for row in sheet.values for cell in row]
    assert "decade" not in " ".join([pdf, *cells]).lower()


def test_the_target_both_scopes_and_own_power_are_in_all_three_files(database):
    plant = plant_of(
        'grid = { unit = "MWh", kind = "amount" }',
        '[[electricity]]\nname = "Grid"\nenergy = "grid"\nfactor = "0.5 t/MWh"\nmarket_factor = "0.1 t/MWh"\n'
        '[[generation]]\nname = "Engine"\nenergy = "2 MWh/d"\n'
        "[target]\nbase_year = 2025\nyear = 2030\ncut = 0.5\n",
    )
    site = Site(database, plant, at("2026-03-01"))
    site.write(dated(plant, "grid", "2025-01-01", [10] * 365 + [8] * 31))
    site.refresh()
    files = files_of(site, "2026-01")
    first = pages_of(files)[0]
    for words in (
        "Against December 2025",
        "Against January 2025",
        "averaged 8 MWh/d against 10 MWh/d",
        "Scope 2 is 124.0 t CO2e by location, as in the total, and 24.8 t by market",
        "made on site was 20 %",
        "from 1,825.0 t CO2e in 2025 to 912.5 t in 2030",
        "within the 139.5 t",  # nine tenths of 5 t a day
        "Renewable electricity 124.0 1,460",
        "Signature",
    ):
        assert words in first

    content = json.loads(files[".json"])
    assert content["summary"]["scope_2"] == pytest.approx({"location": 124, "market": 24.8})
    assert (content["total_t_co2e"], content["target"]["allowed_so_far_t_co2e"]) == pytest.approx((124, 139.5))
    book = openpyxl.load_workbook(io.BytesIO(files[".xlsx"]), data_only=True)
    cells = {row[0]: row[1] for sheet in book for row in sheet.values}
    wanted = {"Scope 2 by market": 24.8, "Market factor (Grid)": 0.1, "2030": 912.5, "Renewable electricity": 1460}
    assert {name: cells[name] for name in wanted} == pytest.approx(wanted)


@given(st.floats(0, 1e5), st.lists(st.floats(-1e3, 1e3).filter(lambda t: abs(t) > 1e-3), min_size=1, max_size=12))
def test_the_printed_parts_lead_from_one_printed_total_to_the_other(before, changes):
    moved = Movement(before, before + sum(changes), [Part(str(n), str(n), t) for n, t in enumerate(changes)])
    printed_change = round(moved.after_t, 1) - round(before, 1)
    *parts, in_all = [float(row[1].replace("−", "-").replace(",", "")) for row in reasoning.movement(moved).rows]
    drawn = sum(step.t_co2e for step in charts.waterfall_steps(moved, 3))
    assert [sum(parts), in_all, drawn] == pytest.approx([printed_change] * 3, abs=1e-6)
