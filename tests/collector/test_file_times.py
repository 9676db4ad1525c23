"""What a file says about time is honoured, or refused by name."""

from datetime import date, datetime, time, timedelta
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pyarrow as pa
import pytest

from collector.files.dates import TimeColumn
from collector.files.sheet_times import SheetTimes
from footprint.errors import Refusal
from footprint.plant.connections import Layout
from footprint.plant.signals import Signal
from footprint.readings import DATE_ONLY, STAMPED_END

NOW = 1_790_000_000.0
RATE, METER, AMOUNT = Signal(unit="kW"), Signal(unit="kWh", kind="meter"), Signal(unit="kWh", kind="amount")


def read(heading, rows, signal=RATE, zone="Europe/Berlin", **layout):
    """Cells are parted by semicolons, and come in blocks of five rows."""
    rows = [row.split(";") if isinstance(row, str) else row for row in rows]
    times = SheetTimes(Layout(**layout), ZoneInfo(zone), NOW, heading.split(";"), rows[:60], set(), signal.holds)
    blocks = [{i: [row[i] for row in rows[n : n + 5]] for i in times.indices} for n in range(0, len(rows), 5)]
    if all(isinstance(cell, str) for row in rows for cell in row):
        blocks = [{i: pa.array(["", *cells])[1:] for i, cells in block.items()} for block in blocks]
    for block in blocks:
        times.survey(block)
    found = SimpleNamespace(notes=" ".join(times.settle()), at=[], flags=[], length_s=[], faults=[])
    for block in blocks:
        stamps = times.stamps(block)
        found.faults += stamps.faults.values()
        for row, (at, flags, length_s) in enumerate(zip(*stamps.for_signal(signal), strict=True)):
            if row not in stamps.faults:
                found.at.append(at)
                found.flags.append(flags)
                found.length_s.append(length_s)
    return found


def instant(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("Time (UTC+10:00)", "2025-03-13 22:00"),
        ("Date Time, GMT-05:00", "03/13/25 07:00:00 AM"),
        ("timestamp_utc", "2025-03-13 12:00"),
        ("Время (МСК)", "13.03.2025 15:00"),
        ("Time (America/Chicago)", "2025-03-13 07:00"),
        ("time", "2025-03-13 13:00:00 CET"),
        ("time", "13. März 2025 13:00 MEZ"),
        ("time", "Thu Mar 13 13:00:00 CET 2025"),
        ("time", "Thursday, March 13, 2025 1 PM"),
        ("time", "2025-03-13 07:00-05:00"),
        ("time", "2025-03-13T12:00:00.000Z"),
        ("time", "1741867200000"),
        ("time", "20250313130000"),
        ("Datum;Von", "13.03.2025;13:00"),
        ("Date;Slot", "2025-03-13;13:00"),
        ("Date;Time (UTC)", "2025-03-13;1200"),
        ("datetime;tz_cd", "2025-03-13 14:00;EET"),
        ("datetime;UTC offset", "2025-03-13 07:00;-5"),
        ("Year;Month;Day;Hour;Minute", "2025;3;13;13;0"),
        ("Date;Time", [date(2025, 3, 13), time(13)]),
    ],
)
def test_one_instant_in_many_forms(heading, row):
    assert read(heading, [row]).at == [instant("2025-03-13T12:00Z")]


def test_the_plants_zone_settles_an_abbreviation_or_it_is_refused_by_name():
    row = ["2025-01-13 06:00 CST"]
    assert read("time", row, zone="America/Chicago").at == [instant("2025-01-13T12:00Z")]
    assert read("time", row, zone="Asia/Shanghai").at == [instant("2025-01-12T22:00Z")]
    assert "'CST'" in read("time", row).faults[0]
    with pytest.raises(Refusal, match="'IST'"):
        read("Time (IST)", ["2025-01-13 06:00"])


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("period", "{0:%F %T} to {1:%F %T}"),
        ("period", "{0:%d.%m.%Y %H:%M} - {1:%d.%m.%Y %H:%M}"),
        ("period", "{0:%d.%m.%Y %H:%M}-{1:%H:%M}"),
        ("period", "{0:%FT%T%z}/{1:%FT%T%z}"),
        ("Datum;Zeit", "{0:%d.%m.%Y};{0:%H:%M}-{1:%H:%M}"),
        ("Datum;Von;Bis", "{0:%d.%m.%Y};{0:%H:%M};{1:%H:%M}"),
        ("DATE;START TIME;END TIME", "{0:%F};{0:%H:%M};{2:%H:%M}"),
        ("End;Start", "{1:%F %T};{0:%F %T}"),
    ],
)
@pytest.mark.parametrize("day", ["2025-03-30", "2025-10-26"])
def test_stated_stretches_tile_the_days_when_the_clocks_change(heading, form, day):
    starts = [instant(f"{day}T00:00Z") - 14_400 + 900 * n for n in range(40)]
    local = [[datetime.fromtimestamp(at + s, ZoneInfo("Europe/Berlin")) for s in (0, 900, 840)] for at in starts]
    found = read(heading, [form.format(*each) for each in local])
    assert (found.at, set(found.length_s)) == (starts, {900})


