"""What stored buckets and results depend on, as short texts that change when any of it does."""

import hashlib
import json
import tomllib
from collections.abc import Iterator
from functools import lru_cache
from importlib.resources import files
from importlib.resources.abc import Traversable

import msgspec

from footprint import factors
from footprint.gateways import links
from footprint.plant.model import Plant
from storage.standing import MARK

_BUCKET_CODE = (
    "footprint/buckets.py",
    "footprint/earlier_units.py",
    "footprint/gateways.py",
    "footprint/holding.py",
    "footprint/meter_findings.py",
    "footprint/meter_resets.py",
    "footprint/meter_scales.py",
    "footprint/meter_standstills.py",
    "footprint/meters.py",
    "footprint/periods.py",
    "footprint/plant/signals.py",
    "footprint/readings.py",
    "footprint/stretch_findings.py",
    "footprint/stretches.py",
    "footprint/units.py",
    "storage/meter_context.py",
    "footprint/vocabulary.py",
    "footprint/vocabulary.toml",
    "storage/reaches.py",
    "storage/rebucketing.py",
    "storage/standing.py",
)
# What no result depends on. Anything else does, so a key that is added is safe until it is listed.
_OTHER_TABLES = ("alerts", "notify", "report", "mqtt", "file")
_OTHER_PLANT_KEYS = ("name", "keep_readings", "language")
_OTHER_SIGNAL_KEYS = ("label", "column", "tag")


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:20]


def _sources(place: Traversable) -> Iterator[bytes]:
    if place.is_dir():
        for inner in sorted(place.iterdir(), key=lambda each: each.name):
            if inner.is_dir() or inner.name.endswith(".py"):
                yield from _sources(inner)
    else:
        yield place.read_bytes().replace(b"\r\n", b"\n")


def _code(*paths: str) -> str:
    places = [files(package).joinpath(rest) for package, _, rest in (path.partition("/") for path in paths)]
    return _digest(*(source for place in places for source in _sources(place)))


# Read at import, so that they describe the code that runs even if an upgrade replaces the files meanwhile.
BUCKET_CODE = _code(*_BUCKET_CODE)
RESULT_CODE = _code("footprint", *_BUCKET_CODE)
_FLEET_CODE = _code(
    "storage/doubting.py",
    "storage/fleet_figures.py",
    "storage/kept_spans.py",
    "storage/overviews.py",
    "storage/worked_months.py",
)
_DOUBT_LIMITS = _code("footprint/doubts/limits.toml")


def _factor_tables() -> str:
    return _digest(msgspec.json.encode(factors.table()))


@lru_cache(maxsize=2048)
def _plant_file(plant: Plant) -> str:
    document = {key: value for key, value in tomllib.loads(plant.text).items() if key not in _OTHER_TABLES}
    for table, keys in [
        (document.get("plant", {}), _OTHER_PLANT_KEYS),
        *((signal, _OTHER_SIGNAL_KEYS) for signal in document.get("signals", {}).values()),
    ]:
        for key in keys:
            table.pop(key, None)
    return _digest(json.dumps(document, default=str).encode())


def computed_with(plant: Plant) -> str:
    """All that results depend on, besides the buckets. The second word is the edition."""
    return f"{RESULT_CODE}-{_factor_tables()} {plant.edition} {_plant_file(plant)}"


def fleet_code() -> str:
    """All that a plant's kept figures depend on, besides its file and its data."""
    return f"{RESULT_CODE}-{_factor_tables()}-{_FLEET_CODE}-{_DOUBT_LIMITS}"


@lru_cache(maxsize=2048)
def _signal_settings(plant: Plant) -> dict[str, str]:
    return {name: json.dumps(each) for name, each in plant.bucket_settings().items()}


def bucketed_with(plant: Plant, name: str, on_change: bool) -> str:
    """All that a signal's buckets depend on, besides the readings."""
    settings = f"{BUCKET_CODE} {_signal_settings(plant)[name]}"
    if not on_change:
        return settings
    link = links(plant)[name]
    declared = [plant.signals[each].on_change for each in link.signals]
    return settings + MARK + _digest(repr((link, declared)).encode())
