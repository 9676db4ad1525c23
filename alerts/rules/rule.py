"""What a rule's module declares, as `RULE`, for `alerts.rules.registry` to list."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from alerts.machine import Watch
from footprint.buckets import Buckets
from footprint.plant.fields import Input
from footprint.plant.model import Plant, Process
from footprint.readings import Series


@dataclass(frozen=True, kw_only=True)
class HourlyRule:
    """Judged at the end of each hour, on hourly buckets that reach back 33 days or more."""

    name: str
    inputs: Callable[[Process], Iterable[Input | None]]  # all that it reads; only their buckets are loaded
    watches: Callable[[Plant, Process, Buckets], Iterable[Watch]]  # one for each subject, even with empty buckets
    blames: Callable[[Process, str], Iterable[Input | None]]  # the inputs that a page marks, given the subject


@dataclass(frozen=True, kw_only=True)
class Readings:
    """What a rule on single readings is handed."""

    by_signal: Mapping[str, Series]  # screened
    read_from: Mapping[str, float]  # where each signal's readings begin: before it, nothing is known either way
    watched_since: Mapping[str, float]
    after: float  # the start of the time to be judged
    # A rule may leave out a watch that has no bad verdict up to `until`, unless it has an incident to clear.
    until: float = math.inf
    has_incident: Callable[[str, str], bool] = lambda name, subject: True


@dataclass(frozen=True, kw_only=True)
class ReadingRule:
    """Judged at every job, on single readings. Rules that must be judged together share one declaration."""

    names: tuple[str, ...]
    look_back_s: Callable[[Plant], Mapping[str, float]]  # the signals that it reads, and how far back
    watched: Callable[[Plant], Iterable[tuple[str, str]]]  # each name and subject that the plant has
    watches: Callable[[Plant, Readings], Iterable[Watch]]
    blames: Callable[[Plant, str, str], list[str]]  # the signals that a page marks, given the name and subject
    # If less will do for a signal whose readings hold without a break. Every judging first tries that.
    unbroken_look_back_s: Callable[[Plant], Mapping[str, float]] | None = None
