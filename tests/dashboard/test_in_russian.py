import os
import time
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.support.browser import choose, dashboard, settled, shows
from tests.support.doubted import days_from
from tests.support.plants import dated, plant_of
from tests.support.russian import english_in
from tests.support.site import Site

SIGNALS = """
flow = { unit = "m3/d", label = "Расход", every = "1 d" }
cod_in = { unit = "mg/L", label = "ХПК на входе" }
cod_out = { unit = "mg/L", label = "ХПК на выходе" }
grid = { unit = "MWh", kind = "interval", label = "Электроэнергия из сети" }
"""
SOURCES = """
[water]
flow = "flow"
cod_influent = "cod_in"
cod_effluent = "cod_out"
[[electricity]]
name = "Сеть"
energy = "grid"
factor = "0.4 t/MWh"
"""
# The ids of plants and signals, and the symbols of the working
OWN = ("north", "south", "flow", "grid", "L(influent)", "L(effluent)", "overloaded")
PASSWORD = "long enough 1"
MENU = ("Сейчас", "Углеродный след", "Сигналы", "События", "Ввод данных", "Отчёты", "Все объекты", "Настройка")
# What the eye reads, with the charts and without icons, keys, the plant file and labels for screen readers.
READ_THE_PAGE = """() => {
    const seen = (element) => element.checkVisibility() && element.getBoundingClientRect().width > 1;
    const lines = [...document.querySelectorAll("[placeholder]")].filter(seen).map((field) => field.placeholder);
    lines.push(...[...document.querySelectorAll("input[role=combobox]")].filter(seen).map((field) => field.value));
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    while (walker.nextNode()) {
        const parent = walker.currentNode.parentElement;
        const isProse = !parent.closest("textarea, [data-testid=stIconMaterial], .stHtml code");
        if (isProse && seen(parent)) lines.push(walker.currentNode.nodeValue);
    }
    return lines.join("\\n");
}"""


@pytest.fixture
def troubled_plants(database):
    """Both are overloaded, and their electricity is a thousand times too much."""
    first = (datetime.now(UTC).date() - timedelta(45)).isoformat()
    for plant_id, name in (("north", "Северные КОС"), ("south", "Южные КОС")):
        plant = plant_of(SIGNALS, SOURCES, settings=f'name = "{name}"', plant_id=plant_id)
        site = Site(database, plant, time.time())
        site.write(days_from(plant, first, 46))
        site.write(dated(plant, "cod_in", first, [600 + day % 7 for day in range(46)]))
        site.write(dated(plant, "cod_out", first, [200 + day % 3 for day in range(46)]))
        site.work(time.time())


class Reader:
    """Notes the English on every page that it is shown."""

    def __init__(self, page):
        self.page, self.english = page, {}

    def rest(self):
        self.page.wait_for_timeout(150)  # for the run that a click starts
        settled(self.page)
        expect(self.page.get_by_test_id("stSkeleton")).to_have_count(0)

    def read(self, name):
        self.rest()
        self.page.locator("details:not([open]) > summary").evaluate_all("folded => folded.forEach(it => it.click())")
        self.rest()
        text = self.page.evaluate(READ_THE_PAGE)
        assert "показать не удалось" not in text, name
        if found := english_in(text, OWN):
            self.english[name] = found
        self.picture(name)

    def read_with_tabs(self, name):
        self.read(name)
        for tab in self.page.get_by_role("tab").all()[1:]:
            tab.click()
            self.read(f"{name}, {tab.inner_text()}")

    def picture(self, name):
        """For looking at each page: set OUTFALL_TEST_PICTURES to a folder."""
        if folder := os.environ.get("OUTFALL_TEST_PICTURES"):
            for width in (400, 1400):
                self.page.set_viewport_size({"width": width, "height": 700})
                self.page.wait_for_timeout(200)
                height = self.page.get_by_test_id("stMain").evaluate("main => main.scrollHeight")
                self.page.set_viewport_size({"width": width, "height": height})
                self.page.wait_for_timeout(300)
                self.page.screenshot(path=f"{folder}/{name}-{width}.png")


