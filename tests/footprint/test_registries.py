"""No emission source and no doubt is half registered."""

from collections import Counter
from dataclasses import replace

import pytest

import footprint.doubts.checks
import footprint.sources
from footprint import calculation, factors
from footprint.doubts.registry import CHECKS
from footprint.factor_names import factor_name
from footprint.plant.model import Process
from footprint.sources import reagents
from footprint.sources.registry import HEADINGS, SOURCES
from tests.support.plants import plant_of, result
from tests.support.registries import modules_in, page

LIME = '[[reagent]]\nname = "Lime"\nproduct = "lime"\nmass = "1 t/d"\ncount_production = true'


def repeated(items):
    return [item for item, count in Counter(items).items() if count > 1]


def test_every_module_with_terms_declares_a_source_that_is_registered_once():
    modules = [each for each in modules_in(footprint.sources) if hasattr(each, "terms") or hasattr(each, "SOURCE")]
    for module in modules:
        times = SOURCES.count(getattr(module, "SOURCE", None))
        assert times == 1, f"list {module.__name__}.SOURCE once in footprint/sources/registry.py"
    assert len(modules) == len(SOURCES)


def test_every_table_of_the_plant_file_is_read_by_a_source():
    read = {table for source in SOURCES for table in source.tables}
    assert read == Process.model_fields.keys() - {"factors", "measured"}  # these two serve every source


def test_nothing_is_declared_twice():
    headings = [heading for source in SOURCES for heading in source.headings]
    assert repeated(heading.key for heading in headings) == []
    assert repeated((heading.group, heading.place) for heading in headings) == []
    assert repeated(key for source in SOURCES for key in source.input_names) == []
    assert repeated(key for source in SOURCES for key in [*source.factor_names, *source.factor_families]) == []


@pytest.mark.parametrize("heading", HEADINGS.values(), ids=lambda heading: heading.key)
def test_a_heading_has_a_label_and_says_what_it_needs(heading):
    assert heading.label
    assert heading.needs or heading.group != "emission"
    assert heading.given_error is None or factors.table()[heading.given_error.factor].range


def test_every_factor_has_a_name_and_every_name_a_factor():
    assert [key for key in factors.table() if factor_name(key) == key] == [], "add them to the source's factor_names"
    known = {key.removeprefix("ipcc_") for key in factors.table()}
    assert [key for source in SOURCES for key in source.factor_names if key not in known] == []


@pytest.mark.parametrize("key", ["unheard_of", "biogenic_co2"], ids=["no heading", "a heading of another group"])
def test_an_emission_that_no_breakdown_would_show_stops_the_calculation(monkeypatch, key):
    def terms(period):
        return [replace(term, source=key) for term in reagents.terms(period)]

    monkeypatch.setattr(calculation, "SOURCES", [replace(reagents.SOURCE, terms=terms)])
    with pytest.raises(LookupError, match=f"Heading '{key}' in the group 'emission'"):
        result(plant_of("", LIME))


def test_every_doubts_module_is_registered_under_its_name():
    written = {each.__name__.rpartition(".")[2]: each.check for each in modules_in(footprint.doubts.checks)}
    assert written == CHECKS, "mend footprint/doubts/registry.py"


def test_the_manual_describes_every_doubt():
    assert [code for code in CHECKS if f"| `{code}` |" not in page("doubts.md")] == [], "add a row to docs/doubts.md"
