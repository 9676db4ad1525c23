"""Figures straight from files, with no database."""

import time
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from collector.files.in_memory import series_from
from collector.files.reader import Tally
from collector.files.sheets import TableInMemory
from footprint.buckets import REJECTED, Buckets, bucket_all, days_of_readings
from footprint.calculation import calculate, days_of
from footprint.doubts import Conflict, LooseEnds, add_doubts, with_history
from footprint.errors import Refusal
from footprint.labels import counted
from footprint.meters import Finding
from footprint.periods import Span, local_day, local_text
from footprint.plant.model import Plant
from questions.asking import SILENT, Asker, span_of
from questions.figures import OpenFigures

_MOST_FINDINGS_SAID = 5


def say_tally(tally: Tally, say: Callable[[str], None]) -> None:
    """Tells the notes from reading files, and the first 20 rows that were skipped."""
    for line in [*tally.notes, *(f"skipped {each}" for each in tally.skipped[:20])]:
        say(line)


def _say_rejected(buckets: Buckets, say: Callable[[str], None]) -> None:
    for name, hours in buckets.by_signal.items():
        if rejected := int(hours[REJECTED].sum()):
            say(f"{name}: {counted(rejected, 'bad or impossible reading')} left out")


def _say_findings(plant: Plant, findings: Sequence[tuple[str, Finding]], say: Callable[[str], None]) -> None:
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
    def __init__(
        self, plant: Plant, paths: Sequence[Path | TableInMemory], skip_refused: bool, asker: Asker = SILENT
    ) -> None:
        self.plant = plant
        self.paths = paths
        self.skip_refused = skip_refused
        self.asker = asker

    def figures(self, plant: Plant, first: str | None, last: str | None) -> OpenFigures:
        now = time.time()
        tally = Tally()
        say = self.asker.say
        conflicts: list[Conflict] = []
        series = series_from(plant, self.paths, now, tally=tally, conflicts=conflicts)
        say_tally(tally, say)
        if tally.refused_count and not self.skip_refused:
            raise tally.refusal(f"Mend these, or add {self.asker.skip_refused} to go on without them.")
        for line in tally.refused:
            say(f"refused {line}")
        if not series:
            raise Refusal(f"{', '.join(map(str, self.paths))}: every cell is empty or says that it has no reading")
        with_data = days_of_readings(plant, series)

        def over(span: Span, say_faults: bool = False) -> OpenFigures:
            history = bucket_all(plant, series, with_history(span), now)
            buckets = history.cut(span.whole_months(), plant.zone)
            if say_faults:
                _say_rejected(buckets, say)
                _say_findings(plant, history.findings, say)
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

        return over(
            span_of(first, last, with_data, today=local_day(now, plant.zone), asker=self.asker), say_faults=True
        )
