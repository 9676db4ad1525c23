"""A plant's own footprint, served from what the worker keeps."""

import msgspec
import pytest

from footprint.readings import Correction
from questions.footprints import footprint_of
from questions.from_database import FromDatabase
from questions.kept import stored_footprint
from service.settings import Settings
from service.worker import Worker
from storage import corrections, plants
from tests.support.databases import rows
from tests.support.plants import at, dated, plant_of
from tests.support.site import Site

SIGNALS = 'flow = { unit = "m3/d", every = "1 d" }\nnitrogen = { unit = "mg/L", every = "7 d" }'
TABLES = """
[water]
flow = "flow"
nitrogen_influent = "nitrogen"
[target]
base_year = 2024
year = 2030
cut = "30 %"
"""
NOW = at("2025-02-20T12:00")
JANUARY = {"first": "2025-01-01", "last": "2025-01-31"}


def plant(plant_id="works", people=500, method="ipcc-2019"):
    """So few people that the flow is doubted."""
    settings = f'method = "{method}"\npopulation_equivalent = {people}'
    return plant_of(SIGNALS, TABLES, settings=settings, plant_id=plant_id)


def keep(database, *plant_ids):
    worker = Worker(database, list(plant_ids), Settings(), {}, lambda: NOW)
    worker.keep_fleet()
    assert not worker.failures


@pytest.fixture
def site(database):
    made = Site(database, plant(), NOW)
    made.write(dated(made.plant, "flow", "2024-11-01", [9000 + 70 * (n % 11) for n in range(111)]))
    made.write(dated(made.plant, "nitrogen", "2024-11-01", [None if n % 7 else 40 + n % 13 for n in range(111)]))
    made.refresh()
    keep(database, "works")
    return made


def asked(site, version=None, **question):
    """Its JSON, checked against the one worked out afresh, and whether kept figures gave it."""
    with site.database.snapshot() as connection:
        stored = plants.register(connection, version, NOW, False) if version else plants.current(connection, "works")
        found = stored_footprint(FromDatabase(connection, stored), **question)
        afresh = footprint_of(FromDatabase(connection, stored), **question)
    answer = msgspec.json.encode(found.document())
    assert answer == msgspec.json.encode(afresh.document())
    return answer, found.figures is None


def test_a_kept_answer_is_the_one_worked_out_afresh_byte_for_byte(site):
    answer, was_kept = asked(site, **JANUARY)
    assert was_kept
    document = msgspec.json.decode(answer)
    assert all([document["total"]["doubts"], document["total"]["interval"], document["target"]["so_far_t_co2e"]])
    assert asked(site, **JANUARY, period="year")[1]
    assert asked(site, first="2024-01-01", last="2024-12-31", period="year")[1]


def test_other_days_periods_editions_and_plant_files_are_worked_out(site):
    assert not asked(site, first="2025-01-02", last="2025-01-31")[1]
    assert not asked(site, **JANUARY, period="decade")[1]
    assert not asked(site, **JANUARY, method="vodokanal-2013")[1]
    assert not asked(site, plant(people=60_000), **JANUARY)[1]
    assert not asked(site)[1]


def test_a_year_by_month_is_served_from_its_kept_months(site):
    site.write(dated(site.plant, "flow", "2024-01-01", [900_000 if n < 60 else 9000 for n in range(305)]))
    site.refresh()
    keep(site.database, "works")
    assert asked(site, first="2024-01-01", last="2024-12-31")[1]


def correct(site):
    sample = at("2025-01-10")
    site.call(corrections.add, Correction("nitrogen", "exclude", sample, sample + 60, "Ana", "spilt"), NOW)
    site.refresh()


def add_late_reading(site):
    site.write(dated(site.plant, "nitrogen", "2025-01-15", [90]))
    site.refresh()


def add_conflict(site):
    site.write(dated(site.plant, "nitrogen", "2025-01-10", [400]))


def edit_plant_file(site):
    site.use(plant(people=60_000))


@pytest.mark.parametrize("change", [correct, add_late_reading, add_conflict, edit_plant_file])
def test_a_change_shows_at_once_and_is_then_kept(site, change):
    before, _ = asked(site, **JANUARY)
    change(site)
    after, was_kept = asked(site, **JANUARY)
    assert after != before
    assert not was_kept
    keep(site.database, "works")
    assert asked(site, **JANUARY) == (after, True)


def test_a_plant_whose_fleet_uses_another_edition_is_kept_under_both(site):
    for other in ("north", "south"):
        Site(site.database, plant(other, method="vodokanal-2013"), NOW)
    keep(site.database, "works")
    assert asked(site, **JANUARY)[1]
    assert asked(site, **JANUARY, method="vodokanal-2013")[1]
    versions = "select xmin::text from kept_spans order by first_day, last_day, method"
    before = rows(site.database, versions)
    keep(site.database, "works")
    assert rows(site.database, versions) == before
