import re
from datetime import date, timedelta
from html import unescape

import pytest
from streamlit.testing.v1 import AppTest

import languages
from collector.drafting.meanings import MEANINGS
from dashboard import access, parts, server
from dashboard.views import setup, setup_first, setup_sources
from footprint import units, wording
from footprint.errors import Refusal
from footprint.plant import edits
from footprint.plant.load import parse_plant
from storage import plants
from tests.support.russian import english_in

HEAD = '[plant]\nid = "works"\ntimezone = "UTC"\n[signals]\nflow = { unit = "m3/d" }\n'
GRID = '[[electricity]]\nname = "Сеть"\n'
BROKEN = [
    "[plant",
    HEAD + "[plant]\n",
    HEAD + 'x = "open\n',
    HEAD + "x = 1,5\n",
    HEAD + "расход = 1\n",
    HEAD + "x = [",
    HEAD + "[watr]\n",
    HEAD + "x = 5\n",
    HEAD + "x = {}\n",
    HEAD + 'x = { unit = "kWh" }\n',
    HEAD + 'x = { unit = "tons" }\n',
    HEAD + 'x = { unit = "m3/d", kind = "meter" }\n',
    HEAD + 'x = { unit = "m3/d", every = 5, scale = "два", net = "да", label = 1, min = inf }\n',
    HEAD + 'x = { unit = "kWh", kind = "meter", rollover = 0 }\n',
    HEAD + GRID + 'energy = "5 kW"\n',
    HEAD + GRID + 'energy = "flow"\nfactor = "380 kg/kWh"\nscope = 7\n',
    HEAD + GRID + 'energy = "5,5 kW"\nfactor = 3\n',
    HEAD + "[electricity]\n",
    HEAD + '[[sludge]]\nname = "Осадок"\nroute = "landfill"\ndry_mass = "2 wet t/d"\n',
    HEAD + '[[sludge]]\nname = "Осадок"\nroute = "landfill"\ndry_mass = "2 t/d"\n',
    HEAD + "[target]\nbase_year = 1.5\nyear = 3000\ncut = 30\n",
    HEAD + '[[change]]\nfrom = "вчера"\n',
    HEAD.replace("UTC", "Europe/Moskau"),
    HEAD.replace("works", "очистные"),
]


def simulated_journal():
    lines = ["Дата;Расход, м3/сут;ХПК вход;ХПК выход, мг/л;Электроэнергия, кВт·ч;Осадок, т;Стоимость;Смена"]
    for n in range(35):
        day = date(2025, 10, 1) + timedelta(n)
        lines.append(
            f"{day:%d.%m.%Y};{10_000 + 50 * (n % 5)};{600 + n % 7};{40 + n % 3};{4500 + n % 3};{8 + n % 2};5;А"
        )
    return "\n".join(lines).encode()


def in_russian(text):
    with languages.speaking("ru"):
        return languages.translated(text)


@pytest.fixture
def set_up(database, monkeypatch):
    monkeypatch.setattr(server, "_served", [server.Served(database, sign_in=False)])
    monkeypatch.setattr(access, "database", lambda: database)
    monkeypatch.setattr(parts, "go_to", lambda path: None)
    return AppTest.from_string(f"import {__name__} as test; test.draw_set_up()", default_timeout=60)


def draw_set_up():
    with access.reading() as connection:
        stored = [plants.current(connection, plant_id) for plant_id in plants.names(connection)]
    with languages.speaking("ru"):
        if stored and not setup_first.is_under_way():
            setup.show(stored[0])
        else:
            setup_first.show([])


def shown(page):
    assert not page.exception
    html = " | ".join(each.proto.body for each in page.get("html"))
    texts = [unescape(re.sub("<[^>]*>", "|", re.sub("</?code>", "`", html)))]
    for kind in ("button", "text_input", "number_input", "selectbox", "text_area", "file_uploader", "expander", "tab"):
        for widget in page.get(kind):
            texts += [widget.label, getattr(widget.proto, "placeholder", "")]
    texts += [option for box in page.selectbox if box.label != "Часовой пояс" for option in box.options]
    return " | ".join(texts)


