import pytest

from footprint.coverage import cautions_on
from footprint.errors import Refusal
from tests.support.plants import plant_of, result

LAND = '[[sludge]]\nname = "S"\nroute = "land"\nnitrogen = "5 %"\n'
COMPOST = '[[sludge]]\nname = "S"\nroute = "composting"\n'
DIGESTER = '[[digester]]\nname = "D"\n'


def figures(rest):
    summary = result(plant_of("", rest))
    assert summary.total_t_co2e > 0
    return summary.total_t_co2e


@pytest.mark.parametrize(
    "keys",
    [
        'volume = "100 m3/d"\ndry_solids = "4 %"',
        'wet_mass = "100 m3/d"\ndry_solids = "40 g/L"',
        'volume = "26417.2052 gpd"\ndry_solids = "40 kg/m3"\ndensity = "1.1 t/m3"',
        'volume = "80 m3/d"\ndry_solids = "4 % TS"\ndensity = "1250 kg/m3"',
        'wet_mass = "125 wet t/d"\ndry_solids = "40000 mg/L"\ndensity = "1.25 t/m3"',
    ],
)
def test_a_volume_and_its_solids_equal_the_dry_mass(keys):
    for entry in (LAND, COMPOST):
        assert figures(entry + keys) == pytest.approx(figures(entry + 'dry_mass = "4 t/d"'))
    fed = "\n".join(f"feed_{line}" for line in [*keys.splitlines(), 'nitrogen = "5 %"'])
    assert figures(DIGESTER + fed) == pytest.approx(figures(DIGESTER + 'feed_dry_mass = "4 t/d"'))


def test_a_volume_alone_is_wet_mass_at_a_stated_density():
    by_volume = DIGESTER + 'feed_volume = "100 m3/d"'
    assert figures(by_volume) == pytest.approx(figures(DIGESTER + 'feed_wet_mass = "100 t/d"'))
    assert "1 t/m3" in cautions_on(plant_of("", by_volume))[0]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('dry_mass = "cake"', "needs dry mass"),
        ('wet_mass = "3 dry t/d"\ndry_solids = 0.2', "needs wet mass"),
        ('volume = "3 m3/d"', "volume needs dry_solids"),
        ('volume = "3 m3/d"\nwet_mass = "cake"\ndry_solids = 0.2', "twice"),
    ],
)
def test_wet_and_dry_are_never_confused(keys, said):
    with pytest.raises(Refusal, match=said):
        plant_of('cake = { unit = "wet short tons", kind = "amount" }', LAND + keys)
