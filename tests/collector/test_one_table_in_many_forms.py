"""One table of readings, written in a seeded mix of the forms that files come in, gives one figure."""

import csv
import random
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from tests.support.plants import plant_text

ZONE = ZoneInfo("Europe/Berlin")
# Three local days, over the night in which the clocks go forward.
START, HOURS = datetime(2025, 3, 29, tzinfo=ZONE).astimezone(UTC), 71
TRUE = {
    "flow": [1000 + 25 * (hour % 7) for hour in range(HOURS)],
    "nitrogen": [40 + hour % 5 for hour in range(HOURS)],
    "grid": [300 + 10 * (hour % 11) for hour in range(HOURS)],
}
SIGNALS = """
flow = { unit = "m3/h", every = "1 h" }
nitrogen = { unit = "mg/L", every = "1 h" }
grid = { unit = "kWh", kind = "interval", every = "1 h" }
"""
SOURCES = """
[water]
flow = "flow"
nitrogen_influent = "nitrogen"
n2o = "influent"
[[electricity]]
name = "Grid"
energy = "grid"
factor = "0.5 t/MWh"
"""
# Each unit, and how many of it make one of the signal's own.
UNITS = {
    "flow": {"m3/h": 1, "м3/ч": 1, "L/s": 1 / 3.6, "gpm": 1000 / 3.785411784 / 60, "1000 m3/h": 1e-3, "m³/h": 1},
    "nitrogen": {"mg/l": 1, "мг/дм3": 1, "g/m3": 1, "g/L": 1e-3, "mg N/L": 1},
    "grid": {"kWh": 1, "MWh": 1e-3, "кВт·ч": 1, "тыс. кВт·ч": 1e-3, "MJ": 3.6, "Wh": 1000},
}
TIMES = ["iso", "local", "heading", "abbreviation", "two columns", "range", "until", "end", "24:00", "standard"]


