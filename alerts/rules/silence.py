"""Rules on silence. A sensor is blamed only while its gateway is heard from, so an outage is one incident."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from alerts.machine import BAD, GOOD, Watch
from footprint.periods import MINUTE_S, Floats, duration_text, local_text
from footprint.plant.model import Plant
from footprint.readings import Series

SHORTEST_SILENCE_S = 10 * MINUTE_S
_ALIKE_WITHIN_TIMES = 2


@dataclass(frozen=True)
class Gateway:
    name: str
    stale_s: float
    witnesses: list[str]  # its most frequent signals, which show that it is alive
    members: list[str]


@lru_cache(maxsize=2048)
def stale_after_s(plant: Plant) -> dict[str, float]:
    """For each signal that is expected to keep reporting."""
    return {
        name: signal.stale_after or max(signal.hold_s, SHORTEST_SILENCE_S)
        for name, signal in plant.signals.items()
        if signal.stale_after or (signal.every and signal.kind != "amount")
    }


@lru_cache(maxsize=2048)
def gateways(plant: Plant) -> list[Gateway]:
    stale, groups = stale_after_s(plant), defaultdict(list)
    topics = {name: source.topic for source in plant.site.mqtt for name in source.tags.values()}
    for name in sorted(stale, key=stale.__getitem__):
        groups[plant.signals[name].gateway or topics.get(name, "")].append(name)
    found = []
    for group, members in groups.items():
        # One fast signal among slow ones cannot tell its own silence from the gateway's.
        while len(members) > 1 and stale[members[1]] > _ALIKE_WITHIN_TIMES * stale[members[0]]:
            members = members[1:]
        if len(members) > 1:
            witnesses = [name for name in members if stale[name] <= _ALIKE_WITHIN_TIMES * stale[members[0]]]
            found.append(Gateway(group, stale[members[0]], witnesses, members))
    return found


def look_back_s(plant: Plant) -> dict[str, float]:
    slack_s = {name: gateway.stale_s for gateway in gateways(plant) for name in gateway.members}
    return {name: stale_s + slack_s.get(name, 0) + 1 for name, stale_s in stale_after_s(plant).items()}


def watches(
    plant: Plant,
    readings: Mapping[str, Series],
    read_from: Mapping[str, float],
    watched_since: Mapping[str, float],
    after: float,
) -> Iterator[Watch]:
    """`read_from` is where each signal's readings begin: before it, nothing is known either way."""
    proofs: dict[str, Floats] = {}
    for gateway in gateways(plant) if "gateway_silent" not in plant.site.alerts.off else []:
        heard = np.unique(np.concatenate([readings[name].at for name in gateway.witnesses]))
        first = max(read_from[name] for name in gateway.witnesses)
        known_since = min(watched_since[name] for name in gateway.witnesses)
        yield _watch(plant, gateway, heard, _begun(heard, first, known_since), gateway.stale_s, after)
        # Just after a return its signals are still coming in one by one, which proves nothing against any.
        returns = heard[np.diff(heard, prepend=first) > gateway.stale_s]
        since_return_s = heard - np.append(-np.inf, returns)[np.searchsorted(returns, heard, "right")]
        proofs |= dict.fromkeys(gateway.members, heard[since_return_s >= gateway.stale_s])
    for name, stale_s in stale_after_s(plant).items():
        good = readings[name].usable().at
        begun = _begun(good, read_from[name], watched_since[name])
        yield _watch(plant, name, good, begun, stale_s, after, proofs.get(name), readings[name].at)


def _begun(heard: Floats, read_from: float, watched_since: float) -> Floats:
    """When each silence may begin. A signal that has never reported is silent from when it was first watched."""
    start = max(read_from, watched_since)
    return heard if len(heard) and heard[0] <= start else np.append(start, heard)


def _watch(
    plant: Plant,
    subject: Gateway | str,
    heard: Floats,
    begun: Floats,
    stale_s: float,
    after: float,
    proofs: Floats | None = None,
    any_reading: Floats | None = None,
) -> Watch:
    ends = np.append(begun[1:], np.inf)
    gaps = np.flatnonzero(ends - begun > stale_s)
    due = begun[gaps] + stale_s
    if proofs is not None:
        due = np.append(proofs, np.inf)[np.searchsorted(proofs, due)]
    due = np.maximum(due, after + 1e-4)  # for a rule that is newer than the silence
    silent = due < ends[gaps]
    at = np.concatenate([heard, due[silent]])
    order = np.argsort(at, kind="stable")
    verdict = np.repeat([GOOD, BAD], [len(heard), silent.sum()])[order]
    at, since = at[order], np.concatenate([heard, begun[gaps][silent]])[order]

    def describe(index: int) -> str:
        last = f"since {local_text(since[index], plant.zone)}" if since[index] in heard else "for longer than that"
        limit = f"Readings are due within {duration_text(stale_s)}"
        if isinstance(subject, Gateway):
            return f"{limit}; none of its {len(subject.members)} signals has reported {last}."
        faulty = any_reading is not None and ((any_reading > since[index]) & (any_reading <= at[index])).any()
        return f"{limit}; there have been {'only bad ones' if faulty else 'none'} {last}."

    if isinstance(subject, Gateway):
        title = f"Gateway {subject.name} is silent" if subject.name else "No readings are arriving"
        advice = "Check the gateway's power and network, then the broker and the collector with `outfall status`."
        return Watch(
            "gateway_silent",
            subject.name,
            "critical",
            title,
            advice,
            at,
            verdict,
            describe,
            at,
            described_once=True,
        )
    advice = "Check the sensor, its wiring and its tag. Until it is back, its figures are estimated."
    title = f"{plant.label(subject)} is silent or faulty"
    return Watch("sensor_silent", subject, "warning", title, advice, at, verdict, describe, at, described_once=True)
