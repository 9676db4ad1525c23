"""Whoever changes a plant takes its work lock before any other, so two of them never wait for each other."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from alerts import watching
from collector.files import importing
from footprint.periods import HOUR_S, MINUTE_S
from footprint.readings import Reading
from reports import issuing
from storage import batches, incidents, plants, recompute, reports
from tests.support.databases import rows
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, timed, water
from tests.support.site import Site

WAITING = "select pid from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'"


def until_blocked(database, other):
    while not rows(database, WAITING):
        assert not other.done(), other.result()
        time.sleep(0.01)


def test_the_worker_and_a_report_on_demand_issue_one_report_between_them(database):
    site = Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-03-01"))
    site.write(water(site.now, [0.9] * 96))
    site.refresh(at("2025-04-10"))
    with ThreadPoolExecutor() as pool:
        with database.transaction() as connection:
            stored = recompute.refresh(connection, "works", site.now)
            worker = pool.submit(site.call, issuing.issue_due, site.now)
            until_blocked(database, worker)
            issuing.on_demand(connection, stored, "2025-03", site.now)
        assert worker.result() == []
    with database.transaction() as connection:
        assert [(each.period, each.revision) for each in reports.issued(connection, "works")] == [("2025-03", 0)]


def test_acknowledging_while_trying_the_rules_waits_for_the_worker(database, stored_command):
    limit = '[[alerts.limit]]\nsignal = "nh4"\nabove = 10\n[report]\nscheduled = false'
    site = Site(database, plant_of('nh4 = { unit = "mg/L" }', limit), time.time() - 2 * HOUR_S)
    site.write(timed("nh4", site.now, MINUTE_S, [12] * 60))
    site.work(site.now + HOUR_S)
    (incident,) = site.incidents()
    with ThreadPoolExecutor() as pool:
        with database.transaction() as connection:
            plants.lock(connection, site.stored)
            command = pool.submit(stored_command, "alerts", "works", "--ack", incident.id, "--who", "Ana", "--try")
            until_blocked(database, command)
            incidents.unfinished_at(connection, "works", 0)
        command.result()
    assert site.incidents()[0].acknowledged_by == "Ana"


def undo_it(connection, stored, batch, now):
    batches.undo(connection, stored, batch, "Bo", now)


def type_over_it(connection, stored, _, now):
    batches.enter(connection, stored, Reading("flow", at("2025-03-01"), 900), "Bo", now, replace=True)


def edit_the_plant(connection, _, __, now):
    plants.register(connection, plant_of(WATER_SIGNALS.replace("m3/h", "m3/d"), WATER), now)
    recompute.refresh(connection, "works", now)


@pytest.mark.parametrize("change", [undo_it, type_over_it, edit_the_plant])
def test_a_change_waits_for_a_job_without_holding_what_the_job_needs(database, change):
    site = Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-03-02"))
    batch = site.call(batches.begin, "import", "Ana", "march.csv", site.now)
    site.call(importing.store, water(at("2025-03-01"), [0.7] * 96), batch)
    with ThreadPoolExecutor() as pool:
        with database.transaction() as connection:
            plants.lock(connection, site.stored)
            other = pool.submit(site.call, change, batch, site.now)
            until_blocked(database, other)
            watching.watch(connection, recompute.refresh(connection, "works", site.now), site.now, "")
        other.result()
