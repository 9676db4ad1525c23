"""The example plant, stored and worked out."""

from collector.files.importing import import_files
from footprint.plant.load import parse_plant
from tests.support.needs import RIVERSIDE
from tests.support.plants import at
from tests.support.site import Site

MARCH_T_CO2E = 1505.3


def stored_riverside(database, name="Riverside", rest=""):
    text = (RIVERSIDE / "plant.toml").read_text().replace('name = "Riverside"', f"name = '{name}'")
    site = Site(database, parse_plant(text + rest), at("2026-01-02"))
    site.call(import_files, [("readings.csv", RIVERSIDE / "readings.csv")], site.now)
    site.refresh()
    return site