def test_rows_that_run_through_the_skipped_hour_keep_standard_time():
    found = read("time", [f"2025-03-30 {hour:02}:00" for hour in range(8)])
    assert found.at == [instant("2025-03-30T00:00+01:00") + 3600 * hour for hour in range(8)]
    assert 'timezone = "Etc/GMT-1"' in found.notes


def test_daily_rows_at_24_are_the_named_day_but_a_meter_is_read_at_its_end():
    rows = ["2025-01-30;24:00", "2025-01-31;24:00"]
    found = read("date;time", rows)
    assert (found.at[0], found.flags[0]) == (instant("2025-01-30T00:00+01:00"), DATE_ONLY)
    assert read("date;time", rows, METER).at[0] == instant("2025-01-31T00:00+01:00")


@pytest.mark.parametrize(
    "rows", [["2025-01-01;2025-01-31", "2025-02-01;2025-02-28"], ["2025-01-01;2025-02-01", "2025-02-01;2025-03-01"]]
)
def test_an_end_date_is_included_unless_the_next_stretch_starts_on_it(rows):
    assert read("Start Date;End Date", rows).length_s == [31 * 86_400, 28 * 86_400]
    assert read("a;b", rows, until_column="b").length_s == [31 * 86_400, 28 * 86_400]
    assert 'kind = "interval"' in read("Start Date;End Date", rows, AMOUNT).notes


def test_a_month_is_a_stretch_but_not_among_days():
    assert read("Month", ["Jan 2025", "февраль 2025"]).length_s == [31 * 86_400, 28 * 86_400]
    assert len(read("Date", ["2025-01-30", "2025-01-31", "January 2025"]).at) == 2


def test_a_bad_end_is_quoted():
    faults = read("from;to", ["2025-01-01;soon", "2025-03-01;2025-02-01"], until_column="to").faults
    assert "'soon'" in faults[0]
    assert "'2025-03-01 to 2025-02-01' does not end after" in faults[1]


def test_a_heading_says_that_rows_are_stamped_at_their_end():
    assert read("Interval end (date time)", ["2025-03-03 01:00"]).flags == [STAMPED_END]
    daily = read("Interval end", ["2025-03-03 00:00", "2025-03-04 00:00"])
    assert (daily.at[0], daily.flags[0]) == (instant("2025-03-02T00:00+01:00"), DATE_ONLY | STAMPED_END)


def test_dates_that_a_spreadsheet_half_swapped_are_swapped_back_and_sound_ones_are_left():
    days = [date(2025, 3, 1) + timedelta(n) for n in range(29)]
    right = [instant(f"{day}T00:00+01:00") for day in days]
    swapped = read("Date", [[date(2025, day.day, 3) if day.day <= 12 else f"{day:%d/%m/%Y}"] for day in days])
    assert swapped.at == right
    assert "swapped back" in swapped.notes
    assert read("Date", [[day if day.day <= 12 else f"{day:%d/%m/%Y}"] for day in days]).at == right


def test_row_by_row_follows_the_same_rules():
    column = TimeColumn(Layout(), ZoneInfo("Europe/Berlin"), False, NOW)
    assert column.survey(["13.03.2025", "13:00 CET"])
    assert column.settle() == []
    assert column.stamp(["13.03.2025", "13:00 CET"]) == (instant("2025-03-13T12:00Z"), 0)


def test_after_a_dash_in_a_column_of_clocks_comes_the_plants_offset_or_an_end():
    assert read("Date;Time", ["2025-01-13;06:00-06:00"], zone="America/Chicago").at == [instant("2025-01-13T12:00Z")]
    assert read("Date;Time", ["2025-01-13;08:00-08:00", "2025-01-14;08:00-08:00"]).length_s == [86_400, 86_400]
