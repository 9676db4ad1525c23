"""What a report says. This is its JSON, and the PDF and the workbook are made from it."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from datetime import date

import msgspec
import numpy as np
from sqlalchemy import Connection

from footprint import labels
from footprint.buckets import READINGS, REJECTED, Buckets
from footprint.calculation import Account, calculate, days_of
from footprint.errors import Refusal, quoted
from footprint.factors import Factor
from footprint.inputs import InputRow, UsedFactor, Working
from footprint.measures import Measure
from footprint.movement import Movement
from footprint.periods import ONE_DAY, PeriodKind, Span, local_text, period_of, year_before
from footprint.plant.model import Plant
from footprint.readings import Correction
from footprint.summary import Summary, add_samples, summarise, summarise_periods
from footprint.target import TargetPath
from footprint.uncertainty import add_intervals
from footprint.wording import dated, phrase, phrase_in, unit
from reports.acts import Act, acts_within
from storage import batches, buckets, corrections, doubting, fingerprints, incidents, plants, results
from storage.plants import Stored
from storage.recompute import software_version

_BOUNDARY = phrase(
    "The sources listed here, as the plant file describes them. The sewer network, construction, and any source "
    "not listed are left out. Biogenic CO2, ammonia, carbon monoxide and avoided emissions are shown apart."
)


class Comparison(msgspec.Struct):
    period: str
    total_t_co2e: float | None
    complete: bool
    change: float | None  # as a share; only between complete, finished periods
    movement: Movement | None = None


class SignalRecord(msgspec.Struct):
    label: str
    readings: int
    rejected: int
    coverage: float | None
    digest: str


class DayRecord(msgspec.Struct):
    day: date
    t_co2e: float | None
    oxidation_ratio: float | None


class Note(msgspec.Struct):
    when: str
    what: str
    id: int = 0


class Report(msgspec.Struct):
    plant: str
    plant_name: str
    timezone: str
    period: str
    method: str
    gwp: str
    accounting_period: str
    total_t_co2e: float | None
    summary: Summary
    parts: list[Summary]  # a month's ten-day periods, or a year's months
    days: list[DayRecord]
    comparisons: list[Comparison]
    overloaded_periods: list[str]
    incidents: list[Note]
    signals: dict[str, SignalRecord]
    corrections: list[Note]
    meter_judgements: dict[str, int]
    open_conflicts: int
    boundary: str
    equations: dict[str, list[str]]
    factors: list[Factor]
    software_version: str
    plant_file: str
    plant_file_digest: str
    inputs_digest: str
    issued_at: str = ""
    revision: int = 0
    draft: bool = False
    moved: list[str] = []
    reasons: list[str] = []
    batches: list[Act] = []
    inputs: list[InputRow] = []
    plant_factors: list[UsedFactor] = []
    workings: list[Working] = []
    symbols: dict[str, list[str]] = {}  # what those in each working stand for
    measures: list[Measure] = []
    target: TargetPath | None = None
    calculation_digest: str = ""  # of Outfall's code and factor tables

    @property
    def title(self) -> str:
        return period_title(self.period)

    @property
    def signal_labels(self) -> dict[str, str]:
        return {name: record.label for name, record in self.signals.items()}

    def digest(self) -> str:
        """Of the inputs, the figures and the reasons for accepting doubts. Only a change here revises a report."""
        figures = [self.summary.air.nh3_kg, self.summary.air.co_kg]
        figures += [each.t_co2e for each in [*self.summary.sources.values(), *self.summary.memo.values()]]
        figures += self.summary.scopes.values()
        accepted = sorted({f" {each.code}: {each.accepted}" for each in self.summary.doubts if each.accepted})
        rounded = [each and f"{each:.8g}" for each in figures]
        return _digest(f"{self.inputs_digest} {rounded}{''.join(accepted)}".encode())


def span_of(period: str) -> Span:
    if not re.fullmatch(r"(19[7-9]\d|2\d{3})(-(0[1-9]|1[0-2]))?", period):
        raise Refusal(f"{quoted(period)} is neither a month such as 2025-03 nor a year such as 2025")
    return period_of(date(int(period[:4]), int(period[5:] or 1), 1), "month" if period[5:] else "year")


def period_title(period: str) -> str:
    return dated(span_of(period).first, "month") if period[5:] else period


def gather(connection: Connection, stored: Stored, period: str, now: float) -> tuple[Report, list[Account]]:
    plant = stored.plant
    span = span_of(period)
    zone = stored.plant.zone
    hours = buckets.load(connection, stored, span)
    accounts = calculate(plant, hours, now)
    if not (days := days_of(accounts)):
        raise Refusal(f"{period} has not begun")
    summary = add_intervals(plant, accounts, add_samples(accounts, summarise(plant, days, span)))
    kind: PeriodKind = "decade" if period[5:] else "month"
    parts = [add_samples(accounts, part) for part in summarise_periods(plant, days, span, kind)]
    # Months only: a ten-day period's own doubt would mark its row without being printed above the signature.
    doubting.add_doubts(connection, stored, accounts, summaries=[summary] if period[5:] else [*parts, summary], now=now)
    first, last = span.instants(zone)
    terms = [term for account in accounts for term in account.terms if term.source in labels.ALL]
    signals = {name: _signal_record(plant, hours, summary, name) for name in plant.used_signals}
    report = Report(
        plant=plant.id,
        plant_name=plant.name,
        timezone=zone.key,
        period=period,
        method=plant.edition,
        gwp=plant.gwp,
        accounting_period=plant.site.plant.accounting_period,
        total_t_co2e=summary.total_t_co2e,
        summary=summary,
        parts=parts,
        days=[
            DayRecord(d.start, d.total_t_co2e, d.oxidation_ratio) for d in summarise_periods(plant, days, span, "day")
        ],
        comparisons=[
            _comparison(connection, stored, summary, period=earlier, now=now) for earlier in _earlier(period, span)
        ],
        overloaded_periods=list(dict.fromkeys(str(each.period.span) for each in accounts if each.overloaded)),
        incidents=[
            Note(
                phrase("{first} to {last}", first=_time(each.raised_at, plant), last=_time(each.cleared_at, plant)),
                each.title,
                each.id,
            )
            for each in incidents.between(connection, plant.id, first, last)
            if each.rule in ("overload", "permit")
        ],
        signals=signals,
        corrections=[
            Note(_time(each.start, plant), correction_text(plant, each), each.id)
            for each in corrections.in_force(connection, stored)
            if each.start < last and each.end >= first
        ],
        meter_judgements=dict(
            Counter(f"{name}: {f.kind}" for name, f in buckets.findings(connection, stored, first, last))
        ),
        open_conflicts=corrections.count_conflicts(connection, stored, first, last),
        boundary=plant.site.report.boundary or _BOUNDARY,
        equations={
            source: list(dict.fromkeys(term.citation for term in terms if term.source == source))
            for source in [*summary.sources, *labels.AIR]
            if any(term.source == source for term in terms)
        },
        factors=list(dict.fromkeys(each.factor for term in terms for each in term.quantities if each.factor)),
        software_version=software_version(),
        plant_file=plant.text,
        plant_file_digest=plants.digest_of(plant),
        inputs_digest=_digest(
            " ".join(f"{name} {one.digest}" for name, one in sorted(signals.items()) if one.digest).encode()
        ),
        batches=acts_within(plant, batches.listed(connection, stored), first, last),
        calculation_digest=fingerprints.computed_with(plant).split()[0],
    )
    return report, accounts


def _earlier(period: str, span: Span) -> Sequence[str]:
    if not period[5:]:
        return [str(int(period) - 1)]
    return [f"{span.first - ONE_DAY:%Y-%m}", f"{year_before(span.first):%Y-%m}"]


def _comparison(connection: Connection, stored: Stored, summary: Summary, period: str, now: float) -> Comparison:
    span = span_of(period)
    then = summarise(stored.plant, results.days_in(connection, stored, span, now), span)
    if not then.coverage and then.signal_coverage:
        return Comparison(period=period, total_t_co2e=None, complete=False, change=None)
    alike = then.complete and summary.complete and not summary.provisional
    known = alike and then.total_t_co2e and summary.total_t_co2e is not None
    change = (summary.total_t_co2e or 0.0) / (then.total_t_co2e or 1.0) - 1 if known else None
    return Comparison(period, then.total_t_co2e, then.complete, change)


def _signal_record(plant: Plant, hours: Buckets, summary: Summary, name: str) -> SignalRecord:
    array = hours.of(name)
    digest = _digest(array.astype("<f4").tobytes()) if np.any(array) else ""
    return SignalRecord(
        label=plant.label(name),
        readings=int(array[READINGS].sum()),
        rejected=int(array[REJECTED].sum()),
        coverage=summary.signal_coverage.get(name),
        digest=digest,
    )


def correction_text(plant: Plant, correction: Correction) -> str:
    places = {
        "signal": plant.label(correction.signal),
        "value": correction.value,
        "unit": unit(plant.signals[correction.signal].unit),
        "who": correction.who,
        "when": _time(correction.made_at, plant),
        "why": correction.why,
    }
    if correction.kind == "value":
        return phrase("{signal} corrected to {value:.10g} {unit}, by {who} on {when}: {why}", **places)
    if correction.kind == "swap":
        return phrase(
            "{signal} swapped at {value:.10g}, the new meter opening at {opening:.10g} {unit}, "
            "by {who} on {when}: {why}",
            opening=correction.opening,
            **places,
        )
    return phrase(
        "{signal} left out until {end}, by {who} on {when}: {why}", end=_time(correction.end, plant), **places
    )


def _time(at: float | None, plant: Plant) -> str:
    return local_text(at, plant.zone) if at else phrase_in("end of a stretch", "now")


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
