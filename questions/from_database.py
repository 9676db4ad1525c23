"""Figures from the database."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from sqlalchemy import Connection

from footprint.calculation import days_of
from footprint.errors import Refusal
from footprint.periods import Span, local_day
from footprint.plant.model import Plant
from footprint.summary import Doubt, Summary, summarise
from questions.asking import SILENT, Asker, span_of
from questions.figures import OpenFigures
from storage import buckets, doubting, parts, plants, results
from storage.plants import Stored
from storage.recompute import computed_with


def doubts_in(connection: Connection, stored: Stored, span: Span, now: float) -> list[Doubt]:
    """From the buckets as they stand."""
    span = Span(span.first, min(span.last, local_day(now, stored.plant.zone)))
    if span.first > span.last:
        return []
    accounts = results.accounts_for(connection, stored, span, now)
    summary = summarise(stored.plant, days_of(accounts), span)
    doubting.add_doubts(connection, stored, accounts, [summary], now)
    return summary.doubts


class FromDatabase:
    def __init__(self, connection: Connection, stored: Stored, asker: Asker = SILENT) -> None:
        self.asker = asker
        self.connection, self.stored, self.plant = connection, stored, stored.plant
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
        stored, now = replace(self.stored, plant=plant), time.time()
        with_data = buckets.days_with_data(self.connection, stored)
        span = span_of(first, last, with_data, local_day(now, plant.zone), self.asker)
        return self._over(stored, with_data, now, span)

    def _over(self, stored: Stored, with_data: Span | None, now: float, span: Span) -> OpenFigures:
        plant = stored.plant
        as_of = self.progress.computed_until or now
        as_of = as_of if local_day(as_of, plant.zone) >= span.last else now
        accounts = results.accounts_for(self.connection, stored, span, as_of)
        up_to_date = as_of == self.progress.computed_until and not results.any_due(self.connection, stored)

        def add_doubts(summaries: Sequence[Summary]) -> None:
            doubting.add_doubts(self.connection, stored, accounts, summaries, as_of)

        if up_to_date and self.progress.computed_with == computed_with(plant):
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
        )
