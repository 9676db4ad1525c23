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
from footprint.sources import heat, measured, sludge_mass
from footprint.wording import phrase, unit

_NEEDS: dict[str, str] = {
    "electricity": phrase("an [[electricity]] entry: a kWh meter and a factor"),
    "fuel": phrase("a [[fuel]] entry: the gas or oil burnt on site"),
    "heat": phrase("a [[heat]] entry: heat bought and its supplier"),
    "transport": phrase("a [[transport]] entry: fuel used, or mass hauled"),
    "digester_ch4": phrase("a [[digester]] entry with its biogas meter"),
    "sludge_disposal_ch4": phrase('a [[sludge]] entry with route = "landfill"'),
    "sludge_n2o": phrase('a [[sludge]] entry with route = "land"'),
    "composting": phrase('a [[sludge]] entry with route = "composting", or a [[digester]] with no gas meter'),
    "incineration": phrase('a [[sludge]] entry with route = "incineration"'),
    "reagents": phrase("a [[reagent]] entry with count_production = true"),
    "nh3": phrase("a [[digester]] with feed_nitrogen and feed_dry_mass or feed_dry_solids, or composting by wet mass"),
}
_VODOKANAL_KEYS = {
    "primary_settler_ch4": "water.cod_influent water.cod_settled water.temperature primary_settler.depth",
    "aerobic_ch4": "water.cod_aerobic water.cod_effluent",
    "treatment_n2o": "water.nitrogen_influent water.nitrogen_effluent",
    "discharge_ch4": "water.cod_effluent discharge.cod_permit discharge.depth discharge.temperature",
}
_IPCC_KEYS = {
    "treatment_ch4": "water.cod_influent",
    "treatment_n2o": "water.nitrogen_influent",
    "discharge_ch4": "water.cod_effluent",
    "discharge_n2o": "water.nitrogen_effluent",
}


class Coverage(NamedTuple):
    covered: list[str]
    needs: dict[str, str]


def coverage_of(plant: Plant, day: date) -> Coverage:
    """Found by running the calculation on no readings, so that it cannot disagree with it."""
    month = period_of(day, "month")
    accounts = calculate(plant, Buckets(grid_of(month, plant.zone), {}), midnight(day, plant.zone) + 1)
    sources = {term.source for term in accounts[-1].terms}
    process = plant.process_on(day)
    needs = dict(_NEEDS)
    for source, keys in (_IPCC_KEYS if plant.edition == "ipcc-2019" else _VODOKANAL_KEYS).items():
        needs[source] = ", ".join(_absent(process, ["water.flow", *keys.split()]))
    if process.water and process.water.simplified:
        needs.pop("primary_settler_ch4", None)
        needs.pop("aerobic_ch4", None)
    order = [*labels.SOURCES, *labels.AIR]
    return Coverage(
        [source for source in order if source in sources],
        {source: needs[source] for source in order if source in needs and source not in sources},
    )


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
        cautions += [caution for entry in process.heat for caution in heat.cautions(entry)]
        for entry in process.sludge:
            cautions += [
                phrase("{entry}: {key} is not read on route {route}.", entry=entry.name, key=key, route=entry.route)
                for key in entry.unread_keys()
            ]
            cautions += sludge_mass.cautions(entry.name, entry.quantity, "density")
        for digester in process.digester:
            cautions += sludge_mass.cautions(digester.name, digester.feed, "feed_density")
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
