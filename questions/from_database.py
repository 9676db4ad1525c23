"""Figures from the database."""

import time
from collections.abc import Sequence
from copy import copy
from dataclasses import replace
from datetime import date
from functools import partial

from sqlalchemy import Connection

from footprint.calculation import Account, Day, days_of
from footprint.errors import Refusal
from footprint.fleet_basis import Basis
from footprint.measures import Measure, what_would_cut
from footprint.periods import PeriodKind, Span, local_day, period_of
from footprint.plant.model import Plant
from footprint.summary import Doubt, Summary, summarise
from footprint.target import TargetPath, path
from questions.asking import SILENT, Asker, span_of
from questions.figures import OpenFigures, borne_out, target_path, target_spans
from storage import buckets, doubting, kept_spans, month_doubts, parts, plants, results
from storage.fleet_figures import MOST_LAG_S
from storage.kept_spans import KeptOverview
from storage.plants import Progress, Stored
from storage.recompute import computed_with


def figures_as_of(stored: Stored, progress: Progress, span: Span, now: float) -> float:
    """The moment of the last job, so that results and their working agree; but now, if the span runs past its day."""
    computed_until = progress.computed_until or now
    return computed_until if local_day(computed_until, stored.plant.zone) >= span.last else now


def within_data(connection: Connection, stored: Stored, span: Span) -> Span:
    """The time before a plant's first reading is not missing: it is not yet part of the record."""
    known = buckets.days_with_data(connection, stored)
    return Span(max(span.first, known.first), span.last) if known and known.first <= span.last else span


def month_of(connection: Connection, stored: Stored, month: date, as_of: float) -> tuple[list[Account], list[Day]]:
    """One month of what `FromDatabase` works out, for those who keep months and join them."""
    accounts = results.accounts_for(connection, stored, period_of(month, "month"), as_of)
    return accounts, days_of(accounts)


def stored_target(connection: Connection, stored: Stored, last: date, now: float) -> TargetPath | None:
    """From the stored results, so under the plant's own edition."""
    plant = stored.plant
    if not (spans := target_spans(plant, last)):
        return None
    kept = kept_spans.exact_summaries(connection, stored.id, spans, Basis(plant.edition, plant.gwp))
    base, so_far = (
        kept.get(span) or summarise(plant, results.days_in(connection, stored, span, now), span) for span in spans
    )
    return path(plant, base, so_far, now)


def kept_overview(connection: Connection, stored: Stored, span: Span, edition: str) -> KeptOverview | None:
    """It may lack the last hour or so of streaming readings, and then says since when."""
    plant = stored.plant.under(edition)
    return kept_spans.load_overview(
        connection, plant_id=stored.id, span=span, basis=Basis(plant.edition, plant.gwp), lag_s=MOST_LAG_S
    )


def stored_measures(connection: Connection, stored: Stored, span: Span, now: float) -> list[Measure]:
    """What would cut the plant's emissions, tried on its stored buckets for the span."""
    return what_would_cut(stored.plant, buckets.load(connection, stored, span.whole_months()), span, now)


def doubts_of_months(connection: Connection, stored: Stored, span: Span) -> list[Doubt]:
    """Those that the worker found in the span's months, which costs nothing however long it is."""
    return month_doubts.load(connection, stored.id).within(span)


def doubts_about(
    connection: Connection, stored: Stored, accounts: Sequence[Account], summary: Summary, as_of: float
) -> list[Doubt]:
    """Judged afresh."""
    doubting.add_doubts(connection, stored, accounts, summaries=[summary], now=as_of)
    return summary.doubts


def doubts_in(connection: Connection, stored: Stored, span: Span, now: float) -> list[Doubt]:
    """From the buckets as they stand."""
    span = Span(span.first, min(span.last, local_day(now, stored.plant.zone)))
    if span.first > span.last:
        return []
    accounts = results.accounts_for(connection, stored, span, now)
    return doubts_about(
        connection, stored, accounts, summary=summarise(stored.plant, days_of(accounts), span), as_of=now
    )


