"""What is said about incidents. Messages are plain text, so names and comments stay text."""

from collections.abc import Sequence
from typing import Literal, NamedTuple
from urllib.parse import urlencode

from alerts.fitting import shortened
from footprint.periods import local_text
from footprint.plant.model import Plant
from footprint.wording import joined, phrase, phrase_in, plural
from languages import speaking, translated
from storage.incidents import Incident
from storage.outbox import LONGEST_BODY

Occasion = Literal["raised", "worse", "reminder", "cleared"]
MOST_AT_ONCE = 5
SYSTEM = "Outfall"
RULE_GONE = phrase("the plant file no longer has this rule")
_SEVERITIES = {
    "critical": phrase_in("severity", "critical"),
    "warning": phrase_in("severity", "warning"),
    "info": phrase_in("severity", "info"),
}


class Notice(NamedTuple):
    severity: str
    title: str
    body: str


def link_to(plant: Plant, dashboard_url: str) -> str:
    """The address of the plant's alerts on the dashboard."""
    return f"{dashboard_url.rstrip('/')}/alerts?{urlencode({'plant': plant.id})}"


def detail_of(incident: Incident) -> str:
    """Its latest value while it lasts, and its worst once it has ended."""
    if incident.peaks and not incident.is_active:
        return phrase("At its worst: {detail}", detail=incident.detail)
    return incident.detail


def notice_for(plant: Plant, severity: str, title: str, lines: Sequence[str]) -> Notice:
    """In the plant's language, and under its name."""
    with speaking(plant.site.plant.language):
        return Notice(severity, f"{plant.name}: {translated(title)}", translated(joined(lines, "\n")))


def notices(plant: Plant, news: Sequence[tuple[Occasion, Incident]], dashboard_url: str) -> list[Notice]:
    """One for each piece of news, or one for each severity where there is a flood."""
    link = link_to(plant, dashboard_url)
    made = []
    for severity in _SEVERITIES:
        some = [(occasion, incident) for occasion, incident in news if incident.severity == severity]
        if len(some) > MOST_AT_ONCE:
            made.append(_digest(plant, severity, some, link))
        else:
            made += [_notice(plant, occasion, incident, link) for occasion, incident in some]
    return made


def _digest(plant: Plant, severity: str, news: Sequence[tuple[Occasion, Incident]], link: str) -> Notice:
    title = plural("{count} incident has changed", "{count} incidents have changed", count=len(news))
    lines = [joined([_headline(occasion, incident), detail_of(incident)], ". ") for occasion, incident in news]
    whole = notice_for(plant, severity, title, [*lines, "", link])
    return whole._replace(body=shortened(whole.body, lambda text: len(text) <= LONGEST_BODY))


def _headline(occasion: Occasion, incident: Incident) -> str:
    match occasion:
        case "raised":
            return incident.title
        case "worse":
            return phrase("Worse: {title}", title=incident.title)
        case "reminder":
            return phrase("Still unacknowledged: {title}", title=incident.title)
        case "cleared":
            return phrase("Back to normal: {title}", title=incident.title)


def _notice(plant: Plant, occasion: Occasion, incident: Incident, link: str) -> Notice:
    if occasion == "cleared":
        ended = local_text(incident.cleared_at or 0, plant.zone)
        lead = phrase("{plant}, incident {number}, ended {ended}.", plant=plant.name, number=incident.id, ended=ended)
        lines = [lead, detail_of(incident)]
    else:
        lines = [_lead_while_active(plant, incident), incident.detail, incident.advice]
    return notice_for(plant, incident.severity, _headline(occasion, incident), [*lines, link])


def _lead_while_active(plant: Plant, incident: Incident) -> str:
    values = {
        "plant": plant.name,
        "number": incident.id,
        "severity": _SEVERITIES[incident.severity],
        "since": local_text(incident.raised_at, plant.zone),
    }
    if incident.chronic_at:
        return phrase("{plant}, incident {number} ({severity}), since {since}, chronic.", **values)
    return phrase("{plant}, incident {number} ({severity}), since {since}.", **values)
