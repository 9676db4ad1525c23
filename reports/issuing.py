"""Which reports are due, and issuing each once. An issued report never changes: it is revised."""

import json
from collections.abc import Sequence
from datetime import date, datetime
from itertools import groupby

from sqlalchemy import Connection

from footprint.calculation import Account
from footprint.kept_wording import with_wording
from footprint.periods import DAY_S, ONE_DAY, Span, iso_text, local_day, midnight
from footprint.plant.model import Plant
from footprint.wording import joined, phrase
from languages import ENGLISH, speaking, translated
from reports import content, copies, explaining, revising, tables
from reports.acts import Act, acts_within
from reports.content import Report, span_of
from reports.copies import Offered, Original
from storage import batches, buckets, outbox, plants, recompute, reports
from storage.plants import Stored
from storage.reports import Issued

_NEARBY_S = 31 * DAY_S


def due_at(plant: Plant, period: str) -> float:
    """When a period's report is due: the local midnight that ends the plant's `after_days` of grace."""
    return midnight(span_of(period).last + (1 + plant.site.report.after_days) * ONE_DAY, plant.zone)


def issue_due(connection: Connection, stored: Stored, now: float, quiet_s: float = 0) -> list[Issued]:
    """New reports, and revisions of those whose months have changed and then been quiet for so long."""
    if not stored.plant.site.report.scheduled:
        return []
    periods, settled = _due(connection, stored, now, quiet_s)
    if not periods and not settled:
        return []
    # While this waited, another may have issued them, or changed the readings or the plant file.
    plants.lock(connection, stored)
    if periods:
        stored = recompute.refresh(connection, stored.id, now)
    periods, settled = _due(connection, stored, now, quiet_s)
    before = reports.issued(connection, stored.id)
    issued = [issue(connection, stored, period, now) for period in periods]
    reports.note_checked(connection, stored.id, settled)
    return [each for each in issued if each not in before]


def _due(connection: Connection, stored: Stored, now: float, quiet_s: float) -> tuple[list[str], dict[date, float]]:
    """The periods to issue or revise, and the changed months that have been quiet for long enough."""
    known = {each.period for each in reports.issued(connection, stored.id)}
    changed = reports.changed_months(connection, stored.id)
    settled = {month: at for month, at in changed.items() if at <= now - quiet_s}
    stale = {period for month in settled for period in (f"{month:%Y-%m}", f"{month:%Y}")} & known
    periods = stale | (set(_scheduled(connection, stored, now)) - known)
    return sorted(periods, key=lambda each: (len(each) == 4, each)), settled


def _scheduled(connection: Connection, stored: Stored, now: float) -> list[str]:
    """All that fell due since the plant was set up, and from its imported history the latest month and year."""
    if (with_data := buckets.days_with_data(connection, stored)) is None:
        return []
    plant, chosen = stored.plant, []
    months = [f"{each.first:%Y-%m}" for each in Span(with_data.first, local_day(now, plant.zone)).periods("month")]
    for periods in (months, [year for year, _ in groupby(month[:4] for month in months)]):
        due = [period for period in periods if due_at(plant, period) <= now]
        earlier = [p for p in due if due_at(plant, p) < stored.created_at and _is_spanned(span_of(p), with_data)]
        chosen += earlier[-1:] + [period for period in due if due_at(plant, period) >= stored.created_at]
    return chosen


def _is_spanned(period: Span, with_data: Span) -> bool:
    return with_data.first <= period.first + 9 * ONE_DAY and period.last - 9 * ONE_DAY <= with_data.last