class FromDatabase:
    def __init__(self, connection: Connection, stored: Stored, asker: Asker = SILENT) -> None:
        self.asker = asker
        self.connection = connection
        self.stored = stored
        self.plant = stored.plant
        self.current = plants.current(connection, stored.id).plant
        self.progress = plants.progress(connection, stored.id)
        if parts.oldest_mark(connection, stored.id) and not parts.serving(connection, "worker", stored.id, time.time()):
            asker.say("Some readings are not in these figures yet: run `outfall work PLANT --once`.")

    def figures(self, plant: Plant, first: str | None, last: str | None) -> OpenFigures:
        """Stored results for the plant as its last job had it; any variant is worked out from the buckets."""
        bucketed, wanted = self.current.bucket_settings(), plant.bucket_settings()
        if changed := [name for name in plant.used_signals if bucketed.get(name) != wanted[name]]:
            raise Refusal(
                f"the stored hours of {', '.join(changed)} were not made with these settings of the signal; "
                "`outfall work PLANT --once` puts a plant file in force"
            )
        stored = replace(self.stored, plant=plant)
        now = time.time()
        with_data = buckets.days_with_data(self.connection, stored)
        span = span_of(first, last, with_data, today=local_day(now, plant.zone), asker=self.asker)
        return self._over(stored, with_data, now, span)

    def _over(self, stored: Stored, with_data: Span | None, now: float, span: Span) -> OpenFigures:
        plant = stored.plant
        as_of = figures_as_of(stored, self.progress, span, now)
        accounts = results.accounts_for(self.connection, stored, span, as_of)

        def add_doubts(summaries: Sequence[Summary]) -> None:
            doubting.add_doubts(self.connection, stored, accounts, summaries=summaries, now=as_of)

        if self._results_hold(stored, as_of):
            days = results.days_in(self.connection, stored, span, as_of)
        else:
            days = days_of(accounts)
        return OpenFigures(
            plant,
            span,
            accounts,
            days,
            with_data=with_data,
            now=as_of,
            hours=partial(buckets.load, self.connection, stored, span.whole_months()),
            over=partial(self._over, stored, with_data, now),
            add_doubts=add_doubts,
            days_in=partial(self._days_in, stored, now),
        )

    def kept(self, plant: Plant, span: Span, kind: PeriodKind) -> tuple[list[Summary], Summary] | None:
        """What `Figures.judged` would give, if the worker has kept all of it and nothing has changed since."""
        if plant.text != self.current.text:
            return None
        periods = list(span.periods(kind))
        found = kept_spans.exact_summaries(self.connection, plant.id, {span, *periods}, Basis(plant.edition, plant.gwp))
        if not found.keys() >= {span, *periods}:
            return None
        return borne_out([copy(found[period]) for period in periods], found[span])

    def span(self, first: str | None, last: str | None) -> Span:
        """The days that `figures` would cover."""
        with_data = None if first and last else buckets.days_with_data(self.connection, self.stored)
        return span_of(first, last, with_data, today=local_day(time.time(), self.plant.zone), asker=self.asker)

    def target(self, plant: Plant, span: Span) -> TargetPath | None:
        """What `OpenFigures.target` would give."""
        stored = replace(self.stored, plant=plant)
        now = time.time()
        as_of = figures_as_of(stored, self.progress, span, now)
        return target_path(plant, span.last, as_of, partial(self._days_in, stored, now))

    def _days_in(self, stored: Stored, now: float, span: Span) -> list[Day]:
        as_of = figures_as_of(stored, self.progress, span, now)
        if self._results_hold(stored, as_of):
            return results.days_in(self.connection, stored, span, as_of)
        return days_of(results.accounts_for(self.connection, stored, span, as_of))

    def _results_hold(self, stored: Stored, as_of: float) -> bool:
        return (
            as_of == self.progress.computed_until
            and self.progress.computed_with == computed_with(stored.plant)
            and not results.any_due(self.connection, stored)
        )
