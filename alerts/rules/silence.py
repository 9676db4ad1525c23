"""Rules on silence. A sensor is blamed only while its gateway is heard from, so an outage is one incident."""

from collections.abc import Callable, Iterator, Mapping
from functools import reduce

import numpy as np

from alerts.machine import BAD, GOOD, Watch
from alerts.rules.rule import ReadingRule
from footprint.gateways import SHORTEST_SILENCE_S as SHORTEST_SILENCE_S
from footprint.gateways import Gateway as Gateway
from footprint.gateways import gateways as gateways
from footprint.gateways import links, shows_life
from footprint.gateways import stale_after_s as stale_after_s
from footprint.holding import first_after
from footprint.periods import Floats, duration_text, local_text
from footprint.plant.model import Plant
from footprint.readings import Series, sent_on_change
from footprint.wording import joined, phrase


def _heard_through(plant: Plant, gateway: Gateway) -> list[str]:
    """Its witnesses, and its other signals that may be sent on change."""
    by_default = any(source.format == "sparkplug" for source in plant.site.mqtt)
    return [
        name
        for name in links(plant)[gateway.members[0]].signals
        if name in gateway.witnesses or by_default or plant.signals[name].on_change
    ]


def look_back_s(plant: Plant) -> dict[str, float]:
    """For each watched signal, how much of its past is needed to tell whether it is silent."""
    slack_s = {name: gateway.stale_s for gateway in gateways(plant) for name in gateway.members}
    needed = {name: stale_s + slack_s.get(name, 0) + 1 for name, stale_s in stale_after_s(plant).items()}
    for gateway in gateways(plant):
        for name in _heard_through(plant, gateway):
            needed[name] = max(needed.get(name, 0), 2 * gateway.stale_s + 1)
    return needed


def watches(
    plant: Plant,
    readings: Mapping[str, Series],
    read_from: Mapping[str, float],
    watched_since: Mapping[str, float],
    after: float,
    until: float = np.inf,
    has_incident: Callable[[str, str], bool] = lambda name, subject: True,
) -> Iterator[Watch]:
    """`read_from` is where each signal's readings begin: before it, nothing is known either way."""
    proofs: dict[str, Floats] = {}
    for gateway in gateways(plant) if "gateway_silent" not in plant.site.alerts.off else []:
        signs = [
            readings[name].at[shows_life(plant.signals[name], readings[name], name in gateway.witnesses)]
            for name in _heard_through(plant, gateway)
        ]
        heard = np.unique(np.concatenate(signs))
        deaths = _deaths([readings[name] for name in gateway.witnesses])
        first = max(read_from[name] for name in gateway.witnesses)
        known_since = min(watched_since[name] for name in gateway.witnesses)
        begun = _begun(heard, first, known_since)
        due = np.minimum(begun + gateway.stale_s, first_after(deaths, begun))
        yield _watch(plant, subject=gateway, heard=heard, begun=begun, due=due, stale_s=gateway.stale_s, after=after)
        # Just after a return its signals are still coming in one by one, which proves nothing against any.
        previous = np.append(first, heard)[:-1]
        returns = heard[(heard - previous > gateway.stale_s) | (first_after(deaths, previous) <= heard)]
        since_return_s = heard - np.append(-np.inf, returns)[np.searchsorted(returns, heard, "right")]
        # A gateway that sends only changes may be quiet for a day, but its signals are back long before that.
        settling_s = min(gateway.stale_s, max(stale_after_s(plant)[name] for name in gateway.witnesses))
        proofs |= dict.fromkeys(gateway.members, heard[since_return_s >= settling_s])
    for name, stale_s in stale_after_s(plant).items():
        one = readings[name]
        good = (one.held.usable if one.held else one.usable()).at
        begun = _begun(good, read_from[name], watched_since[name])
        due = begun + stale_s
        if one.held and len(good):
            # It is not overdue while its value stands. After a bad reading it has the usual time to recover.
            spoiled = np.isin(one.held.end, one.at[~one.counts])
            lasts = np.where(spoiled, one.held.end + stale_s, one.held.end)
            changing = sent_on_change(plant.signals[name], one.held.usable)
            due[-len(good) :] = np.where(changing, np.maximum(good + stale_s, lasts), good + stale_s)
        if one.stale.any():
            due = np.minimum(due, first_after(one.at[one.stale], begun))
        is_never_overdue = due[-1] > until and (due[:-1] >= begun[1:]).all()
        if is_never_overdue and not has_incident("sensor_silent", name):
            continue  # as with nearly every sensor at every job
        yield _watch(
            plant,
            subject=name,
            heard=good,
            begun=begun,
            due=due,
            stale_s=stale_s,
            after=after,
            proofs=proofs.get(name),
            any_reading=one.at,
        )


