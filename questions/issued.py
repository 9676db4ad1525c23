"""A plant's issued reports, and their files."""

from typing import Any

from sqlalchemy import Connection

from footprint.errors import quoted
from footprint.periods import iso_text
from questions.asking import NotFound
from storage import reports
from storage.plants import Stored
from storage.reports import Issued

FILE_KINDS = ("pdf", "xlsx", "json")


def reports_of(connection: Connection, stored: Stored) -> list[dict[str, Any]]:
    """Every revision, oldest first, with the names of its files."""
    return [
        {
            "id": issued.id,
            "period": issued.period,
            "revision": issued.revision,
            "issued_at": iso_text(int(issued.issued_at), stored.plant.zone),
            "total_t_co2e": issued.total_t_co2e,
            "files": _file_names(stored, issued),
        }
        for issued in reports.issued(connection, stored.id)
    ]


def report_file(connection: Connection, stored: Stored, name: str) -> bytes:
    """By one of the names that `reports_of` gives."""
    for issued in reports.issued(connection, stored.id):
        if name in _file_names(stored, issued):
            return reports.named_files(connection, issued.id)[name]
    raise NotFound(f"{stored.id} has no report with the file {quoted(name)}")


def _file_names(stored: Stored, issued: Issued) -> list[str]:
    stem = reports.stem_of(stored.id, issued.period, issued.revision)
    return [f"{stem}.{kind}" for kind in FILE_KINDS]
