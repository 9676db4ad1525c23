"""Days added up into any period. The field names are the keys of the JSON output."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Literal, TypeVar

import msgspec

from footprint import labels
from footprint.buckets import READINGS
from footprint.calculation import Account, Day, Line
from footprint.own_factors import OwnFactor as OwnFactor
from footprint.own_factors import basis_of, own_factors
from footprint.periods import DAY_S, PeriodKind, Span
from footprint.plant.model import Plant
from footprint.sources.electricity import BY_MARKET

K = TypeVar("K")


class Figure(msgspec.Struct):
    t_co2e: float | None
    gases_t: dict[str, float]
    entries: dict[str, float]
    coverage: float | None  # of its least measured signal
    complete: bool
    missing: list[str]
    interval: tuple[float, float] | None = None
    data_interval: tuple[float, float] | None = None  # from the plant's own data alone
    basis: Literal["factor", "measured", "mixed"] = "factor"
    samples: int | None = None  # readings of the signal that has fewest


class Doubt(msgspec.Struct):
    """That a figure is probably wrong, why, and what to change."""

    code: str
    text: str
    signals: list[str]
    accepted: str | None = None  # the plant's reason


class Range(msgspec.Struct):
    """An input's 95 % range, as the interval took it."""

    input: str
    range: str
    standing: str  # published, borrowed, assumed, or the plant's own


class Gas(msgspec.Struct):
    t: float
    t_co2e: float


class Air(msgspec.Struct):
    nh3_kg: float | None
    co_kg: float | None
    by_nfr: dict[str, dict[str, float]]
    nh3_interval: tuple[float, float] | None = None


class Contribution(msgspec.Struct):
    input: str
    share: float  # of the total's variance


class Summary(msgspec.Struct):
    start: date
    end: date
    complete: bool
    provisional: bool
    missing: list[str]
    coverage: float | None  # the mean over the signals
    signal_coverage: dict[str, float]
    volume_m3: float | None
    oxidation_ratio: float | None
    overloaded: bool | None
    total_t_co2e: float | None
    sources: dict[str, Figure]
    gases: dict[str, Gas]
    scopes: dict[str, float]
    crf: dict[str, float]
    intensity: dict[str, float | None]
    air: Air
    energy: dict[str, float | None]
    memo: dict[str, Figure]
    notes: list[str]
    interval: tuple[float, float] | None = None
    contributions: list[Contribution] = []
    without_range: list[str] = []
    data_interval: tuple[float, float] | None = None
    ranges: list[Range] = []
    narrow_most: str = ""  # the one measurement that would narrow the interval most
    own_factors: list[OwnFactor] = []
    doubts: list[Doubt] = []
    not_covered: list[str] = []
    samples: dict[str, int] = {}  # readings behind each signal
    scope_2: dict[str, float | None] = {}  # by "location" and by "market"; empty without a market factor

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


def summarise_periods(plant: Plant, days: Sequence[Day], span: Span, kind: PeriodKind) -> list[Summary]:
    """A summary for each period of this kind in the span, leaving out periods with none of the days."""
    by_day = {day.day: day for day in days}
    groups = [(period, [by_day[day] for day in period.days() if day in by_day]) for period in span.periods(kind)]
    return [summarise(plant, group, period) for period, group in groups if group]


