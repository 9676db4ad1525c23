"""What labs, suppliers and historians state beside the values: in titles, and in columns of their own."""

import pytest

from collector.files.in_memory import series_from
from collector.files.tally import Tally
from footprint.errors import Refusal
from footprint.readings import Quality
from tests.support.plants import LATER, at, plant_of

SIGNALS = """
cod = { unit = "mg/L" }
flow = { unit = "m3/d" }
gas = { unit = "m3", kind = "amount" }
dial = { unit = "kWh", kind = "meter" }
"""
CCF = 2.8316846592


@pytest.fixture
def read(tmp_path):
    def series(text, layout=""):
        (path := tmp_path / "in.csv").write_text(text, encoding="utf-8")
        series.tally = Tally()
        plant = plant_of(SIGNALS, layout and f"[[file]]\n{layout}", zone="America/Chicago")
        return {name: each for name, each in series_from(plant, [path], LATER, series.tally).items() if len(each)}

    return series


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("date,analyte,qualifier,result\n2025-03-01,cod,<,4\n2025-03-02,cod,,4", {"cod": [2, 4]}),
        ("date,analyte,result,qual\n2025-03-01,cod,<4,U\n2025-03-02,cod,4,U", {"cod": [2, 2]}),
        ("date,flow,cod qual,cod\n2025-03-01,9,<,4", {"flow": [9], "cod": [2]}),
        ("date;cod\n2025-03-01;менее 4,0\n2025-03-02;40,5 ± 6,1\n2025-03-03;40±6 мг/л", {"cod": [2, 40.5, 40]}),
        ("date,dial,gas,Multiplier\n2025-03-01,12,5,400", {"dial": [4800], "gas": [5]}),
        ("date,dial,Multiplier\n2025-03-01,12,", {"dial": [12]}),
        ("date,gas,Multiplier\n2025-03-01,5,400", {"gas": [5]}),
        ("Gas usage in CCF\ndate,gas,cod\n2025-03-01,1,40", {"gas": [CCF], "cod": [40]}),
        ("Gas usage in CCF\ndate,gas (m3)\n2025-03-01,1", {"gas": [1]}),
        ("Site: Elm,Units: CCF\ndate,gas\n2025-03-01,1", {"gas": [CCF]}),
        ("date,tag,value,EU\n2025-03-01,gas,1,CCF", {"gas": [CCF]}),
        (",,Sewage (MGD)\ndate,cod,flow\n2025-03-01,40,1", {"cod": [40], "flow": [3785.411784]}),
        (",,Biogas (ft3)\ndate,gas,made\n2025-03-01,1,9", {"gas": [1]}),
        ("Design flow (MGD)\ndate,flow\n2025-03-01,1", {"flow": [1]}),
        ("Report (values in thousands)\ndate,gas,cod\n2025-03-01,2,40", {"gas": [2000], "cod": [40]}),
        ("no;date;flow;cod\n1;2;3;4\n1;01.03.2025;9;40", {"flow": [9], "cod": [40]}),
        ("Time,flow,Time,cod\n2025-03-01,9,2025-03-01,40", {"flow": [9], "cod": [40]}),
        ("Sample date,flow,Analysis date,cod\n2025-03-01,9,2025-03-06,40", {"flow": [9], "cod": [40]}),
    ],
)
def test_it_is_honoured(read, text, values):
    found = {name: each.value.tolist() for name, each in read(text).items()}
    assert found == {name: pytest.approx(each) for name, each in values.items()}
    assert not read.tally.refused