def _deaths(witnesses: list[Series]) -> Floats:
    """The times at which all of them were reported dead."""
    if not witnesses[0].stale.any():
        return np.zeros(0)
    return reduce(np.intersect1d, [one.at[one.stale] for one in witnesses])


def _begun(heard: Floats, read_from: float, watched_since: float) -> Floats:
    """When each silence may begin. A signal that has never reported is silent from when it was first watched."""
    start = max(read_from, watched_since)
    return heard if len(heard) and heard[0] <= start else np.append(start, heard)


def _watch(
    plant: Plant,
    subject: Gateway | str,
    heard: Floats,
    begun: Floats,
    due: Floats,
    stale_s: float,
    after: float,
    proofs: Floats | None = None,
    any_reading: Floats | None = None,
) -> Watch:
    ends = np.append(begun[1:], np.inf)
    gaps = np.flatnonzero(due < ends)
    due = due[gaps]
    if proofs is not None:
        due = np.append(proofs, np.inf)[np.searchsorted(proofs, due)]
    due = np.maximum(due, after + 1e-4)  # for a rule that is newer than the silence
    silent = due < ends[gaps]
    at = np.concatenate([heard, due[silent]])
    order = np.argsort(at, kind="stable")
    verdict = np.repeat([GOOD, BAD], [len(heard), silent.sum()])[order]
    at, since = at[order], np.concatenate([heard, begun[gaps][silent]])[order]

    def describe(index: int) -> str:
        if at[index] < since[index] + stale_s:
            expected = phrase("It was reported dead or without a value")
        else:
            expected = phrase("Readings are due within {duration}", duration=duration_text(stale_s))
        last = local_text(since[index], plant.zone) if since[index] in heard else None
        if isinstance(subject, Gateway):
            return joined([expected, _gateway_silence(len(subject.members), last)], "; ")
        faulty = any_reading is not None and ((any_reading > since[index]) & (any_reading <= at[index])).any()
        return joined([expected, _sensor_silence(bool(faulty), last)], "; ")

    if isinstance(subject, Gateway):
        if subject.name:
            title = phrase("Gateway {gateway} is silent", gateway=subject.name)
        else:
            title = phrase("No readings are arriving")
        advice = phrase(
            "Check the gateway's power and network, then the broker and the collector with `outfall status`."
        )
        return Watch(
            rule="gateway_silent",
            subject=subject.name,
            severity="critical",
            title=title,
            advice=advice,
            at=at,
            verdict=verdict,
            describe=describe,
            evidence_at=at,
            described_once=True,
        )
    advice = phrase("Check the sensor, its wiring and its tag. Until it is back, its figures are estimated.")
    title = phrase("{signal} is silent or faulty", signal=plant.label(subject))
    return Watch(
        rule="sensor_silent",
        subject=subject,
        severity="warning",
        title=title,
        advice=advice,
        at=at,
        verdict=verdict,
        describe=describe,
        evidence_at=at,
        described_once=True,
    )


def _gateway_silence(signals: int, since: str | None) -> str:
    if since is None:
        return phrase("none of its {count} signals has reported for longer than that.", count=signals)
    return phrase("none of its {count} signals has reported since {since}.", count=signals, since=since)


def _sensor_silence(has_bad_readings: bool, since: str | None) -> str:
    if has_bad_readings and since:
        return phrase("there have been only bad ones since {since}.", since=since)
    if has_bad_readings:
        return phrase("there have been only bad ones for longer than that.")
    if since:
        return phrase("there have been none since {since}.", since=since)
    return phrase("there have been none for longer than that.")


def _watched(plant: Plant) -> list[tuple[str, str]]:
    sensors = [("sensor_silent", name) for name in stale_after_s(plant)]
    return sensors + [("gateway_silent", gateway.name) for gateway in gateways(plant)]


def _blames(plant: Plant, name: str, subject: str) -> list[str]:
    if name == "sensor_silent":
        return [subject]
    return [signal for gateway in gateways(plant) if gateway.name == subject for signal in gateway.members]


RULE = ReadingRule(
    names=("sensor_silent", "gateway_silent"),
    look_back_s=look_back_s,
    watched=_watched,
    watches=lambda plant, read: watches(
        plant,
        readings=read.by_signal,
        read_from=read.read_from,
        watched_since=read.watched_since,
        after=read.after,
        until=read.until,
        has_incident=read.has_incident,
    ),
    blames=_blames,
)
