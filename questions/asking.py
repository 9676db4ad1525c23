"""Who asks a question, and the days that they ask about."""

from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING, NamedTuple

from footprint.errors import Refusal, quoted

if TYPE_CHECKING:
    from footprint.periods import Span


class NotFound(Refusal):
    """The plant or report that was named is not stored."""


class Asker(NamedTuple):
    """Where remarks go, and what this interface calls its arguments, so that a refusal names the right one."""

    say: Callable[[str], None] = lambda remark: None
    first: str = "--from"
    last: str = "--to"
    skip_refused: str = "--skip-refused"
    most_days: int | None = None  # that one question may have calculated


SILENT = Asker()


def day_of(text: str, option: str) -> date:
    """An ISO date from 1971 on; a refusal names the option that it was given for."""
    try:
        day = date.fromisoformat(text)
    except ValueError:
        raise Refusal(f"{option}: {quoted(text)} is not a date such as 2025-03-31") from None
    if not 1971 <= day.year < 3000:
        raise Refusal(f"{option}: {day} is out of range; dates begin in 1971")
    return day


def span_of(
    first: str | None, last: str | None, with_data: "Span | None", today: date, asker: Asker = SILENT
) -> "Span":
    """The span asked for; an end that is not given is taken from the days with data."""
    from footprint.periods import Span  # with NumPy, which `outfall --help` does without

    if with_data is None and not (first and last):
        raise Refusal("there are no readings yet; after an import, run `outfall work PLANT --once`")
    default = with_data or Span(today, today)
    span = Span(
        day_of(first, asker.first) if first else default.first,
        day_of(last, asker.last) if last else default.last,
    )
    _check_order(span.first, span.last, asker)
    if span.first > today:
        raise Refusal(f"{asker.first}: {span.first} has not come yet")
    span = Span(span.first, min(span.last, today))
    if asker.most_days and span.length_days > asker.most_days:
        raise Refusal(
            f"{span.first} to {span.last} is {span.length_days} days, and the limit here is {asker.most_days}; "
            f"ask for it in parts, with `{asker.first}` and `{asker.last}`"
        )
    return span


def open_days(first: str | None, last: str | None, asker: Asker) -> tuple[date | None, date | None]:
    """For a list, which may be empty: an end that is not given stays open."""
    first_day = day_of(first, asker.first) if first else None
    last_day = day_of(last, asker.last) if last else None
    if first_day and last_day:
        _check_order(first_day, last_day, asker)
    return first_day, last_day


def _check_order(first: date, last: date, asker: Asker) -> None:
    if first > last:
        raise Refusal(f"the first day, {first}, is after the last, {last}; check {asker.first} and {asker.last}")
