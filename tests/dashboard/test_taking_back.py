import time
from datetime import date, timedelta

from playwright.sync_api import expect

from collector.files import importing
from storage import intake
from tests.support.browser import choose, dashboard, settled, shows
from tests.support.databases import rows
from tests.support.plants import dated, plant_of, span
from tests.support.site import Site

SIGNALS = """
flow = { unit = "m3/d" }
cod_in = { unit = "mg/L" }
cod_out = { unit = "mg/L" }
tkn_in = { unit = "mg/L" }
tkn_out = { unit = "mg/L" }
grid = { unit = "kWh", kind = "meter" }
cake = { unit = "t", kind = "amount" }
solids = { unit = "%" }
"""
SOURCES = """
[water]
flow = "flow"
cod_influent = "cod_in"
cod_effluent = "cod_out"
nitrogen_influent = "tkn_in"
nitrogen_effluent = "tkn_out"
[[electricity]]
name = "Grid"
energy = "grid"
factor = "0.38 t/MWh"
[[sludge]]
name = "Tip"
route = "landfill"
site = "managed_anaerobic"
wet_mass = "cake"
dry_solids = "solids"
"""
NORTH = plant_of(SIGNALS, SOURCES, zone="Europe/Berlin", settings="population_equivalent = 50000")


def simulated_csv(first, days, size=1):
    lines = ["date,flow,cod_in,cod_out,tkn_in,tkn_out,grid,cake,solids"]
    for day in (first + timedelta(n) for n in range(days)):
        n = (day - date(2024, 1, 2)).days
        water = f"{10_000 * size + 50 * (n % 5)},{600 + n % 7},{40 + n % 3},55,6"
        lines.append(f"{day},{water},{(8_000_000 + 4500 * n) * size},{8 * size},24")
    return "\n".join(lines).encode()


def press(page, name, within=None):
    settled(page)
    (within or page).get_by_role("button", name=name, exact=True).first.click()


def upload(page, name, size):
    page.get_by_role("link", name="Data entry").click()
    page.get_by_role("tab", name="File").click()
    settled(page)
    content = simulated_csv(date(2025, 11, 1), 50, size)
    page.locator("input[type=file]").set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})
    shows(page, "Preview, nothing stored yet")


def report(page, title):
    page.get_by_role("link", name="Reports").click()
    choose(page, "Period", "November 2025")
    press(page, "Make")
    expect(page.get_by_role("cell", name=title, exact=True)).to_be_visible()


def newest(page, text):
    return page.locator("[class*=st-key-batch-]", has_text=text).first


def test_a_wrong_file_is_taken_back_by_undo_and_by_replacing(page, outfall, database, tmp_path):
    site = Site(database, NORTH, time.time())
    (path := tmp_path / "north.csv").write_bytes(simulated_csv(date(2025, 10, 1), 31))
    site.call(importing.import_files, [(path.name, path)], site.now)

    def november_t():
        site.refresh(time.time())
        return round(site.result(span("2025-11-01", "2025-11-30")).total_t_co2e)

    page.goto(f"{dashboard(outfall)}/entry")
    page.get_by_label("Your name").fill("Ana")
    upload(page, "south-nov.csv", size=3)
    press(page, "Store these readings")
    expect(newest(page, "south-nov.csv")).to_contain_text("Imported by Ana")
    assert november_t() == 1143
    report(page, "November 2025")

    upload(page, "north-nov.csv", size=1)
    shows(page, "would be kept aside")
    press(page, "Store these readings")
    expect(page.locator(".of-notice.warning", has_text="north-nov.csv: 50 rows")).to_be_visible()
    assert november_t() == 1383
    press(page, "Undo", newest(page, "south-nov.csv"))
    shows(page, "2025-11: from 1,383.3 to 381.7")
    assert november_t() == 1383
    press(page, "Yes, undo it")
    expect(newest(page, "south-nov.csv")).to_contain_text("Undone by Ana")
    assert november_t() == 382
    report(page, "November 2025, revision 1")

    for name, size, total_t in (("south-again.csv", 3, 1143), ("north-again.csv", 1, 382)):
        before_t = november_t()
        upload(page, name, size)
        page.get_by_text("Replace what is stored", exact=True).click()
        expect(page.get_by_role("button", name="Replace with these readings")).to_be_visible()
        shows(page, "2025-11: from")
        assert november_t() == before_t
        press(page, "Replace with these readings")
        expect(newest(page, name)).to_contain_text("Replacement by Ana")
        assert november_t() == total_t

    page.get_by_role("link", name="Reports").click()
    expect(page.locator(".st-key-card-issued")).to_contain_text("south-nov.csv")


