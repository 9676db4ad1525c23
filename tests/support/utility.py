"""Three small plants that use electricity only, stored for the first quarter of 2025."""

from tests.support.doubted import days_from
from tests.support.plants import at, plant_of
from tests.support.site import Site

_SIGNALS = 'flow = { unit = "m3/d" }\ngrid = { unit = "kWh", kind = "interval" }'
_SOURCES = '[water]\nflow = "flow"\n[[electricity]]\nname = "Grid"\nenergy = "grid"\nfactor = "0.4 t/MWh"\n'
ODD_NAME = "=1+1 <b>#[x]*y*"


def small_plant(plant_id, settings="", rest=""):
    return plant_of(_SIGNALS, _SOURCES + rest, settings=settings, plant_id=plant_id)


def stored_utility(database):
    """South is the thriftiest that is complete. West looks thriftier still, because it is silent in March."""
    kinds = (
        ("north", f"name = '{ODD_NAME}'\nmethod = 'ipcc-2019'", 5000, 90),
        ("south", "name = 'South'\npopulation_equivalent = 40000", 4000, 90),
        ("west", "name = 'West'", 3000, 58),
    )
    for plant_id, settings, energy_kwh, days in kinds:
        site = Site(database, small_plant(plant_id, settings), at("2025-04-10"))
        site.write(days_from(site.plant, "2025-01-01", days, energy_kwh))
        site.refresh()
