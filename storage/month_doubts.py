"""Each month's doubts as the worker last found them, so that pages need not work them out."""

from datetime import date
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection

from footprint.kept_wording import Wording, with_wording, wording_of
from footprint.periods import Span
from footprint.summary import Doubt
from footprint.wording import dated, joined, phrase, plural
from storage.database import run
from storage.plants import Stored

_OWN_SERIES = "series_id in (select id from series where plant_id = p.id)"
# See `acts`. An expression on a row `p` of `plants`.
ACTS = (
    "concat_ws(' ', (select count(*) + count(undone_at) from batches where plant_id = p.id), "
    f"(select count(*) + count(withdrawn_at) from corrections where {_OWN_SERIES}), "
    f"(select count(*) from conflicts where {_OWN_SERIES} and settled))"
)


class Cause(NamedTuple):
    """One doubt, however many months have it."""

    doubt: Doubt  # as worded for the latest of them
    months: list[date]

    def dated(self) -> Doubt:
        """With its months named in its text."""
        first, last = (dated(month, "month", f"{month:%Y-%m}") for month in (self.months[0], self.months[-1]))
        if len(self.months) == 1:
            found = phrase("Found in {month}.", month=last)
        else:
            found = plural(
                "Found in {count} month from {first} to {last}; the figures are from the latest.",
                "Found in {count} months from {first} to {last}; the figures are from the latest.",
                count=len(self.months),
                first=first,
                last=last,
            )
        return msgspec.structs.replace(self.doubt, text=joined([self.doubt.text, found], " "))


class Judged(msgspec.Struct):
    months: dict[date, list[Doubt]] = {}  # only those that have any
    not_covered: list[str] = []
    at: float = 0.0  # this and the rest: what the last full look was based on
    plant_file: str = ""
    acts: str = ""
    conflicts: dict[date, int] = {}

    def causes(self, span: Span | None = None) -> dict[str, Cause]:
        """Of the months that touch the span, or of all, by `subject_of`."""
        found: dict[str, Cause] = {}
        for month, doubts in sorted(self.months.items()):
            if span is None or span.first.replace(day=1) <= month <= span.last:
                for doubt in doubts:
                    earlier = found[subject].months if (subject := subject_of(doubt)) in found else []
                    found[subject] = Cause(doubt, sorted({*earlier, month}))
        return found

    def within(self, span: Span) -> list[Doubt]:
        """The doubts of a span, accepted or not, each worded with its dates."""
        return [cause.dated() for cause in self.causes(span).values()]

    def unaccepted(self, span: Span | None = None) -> dict[str, Cause]:
        """The causes of doubt that the plant file does not accept, by subject."""
        return {subject: cause for subject, cause in self.causes(span).items() if not cause.doubt.accepted}


class Due(NamedTuple):
    months: set[date]  # their results have been worked out again since they were judged
    acts: str  # the acts that the buckets have taken in
    plant_file: str


class _Worded(Judged):
    """As stored."""

    wording: Wording = {}


def decode(stored: str) -> Judged:
    fields = msgspec.structs.asdict(msgspec.json.decode(stored, type=_Worded))
    wording = fields.pop("wording")
    fields["months"] = with_wording(fields["months"], wording)
    return Judged(**fields)


def encode(judged: Judged) -> str:
    worded = _Worded(**msgspec.structs.asdict(judged), wording=wording_of(judged.months))
    return msgspec.json.encode(worded).decode()


def subject_of(doubt: Doubt) -> str:
    """What stays the same from month to month, while the figures in the text change."""
    return " ".join([doubt.code, *sorted(doubt.signals)])


def load(connection: Connection, plant_id: str) -> Judged:
    """The plant's doubts as they were last judged."""
    return decode(run(connection, "select doubts from plants where id = %(id)s", id=plant_id).scalar_one())


def save(connection: Connection, plant_id: str, judged: Judged) -> None:
    """No month is due after this."""
    run(
        connection,
        "update plants set doubts = %(doubts)s, doubts_due = '{}' where id = %(id)s",
        id=plant_id,
        doubts=encode(judged),
    )


def note_due(connection: Connection, plant_id: str, months: set[date]) -> None:
    """Adds months to those whose doubts must be judged again."""
    if months:
        run(
            connection,
            "update plants set doubts_due = array(select distinct unnest(doubts_due || %(months)s::date[])) "
            "where id = %(id)s and not doubts_due @> %(months)s::date[]",
            id=plant_id,
            months=sorted(months),
        )


def due(connection: Connection, plant_id: str) -> Due:
    """The months whose doubts must be judged again, with the acts and plant file now in force."""
    query = "select doubts_due, acts_bucketed, version_id::text from plants where id = %(id)s"
    months, acts, plant_file = run(connection, query, id=plant_id).one()
    return Due(set(months), acts, plant_file)


def acts(connection: Connection, stored: Stored) -> str:
    """A text that changes whenever someone imports, enters, undoes, corrects or settles anything."""
    return str(run(connection, f"select {ACTS} from plants p where id = %(id)s", id=stored.id).scalar_one())


def conflicts_by_month(connection: Connection, stored: Stored) -> dict[date, int]:
    """The unsettled ones. They change no result, and yet can raise a doubt."""
    query = (
        "select date_trunc('month', time at time zone %(zone)s)::date, count(*) from conflicts "
        "where series_id = any(%(ids)s) and not settled group by 1"
    )
    return {row[0]: row[1] for row in run(connection, query, ids=stored.ids(), zone=stored.plant.zone.key)}
