import msgspec
import pytest

from footprint.errors import Refusal
from footprint.periods import HOUR_S
from footprint.readings import Correction
from service.settings import Settings
from service.worker import Worker
from storage import corrections, fleet_figures, plants, removal
from storage.database import run
from tests.support.databases import count, rows
from tests.support.plants import at, dated, plant_of, span, timed
from tests.support.site import Site

SIGNALS = 'flow = { unit = "m3/d", every = "1 d" }\nnitrogen = { unit = "mg/L", every = "7 d" }'
WATER = '[water]\nflow = "flow"\nnitrogen_influent = "nitrogen"'
NOW = at("2025-02-20T12:00")
THIS_YEAR, JANUARY = span("2025-01-01", "2025-02-20"), span("2025-01-01", "2025-01-31")


def plant(plant_id, people=50_000):
    settings = f'method = "ipcc-2019"\npopulation_equivalent = {people}'
    return plant_of(SIGNALS, WATER, settings=settings, plant_id=plant_id)


class Utility:
    """Two plants with weekly samples, whose scatter makes an interval depend on its whole span."""

    def __init__(self, database, monkeypatch):
        self.database, self.now, self.worked_out = database, NOW, []
        self.north, self.south = (Site(database, plant(each), NOW) for each in ("north", "south"))
        for site in (self.north, self.south):
            site.write(dated(site.plant, "flow", "2024-12-01", [9000 + 70 * (n % 11) for n in range(81)]))
            site.write(dated(site.plant, "nitrogen", "2024-12-01", [None if n % 7 else 40 + n % 13 for n in range(81)]))
        self.worker = Worker(database, ["north", "south"], Settings(), {}, lambda: self.now)
        for site in (self.north, self.south):
            site.refresh()
        self.worker.keep_fleet()
        assert not self.worker.failures
        member_of = fleet_figures.member_of

        def noted(connection, stored, *rest, **named):
            self.worked_out.append(stored.id)
            return member_of(connection, stored, *rest, **named)

        monkeypatch.setattr(fleet_figures, "member_of", noted)

    def fleet(self, days=THIS_YEAR, ids=None, **options):
        self.worked_out.clear()
        with self.database.snapshot() as connection:
            return fleet_figures.fleet_of(connection, ids, days, self.now, **options)

    def afresh(self, days=THIS_YEAR, **options):
        with self.database.transaction() as connection:
            run(connection, "delete from kept_spans")
            fleet = fleet_figures.fleet_of(connection, None, days, self.now, **options)
            connection.rollback()
        return fleet


@pytest.fixture
def utility(database, monkeypatch):
    return Utility(database, monkeypatch)


def test_kept_figures_are_exactly_those_worked_out_afresh(utility):
    with utility.database.transaction() as connection:
        spans = fleet_figures.ready_spans(connection, NOW)
    assert spans["whole_record"] == span("2024-12-01", "2025-02-20")
    for days in [*spans.values(), span("2024-12-01", "2024-12-31")]:
        kept = utility.fleet(days)
        assert not utility.worked_out
        assert kept.interval[0] < kept.total_t_co2e < kept.interval[1]
        assert msgspec.json.encode(kept) == msgspec.json.encode(utility.afresh(days))
    assert [each.plant for each in utility.fleet(ids=["south"]).plants] == ["south"]
    assert not utility.worked_out
    assert utility.fleet(gwp="AR4").total_t_co2e == pytest.approx(utility.afresh().total_t_co2e * 298 / 265)
    with pytest.raises(Refusal, match="nroth"):
        utility.fleet(ids=["nroth"])


def correct(first):
    def change(site):
        site.call(corrections.add, Correction("nitrogen", "exclude", at(first), at(first) + 60, "Ana", "spilt"), NOW)
        site.refresh()

    return change


def add_late_reading(site):
    site.write(dated(site.plant, "nitrogen", "2025-01-15", [90]))
    site.refresh()


def add_conflict(site):
    site.write(dated(site.plant, "nitrogen", "2025-01-12", [400]))


@pytest.mark.parametrize(
    "change",
    [
        correct("2025-01-12"),
        correct("2025-02-09"),
        add_late_reading,
        add_conflict,
        lambda site: site.use(plant("north", people=60_000)),
    ],
    ids=["closed month corrected", "running month corrected", "late reading", "conflict", "plant file"],
)
def test_a_change_shows_at_once_and_is_then_kept(utility, change):
    before = utility.fleet()
    change(utility.north)
    after = utility.fleet(may_lag=True)
    assert utility.worked_out == ["north"]
    assert after != before
    assert after == utility.afresh()
    utility.worker.keep_fleet()
    assert utility.fleet() == after
    assert not utility.worked_out


def test_only_the_page_waits_for_new_readings_and_says_so(utility):
    before = utility.fleet()
    utility.north.write(timed("flow", NOW + 60, 60, [20_000]))
    utility.now = NOW + HOUR_S / 2
    utility.north.refresh(utility.now)
    utility.worker.keep_fleet()
    lagging = utility.fleet(may_lag=True)
    assert (lagging.total_t_co2e, lagging.behind_since) == (before.total_t_co2e, NOW)
    exact = utility.fleet()
    assert exact.total_t_co2e > before.total_t_co2e
    assert exact == utility.afresh()
    assert utility.fleet(JANUARY).behind_since is None
    assert not utility.worked_out

    utility.now = NOW + 3 * HOUR_S
    utility.north.refresh(utility.now)
    assert utility.fleet(may_lag=True) == utility.afresh()
    utility.worker.keep_fleet()
    assert utility.fleet(may_lag=True).behind_since is None
    assert not utility.worked_out


def test_what_other_code_or_another_day_kept_is_replaced(utility):
    spans = count(utility.database, "kept_spans")
    rows(utility.database, "update kept_spans set code = 'older', figures = '' where plant_id = 'north'")
    utility.fleet()
    assert utility.worked_out == ["north"]
    utility.now += 24 * HOUR_S
    utility.worker.keep_fleet()
    assert count(utility.database, "kept_spans") == spans
    with utility.database.transaction() as connection:
        removal.remove(connection, "north", utility.now)
        assert list(plants.names(connection)) == ["south"]
    assert rows(utility.database, "select distinct plant_id from kept_spans") == [("south",)]
