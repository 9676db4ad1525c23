"""Each day's stored results, and the working behind them."""

from datetime import date

import msgspec
from sqlalchemy import Connection

from footprint.calculation import Account, Day, calculate, days_of
from footprint.periods import DAY_S, Span, local_day, midnight
from storage import buckets, kept_spans, repeated_wording
from storage.database import run
from storage.plants import Stored

_decode_day = msgspec.json.Decoder(Day).decode


def accounts_for(connection: Connection, stored: Stored, span: Span, now: float) -> list[Account]:
    """Worked out from the stored buckets, so under any edition or version of the plant."""
    return calculate(stored.plant, buckets.load(connection, stored, span.whole_months()), now)


def days_in(connection: Connection, stored: Stored, span: Span, now: float) -> list[Day]:
    """As stored. A month that no reading has touched is worked out, so that it shows as incomplete."""
    span = Span(span.first, min(span.last, local_day(now, stored.plant.zone)))
    query = "select content, wording from results where plant_id = %(id)s and day between %(first)s and %(last)s"
    rows = run(connection, query, id=stored.id, **span._asdict())
    found = {day.day: day for day in (_stored_day(content, wording) for content, wording in rows)}
    for month in span.periods("month"):
        if any(day not in found for day in month.days()):
            found |= {day.day: day for day in days_of(accounts_for(connection, stored, month, now))}
    return [found[day] for day in span.days()]


def _stored_day(content: str, wording: str | None) -> Day:
    day = _decode_day(content)
    day.notes = [repeated_wording.restored(note, wording) for note in day.notes]
    return day


def save(connection: Connection, stored: Stored, days: list[Day]) -> int:
    """Returns how many days changed."""
    return run(
        connection,
        "insert into results select %(id)s, * "
        "from unnest(%(days)s::date[], %(contents)b::text[], %(wordings)b::text[]) "
        "on conflict (plant_id, day) do update set (content, wording) = (excluded.content, excluded.wording) "
        "where (results.content, results.wording) is distinct from (excluded.content, excluded.wording)",
        id=stored.id,
        days=[day.day for day in days],
        contents=[msgspec.json.encode(day).decode() for day in days],
        wordings=repeated_wording.column_for(day.notes for day in days),
    ).rowcount


def note_due(connection: Connection, stored: Stored, months: set[date]) -> None:
    """A mark with no signals says that a month's results are behind its buckets."""
    if months:
        kept_spans.note_changed(connection, stored.id, months)
        run(
            connection,
            "insert into pending (plant_id, series_ids, first_at, last_at) "
            "select %(id)s, '{}', to_timestamp(at), to_timestamp(at) from unnest(%(times)s::float8[]) at "
            "where not exists (select from pending "
            "where plant_id = %(id)s and series_ids = '{}' and first_at = to_timestamp(at))",
            id=stored.id,
            times=[midnight(month, stored.plant.zone) + 2 * DAY_S for month in months],  # that month in any zone
        )


def take_due(connection: Connection, stored: Stored) -> set[date]:
    """The months whose results must be computed again, which this takes off the queue."""
    delete = "delete from pending where plant_id = %(id)s and series_ids = '{}' returning first_at"
    return {local_day(at, stored.plant.zone).replace(day=1) for at in run(connection, delete, id=stored.id).scalars()}


def any_due(connection: Connection, stored: Stored) -> bool:
    """Whether any month's results wait to be computed again."""
    query = "select exists (select from pending where plant_id = %(id)s and series_ids = '{}')"
    return bool(run(connection, query, id=stored.id).scalar())


def stored_months(connection: Connection, stored: Stored) -> set[date]:
    """The first day of every month that has results or buckets."""
    query = (
        "select day from results where plant_id = %(id)s and extract(day from day) = 1 "
        "union select date_trunc('month', day)::date from buckets where series_id = any(%(ids)s)"
    )
    return set(run(connection, query, id=stored.id, ids=stored.ids()).scalars())


def month_stamps(connection: Connection, stored: Stored, months: Span) -> dict[date, str]:
    """For each month, a text that changes whenever one of its buckets does."""
    rows = run(
        connection,
        "select date_trunc('month', day)::date, count(*) || ' ' || sum(xmin::text::bigint) from buckets "
        "where series_id = any(%(ids)s) and day between %(first)s and %(last)s group by 1",
        ids=stored.ids(stored.plant.used_signals),
        **months._asdict(),
    )
    stamps = {row[0]: row[1] for row in rows}
    return {month.first: stamps.get(month.first, "") for month in months.periods("month")}
