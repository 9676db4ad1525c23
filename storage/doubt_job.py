"""The job that keeps the stored doubts up to date, judging as few months as it can."""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import groupby

from sqlalchemy import Connection

from footprint.calculation import days_of
from footprint.doubts import HISTORY_DAYS
from footprint.periods import HOUR_S, Span, local_day, period_of
from footprint.summary import Doubt, summarise, summarise_periods
from storage import batches, buckets, doubting, month_doubts, plants, results
from storage.month_doubts import Judged
from storage.plants import Stored

RUNNING_MONTH_EVERY_S = HOUR_S


def refresh(connection: Connection, stored: Stored, before: Judged, now: float) -> Judged | None:
    """Call under the plant's lock, after its results are refreshed. None means that nothing was due."""
    due = month_doubts.due(connection, stored.id)
    today = local_day(now, stored.plant.zone)
    running = today.replace(day=1)
    was_edited = due.plant_file != before.plant_file
    is_recent = 0 <= now - before.at < RUNNING_MONTH_EVERY_S
    if is_recent and not was_edited and due.acts == before.acts and all(month >= running for month in due.months):
        return None
    conflicts = month_doubts.conflicts_by_month(connection, stored)
    known = results.stored_months(connection, stored)
    if was_edited:
        months = known | before.months.keys()
    else:
        months = due.months | _looking_back_on(due.months, known)
        months |= {month for month, _ in conflicts.items() ^ before.conflicts.items()}
    found = before.months | of_months(connection, stored, months, now)
    day = Span(today, today)
    after = Judged(
        months={month: doubts for month, doubts in found.items() if doubts},
        not_covered=summarise(stored.plant, results.days_in(connection, stored, day, now), day).not_covered,
        at=now,
        plant_file=due.plant_file,
        acts=due.acts,
        conflicts=conflicts,
    )
    month_doubts.save(connection, stored.id, after)
    return after


def _looking_back_on(changed: set[date], known: set[date]) -> set[date]:
    """A signal is judged against its own past, so a change reaches the months that follow it."""
    reaches = [Span(month, period_of(month, "month").last + timedelta(HISTORY_DAYS)) for month in changed]
    return {month for month in known if any(reach.holds(month) for reach in reaches)}


def of_batch(connection: Connection, stored: Stored, batch_id: int | None, now: float) -> list[Doubt]:
    """The doubts of the months that a batch touches, once the buckets have taken it in."""
    batch = batches.get(connection, stored, batch_id) if batch_id else None
    if batch is None or batch.first_at is None or batch.last_at is None:
        return []
    span = Span(local_day(batch.first_at, stored.plant.zone), local_day(batch.last_at, stored.plant.zone))
    months = [month.first for month in span.whole_months().periods("month")]
    return Judged(months=of_months(connection, stored, months, now)).within(span)


def of_months(connection: Connection, stored: Stored, months: Iterable[date], now: float) -> dict[date, list[Doubt]]:
    """From the buckets, a year at a time to bound the memory. The time before the first reading is not judged."""
    found: dict[date, list[Doubt]] = {month: [] for month in sorted(months)}
    if (known := buckets.days_with_data(connection, stored)) is None:
        return found
    as_of = plants.progress(connection, stored.id).computed_until or now
    today = local_day(as_of, stored.plant.zone)
    for _, of_year in groupby(list(found), key=lambda month: month.year):
        some = list(of_year)
        first = max(some[0], known.first)
        last = min(period_of(some[-1], "month").last, today)
        if first <= last:
            accounts = results.accounts_for(connection, stored, Span(first, last), as_of)
            periods = summarise_periods(stored.plant, days_of(accounts), Span(first, last), "month")
            periods = [each for each in periods if each.start.replace(day=1) in some]
            doubting.add_doubts(connection, stored, accounts, summaries=periods, now=as_of)
            found |= {each.start.replace(day=1): each.doubts for each in periods}
    return found
