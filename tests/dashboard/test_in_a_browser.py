import re
import time

import pytest
from playwright.sync_api import expect
from psycopg.conninfo import conninfo_to_dict

from collector.broker import Broker
from footprint.plant.load import parse_plant
from storage import schema
from storage.database import Database
from tests.support.brokers import publish
from tests.support.browser import PAGES, choose, dashboard, follow_menu, settled, shows
from tests.support.databases import administer, rows
from tests.support.plants import WATER, WATER_SIGNALS, plant_of, water
from tests.support.riverside import MARCH_T_CO2E, stored_riverside
from tests.support.site import Site

ODD = "a_b_c $1$ ![x](/x.png) <img src=/x.png>"
PASSWORD = "long enough 1"


@pytest.fixture
def overloaded(database, outfall):
    signals = WATER_SIGNALS + f'lab = {{ unit = "mg/L", label = "{ODD}" }}'
    site = Site(database, plant_of(signals, WATER, settings=f'name = "Works {ODD}"'), time.time() - 1)
    site.write(water(site.now - 200 * 900, [0.7] * 200))
    site.work(time.time())
    yield site
    assert not any("Traceback" in process.said() for process in outfall.started)


def test_every_page_opens_and_names_stay_text(page, outfall, overloaded):
    stored_riverside(overloaded.database)
    url = dashboard(outfall)
    for plant, name in (("works", f"Works {ODD}"), ("riverside", "Riverside")):
        for path, last_words in PAGES.items():
            if plant == "works" or not path:  # each page is opened once by its address and once from the menu
                page.goto(f"{url}/{path}?plant={plant}")
            else:
                follow_menu(page, path)
            shows(page, last_words)
            shows(page, name)
            settled(page)
            expect(page.get_by_text("This part of the page failed")).to_have_count(0)


def test_a_published_value_appears_without_a_reload_and_a_stopped_collector_shows(page, outfall, overloaded):
    collector = outfall.collector("works")
    page.goto(dashboard(outfall))
    shows(page, "never reported")
    shows(page, "below the limit of 0.8")
    publish(Broker(*outfall.settings["broker_address"]), [("outfall/works/lab", "412.5")])
    expect(page.locator(".of-tile", has_text=ODD)).to_contain_text("412.5")
    expect(page.get_by_text("No collector is at work")).to_have_count(0)

    card = page.locator("[class*=st-key-incident-]", has_text="Aerobic stage overloaded")
    expect(card).to_contain_text("Check aeration")
    effluent = page.locator(".small .of-tile.critical")
    expect(effluent).to_contain_text("Aerobic stage overloaded")
    assert effluent.locator("img").evaluate("picture => picture.naturalWidth") > 0
    card.get_by_role("button", name="Acknowledge").click()
    expect(card).to_contain_text("Give your name")
    card.get_by_label("Your name").press_sequentially("An")
    outfall.stop(collector)
    shows(page, "No collector is at work")  # so the page has been redrawn in the middle of the name
    page.keyboard.type("a")
    card.get_by_role("button", name="Acknowledge").click()
    expect(card).to_contain_text("acknowledged by Ana")
    assert overloaded.incidents("overload")[0].acknowledged_by == "Ana"
    expect(effluent).to_have_count(1)


def acknowledge(page, comment):
    form = page.locator("[class*=st-key-card-incident]", has_text="Aerobic stage overloaded")
    form.get_by_label("Comment").fill(comment)
    form.get_by_role("button", name="Acknowledge").click()


def test_an_operator_acknowledges_enters_uploads_and_corrects(page, outfall, overloaded):
    page.goto(f"{dashboard(outfall)}/alerts")
    page.get_by_label("Your name").first.fill("Ana")
    acknowledge(page, ODD)
    shows(page, f"Ana: acknowledged. {ODD}")
    assert overloaded.incidents("overload")[0].acknowledged_by == "Ana"

    page.get_by_role("link", name="Data entry").click()
    choose(page, "Signal", "a_b_c")
    page.get_by_label("Value", exact=True).fill("48,5")
    page.get_by_role("button", name="Store", exact=True).click()
    shows(page, "48.5 mg/L at")
    lab = "select value from outfall_readings where signal = 'lab' order by time"
    assert rows(overloaded.database, lab) == [(48.5,)]

    page.get_by_role("tab", name="File").click()
    settled(page)
    page.locator("input[type=file]").set_input_files(
        {"name": "lab.csv", "mimeType": "text/csv", "buffer": b"date;lab\n14.03.2025;7,5"}
    )
    shows(page, "Preview, nothing stored yet")
    assert rows(overloaded.database, lab) == [(48.5,)]
    page.get_by_role("button", name="Store these readings").click()
    shows(page, "lab.csv: 1 row: 1 reading stored")

    page.get_by_role("tab", name="Corrections").click()
    choose(page, "Signal", "a_b_c")
    page.get_by_label("Right value").fill("45.8")
    page.get_by_label("Why").fill("digits swapped")
    page.get_by_role("button", name="Store the correction").click()
    shows(page, "Correction 1 is stored")
    assert rows(overloaded.database, lab) == [(7.5,), (45.8,)]


