"""The rules that were in force at each time, fitted to the signals as they are named and understood today."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from itertools import pairwise

from footprint.plant.fields import Input
from footprint.plant.model import Plant


@dataclass(frozen=True, eq=False)
class Era:
    """The time after `since` for which one version of the plant file was in force."""

    since: float
    written: Plant  # that version, which sets the limits on single signals and on their silence
    hourly: Plant  # today's plant, whose hours are the ones stored, with that version's [alerts] and permit
    renamed: Mapping[str, str] = field(default_factory=dict)  # from that version's names to today's

    @staticmethod
    def always(plant: Plant) -> "Era":
        """An era with no beginning, in which this plant file holds throughout."""
        return Era(-math.inf, plant, plant)

    def subject_today(self, rule: str, subject: str) -> str:
        """Of the rules whose subject begins with a signal's name."""
        name = subject.rsplit(" ", 2)[0] if rule == "limit" else subject
        if rule in ("limit", "sensor_silent") and name in self.renamed:
            return self.renamed[name] + subject[len(name) :]
        return subject


@lru_cache(maxsize=2048)
def eras_of(today: Plant, versions: tuple[tuple[float, Plant], ...]) -> list[Era]:
    """Oldest first. The first version also judges the history from before it."""
    if not versions:
        return [Era.always(today)]
    eras = []
    for index, (since, written) in enumerate(versions):
        renamed = _renamed([*(plant for _, plant in versions[index:]), today])
        hourly = today if written.text == today.text else _with_limits_of(written, today, renamed)
        eras.append(Era(since if index else -math.inf, written, hourly, renamed))
    return eras


def era_at(eras: Sequence[Era], at: float) -> Era:
    """The one that judges the moments just after this one."""
    return next(era for era in reversed(eras) if era.since <= at)


def _renamed(versions: list[Plant]) -> dict[str, str]:
    """What the first version's signals are called in the last, where that differs."""
    names = {name: name for name in versions[0].signals}
    for before, after in pairwise(versions):
        steps = {name: signal.was for name, signal in before.signals.items() if signal.was in after.signals}
        steps |= {signal.was: name for name, signal in after.signals.items() if signal.was}
        names = {first: name if name in after.signals else steps.get(name) or name for first, name in names.items()}
    return {first: name for first, name in names.items() if name != first}


def _with_limits_of(written: Plant, today: Plant, renamed: Mapping[str, str]) -> Plant:
    def permit_on(day: date) -> Input | None:
        permit = written.process_on(day).discharge.cod_permit
        if permit is None or permit.signal is None:
            return permit
        name = renamed.get(permit.signal, permit.signal)
        return replace(permit, signal=name) if name in today.signals else None

    processes = []
    for day in sorted({day for day, _ in (*written.processes, *today.processes)}):
        process = today.process_on(day)
        discharge = process.discharge.model_copy(update={"cod_permit": permit_on(day)})
        processes.append((day, process.model_copy(update={"discharge": discharge})))
    alerts = written.site.alerts.model_copy(update={"limit": []})
    return replace(today, site=today.site.model_copy(update={"alerts": alerts}), processes=tuple(processes))
