import json

import pytest

from footprint.periods import DAY_S, HOUR_S
from footprint.readings import Correction, Reading
from storage import corrections, reports
from storage.database import DATABASE_ERRORS
from tests.support.databases import rows
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, water
from tests.support.receivers import Mailbox
from tests.support.site import Site

ZONE = "Europe/Berlin"
REST = WATER + "[report]\nafter_days = 2\n[notify]\ncritical = []\nwarning = []"


def issued(site):
    with site.database.transaction() as connection:
        return [(each, reports.files(connection, each.id)) for each in reports.issued(connection, "works")]


def running_from(database, start, days):
    site = Site(database, plant_of(WATER_SIGNALS, REST, ZONE), at(start, ZONE))
    site.write(water(site.now, [0.7] * 96 * days))
    return site


def test_a_months_end_downtime_and_a_late_reading_give_one_report_then_one_revision(database):
    site = running_from(database, "2025-10-01", 40)
    with Mailbox() as mailbox:

        def run(first, hours):
            site.now = at(first, ZONE)
            worker = site.worker({"url": [mailbox.url]})
            for _ in range(0, hours, 4):
                worker.compute()
                worker.issue_reports()
                worker.send()
                site.now += 4 * HOUR_S
            assert not worker.failures

        run("2025-10-31", 60)
        assert issued(site) == []
        run("2025-11-05T12:00", 24)  # after three days away
        (first,) = issued(site)
        site.write([Reading("flow", at("2025-10-15T12:05"), 7000)])
        run("2025-11-06T12:00", 24)

    original, (record, files) = issued(site)
    assert original == first
    assert (first[0].period, first[0].total_t_co2e, record.revision) == ("2025-10", pytest.approx(745 / 24 * 21), 1)
    content = json.loads(files.content)
    assert (content["moved"][0], content["reasons"]) == ("Total: 651.875 to 652.750 t CO2e", ["flow: 1 late reading."])
    assert [mail["Subject"] for mail in mailbox.received] == [
        f"works: carbon footprint, October 2025{end}" for end in ("", ", revision 1")
    ]
    attached = {part.get_filename(): part.get_payload(decode=True) for part in mailbox.received[0].iter_attachments()}
    assert (len(attached), attached["works-2025-10.pdf"]) == (3, first[1].pdf)


def test_a_month_and_its_year_fall_due_at_midnight_plant_time(database):
    site = running_from(database, "2025-12-01", 35)
    site.work(at("2026-01-02T22:59Z"))
    assert issued(site) == []
    site.work(at("2026-01-02T23:00Z"))
    assert [record.period for record, _ in issued(site)] == ["2025", "2025-12"]


def test_a_correction_gives_a_revision_that_names_it_and_nothing_else_changes_a_report(database):
    (site := running_from(database, "2025-03-01", 35)).work(at("2025-04-04"))
    site.write(water(at("2025-03-01", ZONE), [0.7] * 96))
    site.work(site.now + DAY_S)
    assert len(issued(site)) == 1
    site.call(
        corrections.add,
        Correction("flow", "value", at("2025-03-09"), at("2025-03-09"), "Ana", "misread", 900),
        site.now,
    )
    site.work(site.now + 60)
    (reason,) = json.loads(issued(site)[1][1].content)["reasons"]
    assert reason.startswith("Correction: flow corrected to 900 m3/h, by Ana")
    with pytest.raises(DATABASE_ERRORS, match="never changes"):
        rows(database, "update reports set total_t_co2e = 0")
