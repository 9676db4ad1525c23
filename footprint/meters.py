"""Cleaning a meter's register into the rises that were really used.

A verdict rests on a bounded number of neighbouring readings, or on the stretch that its finding spans.
A reset is also compared with those a day or a month away, and a change of scale lasts. So any part of a long record,
read with a margin and given what was settled before it, is cleaned as the whole record would be.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from footprint.meter_findings import CONTEXT_READINGS as CONTEXT_READINGS
from footprint.meter_findings import LOOK_AHEAD as LOOK_AHEAD
from footprint.meter_findings import NEIGHBOURS as NEIGHBOURS
from footprint.meter_findings import Finding as Finding
from footprint.meter_resets import Resets
from footprint.meter_scales import Settled as Settled
from footprint.meter_scales import in_one_scale
from footprint.meter_standstills import catch_ups
from footprint.periods import Floats, Mask, duration_text, local_text
from footprint.plant.signals import Signal
from footprint.readings import Correction, Series
from footprint.wording import phrase

_JITTER_SHARE = 0.001
_FLOAT32_STEPS = 2**-22
_JUMP_SHARE = 0.05  # of the register: a smaller rise is never doubted without `max_rate`
_JUMP_TIMES_USUAL = 100
_JUMP_TIMES_LONE = 1000  # when there is next to nothing to compare with
_RESTART_TIMES_USUAL = 10
_RESTING_SHARE = 0.25  # of the usual rate
_RESTING_FOR_STEPS = 3
_LONGEST_SPIKE = 2
_SLIPPED_BACK = phrase("the register slipped back a little; its highest value stands")
_BRIDGED = phrase("readings are missing; the rise is spread evenly")


@dataclass(frozen=True)
class Rises:
    """What was used between each two trusted readings. Time in no interval is uncovered."""

    start: Floats
    end: Floats
    amount: Floats
    date_only: Mask
    findings: list[Finding]


def clean_meter(
    signal: Signal,
    series: Series,
    corrections: Sequence[Correction] = (),
    zone: ZoneInfo | None = None,
    settled: Settled | None = None,
) -> Rises:
    """`series` holds usable readings, and `corrections` this signal's. Days are those of `zone`, else of UTC."""
    zone, settled = zone or ZoneInfo("UTC"), settled or Settled()
    at, value, dated = series.at, series.value, series.date_only
    parts, findings = [], []
    for swap in sorted((c for c in corrections if c.kind == "swap"), key=lambda swap: swap.start):
        if not len(series) or not series.at[0] <= swap.start <= series.at[-1]:
            continue
        before, after = at < swap.start, at > swap.start
        closed = np.append(at[before], swap.start), np.append(value[before], swap.value or 0.0)
        parts.append(
            _one_meter(signal, readings=closed, dated=np.append(dated[before], False), zone=zone, settled=settled)
        )
        at, value = np.append(swap.start, at[after]), np.append(swap.opening or 0.0, value[after])
        dated = np.append(False, dated[after])
        detail = phrase(
            "closed at {closing:.10g}, the new meter opened at {opening:.10g}", closing=swap.value, opening=swap.opening
        )
        findings.append(Finding(swap.start, swap.start, "swap", detail))
        settled = Settled(settled.until, [each for each in settled.findings if each.start >= swap.start])
    parts.append(_one_meter(signal, readings=(at, value), dated=dated, zone=zone, settled=settled))
    return Rises(
        start=np.concatenate([part.start for part in parts]),
        end=np.concatenate([part.end for part in parts]),
        amount=np.concatenate([part.amount for part in parts]),
        date_only=np.concatenate([part.date_only for part in parts]),
        findings=sorted(findings + [finding for part in parts for finding in part.findings]),
    )


def _one_meter(signal: Signal, readings: tuple[Floats, Floats], dated: Mask, zone: ZoneInfo, settled: Settled) -> Rises:
    at, as_read = readings
    value, findings = in_one_scale(at, as_read, settled)
    rises = _Register(signal, at[: len(value)], value, zone).rises(dated)
    rises.findings.extend(findings)
    return rises