class Form:
    def __init__(self, seed):
        self.chance = chance = random.Random(seed)
        self.time = TIMES[seed % len(TIMES)]
        self.is_long, self.is_workbook = chance.random() < 0.4, chance.random() < 0.3
        self.unit_place = chance.choice(["heading", "cell", "column" if self.is_long else "row", "plant file"])
        self.units = {name: chance.choice(list(units)) for name, units in UNITS.items()}
        self.separator = chance.choice(",;\t")
        self.decimal = "," if self.separator == ";" and not self.is_workbook else "."
        self.status = chance.choice([None, "Good", "0xC0", "192"])
        self.has_maxima, self.has_title, self.is_reversed = (chance.random() < 0.3 for _ in range(3))
        self.layout = [f'decimal = "{self.decimal}"']

    def time_heading(self):
        if self.time in ("end", "24:00"):
            self.layout.append('stamped = "end"')
        if self.time == "until":
            self.layout += ['time_column = "From"', 'until_column = "To"']
        headings = {"heading": ["Time (UTC+05:30)"], "two columns": ["Datum", "Von"], "until": ["From", "To"]}
        return headings.get(self.time, ["Date", "Time"] if self.time == "24:00" else ["Time"])

    def time_cells(self, hour):
        start, end = ((START + timedelta(hours=hour + n)).astimezone(ZONE) for n in (0, 1))
        eve = end - timedelta(days=1)
        return {
            "iso": [start.isoformat()],
            "local": [f"{start:%d.%m.%Y %H:%M}"],
            "heading": [f"{start.astimezone(timezone(timedelta(hours=5.5))):%Y-%m-%d %H:%M}"],
            "abbreviation": [f"{start:%Y-%m-%d %H:%M:%S %Z}"],
            "two columns": [f"{start:%d.%m.%Y}", f"{start:%H:%M}"],
            "range": [f"{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}"],
            "until": [f"{start:%Y-%m-%d %H:%M}", f"{end:%Y-%m-%d %H:%M}"],
            "end": [f"{end:%Y-%m-%d %H:%M}"],
            "24:00": [f"{end:%Y-%m-%d}", f"{end:%H:%M}"] if end.hour else [f"{eve:%Y-%m-%d}", "24:00"],
            "standard": [f"{start.astimezone(timezone(timedelta(hours=1))):%Y-%m-%d %H:%M}"],
        }[self.time]

    def named(self, name):
        brackets = self.chance.choice(["{} ({})", "{} [{}]", "{}, {}"])
        return brackets.format(name, self.units[name]) if self.unit_place == "heading" else name

    def cell(self, name, value):
        number = value * UNITS[name][self.units[name]]
        text = f"{number:.12g}".replace(".", self.decimal)
        if self.unit_place == "cell":
            return f"{text} {self.units[name]}"
        return number if self.is_workbook else text

    def rows(self):
        if self.unit_place == "cell":  # "5 1000 m3/h" is nothing that anyone writes
            self.units["flow"] = self.units["flow"].removeprefix("1000 ")
        if self.unit_place == "plant file":
            self.layout.append("units = { " + ", ".join(f'{n} = "{u}"' for n, u in self.units.items()) + " }")
        times, names = self.time_heading(), {name: self.named(name) for name in TRUE}
        marks = [*(["Status"] if self.status else []), *(["Statistic"] if self.has_maxima else [])]
        if self.has_maxima:
            self.layout.append('where = { Statistic = "mean" }')
        with_unit = ["Unit"] if self.unit_place == "column" else []
        head = [[*times, *(["Tag", "Value", *with_unit] if self.is_long else names.values()), *marks]]
        if self.unit_place == "row":
            head.append([*[""] * len(times), *self.units.values(), *[""] * len(marks)])
        body = []
        for hour in range(HOURS):
            for statistic, times_true in [("max", 3), ("mean", 1)] if self.has_maxima else [("mean", 1)]:
                cells = {name: self.cell(name, values[hour] * times_true) for name, values in TRUE.items()}
                long = [[names[n], cells[n], *([self.units[n]] if with_unit else [])] for n in TRUE]
                own_marks = [self.status if mark == "Status" else statistic for mark in marks]
                body += [
                    [*self.time_cells(hour), *row, *own_marks] for row in (long if self.is_long else [cells.values()])
                ]
        title, footer = ([["Monthly export"]], [["End of report"]]) if self.has_title else ([], [])
        return title + head + (body[::-1] if self.is_reversed else body) + footer

    def write(self, folder):
        rows, path = self.rows(), folder / ("in.xlsx" if self.is_workbook else "in.csv")
        if self.is_workbook:
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(path)
        else:
            with path.open("w", newline="", encoding=self.chance.choice(["utf-8", "utf-8-sig", "utf-16"])) as file:
                csv.writer(file, delimiter=self.separator).writerows(rows)
        rest = SOURCES + "\n".join(["[[file]]", *self.layout])
        (folder / "plant.toml").write_text(plant_text(SIGNALS, rest, zone=ZONE.key), encoding="utf-8")
        return path


@pytest.mark.parametrize("seeds", [range(first, first + 30) for first in range(0, 120, 30)], ids=str)
def test_every_form_gives_the_figure_worked_out_by_hand(command, tmp_path, seeds):
    days = [slice(0, 24), slice(24, 47), slice(47, 71)]
    nitrogen_t = [flow * nitrogen / 1e6 for flow, nitrogen in zip(TRUE["flow"], TRUE["nitrogen"], strict=True)]
    expected = [sum(nitrogen_t[day]) * 0.005 * 44 / 28 * 298 + sum(TRUE["grid"][day]) / 2000 for day in days]
    for seed in seeds:
        path = (form := Form(seed)).write(tmp_path)
        span = ["--from", "2025-03-29", "--to", "2025-03-31"]
        found = command("calc", "plant.toml", path, *span, "--period", "day", "--format", "json").json()
        assert [day["total_t_co2e"] for day in found["periods"]] == pytest.approx(expected, rel=1e-9), vars(form)
        assert found["total"]["coverage"] == pytest.approx(1), vars(form)
