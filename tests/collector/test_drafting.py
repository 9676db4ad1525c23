"""From a file, through an unedited draft, to the readings that the draft takes from that file."""

import time
import tomllib
from datetime import date, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from collector.drafting.columns import survey
from collector.drafting.plant_text import Answers, draft
from collector.files.in_memory import series_from
from collector.files.tally import Tally
from footprint.plant.load import parse_plant

DAYS = [date(2025, 3, 10) + timedelta(days) for days in range(10)]
USE = [410, 395, 402, 388, 420, 415, 399, 405, 391, 408]


def daily(folder, columns, name="log.csv", above="", encoding="utf-8"):
    cells = [each if isinstance(each, list) else [each] * len(DAYS) for each in columns.values()]
    rows = [["Date", *columns], *zip(DAYS, *cells, strict=True)]
    (path := folder / name).write_text(above + "".join(";".join(map(str, row)) + "\n" for row in rows), encoding)
    return path


def drafted(*paths, zone="Europe/Berlin", **answers):
    guesses = survey([(path.name, path) for path in paths], ZoneInfo(zone))
    plant = parse_plant(draft("works", None, zone, guesses, Answers(**answers)), "the draft")
    series = series_from(plant, paths, time.time(), tally := Tally())
    assert not tally.refused
    return plant, {name: each.value.tolist() for name, each in series.items()}, {each.heading: each for each in guesses}


def test_values_tell_a_register_from_daily_use_and_from_deliveries(tmp_path):
    register = [50_000 + sum(USE[:day]) for day in range(10)]
    loads = [20, "", "", 22, "", 19, "", "", "", 21]
    plant, _, _ = drafted(daily(tmp_path, {"Strom (kWh)": register, "Erdgas (m3)": USE, "Kalk (t)": loads}))
    kinds = {name: signal.kind for name, signal in plant.signals.items()}
    assert kinds == {"grid": "meter", "natural_gas": "interval", "lime": "amount"}


def test_a_missing_unit_is_commented_out_or_said_to_be_assumed(command, tmp_path):
    path = daily(tmp_path, {"flow": USE, "cod_in": 500, "cod_out": 40})
    said = command("init", "works.toml", "--from", path, "--timezone", "UTC").out
    text = (tmp_path / "works.toml").read_text()
    assert tomllib.loads(text)["signals"].keys() == {"cod_in", "cod_out"}
    assert '# flow = { unit = "m3/d"' in text
    assert "mg/L is assumed" in text
    assert "mg/L is assumed" in said
    assert "--unit flow=m3/d" in said
    command("init", "told.toml", "--from", path, "--timezone", "UTC", "--unit", "flow=m3/d")
    assert f"{sum(USE):,}" in command("calc", "told.toml", path).out
    assert "no unit for flow" in command("init", "x.toml", "--from", path, "--unit", "flow=kWh", status=2).err


def test_electricity_counts_only_with_a_factor_that_the_user_gives(command, tmp_path):
    water = daily(tmp_path, {"Flow (m3/d)": 1000, "Inf BOD (mg/L)": 200, "Eff BOD (mg/L)": 8})
    power = daily(tmp_path, {"Electricity (kWh)": USE}, "power.csv")
    command("init", "a.toml", "--from", water, power, "--timezone", "UTC")
    assert "Not covered: electricity" in command("calc", "a.toml", water, power).out
    command("init", "b.toml", "--from", water, "--from", power, "--timezone", "UTC", "--grid-factor", "0.4 t/MWh")
    assert "4.0 MWh" in command("calc", "b.toml", water, power).out
    assert "exists already" in command("init", "b.toml", "--from", water, status=2).err


def test_nothing_is_written_from_a_file_that_says_nothing(command, tmp_path):
    (tmp_path / "notes.csv").write_text("a,b\nx,y\n")
    assert "no row of headings" in command("init", "a.toml", "--from", "notes.csv", status=2).err
    assert "No column was recognised" in command("init", "a.toml", "--from", daily(tmp_path, {"pH": 7}), status=2).err
    assert not (tmp_path / "a.toml").exists()


