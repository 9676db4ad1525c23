"""Which signals an incident is about, so that a page can mark them."""

from alerts import doubts
from footprint.gateways import gateways
from footprint.plant.fields import Input
from footprint.plant.model import Plant, Process
from storage.incidents import Incident


def signals_of(plant: Plant, process: Process, incident: Incident) -> list[str]:
    """An overload is laid on the effluent: a high inflow that is treated well is no fault."""
    rule, subject = incident.rule, incident.subject
    if rule == "sensor_silent":
        return [subject]
    if rule == "limit":
        return [subject.rsplit(" ", 2)[0]]
    if rule == doubts.RULE:
        return subject.split()[1:]
    if rule == "gateway_silent":
        return [name for gateway in gateways(plant) if gateway.name == subject for name in gateway.members]
    return [each.signal for each in _inputs_judged(process, rule, subject) if each and each.signal]


def _inputs_judged(process: Process, rule: str, subject: str) -> list[Input | None]:
    if (water := process.water) and rule in ("overload", "overload_outlook", "permit"):
        by_bod = not (water.cod_aerobic and water.cod_effluent) and water.bod_effluent
        return [water.bod_effluent if rule == "overload" and by_bod else water.cod_effluent]
    return [
        {
            "digester_acids": entry.acids_to_alkalinity,
            "digester_temperature": entry.temperature,
            "digester_gas": entry.biogas,
        }.get(rule)
        for entry in process.digester
        if entry.name == subject
    ]
