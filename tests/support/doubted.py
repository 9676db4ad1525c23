"""A small plant whose electricity is a thousand times too much when it is declared in MWh."""

from tests.support.plants import dated, plant_of

_SOURCES = """
[water]
flow = "flow"
[[electricity]]
name = "Grid"
energy = "grid"
factor = "0.4 t/MWh"
"""


def plant_in(unit, rest=""):
    signals = f'flow = {{ unit = "m3/d" }}\ngrid = {{ unit = "{unit}", kind = "interval" }}'
    return plant_of(signals, _SOURCES + rest)


def days_from(plant, first, count, energy=4500):
    wobble = [1 + (day * 7 % 5 - 2) / 100 for day in range(count)]
    return [
        *dated(plant, "flow", first, [10_000 * each for each in wobble]),
        *dated(plant, "grid", first, [energy * each for each in wobble]),
    ]
