import time
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

from service.settings import Settings
from service.worker import Worker
from tests.support.browser import dashboard, settled, shows
from tests.support.doubted import days_from, plant_in
from tests.support.site import Site


def test_a_wrong_unit_is_doubted_in_the_preview_and_wherever_its_total_shows(page, outfall, database):
    site, first = Site(database, plant_in("MWh"), time.time()), datetime.now(UTC).date() - timedelta(40)
    lines = ["date,flow,grid", *(f"{first + timedelta(day)},10000,{4500 + day % 3}" for day in range(20))]
    url = dashboard(outfall)
    page.goto(f"{url}/entry")
    page.get_by_role("tab", name="File").click()
    settled(page)
    page.locator("input[type=file]").set_input_files(
        {"name": "days.csv", "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}
    )
    shows(page, "kWh per m3")

    site.write(days_from(site.plant, first.isoformat(), 41))
    site.work(time.time())
    for path in ("", "footprint", "footprint?span=all", "fleet"):
        page.goto(f"{url}/{path}")
        shows(page, "kWh per m3")
        shows(page, "process N2O, treatment CH4, sludge")
        settled(page)
        expect(page.get_by_text("% measured")).to_have_count(0)
        expect(page.get_by_text("This part of the page failed")).to_have_count(0)
        if path != "fleet":
            expect(page.locator(".of-tile.warning").first).to_contain_text("in doubt")


def test_a_kept_record_shows_its_doubts_its_lag_and_its_working(page, outfall, database):
    now = time.time()
    site, first = Site(database, plant_in("MWh"), now), datetime.now(UTC).date() - timedelta(100)
    site.write(days_from(site.plant, first.isoformat(), 101))
    site.work(now)
    page.goto(f"{dashboard(outfall)}/footprint?span=all")
    shows(page, "Not in the total")
    settled(page)
    worked_out = page.locator(".of-tiles, .of-bar, .of-table").all_text_contents()
    expect(page.get_by_text("These figures lack")).to_have_count(0)

    Worker(database, [site.plant.id], Settings(), {}, lambda: now).keep_fleet(most_earlier=1)
    site.work(now + 1)
    page.reload()
    shows(page, "These figures lack the readings of the last")
    shows(page, "kWh per m3")
    shows(page, "Not in the total")
    settled(page)
    assert page.locator(".of-tiles, .of-bar, .of-table").all_text_contents() == worked_out
    page.get_by_role("button", name="Working").first.click()
    shows(page, "The working has the latest readings too")
    expect(page.get_by_role("dialog").locator("code")).to_contain_text("MWh")
