"""Riverside's readings, saved again as other programs and countries would, give the same total."""

import csv
import io
import random
from datetime import date
from functools import cache

import openpyxl
import pytest

from collector.files.in_memory import series_from
from collector.files.reader import Tally
from footprint.buckets import bucket_all
from footprint.calculation import calculate, days_of
from footprint.plant.load import parse_plant
from footprint.summary import summarise
from tests.support.needs import RIVERSIDE
from tests.support.plants import LATER, span

TEXT = (RIVERSIDE / "plant.toml").read_text()
HEAD, *BODY = csv.reader((RIVERSIDE / "readings.csv").read_text().splitlines())
UNITS = [signal.unit for signal in parse_plant(TEXT).signals.values()]


def text(rows, separator=",", encoding="utf-8", ending="\n"):
    csv.writer(out := io.StringIO(), delimiter=separator, lineterminator=ending).writerows(rows)
    return out.getvalue().encode(encoding)


def body(day=str, number=str, empty=""):
    return [[day(date.fromisoformat(row[0])), *(number(cell) if cell else empty for cell in row[1:])] for row in BODY]


def workbook(rows):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("Данные")
    for row in rows:
        sheet.append(row)
    book.save(out := io.BytesIO())
    return out.getvalue()


def european(cell):
    return f"{float(cell):,}".translate(str.maketrans(",.", ".,"))


def in_us_units():
    convert = {
        "flow": ("MGD", lambda m3: m3 / 3785.411784),
        "water_temp": ("°F", lambda celsius: celsius * 1.8 + 32),
        "fleet_petrol": ("lb", lambda kg: kg / 0.45359237),
        "district_heat": ("Gcal", lambda gj: gj / 4.1868),
        "biogas": ("ft3", lambda m3: m3 / 0.3048**3),
    }
    head = [f"{name} ({convert[name][0]})" if name in convert else name for name in HEAD]
    rows = [
        [convert[n][1](float(c)) if c and n in convert else c for n, c in zip(HEAD, row, strict=True)] for row in BODY
    ]
    return text([head, *rows])


LONG = [
    ["tag", "time", "value"],
    *([n, row[0], c] for row in BODY for n, c in zip(HEAD[1:], row[1:], strict=True) if c),
]
WAYS = {
    "utf-8 with a mark": lambda: text([HEAD, *BODY], encoding="utf-8-sig", ending="\r\n"),
    "utf-16 with tabs": lambda: text([HEAD, *BODY], "\t", "utf-16"),
    "utf-16 without a mark": lambda: text([HEAD, *BODY], "\t", "utf-16-le"),
    "windows-1251": lambda: text(
        [["Журнал лаборатории"], ["Дата", *HEAD[1:]], *body("{:%d.%m.%Y}".format, european, "н/д")], ";", "cp1251"
    ),
    "windows-1252": lambda: text(
        [["Kläranlage Süd"], HEAD, ["", *(u.replace("degC", "°C").replace("m3", "m³") for u in UNITS)], *BODY],
        ";",
        "cp1252",
    ),
    "bars": lambda: text([HEAD, *BODY], "|"),
    "tildes": lambda: text([HEAD, *BODY], "~"),
    "spaces": lambda: text([HEAD, *body(empty="?")], " "),
    "old mac lines": lambda: text([HEAD, *BODY], ending="\r"),
    "quoted decimal commas": lambda: text([HEAD, *body(number=lambda cell: cell.replace(".", ","))]),
    "thousands commas": lambda: text([HEAD, *body(number=lambda cell: f"{float(cell):,}")]),
    "thousands spaces": lambda: text([HEAD, *body(number=lambda cell: european(cell).replace(".", "\u00a0"))], ";"),
    "repeated headings": lambda: text([HEAD, *BODY[:100], [], HEAD, *BODY[100:]]),
    "month first": lambda: text([HEAD, *body("{:%m/%d/%Y}".format, empty="Comm Fail")]),
    "day first": lambda: text([HEAD, *body("{:%d/%m/%y}".format, empty="NaN")]),
    "month names": lambda: text([HEAD, *body("{:%d-%b-%Y}".format, empty="Bad")]),
    "serial dates": lambda: text([HEAD, *body(lambda day: (day - date(1899, 12, 30)).days)]),
    "midnights": lambda: text([HEAD, *body("{} 00:00:00".format)]),
    "split dates": lambda: text(
        [["Year", "Month", "Day", *HEAD[1:]], *([*row[0].split("-"), *row[1:]] for row in BODY)]
    ),
    "shuffled and repeated": lambda: text([HEAD, *random.Random(1).sample(BODY * 2, 2 * len(BODY))]),
    "long": lambda: text(LONG),
    "us units": in_us_units,
    "workbook": lambda: workbook([["Riverside"], [], HEAD, ["", *UNITS], *body(lambda day: day, float, None)]),
    "workbook of text": lambda: workbook([HEAD, *body("{:%d.%m.%Y}".format, european)]),
}


@cache
def figures(path):
    plant, tally, year = parse_plant(TEXT), Tally(), span("2025-01-01", "2025-12-31")
    buckets = bucket_all(plant, series_from(plant, [path], LATER, tally), year, LATER)
    assert tally.refused == []
    summary = summarise(plant, days_of(calculate(plant, buckets, LATER)), year)
    return [summary.coverage, summary.air.nh3_kg, *(figure.t_co2e for figure in summary.sources.values())]


@pytest.mark.parametrize("way", WAYS)
def test_the_same_readings_saved_another_way(way, tmp_path):
    (path := tmp_path / "readings").write_bytes(WAYS[way]())
    assert figures(path) == pytest.approx(figures(RIVERSIDE / "readings.csv"), rel=1e-9)