def test_a_row_of_groups_tells_like_headings_apart(tmp_path):
    path = tmp_path / "log.csv"
    rows = "".join(f"{day};600;50;40;9\n" for day in DAYS)
    path.write_text(f"Tagebuch;;;;\n;Zulauf;;Ablauf;\nDatum;CSB;Nges;CSB;Nges\n;mg/l;mg/l;mg/l;mg/l\n{rows}")
    _, values, _ = drafted(path)
    assert {name: each[0] for name, each in values.items()} == {
        "cod_in": 600, "nitrogen_in": 50, "cod_out": 40, "nitrogen_out": 9,
    }  # fmt: skip


def test_sheets_name_the_place_or_carry_a_column_on(tmp_path):
    book = openpyxl.Workbook()
    for title, heading, days, value in [
        ("Influent", "COD (mg/L)", DAYS, 600),
        ("Effluent", "COD (mg/L)", DAYS, 40),
        ("Week 1", "Flow (m3/d)", DAYS[:5], 1000),
        ("Week 2", "Flow (m3/h)", DAYS[5:], 50),
    ]:
        sheet = book.create_sheet(title)
        for row in [["Date", heading], *([day, value] for day in days)]:
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert drafted(path)[1] == {"cod_in": [600] * 10, "cod_out": [40] * 10, "flow": [1000] * 5 + [1200] * 5}


def test_a_long_file_is_drafted_by_its_tags(tmp_path):
    rows = "".join(f"{day},INF_FLOW,5.5,MGD\n{day},EFF_COD,40,mg/L\n{day},RAS_FLOW,2,MGD\n" for day in DAYS)
    (path := tmp_path / "long.csv").write_text("time,tag,value,unit\n" + rows)
    plant, values, _ = drafted(path)
    assert values == {"flow": [5.5] * 10, "cod_out": [40] * 10}
    assert plant.signals["flow"].unit == "MGD"


def test_of_two_candidates_one_is_chosen_and_both_are_named(tmp_path):
    _, values, guesses = drafted(daily(tmp_path, {"Effluent flow (m3/d)": 900, "Flow (m3/d)": 1000, "flow": 3}))
    assert values == {"flow": [1000] * 10}
    assert "chosen over 'Effluent flow (m3/d)'" in guesses["Flow (m3/d)"].why


def test_an_effluent_above_its_influent_is_questioned(tmp_path):
    _, _, guesses = drafted(daily(tmp_path, {"ХПК вход, мг/л": 40, "ХПК выход, мг/л": 500}, encoding="cp1251"))
    assert all("swapped" in guess.why and not guess.sure for guess in guesses.values())


def test_another_liquid_is_not_the_influent_for_the_name_of_its_file(tmp_path):
    _, values, _ = drafted(daily(tmp_path, {"Q_MGD": 3, "HSW-COD_mgL": 900, "V-PS_gal": USE}, "labs-raw.csv"))
    assert values.keys() == {"flow"}


@pytest.mark.parametrize(("zone", "day_first"), [("America/Chicago", False), ("Europe/London", True)])
def test_dates_that_read_either_way_are_settled_aloud(tmp_path, zone, day_first):
    (path := tmp_path / "log.csv").write_text("Date,Flow (m3/d)\n03/04/2025,100\n05/07/2025,110\n")
    plant, _, guesses = drafted(path, zone=zone)
    assert plant.site.file[0].day_first is day_first
    assert "either way" in guesses["Flow (m3/d)"].why


def test_answers_complete_the_sludge_and_headings_stay_text(tmp_path):
    path = daily(tmp_path, {'Cake "A" \\ (t)': 20, "x\x0b] = 1 #": 1, "Diesel (L)": 30, "Biogas (m3/d)": 900})
    plant, values, _ = drafted(path, sludge_route="land", dry_solids="24 %", sludge_nitrogen="4 %")
    assert values["sludge"] == [20] * 10
    tables = tomllib.loads(plant.text)
    assert tables["sludge"][0]["wet_mass"] == "sludge"
    assert tables["digester"][0]["biogas"] == "biogas"


