"""Which signals come through one gateway, and when it falls silent. Alerts and figures share this judgement."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from footprint.periods import DAY_S, MINUTE_S, ONE_DAY, Floats, Mask, local_day, midnight
from footprint.plant.model import Plant
from footprint.plant.signals import Signal
from footprint.readings import FILE_END, FILE_GOES_ON, Series, sent_on_change

SHORTEST_SILENCE_S = 10 * MINUTE_S
QUIET_S = DAY_S  # how long a gateway that sends only changes may have nothing to say
_QUIET_WITHIN_A_FILE_S = 366 * DAY_S
_ALIKE_WITHIN_TIMES = 2


@dataclass(frozen=True)
class Gateway:
    name: str
    stale_s: float
    witnesses: list[str]  # its most frequent signals, which show that it is alive
    members: list[str]


@dataclass(frozen=True)
class Link:
    """What values sent on change depend on: the signals that come their way, and how long all may be quiet."""

    signals: tuple[str, ...]
    regular: tuple[str, ...]  # those that report whether or not they change
    regular_s: float  # the silence that counts while these are reporting
    stated_s: float | None  # the silence that counts otherwise, if the plant file gives it

    @property
    def quiet_s(self) -> float:
        return self.stated_s or QUIET_S


@lru_cache(maxsize=2048)
def stale_after_s(plant: Plant) -> dict[str, float]:
    """For each signal that is expected to keep reporting."""
    return {
        name: signal.stale_after or max(signal.hold_s + _known_after_s(signal), SHORTEST_SILENCE_S)
        for name, signal in plant.signals.items()
        if signal.stale_after or (signal.every and signal.kind != "amount")
    }


def _known_after_s(signal: Signal) -> float:
    """An interval that bears the time of its start cannot be sent before its end."""
    return (signal.every or 0.0) if signal.kind == "interval" and signal.stamped == "start" else 0.0


def _groups(plant: Plant) -> dict[str, list[str]]:
    """The most frequent signals first."""
    stale = stale_after_s(plant)
    groups = defaultdict(list)
    topics = {name: source.topic for source in plant.site.mqtt for name in source.tags.values()}
    for name in sorted(plant.signals, key=lambda name: stale.get(name, np.inf)):
        groups[plant.signals[name].gateway or topics.get(name, "")].append(name)
    return groups


def _stated_s(plant: Plant, names: list[str]) -> float | None:
    signals = [plant.signals[name] for name in names]
    return min((each.stale_after for each in signals if each.on_change and each.stale_after), default=None)


def _gateway(plant: Plant, group: str, names: list[str]) -> Gateway | None:
    stale = stale_after_s(plant)
    changing = [name for name in names if name in stale and plant.signals[name].on_change]
    regular = [name for name in names if name in stale and name not in changing]
    if any(plant.signals[name].on_change for name in names):
        if not regular or stale[regular[0]] > QUIET_S:
            if len(changing) > 1:
                return Gateway(
                    name=group,
                    stale_s=_stated_s(plant, names) or QUIET_S,
                    witnesses=changing,
                    members=changing + regular,
                )
        elif changing:
            alike = [name for name in regular if stale[name] <= _ALIKE_WITHIN_TIMES * stale[regular[0]]]
            return Gateway(
                name=group, stale_s=stale[regular[0]], witnesses=alike + changing, members=regular + changing
            )
    # One fast signal among slow ones cannot tell its own silence from the gateway's.
    while len(regular) > 1 and stale[regular[1]] > _ALIKE_WITHIN_TIMES * stale[regular[0]]:
        regular = regular[1:]
    if len(regular) < 2:
        return None
    alike = [name for name in regular if stale[name] <= _ALIKE_WITHIN_TIMES * stale[regular[0]]]
    return Gateway(name=group, stale_s=stale[regular[0]], witnesses=alike, members=regular)


@lru_cache(maxsize=2048)
def gateways(plant: Plant) -> list[Gateway]:
    return [found for group, names in _groups(plant).items() if (found := _gateway(plant, group, names))]


@lru_cache(maxsize=2048)
def links(plant: Plant) -> dict[str, Link]:
    """For every signal."""
    stale = stale_after_s(plant)
    found: dict[str, Link] = {}
    for group, names in _groups(plant).items():
        gateway = _gateway(plant, group, names)
        regular = [name for name in (gateway.witnesses if gateway else names) if not plant.signals[name].on_change]
        regular = [name for name in regular if stale.get(name, np.inf) <= QUIET_S]  # not the laboratory's
        stated_s = _stated_s(plant, names)
        declared = any(plant.signals[name].on_change for name in names)
        regular_s = stale[regular[0]] if regular and (gateway or declared) else stated_s or QUIET_S
        found |= dict.fromkeys(names, Link(tuple(names), tuple(regular), regular_s, stated_s))
    return found


def shows_life(signal: Signal, series: Series, is_witness: bool) -> Mask:
    """Which readings show that the gateway lives. A bad one does; the notice of its death does not."""
    return ~series.stale if is_witness else ~series.stale & sent_on_change(signal, series)


def silences(plant: Plant, link: Link, readings: Mapping[str, Series]) -> Floats:
    """The moments, in order, at which the gateway's silence ends the values that stood on change."""
    heard = {
        name: one[shows_life(plant.signals[name], one, name in link.regular)]
        for name, one in readings.items()
        if name in link.signals
    }
    if not any(map(len, heard.values())):
        return np.zeros(0)
    at = np.concatenate([one.at for one in heard.values()])
    flags = np.concatenate([one.flags for one in heard.values()])
    order = np.lexsort((flags & FILE_END, flags & FILE_GOES_ON, at))
    at, flags = at[order], flags[order]
    regular = np.sort(np.concatenate([[-np.inf], *(heard[name].at for name in link.regular if name in heard)]))
    paced = at - regular[np.searchsorted(regular, at, "right") - 1] <= link.regular_s
    within_file_s = link.stated_s or _QUIET_WITHIN_A_FILE_S
    allowed_s = np.where(paced, link.regular_s, np.where(flags & FILE_GOES_ON, within_file_s, link.quiet_s))
    following = np.append(at[1:], np.inf)
    silent, ends = following - at > allowed_s, at + allowed_s
    for index in np.flatnonzero(silent & ~paced & (flags & FILE_END > 0)):
        ends[index] = min(midnight(local_day(at[index], plant.zone) + ONE_DAY, plant.zone), following[index])
    return np.asarray(ends[silent])
