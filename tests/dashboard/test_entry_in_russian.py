import html
import re
import time

import pytest
from streamlit.testing.v1 import AppTest

from dashboard import access, server
from tests.support.databases import rows
from tests.support.plants import plant_of
from tests.support.russian import english_in
from tests.support.site import Site

PLANT = plant_of('q = { unit = "m3/d", label = "Расход" }')
_WIDGETS = ("button", "text_input", "date_input", "selectbox", "multiselect", "tabs")


def entry_page(stored):
    from dashboard import access
    from dashboard.views import entry

    access.guarded(entry.show)(stored)


@pytest.fixture
def app(database, monkeypatch):
    monkeypatch.setattr(server, "_served", [server.Served(database, sign_in=False)])
    monkeypatch.setattr(access, "database", lambda: database)
    app = AppTest.from_function(entry_page, args=(Site(database, PLANT, time.time()).stored,), default_timeout=60)
    app.session_state["language"], app.session_state["who"] = "ru", "Анна"
    return app.run()


def shown(app):
    """All the page's text, none of which may be English."""
    bodies = [html.unescape(re.sub("<code>.*?</code>|<[^>]+>", "\n", each.proto.body)) for each in app.get("html")]
    labels = [each.label for kind in _WIDGETS for each in getattr(app, kind)]
    text = "\n".join([*bodies, *labels])
    assert not app.exception
    assert english_in(text) == []
    return text


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()


def test_a_value_with_a_decimal_comma_is_typed_corrected_and_undone_in_russian(app, database):
    app.text_input("entered-value").set_value("1,250")
    press(app, "Сохранить")
    assert rows(database, "select value from readings") == [(1.25,)]
    assert "q = 1,25 м³/сут" in shown(app)

    app.text_input("entered-value").set_value("900")
    press(app, "Сохранить")
    assert "На это время уже есть 1,25 м³/сут." in shown(app)
    press(app, "Отмена")

    press(app, "Исправить")
    assert [each.value for each in app.text_input if each.label == "Новое значение"] == ["1,25"]
    press(app, "Отменить")
    assert "как если бы этих данных не было" in shown(app)
    press(app, "Да, отменить")
    assert "Отменено: Анна" in shown(app)
    assert rows(database, "select value from readings") == []


def test_a_correction_is_refused_and_stored_in_russian(app, database):
    app.text_input("entered-value").set_value("10")
    press(app, "Сохранить")
    app.text_input("value-why").set_value("опечатка")
    press(app, "Сохранить исправление")
    assert "Пустое поле — невозможное значение" in shown(app)

    app.text_input("value-number-0").set_value("12,125")
    press(app, "Сохранить исправление")
    assert rows(database, "select value from corrections") == [(12.125,)]
    assert "опечатка" in shown(app)
