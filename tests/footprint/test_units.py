import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from footprint import units, vocabulary
from footprint.errors import Refusal
from tests.support.needs import RIVERSIDE

SAME = {
    ("m3/d", 1): "м3/сут; м³/сутки; куб. м в сутки; m³/Tag; M3/D; m3 per day; m^3/d; m3 d-1; m³·d⁻¹; Nm³/d; m3/24h",
    ("m3/d", 1000): "тыс. м3/сут; тыс.м³/сут.; 1000 m3/d; 10³ m³/d; Tsd. m³/d; MLD; ML/d; m3/d x 1000",
    ("m3", 1000): "1000 m3; 1,000 m3; 1.000 m³; x1000 m3; m3 × 1000; 10^3 m3; '000 m3; тыс. куб. м; m3 (thousands)",
    ("m3", 1e6): "млн м3; Mio. m³; million cubic metres",
    ("m3", 2.8316846592): "CCF; ccf; HCF; 100 cubic feet; 100 scf",
    ("m3", 28.316846592): "MCF; Mcf; 1000 ft³",
    ("m3/d", 3785.411784): "mgd; MG/d; million gallons per day; Mgal/day",
    (
        "mg/L",
        1,
    ): "mg/l; MG/L; мгО2/дм3; мг О₂/л; мг/дм³; mg/L as N; mgN/L; mg O2/l; mg/l NH4-N; g/m³; ppm; PPM; ppm as N",
    ("kWh", 1): "KWH; kwh; кВт·ч; кВт*ч; кВт.ч; кВтч; квт-ч; kW h; kW-hr; Kilowattstunden",
    ("kWh", 1000): "MWH; МВт·ч; тыс. кВт·ч",
    ("GJ", 4.1868): "Гкал; GCAL",
    ("GJ", 1.055056): "MMBtu; MMBTU; Dth; 10 Therms",
    ("kg", 907.18474): "short tons; dry short tons; US tons (wet); dry short_ton",
    ("kg/d", 1000): "t TS/d; т/сут; metric tons per day; Mg/d; т с.в./сут",
    ("degC", 1): "°С; ℃; deg C; DEGC; ºC; град. С",
    ("", 0.01): "%; % TS; Vol.-%; percent",
    ("kg/m3/d", 1): "kg/(m3·d); kg BOD/m3/d",
    ("L/km", 0.01): "L/100 km; л/100км",
}


@pytest.mark.parametrize(("unit", "value"), SAME)
def test_files_and_the_plant_file_share_their_spellings(unit, value):
    for text in SAME[unit, value].split("; "):
        assert units.is_unit(text), text
        for taken in (units.check_unit(text), units.as_written(text, unit)):
            assert units.conversion(taken, unit).apply(1) == pytest.approx(value, rel=1e-12), text


def test_every_spelling_that_pint_knows_has_its_value():
    compared, differing = 0, []
    for name, (_, others) in vocabulary.data()["units"].items():
        for spelling in (name, *vocabulary.listed(others)):
            for text in {spelling.replace(" ", joint) for joint in (" ", "", "_")}:
                if theirs := units._by_pint(text):
                    ours, compared = units._parse(text), compared + 1
                    sizes = [float(each) for each in (theirs.scale, theirs.zero)]
                    close = [float(ours.scale), float(ours.zero)] == pytest.approx(sizes, rel=1e-13, abs=0)
                    if ours.dimension != theirs.dimension or not close:
                        differing.append((text, *sizes))
    assert differing == []
    assert compared > 150


def test_units_outside_the_vocabulary_convert_too():
    assert units.quantity_in("1 furlong/fortnight", "m/d") == pytest.approx(201.168 / 14, rel=1e-5)
    assert units.quantity_in("80 degRe", "degC") == pytest.approx(units._registry().Quantity(80, "degRe").m_as("degC"))
    assert units.quantity_in("1000 mWh", "Wh") == units.quantity_in("1000 mJ/d", "J/d") == 1


def test_a_usual_plant_is_read_without_loading_pint():
    code = "import sys, pathlib; from service.plant_files import read_plant as read; "
    code += "read(pathlib.Path(sys.argv[1])).ranges; print('pint' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code, RIVERSIDE / "plant.toml"], text=True) == "False\n"


@pytest.mark.parametrize(
    ("text", "own", "value"),
    [
        ("dry tons", "short_ton", 1),
        ("Tons/day", "short_ton/h", 1 / 24),
        ("mwh", "MWh", 1),
        ("MT", "t", 1),
        ("Gal", "L", 3.785411784),
        ("mg/L", "ppm", 1),
        ("тыс.", "m3", 1000),
        ("x1000", "1000 m3", 1),
    ],
)
def test_the_signals_unit_settles_what_a_file_leaves_open(text, own, value):
    assert units.conversion(units.as_written(text, own), own).scale == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "own", "said"),
    [
        ("dry tons", "t", "dry short_ton for US tons"),
        ("dry tons", "kg", "dry short_ton for US tons"),
        ("mWh", "kWh", "ambiguous"),
        ("MBtu", "GJ", "kBtu or MMBtu"),
        ("wet tons", "dry t", "is wet mass"),
        ("mg/L as NO3", "mg/L", "unknown unit"),
        ("buckets of it", "m3", "unknown unit"),
    ],
)
def test_what_cannot_be_settled_is_refused_by_name(text, own, said):
    with pytest.raises(Refusal, match=said) as refusal:
        units.as_written(text, own)
    assert text in str(refusal.value)


def test_a_remark_is_no_unit():
    remarks = ["influent", "avg", "raw", "Line 2", "calculated", "", "2", "100", "in", "A", "N", "dry", "per day"]
    assert [text for text in remarks if units.is_unit(text)] == []
    assert all(map(units.is_unit, ["tons", "wet tons", "mWh"]))


def test_the_basis_and_the_calendar_span_are_read_from_the_words():
    texts = ["Cake (Wet Tons)", "dry tons", "t TS", "kgTS/d", "т а.с.в.", "t"]
    assert list(map(units.solids_basis, texts)) == ["wet", "dry", "dry", "dry", "dry", None]
    texts = ["м3/сут", "mgd", "kWh pro Monat", "t/a", "m3/h", "d"]
    assert list(map(units.time_base, texts)) == ["day", "day", "month", "year", None, None]


@pytest.mark.parametrize("text", ["1 000 m3", "5 100 m3", "5'000 m3"])
def test_grouped_digits_are_no_multiplier(text):
    assert units.split_quantity(text) is None


@given(st.lists(st.sampled_from([*"/*()^-. 0123%³x", "m", "kg", "tons", "mwh", "1000", "dry", "per", "degC"])))
def test_any_text_is_read_or_refused(pieces):
    try:
        unit = units.as_written("".join(pieces), "t")
    except Refusal:
        return
    assert units.conversion(unit, unit) == (1, 0)
