"""Reports that the first release issued. It wrote the backup too, which is never made again."""

import json
import zipfile

import pytest

from footprint.periods import HOUR_S
from reports import issuing
from storage import backup, plants, reports, schema
from storage.database import Database
from tests.reports.test_report_files import pages_of
from tests.support.databases import rows
from tests.support.needs import ROOT
from tests.support.plants import at
from tests.support.site import Site

BACKUP = ROOT / "tests/storage/first_schema/issued_reports.zip"


def as_released(plant_id):
    """Its one report, read from the backup's own text and not through a database."""
    with zipfile.ZipFile(BACKUP) as archive:
        columns = json.loads(archive.read("manifest.json"))["columns"]["reports"]
        stored = [dict(zip(columns, line.split(b"\t"), strict=True)) for line in archive.read("reports").splitlines()]
    (row,) = [each for each in stored if each["plant_id"] == plant_id.encode()]
    content = row["content"].decode("unicode_escape").encode("latin-1").decode()
    return content, *(bytes.fromhex(row[name].removeprefix(rb"\\x").decode()) for name in ("pdf", "workbook"))


def issues(site):
    with site.database.transaction() as connection:
        found = [reports.files(connection, each.id) for each in reports.issued(connection, site.plant.id)]
    return [(each.content, bytes(each.pdf), bytes(each.workbook)) for each in found]


@pytest.fixture
def upgraded(database_url):
    database = Database(database_url)
    backup.restore(database, BACKUP)
    schema.prepare(database)

    def after_the_workers_rounds(plant_id):
        with database.transaction() as connection:
            plant = plants.current(connection, plant_id).plant
        site = Site(database, plant, at("2025-04-08"))
        for _ in range(3):
            site.work(site.now + HOUR_S)
        return site

    yield after_the_workers_rounds
    database.close()


def test_a_right_report_stays_byte_for_byte_and_is_not_revised(upgraded):
    site = upgraded("riverside")
    released = as_released("riverside")
    asked_for = site.call(issuing.on_demand, "2025-03", site.now)
    assert sorted(map(bytes, asked_for.values())) == sorted([released[0].encode(), *released[1:]])
    assert issues(site) == [released]


def test_a_wrong_figure_is_corrected_by_one_revision_that_says_so(upgraded):
    """The counter rises by 100 kWh an hour and restarts at midnight. The first release lost each day's last hour."""
    site = upgraded("counter")
    first, (content, pdf, _) = issues(site)
    assert first == as_released("counter")
    assert json.loads(first[0])["total_t_co2e"] == pytest.approx(31 * 23 * 0.1 * 0.5)
    revision = json.loads(content)
    assert revision["total_t_co2e"] == pytest.approx(31 * 24 * 0.1 * 0.5)
    assert revision["moved"][0] == "Total: 35.650 to 37.200 t CO2e"
    (reason,) = revision["reasons"]
    assert reason.startswith("A later Outfall calculates this period differently")
    assert reason in " ".join(pages_of({".pdf": pdf}))
    assert any(reason in body for (body,) in rows(site.database, "select body from outbox"))