def test_a_month_shows_its_expected_total_explains_itself_and_downloads(page, outfall, database):
    stored_riverside(database)
    page.goto(f"{dashboard(outfall)}/footprint?span=2025-03")
    expect(page.locator(".of-tile", has_text="Total").first).to_contain_text(f"{MARCH_T_CO2E:,}")
    moved = page.locator(".st-key-card-moved")
    expect(moved).to_contain_text("Against 2025-02-01 to 2025-02-28")
    expect(moved).to_contain_text(f"to {MARCH_T_CO2E:,} t CO2e")
    expect(moved).to_contain_text("31 days against 28")
    expect(moved).to_contain_text("The record does not reach back so far")
    page.get_by_text("Try the measures").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Plant file").first.click()
    assert parse_plant(download.value.path().read_text(encoding="utf-8")).id == "riverside"
    page.get_by_text("Editions side by side").click()
    shows(page, "ipcc-2019")
    page.locator(".st-key-explain-aerobic_ch4 button").click()
    expect(page.get_by_role("dialog")).to_contain_text("eq. 13–14")
    page.keyboard.press("Escape")

    page.get_by_role("link", name="Reports").click()
    choose(page, "Period", "November 2025")
    settled(page)
    page.get_by_role("button", name="Make").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="PDF").click(timeout=90_000)
    assert download.value.path().read_bytes() == bytes(rows(database, "select pdf from reports")[0][0])


def sign_in(page, name, password=PASSWORD):
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Password", exact=True).fill(password)
    page.get_by_role("button", name="Sign in").click()


def test_without_sign_in_nothing_shows_and_a_viewer_changes_nothing(page, outfall, overloaded):
    for name, role in (("vera", "viewer"), ("olga", "operator")):
        outfall.run("users", "add", name, "--role", role, stdin=PASSWORD)
    url = dashboard(outfall, sign_in="true")
    for path in PAGES:
        page.goto(f"{url}/{path}")
        shows(page, "Sign in to see the plant")
        assert "Works" not in page.content()
    sign_in(page, "vera", "a wrong guess")
    shows(page, "The name or the password is wrong")
    sign_in(page, "vera")
    page.get_by_role("link", name="Now").click()
    shows(page, "Latest readings")
    expect(page.get_by_role("button", name="Acknowledge")).to_have_count(0)
    for link in ("Data entry", "Alerts"):
        page.get_by_role("link", name=link).click()
        shows(page, "Only an operator may enter" if link == "Data entry" else "Only an operator may acknowledge")
        expect(page.get_by_role("button", name=re.compile("Acknowledge|Store|Undo"))).to_have_count(0)

    page.get_by_role("link", name="Set-up").click()
    shows(page, "Only an operator may change the set-up")
    expect(page.get_by_role("button", name=re.compile("Listen|Save|Download|Add another"))).to_have_count(0)

    page.get_by_role("link", name="Alerts").click()
    shows(page, "Only an operator may acknowledge")
    page.get_by_role("button", name="Sign out").click()
    sign_in(page, "olga")
    expect(page.get_by_role("button", name="Acknowledge").first).to_be_visible()
    outfall.run("users", "remove", "olga")
    shows(page, "Sign in to see the plant")
    assert not any(each.acknowledged_at for each in overloaded.incidents())


def test_an_empty_database_and_one_that_is_down_get_helpful_pages(page, outfall, server_url, database_url):
    page.goto(url := dashboard(outfall))
    shows(page, "Which plant is it?")
    schema.prepare(database := Database(database_url))
    Site(database, plant_of(WATER_SIGNALS, WATER), time.time())
    shows(page, "never reported")
    for path, words in (PAGES | {"footprint": "There are no figures yet"}).items():
        if path == "fleet":  # the menu of a single plant lacks it
            page.goto(f"{url}/{path}")
        else:
            follow_menu(page, path)
        shows(page, words)
    database.close()

    name = conninfo_to_dict(database_url)["dbname"]
    administer(server_url, f"alter database {name} allow_connections false")
    administer(server_url, f"select pg_terminate_backend(pid) from pg_stat_activity where datname = '{name}'")
    for path in PAGES:
        page.goto(f"{url}/{path}")
        shows(page, "The database is not answering")
        assert name not in page.content()
    administer(server_url, f"alter database {name} allow_connections true")
    shows(page, PAGES["setup"])
    assert "Traceback" not in outfall.started[0].said()
