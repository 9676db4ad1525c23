"""The alert job: judge what is new or changed, bring the stored incidents into line, and queue what must be said."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

from sqlalchemy import Connection

from alerts import doubts, judging, messages
from alerts.eras import Era, era_at, eras_of
from alerts.evidence import evidence_for
from alerts.evidence import evidence_in as evidence_in
from alerts.judging import Evidence as Evidence
from alerts.messages import RULE_GONE, Occasion
from alerts.messages import SYSTEM as SYSTEM
from alerts.rules import silence
from footprint.periods import DAY_S
from footprint.plant.model import Plant
from footprint.wording import phrase
from storage import incidents, intake, outbox, plants
from storage.incidents import Change, Incident
from storage.plants import Stored

FRESH_WITHIN_S = 3 * DAY_S  # older evidence is history, and pages nobody unless the rule says that it still holds
_SILENCE_RULES = ("sensor_silent", "gateway_silent")

News = list[tuple[Occasion, Incident]]


def try_rules(connection: Connection, stored: Stored, since: float, until: float) -> list[Incident]:
    """What the rules would have raised. Nothing is stored."""
    return sorted(
        judging.judge(stored.plant, evidence=evidence_in(connection, stored), standing=[], since=since, until=until),
        key=_order,
    )


def watch(
    connection: Connection,
    stored: Stored,
    now: float,
    dashboard_url: str,
    settling: bool = False,
    changed_after: float = math.inf,
) -> None:
    """Call under the plant's lock, after its buckets are refreshed. While `settling`, silence is not yet told.

    The time since `changed_after` is judged again, whether or not it has been before.
    """
    plant = stored.plant
    since = min(plants.progress(connection, stored.id).alerts_until or stored.created_at, changed_after, now)
    eras = eras_of(plant, tuple(plants.versions_in_force(connection, stored.id)))
    known = _open_to_judgement(connection, eras, since, now)
    standing = [_as_at(incident, since) for incident in known if incident.raised_at <= since]
    evidence = cache(partial(evidence_for, connection, stored))
    judged = judging.judge_eras(eras, evidence_for=evidence, standing=standing, since=since, until=now)
    news: News = []
    later = [incident for incident in known if incident.raised_at > since]
    by_id = {incident.id: incident for incident in known}
    has_new = any(not incident.id for incident in judged)
    to_reinstate = incidents.withdrawn_after(connection, stored.id, since) if has_new else []
    withdrawn = {_order(incident): incident for incident in to_reinstate}
    for incident in sorted(judged, key=_order):
        old = by_id[incident.id] if incident.id else _take_match(later, incident) or withdrawn.get(_order(incident))
        if old:
            kept = ("id", "acknowledged_at", "acknowledged_by", "shelved_until", "told_at")
            incident = replace(incident, **{name: getattr(old, name) for name in kept})
        if incident.is_active and (incident.rule, incident.subject) not in judging.watched_in(eras[-1], now):
            incident.end(now)
            incident.lost_its_rule = True
        if incident.lost_its_rule:
            incident.told_at, incident.still_holds = None, False
        if incident.still_holds and not incident.told_at and incident.rule in _SILENCE_RULES:
            watched_since = plants.watched_since(connection, stored)
            incident.still_holds = incident.is_active and _is_awaited(
                connection, plant, silent=incident, watched_since=watched_since, now=now
            )
        _store(connection, plant, old, new=incident, now=now, settling=settling, news=news)
    for incident in later:
        if incident.is_active and incident.told_at:
            news.append(("cleared", incident))
        incident.withdrawn = True
        incident.end(incident.cleared_at or now)
        incidents.save(connection, incident)
        _log(
            connection,
            incident,
            at=now,
            change="withdrawn",
            comment=phrase("later readings, a correction or an undo show that it did not happen so"),
        )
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
    plants.note_alerts_judged(connection, stored.id, now)


def _open_to_judgement(connection: Connection, eras: Sequence[Era], since: float, now: float) -> list[Incident]:
    """The stored incidents since then. One that no rule can judge, its digester gone, say, is not disproved by that."""
    found = []
    for incident in incidents.unfinished_at(connection, eras[-1].hourly.id, since):
        if incident.rule == doubts.RULE:
            continue  # judged by month, in a job of its own
        key = incident.rule, incident.subject
        moments = (incident.raised_at - 1e-5, incident.cleared_at or now)
        if any(key in judging.watched_in(era_at(eras, at), at) for at in moments):
            found.append(incident)
        elif incident.is_active:
            incident.end(now)
            incident.told_at = None
            incidents.save(connection, incident)
            _log(connection, incident, at=now, change="ended", comment=RULE_GONE)
    return found


def _is_awaited(
    connection: Connection, plant: Plant, silent: Incident, watched_since: Mapping[str, float], now: float
) -> bool:
    """Whether this silence is more than the end of imported history."""
    names = [silent.subject]
    if silent.rule == "gateway_silent":
        names = [name for each in silence.gateways(plant) if each.name == silent.subject for name in each.witnesses]
    stale_s = silence.stale_after_s(plant)
    since = min(watched_since[name] for name in names)
    if silent.raised_at >= since:
        return True
    is_overdue = now - since > min(stale_s.get(name, silence.SHORTEST_SILENCE_S) for name in names)
    return is_overdue and bool(plant.site.mqtt or intake.sources(connection, plant.id))


def _order(incident: Incident) -> tuple[float, str, str]:
    return incident.raised_at, incident.rule, incident.subject


def _as_at(incident: Incident, at: float) -> Incident:
    chronic_at = incident.chronic_at if incident.chronic_at and incident.chronic_at <= at else None
    worsened_at = [each for each in incident.worsened_at if each <= at]
    peaks = [each for each in incident.peaks if each.at <= at]
    return replace(incident, cleared_at=None, chronic_at=chronic_at, worsened_at=worsened_at, peaks=peaks)


def _take_match(later: list[Incident], incident: Incident) -> Incident | None:
    """The stored incident that this one is a new judgement of: it keeps its number and acknowledgement."""
    overlapping = [
        old
        for old in later
        if (old.rule, old.subject) == (incident.rule, incident.subject)
        and old.raised_at <= (incident.cleared_at or float("inf"))
        and incident.raised_at <= (old.cleared_at or float("inf"))
    ]
    if not overlapping:
        return None
    match = overlapping[-1] if incident.is_active else overlapping[0]
    later.remove(match)
    return match


def _store(
    connection: Connection,
    plant: Plant,
    old: Incident | None,
    new: Incident,
    now: float,
    settling: bool,
    news: News,
) -> None:
    occasion = _occasion(plant, old, new, now)
    if settling and new.rule in _SILENCE_RULES and occasion != "cleared":
        occasion = None  # the broker's queue may still be draining
    if occasion == "worse":
        new.acknowledged_at = new.acknowledged_by = None
    if occasion:
        new.told_at = now
        news.append((occasion, new))
    elif old and old.told_at and new.is_active and not old.is_active:
        new.told_at = new.acknowledged_at = new.acknowledged_by = None  # the last word was that it had ended
    if new != old:
        incidents.save(connection, new)
    if old is None:
        _log(connection, incident=new, at=new.raised_at, change="raised", comment=new.detail)
    elif old.withdrawn:
        _log(connection, incident=new, at=now, change="reinstated", comment=phrase("the readings bear it out again"))
    elif new.is_active and not old.is_active:
        _log(
            connection,
            incident=new,
            at=now,
            change="reopened",
            comment=phrase("later readings show that it had not ended"),
        )
    if new.chronic_at and not (old and old.chronic_at):
        _log(connection, new, new.chronic_at, "chronic")
    for at in new.worsened_at[len(old.worsened_at) if old else 0 :]:
        _log(connection, new, at, "worse")
    if new.cleared_at and (old is None or old.is_active):
        if new.lost_its_rule:
            _log(connection, incident=new, at=new.cleared_at, change="ended", comment=RULE_GONE)
        else:
            _log(connection, new, new.cleared_at, "returned to normal")


def _occasion(plant: Plant, old: Incident | None, new: Incident, now: float) -> Occasion | None:
    if new.shelved_until and new.shelved_until > now:
        return None
    if not new.is_active:
        return "cleared" if old and old.is_active and new.told_at else None
    is_fresh = new.still_holds or now - new.evidence_at <= FRESH_WITHIN_S
    if new.told_at is None:
        return "raised" if is_fresh and not new.acknowledged_at else None
    if old and not old.is_active:
        return "raised" if is_fresh else None
    has_worsened = old and len(new.worsened_at) > len(old.worsened_at)
    if has_worsened and (new.still_holds or now - new.worsened_at[-1] <= FRESH_WITHIN_S):
        return "worse"
    every_s = plant.site.alerts.remind_every
    due = every_s and now - new.told_at >= every_s and new.severity == "critical" and not new.acknowledged_at
    return "reminder" if due else None


def _log(connection: Connection, incident: Incident, at: float, change: str, comment: str = "") -> None:
    if incident.id:
        incidents.log(connection, Change(incident_id=incident.id, at=at, change=change, who=SYSTEM, comment=comment))
