"""What the Footprint page shows of a long span, as the worker keeps it."""

import pytest

from footprint.fleet_basis import Basis
from footprint.movement import why_it_moved
from footprint.overview import long_spans, other_figures, periods_of
from footprint.periods import HOUR_S
from questions.from_database import FromDatabase, kept_overview, stored_target
from service.settings import Settings
from service.worker import Worker
from storage import fleet_job, plants, results
from storage.fleet_figures import member_of
from tests.questions.test_kept_footprints import NOW, add_late_reading, correct, edit_plant_file, plant
from tests.support.databases import rows
from tests.support.plants import dated, span, timed
from tests.support.site import Site

RECORD, MONTHS_12 = span("2023-12-10", "2025-02-20"), span("2024-02-21", "2025-02-20")
LAST_YEAR = span("2024-01-01", "2024-12-31")


def keep(site, now=NOW, most_earlier=1):
    worker = Worker(site.database, ["works"], Settings(), {}, lambda: now)
    worker.keep_fleet(most_earlier=most_earlier)
    assert not worker.failures


@pytest.fixture
def site(database):
    made = Site(database, plant(), NOW)
    made.write(dated(made.plant, "flow", "2023-12-10", [9000 + 70 * (n % 11) + n for n in range(439)]))
    made.write(dated(made.plant, "nitrogen", "2023-12-10", [None if n % 7 != 5 else 40 + n % 13 for n in range(439)]))
    made.refresh()
    keep(made)
    return made


def kept(site, days=RECORD, edition="ipcc-2019"):
    with site.database.snapshot() as connection:
        return kept_overview(connection, plants.current(connection, "works"), days, edition)


def afresh(site, days, edition=None):
    with site.database.snapshot() as connection:
        origin = FromDatabase(connection, plants.current(connection, "works"))
        figures = origin.figures(origin.plant.under(edition), str(days.first), str(days.last))
        summary = figures.whole()
        figures.add_doubts([summary])
        return figures, summary


def test_the_long_spans_are_cut_to_the_record_and_short_ones_are_left_out():
    assert long_spans(span("2023-12-10", "2025-02-19"), RECORD.last) == [
        MONTHS_12,
        span("2023-12-10", "2025-02-19"),
        LAST_YEAR,
    ]
    assert long_spans(span("2024-12-01", "2025-02-20"), RECORD.last) == []


def test_a_kept_overview_and_the_target_equal_those_worked_out_afresh(site):
    for days in (RECORD, MONTHS_12, LAST_YEAR):
        (overview, behind_since), (figures, summary) = kept(site, days), afresh(site, days)
        assert behind_since is None
        assert summary.interval[0] < summary.total_t_co2e
        assert overview.summary == summary
        assert overview.other_figures == other_figures(figures.accounts)
        assert overview.periods == {
            kind: periods_of(figures.plant, figures.accounts, figures.days, days, kind)
            for kind in ("decade", "month", "year")
        }
    earlier, _ = afresh(site, span("2023-12-10", "2023-12-31"))
    moved = why_it_moved(figures.plant, figures.accounts, LAST_YEAR, earlier.accounts, earlier.span)
    assert moved.parts
    assert overview.moves == {earlier.span.first: moved}
    assert kept(site, edition="vodokanal-2013") is None

    with site.database.snapshot() as connection:
        stored = plants.current(connection, "works")
        target = stored_target(connection, stored, RECORD.last, NOW)
        assert target.points
        assert target == FromDatabase(connection, stored).target(stored.plant, RECORD)


def test_a_change_shows_at_once_and_is_then_kept(site):
    for change in (correct, add_late_reading, edit_plant_file):
        before = kept(site).overview.summary
        change(site)
        assert kept(site) is None
        keep(site)
        assert before != kept(site).overview.summary == afresh(site, RECORD)[1]


def test_other_editions_are_kept_last_and_follow_a_change(site):
    other = "vodokanal-2013"
    keep(site, most_earlier=100)
    for days in (RECORD, MONTHS_12, LAST_YEAR):
        summary = kept(site, days, other).overview.summary
        assert kept(site, days).overview.summary != summary == afresh(site, days, other)[1]
    before = kept(site, edition=other).overview.summary
    site.write(timed("flow", "2025-01-10T12:00", 60, [20_000]))
    site.refresh()
    assert kept(site, edition=other) is None
    keep(site)
    assert kept(site)
    assert kept(site, edition=other) is None
    keep(site, most_earlier=100)
    assert before != kept(site, edition=other).overview.summary == afresh(site, RECORD, other)[1]


def test_a_fleet_of_middling_size_keeps_only_each_plants_own_edition(site, monkeypatch):
    monkeypatch.setattr(fleet_job, "MOST_PLANTS_WITH_EVERY_EDITION", 0)
    keep(site, most_earlier=100)
    assert rows(site.database, "select distinct method from kept_spans") == [("ipcc-2019",)]


def test_streaming_readings_may_be_waited_for_but_not_for_long(site):
    before = kept(site).overview
    site.write(timed("flow", NOW + 60, 60, [20_000]))
    site.refresh(NOW + HOUR_S / 2)
    keep(site, NOW + HOUR_S / 2)
    assert kept(site) == (before, NOW)
    assert kept(site, LAST_YEAR).behind_since is None
    site.refresh(NOW + 3 * HOUR_S)
    assert kept(site) is None


def test_a_large_fleet_keeps_no_overviews(site, monkeypatch):
    monkeypatch.setattr(fleet_job, "MOST_PLANTS_WITH_OVERVIEWS", 0)
    rows(site.database, "delete from kept_spans")
    keep(site)
    assert rows(site.database, "select overview from kept_spans") == [(None,)]


def test_a_kept_year_spares_working_out_the_base_year_and_the_last_one(site, monkeypatch):
    this_year, asked, accounts_for = span("2025-01-01", "2025-02-20"), [], results.accounts_for

    def noted(connection, stored, months, now):
        asked.append(months)
        return accounts_for(connection, stored, months, now)

    def member():
        with site.database.snapshot() as connection:
            stored = plants.current(connection, "works")
            return member_of(connection, stored, this_year, Basis("ipcc-2019", "AR5"), NOW)[0]

    monkeypatch.setattr(results, "accounts_for", noted)
    with_kept = member()
    assert asked == [span("2025-01-01", "2025-02-28"), span("2024-02-01", "2024-02-29")]
    assert all([with_kept.last_year_t_co2e, with_kept.target.path_t_co2e])
    rows(site.database, "delete from kept_spans")
    assert member() == with_kept
