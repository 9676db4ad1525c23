"""Finding what a package's modules declare, to set it against what its registry lists."""

import importlib
import pkgutil
from pathlib import Path

from footprint.plant.load import parse_plant

ROOT = Path(__file__).parents[2]


def modules_in(package):
    names = [each.name for each in pkgutil.iter_modules(package.__path__)]
    return [importlib.import_module(f"{package.__name__}.{name}") for name in names]


def source_of(module):
    return Path(module.__file__).read_text(encoding="utf-8")


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def demo_plant():
    return parse_plant((ROOT / "simulators" / "demo.toml").read_text(encoding="utf-8"))