def issue(connection: Connection, stored: Stored, period: str, now: float) -> Issued:
    """The period's latest issue, made now if there is none or if its inputs or figures have changed."""
    plants.lock(connection, stored)  # one issuer at a time, and no job changes the buckets while they are read
    earlier = [each for each in reports.issued(connection, stored.id) if each.period == period]
    report, accounts = content.gather(connection, stored, period, now)
    if earlier and earlier[-1].digest == report.digest():
        return earlier[-1]
    explaining.add_reasoning(connection, stored, report, accounts=accounts, now=now)
    if earlier:
        report.revision = earlier[-1].revision + 1
        before = json.loads(reports.files(connection, earlier[-1].id).content)
        before = with_wording(before, copies.wording_kept(connection, earlier[-1]))
        revising.note_changes(report, before, _acts_nearby(connection, stored, earlier[-1]))
    original = _original(stored.plant, report, accounts, now)
    language = stored.plant.site.plant.language
    record = Issued(
        id=0,
        period=period,
        revision=report.revision,
        issued_at=now,
        digest=report.digest(),
        total_t_co2e=report.total_t_co2e,
        language=language,
    )
    record = reports.add(
        connection,
        plant_id=stored.id,
        issued=record,
        files=copies.rendered(original, language),
        wording=copies.packed(original),
    )
    if earlier or due_at(stored.plant, period) >= stored.created_at:
        channels = stored.plant.site.notify.reports
        title, body = _letter(report, language)
        outbox.add(
            connection, stored.id, channels, severity="info", title=title, body=body, now=now, report_id=record.id
        )
    return record


def _acts_nearby(connection: Connection, stored: Stored, last_issue: Issued) -> list[Act]:
    """Since that issue. A meter's reading, or a value that holds, bears on the period next to its own."""
    first, last = span_of(last_issue.period).instants(stored.plant.zone)
    acts = acts_within(stored.plant, batches.listed(connection, stored), first - _NEARBY_S, last + _NEARBY_S)
    return [act for act in acts if datetime.fromisoformat(act.when).timestamp() >= int(last_issue.issued_at)]


def on_demand(connection: Connection, stored: Stored, period: str, now: float) -> dict[str, bytes]:
    """Its files by name, in the plant's language."""
    return asked_for(connection, stored, period, now).files


def asked_for(connection: Connection, stored: Stored, period: str, now: float, language: str | None = None) -> Offered:
    """Before it is due, or under a plant file that is not in force, a draft that is not kept.

    A report is issued in the plant's language, whichever is asked for.
    """
    plant_language = stored.plant.site.plant.language
    language = language or plant_language
    in_force = plants.current(connection, stored.id).plant.text == stored.plant.text
    if in_force and now >= due_at(stored.plant, period):
        return copies.in_language(connection, stored.id, issue(connection, stored, period, now), language)
    report, accounts = content.gather(connection, stored, period, now)
    explaining.add_reasoning(connection, stored, report, accounts=accounts, now=now)
    report.draft = True
    stem = f"{stored.id}-{period}-draft"
    files = copies.rendered(_original(stored.plant, report, accounts, now), language)
    if language == plant_language:
        return Offered(reports.name_files(stem, files))
    return Offered(copies.named_as_copy(stem, files, language))


def _original(plant: Plant, report: Report, accounts: Sequence[Account], now: float) -> Original:
    from reports import workbook  # needed once a month

    report.issued_at = iso_text(int(now), plant.zone)
    return Original(report, workbook.sheets(report, accounts))


def _letter(report: Report, language: str = ENGLISH) -> tuple[str, str]:
    """In the language of the files that go with it."""
    summary = report.summary
    title = phrase("{plant}: carbon footprint, {period}", plant=report.plant_name, period=report.title)
    if report.revision:
        title = phrase("{report}, revision {revision}", report=title, revision=report.revision)
    opening = [phrase("There is no total.")]
    if report.total_t_co2e is not None:
        opening = [phrase("The total is {total} t CO2e.", total=tables.total_text(summary))]
    if not summary.complete:
        opening.append(phrase("It is incomplete: no readings of {signals}.", signals=joined(summary.missing)))
    lines = [
        joined(opening, " "),
        *filter(None, [tables.not_covered_text(summary)]),
        *tables.doubt_lines(summary.doubts),
        *report.moved,
        *report.reasons,
    ]
    with speaking(language):
        return translated(title), translated(joined(lines, "\n"))
