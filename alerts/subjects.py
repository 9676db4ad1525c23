"""Which signals an incident is about, so that a page can mark them."""

from alerts import doubts
from alerts.rules.registry import HOURLY_RULES, READING_RULES
from footprint.plant.model import Plant, Process
from storage.incidents import Incident


def signals_of(plant: Plant, process: Process, incident: Incident) -> list[str]:
    """None for a stored incident whose rule no longer exists."""
    if incident.rule == doubts.RULE:
        return incident.subject.split()[1:]
    for hourly_rule in HOURLY_RULES:
        if incident.rule == hourly_rule.name:
            return [each.signal for each in hourly_rule.blames(process, incident.subject) if each and each.signal]
    for reading_rule in READING_RULES:
        if incident.rule in reading_rule.names:
            return reading_rule.blames(plant, incident.rule, incident.subject)
    return []
