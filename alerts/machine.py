"""The alarm state machine: verdicts at measurement times in, incidents out. It has no clock and no database."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from footprint.periods import DAY_S, Floats, Integers, Mask
from storage.incidents import Incident, Peak

GOOD, BETWEEN, BAD, UNKNOWN = range(4)
WORSE_AT_MOST_EVERY_S = 7 * DAY_S
_MOST_PEAKS = 48
_Item = TypeVar("_Item")


@dataclass(frozen=True)
class Chronic:
    after_s: float
    clear_after_s: float
    worse: Mask  # for each sample: markedly worse than usual


@dataclass(frozen=True)
class Watch:
    """One rule's verdicts on one subject. They reach back far enough for its delays to run."""

    rule: str
    subject: str
    severity: str
    title: str
    advice: str
    at: Floats
    verdict: Integers
    describe: Callable[[int], str]  # value, limit and window at a sample
    evidence_at: Floats  # of the newest reading behind each sample
    raise_after_s: float = 0.0
    clear_after_s: float = 0.0
    chronic: Chronic | None = None
    described_once: bool = False  # later samples add nothing to what raised it
    badness: Floats | None = None  # for each sample; the higher, the worse


def verdicts(known: Mask, bad: Mask, good: Mask) -> Integers:
    """One verdict for each place in the masks: unknown before bad, bad before good, and else between."""
    return np.where(~known, UNKNOWN, np.where(bad, BAD, np.where(good, GOOD, BETWEEN)))


def lasted_s(at: Floats, holds: Mask) -> Floats:
    """For each sample, how long the condition has held without a break; negative where it does not hold."""
    begins = holds & ~np.append(False, holds[:-1])
    return np.where(holds, at - np.maximum.accumulate(np.where(begins, at, -np.inf)), -1.0)


def holds_at(watch: Watch, when: float) -> bool:
    """Whether the latest verdict by then is known, and not good."""
    index = int(np.searchsorted(watch.at, when, "right")) - 1
    return index >= 0 and watch.verdict[index] in (BAD, BETWEEN)


def follow(watch: Watch, plant_id: str, standing: Incident | None, since: float, until: float) -> list[Incident]:
    """Carry the state over the samples after `since`, up to `until`. Returns the incidents newly raised.

    Only good verdicts clear an incident, so silence never does.
    """
    at = watch.at
    index, end = int(np.searchsorted(at, since, "right")), int(np.searchsorted(at, until, "right"))
    if index == end or (standing is None and not (watch.verdict[index:end] == BAD).any()):
        return []
    if standing:
        _take_wording(watch, standing)
    raises = np.flatnonzero(lasted_s(at, watch.verdict == BAD)[:end] >= watch.raise_after_s)
    good_s = lasted_s(at, watch.verdict == GOOD)
    raised = []
    while index < end:
        if standing is None:
            if (position := np.searchsorted(raises, index)) == len(raises):
                break
            index = int(raises[position])
            standing = Incident(
                plant_id=plant_id,
                rule=watch.rule,
                subject=watch.subject,
                severity=watch.severity,
                title=watch.title,
                detail="",
                advice=watch.advice,
                raised_at=float(at[index]),
                evidence_at=0.0,
            )
            raised.append(standing)
            delay_from = int(np.searchsorted(at, at[index] - watch.raise_after_s, "right")) - 1
            _note_peaks(watch, standing, max(delay_from, 0), index)
        index = _run_on(watch, incident=standing, good_s=good_s, start=index, end=end)
        standing = None
    return raised


def _take_wording(watch: Watch, incident: Incident) -> None:
    """One that was stored as plain text and is still described afresh must not be shown in two languages."""
    if watch.described_once:
        return
    if incident.title == watch.title:
        incident.title = watch.title
    if incident.advice == watch.advice:
        incident.advice = watch.advice


def _run_on(watch: Watch, incident: Incident, good_s: Floats, start: int, end: int) -> int:
    """Follow an active incident until it clears or the samples end; returns the next sample."""
    at, chronic = watch.at[start:end], watch.chronic
    bad = watch.verdict[start:end] == BAD
    needed_s = np.full(len(at), watch.clear_after_s)
    chronic_at = incident.chronic_at
    if chronic:
        if chronic_at is None and (old := bad & (at >= incident.raised_at + chronic.after_s)).any():
            chronic_at = float(at[old.argmax()])
        needed_s[at >= (chronic_at or np.inf)] = chronic.clear_after_s
    clears = good_s[start:end] >= needed_s
    stop = int(clears.argmax()) if clears.any() else len(at)
    if stop < len(at):
        incident.cleared_at = float(at[stop])
    if chronic and chronic_at and chronic_at <= (incident.cleared_at or np.inf):
        incident.chronic_at = chronic_at
        for when in at[:stop][(chronic.worse[start : start + stop] & bad[:stop]) & (at[:stop] > chronic_at)].tolist():
            if not incident.worsened_at or when - incident.worsened_at[-1] >= WORSE_AT_MOST_EVERY_S:
                incident.worsened_at.append(when)
    borne_out = np.flatnonzero(bad[:stop])
    if len(borne_out) and not (watch.described_once and incident.detail):
        last = start + int(borne_out[-1])
        incident.detail, incident.evidence_at = watch.describe(last), float(watch.evidence_at[last])
    _note_peaks(watch, incident, start, start + stop)
    if incident.cleared_at is not None:
        incident.end(incident.cleared_at)
    return start + stop + 1


def _note_peaks(watch: Watch, incident: Incident, start: int, end: int) -> None:
    if watch.badness is None:
        return
    badness = watch.badness[start:end]
    badness = np.where((watch.verdict[start:end] == BAD) & np.isfinite(badness), badness, -np.inf)
    worst_before = np.maximum.accumulate(np.append(incident.peaks[-1].badness if incident.peaks else -np.inf, badness))
    found = _thinned((start + np.flatnonzero(badness > worst_before[:-1])).tolist())
    peaks = [Peak(float(watch.at[index]), float(watch.badness[index]), watch.describe(index)) for index in found]
    incident.peaks = _thinned([*incident.peaks, *peaks])


def _thinned(items: list[_Item]) -> list[_Item]:
    """The latest stay, and ever fewer of the earlier ones."""
    while len(items) > _MOST_PEAKS:
        items = items[: -_MOST_PEAKS // 2 : 2] + items[-_MOST_PEAKS // 2 :]
    return items
