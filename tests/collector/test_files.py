import zipfile

import pytest

from collector.files import sheets
from collector.files.reader import Tally, read_file
from footprint.errors import Refusal
from footprint.periods import iso_text
from footprint.readings import DATE_ONLY, Quality
from tests.support.plants import LATER, plant_of

SIGNALS = 'cod = { unit = "mg/L" }\nflow = { unit = "m3/d" }\nload = { unit = "t", kind = "amount" }'


@pytest.fixture
def read(tmp_path):
    def read_text(text, layout="", name="lab.csv"):
        (path := tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        plant, read_text.tally = plant_of(SIGNALS, layout, zone="Europe/Berlin"), Tally()
        read_text.readings = [each for batch in read_file(plant, path, LATER, read_text.tally) for each in batch]
        return [(iso_text(r.at, plant.zone, bool(r.flags & DATE_ONLY)), r.value) for r in read_text.readings]

    return read_text


@pytest.mark.parametrize(
    "written",
    [
        "2025-03-14",
        "14.03.2025",
        "14.03.25",
        "3/14/2025",
        "14/3/2025",
        "14-Mar-25",
        "March 14, 2025",
        "14 марта 2025 г.",
        "2025/03/14",
        "20250314",
        "45730",
    ],
)
def test_the_usual_spellings_of_a_date(read, written):
    assert read(f"date;cod\n{written};1") == [("2025-03-14", 1)]


@pytest.mark.parametrize(
    "written",
    [
        "2025-03-14 18:00",
        "2025-03-14T17:00:00Z",
        "3/14/2025 6:00 PM",
        "14.03.2025 18:00:00",
        "45730.75",
        "1741971600",
        "1741971600000",
    ],
)
def test_the_usual_spellings_of_a_time(read, written):
    assert read(f"time;cod\n{written};1") == [("2025-03-14T18:00:00+01:00", 1)]


def test_the_hour_that_autumn_repeats_goes_by_the_files_order(read):
    found = read("time,cod\n2025-10-26 01:30,1\n2025-10-26 02:30,2\n2025-10-26 02:30,3\n2025-10-26 03:30,4")
    assert found[1:3] == [("2025-10-26T02:30:00+02:00", 2), ("2025-10-26T02:30:00+01:00", 3)]


@pytest.mark.parametrize(
    ("text", "setting", "cure", "found"),
    [
        ("date,cod\n01/02/2025,1", "day_first", "day_first = false", [("2025-01-02", 1)]),
        ('date,cod\n2025-01-02,"1,250"', "decimal", 'decimal = "."', [("2025-01-02", 1250)]),
        ("date;cod\n2025-01-02;1.250", "decimal", 'decimal = ","', [("2025-01-02", 1250)]),
        ("date,cod\nW01-4-2025,1", "time_format", 'time_format = "W%V-%u-%G"', [("2025-01-02", 1)]),
        ("date,CSB\n2025-01-02,1", "column", 'columns = { cod = "CSB" }', [("2025-01-02", 1)]),
        ("date,cod [kg]\n2025-01-02,1", "units", 'units = { cod = "g/L" }', [("2025-01-02", 1000)]),
    ],
)
def test_what_cannot_be_told_names_the_setting_that_decides_it(read, text, setting, cure, found):
    with pytest.raises(Refusal, match=f"lab.csv.*{setting}"):
        read(text)
    assert read(text, f"[file]\n{cure}") == found


def test_a_heading_may_have_spaces_for_underscores(tmp_path):
    (path := tmp_path / "lab.csv").write_text("Date,COD in\n2025-03-14,540")
    (batch,) = read_file(plant_of('cod_in = { unit = "mg/L" }'), path, LATER, Tally())
    assert [(each.signal, each.value) for each in batch] == [("cod_in", 540)]


def test_decimal_marks_are_settled_column_by_column(read):
    found = read("date;cod;flow\n2025-01-02;1,5;12,345.5\n2025-01-03;1.200;1,200\n2025-01-04;1 200,5;")
    assert [value for _, value in found] == [1.5, 12345.5, 1200, 1200, 1200.5]


@pytest.mark.parametrize("word", ["", "?", "NaN", "Bad", "Comm Fail", "#N/A", "---", "н/д"])
def test_words_for_no_reading_are_never_zero(read, word):
    assert read(f"date,cod\n2025-01-02,{word}\n2025-01-03,0") == [("2025-01-03", 0)]
    assert (read.tally.empty_cells, read.tally.refused) == (1, [])


@pytest.mark.parametrize(("layout", "value"), [("", 2.5), ("[file]\nbelow_limit = 1", 5)])
def test_below_the_detection_limit_is_a_stated_share_of_it(read, layout, value):
    assert read("date,cod\n2025-01-02,<5", layout) == [("2025-01-02", value)]


def test_what_cannot_be_read_is_refused_by_row(read):
    rows = [
        "date,cod",
        "2025-01-02,12x",
        "2025-02-30,1",
        "2025-01-04,4,5",
        "2025-01-05,>900",
        "2025-01-06,6",
        "Total,7",
    ]
    assert read("\n".join(rows)) == [("2025-01-06", 6)]
    assert [line.split(": ")[0][-5:] for line in read.tally.refused] == ["row 2", "row 3", "row 4", "row 5"]
    assert read.tally.skipped[0].endswith("row 7: a summary row")


def test_an_open_quotation_mark_does_not_swallow_rows(read):
    with pytest.raises(Refusal, match="row 2: a quotation mark is not closed"):
        read('date,cod,note\n2025-01-02,1,"odd\n2025-01-03,2,\n2025-01-04,3,')


def test_a_long_file_carries_its_units_and_qualities(read):
    found = read(
        "tag,time,value,unit,quality\nflow,2025-01-02,1,MGD,Good\ncod,2025-01-02,2,g/L,Bad\nother,2025-01-02,3,,"
    )
    assert [value for _, value in found] == [3785.411784, 2000]
    assert [each.quality for each in read.readings] == [Quality.GOOD, Quality.BAD]


def test_each_file_takes_the_first_layout_that_matches_its_name(read):
    layouts = '[[file]]\nmatch = "us*"\nday_first = false\n[[file]]\nday_first = true'
    assert [read("date,cod\n01/02/2025,1", layouts, name)[0][0] for name in ("US.csv", "eu.csv")] == [
        "2025-01-02",
        "2025-02-01",
    ]


def test_two_like_loads_both_count_unless_their_whole_row_repeats(read):
    assert len(read("date,load\n2025-01-02,12\n2025-01-02,12")) == 2
    assert [value for _, value in read("date,cod,load\n2025-01-02,1,12\n2025-01-02,1,12")].count(12) == 1


def test_files_past_the_limits_are_refused(read, tmp_path, monkeypatch):
    with pytest.raises(Refusal, match="a line is longer"):
        read("date,cod\n" + "1" * 2**21)
    monkeypatch.setattr(sheets, "MOST_WORKBOOK_BYTES", 2**20)
    with zipfile.ZipFile(tmp_path / "packed", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", bytes(2**21))
    with pytest.raises(Refusal, match="unpacks to more than 1 MB"):
        read((tmp_path / "packed").read_bytes())
    monkeypatch.setattr(sheets, "MOST_FILE_BYTES", 10)
    with pytest.raises(Refusal, match="split it"):
        read("date,cod\n2025-01-02,1")
