"""Files into the database, all or nothing, and readings out again as CSV."""

import csv
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

from sqlalchemy import Connection

from collector.files.ends import with_ends
from collector.files.reader import EXPORT_HEADING, Tally, read_file
from footprint.errors import Refusal
from footprint.labels import counted
from footprint.periods import Span, iso_text, midnight
from footprint.readings import QUALITY_NAMES, Reading
from storage import plants, reading, writing
from storage.plants import Stored
from storage.writing import Written

_PREVIEW_READINGS = 200


@dataclass
class Imported:
    tally: Tally = field(default_factory=Tally)
    written: Written = field(default_factory=Written)
    preview: list[Reading] = field(default_factory=list)

    def summary(self, tried: bool = False) -> str:
        tally, written = self.tally, self.written
        return (
            f"{counted(tally.rows, 'row')}: {counted(written.stored, 'reading')} {'to store' if tried else 'stored'}, "
            f"{written.repeated:,} already there, "
            f"{written.conflicts:,} in conflict; {counted(tally.empty_cells, 'cell')} without a reading, "
            f"{counted(tally.skipped_count, 'row')} skipped, {tally.refused_count:,} refused"
        )


def import_files(
    connection: Connection,
    stored: Stored,
    files: Sequence[tuple[str, Path]],
    now: float,
    progress: Callable[[float], None] = lambda share: None,
) -> Imported:
    """Each file comes with its name as the user knows it. The caller commits, or rolls back for a dry run."""
    imported = Imported()
    for number, (name, path) in enumerate(files):

        def advance(share: float, done: int = number) -> None:
            progress((done + share) / len(files))

        for batch in with_ends(stored.plant, read_file(stored.plant, path, now, imported.tally, name, advance)):
            imported.written.add(store(connection, stored, batch))
            imported.preview += batch[: _PREVIEW_READINGS - len(imported.preview)]
    return imported


def store(connection: Connection, stored: Stored, readings: Sequence[Reading]) -> Written:
    frozen = plants.progress(connection, stored.id).frozen_before
    if frozen and min(each.at for each in readings) < midnight(frozen, stored.plant.zone):
        raise Refusal(f"there are readings from before {frozen}, where keep_readings has fixed the figures")
    return writing.write(connection, [(stored, readings)])


def export(connection: Connection, stored: Stored, span: Span, signals: Sequence[str], out: TextIO) -> None:
    """Values as the figures use them, a month at a time. The file imports again as it is."""
    rows, zone = csv.writer(out, lineterminator="\n"), stored.plant.zone
    rows.writerow(EXPORT_HEADING.split(","))
    for days in span.periods("month"):
        found = reading.screened_in(connection, stored, dict.fromkeys(signals, days.instants(zone)), with_held=False)
        table = [
            (at, name, value, quality, dated)
            for name, one in found.items()
            for at, value, quality, dated in zip(
                one.at.tolist(), one.value.tolist(), one.quality.tolist(), one.date_only.tolist(), strict=True
            )
        ]
        table.sort(key=lambda row: row[0])
        rows.writerows(
            (iso_text(at, zone, dated), name, value, QUALITY_NAMES[quality])
            for at, name, value, quality, dated in table
        )
