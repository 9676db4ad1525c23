"""Doubts about stored results."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection

from footprint import doubts
from footprint.calculation import Account
from footprint.periods import Span
from footprint.summary import Summary
from storage import buckets, corrections
from storage.plants import Stored

_MOST_CONFLICTS = 50_000  # the latest


def add_doubts(
    connection: Connection, stored: Stored, accounts: Sequence[Account], summaries: Sequence[Summary], now: float
) -> None:
    """Fill each summary's `doubts`, loading history, findings and conflicts once for all of them."""
    if not summaries or not accounts:
        return
    span = doubts.with_history(Span(min(each.start for each in summaries), max(each.end for each in summaries)))
    first, last = span.instants(stored.plant.zone)
    findings = buckets.findings(connection, stored, first, min(last, now))
    hours = replace(buckets.load(connection, stored, span), findings=findings)
    conflicts = [
        doubts.Conflict(each.signal, each.at, each.standing, each.value)
        for each in corrections.conflicts(connection, stored, _MOST_CONFLICTS)
        if each.standing is not None and each.value is not None
    ]
    doubts.add_doubts(stored.plant, hours, accounts, summaries=summaries, loose=doubts.LooseEnds(conflicts))
