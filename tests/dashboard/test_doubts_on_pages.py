import time
from datetime import UTC, datetime, timedelta

from playwright.sync_api import expect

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