def half_filled_forms_outlast_a_switch(reader):
    """Starts on a file's preview, and ends in Russian again."""
    page = reader.page
    page.get_by_text("Заменить сохранённое", exact=True).click()
    page.get_by_role("tab", name="Исправления").click()
    reader.rest()
    choose(page, "Сигнал", "ХПК на выходе")
    form = page.get_by_role("tabpanel").filter(visible=True)
    form.get_by_role("spinbutton").first.click()
    page.keyboard.type("14032025")
    page.keyboard.press("Escape")
    form.get_by_label("Верное значение").fill("45")
    choose(page, "Язык", "English")
    expect(page.get_by_role("tab", name="Corrections")).to_have_attribute("aria-selected", "true")
    page.get_by_role("tab", name="File").click()
    expect(page.get_by_role("radio", name="Replace what is stored")).to_be_checked()
    page.get_by_role("tab", name="Corrections").click()
    reader.rest()  # by now the browser has sent each field back
    expect(form.get_by_role("combobox", name="Signal").first).to_have_value("ХПК на выходе (mg/L)")
    expect(form.get_by_role("spinbutton").first).to_have_text("2025")
    expect(form.get_by_label("Right value")).to_have_value("45")
    choose(page, "Language", "Русский")
    shows(page, "Верное значение")


def test_every_page_is_in_russian_until_the_reader_switches(page, outfall, troubled_plants):
    outfall.run("users", "add", "Ольга", "--role", "operator", stdin=PASSWORD)
    page.set_extra_http_headers({"Accept-Language": "ru-RU,ru;q=0.9"})
    page.goto(f"{dashboard(outfall, sign_in='true')}/?plant=south&language=ru")
    page.get_by_label("Имя").fill("Ольга")
    page.get_by_label("Пароль").fill(PASSWORD)
    assert english_in(page.evaluate(READ_THE_PAGE)) == []
    page.get_by_role("button", name="Войти").click()
    expect(page.locator(".of-notice.critical.unacknowledged")).to_be_visible()
    expect(page.locator("html")).to_have_attribute("lang", "ru")

    page.get_by_role("button", name="Квитировать").first.click()
    shows(page, "квитировано: Ольга")

    reader = Reader(page)
    for name in MENU:
        page.get_by_role("link", name=name).click()
        expect(page.locator(".of-title")).to_contain_text(name)
        reader.read_with_tabs(name)

    page.get_by_role("link", name="Ввод данных").click()
    page.get_by_role("tab", name="Файл").click()
    reader.rest()
    journal = "Дата;ХПК на входе;Погода\n14.03.2025;612,5;дождь\n15.03.2025;мутная;снег"
    page.locator("input[type=file]").set_input_files(
        {"name": "lab.csv", "mimeType": "text/csv", "buffer": journal.encode()}
    )
    shows(page, "612,5")
    reader.read("a file's preview")
    half_filled_forms_outlast_a_switch(reader)

    page.get_by_role("link", name="Углеродный след").click()
    expect(page.locator(".of-tile.warning").first).to_contain_text("т CO₂-экв.")
    page.get_by_text("Оценить мероприятия").click()
    shows(page, "Снижение на")
    page.get_by_text("Сравнить методики").click()
    shows(page, "ipcc-2019")
    reader.read("measures and editions")
    page.locator(".st-key-explain-aerobic_ch4 button").click()
    expect(page.get_by_role("dialog")).to_contain_text("ХПК")
    reader.read("a working")
    page.keyboard.press("Escape")
    assert not reader.english, str(reader.english)

    choose(page, "Период", "За всё время")
    reader.rest()
    choose(page, "Язык", "English")
    shows(page, "Not in the total")
    expect(page.get_by_role("combobox", name="Span")).to_have_value("The whole record")
    expect(page.locator("html")).to_have_attribute("lang", "en")
    page.reload()
    expect(page.locator(".of-title")).to_have_text("Южные КОСFootprint")
