"""Doubts: that a figure is probably wrong, why, and what to change. They never alter a figure.

Each calendar month is judged by itself, and a longer span has the doubts of its months, each cause once.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from footprint.buckets import Buckets
from footprint.calculation import Account
from footprint.doubts.evidence import HISTORY_DAYS, Conflict, Evidence, LooseEnds, Record
from footprint.doubts.registry import CHECKS
from footprint.periods import ONE_DAY, Span
from footprint.plant.model import Plant
from footprint.summary import Doubt, Summary

__all__ = ["CHECKS", "HISTORY_DAYS", "Conflict", "LooseEnds", "add_doubts", "find", "of_parts", "with_history"]

_NO_LOOSE_ENDS = LooseEnds()


def with_history(span: Span) -> Span:
    """The whole months whose buckets are needed to judge these days."""
    return Span(span.first.replace(day=1) - HISTORY_DAYS * ONE_DAY, span.last).whole_months()


def find(
    plant: Plant, hours: Buckets, accounts: Sequence[Account], summary: Summary, loose: LooseEnds = _NO_LOOSE_ENDS
) -> list[Doubt]:
    """The doubts about the summary's days. `hours` holds their whole months, and may reach further back."""
    return _of_spans(Record(plant, hours, loose), accounts, [summary.span])[0]


def add_doubts(
    plant: Plant,
    hours: Buckets,
    accounts: Sequence[Account],
    summaries: Sequence[Summary],
    loose: LooseEnds = _NO_LOOSE_ENDS,
) -> None:
    """Fill each summary's `doubts`. Give the periods and their total together: a month is judged only once."""
    found = _of_spans(Record(plant, hours, loose), accounts, [summary.span for summary in summaries])
    for summary, doubts in zip(summaries, found, strict=True):
        summary.doubts = doubts


def of_parts(periods: Sequence[Summary], whole: Summary) -> list[Doubt]:
    """The doubts of a span and of its periods, each cause once."""
    return _each_cause_once(doubt for summary in (whole, *periods) for doubt in summary.doubts)


def _of_spans(record: Record, accounts: Sequence[Account], spans: Sequence[Span]) -> list[list[Doubt]]:
    by_month: dict[date, list[Account]] = defaultdict(list)
    for account in accounts:
        by_month[account.in_force.first.replace(day=1)].append(account)
    parts = [list(span.within(record.grid.span).periods("month")) for span in spans]
    judged = {
        part: _judge(Evidence(record, own, part))
        for part in set().union(*parts)
        if (own := by_month.get(part.first.replace(day=1)))
    }
    return [_each_cause_once(doubt for part in each for doubt in judged.get(part, ())) for each in parts]


def _judge(seen: Evidence) -> list[Doubt]:
    doubts, accepted = [], seen.plant.site.doubts.accepted
    blamed: set[str] = set()
    for code, check in CHECKS.items():
        for suspicion in check(seen):
            if blamed.isdisjoint([*suspicion.blames, *suspicion.rests_on]):
                doubts.append(Doubt(code, suspicion.text, list(suspicion.blames), accepted.get(code)))
                blamed.update(suspicion.blames)
    return doubts


def _each_cause_once(doubts: Iterable[Doubt]) -> list[Doubt]:
    """The first of those with the same code and signals speaks for the rest."""
    first: dict[tuple[str, ...], Doubt] = {}
    for doubt in doubts:
        first.setdefault((doubt.code, *doubt.signals), doubt)
    return list(first.values())
