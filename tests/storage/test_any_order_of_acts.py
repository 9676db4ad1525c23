"""Imports, live readings, undo, replace, corrections and edits of the plant file, in a seeded random order."""

import random
from contextlib import suppress
from datetime import UTC, datetime
from itertools import count

import pytest

from collector.files.importing import import_files
from collector.values import amount_entry
from footprint.errors import Refusal
from footprint.periods import DAY_S, HOUR_S
from footprint.readings import Correction, Reading
from storage import batches, corrections, schema
from tests.support.databases import compress, rows
from tests.support.plants import WATER, at, plant_of, result, span
from tests.support.site import Site

FIRST, SLOT_S, SLOTS = at("2025-01-25"), 6 * HOUR_S, 56
DAYS, NOW = span("2025-01-01", "2025-02-28"), at("2025-03-10")
SIGNALS = """
flow = {{ unit = "{flow_unit}", every = "{every}" }}
cod_in = {{ unit = "mg/L", every = "{every}" }}
cod_out = {{ unit = "mg/L", every = "{every}", max = {most_cod} }}
grid = {{ unit = "kWh", kind = "meter" }}
pumps = {{ unit = "kWh", kind = "interval", every = "6 h" }}
lime = {{ unit = "t", kind = "amount" }}
"""
SOURCES = (
    WATER
    + """
[[electricity]]
name = "Grid"
energy = "grid"
factor = "{factor} t/MWh"
[[electricity]]
name = "Pumps"
energy = "pumps"
factor = "0.3 t/MWh"
[[reagent]]
name = "Lime"
product = "lime"
mass = "lime"
count_production = true
[report]
scheduled = false
"""
)
EDITS = {"flow_unit": ["m3/h", "L/s"], "every": ["6 h", "1 d"], "most_cod": [500, 120], "factor": [0.4, 0.7]}
NAMES = ["flow", "cod_in", "cod_out", "grid", "pumps", "lime"]


class History:
    """What has been done to one plant, and which of it has not been taken back."""

    def __init__(self, database, folder, seed):
        self.database, self.folder, self.chance = database, folder, random.Random(seed)
        self.settings = {key: choices[0] for key, choices in EDITS.items()}
        self.site = Site(database, self.plant("works"), NOW)
        self.acts, self.numbers = [], count()

    def plant(self, plant_id):
        return plant_of(SIGNALS.format(**self.settings), SOURCES.format(**self.settings), plant_id=plant_id)

    def value(self, name, slot):
        """Few enough choices that equal values often meet."""
        variant = self.chance.randrange(2)
        usual = {"flow": 1000, "cod_in": 500, "cod_out": 70, "grid": 50_000 + 600 * slot, "pumps": 90, "lime": 2}[name]
        return float(usual + variant * {"grid": 40, "cod_out": 90}.get(name, usual // 2))

    def reading(self):
        name, slot = self.chance.choice(NAMES), self.chance.randrange(SLOTS)
        value = self.value(name, slot)
        return Reading(name, FIRST + slot * SLOT_S, value, entry=amount_entry(value) if name == "lime" else 0)

    def do(self, act):
        self.acts.append((act(self.site), act))

    def import_a_file(self, replace=False):
        names, first = self.chance.sample(NAMES, self.chance.randint(2, 6)), self.chance.randrange(SLOTS - 4)
        lines = [",".join(["time", *names])]
        for slot in range(first, min(first + self.chance.randint(4, 30), SLOTS)):
            cells = [str(self.value(name, slot)) if self.chance.random() < 0.9 else "" for name in names]
            lines.append(",".join([datetime.fromtimestamp(FIRST + slot * SLOT_S, UTC).isoformat(), *cells]))
        (path := self.folder / f"{next(self.numbers)}.csv").write_text("\n".join(lines))
        self.do(lambda site: site.call(import_files, [(path.name, path)], NOW, who="Ana", replace=replace).batch_id)

    def replace(self):
        self.import_a_file(replace=True)

    def send_live(self):
        readings = [self.reading() for _ in range(self.chance.randint(1, 40))]

        def send(site):
            site.write(readings)

        self.do(send)

    def type_a_value(self):
        reading, replace = self.reading(), self.chance.random() < 0.5
        with suppress(Refusal):
            self.do(lambda site: site.call(batches.enter, reading, "Ana", NOW, replace=replace).id)

    def undo(self):
        if undoable := [each for each in self.acts if each[0]]:
            self.acts.remove(chosen := self.chance.choice(undoable))
            self.site.call(batches.undo, chosen[0], "Bo", NOW)

    def correct(self):
        reading = self.reading()
        made = self.chance.choice(
            [
                Correction(reading.signal, "value", reading.at, reading.at, "Ana", "misread", reading.value + 1),
                Correction(reading.signal, "exclude", reading.at, reading.at + DAY_S, "Ana", "fouled"),
            ]
        )
        with suppress(Refusal):  # where there is no such reading
            self.site.call(corrections.add, made, NOW)

    def edit_the_plant_file(self):
        key = self.chance.choice(list(EDITS))
        self.settings[key] = self.chance.choice(EDITS[key])
        self.site.use(self.plant("works"))

    def stored_readings(self, plant_id):
        query = (
            "select signal, time, value, quality, flags, entry from readings join series on id = series_id "
            "where plant_id = %(id)s order by 1, 2, 6"
        )
        return [Reading(*row) for row in rows(self.database, query, id=plant_id)]

    def check_figures(self):
        self.site.refresh()
        readings, made = self.stored_readings("works"), self.site.call(corrections.in_force)
        for days in DAYS.periods("decade"):
            found, expected = self.site.result(days), result(self.site.plant, readings, days, now=NOW, corrections=made)
            assert (found.complete, found.overloaded) == (expected.complete, expected.overloaded)
            assert {key: each.t_co2e for key, each in found.sources.items()} == pytest.approx(
                {key: each.t_co2e for key, each in expected.sources.items()}
            )

    def check_readings(self):
        """Against a new plant to which only the surviving acts are done."""
        fresh = Site(self.database, self.plant(f"fresh{next(self.numbers)}"), NOW)
        for _, act in self.acts:
            act(fresh)
        assert self.stored_readings("works") == self.stored_readings(fresh.plant.id)


@pytest.mark.parametrize("seed", range(3))
def test_the_figures_are_always_those_of_the_surviving_readings(database, tmp_path, seed):
    history = History(database, tmp_path, seed)
    with database.transaction() as connection:
        compresses = bool(schema.timescaledb_version(connection))
    acts = [history.import_a_file, history.undo] * 2
    acts += [history.replace, history.send_live, history.type_a_value, history.correct, history.edit_the_plant_file]
    for step in range(1, 41):
        history.chance.choice(acts)()
        if history.chance.random() < 0.6:  # else several acts meet in one job
            history.check_figures()
        if step % 10 == 0:
            history.check_readings()
        if compresses and step % 4 == 0:
            compress(database)
    history.check_figures()
