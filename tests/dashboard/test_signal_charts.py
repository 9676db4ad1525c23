import re

import pytest
import vl_convert

from dashboard.signal_charts import hourly, readings
from footprint.buckets import Buckets, bucket
from footprint.periods import grid_of
from tests.support.plants import at, dated, plant_of, series_of, span, timed


@pytest.mark.parametrize(
    ("values", "label"), [([12, 12], "12"), ([0.1, 0.7], "0.3"), ([90_032_103, 90_032_110], "90,032,104")]
)
def test_the_axis_has_as_many_digits_as_the_readings_need(values, label):
    plant = plant_of('level = { unit = "mg/L" }', "")
    series = series_of(dated(plant, "level", "2025-03-01", values))["level"]
    picture = vl_convert.vegalite_to_svg(readings(plant, "level", series, [], (series.at[0], series.at[-1])))
    assert label in re.findall(r">([^<]+)</text>", picture)


def hours_of(signal, values, most_points):
    plant = plant_of(f'x = {{ {signal}, every = "30 min" }}', "")
    series = series_of(timed("x", at("2025-03-01"), 1800, values))["x"]
    grid = grid_of(span("2025-03-01", "2025-03-02"), plant.zone)
    hours, _ = bucket(plant, "x", series, grid, at("2025-03-03"))
    found = hourly(plant, "x", Buckets(grid, {"x": hours}), most_points)
    return dict(zip((found.at - at("2025-03-01")) / 3600, found.value, strict=True))


def test_a_long_span_shows_the_highest_and_lowest_hour_of_each_slice():
    values = [10.0] * 96
    values[6], values[20], values[60], values[91] = 30, 4, 2, 50
    assert hours_of('unit = "m3/h"', values, most_points=4) == pytest.approx({3: 20, 10: 7, 30: 6, 45: 30})
    assert hours_of('unit = "kWh", kind = "meter"', [100, 105, 112, 120, 130], 96) == pytest.approx({0: 12, 1: 18})
    assert hours_of('unit = "kWh", kind = "meter"', [100], 96) == {}
