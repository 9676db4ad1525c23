from datetime import date

import pytest

from footprint.periods import Span
from footprint.plant.load import parse_plant
from service import demo
from simulators import utility
from storage import reading
from tests.support.plants import at
from tests.support.site import Site

TODAY, NOW = date(2026, 1, 10), at("2026-01-10T12:00")


def site_of(database, neighbour):
    site = Site(database, parse_plant(utility.plant_text(neighbour, TODAY)), NOW)
    feed = demo.NeighbourFeed(site.stored, neighbour, NOW)
    feed.first = at("2025-10-01T00:00")
    feed.catch_up(database, NOW)
    site.refresh()
    return site


def test_the_further_plants_differ_in_size_and_in_what_they_lack(database):
    sites = [site_of(database, each) for each in utility.neighbours(4)]
    november = [site.result(Span(date(2025, 11, 1), date(2025, 11, 30))) for site in sites]
    assert [each.complete for each in november] == [True, True, False, True]
    assert [bool(each.not_covered) for each in november] == [False, False, False, True]
    for site, summary in zip(sites, november, strict=True):
        assert summary.volume_m3 / 30 / site.plant.site.plant.population_equivalent == pytest.approx(0.23, rel=0.1)


def test_plants_of_an_earlier_start_are_kept_with_their_edits(tmp_path):
    folder = tmp_path / "not-there-yet"
    first, *_ = written = demo.write_neighbours(folder, 6, TODAY)
    assert len({parse_plant(path.read_text()).id for path in written}) == 6
    first.write_text("edited")
    assert demo.write_neighbours(folder, 1, TODAY) == written
    assert first.read_text() == "edited"


def test_the_first_plant_gains_last_year_when_others_join_it(database):
    text = utility.plant_text(utility.neighbours(4)[-1], TODAY).replace('"1 h"', '"1 d"')
    site = Site(database, parse_plant(text), now := at("2026-04-10T12:00"))
    demo.fill_history(database, site.stored, now)
    assert site.call(reading.extent)[0] > at("2025-02-27T00:00")
    demo.fill_history(database, site.stored, now, since_last_year=True)
    assert site.call(reading.extent)[0] < at("2025-01-02T00:00")
