"""A revision says which act caused it."""

import io
import json

import openpyxl
import pytest

from collector.files import importing
from footprint.periods import HOUR_S
from footprint.readings import Reading
from storage import batches, reports
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_of, water
from tests.support.site import Site

MARCH = at("2025-03-01")


def bring_in(site, name, readings):
    batch = site.call(batches.begin, "import", "Ana", name, site.now)
    site.call(importing.store, readings, batch)
    return batch


def issues(site):
    """After the worker's next round."""
    site.work(site.now + HOUR_S)
    with site.database.transaction() as connection:
        return [reports.files(connection, each.id) for each in reports.issued(connection, "works")]


def latest(site):
    return json.loads(issues(site)[-1].content)


@pytest.fixture
def site(database):
    site = Site(database, plant_of(WATER_SIGNALS, WATER), at("2025-04-10"))
    site.march = bring_in(site, "march.csv", water(MARCH, [0.7] * 96 * 30))
    assert latest(site)["revision"] == 0
    return site


def test_an_import_and_its_undo_are_each_named_and_both_stay_listed(site):
    first = json.loads(issues(site)[0].content)
    wrong = bring_in(site, "other plant.csv", water(at("2025-03-31"), [0.2] * 90))
    assert latest(site)["reasons"][0] == (
        f"Import {wrong} (other plant.csv), by Ana on 2025-04-10 02:00: 270 readings stored."
    )
    site.call(batches.undo, wrong, "Bo", site.now)
    files = issues(site)[-1]
    report, undone = (
        json.loads(files.content),
        f"Import {wrong} (other plant.csv) was undone by Bo on 2025-04-10 03:00.",
    )
    assert (report["revision"], report["total_t_co2e"]) == (2, first["total_t_co2e"])
    assert report["reasons"][:2] == [undone, "flow: 90 readings fewer."]
    assert [(each["batch"], each["act"]) for each in report["batches"]] == [
        (site.march, "import"),
        (wrong, "import"),
        (wrong, "undo"),
    ]
    assert undone in [row[1] for row in openpyxl.load_workbook(io.BytesIO(files.workbook))["Record"].values]


def test_acts_that_leave_the_readings_as_they_were_revise_nothing(site):
    bring_in(site, "march again.csv", water(MARCH, [0.7] * 96))
    slip = bring_in(site, "slip.csv", water(at("2025-03-31"), [0.2] * 90))
    site.call(batches.undo, slip, "Ana", site.now)
    assert len(issues(site)) == 1


def test_a_typed_entry_is_named(site):
    site.call(batches.enter, Reading("flow", at("2025-03-09T12:05"), 2000), "Cy", site.now)
    reason = latest(site)["reasons"][0]
    assert reason.startswith("Typed entry")
    assert "by Cy on 2025-04-10 01:00" in reason


def test_a_report_whose_readings_were_all_undone_is_revised(site):
    site.call(batches.undo, site.march, "Bo", site.now)
    report = latest(site)
    assert (report["revision"], report["total_t_co2e"]) == (1, None)
    assert "(march.csv) was undone by Bo" in report["reasons"][0]


def test_a_revision_says_what_changed_in_the_plant_file(site):
    site.use(plant_of(WATER_SIGNALS.replace("m3/h", "m3/d"), WATER))
    heading, change = latest(site)["reasons"]
    assert heading == "The plant file changed."
    assert all(word in change for word in ("flow", "m3/h", "m3/d"))
