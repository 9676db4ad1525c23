"""The measures that are tried on a plant, each as an edit of its plant file."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from footprint.plant.model import Process
from footprint.plant.rewriting import Edit, Settings
from footprint.wording import phrase

TIGHT_LEAK = 0.01
RECOVERED_SHARE = 0.5
COVER_ABATEMENT = 0.8
_COVERABLE_STAGES = ("liquid_storage", "unseparated_storage")


class Candidate(NamedTuple):
    key: str
    title: str
    assumption: str
    edit: Edit


def _entries(settings: Settings, process: Process, kind: str) -> Iterator[tuple[Settings, Any]]:
    return zip(settings.get(kind, []), getattr(process, kind), strict=True)


def _drop(table: Settings, *keys: str) -> None:
    for key in keys:
        table.pop(key, None)


def _no_overload(settings: Settings, process: Process) -> None:
    if process.water and process.water.simplified:
        settings["water"]["simplified"] = "normal"
    elif process.water:
        settings.setdefault("factors", {})["aerobic_mcf"] = {"value": 0, "source": "a what-if with no overload"}


def _tight_digesters(settings: Settings, process: Process) -> None:
    for table, entry in _entries(settings, process, "digester"):
        leak = entry.leak.fixed if entry.leak else process.factor("digester_leak").value
        if entry.biogas and (leak > TIGHT_LEAK or (entry.leak and entry.leak.signal)):
            table["leak"] = TIGHT_LEAK


def _gas_recovery(settings: Settings, process: Process) -> None:
    for table, entry in _entries(settings, process, "sludge"):
        has_less = not entry.recovered or entry.recovered.fixed < RECOVERED_SHARE
        if entry.route == "landfill" and entry.site != "unmanaged_shallow" and has_less:  # drying beds hold no gas
            table["recovered"] = RECOVERED_SHARE


def _composting(settings: Settings, process: Process) -> None:
    for table, entry in _entries(settings, process, "sludge"):
        if entry.route == "landfill":
            _drop(table, "site", "recovered", "industrial", "covered")
            table.update(route="composting", biofilter=True)


def _covered_store(settings: Settings, process: Process) -> None:
    for table, entry in _entries(settings, process, "digester"):
        if not entry.stages and (entry.feed_nitrogen or entry.cosubstrates):
            table["stages"] = ["pre_storage", "unseparated_storage"]
        for stage in table.get("stages", []):
            held = entry.abatement.get(stage)
            if stage in _COVERABLE_STAGES and (not held or held.fixed < COVER_ABATEMENT):
                table["abatement"] = table.get("abatement", {}) | {stage: COVER_ABATEMENT}


def _biofilter(settings: Settings, process: Process) -> None:
    for table, entry in _entries(settings, process, "sludge"):
        if entry.route == "composting":
            table["biofilter"] = True


def _renewable_supply(settings: Settings, process: Process) -> None:
    for table, entry in _entries(settings, process, "electricity"):
        if not entry.renewable:
            _drop(table, "factor", "factor_by_year", "grid", "market_factor")
            _drop(table, "fuels", "power_generated", "heat_generated", "boiler_efficiency")
            table["renewable"] = True


CANDIDATES = (
    Candidate(
        "no_overload",
        phrase("No overload of the aerobic stage"),
        phrase("The aerobic stage gives no methane; the extra power for aeration is not counted."),
        _no_overload,
    ),
    Candidate(
        "digester_leak",
        phrase("A digester leak of 1 %"),
        phrase("The digesters lose 1 % of their biogas."),
        _tight_digesters,
    ),
    Candidate(
        "gas_recovery",
        phrase("Gas recovery at the landfill"),
        phrase("Half of the landfill's methane is recovered."),
        _gas_recovery,
    ),
    Candidate(
        "sludge_route",
        phrase("Composting in place of landfill"),
        phrase("Sludge for landfill or drying beds is composted with a biofilter; haulage stays the same."),
        _composting,
    ),
    Candidate(
        "covered_store",
        phrase("A covered digestate store"),
        phrase("A rigid cover holds back 80 % of the ammonia from stored liquid or unseparated digestate."),
        _covered_store,
    ),
    Candidate(
        "biofilter",
        phrase("A biofilter for composting"),
        phrase("All air from composting passes a biofilter."),
        _biofilter,
    ),
    Candidate(
        "renewable_supply",
        phrase("Renewable electricity"),
        phrase("All power comes directly from a renewable source; a contract alone lowers only scope 2 by market."),
        _renewable_supply,
    ),
)
