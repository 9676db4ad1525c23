"""A fleet's figures, as the worker keeps them or else worked out from the plants' stored hours."""

from collections.abc import Sequence
from dataclasses import replace
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from footprint import fleet_yardsticks as yardsticks
from footprint.draws import ALL_INPUTS, Draws
from footprint.errors import Refusal
from footprint.fleet import Fleet, FleetMonth, FleetPlant, combine
from footprint.fleet_basis import Basis, common_basis
from footprint.fleet_spans import usual_spans
from footprint.fleet_sums import Sums, added, sums_of
from footprint.periods import HOUR_S, Floats, Span, local_day, period_of
from footprint.summary import add_samples, summarise
from footprint.uncertainty import add_intervals_of
from footprint.wording import phrase
from storage import doubting, kept_spans, plants
from storage.database import run
from storage.plants import Stored
from storage.worked_months import WorkedMonths

KEPT_AFRESH_EVERY_S = HOUR_S
MOST_LAG_S = 2 * KEPT_AFRESH_EVERY_S  # which leaves the worker time to go round a large fleet


def fleet_of(
    connection: Connection,
    plant_ids: Sequence[str] | None,
    span: Span,
    now: float,
    method: str | None = None,
    gwp: str | None = None,
    *,
    may_lag: bool = False,
) -> Fleet:
    """Without ids, of every stored plant. Each plant has its `summary`, the same as `outfall footprint` gives.

    With `may_lag`, kept figures serve even if they lack the last hour or so of readings; `behind_since` then says so.
    """
    zones = _zones(connection)
    chosen = list(dict.fromkeys(plant_ids or zones))
    if not chosen:
        raise Refusal("no plant is stored yet; `outfall work PLANT --once` stores one")
    basis = common_basis(own_bases(connection, chosen), method, gwp)
    span = Span(span.first, min(span.last, max(local_day(now, zones[each]) for each in chosen)))
    if span.first > span.last:
        raise Refusal(phrase("{day} has not come yet", day=span.first))
    kept = kept_spans.load(connection, plant_ids=chosen, span=span, basis=basis, lag_s=MOST_LAG_S if may_lag else 0)
    members = [
        (kept[each].plant, kept[each].draws)
        if each in kept
        else member_of(connection, plants.current(connection, each), span=span, basis=basis, now=now)
        for each in chosen
    ]
    fleet = combine(members, span, *basis)
    fleet.behind_since = min((each.behind_since for each in kept.values() if each.behind_since), default=None)
    return fleet


def ready_spans(connection: Connection, now: float, plant_ids: Sequence[str] | None = None) -> dict[str, Span]:
    """The spans that the worker keeps, by the keys of `usual_spans`. At least one plant must be stored.

    With ids, the whole record starts with those plants' first reading, and may be a span that is not kept.
    """
    today = max(local_day(now, zone) for zone in _zones(connection).values())
    first_day = run(
        connection,
        "select min((select min(day) from buckets where series_id = s.id and readings > 0)) from series s "
        "where %(ids)s::text[] is null or s.plant_id = any(%(ids)s)",
        ids=None if plant_ids is None else list(plant_ids),
    ).scalar()
    return usual_spans(today, first_day)


def own_bases(connection: Connection, plant_ids: Sequence[str]) -> list[Basis]:
    """What each plant uses for itself. Refuses a plant that is not stored."""
    known = kept_spans.own_bases(connection)
    for plant_id in plant_ids:
        if plant_id not in known:
            plant = plants.current(connection, plant_id).plant
            known[plant_id] = Basis(plant.edition, plant.gwp)
    return [known[plant_id] for plant_id in plant_ids]


def _zones(connection: Connection) -> dict[str, ZoneInfo]:
    rows = run(connection, "select id, timezone from plants order by name, id")
    return {row.id: ZoneInfo(row.timezone) for row in rows}


def member_of(
    connection: Connection, own: Stored, span: Span, basis: Basis, now: float
) -> tuple[FleetPlant, Floats | None]:
    """One plant's figures for the span, and the draws of its total."""
    return member_from(months_for(connection, own, span, basis=basis, now=now), own, span)


def months_for(connection: Connection, own: Stored, span: Span, basis: Basis, now: float) -> WorkedMonths:
    """Under this basis, and as of the last job unless the span runs past its day."""
    stored = replace(own, plant=basis.applied_to(own.plant))
    as_of = plants.progress(connection, stored.id).computed_until or now
    return WorkedMonths(connection, stored, as_of if local_day(as_of, stored.plant.zone) >= span.last else now)


def member_from(worked: WorkedMonths, own: Stored, span: Span) -> tuple[FleetPlant, Floats | None]:
    """What `member_of` gives, for those who have more use for the months."""
    plant = worked.stored.plant
    accounts = worked.accounts(span)
    days = worked.days(span)
    draws = Draws(plant, accounts, span)
    summary = add_intervals_of(draws, add_samples(accounts, summarise(plant, days, span)))
    doubting.add_doubts(worked.connection, worked.stored, accounts, summaries=[summary], now=worked.as_of)
    months = [FleetMonth(*month, _sums(worked, month)) for month in span.periods("month")]
    last_year = _earlier_sums(worked, yardsticks.last_year_span(span))
    base_year = yardsticks.base_year_span(plant, span)
    base = _earlier_sums(worked, base_year) if base_year else None
    sums = added([month.sums for month in months])
    member = FleetPlant(
        plant=plant.id,
        name=plant.name,
        own_method=own.plant.edition,
        own_gwp=own.plant.gwp,
        population_equivalent=plant.site.plant.population_equivalent,
        sums=sums,
        months=months,
        interval=summary.interval,
        doubts=summary.doubts,
        not_covered=summary.not_covered,
        last_year_t_co2e=yardsticks.last_year_t_co2e(plant, span, sums, last_year),
        target=yardsticks.target_of(plant, span, sums, base),
        summary=summary,
    )
    total = draws.total()
    return member, None if total is None else total[ALL_INPUTS]


def _earlier_sums(worked: WorkedMonths, span: Span) -> Sums:
    """Month by month, so that a month of a year that is kept need not be worked out again."""
    plant = worked.stored.plant
    years = [period_of(part.first, "year") for part in span.periods("year")]
    kept = kept_spans.ended_months(worked.connection, plant.id, years, Basis(plant.edition, plant.gwp))
    if not kept:
        worked.accounts(span)  # in one query
    return added([kept.get(month) or _sums(worked, month) for month in span.periods("month")])


def _sums(worked: WorkedMonths, span: Span) -> Sums:
    return added([sums_of(day) for day in worked.days(span) if span.holds(day.day)])
