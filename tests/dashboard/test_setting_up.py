import json
import os
import threading
import time
from contextlib import contextmanager
from datetime import date, timedelta

from playwright.sync_api import expect

from collector.broker import Broker
from tests.support.brokers import publish
from tests.support.browser import choose, settled, shows, wait_for_dashboard


def simulated_csv():
    lines = ["Date,Influent flow,Influent COD (mg/L),Effluent COD (mg/L),Influent TKN (mg/L),Effluent TKN (mg/L),"
             "Electricity meter (kWh),Operator's mood"]  # fmt: skip
    for n in range(61):
        water = f"{10_000 + 50 * (n % 5)},{600 + n % 7},{40 + n % 3},{55 + n % 2},{6 + n % 2}"
        lines.append(f"{date(2025, 10, 1) + timedelta(n)},{water},{8_000_000 + 4500 * n + n % 3},{n % 4}")
    return "\n".join(lines).encode()


def press(page, name):
    settled(page)
    page.get_by_role("button", name=name, exact=True).filter(visible=True).first.click()


def type_in(page, label, text):
    settled(page)
    field = page.get_by_label(label).filter(visible=True).first
    field.fill(text)
    field.press("Tab")


def picture(page, name):
    """For looking at each step: set OUTFALL_TEST_PICTURES to a folder."""
    if folder := os.environ.get("OUTFALL_TEST_PICTURES"):
        settled(page)
        for width, height in ((400, 1500), (1400, 1000)):
            page.set_viewport_size({"width": width, "height": height})
            page.wait_for_timeout(400)
            page.screenshot(path=f"{folder}/{name}-{width}.png")


@contextmanager
def kepware_gateway(broker):
    stop = threading.Event()

    def send():
        while not stop.wait(0.5):
            now_ms = int(time.time() * 1000)
            values = [{"id": "Works.PLC1.FT101", "v": 420.0, "q": True, "t": now_ms}]
            publish(broker, [("iotgateway", json.dumps({"timestamp": now_ms, "values": values}))])

    (sender := threading.Thread(target=send)).start()
    try:
        yield
    finally:
        stop.set()
        sender.join()


def test_from_an_empty_folder_to_a_pdf_and_a_live_tag(page, embedded):
    service = embedded.start("run")
    page.goto(wait_for_dashboard(embedded))
    press(page, "Next")
    shows(page, "Give the plant's name")
    type_in(page, "Plant's name", "North works")
    page.get_by_role("combobox", name="Its time zone").fill("Europe/Berlin")
    page.get_by_role("option", name="Europe/Berlin").click()
    type_in(page, "Your name", "Ana")
    picture(page, "1-plant")
    press(page, "Next")

    shows(page, "Drop in its readings")
    settled(page)
    sheet = {"name": "north.csv", "mimeType": "text/csv", "buffer": simulated_csv()}
    page.locator("input[type=file]").set_input_files(sheet)
    expect(page.get_by_role("button", name="Remove", exact=True)).to_be_visible()
    picture(page, "2-files")
    press(page, "Next")

    shows(page, "The file does not give this column's unit")
    settled(page)
    expect(page.get_by_role("button", name="Next")).to_be_disabled()
    picture(page, "3-columns")
    choose(page, "Unit", "m3/d")
    press(page, "Next")

    type_in(page, "Grid factor", "380")
    shows(page, "No grid emits 380 kg/kWh")
    type_in(page, "Grid factor", "0.38")
    expect(page.get_by_text("No grid emits")).to_have_count(0)
    choose(page, "Where does the sludge go?", "Composted")
    type_in(page, "Wet sludge", "8")
    shows(page, "To count this sludge, give its dry solids too")
    type_in(page, "Its dry solids", "24")
    expect(page.get_by_text("To count this sludge")).to_have_count(0)
    picture(page, "4-questions")
    press(page, "Back")
    shows(page, "Are the columns read rightly?")
    press(page, "Next")
    expect(page.get_by_label("Grid factor")).to_have_value("0.38")
    press(page, "Next")

    shows(page, "The first footprint")
    # Sixty days between the first and the last meter reading, and a last day that is estimated
    expect(page.get_by_role("row").filter(has_text="Electricity")).to_contain_text("104.3")
    picture(page, "5-footprint")
    assert "north_works" not in embedded.run("plants").stdout
    press(page, "Save")
    shows(page, "North works is saved")
    picture(page, "6-saved")
    assert "north_works" in embedded.run("plants").stdout
    press(page, "See the footprint")
    expect(page.locator(".of-bar", has_text="Electricity")).to_be_visible()
    page.get_by_role("link", name="Reports").click()
    press(page, "Make")
    shows(page, "November 2025 is ready")
    with page.expect_download() as download:
        press(page, "PDF")
    assert download.value.path().read_bytes().startswith(b"%PDF")

    page.get_by_role("link", name="Set-up").click()
    with kepware_gateway(Broker(*embedded.settings["broker_address"])):
        press(page, "Listen")
        choose(page, "Tag", "Works.PLC1.FT101")
        choose(page, "Signal that it feeds", "(m3/d)")
        choose(page, "Unit that it is sent in", "m3/h")
        shows(page, "Nothing is saved yet")
        picture(page, "7-tag")
        press(page, "Save")
        shows(page, "Saved.")
        page.get_by_role("link", name="Now").click()
        expect(page.locator(".of-tile", has_text="m3/d")).to_contain_text("10,080")

    page.get_by_role("link", name="Set-up").click()
    page.get_by_role("tab", name="Add a source").click()
    choose(page, "Source", "Heat bought")
    page.get_by_role("combobox", name="Heat used").fill("10 GJ/d")
    page.get_by_role("combobox", name="Heat used").press("Enter")
    type_in(page, "Supplier's factor", "0.1 t/GJ")
    shows(page, "(+30.0)")
    picture(page, "8-source")
    press(page, "Save")
    shows(page, "Saved.")

    page.get_by_role("tab", name="Add columns").click()
    settled(page)
    more = b"Date,Biogas (m3/d)\n2025-11-01,1200\n2025-11-02,1250\n2025-11-03,1190\n"
    page.locator("input[type=file]").set_input_files({"name": "gas.csv", "mimeType": "text/csv", "buffer": more})
    shows(page, "3 readings to store")
    picture(page, "9-more-columns")
    press(page, "Save")
    shows(page, "3 readings stored")

    page.get_by_role("tab", name="Edit the text").click()
    text = page.get_by_label("The plant file").input_value()
    type_in(page, "The plant file", text.replace("0.1 t/GJ", "0.1 t"))
    expect(page.locator(".of-notice.warning")).to_contain_text("heat[1].factor")
    picture(page, "10-text")

    page.get_by_role("tab", name="Versions").click()
    choose(page, "Version", "Version 2")
    shows(page, "(-30.0)")
    picture(page, "11-versions")
    press(page, "Go back to this version")
    shows(page, "Saved.")
    with page.expect_download() as download:
        press(page, "Download")
    kept = download.value.path().read_text()
    assert ("Works.PLC1.FT101" in kept, "[[heat]]" in kept, kept[0]) == (True, False, "#")
    assert "Traceback" not in service.said()
