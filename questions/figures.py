"""A plant's figures over some days, whether from files or the database. Both go through the one calculation."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Protocol

from footprint.buckets import Buckets
from footprint.calculation import Account, Day
from footprint.periods import PeriodKind, Span, period_of
from footprint.plant.model import Plant
from footprint.summary import Doubt, Summary, add_samples, summarise, summarise_periods
from footprint.target import TargetPath, path
from footprint.uncertainty import add_intervals


@dataclass(frozen=True)
class Figures:
    plant: Plant
    span: Span
    accounts: list[Account]
    days: list[Day]
    # Fills in the doubts of these summaries. From the database, only while its origin is open.
    add_doubts: Callable[[Sequence[Summary]], object] = lambda summaries: None

    def whole(self) -> Summary:
        """The summary of the whole span."""
        return self._with_evidence(summarise(self.plant, self.days, self.span))

    def periods(self, kind: PeriodKind) -> list[Summary]:
        """A summary for each period of this kind in the span."""
        return [self._with_evidence(each) for each in summarise_periods(self.plant, self.days, self.span, kind)]

    def judged(self, kind: PeriodKind) -> tuple[list[Summary], Summary]:
        """The periods and their total, with doubts. A day or a decade has only those that its month bears out."""
        periods = self.periods(kind)
        is_one_period = [period.span for period in periods] == [self.span]
        whole = copy(periods[0]) if is_one_period else self.whole()  # its intervals are a third of the work
        self.add_doubts([*periods, whole])
        return borne_out(periods, whole)

    def doubts(self) -> list[Doubt]:
        whole = summarise(self.plant, self.days, self.span)
        self.add_doubts([whole])
        return whole.doubts

    def _with_evidence(self, summary: Summary) -> Summary:
        return add_intervals(self.plant, self.accounts, add_samples(self.accounts, summary))


def borne_out(periods: list[Summary], whole: Summary) -> tuple[list[Summary], Summary]:
    """Takes from the periods the doubts that their whole does not have."""
    codes = {doubt.code for doubt in whole.doubts}
    for period in periods:
        period.doubts = [doubt for doubt in period.doubts if doubt.code in codes]
    return periods, whole


@dataclass(frozen=True, kw_only=True)
class OpenFigures(Figures):
    """Figures that can still reach their readings: from the database, only while its origin is open."""

    with_data: Span | None
    now: float
    hours: Callable[[], Buckets]  # of the span's whole months
    over: Callable[[Span], "OpenFigures"]  # the same plant and readings, for other days
    days_in: Callable[[Span], list[Day]] | None = None  # the days of `over`, where they can be had without the working

    def target(self) -> TargetPath | None:
        """Where the plant stands on the path to its target at the span's end, if it has one."""
        return target_path(self.plant, self.span.last, self.now, self.days_in or (lambda span: self.over(span).days))


def target_path(plant: Plant, last: date, now: float, days_in: Callable[[Span], list[Day]]) -> TargetPath | None:
    """With the year up to the last day. None without `[target]`."""
    if not (spans := target_spans(plant, last)):
        return None
    base, current = (summarise(plant, days_in(span), span) for span in spans)
    return path(plant, base, current, now)


def target_spans(plant: Plant, last: date) -> list[Span]:
    """The base year, and the year up to the last day. Empty without `[target]`."""
    if (aim := plant.site.target) is None:
        return []
    return [period_of(date(aim.base_year, 1, 1), "year"), Span(date(last.year, 1, 1), last)]


class Origin(Protocol):
    """The same readings, for a plant or for a variant of it."""

    plant: Plant

    def figures(self, plant: Plant, first: str | None, last: str | None) -> OpenFigures: ...
