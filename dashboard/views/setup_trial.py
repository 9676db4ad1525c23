"""Set-up: storing a new plant with its files, and the footprint that this would give."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import streamlit as st
from sqlalchemy import Connection

from collector.files import importing
from collector.files.importing import Imported
from dashboard import parts
from dashboard.parts import Tile
from dashboard.views.setup_columns import on_disk
from footprint import labels
from footprint.calculation import days_of
from footprint.periods import Span, local_day, rolling_12_months
from footprint.plant.model import Plant
from footprint.summary import Summary, add_samples, summarise
from footprint.uncertainty import add_intervals
from footprint.wording import joined, phrase, unit
from languages import tr, translated
from reports import tables
from storage import buckets, doubting, recompute, results, versions
from storage.plants import Stored

_TABLE_NAME = re.compile(r"^\[+\w+\]+:? ")


class Trial(NamedTuple):
    imported: Imported
    summary: Summary | None


def store(
    connection: Connection, plant: Plant, files: Mapping[str, bytes], who: str, now: float
) -> tuple[Stored, Imported]:
    """Saves the plant, imports its files and computes its figures, all in the caller's transaction."""
    stored, _ = versions.save(connection, plant, now, who, based_on=None)
    with on_disk(files) as named:
        imported = importing.import_files(connection, stored, named, now, who=who)
    return recompute.refresh(connection, plant.id, now), imported


def trial(connection: Connection, plant: Plant, files: Mapping[str, bytes], now: float) -> Trial:
    """The files' last twelve months, by the path that saving takes. The caller rolls back."""
    stored, imported = store(connection, plant, files, who="", now=now)
    if (known := buckets.days_with_data(connection, stored)) is None:
        return Trial(imported, None)
    last = min(known.last, local_day(now, plant.zone))
    span = Span(max(known.first, rolling_12_months(last).first), last)
    accounts = results.accounts_for(connection, stored, span, now)
    summary = add_intervals(plant, accounts, add_samples(accounts, summarise(plant, days_of(accounts), span)))
    doubting.add_doubts(connection, stored, accounts, summaries=[summary], now=now)
    return Trial(imported, summary)


def show(plant: Plant, tried: Trial, open_points: list[str]) -> None:
    tally = tried.imported.tally
    if tried.summary is None:
        parts.notice(phrase("The files hold no reading that gives a figure."), "warning")
    else:
        _figures(plant, tried.summary)
    parts.small(*(f"{_TABLE_NAME.sub('', translated(each), 1)}." for each in open_points))
    if tally.refused:
        parts.notice(str(tally.refusal(phrase("Mend the file, or save the rest without these."))), "warning")
    with st.expander(tr("How the files were read")):
        skipped = [phrase("Skipped {what}", what=each) for each in tally.skipped[:20]]
        parts.small(phrase("{summary}.", summary=tried.imported.summary(tried=True)), *tally.notes, *skipped)
    with st.expander(tr("The plant file")):
        st.code(plant.text, language=None, wrap_lines=True)


def _figures(plant: Plant, summary: Summary) -> None:
    parts.doubts(summary.doubts)
    if not summary.complete:
        missing = joined(map(plant.label, summary.missing))
        parts.notice(phrase("Incomplete: a month has no reading of {missing}.", missing=missing), "warning")
    evidence, evidence_note = tables.evidence(summary)
    total = Tile(
        label=joined(filter(None, [phrase("Total"), tables.caveat(summary)])),
        figure=labels.number(summary.total_t_co2e),
        unit=unit("t CO2e"),
        note=tables.interval_line(summary),
        tone="warning" if tables.open_doubts(summary) else "",
    )
    parts.tiles(
        [
            total,
            Tile(
                label=translated(str(summary.span)).replace("-", "\N{NON-BREAKING HYPHEN}"),
                figure=evidence,
                unit="",
                note=evidence_note,
            ),
        ]
    )
    if summary.not_covered:
        parts.notice(tables.not_covered_text(summary))
    rows = [[labels.SOURCES[key], tables.figure_text(figure)] for key, figure in summary.sources.items()]
    parts.table(tables.Table([phrase("Source"), unit("t CO2e")], rows, "lr"), phrase("No source is covered yet."))
