import json
import time
from importlib.resources import files
from types import SimpleNamespace

import numpy as np
import pytest

from collector.decoding import Decoder
from collector.files.reader import Tally, read_file
from footprint.coverage import coverage_of
from footprint.periods import DAY_S
from footprint.plant.load import parse_plant
from service.demo import overload_now
from simulators import publishing
from simulators.model import Model, Overload
from simulators.sensors import Sensors
from tests.support.plants import DECADE, LATER, at, plant_of, timed

PLANT = parse_plant(files("simulators").joinpath("demo.toml").read_text())
YEAR = at("2025-01-01"), at("2026-01-01")


@pytest.fixture(scope="module")
def year():
    return {name: values for name, (_, values) in Sensors(PLANT, Model()).between(*YEAR).items()}


def daily(values):
    return values.reshape(365, -1).mean(axis=1)


def test_it_has_a_signal_for_every_step(year):
    assert coverage_of(PLANT, DECADE.first).needs == {}
    assert year.keys() == PLANT.signals.keys()


def test_values_follow_from_the_seed_and_the_time_alone(year):
    same, other = (Sensors(PLANT, Model(seed)).between(YEAR[1] - DAY_S, YEAR[1])["flow"][1] for seed in (1, 2))
    assert same.tolist() == year["flow"][-96:].tolist() != other.tolist()


def test_its_figures_hang_together(year):
    def correlation(one, other):
        return np.corrcoef(one, other)[0, 1]

    removal = 1 - daily(year["cod_out"]) / daily(year["cod_settled"])
    assert correlation(daily(year["flow"]), daily(year["cod_in"])) < -0.5  # rain dilutes
    assert correlation(removal, daily(year["water_temp"])) > 0.5
    assert correlation(np.diff(year["grid"]), year["flow"][1:]) > 0.7
    assert daily(year["water_temp"])[200] > daily(year["water_temp"])[30] + 6
    assert removal.min() > 0.8


@pytest.mark.parametrize("entering", ["cod_settled", "cod_in"])
def test_the_overload_scenario_takes_the_ratio_below_its_limit_on_any_day(entering):
    all_year = Overload(YEAR[0] - DAY_S, YEAR[1] + DAY_S, overload_now(0).depth)
    found = Sensors(PLANT, Model(overloads=(all_year,))).between(*YEAR)
    assert (1 - daily(found["cod_out"][1]) / daily(found[entering][1])).max() < 0.8


def replayed(plant, readings, speed=None):
    sent = []
    publishing.replay(SimpleNamespace(publish=lambda *message: sent.append(message)), plant, readings, speed)
    return sent


def test_a_replay_stores_what_an_import_of_the_same_file_would(tmp_path):
    plant = plant_of('cod = { unit = "mg/L", scale = 0.5, fault_codes = [-1] }\nload = { unit = "t", kind = "amount" }')
    rows = "load,2025-01-02,12,\n" * 2 + "cod,2025-01-02 08:00,7,uncertain\ncod,2025-01-03,-1,\ncod,2025-01-04,5,bad"
    (path := tmp_path / "file.csv").write_text(f"tag,time,value,quality\n{rows}")
    (readings,) = read_file(plant, path, LATER, Tally())
    decoded = [Decoder(plant).decode(topic, payload.encode(), LATER) for topic, payload in replayed(plant, readings)]
    assert [each for message in decoded for each in message.readings] == readings


def test_a_speed_paces_the_rows(monkeypatch):
    monkeypatch.setattr(publishing, "time", SimpleNamespace(monotonic=lambda: 0, sleep=(pauses := []).append))
    sent = replayed(plant_of('x = { unit = "ratio" }'), timed("x", time.time() // 1, 600, [1, 2, 3]), speed=60)
    assert (pauses, [json.loads(payload)[0]["values"] for _, payload in sent]) == (
        [0, 10, 20],
        [{"x": n} for n in (1, 2, 3)],
    )


def test_the_analyser_has_no_readings_before_it_is_installed():
    found = Sensors(PLANT, Model(analyser_since=YEAR[0] + DAY_S)).between(YEAR[0], YEAR[0] + 2 * DAY_S)
    assert found["off_gas_n2o"][0].min() == YEAR[0] + DAY_S > found["flow"][0].min()
