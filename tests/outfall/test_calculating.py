import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest

import outfall
from tests.support.needs import RIVERSIDE, ROOT
from tests.support.riverside import MARCH_T_CO2E

PLANT, READINGS = RIVERSIDE / "plant.toml", RIVERSIDE / "readings.csv"
MARCH = {"first": "2025-03-01", "last": "2025-03-31"}
WORKS = """
[plant]
id = "works"
name = "Works"
timezone = "Europe/Berlin"
method = "ipcc-2019"
[signals]
grid = { unit = "kWh", kind = "amount", column = 3 }
flow = { unit = "m3/d", column = "Zulauf" }
[water]
flow = "flow"
[[electricity]]
name = "Grid"
energy = "grid"
factor = "0.5 t/MWh"
[[file]]
decimal = ","
units = { grid = "MWh" }
"""
JANUARY = pd.date_range("2025-01-01", "2025-01-31")


@pytest.fixture
def works(tmp_path):
    """Its column numbers and [[file]] entry describe files, and must not be applied to a frame."""
    (path := tmp_path / "works.toml").write_text(WORKS)
    return path


@pytest.fixture(scope="module")
def march():
    return outfall.calculate(PLANT, READINGS, period="decade", **MARCH)


def test_importing_loads_nothing_heavy():
    heavy = {"numpy", "pandas", "pydantic", "pint", "sqlalchemy", "psycopg", "typer", "streamlit", "fastapi"}
    script = "import sys, outfall; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "outfall" in loaded
    assert heavy.intersection(loaded) == set()


def test_files_give_what_the_command_gives_and_nothing_is_printed(command, capsys):
    result = outfall.calculate(str(PLANT), [READINGS], first=date(2025, 3, 1), last=pd.Timestamp("2025-03-31"))
    assert capsys.readouterr() == ("", "")
    said = command("calc", PLANT, READINGS, "--from", "2025-03-01", "--to", "2025-03-31", "--format", "json")
    assert result.to_dict() == said.json()
    assert result.remarks == said.err.splitlines()
    assert result.interval[0] < result.total_t_co2e == pytest.approx(MARCH_T_CO2E, abs=0.05)
    assert "1,505.3 t CO2e" in repr(result)
    explained = command("explain", PLANT, "electricity", READINGS, "--from", "2025-03-01", "--to", "2025-03-31")
    assert explained.out.startswith(result.explain("electricity"))


@pytest.mark.parametrize(("by", "rows"), [("source", None), ("period", 3)])
def test_a_frame_of_results_adds_up_to_the_total(march, by, rows):
    frame = march.to_frame(by)
    assert len(frame) == (rows or sum(len(period.sources) for period in march.periods))
    assert frame["t_co2e"].sum() == pytest.approx(march.total_t_co2e)
    assert list(frame["start"].dt.day.unique()) == [1, 11, 21]


@pytest.mark.parametrize("zone", [None, "Europe/Moscow"])
def test_a_frame_gives_what_its_file_gives(march, zone):
    frame = pd.read_csv(READINGS, index_col="date", parse_dates=True).tz_localize(zone)
    before = frame.copy()
    assert outfall.calculate(PLANT, frame, period="decade", **MARCH).to_dict() == march.to_dict()
    pd.testing.assert_frame_equal(frame, before)


def test_naive_times_are_the_plants_and_aware_ones_their_own(works):
    frame = pd.DataFrame({"grid": [1000, 2000]}, pd.to_datetime(["2025-01-01 12:00", "2025-01-01 23:30"]))

    def by_day(given):
        return [day.total_t_co2e for day in outfall.calculate(works, given, period="day").periods]

    assert by_day(frame) == [1.5]
    assert by_day(frame.tz_localize("UTC")) == [0.5, 1.0]


def test_the_hour_that_autumn_repeats_counts_twice(works):
    hours = pd.date_range("2025-10-26", periods=25, freq="h", tz="Europe/Berlin")
    for index in (hours, hours.tz_localize(None)):
        assert outfall.calculate(works, pd.DataFrame({"grid": 1000.0}, index)).total_t_co2e == pytest.approx(12.5)


