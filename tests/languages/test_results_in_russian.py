"""Notes, findings, ranges and explanations read as Russian, also after they have been stored."""

import re

import numpy as np
import pytest

from footprint import labels
from footprint.buckets import bucket_all
from footprint.coverage import cautions_on, coverage_of
from footprint.explanation import explain, named_parts
from footprint.readings import Correction
from languages import speaking, translated
from storage import buckets, fleet_figures, month_doubts
from tests.support import doubted
from tests.support.databases import rows
from tests.support.plants import DECADE, LATER, accounts_of, at, dated, plant_of, result, series_of, span, timed
from tests.support.russian import english_in
from tests.support.site import Site

EDITIONS = {"vodokanal-2013": "total", "vodokanal-2013-printed": "tkn", "ipcc-2019": "tkn"}  # with nitrogen's basis
SIGNALS = """
q_in = { unit = "m3/d", every = "1 d" }
cod_out = { unit = "mg/L" }
t_water = { unit = "degC", every = "1 d" }
leak_kg = { unit = "kg/d", every = "1 d" }
"""
EVERY_SOURCE = """
[water]
flow = "q_in"
cod_influent = "600 mg/L"
cod_settled = "400 mg/L"
cod_effluent = "cod_out"
nitrogen_influent = "50 mg/L"
nitrogen_effluent = "10 mg/L"
nitrogen_basis = "BASIS"
temperature = "t_water"
[primary_settler]
depth = "4.5 m"
[discharge]
cod_permit = "50 mg/L"
depth = "6 m"
temperature = "t_water"
[[electricity]]
name = "Сеть"
energy = "4 MWh/d"
factor_by_year = { 2020 = "0.4 t/MWh" }
[[electricity]]
name = "ГЭС"
energy = "1 MWh/d"
renewable = true
[[generation]]
name = "Когенерация"
energy = "2 MWh/d"
exported = "1 MWh/d"
[[fuel]]
name = "Котёл"
fuel = "natural_gas"
quantity = "100 m3/d"
[[heat]]
name = "Теплосеть"
energy = "10 GJ/d"
supplier = "boiler"
efficiency = 0.95
fuels = { natural_gas = 0.75, biogas = 0.25 }
[[transport]]
name = "Самосвал"
fuel = "diesel"
hauled = "2.5 t/d"
payload = "10 t"
distance = "100 km"
consumption = "0.4 kg/km"
[[digester]]
name = "Метантенк"
biogas = "900 m3/d"
gas_temperature = "35 degC"
displaces = "natural_gas"
feed_dry_mass = "1 t/d"
cosubstrates = [{ feedstock = "food_waste", mass = "5 t/d" }]
[[sludge]]
name = "Полигон"
route = "landfill"
site = "managed_anaerobic"
volume = "8 m3/d"
dry_solids = 0.2
[[sludge]]
name = "Поля"
route = "land"
dry_mass = "1 t/d"
nitrogen = 0.04
[[sludge]]
name = "Печь"
route = "incineration"
dry_mass = "1 t/d"
[[sludge]]
name = "Бурты"
route = "composting"
wet_mass = "3 t/d"
garden_waste = true
[[reagent]]
name = "Известь"
product = "lime"
mass = "1 t/d"
count_production = true
[[reagent]]
name = "Метанол"
product = "methanol"
mass = "1 t/d"
[[manure]]
name = "Птичник"
head = 1000
animal_mass = "1.8 kg"
storage_share = 0.1
[[measured]]
name = "Утечки"
source = "digester_ch4"
emission = "leak_kg"
[factors]
composting_co_garden = { value = 0.5, source = "замеры" }
"""
FIXED_VALUE = re.compile(r'"(\d[^"]*)"')
OWN_TEXT = ["works", *EDITIONS, *FIXED_VALUE.findall(EVERY_SOURCE)]


def russian(text):
    with speaking("ru"):
        return translated(text)


def english_among(texts, own=OWN_TEXT):
    return [run for text in texts for run in english_in(russian(text), own)]


def with_every_source(edition):
    tables = EVERY_SOURCE.replace("BASIS", EDITIONS[edition])
    plant = plant_of(SIGNALS, tables, settings=f'method = "{edition}"')
    daily = {"q_in": [10_000.5] * 20, "cod_out": [140] * 20, "t_water": [15.5] * 20, "leak_kg": [20] * 10}
    return plant, [each for name, values in daily.items() for each in dated(plant, name, "2025-03-01", values)]


@pytest.mark.parametrize("edition", EDITIONS)
def test_every_source_is_explained_in_russian_with_the_same_symbols(edition):
    plant, readings = with_every_source(edition)
    days = span("2025-03-05", "2025-04-02")  # part of a period, and a month with no readings
    accounts = accounts_of(plant, readings, days, now=at("2025-04-03"))
    terms = [term for account in accounts for term in account.terms]
    symbols = {part.symbol for term in terms for part in named_parts(term)}
    sources = {term.source for term in terms} & labels.ALL.keys()
    by_other_editions = {"primary_settler_ch4", "aerobic_ch4", "treatment_ch4", "discharge_n2o"}
    assert labels.ALL.keys() - sources <= by_other_editions
    for source in sources:
        text = explain(plant, accounts, source, days)
        assert english_among([text], [*OWN_TEXT, *symbols]) == []
        for english_line, russian_line in zip(text.splitlines(), russian(text).splitlines(), strict=True):
            if english_line.startswith("   "):
                assert russian_line.index("=") == english_line.index("=")


