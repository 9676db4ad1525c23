"""A plant's incidents."""

import time
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from footprint.periods import HOUR_S, ONE_DAY, iso_text, midnight
from footprint.plant.model import Plant
from questions.asking import SILENT, Asker, open_days
from storage import incidents
from storage.incidents import Change, Incident
from storage.plants import Stored

_WORDS = ["id", "rule", "subject", "severity", "title", "detail", "advice", "acknowledged_by"]
INCIDENT_TIMES = ["raised_at", "cleared_at", "chronic_at", "acknowledged_at", "shelved_until"]
INCIDENT_FIELDS = [*_WORDS, "state", "active", "chronic", *INCIDENT_TIMES]


def incidents_of(
    connection: Connection,
    stored: Stored,
    *,
    first: str | None = None,
    last: str | None = None,
    only_open: bool = False,
    asker: Asker = SILENT,
) -> list[Incident]:
    """Those that touch these days, oldest first. With `only_open`, all that need attention, the most urgent first."""
    first_day, last_day = open_days(first, last, asker)
    if only_open:
        return incidents.needing_attention(connection, stored.id)
    zone = stored.plant.zone
    since = midnight(first_day, zone) if first_day else 0
    until = midnight(last_day + ONE_DAY, zone) if last_day else time.time() + HOUR_S
    return incidents.between(connection, stored.id, since, until, withdrawn=True)


def incident_documents(connection: Connection, stored: Stored, found: Sequence[Incident]) -> list[dict[str, Any]]:
    """The JSON of `outfall alerts`."""
    changes = incidents.changes(connection, [incident.id for incident in found])
    now = time.time()
    return [incident_document(stored.plant, incident, changes, now) for incident in found]


def incident_document(plant: Plant, incident: Incident, changes: Sequence[Change], now: float) -> dict[str, Any]:
    """An incident as the keys and values of its JSON, with times in the plant's zone."""

    def iso(at: float | None) -> str | None:
        return None if at is None else iso_text(round(at), plant.zone)

    return {
        **{name: getattr(incident, name) for name in _WORDS},
        "state": incident.state(now),
        "active": incident.is_active,
        "chronic": incident.chronic_at is not None,
        **{name: iso(getattr(incident, name)) for name in INCIDENT_TIMES},
        "log": [
            {"at": iso(change.at), "change": change.change, "who": change.who, "comment": change.comment}
            for change in changes
            if change.incident_id == incident.id
        ],
    }