def field(page, label):
    fields = [*page.button, *page.text_input, *page.number_input, *page.selectbox]
    return next(each for each in fields if each.label.startswith(label))


def press(page, label):
    page.run()
    assert english_in(shown(page), own=["«sludge»"]) == []
    field(page, label).click().run().run()


def open_tab(page, title):
    page.session_state["setup-tab"] = title
    return page.run()


def test_a_plant_is_set_up_and_edited_in_russian(set_up, database):
    def in_force():
        with database.snapshot() as connection:
            return plants.current(connection, "severnye").plant

    page = set_up.run()
    field(page, "Далее").click().run()
    assert "Укажите название объекта, часовой пояс и ваше имя." in shown(page)
    field(page, "Название объекта").set_value("Северные")
    field(page, "Часовой пояс").set_value("Europe/Moscow")
    field(page, "Ваше имя").set_value("Анна")
    press(page, "Далее")
    page.session_state["new-plant"].files["журнал"] = simulated_journal()
    press(page, "Далее")
    assert "судя по значениям, это мг/л" in shown(page)
    press(page, "Далее")
    field(page, "Выбросы CO₂").set_value(0.38)
    field(page, "Куда направляется").set_value("landfill")
    press(page, "Далее")
    assert "Источник «Вывоз осадка» пока не учитывается" in shown(page)
    press(page, "Сохранить")
    press(page, "Подключить телеметрию")
    plant = in_force()
    assert (plant.site.plant.language, plant.label("cod_in")) == ("ru", "ХПК на входе")
    assert plant.processes[0][1].electricity[0].name == in_russian(MEANINGS["grid"].label)

    for title in setup._TABS:
        assert english_in(shown(open_tab(page, in_russian(title)))) == []
    field(open_tab(page, "Добавить источник"), "Источник").set_value("heat")
    field(open_tab(page, "Добавить источник"), "Потребление тепла").set_value("grid")
    field(page, "Коэффициент поставщика").set_value("0,07 т/ГДж")
    said = shown(open_tab(page, "Добавить источник"))
    assert ("двойной счёт" in said, english_in(said, own=["grid"])) == (True, [])

    field(open_tab(page, "Язык"), "Язык отчётов").set_value("en")
    assert english_in(shown(open_tab(page, "Язык"))) == []
    field(page, "Сохранить").click()
    open_tab(page, "Язык")
    assert in_force().site.plant.language == "en"


@pytest.mark.parametrize("text", BROKEN, ids=range(len(BROKEN)))
def test_a_plant_files_mistakes_are_said_in_russian(text):
    with pytest.raises(Refusal) as refused:
        parse_plant(text)
    without_quoted_keys = re.sub(r"'[\w /,]*'", "", in_russian(str(refused.value)))
    assert english_in(without_quoted_keys) == []


def test_what_an_edit_would_change_is_said_in_russian():
    before = parse_plant(HEAD + 'air = { unit = "m3/h" }\n')
    after = parse_plant(HEAD.replace("m3/d", "m3/h") + 'blown = { unit = "m3/h" }\n')
    said = [
        *edits.changed_keys(before, after),
        *edits.consequences(before, after, {}, ["flow", "air"], date(2026, 3, 1)),
    ]
    assert len(said) == 5
    assert english_in(in_russian(wording.joined(said, "\n"))) == []


def test_an_example_can_be_typed_as_it_is_shown_in_russian():
    questions = [each for _, some in setup_sources._SOURCES.values() for each in some if each.example]
    for symbol in {each.example.partition(" ")[2] for each in questions}:
        assert units.conversion(in_russian(wording.unit(symbol)), symbol) == units.Conversion(1.0)


def test_a_draft_from_a_russian_journal_has_russian_labels(command, tmp_path):
    (tmp_path / "journal.csv").write_bytes(simulated_journal())
    command("init", "works.toml", "--from", "journal.csv", "--timezone", "UTC")
    text = (tmp_path / "works.toml").read_text(encoding="utf-8")
    plant = parse_plant(text)
    assert (plant.label("flow"), plant.site.plant.language) == ("Расход сточных вод", "en")
    assert "# COD of the effluent." in text
