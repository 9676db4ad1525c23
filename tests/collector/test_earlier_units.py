"""A value that states its unit is converted once, whatever unit the sensor of its day had."""

import pytest

from collector.files.in_memory import series_from
from collector.files.tally import Tally
from footprint.earlier_units import value_in_own_unit
from tests.support.payloads import NOON, decode, decoder
from tests.support.plants import LATER, plant_of

AIR = 'air = { unit = "L/s", unit_before = { 2026-06-01 = "m3/h" } }'
DAY_BEFORE = NOON - 86_400


@pytest.mark.parametrize(
    "record",
    [
        {"t": DAY_BEFORE, "u": "m3/s", "v": 0.01},
        {"t": DAY_BEFORE, "u": "l/s", "v": 10},
        {"t": -86_400, "u": "l/s", "v": 10},
        {"t": DAY_BEFORE, "v": 36},
        {"t": NOON, "u": "m3/h", "v": 36},
        {"t": NOON, "v": 10},
    ],
)
def test_a_senml_record(record):
    plant = plant_of(AIR, zone="Europe/Berlin")
    (reading,) = decode(decoder("senml", signals=AIR), [record | {"n": "air"}]).readings
    assert value_in_own_unit(plant.signals["air"], plant.zone, reading.at, reading.value) == pytest.approx(10)


@pytest.mark.parametrize(
    "text",
    [
        "date,air\n2026-05-31,36\n2026-06-01,10",
        "date,air (m3/h)\n2026-05-31,36\n2026-06-01,36",
        "date,air (L/s)\n2026-05-31,10\n2026-06-01,10",
        "Air in m3/h\ndate,air\n2026-05-31,36\n2026-06-01,36",
        "date,air\n2026-05-31,10 L/s\n2026-06-01,36 m3/h",
        "date,tag,value,unit\n2026-05-31,air,10,L/s\n2026-06-01,air,36,m3/h",
    ],
)
def test_a_file(tmp_path, text):
    plant = plant_of(AIR)
    (path := tmp_path / "air.csv").write_text(text)
    assert series_from(plant, [path], LATER, Tally())["air"].value.tolist() == pytest.approx([36, 10])
