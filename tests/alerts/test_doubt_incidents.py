from datetime import date

import pytest

from alerts import handling
from footprint.readings import Correction
from storage import corrections, doubt_job, fleet, incidents, month_doubts
from tests.support.doubted import days_from, plant_in
from tests.support.plants import at
from tests.support.site import Site

RAISED = "Figures in doubt"


def site_in(database, unit, rest=""):
    site = Site(database, plant_in(unit, "[report]\nscheduled = false\n" + rest), at("2025-04-10T12:00"))
    site.write(days_from(site.plant, "2025-01-01", 100))
    site.work()
    return site


def edit(site, unit, rest=""):
    site.use(plant_in(unit, "[report]\nscheduled = false\n" + rest))
    site.work(site.now + 10)


def read(site, function, *arguments):
    with site.database.transaction() as connection:
        return function(connection, *arguments)


@pytest.fixture
def judged_months(monkeypatch):
    months, of_months = [], doubt_job.of_months

    def noting(connection, stored, some, now):
        months.extend(sorted(month.month for month in some))
        return of_months(connection, stored, some, now)

    monkeypatch.setattr(doubt_job, "of_months", noting)
    return months


def test_imported_history_gives_one_incident_for_each_cause_told_once_until_it_is_mended(database):
    site = site_in(database, "MWh")
    raised = site.incidents("doubt")
    assert len(raised) in (1, 2)
    assert all(each.severity == "warning" and "4 months from 2025-01 to 2025-04" in each.detail for each in raised)
    assert any("kWh" in each.detail for each in raised)
    site.work(site.now + 13 * 3600)
    assert [(each.id, each.is_active) for each in site.incidents("doubt")] == [(each.id, True) for each in raised]
    assert [title.startswith(RAISED) for title in site.messages()] == [True] * len(raised)
    (standing,) = read(site, fleet.standings, site.now)
    assert (len(standing.doubts), standing.not_covered[-1]) == (len(raised), "sludge")

    edit(site, "kWh")
    assert {each.state(site.now) for each in site.incidents("doubt")} == {"returned"}
    assert sum(title.startswith("Back to normal") for title in site.messages()) == len(raised)
    assert read(site, fleet.standings, site.now)[0].doubts == ()


def test_an_accepted_doubt_ends_its_incident_with_the_reason_and_no_message(database):
    site = site_in(database, "MWh")
    told, codes = site.messages(), {each.subject.split()[0] for each in site.incidents("doubt")}
    edit(site, "MWh", "[doubts.accepted]\n" + "".join(f'"{code}" = "a smelter shares the meter"\n' for code in codes))
    ended = site.incidents("doubt")
    assert {each.state(site.now) for each in ended} == {"closed"}
    assert "a smelter shares the meter" in read(site, incidents.changes, [ended[0].id])[-1].comment
    assert site.messages() == told
    assert read(site, fleet.standings, site.now)[0].doubts == ()


def test_with_the_rule_off_doubts_show_but_raise_nothing(database):
    site = site_in(database, "MWh")
    told = site.messages()
    edit(site, "MWh", '[alerts]\noff = ["doubt"]')
    assert {each.state(site.now) for each in site.incidents("doubt")} == {"closed"}
    assert site.messages() == told
    assert read(site, month_doubts.load, "works").unaccepted()


def test_a_doubt_that_comes_back_after_a_sound_month_is_told_again(database):
    site = Site(database, plant_in("kWh", "[report]\nscheduled = false"), at("2025-05-01"))
    site.write(days_from(site.plant, "2025-01-01", 90, 4.5e6) + days_from(site.plant, "2025-04-01", 30))
    site.work()
    old = next(each for each in site.incidents("doubt") if "kWh per m3" in each.detail)
    read(site, handling.acknowledge, "works", old.id, "Ana", "the old meter", site.now)
    site.write(days_from(site.plant, "2025-05-01", 31, 4.5e6))
    site.work(at("2025-06-01"))
    assert next(each for each in site.incidents("doubt") if each.id == old.id).state(site.now) == "unacknowledged"
    assert f"Worse: {old.title}" in site.messages()


def test_the_running_month_is_judged_hourly_or_after_an_act_and_others_when_they_change(database, judged_months):
    site = site_in(database, "kWh")
    assert (site.incidents("doubt"), judged_months) == ([], [1, 2, 3, 4])
    judged_months.clear()
    site.work(site.now + 1800)
    assert judged_months == []
    site.work(site.now + 1800)
    assert judged_months == [4]
    for day, months in (("2025-04-05", [4]), ("2025-03-15", [3, 4])):
        judged_months.clear()
        site.call(corrections.add, Correction("grid", "exclude", at(day), at(day) + 60, "Ana", "misread"), site.now)
        site.work(site.now + 10)
        assert judged_months == months
    assert date(2025, 4, 1) not in read(site, month_doubts.due, "works").months
