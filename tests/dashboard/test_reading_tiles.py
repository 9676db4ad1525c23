from datetime import UTC, date, datetime

import numpy as np
import pytest

from dashboard import trends
from dashboard.views.now import signal_marks
from footprint.summary import Doubt
from storage.incidents import Incident
from storage.month_doubts import Judged
from tests.support.plants import WATER, WATER_SIGNALS, plant_of

NOW = datetime(2025, 6, 15, tzinfo=UTC).timestamp()
PLANT = plant_of(WATER_SIGNALS, WATER)
EFFLUENT = PLANT.process_on(date(2025, 6, 15)).water.cod_effluent.signal


def incident(rule, subject="", severity="warning", **state):
    return Incident("works", rule, subject, severity, rule, "", "", NOW - 60, NOW, **state)


def doubted(month, accepted=None):
    return Judged({date(2025, month, 1): [Doubt("unit", "", [EFFLUENT], accepted)]})


@pytest.mark.parametrize(
    ("rule", "subject"),
    [("overload", ""), ("permit", ""), ("limit", f"{EFFLUENT} above 100"), ("sensor_silent", EFFLUENT)],
)
def test_a_signal_is_marked_until_its_incident_ends_even_if_acknowledged(rule, subject):
    seen, ended = incident(rule, subject, acknowledged_at=NOW), incident(rule, subject, cleared_at=NOW)
    assert signal_marks(PLANT, [seen], Judged(), NOW) == {EFFLUENT: ("warning", rule)}
    assert signal_marks(PLANT, [ended], Judged(), NOW) == {}


def test_the_gravest_mark_wins():
    both = [incident("permit", severity="critical"), incident("overload_outlook")]
    assert signal_marks(PLANT, both, doubted(6), NOW) == {EFFLUENT: ("critical", "permit")}
    slight = [incident("limit", f"{EFFLUENT} above 50", "info")]
    assert signal_marks(PLANT, slight, doubted(6), NOW) == {EFFLUENT: ("warning", "In doubt")}


def test_an_old_or_accepted_doubt_leaves_a_present_reading_unmarked():
    assert signal_marks(PLANT, [], doubted(1), NOW) == signal_marks(PLANT, [], doubted(6, "checked"), NOW) == {}


def test_a_trend_breaks_at_a_gap_and_never_draws_it_as_zero():
    assert trends.line(np.array([10, 20, np.nan, np.nan, 15])) == "M1.0 22.0h0L25.5 2.0M99.0 12.0h0"
    assert trends.line(np.zeros(2)) == "M1.0 12.0h0L99.0 12.0"
    assert trends.picture(np.full(3, np.nan)) == ""