@pytest.mark.parametrize("index", [JANUARY, JANUARY.date, JANUARY.to_period("D"), JANUARY.strftime("%Y-%m-%d")])
def test_days_may_be_of_any_kind_that_pandas_has(works, index):
    result = outfall.calculate(works, pd.DataFrame({"grid": 1.234, "Zulauf": 1000}, index))
    assert (result.total_t_co2e, result.total.volume_m3) == pytest.approx((31 * 1.234 * 0.0005, 31_000))


def test_units_come_from_a_columns_name_or_from_the_call(works):
    named = outfall.calculate(works, pd.DataFrame({"grid (MWh)": 2.0}, JANUARY))
    given = outfall.calculate(works, pd.DataFrame({"grid": 2.0}, JANUARY), units={"grid": "MWh"})
    assert named.total_t_co2e == given.total_t_co2e == pytest.approx(31)


@pytest.mark.parametrize("kind", ["float64", "Float64", "object"])
def test_nan_is_missing_and_never_zero(works, kind):
    frame = pd.DataFrame({"flow": 1000.0, "grid": 1.0}, JANUARY)
    frame.iloc[10:13, 0] = np.nan
    total = outfall.calculate(works, frame.astype(kind)).total
    assert total.volume_m3 == pytest.approx(31_000)
    assert total.samples["flow"] == 28


def test_a_column_that_is_no_signal_is_named(works):
    result = outfall.calculate(works, pd.DataFrame({"grid": 1.0, "floow": 1000.0}, JANUARY))
    assert "the DataFrame: not read: 'floow'" in result.remarks
    assert np.isnan(result.to_frame("period")["volume_m3"]).all()


@pytest.mark.parametrize("cell", ["lots", np.inf])
def test_a_cell_that_is_no_number_is_refused_or_skipped(works, cell):
    frame = pd.DataFrame({"grid": [1000.0, cell, 1000.0]}, JANUARY[:3])
    with pytest.raises(outfall.Refusal, match=r"(?s)row 2.*skip_refused=True"):
        outfall.calculate(works, frame)
    result = outfall.calculate(works, frame, skip_refused=True)
    assert result.total_t_co2e == 1
    assert any("row 2" in remark for remark in result.remarks)


GRID = pd.DataFrame({"grid": 1.0}, JANUARY)


@pytest.mark.parametrize(
    ("readings", "options", "words"),
    [
        ("absent.csv", {}, "absent.csv: cannot be read"),
        (".", {}, "cannot be read"),
        ([], {}, "name a file"),
        (GRID["grid"], {}, "not Series"),
        (GRID.reset_index(), {}, "its index is not of times"),
        (GRID.iloc[:0], {}, "empty"),
        (GRID * np.nan, {}, "every cell is empty"),
        (GRID.set_axis([*JANUARY[:30], pd.NaT]), {}, "row 31"),
        (GRID.rename(columns={"grid": "power"}), {}, "no column is a signal.*'power'"),
        (GRID.stack().to_frame("grid"), {}, "MultiIndex"),
        (GRID, {"first": "31.01.2025"}, "^first: '31.01.2025' is not a date"),
        (GRID, {"last": 2025}, "^last: '2025' is not a date"),
        (GRID, {"first": "2025-02-01", "last": "2025-01-01"}, "check first and last"),
        (GRID, {"period": "week"}, "unknown period 'week'"),
        (GRID, {"method": 2019}, "ipcc-2019"),
        (GRID, {"units": {"gird": "MWh"}}, "did you mean 'grid'"),
        (GRID, {"units": {"grid": "wibble"}}, "wibble"),
        (GRID, {"units": {"grid": "kg"}}, "kg"),
        (READINGS, {"units": {"grid": "MWh"}}, "for a DataFrame"),
    ],
)
def test_a_mistake_is_a_refusal_that_names_it(works, readings, options, words):
    with pytest.raises(outfall.Refusal, match=words):
        outfall.calculate(works, readings, **options)


def test_a_missing_plant_file_and_an_unknown_source_are_refusals(march):
    with pytest.raises(outfall.Refusal, match="No such file"):
        outfall.calculate("absent.toml", READINGS)
    with pytest.raises(outfall.Refusal, match="did you mean 'electricity'"):
        march.explain("electric")
    with pytest.raises(outfall.Refusal, match="source, period"):
        march.to_frame("gas")
