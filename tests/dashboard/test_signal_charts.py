import re

import pytest
import vl_convert

from dashboard.signal_charts import readings
from tests.support.plants import dated, plant_of, series_of


@pytest.mark.parametrize(
    ("values", "label"), [([12, 12], "12"), ([0.1, 0.7], "0.3"), ([90_032_103, 90_032_110], "90,032,104")]
)
def test_the_axis_has_as_many_digits_as_the_readings_need(values, label):
    plant = plant_of('level = { unit = "mg/L" }', "")
    series = series_of(dated(plant, "level", "2025-03-01", values))["level"]
    picture = vl_convert.vegalite_to_svg(readings(plant, "level", series, [], (series.at[0], series.at[-1])))
    assert label in re.findall(r">([^<]+)</text>", picture)
