"""In a large fleet whole jobs take turns, and alerts are judged between them."""

import random

import pytest

from footprint.periods import HOUR_S, MINUTE_S
from footprint.readings import ON_CHANGE, Correction, Reading
from service import worker as schedule
from service.settings import Settings
from service.worker import Worker
from storage import corrections, parts, plants
from tests.support.databases import rows
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, span, timed, water
from tests.support.site import Site

START = at("2025-03-01T06:00")
NH4 = 'nh4 = { unit = "mg/L", every = "1 min" }\n'
LIMIT = '[[alerts.limit]]\nsignal = "nh4"\nabove = 10\nraise_after = "0 min"\nclear_after = "0 min"\n'


def computed_until(site):
    return site.call(lambda connection, stored: plants.progress(connection, stored.id).computed_until)


def heard_site(database, plant_id="works", signals=NH4, flags=0):
    site = Site(database, plant_of(signals, LIMIT, plant_id=plant_id), START)
    site.write([Reading("nh4", START, 5, flags=flags)])
    site.work(START + MINUTE_S)
    return site


def test_a_reading_is_judged_while_its_results_wait_and_are_seen_to(database):
    site = heard_site(database)
    site.write([Reading("nh4", site.now - 5, 12)])  # from before the last judging
    site.now += schedule.JUDGE_EVERY_S
    site.worker().judge()
    assert site.messages() == ["nh4 above 10 mg/L"]
    assert computed_until(site) == START + MINUTE_S
    assert site.call(lambda connection, stored: parts.oldest_mark(connection, stored.id))

    site.worker().compute()
    assert (site.messages(), computed_until(site)) == (["nh4 above 10 mg/L"], site.now)


def test_a_plant_that_the_rounds_keep_up_with_is_not_judged_between_them(database):
    site = heard_site(database)
    for _ in range(3):
        site.write([Reading("nh4", site.now, 5)])
        judged_at, site.now = site.now, site.now + Settings().job_seconds
        site.worker().judge()
        assert rows(database, "select alerts_until from plants") == [(judged_at,)]
        site.worker().compute()


@pytest.mark.parametrize(
    ("flags", "reading", "after_s"),
    [
        (0, Reading("nh4", START - 30, 5), 30),
        (0, Reading("nh4", START + 70, 5), HOUR_S),
        (0, Reading("other", START + 70, 5), 30),
        (ON_CHANGE, Reading("nh4", START + 70, 5), 30),
    ],
    ids=["a late reading", "an hour has ended", "a signal's first reading", "sent on change"],
)
def test_buckets_come_first_where_the_rules_may_need_them(database, flags, reading, after_s):
    site = heard_site(database, signals=NH4 + 'other = { unit = "mg/L" }', flags=flags)
    site.write([reading])
    site.now += after_s
    site.worker().judge()
    assert rows(database, "select computed_until, alerts_until from plants") == [(site.now, site.now)]


def test_judging_between_whole_jobs_tells_the_same_at_the_same_times(database):
    chance, before = random.Random(1), water(START - 39 * HOUR_S, [0.9] * 100 + [0.7] * 56)
    values = [chance.choice([5, 5, 5, 12]) for _ in range(60)] + [None] * 30 + [5] * 40
    readings = [*water(START, [0.7] * 9), *timed("nh4", START, MINUTE_S, values)]
    arrivals = [(each.at + chance.choice([1, 1, 1, 400]), each) for each in readings]
    rest = WATER + LIMIT + '[alerts]\noff = ["doubt"]\n[report]\nscheduled = false'
    found = []
    for plant_id, whole_every in (("always", 1), ("seldom", 9)):
        site = Site(database, plant_of(WATER_SIGNALS + NH4, rest, plant_id=plant_id), START)
        site.write(before)
        worker, told = site.worker(), []
        for step in range(28):
            site.now += 290
            site.write([each for arrived, each in arrivals if site.now - 290 < arrived <= site.now])
            if step % whole_every:
                worker.judge()
            else:
                worker.compute()
            told.append(site.messages())
        assert not worker.failures
        incidents = [(each.rule, each.raised_at, each.cleared_at, each.detail) for each in site.incidents()]
        found.append((told, incidents, site.result(span("2025-03-01")).total_t_co2e))
    assert {"overload", "limit", "sensor_silent"} <= {rule for rule, *_ in found[0][1]}
    assert found[0] == found[1]


def test_whole_jobs_go_to_the_longest_waiting_and_at_once_after_a_correction(database, monkeypatch):
    monkeypatch.setattr(schedule, "_FEWEST_PLANTS_A_ROUND", 1)
    sites = [heard_site(database, plant_id) for plant_id in "abc"]
    now = START + 2 * MINUTE_S
    worker = Worker(database, list("abc"), Settings(), {}, lambda: now)

    def done_in_a_round():
        nonlocal now
        now += 10
        for site in sites:
            site.write([Reading("nh4", now, 5)])
        worker.compute()
        return [site for site in sites if computed_until(site) == now]

    (first,), (second,), (third,) = (done_in_a_round() for _ in range(3))
    assert {first, second, third} == set(sites)
    third.call(corrections.add, Correction("nh4", "exclude", START, START + 1, "Ann", "cleaning"), now)
    assert set(done_in_a_round()) == {first, third}


def test_a_failure_to_judge_between_whole_jobs_is_told(database):
    site = heard_site(database)
    site.write([Reading("nh4", site.now + 5, 12)])
    rows(database, "alter table incidents add constraint planted check (false)")
    site.now += schedule.JUDGE_EVERY_S
    (worker := site.worker()).judge()
    assert worker.trouble.startswith("judging works: new row")
