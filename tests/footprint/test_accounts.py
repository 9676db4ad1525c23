from dataclasses import replace

from footprint.calculation import days_of
from tests.support.plants import WATER, WATER_SIGNALS, accounts_of, at, plant_of, span, water


def test_an_account_may_be_given_its_shares_as_a_list():
    day = span("2025-03-01")
    account = accounts_of(plant_of(WATER_SIGNALS, WATER), water(at("2025-03-01"), [0.9] * 96), day)[0]
    from_a_list = replace(account, shares=list(account.shares))
    assert list(from_a_list.parts(day)) == list(account.parts(day)) != []
    assert days_of([from_a_list]) == days_of([account])
