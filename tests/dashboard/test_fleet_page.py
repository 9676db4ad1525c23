import csv
import re

from playwright.sync_api import expect

from tests.support.browser import choose, dashboard, settled, shows
from tests.support.utility import ODD_NAME, stored_utility


def test_the_fleet_page_ranks_the_chosen_plants_and_hands_out_their_figures(page, outfall, database):
    stored_utility(database)
    url = dashboard(outfall)
    page.goto(f"{url}/fleet?span=2025-03")
    shows(page, "Plants compare fairly")
    names = page.locator(".st-key-card-fleet .of-table").first.locator("td:first-child")
    expect(names).to_have_text(["South", ODD_NAME, "West"])
    shows(page, "Incomplete: West")
    page.get_by_text("Largest").click()
    expect(names).to_have_text([ODD_NAME, "South", "West"])

    choose(page, "Plants", "South")
    page.keyboard.press("Escape")
    expect(names).to_have_text(["South"])
    choose(page, "Edition", "ipcc-2019")
    shows(page, "under ipcc-2019 with AR5")
    settled(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="CSV").click()
    (row,) = csv.DictReader(download.value.path().read_text(encoding="utf-8").splitlines())
    assert (row["plant"], row["start"], row["method"]) == ("south", "2025-03-01", "ipcc-2019")

    page.goto(f"{url}/fleet?span=all")
    shows(page, "Incomplete: ")
    settled(page)
    expect(page.locator(".of-tile").first).to_contain_text(re.compile("Total, 2025.01.01 to"))
    choose(page, "Span", "Choose the days")
    expect(page.get_by_test_id("stDateInput")).to_have_count(2)
    settled(page)
    expect(page.get_by_text("This part of the page failed")).to_have_count(0)
