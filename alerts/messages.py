"""What is said about incidents. Messages are plain text, so names and comments stay text."""

from collections.abc import Sequence
from typing import Literal, NamedTuple
from urllib.parse import urlencode

from alerts.fitting import shortened
from footprint.periods import local_text
from footprint.plant.model import Plant
from storage.incidents import Incident
from storage.outbox import LONGEST_BODY

Occasion = Literal["raised", "worse", "reminder", "cleared"]
MOST_AT_ONCE = 5
SYSTEM = "Outfall"
RULE_GONE = "the plant file no longer has this rule"
_PREFIXES = {"raised": "", "worse": "Worse: ", "reminder": "Still unacknowledged: ", "cleared": "Back to normal: "}


class Notice(NamedTuple):
    severity: str
    title: str
    body: str


def link_to(plant: Plant, dashboard_url: str) -> str:
    return f"{dashboard_url.rstrip('/')}/alerts?{urlencode({'plant': plant.id})}"


def detail_of(incident: Incident) -> str:
    """Its latest value while it lasts, and its worst once it has ended."""
    return f"At its worst: {incident.detail}" if incident.peaks and not incident.is_active else incident.detail


def notices(plant: Plant, news: Sequence[tuple[Occasion, Incident]], dashboard_url: str) -> list[Notice]:
    """One for each piece of news, or one for each severity where there is a flood."""
    link = link_to(plant, dashboard_url)
    made = []
    for severity in ("critical", "warning", "info"):
        some = [(occasion, incident) for occasion, incident in news if incident.severity == severity]
        if len(some) > MOST_AT_ONCE:
            lines = [f"{_PREFIXES[occasion]}{incident.title}. {detail_of(incident)}" for occasion, incident in some]
            body = shortened("\n".join([*lines, "", link]), lambda text: len(text) <= LONGEST_BODY)
            made.append(Notice(severity, f"{plant.name}: {len(some)} incidents have changed", body))
        else:
            made += [_notice(plant, occasion, incident, link) for occasion, incident in some]
    return made


def _notice(plant: Plant, occasion: Occasion, incident: Incident, link: str) -> Notice:
    since = f"since {local_text(incident.raised_at, plant.zone)}{', chronic' if incident.chronic_at else ''}"
    if occasion == "cleared":
        lines = [f"{plant.name}, incident {incident.id}, ended {local_text(incident.cleared_at or 0, plant.zone)}."]
        lines.append(detail_of(incident))
    else:
        lines = [
            f"{plant.name}, incident {incident.id} ({incident.severity}), {since}.",
            incident.detail,
            incident.advice,
        ]
    return Notice(incident.severity, f"{plant.name}: {_PREFIXES[occasion]}{incident.title}", "\n".join([*lines, link]))
