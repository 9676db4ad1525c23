"""What a file states of units, quality and layout is honoured, or refused by name."""

import io

import openpyxl
import pytest

from collector.files import text_rows
from collector.files.reader import Tally, read_file
from collector.values import amount_entry
from footprint.errors import Refusal
from footprint.readings import Quality
from tests.support.plants import LATER, plant_of

SIGNALS = """
flow = { unit = "m3/d" }
cod = { unit = "mg/L" }
cod_out = { unit = "mg/L" }
total_n = { unit = "mg/L" }
solids = { unit = "%" }
gas = { unit = "m3", kind = "amount" }
"""
MGD, CCF = 3785.411784, 2.8316846592


@pytest.fixture
def read(tmp_path):
    def values(content, layout=""):
        (path := tmp_path / "in").write_bytes(content if isinstance(content, bytes) else content.encode())
        values.tally = Tally()
        batches = read_file(plant_of(SIGNALS, layout and f"[[file]]\n{layout}"), path, LATER, values.tally)
        values.readings = [each for batch in batches for each in batch]
        values.notes = "\n".join(values.tally.notes)
        return [each.value for each in values.readings]

    return values


def workbook(formats=None, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell, shown in (formats or {}).items():
            sheet[cell].number_format = shown
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize(
    ("text", "layout", "value"),
    [
        ("date,Influent (MGD)\n2025-03-01,1", 'columns = { flow = "Influent (MGD)" }', MGD),
        ("date,Influent (MGD)\n2025-03-01,1", "columns = { flow = 2 }", MGD),
        ("date,Influent_MGD\n2025-03-01,1", 'columns = { flow = "Influent_MGD" }', MGD),
        ("date,flow in MGD\n2025-03-01,1", "", MGD),
        ("date,flow (avg) [MGD]\n2025-03-01,1", "", MGD),
        ("date,flow (1000 m3)\n2025-03-01,1", "", 1000),
        ("Дата;Газ, тыс. м3\n01.03.2025;0,35", 'columns = { gas = "Газ" }', 350),
        ("date,gas\n,CCF\n2025-03-01,1", "", CCF),
        ("date,gas\n,1000 m3\n2025-03-01,1", "", 1000),
        (",CCF\ndate,gas\n2025-03-01,1", "", CCF),
        ("Unit: CCF\ndate,gas\n2025-03-01,1", "", CCF),
        ("date,gas,units\n2025-03-01,1,CCF", "", CCF),
        ("date,gas,in\n2025-03-01,1,CCF", 'unit_column = "in"', CCF),
        ("date,gas\n2025-03-01,1 CCF", "", CCF),
        ("date;flow (MGD)\n2025-03-01;1,5 m3/h", "", 36),
        ("date,solids\n2025-03-01,25.0%", "", 25),
        ("tag,time,value (MGD)\nflow,2025-03-01,1", "", MGD),
        ("tag,time,value\nflow [MGD],2025-03-01,1", "", MGD),
        ("date,gas (glorps)\n2025-03-01,1", 'units = { gas = "CCF" }', CCF),
        ("date,flow (calculated)\n2025-03-01,1", "", 1),
    ],
)
def test_a_unit_is_honoured_wherever_it_stands(read, text, layout, value):
    assert read(text, layout) == [pytest.approx(value)]


@pytest.mark.parametrize(
    "text", ["date,gas (glorps)\n2025-03-01,1", "date,gas\n,glorps\n2025-03-01,1", "date,gas,unit\n2025-03-01,1,glorps"]
)
def test_an_unknown_unit_is_refused_by_name(read, text):
    with pytest.raises(Refusal, match=r"'glorps'.*units"):
        read(text)


def test_a_real_value_is_never_advised_to_be_called_missing(read):
    assert read("date,flow\n2025-03-01,9 glorps\n2025-03-02,>900\n2025-03-03,9 kW") == []
    assert read.tally.refused_count == 3
    assert "missing" not in str(read.tally.refused)


def test_a_percent_format_multiplies_but_a_percent_label_does_not(read):
    rows = [["date", "solids"], ["2025-03-01", 0.25], ["2025-03-02", 26], ["2025-03-03", 0.275]]
    assert read(workbook({"B2": "0%", "B3": '0"%"', "B4": "0.0%"}, lab=rows)) == [25, 26, 27.5]


def test_each_sheet_has_its_own_entry_and_the_rest_is_named(read):
    book = workbook(
        inlet=[["date", "COD", "pH"], ["2025-03-01", 600, 7], ["2025-03-02", 610, 7]],
        outlet=[["date", "COD"], ["2025-03-01", 40], ["2025-03-02", 41]],
    )
    with pytest.raises(Refusal, match=r"'inlet' and 'outlet'.*`sheet`"):
        read(book)
    entries = 'sheet = "inlet"\n[[file]]\nsheet = "outlet"\ncolumns = { cod_out = "COD" }'
    assert read(book, entries) == [600, 610, 40, 41]
    assert [each.signal for each in read.readings] == ["cod", "cod", "cod_out", "cod_out"]
    assert "'Sheet': not read" in read.notes
    assert "not read: 'pH'" in read.notes


def test_many_conflicts_suggest_where(read):
    rows = [f"flow,2025-03-0{day},{what},{n}" for what, n in (("MAX", 9), ("AVG", 5)) for day in (1, 2, 3)]
    text = "\n".join(["tag,time,statistic,value", *rows])
    with pytest.raises(Refusal, match=r'where = \{ "statistic" = "AVG" \}'):
        read(text)
    assert read(text, 'where = { statistic = "avg" }') == [5, 5, 5]
    with pytest.raises(Refusal, match="the file has 'MAX', 'AVG'"):
        read(text, 'where = { statistic = "mean" }')


@pytest.mark.parametrize(
    ("heading", "words", "layout"),
    [
        ("quality", "0xC0 0x40 0", ""),
        ("status", "Good Estimated Bad_NotConnected", ""),
        ("flow status", "OK Uncertain Bad", ""),
        ("quality", "0 1 192", "good = [0]\nuncertain = [1]"),
    ],
)
def test_qualities_are_read_unasked(read, heading, words, layout):
    rows = [f"2025-03-0{day},1,{word}" for day, word in enumerate(words.split(), 1)]
    read("\n".join([f"date,flow,{heading}", *rows]), layout)
    assert [each.quality for each in read.readings] == [Quality.GOOD, Quality.UNCERTAIN, Quality.BAD]


def test_a_quality_of_zero_throughout_suggests_good(read):
    with pytest.raises(Refusal, match=r"good = \[0\]"):
        read("tag,time,value,quality\nflow,2025-03-01,1,0")


@pytest.mark.parametrize("word", ["unavailable", "Scan Timeout", "Intf Shut", "Bad_NotConnected"])
def test_a_status_text_is_no_reading(read, word):
    assert read(f"entity_id,state,last_changed\nflow,{word},2025-03-01T08:00Z\nflow,2,2025-03-01T09:00Z") == [2]
    assert read.tally.refused == []


def test_a_bad_row_of_a_tag_like_total_is_no_summary(read):
    assert read("tag,time,value\ntotal_n,2025-03-01,1\ntotal_n,2025-03-32,2\ntotal_n,,3") == [1]
    assert (read.tally.refused_count, read.tally.skipped) == (2, [])


def test_a_near_heading_is_pointed_out(read):
    assert read("date,cod,Flows\n2025-03-01,1,2") == [1]
    assert "flow is not in it; if 'Flows' is meant" in read.notes


@pytest.mark.parametrize("piece", [1, 40, 90, 10_000])
def test_readings_and_row_numbers_do_not_depend_on_where_the_file_is_cut(read, monkeypatch, piece):
    monkeypatch.setattr(text_rows, "PIECE_CHARACTERS", piece)
    rows = [
        "Title",
        "date,cod,gas,note",
        "2025-03-01,1,7,",
        "",
        '2025-03-02, 2,,"two\r\nlines"',
        "2025-03-03,x3,,",
        "2025-03-01,1,7,the row again",
        "2025-03-01,,7",
        "2025-03-04,4,,,5",
        "End",
    ]
    assert read("\r\n".join(rows)) == [1, 7, 2, 1, 7]
    assert [each.entry for each in read.readings if each.entry] == [amount_entry(7.0), amount_entry(7.0, 1)]
    assert [line.split(", ")[1].split(":")[0] for line in read.tally.refused] == ["row 7", "row 10"]


@pytest.mark.parametrize("between", ["date,flow (MGD)", "date,flow\n,MGD"])
def test_a_unit_that_changes_further_down_is_refused(read, between):
    with pytest.raises(Refusal, match="flow changes its unit to 'MGD'"):
        read(f"date,flow\n2025-03-01,1\n{between}\n2025-03-02,1")
    assert read(f"date,flow (MGD)\n2025-03-01,1\n{between}\n2025-03-02,1") == [MGD, MGD]
