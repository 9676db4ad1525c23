"""The rules on simulated years and on real plants' records."""

from collections import Counter
from types import SimpleNamespace

import pytest

from benchmarks.sound_years import tells_of_a_real_silence
from footprint.periods import DAY_S
from footprint.readings import Reading, Series
from tests.support.trials import incidents_in, manresa, muscatine, score_year


@pytest.mark.parametrize("seed", range(1001, 1021))
def test_a_simulated_year_has_every_overload_raised_and_at_most_one_false(seed):
    score = score_year(seed)
    assert score.overloads >= 3
    assert score.missed == 0
    assert score.false <= 1


def test_a_plant_that_is_nearly_always_overloaded_has_one_standing_incident():
    found = incidents_in(*manresa())
    assert [bool(each.chronic_at) for each in found if each.rule == "overload"] == [True]
    assert len(found) <= 2 * 22  # two a month


def test_a_real_digesters_souring_is_raised_among_few_incidents():
    plant, series = muscatine()
    found, worst_at = incidents_in(plant, series), series["acids"].at[series["acids"].value.argmax()]
    souring = [each for each in found if each.rule == "digester_acids"]
    assert any(each.raised_at <= worst_at + 2 * DAY_S and worst_at < each.cleared_at for each in souring)
    assert max(Counter(each.rule for each in found).values()) <= 18  # each rule at most every other month


@pytest.mark.parametrize(
    ("rule", "last_heard_min_ago", "is_real"),
    [("sensor_silent", 45, True), ("sensor_silent", 30, False), ("overload", 45, False)],
)
def test_the_count_of_false_incidents_excuses_only_a_silence_that_occurred(rule, last_heard_min_ago, is_real):
    incident = SimpleNamespace(rule=rule, subject="flow", raised_at=DAY_S)
    flow = Series.of([Reading("flow", DAY_S - 60 * last_heard_min_ago, 1000)])
    assert tells_of_a_real_silence(incident, {"flow": flow}) is is_real
