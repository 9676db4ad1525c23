import pytest

from footprint.plant.load import parse_plant
from service import status
from service.settings import Settings
from service.worker import Worker
from tests.support.databases import rows
from tests.support.plants import WATER, WATER_SIGNALS, at, plant_text, water
from tests.support.site import Site


def told(site):
    with site.database.transaction() as connection:
        return "\n".join(status.lines_of(status.gather(connection, [site.plant.id], site.now)))


def test_one_plants_failed_job_is_told_spares_the_others_and_is_tried_again(database):
    text, now = plant_text(WATER_SIGNALS, WATER), at("2025-03-02")
    failing, sound = (Site(database, parse_plant(text.replace('"works"', name)), now) for name in ('"a"', '"b"'))
    for site in (failing, sound):
        site.write(water("2025-03-01", [0.7] * 96))
    worker = Worker(database, ["a", "b"], Settings(), {}, lambda: now)

    rows(database, "alter table results add constraint planted check (plant_id <> 'a')")
    worker.once()
    assert rows(database, "select distinct plant_id from results") == [("b",)]
    assert "planted" in worker.trouble
    assert "The last job failed: new row" in told(failing)
    assert "failed" not in told(sound)

    rows(database, "alter table results drop constraint planted")
    worker.once()
    assert (worker.trouble, "failed" in told(failing)) == (None, False)
    assert rows(database, "select t_co2e from outfall_daily where day = '2025-03-01'") == [(pytest.approx(21),)] * 2


@pytest.mark.parametrize(
    ("broken", "titles", "has_results"),
    [
        ("results", ["Aerobic stage overloaded", "cod_out above 100 mg/L"], False),
        ("buckets", ["cod_out above 100 mg/L"], False),
        ("incidents", [], True),
    ],
)
def test_alerts_and_results_each_go_on_when_the_other_fails(database, broken, titles, has_results):
    rest = WATER + '[[alerts.limit]]\nsignal = "cod_out"\nabove = 100\n'
    site = Site(database, parse_plant(plant_text(WATER_SIGNALS, rest)), at("2025-03-01"))
    site.write(water("2025-03-01", [0.7] * 96))
    site.now = at("2025-03-02")
    rows(database, f"alter table {broken} add constraint planted check (false)")
    site.worker().once()
    assert site.messages() == titles
    assert rows(database, "select exists (select from results where day = '2025-03-01')") == [(has_results,)]
    assert "The last job failed" in told(site)