def test_typed_slips_are_asked_about_corrected_and_undone(page, outfall, database):
    site = Site(database, plant_of('lab = { unit = "mg/L" }\ncake = { unit = "t", kind = "amount" }'), time.time())
    site.write(dated(site.plant, "lab", "2025-03-01", [11, 12, 13]))
    site.write(dated(site.plant, "lab", "2025-03-01", [10, 10]))

    def values(signal):
        query = "select value from outfall_readings where signal = %(signal)s order by time, value"
        return [value for (value,) in rows(database, query, signal=signal)]

    def type_in(written):
        page.get_by_label("Value", exact=True).fill(written)
        press(page, "Store")

    page.goto(f"{dashboard(outfall)}/entry")
    type_in("12")
    shows(page, "Give your name")
    page.get_by_label("Your name").fill("Ana")
    page.get_by_label("Your name").press("Enter")
    expect(page.get_by_text("Give your name")).to_have_count(0)  # the name has arrived, and the page is drawn anew
    type_in("12000")
    shows(page, "far from this signal's usual 11 to 13")
    assert values("lab") == [11, 12, 13]
    press(page, "Store it anyway")
    expect(newest(page, "Typed")).to_contain_text("by Ana")
    press(page, "Correct", newest(page, "Typed"))
    page.get_by_label("New value").fill("14")
    press(page, "Save")
    shows(page, "in place of 12000")
    expect(newest(page, "12000 mg/L")).to_contain_text("The figures do not use it")
    type_in("15")
    press(page, "Replace 14")
    shows(page, "in place of 14")
    assert values("lab") == [11, 12, 13, 15]
    press(page, "Undo", newest(page, "Typed"))
    press(page, "Yes, undo it")
    shows(page, "Undone by Ana")
    assert values("lab") == [11, 12, 13, 14]

    choose(page, "Signal", "cake")
    type_in("8")
    shows(page, "8 t at")
    type_in("9")
    shows(page, "That time already has 8 t")
    press(page, "Add as another load")
    expect(page.locator(".of-notice.good", has_text="9 t at")).to_be_visible()
    assert values("cake") == [8, 9]

    page.get_by_role("tab", name="Corrections").click()
    page.get_by_label("Reason").fill("the lab's second run")
    press(page, "Accept those kept aside")
    shows(page, "2 conflicts settled")
    assert values("lab") == [10, 10, 13, 14]

    with database.transaction() as connection:
        payloads = b'{"value": 9, "ts": "2025-02-01T08:00:00Z"}', b'{"value": 7, "ts": "2000-01-02T08:00:00Z"}'
        kept = [intake.Refused("works", site.now, "outfall/works/lab", "no such signal", each) for each in payloads]
        intake.add_refused(connection, kept)
    page.get_by_role("link", name="Signals").click()
    press(page, "Retry")
    expect(page.locator(".of-notice.warning")).to_contain_text("1 message taken, 1 still kept aside")
    page.get_by_text("Also accept readings that are years old").click()
    press(page, "Retry")
    shows(page, "No message has been refused")
    assert values("lab")[:2] == [7, 9]