def summarise(plant: Plant, days: Sequence[Day], span: Span) -> Summary:
    """The figures of a span, added up from those of the days that lie in it."""
    days = [day for day in days if span.holds(day.day)]
    by_group: dict[str, dict[str, list[Line]]] = defaultdict(lambda: defaultdict(list))
    for line in _merged_lines(days):
        by_group[line.group][line.source].append(line)
    coverage = _signal_coverage(days)
    emitted = [line for lines in by_group["emission"].values() for line in lines]
    to_air = [line for lines in by_group["air"].values() for line in lines]
    missing = sorted({name for line in emitted + to_air for name in line.missing})
    total = _sum(line.t_co2e for line in emitted)
    if not total and any(line.missing for line in emitted):
        total = None  # that no load was entered must not make a silent plant read as zero
    volume = _amount(by_group["activity"]["volume"])
    verdicts = [day.overloaded for day in days if day.overloaded is not None]
    gas_t = _sums((line.gas, line.amount) for line in emitted)
    by_gas = _sums((line.gas, line.t_co2e) for line in emitted)
    return Summary(
        start=span.first,
        end=span.last,
        complete=bool(days) and not missing,
        provisional=any(day.provisional for day in days),
        missing=missing,
        coverage=sum(coverage.values()) / len(coverage) if coverage else None,
        signal_coverage=coverage,
        volume_m3=volume,
        oxidation_ratio=_oxidation_ratio(days),
        overloaded=any(verdicts) if verdicts else None,
        total_t_co2e=total,
        sources=_figures(by_group["emission"], labels.SOURCES, coverage),
        gases={gas: Gas(gas_t[gas], by_gas[gas]) for gas in sorted(by_gas)},
        scopes=dict(sorted(_sums((str(line.scope), line.t_co2e) for line in emitted).items())),
        crf=_sums((line.code.removeprefix("CRF "), line.t_co2e) for line in emitted if line.code),
        intensity=_intensity(plant, total, volume, sum(day.seconds for day in days)),
        air=_air(by_group["air"]),
        energy=_energy(by_group["energy"]),
        memo=_figures(by_group["memo"], labels.MEMO, coverage),
        notes=list(dict.fromkeys(note for day in days for note in day.notes)),
        own_factors=own_factors(plant, days),
        not_covered=_not_covered(plant, days, {line.source for line in emitted}),
        scope_2=_scope_2(days) if BY_MARKET in by_group["activity"] else {},
    )


def _scope_2(days: Sequence[Day]) -> dict[str, float | None]:
    """By market, an entry with no market factor counts as it does by location."""
    by_location: list[float | None] = []
    by_market: list[float | None] = []
    market_is_known = True
    for day in days:
        contracts = {line.entry: line.amount for line in day.lines if line.source == BY_MARKET}
        for line in day.lines:
            if line.group == "emission" and line.scope == 2:
                has_contract = line.source == "electricity" and line.entry in contracts
                by_location.append(line.t_co2e)
                by_market.append(contracts[line.entry] if has_contract else line.t_co2e)
                if by_market[-1] is None and line.t_co2e is not None:
                    market_is_known = False
    return {"location": _sum(by_location), "market": _sum(by_market) if market_is_known else None}


def add_samples(accounts: Sequence[Account], summary: Summary) -> Summary:
    """Fill in how many readings are behind each signal and each source. Stored days do not hold that."""
    counts: dict[str, int] = defaultdict(int)
    signals_of: dict[str, set[str]] = defaultdict(set)
    span = summary.span
    for account in accounts:
        if account.in_force.last < span.first or account.in_force.first > span.last:
            continue
        days = account.in_force.within(span)
        month, used = account.period.month, set[str]()
        for term in account.terms:
            signals_of[term.source].update(term.signals)
            used.update(term.signals)
        hours = month.grid.hours(days)
        for name in used:
            counts[name] += int(month.buckets.of(name)[READINGS, hours].sum())
    summary.samples = dict(sorted(counts.items()))
    for source, figure in (summary.sources | summary.memo).items():
        figure.samples = min((counts[name] for name in signals_of[source]), default=None)
    return summary


def _not_covered(plant: Plant, days: Sequence[Day], sources: set[str]) -> list[str]:
    """The usual sources that the plant file describes on none of these days."""
    if not days:
        return []
    changes = [since for since, _ in plant.processes if days[0].day < since <= days[-1].day]
    covered = {
        "electricity": "electricity" in sources,
        "treatment_n2o": "treatment_n2o" in sources,
        "treatment_ch4": not sources.isdisjoint({"treatment_ch4", "aerobic_ch4", "primary_settler_ch4"}),
        "sludge": any(plant.process_on(day).sludge for day in [days[0].day, *changes]),
    }
    return [usual for usual, is_covered in covered.items() if not is_covered]


