"""One incident for each cause of doubt, for as long as any month has it."""

from dataclasses import replace
from datetime import date

from sqlalchemy import Connection

from alerts import messages
from alerts.messages import Occasion
from footprint.periods import ONE_DAY
from footprint.plant.model import Plant
from footprint.wording import joined, phrase
from storage import doubt_job, incidents, month_doubts, outbox
from storage.incidents import Change, Incident
from storage.month_doubts import Cause, Judged
from storage.plants import Stored

RULE = "doubt"


def watch(connection: Connection, stored: Stored, now: float, dashboard_url: str) -> None:
    """Call under the plant's lock, after its results are refreshed."""
    plant = stored.plant
    before = month_doubts.load(connection, stored.id)
    if (judged := doubt_job.refresh(connection, stored, before, now)) is None:
        return
    causes = {} if RULE in plant.site.alerts.off else judged.unaccepted()
    earlier = before.unaccepted()
    active = {each.subject: each for each in incidents.active_under(connection, plant.id, RULE)}
    news: list[tuple[Occasion, Incident]] = []
    for subject, cause in causes.items():
        if (old := active.get(subject)) is None:
            news.append(("raised", _raise(connection, plant, subject, cause=cause, now=now)))
            continue
        incident = replace(old, title=_title(plant, cause), detail=cause.dated().text, advice=_advice(cause))
        if subject in earlier and _is_back(earlier[subject], cause) and incident.state(now) != "shelved":
            incident = replace(incident, told_at=now, evidence_at=now, acknowledged_at=None, acknowledged_by=None)
            _log(connection, incident, at=now, change="worse", comment=phrase("it has come back in a later month"))
            news.append(("worse", incident))
        if incident != old:
            incidents.save(connection, incident)
    for subject, incident in active.items():
        if subject not in causes and _end(connection, plant, incident, judged=judged, now=now):
            news.append(("cleared", incident))
    for notice in messages.notices(plant, news, dashboard_url):
        outbox.add(
            connection,
            plant.id,
            channels=getattr(plant.site.notify, notice.severity),
            severity=notice.severity,
            title=notice.title,
            body=notice.body,
            now=now,
        )


def _title(plant: Plant, cause: Cause) -> str:
    if labels := [plant.label(name) for name in cause.doubt.signals if name in plant.signals]:
        return phrase("Figures in doubt: {signals}", signals=joined(labels))
    return phrase("Figures in doubt")


def _advice(cause: Cause) -> str:
    return phrase(
        "Mend the plant file or the readings. If the figure is right, give the reason in the plant file, "
        'under [doubts.accepted]: {code} = "…"',
        code=cause.doubt.code,
    )


def _is_back(earlier: Cause, cause: Cause) -> bool:
    """After a month without it. An old incident that was left standing must not hide a new mistake."""
    return any(month > earlier.months[-1] and _month_before(month) not in cause.months for month in cause.months)


def _month_before(month: date) -> date:
    return (month - ONE_DAY).replace(day=1)


def _raise(connection: Connection, plant: Plant, subject: str, cause: Cause, now: float) -> Incident:
    incident = Incident(
        plant_id=plant.id,
        rule=RULE,
        subject=subject,
        severity="warning",
        title=_title(plant, cause),
        detail=cause.dated().text,
        advice=_advice(cause),
        raised_at=now,
        evidence_at=now,
        told_at=now,
    )
    incidents.save(connection, incident)
    _log(connection, incident, at=now, change="raised", comment=incident.detail)
    return incident


def _end(connection: Connection, plant: Plant, incident: Incident, judged: Judged, now: float) -> bool:
    """Returns whether to say so. Accepting a doubt or switching the rule off mends nothing, and is only logged."""
    was_shelved = incident.state(now) == "shelved"
    accepted = judged.causes().get(incident.subject)
    incident.end(now)
    if RULE in plant.site.alerts.off:
        incident.told_at = None
        _log(connection, incident, at=now, change="ended", comment=messages.RULE_GONE)
    elif accepted:
        incident.told_at = None
        why = phrase("the plant file accepts this doubt: {reason}", reason=accepted.doubt.accepted)
        _log(connection, incident, at=now, change="ended", comment=why)
    else:
        _log(connection, incident, now, "returned to normal")
    incidents.save(connection, incident)
    return incident.told_at is not None and not was_shelved


def _log(connection: Connection, incident: Incident, at: float, change: str, comment: str = "") -> None:
    incidents.log(
        connection, Change(incident_id=incident.id, at=at, change=change, who=messages.SYSTEM, comment=comment)
    )
