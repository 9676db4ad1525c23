"""Public files from real plants and instruments, against totals counted here by other means."""

import csv
import json
from datetime import date, timedelta
from itertools import pairwise

import pytest

from collector.files.in_memory import series_from
from collector.files.reader import Tally
from footprint.errors import Refusal
from footprint.meters import clean_meter
from footprint.periods import local_day
from tests.support.needs import public_data
from tests.support.payloads import decode, decoder
from tests.support.plants import LATER, at, plant_of


def load(path, signals, rest="", **options):
    plant, tally = plant_of(signals, rest, **options), Tally()
    series = series_from(plant, [path], LATER, tally)
    assert tally.refused == []
    return plant, series


def column(path, heading, encoding="utf-8-sig", skip=0, separator=","):
    rows = csv.DictReader(path.read_text(encoding).splitlines()[skip:], delimiter=separator)
    return [float(row[heading]) for row in rows if row[heading].strip()]


def check(series, values, convert=lambda value: value):
    assert (len(series), series.value.sum()) == (len(values), pytest.approx(sum(map(convert, values)), rel=1e-9))


def test_ten_years_of_serial_dates_and_us_gallons():
    path = public_data("data/dillman/dillman_wwtp_daily_electricity_and_influent_data.csv")
    signals = 'flow = { unit = "m3/d", column = "MG" }\npower = { unit = "kWh/d", column = "total_kWh" }\n'
    signals += 'bill = { unit = "ratio", column = "Operation_bill" }'
    plant, series = load(path, signals, '[file]\nunits = { flow = "MGD" }', zone="America/Indiana/Indianapolis")
    check(series["flow"], column(path, "MG"), lambda mgd: mgd * 3785.411784)
    check(series["power"], column(path, "total_kWh"))
    check(series["bill"], column(path, " Operation_bill "))
    days = [date(1899, 12, 30) + timedelta(days=serial) for serial in column(path, "date")]
    assert [local_day(each, plant.zone) for each in series["flow"].at] == days


def test_a_digesters_log_with_its_date_in_three_columns():
    path = public_data("data/muscatine/LABS-raw.csv")
    signals = 'gas = { unit = "m3/h", column = "Biogas" }\nheat = { unit = "degC", column = "Dig1-T_degF" }\n'
    signals += 'acids = { unit = "ratio", column = "Dig1-FOS-TAC" }'
    _, series = load(path, signals, '[file]\nunits = { gas = "ft3/min", heat = "degF" }')
    check(series["gas"], column(path, "Biogas"), lambda cfm: cfm * 60 * 0.3048**3)
    check(series["heat"], column(path, "Dig1-T_degF"), lambda fahrenheit: (fahrenheit - 32) / 1.8)
    check(series["acids"], column(path, "Dig1-FOS-TAC"))
    assert series["gas"].at[0] == at("2020-01-01")


def test_a_data_dictionary_is_refused_as_holding_no_readings():
    with pytest.raises(Refusal, match="data-dictionary"):
        load(
            public_data("data/muscatine/Biogas-data-dictionary-LAB-dataset.csv"),
            'gas = { unit = "m3/h", column = "Biogas" }',
        )


def test_an_analysers_latin_1_log():
    path = public_data("data/pileaute/2020-02-01_16-00-00.par")
    headings = {"cod": "CODeq [mg/l]3750.00-0.00_1", "heat": "Temp. [°C]100.00--10.00_1"}
    _, series = load(path, 'cod = { unit = "mg/L", column = "CODeq" }\nheat = { unit = "degC", column = "Temp." }')
    for name, heading in headings.items():
        check(series[name], column(path, heading, "latin-1", 1, "\t"))
    assert series["cod"].at[:2].tolist() == [at("2020-02-01T16:00"), at("2020-02-01T16:01")]


def test_an_inverters_register_with_seven_resets():
    path = public_data("data/resetting-meter/system_10004_ac_energy.csv")
    signals = 'made = { unit = "Wh", kind = "meter", column = "ac_energy_inv_16425" }'
    plant, series = load(path, signals, zone="America/New_York")
    values = column(path, "ac_energy_inv_16425")
    check(series["made"], values)
    rises = clean_meter(plant.signals["made"], series["made"])
    assert [finding.kind for finding in rises.findings if finding.kind != "bridged"] == ["reset"] * 7
    assert rises.amount.sum() == pytest.approx(sum(b - a if b >= a else b for a, b in pairwise(values)))
    assert series["made"].at[0] == at("2011-06-23T10:00Z")


@pytest.mark.parametrize("name", ["ex3", "ex5"])
def test_senml_examples_resolve_as_published(name):
    resolved = json.loads(public_data(f"data/senml/{name}.gen.resolved.json").read_text())
    units = {"V": "V", "A": "A", "%RH": "%", "%EL": "%", "lon": "deg", "lat": "deg"}
    names = {(record["n"], record["u"]): f"s{list(units).index(record['u'])}" for record in resolved}
    signals = "\n".join(f'{name} = {{ unit = "{units[u]}", tag = "{n} [{u}]" }}' for (n, u), name in names.items())
    message = decode(decoder("senml", signals=signals), public_data(f"data/senml/{name}.json").read_bytes())
    assert [each[:3] for each in message.readings] == [(names[r["n"], r["u"]], r["t"], r["v"]) for r in resolved]


@pytest.mark.parametrize(
    ("name", "values", "refused"),
    [
        ("uns-1", [0, 0, 0, 0, 200], 1),
        ("uns-2", [], 4),
        ("uns-3", [10, -10, 10, -100, 100, 200, -200, 200, 1486144502122, 123456, -123456, 0, 1.1234, 122341.1234], 2),
    ],
)
def test_another_encoders_sparkplug_payloads(name, values, refused):
    metrics = json.loads(public_data(f"data/sparkplug/{name}.decoded.json").read_text())["metrics"]
    signals = "\n".join(f's{n} = {{ unit = "ratio" }}' for n in range(len(metrics)))
    # Texts, files and data sets are no numbers, and are refused one by one.
    tags = "tags = { " + ", ".join(f'"{metric["name"]}" = "s{n}"' for n, metric in enumerate(metrics)) + " }"
    payload = public_data(f"data/sparkplug/{name}.bin").read_bytes()
    message = decode(decoder("sparkplug", tags, signals=signals), payload, "spBv1.0/g/NBIRTH/n")
    assert ([each.value for each in message.readings], len(message.refusals)) == (values, refused)
    assert all(each.at == int(metrics[int(each.signal[1:])]["timestamp"]) / 1000 for each in message.readings)
