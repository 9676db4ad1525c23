"""What operators do to incidents: acknowledge, shelve and comment."""

from sqlalchemy import Connection

from footprint.errors import Refusal
from footprint.periods import DAY_S, duration_text
from footprint.wording import phrase
from storage import incidents
from storage.database import storable
from storage.incidents import Change

LONGEST_SHELF_S = 90 * DAY_S


def acknowledge(connection: Connection, plant_id: str, incident_id: int, who: str, comment: str, now: float) -> None:
    """It stays active until its cause is gone."""
    incident = incidents.for_change(connection, plant_id, incident_id)
    if incident.acknowledged_at:
        raise Refusal(
            phrase(
                "incident {number} is already acknowledged, by {who}", number=incident_id, who=incident.acknowledged_by
            )
        )
    incident.acknowledged_at, incident.acknowledged_by = now, storable(_named(who))
    incidents.save(connection, incident)
    incidents.log(connection, Change(incident_id=incident_id, at=now, change="acknowledged", who=who, comment=comment))


def shelve(
    connection: Connection, plant_id: str, incident_id: int, until: float, who: str, comment: str, now: float
) -> None:
    """Nothing is said about it until then. A time that has come takes it off the shelf."""
    incident = incidents.for_change(connection, plant_id, incident_id)
    if not incident.is_active:
        raise Refusal(phrase("incident {number} has ended, so there is nothing to shelve", number=incident_id))
    if until > now + LONGEST_SHELF_S:
        raise Refusal(
            phrase("an incident can be shelved for {duration} at most", duration=duration_text(LONGEST_SHELF_S))
        )
    incident.shelved_until = until if until > now else None
    incidents.save(connection, incident)
    change = phrase("shelved for {duration}", duration=duration_text(until - now)) if until > now else "unshelved"
    incidents.log(connection, Change(incident_id=incident_id, at=now, change=change, who=_named(who), comment=comment))


def comment_on(connection: Connection, plant_id: str, incident_id: int, who: str, comment: str, now: float) -> None:
    incidents.for_change(connection, plant_id, incident_id)
    if not comment.strip():
        raise Refusal(phrase("the comment is empty"))
    incidents.log(
        connection, Change(incident_id=incident_id, at=now, change="comment", who=_named(who), comment=comment)
    )


def _named(who: str) -> str:
    if not who.strip():
        raise Refusal(phrase("give your name, for the record"))
    return who.strip()
