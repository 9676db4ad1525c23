"""Files into the database, all or nothing, and readings out again as CSV."""

import csv
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TextIO
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from collector.files.ends import blocks_with_ends, readings_in
from collector.files.reader import EXPORT_HEADING, Tally, read_blocks
from footprint.periods import ONE_DAY, Span, iso_text, local_day, local_text, midnight
from footprint.readings import DATE_ONLY, QUALITY_NAMES, STAMPED_END, STAMPED_START, Reading, Series
from footprint.wording import phrase, plural
from storage import batches, bulk, reading, writing
from storage.database import driver, run
from storage.plants import Stored
from storage.replacing import Replacement
from storage.restating import Act, Restated
from storage.writing import Written

_PREVIEW_READINGS = 200


@dataclass
class Imported:
    tally: Tally = field(default_factory=Tally)
    written: Written = field(default_factory=Written)
    preview: list[Reading] = field(default_factory=list)
    batch_id: int | None = None
    replaced: dict[str, Restated] = field(default_factory=dict)

    def summary(self, tried: bool = False) -> str:
        tally, written = self.tally, self.written
        counts = {
            "rows": _rows(tally.rows),
            "readings": plural("{count:,} reading", "{count:,} readings", count=written.stored),
            "repeated": written.repeated,
            "conflicts": written.conflicts,
            "cells": plural("{count:,} cell", "{count:,} cells", count=tally.empty_cells),
            "skipped": _rows(tally.skipped_count),
            "refused": tally.refused_count,
        }
        if tried:
            return phrase(
                "{rows}: {readings} to store, {repeated:,} already there, {conflicts:,} in conflict; "
                "{cells} without a reading, {skipped} skipped, {refused:,} refused",
                **counts,
            )
        return phrase(
            "{rows}: {readings} stored, {repeated:,} already there, {conflicts:,} in conflict; "
            "{cells} without a reading, {skipped} skipped, {refused:,} refused",
            **counts,
        )

    def replaced_lines(self, zone: ZoneInfo) -> list[str]:
        """What a replacement does to each signal."""
        return [
            phrase(
                "{name}, {first} to {last}: {changes}",
                name=name,
                first=local_text(each.first_at, zone),
                last=local_text(each.last_at, zone),
                changes=batches.changes_text([each]),
            )
            for name, each in self.replaced.items()
        ]


def _rows(count: int) -> str:
    return plural("{count:,} row", "{count:,} rows", count=count)


def import_files(
    connection: Connection,
    stored: Stored,
    files: Sequence[tuple[str, Path]],
    now: float,
    progress: Callable[[float], None] = lambda share: None,
    who: str = "",
    replace: bool = False,
) -> Imported:
    """Each file comes with its name as the user knows it. The caller commits, or rolls back for a dry run.

    Together they are one batch. With `replace`, each takes the place of what is stored for its signals over its span.
    """
    names = ", ".join(Path(name).name for name, _ in files)
    batch_id = batches.begin(connection, stored, kind="replace" if replace else "import", who=who, name=names, now=now)
    imported = Imported(batch_id=batch_id)
    replacement = Replacement(connection, stored, batch_id)

    def store_block(block: Mapping[str, Series]) -> None:
        first = float(min(series.at.min() for series in block.values()))
        last = float(max(series.at.max() for series in block.values()))
        batches.refuse_if_frozen(connection, stored, first)
        if replace:
            replacement.add(block)
        else:
            written = bulk.write_block(connection, stored, block, batch_id)
            imported.written.add(written)
            batches.note(connection, batch_id, written, first_at=first, last_at=last)

    def steps() -> Iterator[Callable[[], None]]:
        for number, (name, path) in enumerate(files):

            def advance(share: float, done: int = number) -> None:
                progress((done + share) / len(files))

            blocks = read_blocks(stored.plant, path, now, tally=imported.tally, name=name, progress=advance)
            for block in blocks_with_ends(stored.plant, blocks):
                if room := _PREVIEW_READINGS - len(imported.preview):
                    imported.preview += readings_in({signal: one[:room] for signal, one in block.items()})[:room]
                yield partial(store_block, block)
            if replace:
                yield replacement.end_file

    _run_behind(connection, steps())
    if replace:
        imported.written, imported.replaced = replacement.finish(Act(who, now))
        if spans := imported.replaced.values():
            first = min(each.first_at for each in spans)
            last = max(each.last_at for each in spans)
            batches.note(connection, batch_id, imported.written, first_at=first, last_at=last)
    return imported


def _run_behind(connection: Connection, steps: Iterator[Callable[[], None]]) -> None:
    """One block is read while the one before is written, so that the server seldom waits."""
    with ThreadPoolExecutor(max_workers=1) as writer:
        under_way: Future[None] | None = None
        try:
            for step in steps:
                if under_way:
                    under_way.result()
                under_way = writer.submit(step)
            if under_way:
                under_way.result()
        except KeyboardInterrupt:
            driver(connection).cancel_safe()  # the writer may be waiting for another transaction
            raise


def store(connection: Connection, stored: Stored, readings: Sequence[Reading], batch_id: int | None = None) -> Written:
    """As part of a batch that has begun, or else as live readings."""
    if not readings:
        return Written()
    first = min(each.at for each in readings)
    last = max(each.at for each in readings)
    batches.refuse_if_frozen(connection, stored, first)
    written = writing.write(connection, [(stored, readings)], batch_id)
    if batch_id is not None:
        batches.note(connection, batch_id, written, first_at=first, last_at=last)
    return written


def export(connection: Connection, stored: Stored, span: Span, signals: Sequence[str], out: TextIO) -> None:
    """Values as the figures use them, a month at a time. The file imports again as it is."""
    rows = csv.writer(out, lineterminator="\n")
    zone = stored.plant.zone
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
