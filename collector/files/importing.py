"""Files into the database, all or nothing, and readings out again as CSV."""

import csv
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from collector.files.ends import blocks_with_ends, readings_in
from collector.files.reader import EXPORT_HEADING, Tally, read_blocks
from footprint.errors import Refusal
from footprint.labels import counted
from footprint.periods import ONE_DAY, Span, iso_text, local_day, midnight
from footprint.readings import DATE_ONLY, QUALITY_NAMES, STAMPED_END, STAMPED_START, Reading, Series
from storage import bulk, plants, reading, writing
from storage.database import driver, run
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

    def blocks() -> Iterator[dict[str, Series]]:
        for number, (name, path) in enumerate(files):

            def advance(share: float, done: int = number) -> None:
                progress((done + share) / len(files))

            yield from blocks_with_ends(
                stored.plant, read_blocks(stored.plant, path, now, imported.tally, name, advance)
            )

    # One block is read while the one before is written, so that the server seldom waits.
    with ThreadPoolExecutor(max_workers=1) as writer:
        under_way: Future[Written] | None = None
        try:
            for block in blocks():
                if room := _PREVIEW_READINGS - len(imported.preview):
                    imported.preview += readings_in({name: one[:room] for name, one in block.items()})[:room]
                if under_way:
                    imported.written.add(under_way.result())
                under_way = writer.submit(_store_block, connection, stored, block)
            if under_way:
                imported.written.add(under_way.result())
        except KeyboardInterrupt:
            driver(connection).cancel_safe()  # the writer may be waiting for another transaction
            raise
    return imported


def _store_block(connection: Connection, stored: Stored, block: Mapping[str, Series]) -> Written:
    _refuse_if_frozen(connection, stored, min(series.at.min() for series in block.values()))
    return bulk.write_block(connection, stored, block)


def store(connection: Connection, stored: Stored, readings: Sequence[Reading]) -> Written:
    if readings:
        _refuse_if_frozen(connection, stored, min(each.at for each in readings))
    return writing.write(connection, [(stored, readings)])


def _refuse_if_frozen(connection: Connection, stored: Stored, earliest: float) -> None:
    frozen = plants.progress(connection, stored.id).frozen_before
    if frozen and earliest < midnight(frozen, stored.plant.zone):
        raise Refusal(f"there are readings from before {frozen}, where keep_readings has fixed the figures")


def export(connection: Connection, stored: Stored, span: Span, signals: Sequence[str], out: TextIO) -> None:
    """Values as the figures use them, a month at a time. The file imports again as it is."""
    rows, zone = csv.writer(out, lineterminator="\n"), stored.plant.zone
    with_stretches = _states_stretches(connection, stored, span, signals)
    rows.writerow(EXPORT_HEADING.split(",") + (["until", "stamped"] if with_stretches else []))
    for days in span.periods("month"):
        found = reading.screened_in(connection, stored, dict.fromkeys(signals, days.instants(zone)), with_held=False)
        for each in readings_in(found):
            when = iso_text(each.at, zone, bool(each.flags & DATE_ONLY))
            row = [when, each.signal, each.value, QUALITY_NAMES[each.quality]]
            rows.writerow([*row, _until_text(each, zone), _stamped_text(each)] if with_stretches else row)


def _states_stretches(connection: Connection, stored: Stored, span: Span, signals: Sequence[str]) -> bool:
    first, last = span.instants(stored.plant.zone)
    found = run(
        connection,
        "select exists (select from readings where series_id = any(%(ids)s) and time >= to_timestamp(%(first)s) "
        "and time < to_timestamp(%(last)s) and (length_s <> 0 or flags & %(stamped)s <> 0))",
        ids=[stored.series[name] for name in signals],
        first=first,
        last=last,
        stamped=STAMPED_END | STAMPED_START,
    )
    return bool(found.scalar())


def _until_text(stated: Reading, zone: ZoneInfo) -> str:
    """A date is the last day that the stretch includes."""
    if not stated.length_s:
        return ""
    end = stated.at + stated.length_s
    if stated.flags & DATE_ONLY and end == midnight(day_after := local_day(end, zone), zone):
        return (day_after - ONE_DAY).isoformat()
    return iso_text(end, zone)


def _stamped_text(stated: Reading) -> str:
    if stated.flags & STAMPED_END:
        return "end"
    return "start" if stated.flags & STAMPED_START else ""