class _Register:
    """One physical meter's readings. Only steps that look wrong are visited one by one."""

    def __init__(self, signal: Signal, at: Floats, value: Floats, zone: ZoneInfo) -> None:
        self.signal = signal
        self.at = at
        self.value = value.copy()
        self.step_rates = np.diff(value) / np.diff(at)
        self.rises_so_far = np.concatenate([[0], np.cumsum(self.step_rates > 0)])
        self.trusted = np.ones(len(at), dtype=bool)
        self.restarts: dict[int, float] = {}  # use up to a reading that opens a new count; NaN if unknown
        self.counted_from: dict[int, float] = {}  # when a daily or monthly counter opened that count
        self.findings: list[Finding] = []
        self.resets = Resets(signal, at, value, zone)
        self.certain_resets = self.resets.certain() if signal.resets or not signal.net else set()
        self.catch_ups = {} if signal.net else catch_ups(at, value, signal.max_per_second)

    def rises(self, date_only: Mask) -> Rises:
        resume = 0
        for suspect in sorted({*self._suspects().tolist(), *self.catch_ups, *self.certain_resets}):
            if suspect > resume:
                resume = self._judge(suspect - 1, suspect)
        kept = np.flatnonzero(self.trusted)
        start = self.at[kept[:-1]]
        end = self.at[kept[1:]]
        amount = np.diff(self.value[kept])
        for index, used in self.restarts.items():
            if self.trusted[index]:
                amount[np.searchsorted(kept, index) - 1] = used
        known = ~np.isnan(amount)
        self._note_gaps(start, end, known & (np.diff(kept) == 1) & ~np.isin(kept[1:], list(self.counted_from)))
        for index, moment in self.counted_from.items():
            if self.trusted[index]:
                start[np.searchsorted(kept, index) - 1] = moment
        known &= start < end
        dated = date_only[kept[:-1]] & date_only[kept[1:]]
        return Rises(
            start=start[known], end=end[known], amount=amount[known], date_only=dated[known], findings=self.findings
        )

    def _suspects(self) -> np.ndarray:
        limit = self.signal.max_per_second
        if self.signal.net:
            return np.flatnonzero(np.abs(self.step_rates) > (limit or math.inf)) + 1
        steep = self.step_rates > limit if limit else np.diff(self.value) > _JUMP_SHARE * self.value[:-1]
        return np.flatnonzero(steep | (self.step_rates < 0)) + 1

    def _judge(self, last: int, index: int) -> int:
        """Settle the readings from `index` on against the trusted one at `last`; return where all is well again."""
        while index < len(self.at):
            fall = self.value[last] - self.value[index]
            if index in self.certain_resets:
                last, index = self._reset(last, index)
            elif fall > 0 and not self.signal.net:
                if fall > self._jitter(last):
                    last, index = self._after_fall(last, index)
                    continue
                self._note(last, index, "jitter", _SLIPPED_BACK)
                self.value[index] = self.value[last]
                last, index = index, index + 1
            elif self._catches_up(last, index):
                last, index = self._standstill(self.catch_ups[index], index)
            elif self._is_jump(last, index):
                last, index = self._after_jump(last, index)
            else:
                break
        return index

    def _catches_up(self, last: int, index: int) -> bool:
        return index in self.catch_ups and last == index - 1 and bool(self.trusted[self.catch_ups[index] : index].all())

    def _standstill(self, stopped: int, index: int) -> tuple[int, int]:
        self.trusted[stopped + 1 : index] = False
        detail = phrase(
            "stood at {value:.10g} for {duration}, then caught up; {rise:.10g} is spread over that time",
            value=self.value[stopped],
            duration=duration_text(self.at[index] - self.at[stopped]),
            rise=self.value[index] - self.value[stopped],
        )
        self._note(stopped, index, "standstill", detail)
        return index, index + 1

    def _reset(self, last: int, index: int) -> tuple[int, int]:
        start = float(self.at[last])
        end = float(self.at[index])
        counted = float(self.value[index])
        if index not in self.certain_resets and not self.resets.recurs(start, end):
            return self._restart(last, index, counted, "reset")
        usual = self._usual_rates(last, index)
        moment = self.resets.moment(start, end, counted, float(np.median(usual)) if len(usual) else 0.0)
        if moment == start or self._rests_around(last, index, usual):
            return self._restart(last, index, counted, "reset")
        self.restarts[index], self.counted_from[index] = counted, moment
        detail = phrase(
            "from {before:.10g} to {after:.10g}; the counter started afresh at {when}, "
            "and the use until then is estimated",
            before=self.value[last],
            after=counted,
            when=local_text(moment, self.resets.zone),
        )
        self._note(last, index, "reset", detail)
        return index, index + 1

    def _rests_around(self, last: int, index: int, usual: Floats) -> bool:
        """It wound down before a long silence and counted next to nothing after, as a solar inverter does at night."""
        if last < 1 or not len(usual):
            return False
        silent_s, step_s = self.at[index] - self.at[last], self.at[last] - self.at[last - 1]
        resting_rate = _RESTING_SHARE * float(usual.mean())
        rate = max(self.step_rates[last - 1], self.value[index] / silent_s)
        return bool(silent_s > _RESTING_FOR_STEPS * step_s and rate < resting_rate)

    def _after_jump(self, last: int, index: int) -> tuple[int, int]:
        ahead = self._ahead(index)
        back = np.flatnonzero(np.abs(ahead - self.value[last]) < abs(self.value[index] - self.value[last]) / 2)
        if len(back):
            return self._drop(last, index + int(back[0]), "wild")
        if np.all(ahead == ahead[0]):
            return self._drop(last, index + len(ahead), "undecided")
        return self._restart(last, index, math.nan, "jump")

    def _after_fall(self, last: int, index: int) -> tuple[int, int]:
        ahead = self._ahead(index)
        back = np.flatnonzero(ahead >= self.value[last] - self._jitter(last))
        low_count = int(back[0]) if len(back) else math.inf
        for base in range(last - 1, max(last - 1 - _LONGEST_SPIKE, -1), -1):
            if not self.trusted[base] or base + 1 in self.restarts or last - base >= low_count:
                break
            if 0 < self.value[base] <= self.value[index]:
                return self._drop(base, index, "wild")
        if len(back) and self._is_dip(index, index + int(back[0])):
            return self._drop(last, index + int(back[0]), "dip")
        if self.signal.rollover:
            used = self.signal.rollover - self.value[last] + self.value[index]
            if used >= 0 and self._is_usual(last, index, used, otherwise=used < self.signal.rollover / 10):
                return self._restart(last, index, used, "rollover")
        if not np.any(np.diff(ahead) > 0):
            return self._drop(last, index + len(ahead), "undecided")
        if self._is_usual(last, index, self.value[index], otherwise=False):
            return self._reset(last, index)
        return self._restart(last, index, math.nan, "jump")

    def _ahead(self, index: int) -> Floats:
        """The readings from here until the register has risen twice, and at least some."""
        counting = int(np.searchsorted(self.rises_so_far, self.rises_so_far[index] + 2))
        return self.value[index : max(counting, index + LOOK_AHEAD) + 1]

    def _is_dip(self, index: int, back: int) -> bool:
        """Low readings are false if they hardly counted, or leapt back rather than climbed."""
        climbs = self.step_rates[index : back - 1]
        climbs = climbs[climbs > 0]
        return len(climbs) < 2 or bool(self.step_rates[back - 1] > _RESTART_TIMES_USUAL * np.median(climbs))

    def _is_jump(self, last: int, index: int) -> bool:
        rise = abs(self.value[index] - self.value[last])
        rate = rise / (self.at[index] - self.at[last])
        if self.signal.max_per_second:
            return bool(rate > self.signal.max_per_second)
        if rise <= _JUMP_SHARE * self.value[last]:
            return False
        usual = self._usual_rates(last, index)
        if not len(usual):
            return bool(0 < self.value[last] < rise / _JUMP_TIMES_LONE)
        return bool(rate > np.median(usual) * (_JUMP_TIMES_USUAL if len(usual) > 1 else _JUMP_TIMES_LONE))

    def _is_usual(self, last: int, index: int, used: float, otherwise: bool) -> bool:
        usual = self._usual_rates(last, index)
        limits = [_RESTART_TIMES_USUAL * float(np.median(usual))] if len(usual) else []
        limits += [self.signal.max_per_second] if self.signal.max_per_second else []
        return bool(used / (self.at[index] - self.at[last]) <= min(limits)) if limits else otherwise

    def _usual_rates(self, last: int, index: int) -> Floats:
        rates = np.append(self.step_rates[max(last - NEIGHBOURS, 0) : last], self.step_rates[index:][:NEIGHBOURS])
        return rates[rates > 0]

    def _jitter(self, last: int) -> float:
        size = float(self.value[last])
        return (
            max(2.001 * self.signal.resolution, size * _FLOAT32_STEPS)
            if self.signal.resolution
            else (size * _JITTER_SHARE)
        )

    def _drop(self, last: int, back: int, kind: str) -> tuple[int, int]:
        self.trusted[last + 1 : back] = False
        values = {"readings": back - last - 1, "first": self.value[last + 1], "before": self.value[last]}
        if kind == "undecided":
            detail = phrase(
                "{readings} left out, from {first:.10g} after {before:.10g}; later readings will decide", **values
            )
        else:
            detail = phrase("{readings} left out, from {first:.10g} after {before:.10g}", **values)
        self._note(last, min(back, len(self.at) - 1), kind, detail)
        return last, back

    def _restart(self, last: int, index: int, used: float, kind: str) -> tuple[int, int]:
        self.restarts[index] = used
        values = {"before": self.value[last], "after": self.value[index]}
        if math.isnan(used):
            detail = phrase("from {before:.10g} to {after:.10g}; the use in between is estimated", **values)
        else:
            detail = phrase("from {before:.10g} to {after:.10g}; {used:.10g} counted", used=used, **values)
        self._note(last, index, kind, detail)
        return index, index + 1

    def _note(self, first: int, last: int, kind: str, detail: str) -> None:
        start = float(self.at[first])
        if kind == "jitter" and self.findings and self.findings[-1][1:3] == (start, kind):
            start = self.findings.pop().start
        self.findings.append(Finding(start, float(self.at[last]), kind, detail))

    def _note_gaps(self, start: Floats, end: Floats, plain: Mask) -> None:
        apart_s = end - start
        neighbours_s = np.maximum(np.append(apart_s[1:], 0), np.append(0, apart_s[:-1]))[: len(apart_s)]
        gap = apart_s > self.signal.hold_s if self.signal.every else (apart_s > 1.8 * neighbours_s) & (neighbours_s > 0)
        for index in np.flatnonzero(gap & plain):
            self.findings.append(
                Finding(start=float(start[index]), end=float(end[index]), kind="bridged", detail=_BRIDGED)
            )
        # A 32-bit float stops counting single units here.
        for index in np.flatnonzero((self.value[:-1] < 2**24) & (self.value[1:] >= 2**24) & self.trusted[1:]):
            detail = phrase("past 16,777,216, a total sent as a 32-bit float loses small steps; check the gateway")
            self._note(int(index), int(index) + 1, "coarse", detail)
