import pytest
from hypothesis import given
from hypothesis import strategies as st

from footprint import factors, units
from footprint.errors import Refusal
from footprint.plant.load import parse_plant
from tests.support.needs import RIVERSIDE
from tests.support.plants import plant_of, result, span

TEXT = (RIVERSIDE / "plant.toml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("cod_effluent =", "cod_efluent =", "did you mean 'cod_effluent'"),
        ('"cod_out"', '"cod_ot"', "did you mean 'cod_out'"),
        ('"m3/d"', '"m3/dy"', "did you mean 'm3/d'"),
        ("[primary_settler]", "[primary_setler]", "did you mean 'primary_settler'"),
        ('"Europe/Moscow"', '"UTC+2"', "Europe/Berlin"),
        ('"petrol"', '"petrl"', "did you mean 'petrol'"),
        ('"4 m"', '"4 kg"', "needs a depth"),
        ('"4 m"', "4", "has no unit"),
        ('"kWh", kind = "meter"', '"kWh"', 'kind = "meter"'),
        ("leak = 0.05", "leak = 5", '"5 %"'),
        ('"0.423 t/MWh"', '"0,423 t/MWh"', "decimal point"),
        ('"12 t"', '"12 tons"', "ambiguous"),
        ('route = "land"', 'route = "lnd"', "did you mean 'land'"),
        ('wet_mass = "cake_to_fields"', 'wet_mass = "cake_to_landfill"', "twice"),
        ('"pre_storage", ', '"unseparated_storage", ', "twice"),
        ("k_rem = 0.8", 'simplified = "heavy"\nk_rem = 0.8', "twice"),
        ("leak = 0.05", 'recovered_methane = "1 t/d"', "twice"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_cure(old, new, said):
    with pytest.raises(Refusal) as refusal:
        parse_plant(TEXT.replace(old, new, 1), "works.toml")
    assert str(refusal.value).startswith(f"works.toml, line {TEXT[: TEXT.index(old)].count(chr(10)) + 1}: ")
    assert said in str(refusal.value)


def mistakes_in(text):
    with pytest.raises(Refusal) as refusal:
        parse_plant(text, "works.toml")
    return str(refusal.value).splitlines()


def test_all_mistakes_are_named_at_once_and_none_twice():
    slips = {
        '"Europe/Moscow"': '"UTC+2"',
        '"m3/d"': '"m3/dy"',
        "cod_effluent =": "cod_efluent =",
        '= "cod_in"': '= "cod_inn"',
        '"4 m"': '"4 kg"',
        "leak = 0.05": "leak = 5",
        'route = "land"': 'rout = "land"',
        '"petrol"': '"petrl"',
    }
    text, singly = TEXT, []
    for old in sorted(slips, key=TEXT.index):
        text = text.replace(old, slips[old], 1)
        (said,) = mistakes_in(TEXT.replace(old, slips[old], 1))
        singly.append(said)
    assert mistakes_in(text) == singly


def test_a_misspelt_heading_is_one_mistake():
    assert len(mistakes_in(TEXT.replace("[signals]", "[signal]").replace("[plant]", "[plnt]"))) == 2


def test_mistakes_in_factors_and_changes_are_named_beside_the_others():
    text = '[plant]\nid = "a"\ntimezone = "UTC"\n[water]\nflow = "1 kg"\n[factors]\nnope = 1\ndigester_leak = 7\n'
    text += '[[change]]\nfrom = "soon"\n[change.discharge]\ndepth = 3\n[[change]]\nfrom = 2025-01-01\n'
    assert [said.split(":")[0].split()[-1] for said in mistakes_in(text)] == ["5", "7", "8", "10", "12"]


VALUES = [
    "1",
    "-1",
    "0",
    "true",
    '""',
    '"x"',
    "[]",
    "[1]",
    "{}",
    "{ a = 1 }",
    "nan",
    "2025-01-01",
    '"0 m"',
    '"1e999 t"',
]


@given(st.sampled_from([n for n, line in enumerate(TEXT.splitlines()) if " = " in line]), st.sampled_from(VALUES))
def test_any_value_in_any_place_is_taken_or_refused(number, value):
    lines = TEXT.splitlines()
    lines[number] = f"{lines[number].partition(' = ')[0]} = {value}"
    try:
        said = parse_plant("\n".join(lines), "works.toml").id
    except Refusal as refusal:
        said = str(refusal).partition(",")[0].partition(":")[0]
    assert said in ("riverside", "x", "works.toml")


@pytest.mark.parametrize(
    ("written", "unit", "value"),
    [
        ("1 MGD", "m3/d", 3785.411784),
        ("95 °F", "degC", 35),
        ("1 ft3/min", "m3/h", 1.69901080),
        ("1 lb", "kg", 0.45359237),
        ("1 Gcal", "GJ", 4.1868),
        ("1 m³/h", "L/s", 1 / 3.6),
    ],
)
def test_units_convert(written, unit, value):
    assert units.quantity_in(written, unit) == pytest.approx(value)


GRID = '[[electricity]]\nname = "Grid"\nenergy = "1 MWh/d"\nfactor = "0.5 t/MWh"\n'


def test_a_change_holds_from_its_date_and_leaves_earlier_days():
    change = '[[change]]\nfrom = 2025-03-05\n[[change.electricity]]\nname = "Grid"\nfactor = "0.1 t/MWh"\n'
    change += '[[change.digester]]\nname = "New"\nbiogas = "1000 m3/d"'
    plant = plant_of("", GRID + change)
    assert result(plant, days=span("2025-03-01", "2025-03-04")).total_t_co2e == pytest.approx(2)
    assert result(plant).total_t_co2e == pytest.approx(2 + 0.6 + 6 * 0.021504 * 25)


def test_an_overridden_factor_is_used_and_said():
    rest = '[[digester]]\nname = "D"\nbiogas = "1000 m3/d"\n'
    rest += '[factors]\ndigester_leak = { value = "1 %", source = "a survey" }'
    summary = result(plant_of("", rest))
    assert summary.gases["CH4"].t == pytest.approx(0.043008)
    assert summary.notes == ["The factor digester_leak is overridden with 0.01, from a survey."]


def test_every_factor_has_its_origin_and_lies_within_its_range():
    for factor in factors.table().values():
        assert all([factor.basis, factor.source, factor.table]), factor.key
        low, high = factor.range or (0, factor.at_most)
        assert low <= factor.value <= high <= factor.at_most, factor.key
        assert units.check_unit(factor.unit) == factor.unit


def test_the_grid_and_fuel_tables_are_whole():
    assert sorted(factors.names("grid_")) == sorted(f"{g}_{y}" for g in factors.grids() for y in range(2009, 2017))
    assert len(factors.grids()) == 8
    assert set(factors.names("co2_")) - set(factors.names("ncv_")) == {"biogas"}
