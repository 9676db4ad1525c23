import pytest

from footprint.readings import Correction
from storage import corrections, fleet
from storage.fleet_figures import ready_spans
from tests.support.databases import rows
from tests.support.doubted import days_from
from tests.support.plants import at, plant_of, span, timed
from tests.support.riverside import stored_riverside
from tests.support.site import Site
from tests.support.utility import small_plant


def standing(site):
    with site.database.transaction() as connection:
        (only,) = fleet.standings(connection, site.now)
    return only


def test_a_plants_standing_is_its_last_thirty_days(database):
    site = stored_riverside(database)
    site.now = at("2025-12-31T12:00")
    days = site.result(span("2025-12-02", "2025-12-31"))
    rows(database, "delete from results where day > '2025-12-31'")
    assert standing(site).t_co2e == pytest.approx(days.total_t_co2e)
    assert standing(site).kg_co2e_per_m3 == pytest.approx(days.intensity["kg_co2e_per_m3"])
    assert standing(site).oxidation_ratio == pytest.approx(days.oxidation_ratio)


def test_a_silent_plant_has_no_total_although_no_loads_count_as_zero(database):
    site = stored_riverside(database, rest="\n[report]\nscheduled = false\n")
    site.work(at("2026-03-31T12:00"))
    assert site.result(span("2026-03-01", "2026-03-31")).total_t_co2e is None
    assert rows(database, "select t_co2e, complete from outfall_daily where day = '2026-03-15'") == [(None, False)]
    assert (standing(site).t_co2e, standing(site).complete) == (None, False)


def test_a_correction_is_not_a_reading(database):
    site = Site(database, plant_of('nh4 = { unit = "mg/L" }'), start := at("2025-03-01"))
    site.write(timed("nh4", start, 60, [1, 2]))
    site.work(at("2025-04-01"))
    site.call(corrections.add, Correction("nh4", "exclude", start + 3600, site.now, "Ana", "probe out"), site.now)
    site.work()
    assert standing(site).last_reading_at == start + 60


def test_the_whole_record_of_some_plants_starts_with_their_own_first_reading(database):
    now = at("2025-04-10T12:00")
    for plant_id, first_day in (("north", "2025-01-01"), ("south", "2025-03-05")):
        site = Site(database, small_plant(plant_id), now)
        site.write(days_from(site.plant, first_day, 3, 4000))
        site.refresh()
    with database.transaction() as connection:
        assert ready_spans(connection, now, ["south"])["whole_record"] == span("2025-03-05", "2025-04-10")
        assert ready_spans(connection, now)["whole_record"] == span("2025-01-01", "2025-04-10")
