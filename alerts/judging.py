"""Running every rule over a stretch of measurement time, from the state that stood at its start."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache

from alerts.eras import Era, era_at
from alerts.machine import Watch, follow, holds_at
from alerts.rules.hours import SAMPLE_LIFE_H
from alerts.rules.overload import USUAL_OVER_H
from alerts.rules.registry import HOURLY_RULES, READING_RULES
from alerts.rules.rule import Readings
from footprint.buckets import Buckets
from footprint.holding import holds_throughout
from footprint.periods import DAY_S, HOUR_S, Span, grid_of, local_day, midnight
from footprint.plant.model import Plant
from footprint.readings import Series
from storage.incidents import Incident

_SLICE_S = 31 * DAY_S


@dataclass(frozen=True)
class Evidence:
    """Where the rules get their data."""

    buckets: Callable[[Span, list[str]], Buckets]
    readings: Callable[[Mapping[str, tuple[float, float]]], Mapping[str, Series]]  # screened
    watched_since: Mapping[str, float]


@lru_cache(maxsize=2048)
def hourly_signals(plant: Plant) -> list[str]:
    """The signals that any hourly rule reads, under any of the plant's dated processes."""
    inputs = [source for _, process in plant.processes for rule in HOURLY_RULES for source in rule.inputs(process)]
    return sorted({source.signal for source in inputs if source and source.signal})


def hourly_look_back_s(plant: Plant) -> float:
    """How much of the past the hourly rules need in order to judge the present hour."""
    rule = plant.site.alerts.overload
    delay_s = max(rule.raise_after + USUAL_OVER_H * HOUR_S, rule.clear_after, rule.chronic_clear_after)
    return max(delay_s, 33 * DAY_S) + rule.window + 2 * SAMPLE_LIFE_H * HOUR_S


def judge(plant: Plant, evidence: Evidence, standing: Sequence[Incident], since: float, until: float) -> list[Incident]:
    """The standing incidents, carried on in place, and those raised after `since`."""
    return judge_eras([Era.always(plant)], evidence_for=lambda _: evidence, standing=standing, since=since, until=until)


def judge_eras(
    eras: Sequence[Era],
    evidence_for: Callable[[Era], Evidence],
    standing: Sequence[Incident],
    since: float,
    until: float,
) -> list[Incident]:
    """As `judge`, with each moment judged by the rules of its era. An incident ends where its rule does."""
    incidents = list(standing)
    active = {(incident.rule, incident.subject): incident for incident in standing}
    for era, first, last in _slices(eras, since, until):
        plant, evidence = era.hourly, evidence_for(era)
        for key, incident in active.items():
            if incident.is_active and key not in watched_in(era, first):
                incident.end(first)
                incident.lost_its_rule = True
        for watch in [
            *_hourly_watches(plant, evidence, first, last),
            *_reading_watches(era, evidence, first, last, raised=set(active)),
        ]:
            if watch.rule not in plant.site.alerts.off:
                watch = replace(watch, subject=era.subject_today(watch.rule, watch.subject))
                known = active.get((watch.rule, watch.subject))
                raised = follow(
                    watch, plant.id, standing=known if known and known.is_active else None, since=first, until=last
                )
                incidents += raised
                if raised:
                    active[watch.rule, watch.subject] = known = raised[-1]
                if known and known.is_active and last == until:
                    known.still_holds = holds_at(watch, until)
    return incidents


def watched(plant: Plant, now: float) -> set[tuple[str, str]]:
    """Each rule and subject that the plant file has today."""
    return watched_in(Era.always(plant), now)


def watched_in(era: Era, at: float) -> set[tuple[str, str]]:
    """Each rule and subject of this era that can be judged on the day of this time."""
    return _watched_on(era, local_day(at, era.hourly.zone))


@lru_cache(maxsize=2048)
def _watched_on(era: Era, day: date) -> set[tuple[str, str]]:
    plant, written = era.hourly, era.written
    nothing = Buckets(grid_of(Span(day, day), plant.zone), {})
    process = plant.process_on(day)
    keys = {(watch.rule, watch.subject) for rule in HOURLY_RULES for watch in rule.watches(plant, process, nothing)}
    keys |= {key for rule in READING_RULES for key in rule.watched(written)}
    return {(rule, era.subject_today(rule, subject)) for rule, subject in keys if rule not in plant.site.alerts.off}


def _slices(eras: Sequence[Era], since: float, until: float) -> Iterator[tuple[Era, float, float]]:
    """Short enough to bound the memory, and each under one version of the plant's settings."""
    while since < until:
        era = era_at(eras, since)
        changes = [midnight(day, era.hourly.zone) for day, _ in era.hourly.processes[1:]]
        changes += [each.since for each in eras]
        last = min(since + _SLICE_S, until, *(at for at in changes if at > since))
        yield era, since, last
        since = last


def _hourly_watches(plant: Plant, evidence: Evidence, first: float, last: float) -> Iterator[Watch]:
    day = local_day(first, plant.zone)
    edges = grid_of(Span(day, day), plant.zone).edges
    if edges[edges > first][0] <= last and (signals := hourly_signals(plant)):
        span = Span(local_day(first - hourly_look_back_s(plant), plant.zone), local_day(last, plant.zone))
        buckets = evidence.buckets(span, signals)
        if buckets.by_signal:
            for rule in HOURLY_RULES:
                yield from rule.watches(plant, plant.process_on(day), buckets)


def _reading_watches(
    era: Era, evidence: Evidence, first: float, last: float, raised: set[tuple[str, str]]
) -> Iterator[Watch]:
    plant = era.written
    if _reading_look_back_s(plant, is_unbroken=False):
        screened, read_from = _read(plant, evidence, first, last)
        readings = Readings(
            by_signal=screened,
            read_from=read_from,
            watched_since=evidence.watched_since,
            after=first,
            until=last,
            has_incident=lambda rule, subject: (rule, era.subject_today(rule, subject)) in raised,
        )
        for rule in READING_RULES:
            yield from rule.watches(plant, readings)


def _read(plant: Plant, evidence: Evidence, first: float, last: float) -> tuple[dict[str, Series], dict[str, float]]:
    """The readings that the rules need, and where each signal's begin."""
    until = last + 1e-3
    read_from = {name: first - back_s for name, back_s in _reading_look_back_s(plant, is_unbroken=True).items()}
    screened = dict(evidence.readings({name: (start, until) for name, start in read_from.items()}))
    further = {
        name: first - back_s
        for name, back_s in _reading_look_back_s(plant, is_unbroken=False).items()
        if first - back_s < read_from[name]
        and not holds_throughout(plant.signals[name], screened[name], first=read_from[name], last=last)
    }
    if further:
        screened.update(evidence.readings({name: (start, until) for name, start in further.items()}))
    return screened, read_from | further


@lru_cache(maxsize=4096)
def _reading_look_back_s(plant: Plant, is_unbroken: bool) -> dict[str, float]:
    """For each signal, the furthest that any rule looks back."""
    furthest_s: dict[str, float] = {}
    for rule in READING_RULES:
        look_back_s = rule.unbroken_look_back_s if is_unbroken and rule.unbroken_look_back_s else rule.look_back_s
        for name, back_s in look_back_s(plant).items():
            furthest_s[name] = max(furthest_s.get(name, 0), back_s)
    return furthest_s
