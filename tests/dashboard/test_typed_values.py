from datetime import date

import pytest

from collector import manual
from collector.unusual import judged, why_unusual
from footprint.periods import DAY_S
from footprint.readings import Correction, Reading, Series
from storage import batches, corrections
from tests.support.plants import at, dated, plant_of
from tests.support.site import Site

PLANT = plant_of(
    'lab = { unit = "mg/L" }\ncake = { unit = "t", kind = "amount" }\ngrid = { unit = "kWh", kind = "meter" }\n'
    'bill = { unit = "kWh", kind = "interval" }\ndaily = { unit = "kWh", kind = "meter", resets = "day" }'
)
DAY = date(2025, 3, 20)
METER = [50_000 + 100 * n for n in range(10)]


@pytest.mark.parametrize(
    ("name", "history", "usual", "slips"),
    [
        ("lab", [11, 12, 14, 9, 12], [5, 12, 30], [12_000, 120, 1.2, 0]),
        ("lab", [12], [20], [120]),
        ("lab", [12] * 10 + [12_000], [12], [12_000]),
        ("lab", [-4, 2, 6], [-10, 0, 15], [60, -40]),
        ("lab", [], [12_000], []),
        ("cake", [0, 0, 0, 8, 9], [8, 20], [80, 0.8]),
        ("grid", METER, [50_900, 51_000, 51_300], [510_000, 5_100, 52_000]),
        ("grid", [50_000], [51_000], [510_000]),
        ("daily", [90, 100, 110], [3, 150], [1000]),
    ],
)
def test_a_slip_is_told_from_a_usual_value(name, history, usual, slips):
    series = Series.of(dated(PLANT, name, "2025-03-10", history))
    asked = [v for v in usual + slips if judged(PLANT.signals[name], series, Reading(name, at("2025-03-20"), v))]
    assert asked == slips


def test_a_longer_bill_may_be_larger():
    month_s, start = int(30 * DAY_S), at("2024-01-01")
    bills = Series.of(Reading("bill", start + n * month_s, 1000, length_s=month_s) for n in range(3))
    half_year = Reading("bill", start + 3 * month_s, 6000, length_s=6 * month_s)
    assert judged(PLANT.signals["bill"], bills, half_year) is None
    assert judged(PLANT.signals["bill"], bills, half_year._replace(length_s=month_s))


@pytest.fixture
def site(database):
    return Site(database, PLANT, at("2025-06-01"))


def typed(name, written):
    return manual.typed(PLANT, name, DAY, "", written, at("2025-06-01"))


def test_history_is_found_however_long_ago_it_is(site):
    assert site.call(why_unusual, typed("lab", "12000")) is None
    site.write(dated(PLANT, "lab", "2021-01-01", [11, 13]))
    assert "usual 11 to 13 mg/L" in site.call(why_unusual, typed("lab", "12000"))


def test_a_value_that_the_figures_do_not_use_says_so(site):
    assert site.call(manual.keep, typed("lab", "12"), "Ana", site.now).counts
    second = site.call(manual.keep, typed("lab", "13"), "Ben", site.now)
    assert "kept aside" in second.text
    assert not second.counts
    assert [batch.who for batch in site.call(batches.listed)] == ["Ana", "Ben"]
    site.call(corrections.add, Correction("cake", "exclude", at("2025-03-01"), at("2025-04-01"), "Ana", "x"), site.now)
    assert not site.call(manual.keep, typed("cake", "8"), "Ana", site.now).counts


def test_retyping_takes_the_place_of_a_corrected_value(site):
    reading = typed("lab", "12")
    site.call(manual.keep, reading, "Ana", site.now)
    site.call(corrections.add, Correction("lab", "value", reading.at, reading.at, "Ana", "x", 15), site.now)
    (old,) = site.call(manual.standing, reading)
    assert (old.value, old.original) == (15, 12)
    assert site.call(manual.keep, typed("lab", "13"), "Ana", site.now, instead_of=old).counts
    assert [each.value for each in site.call(manual.standing, reading)] == [13]


def test_one_load_is_replaced_and_the_others_stay(site):
    def loads():
        return sorted(site.call(manual.standing, typed("cake", "1")))

    for written, another in (("8", False), ("8", False), ("8", True), ("80", False)):
        site.call(manual.enter, "cake", DAY, "", written, another, site.now)
    assert [load.value for load in loads()] == [8, 8, 80]
    site.call(manual.keep, typed("cake", "8"), "Ana", site.now, instead_of=loads()[-1])
    assert [load.value for load in loads()] == [8, 8, 8]
    site.call(manual.keep, typed("cake", "9"), "Ana", site.now, instead_of=loads()[0])
    assert [load.value for load in loads()] == [8, 8, 9]