def _merged_lines(days: Sequence[Day]) -> list[Line]:
    """The days' lines, with those that differ only in their figures added together."""
    merged: dict[tuple[object, ...], Line] = {}
    for day in days:
        for line in day.lines:
            key = (
                line.source,
                line.entry,
                line.gas,
                line.scope,
                line.code,
                line.basis,
                line.amount is None,
                *line.signals,
                *line.missing,
            )
            if (known := merged.get(key)) is None:
                merged[key] = msgspec.structs.replace(line)
            elif known.amount is not None:
                known.amount += line.amount or 0.0
                if known.t_co2e is not None:
                    known.t_co2e += line.t_co2e or 0.0
    return list(merged.values())


def _sum(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def _sums(pairs: Iterable[tuple[K, float | None]]) -> dict[K, float]:
    sums: dict[K, float] = {}
    for key, value in pairs:
        if value is not None:
            sums[key] = sums.get(key, 0.0) + value
    return sums


def _amount(lines: list[Line]) -> float | None:
    return _sum(line.amount for line in lines)


def _signal_coverage(days: Sequence[Day]) -> dict[str, float]:
    covered = _sums(pair for day in days for pair in day.covered_s.items())
    elapsed = _sums((name, day.seconds) for day in days for name in day.covered_s)
    return {name: min(covered[name] / elapsed[name], 1.0) for name in covered if elapsed[name]}


def _oxidation_ratio(days: Sequence[Day]) -> float | None:
    """From the summed loads of the days that have both."""
    entering = leaving = 0.0
    for day in days:
        loads = {line.source: line.amount for line in day.lines if line.group == "activity"}
        into, out = loads.get("aerobic_cod"), loads.get("effluent_cod")
        if into is not None and out is not None:
            entering, leaving = entering + into, leaving + out
    return (entering - leaving) / entering if entering > 0 else None


def _figures(by_source: dict[str, list[Line]], order: Iterable[str], coverage: dict[str, float]) -> dict[str, Figure]:
    figures = {}
    for source in order:
        if lines := by_source.get(source):
            missing = sorted({name for line in lines for name in line.missing})
            figures[source] = Figure(
                t_co2e=_sum(line.t_co2e for line in lines),
                gases_t=_sums((line.gas, line.amount) for line in lines),
                entries=_sums((line.entry, line.t_co2e) for line in lines if line.entry),
                coverage=min((coverage[n] for line in lines for n in line.signals if n in coverage), default=None),
                complete=not missing,
                missing=missing,
                basis=basis_of(lines),
            )
    return figures


def _intensity(plant: Plant, total: float | None, volume: float | None, seconds: float) -> dict[str, float | None]:
    people = plant.site.plant.population_equivalent
    per_person = total * 1000 / people if total is not None and people else None
    return {
        "kg_co2e_per_m3": total * 1000 / volume if total is not None and volume else None,
        "kg_co2e_per_pe": per_person,
        "kg_co2e_per_pe_year": per_person * 365 * DAY_S / seconds if per_person is not None and seconds else None,
    }


def _air(by_source: dict[str, list[Line]]) -> Air:
    by_nfr: dict[str, dict[str, float]] = defaultdict(dict)
    for source, lines in by_source.items():
        for code, kilograms in _sums((line.code, line.amount) for line in lines).items():
            by_nfr[code][f"{source}_kg"] = kilograms
    return Air(_amount(by_source["nh3"]), _amount(by_source["co"]), dict(sorted(by_nfr.items())))


def _energy(by_source: dict[str, list[Line]]) -> dict[str, float | None]:
    energy = {f"{source}_mwh": _amount(by_source[source]) for source in labels.ENERGY if source in by_source}
    bought, made = energy.get("electricity_bought_mwh"), energy.get("electricity_made_mwh")
    whole = not any(line.missing for key, lines in by_source.items() if key != "heat_bought" for line in lines)
    if made is not None and bought is not None and whole:
        used = bought + made - (energy.get("electricity_exported_mwh") or 0.0)
        energy["self_sufficiency"] = made / used if used > 0 else None
    return energy
