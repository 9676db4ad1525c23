"""Rebuilding the hours that some changed readings reach, from no more readings than bear on them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
from sqlalchemy import Connection

from footprint.buckets import bucket
from footprint.gateways import links
from footprint.holding import reaches_from, reaches_to
from footprint.meter_scales import Settled, power_after
from footprint.meters import CONTEXT_READINGS, Finding
from footprint.periods import DAY_S, HOUR_S, Floats, Span, grid_of, local_day, period_of
from footprint.readings import Series, screen
from footprint.wording import Text
from storage import buckets, corrections, reaches, standing
from storage.meter_context import bears_on, findings_for, hull, judged_from
from storage.plants import Stored
from storage.series import Window, series_in

_SELF_CONTAINED = ("bridged", "jitter", "coarse", "swap")  # findings that no reading beyond the context bears on
_STEP_S = 31 * DAY_S


@dataclass
class Changes:
    months: set[date] = field(default_factory=set)
    earliest: float = math.inf


@dataclass
class _Task:
    """A stretch of one signal to rebuild, and how far around it readings are read."""

    name: str
    first: float
    last: float
    margin_s: float
    holds_resets: bool = False  # of a meter: it has grown to the resets that its changes bear on


@dataclass(frozen=True)
class _Patch:
    name: str
    span: Span
    window: Window  # on hours' edges
    hours: Floats


class Rebucketer:
    def __init__(
        self, connection: Connection, stored: Stored, extents: dict[str, Window], now: float, frozen_at: float
    ) -> None:
        self.connection = connection
        self.stored = stored
        self.extents = extents
        self.now = now
        self.plant = stored.plant
        self.zone = stored.plant.zone
        self.frozen_at = frozen_at
        self.corrections = corrections.in_force(connection, stored)
        self.reaches = reaches.of_signals(connection, stored)
        self.changes = Changes()

    def rebuild(self, touched: dict[str, list[Window]]) -> Changes:
        """A month at a time, which bounds the memory."""
        by_month: dict[date, dict[str, Window]] = defaultdict(dict)
        for name, windows in touched.items():
            signal = self.plant.signals[name]
            for first, last in windows:
                if reach := self.reaches.get(name):
                    first = first - reach.around_s
                    last = max(last, min(last + reach.after_s, self.now))
                elif signal.holds:
                    last = max(last, min(reaches_to(signal, last, self.zone), self.now))
                first = max(first, self.frozen_at)
                while first <= last:
                    month = period_of(local_day(first, self.zone), "month")
                    end = month.instants(self.zone)[1]
                    known = by_month[month.first].get(name, (first, first))
                    by_month[month.first][name] = min(known[0], first), max(known[1], min(last, end - 1e-3))
                    first = end
        for _, windows_by_name in sorted(by_month.items()):
            self._rebuild_together([self._task(name, *window) for name, window in windows_by_name.items()])
        return self.changes

    def rebuild_on_change(self, touched: dict[str, list[Window]], changing: set[str]) -> Changes:
        """A reading of any signal of their gateway bears on these, up to their next value however far off it is."""
        for link in dict.fromkeys(links(self.plant)[name] for name in sorted(changing)):
            names = [name for name in link.signals if name in changing and self.plant.signals[name].holds]
            if not names:
                continue
            # Whether a file's last value ends with its day depends on what follows it.
            back_s = link.quiet_s if any(self.plant.signals[name].on_change for name in names) else 0
            on_s = link.quiet_s + 2 * link.regular_s + max(standing.context_s(self.plant, name) for name in names)
            for reach in (self.reaches[name] for name in names if name in self.reaches):
                back_s, on_s = max(back_s, reach.around_s), max(on_s, reach.after_s)
            heard = [name for name in link.signals if name in changing or name in link.regular]
            done = self.frozen_at
            for first, last in sorted({window for name in heard for window in touched.get(name, [])}):
                start, goal = max(first - back_s, done), max(last, min(last + on_s, self.now))
                while start <= goal:
                    window = self._whole_hours(start, min(start + _STEP_S, goal))
                    if self._rebuild_held(names, window, changing):
                        goal = max(goal, min(window[1] + _STEP_S, self.now))
                    done = start = window[1]
        return self.changes

    def _rebuild_held(self, names: list[str], window: Window, changing: set[str]) -> bool:
        """Whether the window's last hour changed, in which case later ones may too."""
        held = standing.held_in(
            self.connection,
            self.stored,
            windows=dict.fromkeys(names, window),
            changing=changing,
            corrections=self.corrections,
        )
        wider = {name: (window[0] - self.plant.signals[name].flat_context_s, window[1]) for name in names}
        wider |= {
            name: self.reaches[name].context(*self._whole_days(*window)) for name in names if name in self.reaches
        }
        found = series_in(self.connection, self.stored, wider)
        return self._apply(
            [self._covering_patch(name, replace(found[name], held=held[name]), window) for name in names]
        )

    def _task(self, name: str, first: float, last: float) -> _Task:
        signal = self.plant.signals[name]
        if signal.kind == "meter":
            return _Task(name, first, last, 2.2 * CONTEXT_READINGS * (signal.every or 600) + HOUR_S)
        margin_s = signal.hold_s + signal.flat_context_s if signal.holds else 0
        return _Task(name, *self._whole_hours(first, last), margin_s)

    def _whole_hours(self, first: float, last: float) -> Window:
        def edge(at: float, after: int) -> float:
            day = local_day(at, self.zone)
            edges = grid_of(Span(day, day), self.zone).edges
            return float(edges[np.searchsorted(edges, at, "right") - 1 + after])

        return edge(first, 0), edge(last, 1)

    def _whole_days(self, first: float, last: float) -> Window:
        return Span(local_day(first, self.zone), local_day(last - 1e-3, self.zone)).instants(self.zone)

    def _rebuild_together(self, tasks: list[_Task]) -> None:
        patches = []
        while tasks:
            windows = {task.name: self._window(task) for task in tasks}
            found = series_in(self.connection, self.stored, windows)
            meters = {name: window for name, window in windows.items() if self.plant.signals[name].kind == "meter"}
            judged = findings_for(self.connection, self.stored, meters)
            unfinished = []
            for task in tasks:
                if self.plant.signals[task.name].kind == "meter":
                    patch = self._meter_patch(task, found[task.name], judged[task.name])
                else:
                    patch = self._plain_patch(task, found[task.name])
                if patch is None:
                    unfinished.append(task)
                elif patch.window[0] < patch.window[1]:
                    patches.append(patch)
            tasks = unfinished
        self._apply(patches)

    def _window(self, task: _Task) -> Window:
        signal = self.plant.signals[task.name]
        if signal.kind == "meter":
            return task.first - task.margin_s, task.last + task.margin_s
        if reach := self.reaches.get(task.name):
            return reach.context(*self._whole_days(task.first, task.last))
        return task.first - task.margin_s, task.last

    def _patch(
        self, name: str, series: Series, window: Window, settled: Settled | None = None
    ) -> tuple[_Patch, list[Finding]]:
        span = Span(local_day(window[0], self.zone), local_day(max(window[1] - 1e-3, window[0]), self.zone))
        hours, found = bucket(
            self.plant,
            name,
            series,
            grid=grid_of(span, self.zone),
            now=self.now,
            corrections=self.corrections,
            settled=settled,
        )
        return _Patch(name, span, window, hours), found

    def _covering_patch(self, name: str, series: Series, window: Window) -> _Patch:
        """Also stores what was found about the stretches, which is judged by whole days."""
        patch, found = self._patch(name, series, window)
        if name in self.reaches:
            first, last = self._whole_days(*window)
            buckets.replace_findings(self.connection, self.stored, name, first=first, last=last, found=found)
        return patch

    def _plain_patch(self, task: _Task, series: Series) -> _Patch | None:
        if task.name in self.reaches:
            return self._covering_patch(task.name, series, (task.first, task.last))
        signal = self.plant.signals[task.name]
        if signal.holds and (widest_s := task.first - reaches_from(signal, task.first, self.zone)) > task.margin_s:
            # A date-only reading from further back holds only if no later one has taken over.
            usable = screen(self.plant, task.name, series, self.corrections).usable()
            if not ((usable.at <= task.first) & (usable.at >= task.first - signal.hold_s)).any():
                task.margin_s = widest_s
                return None
        return self._patch(task.name, series, (task.first, task.last))[0]

    def _meter_patch(self, task: _Task, series: Series, earlier: Sequence[Finding]) -> _Patch | None:
        """None if the task had to grow: to hold enough context, or a whole judgement that it cuts through."""
        read = self._window(task)
        extent = self.extents[task.name]
        signal = self.plant.signals[task.name]
        usable = screen(self.plant, task.name, series, self.corrections).usable()
        at = usable.at
        before = int(np.searchsorted(at, task.first)) - CONTEXT_READINGS
        after = int(np.searchsorted(at, task.last, "right")) + CONTEXT_READINGS - 1
        first = min(task.first, at[max(before, 0)]) if len(at) else task.first
        last = max(task.last, at[min(after, len(at) - 1)]) if len(at) else task.last
        window = self._whole_hours(max(float(first), self.frozen_at), float(last))
        needed = judged_from(signal, usable, window, self.zone)
        short_before = np.searchsorted(at, needed[0]) < CONTEXT_READINGS and read[0] > extent[0]
        short_after = len(at) - np.searchsorted(at, needed[1]) < CONTEXT_READINGS and read[1] <= extent[1]
        # Bad readings count in their hour too, so the window must lie within what was read.
        if short_before or short_after or window[0] < read[0] or window[1] > read[1]:
            task.margin_s *= 4
            return None
        settled = Settled(window[0], [each for each in earlier if each.start < window[0]])
        patch, found = self._patch(task.name, series, window, settled)
        grown = task.first, task.last
        for finding in [*earlier, *found]:
            cuts = any(finding.start < edge <= finding.end for edge in (*window, *read))
            if cuts and finding.kind not in _SELF_CONTAINED:
                grown = hull([grown, (max(finding.start, self.frozen_at), finding.end)])
        if grown == (task.first, task.last) and not task.holds_resets:
            task.holds_resets = True
            low, high = bears_on(signal, usable, window, earlier=earlier, zone=self.zone)
            if (low, high) != window:
                grown = hull([grown, (max(low, extent[0], self.frozen_at), min(high, extent[1]))])
        judged_now = [*settled.findings, *(each for each in found if window[0] <= each.start < window[1])]
        if power_after(judged_now) != power_after([each for each in earlier if each.start < window[1]]):
            # Every later reading is in another scale.
            grown = grown[0], max(grown[1], extent[1])
        if grown != (task.first, task.last):
            task.first, task.last = grown
            return None
        kept = [each for each in earlier if window[0] <= each.start < window[1]]
        fresh = [each for each in found if window[0] <= each.start < window[1]]
        lacks_wording = not all(isinstance(each.detail, Text) for each in kept)
        if lacks_wording or kept != sorted(fresh, key=lambda each: (each.start, each.kind)):
            first, last = window
            buckets.replace_findings(self.connection, self.stored, task.name, first=first, last=last, found=found)
        return patch

    def _apply(self, patches: list[_Patch]) -> bool:
        """Returns whether the last hour of any changed."""
        by_span = defaultdict(list)
        changed_to_the_end = False
        for patch in patches:
            by_span[patch.span].append(patch)
        for span, group in by_span.items():
            old = buckets.load(self.connection, self.stored, span, [patch.name for patch in group])
            grid, changed = old.grid, {}
            for patch in group:
                inside = (grid.edges[:-1] >= patch.window[0]) & (grid.edges[:-1] < patch.window[1])
                differs = inside & (patch.hours != old.of(patch.name)).any(axis=0)
                if differs.any():
                    changed_to_the_end |= bool(differs[inside][-1])
                    days = np.flatnonzero(grid.by_day(differs.astype(np.float64))).tolist()
                    changed[patch.name] = np.where(inside, patch.hours, old.of(patch.name)), days
                    self.changes.earliest = min(self.changes.earliest, float(grid.edges[differs.argmax()]))
                    if patch.name in self.plant.used_signals:
                        self.changes.months |= {
                            date.fromordinal(span.first.toordinal() + n).replace(day=1) for n in days
                        }
            buckets.save(self.connection, self.stored, grid, changed)
        return changed_to_the_end
