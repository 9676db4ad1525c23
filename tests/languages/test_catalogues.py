import pytest
from babel.messages.catalog import Catalog

import languages
from languages import extraction


@pytest.mark.parametrize("language", languages.available()[1:])
def test_a_catalogue_has_every_message_with_its_places(language):
    assert list(extraction.faults(extraction.read(language), extraction.template_catalogue())) == []


@pytest.mark.parametrize(
    ("english", "russian", "fault"),
    [
        ("Since {day}", None, "missing"),
        ("Since {day}", "", "missing"),
        ("Since {day}", "С {date}", "its places differ"),
        ("{total:,.1f} t", "{total:.0f} т", "its places differ"),
        (("{count} day", "{count} days"), ("{count} день", "{count} дня", ""), "a plural form is missing"),
    ],
)
def test_a_fault_in_a_catalogue_is_found(english, russian, fault):
    template, catalogue = Catalog(), Catalog(locale="ru")
    template.add(english)
    if russian is not None:
        catalogue.add(english, russian)
    (found,) = extraction.faults(catalogue, template)
    assert found.startswith(fault)


def test_a_reworded_message_is_added_and_the_old_one_stays(tmp_path, monkeypatch):
    monkeypatch.setattr(extraction, "CATALOGUES", tmp_path)
    for english in ("Before", "After"):
        template = Catalog()
        template.add(english, locations=[("page.py", 0)])
        monkeypatch.setattr(extraction, "template_catalogue", lambda template=template: template)
        assert extraction.update("ru") == [f"missing: {english!r}"]
    assert [message.id for message in extraction.read("ru")] == ["", "Before", "After"]


@pytest.mark.parametrize("call", ['phrase(f"Since {day}")', 'tr("Since {day}", date=day)', "phrase(template)"])
def test_a_message_that_no_catalogue_could_hold_is_refused(call):
    with pytest.raises(ValueError, match=r"page\.py:1"):
        list(extraction.in_source(call, "page.py"))
