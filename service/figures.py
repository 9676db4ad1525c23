"""Where a command's figures come from: files or the database. Both go through the one calculation."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Protocol

from collector.files.in_memory import series_from
from collector.files.reader import Tally
from footprint.buckets import REJECTED, Buckets, bucket_all, days_of_readings
from footprint.calculation import Account, Day, calculate, days_of
from footprint.doubts import Conflict, LooseEnds, add_doubts, with_history
from footprint.errors import Refusal
from footprint.labels import counted
from footprint.meters import Finding
from footprint.periods import PeriodKind, Span, local_day, local_text, period_of
from footprint.plant.model import Plant
from footprint.summary import Doubt, Summary, add_samples, summarise, summarise_periods
from footprint.target import TargetPath, path
from footprint.uncertainty import add_intervals
from service.commands.options import say, span_of
from service.plant_files import read_plant

_MOST_FINDINGS_SAID = 5


@dataclass(frozen=True)
class Figures:
    plant: Plant
    span: Span
    accounts: list[Account]
    days: list[Day]
    # Fills in the doubts of these summaries. From the database, only while its origin is open.
    add_doubts: Callable[[Sequence[Summary]], object] = lambda summaries: None

    def whole(self) -> Summary:
        return self._with_evidence(summarise(self.plant, self.days, self.span))

    def periods(self, kind: PeriodKind) -> list[Summary]:
        return [self._with_evidence(each) for each in summarise_periods(self.plant, self.days, self.span, kind)]

    def judged(self, kind: PeriodKind) -> tuple[list[Summary], Summary]:
        """The periods and their total, with doubts. A day or a decade has only those that its month bears out."""
        periods, whole = self.periods(kind), self.whole()
        self.add_doubts([*periods, whole])
        codes = {doubt.code for doubt in whole.doubts}
        for period in periods:
            period.doubts = [doubt for doubt in period.doubts if doubt.code in codes]
        return periods, whole

    def doubts(self) -> list[Doubt]:
        self.add_doubts([whole := summarise(self.plant, self.days, self.span)])
        return whole.doubts

    def _with_evidence(self, summary: Summary) -> Summary:
        return add_intervals(self.plant, self.accounts, add_samples(self.accounts, summary))


@dataclass(frozen=True, kw_only=True)
class OpenFigures(Figures):
    """Figures that can still reach their readings: from the database, only while its origin is open."""

    with_data: Span | None
    now: float
    hours: Callable[[], Buckets]  # of the span's whole months
    over: Callable[[Span], "OpenFigures"]  # the same plant and readings, for other days

    def target(self) -> TargetPath | None:
        """With the year up to the span's last day. None without `[target]`."""
        if (aim := self.plant.site.target) is None:
            return None
        base_year = period_of(date(aim.base_year, 1, 1), "year")
        so_far = Span(date(self.span.last.year, 1, 1), self.span.last)
        base, current = (summarise(self.plant, self.over(span).days, span) for span in (base_year, so_far))
        return path(self.plant, base, current, self.now)


class Origin(Protocol):
    """The same readings, for a plant or for a variant of it."""

    plant: Plant

    def figures(self, plant: Plant, first: str | None, last: str | None) -> OpenFigures: ...


def say_tally(tally: Tally) -> None:
    for line in [*tally.notes, *(f"skipped {each}" for each in tally.skipped[:20])]:
        say(line)


def _say_rejected(buckets: Buckets) -> None:
    for name, hours in buckets.by_signal.items():
        if rejected := int(hours[REJECTED].sum()):
            say(f"{name}: {counted(rejected, 'bad or impossible reading')} left out")


def _say_findings(plant: Plant, findings: Sequence[tuple[str, Finding]]) -> None:
    """The first few of each kind: a daily counter has a reset for every day."""
    seen: Counter[tuple[str, str]] = Counter()
    for name, finding in findings:
        seen[name, finding.kind] += 1
        if finding.kind != "bridged" and seen[name, finding.kind] <= _MOST_FINDINGS_SAID:
            say(f"{name}, {local_text(finding.start, plant.zone)}: {finding.kind}: {finding.detail}")
    for (name, kind), count in seen.items():
        if kind == "bridged":
            say(f"{name}: the rise is spread evenly over {counted(count, 'gap')}")
        elif count > _MOST_FINDINGS_SAID:
            say(f"{name}: {kind}: and {count - _MOST_FINDINGS_SAID:,} more")


class FromFiles:
    def __init__(self, plant: Plant, paths: Sequence[Path], skip_refused: bool) -> None:
        self.plant, self.paths, self.skip_refused = plant, paths, skip_refused

    def figures(self, plant: Plant, first: str | None, last: str | None) -> OpenFigures:
        now, tally = time.time(), Tally()
        conflicts: list[Conflict] = []
        series = series_from(plant, self.paths, now, tally, conflicts)
        say_tally(tally)
        if tally.refused_count and not self.skip_refused:
            raise tally.refusal("Mend these, or add --skip-refused to go on without them.")
        for line in tally.refused:
            say(f"refused {line}")
        if not series:
            raise Refusal(f"{', '.join(map(str, self.paths))}: every cell is empty or says that it has no reading")
        with_data = days_of_readings(plant, series)

        def over(span: Span, say_faults: bool = False) -> OpenFigures:
            history = bucket_all(plant, series, with_history(span), now)
            buckets = history.cut(span.whole_months(), plant.zone)
            if say_faults:
                _say_rejected(buckets)
                _say_findings(plant, history.findings)
            accounts = calculate(plant, buckets, now)
            return OpenFigures(
                plant,
                span,
                accounts,
                days_of(accounts),
                with_data=with_data,
                now=now,
                hours=lambda: buckets,
                over=over,
                add_doubts=partial(add_doubts, plant, history, accounts, loose=LooseEnds(conflicts)),
            )

        return over(span_of(first, last, with_data, local_day(now, plant.zone)), say_faults=True)


@contextmanager
def origin_of(plant: str, paths: Sequence[Path] | None = None, skip_refused: bool = False) -> Iterator[Origin]:
    if paths:
        yield FromFiles(read_plant(Path(plant)), paths, skip_refused)
        return
    from service.stored_figures import FromDatabase
    from service.wiring import Wiring

    with Wiring() as wiring, wiring.looking_at([plant]) as (connection, (stored,)):
        yield FromDatabase(connection, stored)
