"""Issued reports, which the database itself refuses to change, and the months that may need a revision."""

from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection

from storage.database import run


class Issued(NamedTuple):
    id: int
    period: str  # as 2025-03, or 2025 for a year
    revision: int  # 0 for the first issue
    issued_at: float
    digest: str
    total_t_co2e: float | None
    language: str = "en"  # of its PDF and workbook


class Files(NamedTuple):
    content: str  # JSON
    pdf: bytes
    workbook: bytes


def add(connection: Connection, plant_id: str, issued: Issued, files: Files, wording: bytes | None = None) -> Issued:
    inserted = run(
        connection,
        "insert into reports (plant_id, period, revision, issued_at, digest, total_t_co2e, content, pdf, workbook, "
        "language, wording) "
        "values (%(plant)s, %(period)s, %(revision)s, to_timestamp(%(issued_at)s), %(digest)s, %(total_t_co2e)s, "
        "%(content)s, %(pdf)s, %(workbook)s, %(language)s, %(wording)s) returning id",
        wording=wording,
        plant=plant_id,
        **issued._asdict(),
        **files._asdict(),
    )
    return issued._replace(id=inserted.scalar_one())


def issued(connection: Connection, plant_id: str) -> list[Issued]:
    """Oldest first."""
    query = f"select {', '.join(Issued._fields)} from reports where plant_id = %(id)s order by period, revision"
    return [Issued(*row) for row in run(connection, query, id=plant_id)]


def files(connection: Connection, report_id: int) -> Files:
    return Files(*run(connection, "select content, pdf, workbook from reports where id = %(id)s", id=report_id).one())


def wording(connection: Connection, report_id: int) -> bytes | None:
    """What `reports.copies` packed. A report from before there were languages has none."""
    kept: bytes | None = run(connection, "select wording from reports where id = %(id)s", id=report_id).scalar_one()
    return kept


def named_files(connection: Connection, report_id: int) -> dict[str, bytes]:
    """An issued report's PDF, workbook and JSON, by file name."""
    row = run(connection, "select plant_id, period, revision from reports where id = %(id)s", id=report_id).one()
    return name_files(stem_of(row.plant_id, row.period, row.revision), files(connection, report_id))


def stem_of(plant_id: str, period: str, revision: int) -> str:
    """A report's file name without its ending, such as `works-2026-03-r1`."""
    return f"{plant_id}-{period}-r{revision}" if revision else f"{plant_id}-{period}"


def name_files(stem: str, made: Files) -> dict[str, bytes]:
    """A report's PDF, workbook and JSON, by file name."""
    return {f"{stem}.pdf": made.pdf, f"{stem}.xlsx": made.workbook, f"{stem}.json": made.content.encode()}


def note_changed(connection: Connection, plant_id: str, months: list[date], now: float) -> None:
    """Notes months whose figures have changed, so that their reports are checked for a revision."""
    if months:
        run(
            connection,
            "insert into reports_to_check select %(id)s, month, "
            "to_timestamp(%(now)s) from unnest(%(months)s::date[]) month "
            "on conflict (plant_id, month) do update set changed_at = excluded.changed_at",
            id=plant_id,
            months=months,
            now=now,
        )


def changed_months(connection: Connection, plant_id: str) -> dict[date, float]:
    """The months whose reports await a check, each with when it last changed."""
    rows = run(connection, "select month, changed_at from reports_to_check where plant_id = %(id)s", id=plant_id)
    return {row.month: row.changed_at for row in rows}


def note_checked(connection: Connection, plant_id: str, months: dict[date, float]) -> None:
    """Forget these changes, unless a month has changed again since."""
    run(
        connection,
        "delete from reports_to_check r using unnest(%(months)s::date[], %(times)s::float8[]) as seen(month, at) "
        "where plant_id = %(id)s and r.month = seen.month and changed_at <= to_timestamp(seen.at)",
        id=plant_id,
        months=list(months),
        times=list(months.values()),
    )