@pytest.mark.parametrize(
    ("heading", "m3"),
    [
        ("Gas (x1000) gal", 3.785411784),
        ("Gas (ft3) x 100", CCF),
        ("Gas (gal) (000s)", 3.785411784),
        ("Газ тыс. (м3)", 1000),
        ("Gas (100s of cubic feet)", CCF),
        ("Gas (k gal)", 3.785411784),
        ("Gas (Mil Gals)", 3785.411784),
        ("Gas in Mill. m³", 1e6),
        ("Gas CCF used", CCF),
        ("Gas \uff08CCF\uff09", CCF),
        ("CCF", CCF),
        ("gas_CCF_total", CCF),
        ("GasCCF", CCF),
        ("Gas/CCF", CCF),
        ("Gas 1,000 (gal)", 3.785411784),
        ("FIT 1000 (m3)", 1),
        ("PLANT.GAS.CCF", CCF),
        ("Paper Mill (m3)", 1),
        ("Paper Mill m3", 1),
        ("ML gas", 1),
        ("Gas at 500 cfm blower", 1),
        ("Gas (from meter 2)", 1),
    ],
)
def test_a_unit_counts_wherever_it_stands_in_the_heading(read, heading, m3):
    found = read(f"date;{heading}\n2025-03-01 08:00;1", f'columns = {{ gas = "{heading}" }}')
    assert found["gas"].value.tolist() == pytest.approx([m3])


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Gas (m3) per hour", "m3 per hour"),
        ("gas_m3_h", "m3/h"),
        ("Therms Used", "Therms"),
        ("Gas (M gal)", "M gal"),
        ("Gas/m3/h", "m3/h"),
        ("Gas (US barrels)", "US barrels"),
        ("Gas (Dry Std Cu Ft)", "Dry Std Cu Ft"),
    ],
)
def test_a_heading_whose_unit_does_not_fit_is_refused(read, heading, unit):
    with pytest.raises(Refusal, match=f"'{unit}'"):
        read(f"date;{heading}\n2025-03-01 08:00;1", f'columns = {{ gas = "{heading}" }}')


def test_a_column_of_flags_is_a_status(read):
    found = read("date,flow,Flag\n2025-03-01,0,Invalid\n2025-03-02,9,\uff2f\uff2b")
    assert found["flow"].quality.tolist() == [Quality.BAD, Quality.GOOD]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,gas\n2025-03-01,1\nAll volumes are in CCF", "row 3 speaks of 'CCF'"),
        ("Gas usage in therms\ndate,gas\n2025-03-01,1", "therms"),
        ("Values in thousands\ndate,gas (m3)\n2025-03-01,1", "thousands"),
        ("Time,flow,Time,cod\n2025-03-01,9,2025-04-01,40", "cod stands after other times, in column 3"),
        ("FT1 Time,flow,AT2 Time,cod\n2025-03-01,9,2025-04-01,40", "cod stands after other times"),
        ("Time zone: (UTC-05:00) Eastern Time\ntime,flow\n2025-07-01 12:00,1", "Eastern Time"),
    ],
)
def test_the_file_is_refused_by_name(read, text, cause):
    with pytest.raises(Refusal, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,analyte,qualifier,result\n2025-03-01,cod,,4\n2025-03-02,cod,>,900", "lower bound"),
        ("date,cod\n2025-03-01,4\n2025-03-02,более 900", "lower bound"),
        ("date,dial,Multiplier\n2025-03-01,12,400\n2025-03-02,13,", "no multiplier"),
    ],
)
def test_the_row_is_refused_by_name(read, text, cause):
    assert [len(each) for each in read(text).values()] == [1]
    assert cause in str(read.tally.refused)


def test_a_qualifier_that_changes_nothing_is_named(read):
    assert read("date,analyte,result,qualifier\n2025-03-01,cod,4,J")["cod"].value.tolist() == [4]
    assert "marked 'J'" in str(read.tally.notes)


def test_a_signal_may_be_given_the_column_of_results(read):
    layout = 'columns = { cod = "Result" }\nwhere = { Analyte = "COD as O2" }'
    found = read("date,Analyte,Result\n2025-03-01,COD as O2,40\n2025-03-01,pH,7", layout)
    assert found["cod"].value.tolist() == [40]


@pytest.mark.parametrize(
    ("title", "utc"),
    [
        ("All times are UTC", "12:00"),
        ("Time zone,EST", "17:00"),
        ("Zeitzone,MEZ", "11:00"),
        ("Time zone: (UTC-06:00) Central Time (US & Canada)", "17:00"),
        ("Printed 08:00 UTC", "17:00"),
    ],
)
def test_a_title_may_give_the_zone(read, title, utc):
    assert read(f"{title}\ntime,flow\n2025-07-01 12:00,1")["flow"].at.tolist() == [at(f"2025-07-01T{utc}Z")]