def written(folder, heading, *rows, days=DAYS):
    """Each of `rows` once for every day."""
    lines = [heading, *(row.format(day=day) for day in days for row in rows)]
    (path := folder / "data.csv").write_text("\n".join(lines), encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("lines", "first_values"),
    [
        (
            ["Date,Sample Location,Analyte,Result,Units", "{day},Influent,COD,600,mg/L", "{day},Effluent,COD,70,mg/L"],
            {"cod_in": 600, "cod_out": 70},
        ),
        (["Datum;Probenahmestelle;CSB [mg/l]", "{day};Ablauf;70", "{day};Zulauf;600"], {"cod_in": 600, "cod_out": 70}),
        (["Date,Parameter,Statistic,Value,Unit", "{day},Flow,DAILY MX,4,MGD", "{day},Flow,AVG,2,MGD"], {"flow": 2}),
        (["Date,Location,Parameter,Value,Unit", '{day},Effluent,"BOD, 5-day, 20 deg. C",9,mg/L'], {"bod_out": 9}),
        (["Date,Site,Temp (°C)", "{day},Mill River,12"], {"water_temp": 12}),
        (["Date,Flow Direction,Energy (kWh)", "{day},Received,10", "{day},Delivered,90"], {"grid": 90}),
        (["Type,Date,Usage,Units", "Natural gas usage,{day},12,therms"], {"natural_gas": 12}),
        (["Gas usage in CCF\nDate,Natural Gas", "{day},12"], {"natural_gas": 12}),
        (["Datum;Strom HT [kWh];Strom NT [kWh]", "{day};120;60"], {"grid": 120, "grid_2": 60}),
        (["Datum;Strom HT [kWh];Strom NT [kWh];Strom [kWh]", "{day};120;60;180"], {"grid": 180}),
    ],
)
def test_what_tells_rows_and_columns_apart_is_drafted(tmp_path, lines, first_values):
    _, values, _ = drafted(written(tmp_path, *lines))
    assert values == {name: [value] * len(DAYS) for name, value in first_values.items()}


def test_tables_side_by_side_keep_their_own_times(tmp_path):
    path = written(tmp_path, "Time,Flow (L/s),Time,Power (kW)", "{day} 08:00,100,{day} 20:00,300")
    series = series_from(drafted(path)[0], [path], time.time(), Tally())
    assert (series["grid"].at - series["flow"].at).tolist() == [12 * 3600] * len(DAYS)


def test_a_daily_average_in_a_row_for_a_month_is_not_the_months_total(tmp_path):
    path = written(tmp_path, "Month,Average Daily Flow (MG)", "{day},2", days=["Nov-24", "Dec-24", "Jan-25"])
    plant, values, guesses = drafted(path, zone="America/Chicago")
    assert (plant.signals["flow"].unit, values["flow"]) == ("Mgal/d", [2, 2, 2])
    assert "one day" in guesses["Average Daily Flow (MG)"].why


@pytest.mark.parametrize(("zone", "value"), [("America/Chicago", 99_000), ("Europe/Berlin", 99)])
def test_numbers_that_read_either_way_are_settled_aloud(tmp_path, zone, value):
    _, values, guesses = drafted(daily(tmp_path, {"Electricity (kWh)": "99,000"}), zone=zone)
    assert values["grid"][0] == value
    assert "assumed decimal" in guesses["Electricity (kWh)"].why


@pytest.mark.parametrize(
    ("lines", "doubt"),
    [
        (["Date,Inlet Flow (MGD)", "{day},2"], "imperial"),
        (["Date,Night Units (kWh)", "{day},2"], "one tariff's share"),
        (["Date,Electricity (kWh),Meter", "{day},2,A", "{day},3,B"], "several rows"),
    ],
)
def test_what_the_file_leaves_open_is_said(tmp_path, lines, doubt):
    guess = survey([("data.csv", written(tmp_path, *lines))], ZoneInfo("Europe/London"))[0]
    assert doubt in guess.why
    assert not guess.sure


def test_a_cyrillic_files_name_is_spelled_in_the_plants_id(command, tmp_path):
    command("init", "Южные КОС.toml", "--timezone", "UTC")
    assert 'id = "yuzhnye_kos"' in (tmp_path / "Южные КОС.toml").read_text(encoding="utf-8")
