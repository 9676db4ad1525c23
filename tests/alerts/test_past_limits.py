"""The past is judged by the limits of its time, and what is disproved stays on the record."""

import pytest

from alerts import handling
from footprint.periods import DAY_S, HOUR_S
from footprint.readings import Correction, Reading
from storage import corrections, incidents
from tests.support.databases import rows
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, timed, water
from tests.support.site import Site

START = at("2025-03-01")
SIGNALS = WATER_SIGNALS + 'nh4 = { unit = "mg/L", every = "15 min" }\n'
LIMIT = '[[alerts.limit]]\nsignal = "nh4"\nabove = 10\n'
PERMIT = '[discharge]\ncod_permit = "120 mg/L"\n'
STRICT = WATER + PERMIT + LIMIT


def plant(rest=STRICT, signals=SIGNALS):
    return plant_of(signals, rest + "[report]\nscheduled = false\n")


def upset(start):
    """Eight days, with two of overload and high ammonium, and then six hours without ammonium readings."""
    ammonium = [5] * 96 + [12] * 192 + [5] * 96 + [None] * 24 + [5] * 360
    return water(start, [0.9] * 96 + [0.7] * 192 + [0.9] * 480) + timed("nh4", start, 900, ammonium)


def after_an_upset(database, first):
    (site := Site(database, first, START)).write(upset(START))
    site.work(START + 8 * DAY_S)
    with database.transaction() as connection:
        for each in site.incidents():
            handling.acknowledge(connection, "works", each.id, "Ana", "seen", site.now)
    return site


def record(site):
    with site.database.transaction() as connection:
        found = incidents.between(connection, "works", last=START + 8 * DAY_S, withdrawn=True)
        return found, incidents.changes(connection, [each.id for each in found])


def judge_again(site):
    site.write([Reading("flow", START + site.now % 800 + 1, 1000)])
    site.work(site.now + 60)


EDITS = {
    "loosened": plant(STRICT.replace("120", "200").replace("10", "20") + "[alerts.overload]\nbelow = 0.5\n"),
    "tightened": plant(STRICT.replace("120", "30").replace("10", "2") + "[alerts.overload]\nbelow = 0.95\n"),
    "removed": plant(WATER),
    "switched off": plant(WATER + PERMIT + '[alerts]\noff = ["overload", "permit", "sensor_silent"]\n' + LIMIT),
    "slower": plant(signals=WATER_SIGNALS + 'nh4 = { unit = "mg/L", every = "1 d" }'),
    "signal gone": plant(WATER + PERMIT, WATER_SIGNALS),
    "water line gone": plant(LIMIT),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_and_a_late_reading_leave_past_incidents_as_they_were(database, edit):
    before = record(site := after_an_upset(database, plant()))
    assert {"overload", "permit", "limit", "sensor_silent"} <= {each.rule for each in before[0]}
    for version in (EDITS[edit], plant()):
        site.use(version)
        site.work(site.now + 60)
        judge_again(site)
        assert record(site) == before


def test_a_new_limit_judges_from_when_it_came_into_force(database):
    site = after_an_upset(database, plant(WATER))
    site.use(plant())
    site.write(upset(site.now))
    site.work(site.now + 8 * DAY_S)
    judge_again(site)
    assert [each.raised_at for each in site.incidents("limit")] == [START + 9 * DAY_S + 900]


def test_history_from_before_the_first_version_is_judged_by_that(database):
    site = Site(database, plant(), START + 30 * DAY_S)
    site.now += HOUR_S
    site.use(plant(WATER))
    site.write(upset(START))
    site.work(site.now + 60)
    assert (len(site.incidents("limit")), len(site.incidents("permit"))) == (1, 1)


def test_an_incident_ends_with_its_limit_and_stays_so(database):
    (site := Site(database, plant(), START)).write(upset(START))
    site.work(removed_at := START + 2 * DAY_S)
    site.use(plant(WATER))
    site.work(site.now + DAY_S)
    judge_again(site)
    (incident,) = site.incidents("limit")
    assert incident.cleared_at == removed_at
    assert [each.change for each in record(site)[1] if each.incident_id == incident.id] == ["raised", "ended"]


def test_a_renamed_signal_keeps_its_incidents(database):
    site = after_an_upset(database, plant())
    before = [(each.id, each.raised_at, each.cleared_at, each.withdrawn) for each in record(site)[0]]
    signals = WATER_SIGNALS + 'ammonium = { unit = "mg/L", every = "15 min", was = "nh4" }'
    for version in (plant(STRICT.replace("nh4", "ammonium"), signals), plant()):
        site.use(version)
        judge_again(site)
        assert [(each.id, each.raised_at, each.cleared_at, each.withdrawn) for each in record(site)[0]] == before


def test_a_disproved_incident_stays_listed_and_comes_back_with_its_readings(database, stored_command):
    site = after_an_upset(database, plant())
    site.use(plant(WATER))
    (incident,) = site.incidents("limit")
    fouled = Correction("nh4", "exclude", START + DAY_S, START + 3 * DAY_S, "Bo", "fouled probe")
    correction = site.call(corrections.add, fouled, site.now)
    site.work(site.now + 60)
    (listed,) = [
        each for each in stored_command("alerts", "works", "--format", "json").json() if each["rule"] == "limit"
    ]
    assert (listed["id"], listed["state"], listed["acknowledged_by"]) == (incident.id, "withdrawn", "Ana")
    assert [each["change"] for each in listed["log"]] == ["raised", "returned to normal", "acknowledged", "withdrawn"]
    assert "withdrawn" in stored_command("alerts", "works").out
    assert rows(database, "select id from outfall_incidents where rule = 'limit'") == []

    site.call(corrections.withdraw, correction, "Bo", site.now)
    site.work(site.now + 60)
    assert [each for each in record(site)[0] if each.rule == "limit"] == [incident]
