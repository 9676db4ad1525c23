"""Plant files on disk: reading one, writing a first one, and saying what one covers."""

import re
from datetime import date
from importlib.resources import files
from pathlib import Path

import languages
from collector.drafting.plant_ids import plant_id_for
from footprint import labels
from footprint.coverage import cautions_on, coverage_of
from footprint.doubts import CHECKS
from footprint.errors import Refusal, unknown
from footprint.plant.load import parse_plant
from footprint.plant.model import Plant

_MOST_BYTES = 2**20


def read_plant(path: Path) -> Plant:
    try:
        if path.stat().st_size > _MOST_BYTES:
            raise Refusal(f"{path}: too large for a plant file; the plant file comes first, then the readings")
        text = path.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise Refusal(f"{path}: {error.strerror}; `outfall init` writes a plant file to start from") from None
    except UnicodeDecodeError:
        raise Refusal(f"{path}: not UTF-8; save it again in that encoding") from None
    plant = parse_plant(text, str(path))
    languages.check_plant(plant, str(path))
    return plant


def write_starter(path: Path, plant_id: str | None, timezone: str | None) -> Plant:
    """Writes a new plant file to start from; the id defaults to the file's name, the zone to the host's."""
    text = files("service").joinpath("starter.toml").read_text(encoding="utf-8")
    text = text.replace("PLANT_ID", plant_id or id_from(path)).replace("TIME_ZONE", timezone or host_zone())
    return write_new(path, text)


def id_from(path: Path) -> str:
    """A valid plant id made from a file's name."""
    if not path.stem.isascii():
        return plant_id_for(path.stem, taken=())
    return re.sub(r"[^A-Za-z0-9_-]+", "-", path.stem).strip("-_")[:48] or "plant"


def write_new(path: Path, text: str) -> Plant:
    """Only a valid plant file is written, and never over another file."""
    plant = parse_plant(text, "the new plant file")
    languages.check_plant(plant, "the new plant file")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise Refusal(f"{path} exists already; give another name") from None
    return plant


def host_zone() -> str:
    """This computer's time zone by name, or UTC if it cannot be told."""
    from tzlocal import get_localzone_name

    try:
        return get_localzone_name() or "UTC"
    except (LookupError, ValueError, OSError):  # the host's own settings disagree
        return "UTC"


def describe(plant: Plant, today: date) -> str:
    """What the user is told of a valid plant file, with the sources that it covers and those it does not."""
    from service.settings import load_settings  # slow to import, and `calc` needs none

    covered, needs = coverage_of(plant, today)
    lines = [
        f"{plant.name} is valid: {labels.counted(len(plant.signals), 'signal')}, "
        f"{plant.edition}, GWP {plant.gwp}, {plant.zone.key}."
    ]
    lines += ["", "Covered:", *([f"  {labels.ALL[key]} ({key})" for key in covered] or ["  nothing yet"])]
    if needs:
        lines += [
            "",
            "Not covered, and what each needs:",
            *(f"  {labels.ALL[key]}: {need}" for key, need in needs.items()),
        ]
    misspelt = [unknown("doubt", code, CHECKS) for code in plant.site.doubts.accepted if code not in CHECKS]
    cautions = misspelt + cautions_on(plant)
    if not load_settings().mqtt_url:
        cautions += embedded_broker_cautions(plant)
    if cautions:
        lines += ["", *(f"Caution: {caution}" for caution in cautions)]
    return "\n".join(lines)


def embedded_broker_cautions(plant: Plant) -> list[str]:
    """Gateways in the plant file that the embedded broker would turn away."""
    cautions, other = [], "or use a broker such as Mosquitto with OUTFALL_MQTT_URL"
    for source in plant.site.mqtt:
        if gateway := {"chirpstack": "ChirpStack", "thingsboard": "ThingsBoard's gateway"}.get(source.format):
            cautions.append(
                f"{gateway} speaks MQTT 5, which the embedded broker turns away. "
                f"Set it to MQTT 3.1.1 if it can be, {other}."
            )
        # A bare value's tag is its topic, or the end of it.
        topics = [source.topic, source.names_topic or "", *(source.tags if source.format == "value" else ())]
        if spaced := next((topic for topic in topics if any(map(str.isspace, topic))), None):
            cautions.append(
                f"The topic {spaced!r} has a space, for which the embedded broker drops the gateway. "
                f"Rename it, {other}."
            )
    return list(dict.fromkeys(cautions))