def test_an_explanation_has_russian_numbers_and_units():
    plant, readings = with_every_source("vodokanal-2013")
    text = russian(explain(plant, accounts_of(plant, readings, DECADE), "aerobic_ch4", DECADE))
    assert "overloaded = [1, если OR < 0,8, иначе 0]" in text
    assert "max(0; 40,002 − 14,0007)" in text
    assert re.search(r"Итого: \d+,\d+ т CO₂-экв\.", text)


@pytest.mark.parametrize("edition", EDITIONS)
def test_notes_ranges_advice_and_cautions_are_russian(edition):
    plant, readings = with_every_source(edition)
    summary = result(plant, readings)
    (own_factor,) = summary.own_factors
    assert len(summary.notes) >= 4
    texts = [*summary.notes, summary.narrow_most, own_factor.caution, own_factor.unit, *cautions_on(plant)]
    texts += [text for each in summary.ranges for text in (each.range, each.standing)]
    assert english_among(texts) == []


def test_what_a_source_needs_is_russian_around_the_keys():
    needs = coverage_of(doubted.plant_in("kWh"), DECADE.first).needs
    assert "счётчиком биогаза" in russian(needs["digester_ch4"])
    assert english_among(needs.values(), own=["temperature", "depth"]) == []


def test_advice_names_a_source_by_its_label():
    plant = plant_of("", '[[electricity]]\nname = "Сеть"\nenergy = "4 MWh/d"\nfactor = "0.4 t/MWh"')
    advice = result(plant).narrow_most
    assert "gives for electricity," in advice
    assert "«Электроэнергия»" in russian(advice)


def register(count, start=50_000.5):
    return list(start + 10 * np.arange(count))


METERS = {
    "jitter": [*register(40), 50_390, *register(40, 50_410)],
    "dip": [*register(40), 0, *register(40, 50_410)],
    "undecided": [*register(40), 7],
    "reset": [*register(40), *register(40, 5)],
    "jump": [*register(40), *register(40, 777_777)],
    "bridged": [*register(40), *[None] * 6, *register(40, 50_460.5)],
    "coarse": register(80, 2**24 - 400),
    "standstill": [*register(40), *[50_390.5] * 20, *register(40, 50_600.5)],
    "rescaled": [*register(40), *(1000 * each for each in register(40, 50_400.5))],
}


def test_findings_are_russian_after_being_stored(database):
    signals = "\n".join(f'{kind} = {{ unit = "kWh", kind = "meter", every = "1 h" }}' for kind in METERS)
    plant = plant_of(signals + '\nlone = { unit = "kWh", kind = "interval" }')
    site = Site(database, plant, at("2025-03-10"))
    site.write([each for kind, values in METERS.items() for each in timed(kind, "2025-03-01", 3600, values)])
    site.write(dated(plant, "lone", "2025-03-01", [12.5]))
    site.refresh()
    found = site.call(buckets.findings, 0, site.now)
    assert {name for name, finding in found if finding.kind == name} == {*METERS, "lone"}
    assert english_among(finding.detail for _, finding in found) == []

    rows(database, "update findings set wording = null")
    assert [russian(each.detail) for _, each in site.call(buckets.findings, 0, site.now)] == [
        each.detail for _, each in found
    ]
    rows(database, "update series_progress set bucketed_with = 'an earlier version'")
    site.refresh()
    rebuilt = [finding.detail for name, finding in site.call(buckets.findings, 0, site.now) if name in METERS]
    assert len(rebuilt) >= len(METERS)
    assert english_among(rebuilt) == []


def test_a_swap_is_russian():
    plant = plant_of('grid = { unit = "kWh", kind = "meter" }')
    readings = timed("grid", "2025-03-01", 3600, [*register(5), *register(5, 6)])
    moment = at("2025-03-01 04:30")
    swap = Correction("grid", "swap", moment, moment, "Анна", "поверка", value=50_045.5, opening=1)
    ((_, finding),) = bucket_all(plant, series_of(readings), DECADE, LATER, [swap]).findings
    assert russian(finding.detail) == "конечное показание 50045,5, начальное показание нового счётчика 1"


def test_stored_notes_are_russian_and_older_ones_keep_their_text(database):
    plant, readings = with_every_source("vodokanal-2013")
    site = Site(database, plant, at("2025-03-21"))
    site.write(readings)
    site.refresh()
    notes = result(plant, readings).notes
    assert list(map(russian, site.result(DECADE).notes)) == list(map(russian, notes))
    rows(database, "update results set wording = null")
    assert list(map(russian, site.result(DECADE).notes)) == notes


def test_the_doubts_of_months_and_of_kept_spans_are_russian(database, monkeypatch):
    plant = doubted.plant_in("MWh")
    site = Site(database, plant, at("2025-03-01"))
    site.write(doubted.days_from(plant, "2025-01-01", 59))
    site.work()
    Site(database, plant_of(plant_id="other"), site.now)  # spans are kept only for a fleet
    site.worker().keep_fleet()
    monkeypatch.delattr(fleet_figures, "member_of")  # so that only what was kept can answer
    with database.snapshot() as connection:
        (of_months,) = month_doubts.load(connection, plant.id).within(span("2025-01-01", "2025-02-28"))
        (member,) = fleet_figures.fleet_of(connection, [plant.id], span("2025-01-01", "2025-03-01"), site.now).plants
    (kept,) = member.doubts
    assert "за 2 месяца (январь 2025 — февраль 2025)" in russian(of_months.text)
    assert english_among([of_months.text, kept.text]) == []
