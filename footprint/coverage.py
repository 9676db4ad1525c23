"""Which steps of the method a plant file covers, and what each of the others would need."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from footprint import labels
from footprint.buckets import Buckets
from footprint.calculation import calculate
from footprint.periods import grid_of, midnight, period_of
from footprint.plant.connections import filters_overlap
from footprint.plant.model import Plant, Process
from footprint.sources import measured
from footprint.sources.registry import HEADINGS, SOURCES
from footprint.sources.source import Heading, NeededKeys
from footprint.wording import phrase, unit


class Coverage(NamedTuple):
    covered: list[str]
    needs: dict[str, str]


def coverage_of(plant: Plant, day: date) -> Coverage:
    """Found by running the calculation on no readings, so that it cannot disagree with it."""
    month = period_of(day, "month")
    accounts = calculate(plant, Buckets(grid_of(month, plant.zone), {}), midnight(day, plant.zone) + 1)
    sources = {term.source for term in accounts[-1].terms}
    process = plant.process_on(day)
    order = [*labels.SOURCES, *labels.AIR]
    needs = {source: _need(plant, process, HEADINGS[source]) for source in order if source not in sources}
    return Coverage(
        covered=[source for source in order if source in sources],
        needs={source: need for source, need in needs.items() if need is not None},
    )


def _need(plant: Plant, process: Process, heading: Heading) -> str | None:
    """None if this plant's method has no such step."""
    if not isinstance(heading.needs, NeededKeys):
        return heading.needs
    keys = heading.needs.ipcc if plant.edition == "ipcc-2019" else heading.needs.vodokanal
    if keys is None or (heading.needs.unless_simplified and process.water and process.water.simplified):
        return None
    return ", ".join(_absent(process, ["water.flow", *keys]))


def _absent(process: Process, keys: list[str]) -> list[str]:
    absent = []
    for table, key in (each.split(".") for each in keys):
        if getattr(getattr(process, table), key, None) is None:
            absent.append(f"[{table}] {key.replace('cod_aerobic', 'cod_influent')}")
    return absent


def _cautions_on_measured(plant: Plant, process: Process) -> Iterator[str]:
    for entry in measured.unused_entries(process, plant.edition == "ipcc-2019"):
        if entry.source == "treatment_ch4":
            yield (
                phrase(
                    "{entry}: not used under {edition}, which reckons this plant's methane stage by stage, as "
                    "aerobic_ch4 and primary_settler_ch4.",
                    entry=entry.name,
                    edition=plant.edition,
                )
            )
        else:
            yield (
                phrase(
                    "{entry}: not used under {edition}, which reckons this plant's treatment methane as a whole, as "
                    "treatment_ch4.",
                    entry=entry.name,
                    edition=plant.edition,
                )
            )
    for entry in process.measured:
        air = plant.signals[entry.air.signal].unit if entry.air and entry.air.signal else ""
        if air.startswith("Nm") and entry.given("air_temperature", "air_pressure"):
            yield phrase(
                "{entry}: air in {unit} is already at 0 °C and 101.325 kPa, so it would be corrected twice.",
                entry=entry.name,
                unit=unit(air),
            )


def cautions_on(plant: Plant) -> list[str]:
    """What is valid in a plant file but probably not meant."""
    cautions: list[str] = []
    for _, process in plant.processes:
        for source in SOURCES:
            if source.cautions:
                cautions += source.cautions(process)
        cautions += _cautions_on_measured(plant, process)
    filters = [f"outfall/{plant.id}/#", *(source.topic for source in plant.site.mqtt)]
    for index, one in enumerate(filters):
        for other in filters[:index]:
            if filters_overlap(one, other):
                cautions.append(
                    phrase(
                        "Topics {one} and {other} overlap, so a broker may deliver a message twice.",
                        one=other,
                        other=one,
                    )
                )
    unwatched = [name for name, signal in plant.signals.items() if not (signal.every or signal.stale_after)]
    if held := [name for name in unwatched if plant.signals[name].kind not in ("amount", "interval")]:
        cautions.append(
            phrase(
                "No `every` on {signals}: silence raises no alert, and a reading with a time holds for 2 hours at "
                "most.",
                signals=", ".join(held),
            )
        )
    if intervals := [name for name in unwatched if plant.signals[name].kind == "interval"]:
        cautions.append(
            phrase(
                "No `every` on {signals}: silence raises no alert, and a date counts as one day unless its row "
                "states an end.",
                signals=", ".join(intervals),
            )
        )
    return list(dict.fromkeys(cautions))
