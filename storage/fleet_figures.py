"""A fleet's figures, worked out in full from the plants' stored hours."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Connection

from footprint import fleet_yardsticks as yardsticks
from footprint.calculation import days_of
from footprint.errors import Refusal
from footprint.fleet import Fleet, FleetMonth, FleetPlant, combine
from footprint.fleet_basis import Basis, common_basis
from footprint.fleet_sums import Sums, added, sums_of
from footprint.periods import Floats, Span, local_day
from footprint.summary import add_samples, summarise
from footprint.uncertainty import add_intervals, draws_of
from storage import doubting, plants, results
from storage.plants import Stored


def fleet_of(
    connection: Connection,
    plant_ids: Sequence[str] | None,
    span: Span,
    now: float,
    method: str | None = None,
    gwp: str | None = None,
) -> Fleet:
    """Without ids, of every stored plant. Each plant has its `summary`, the same as `outfall footprint` gives."""
    chosen = [plants.current(connection, each) for each in dict.fromkeys(plant_ids or plants.names(connection))]
    if not chosen:
        raise Refusal("no plant is stored yet; `outfall work PLANT --once` stores one")
    basis = common_basis([Basis(each.plant.edition, each.plant.gwp) for each in chosen], method, gwp)
    span = Span(span.first, min(span.last, max(local_day(now, each.plant.zone) for each in chosen)))
    if span.first > span.last:
        raise Refusal(f"{span.first} has not come yet")
    return combine([_member(connection, each, span, basis, now) for each in chosen], span, *basis)


def _member(
    connection: Connection, own: Stored, span: Span, basis: Basis, now: float
) -> tuple[FleetPlant, Floats | None]:
    stored = replace(own, plant=(plant := basis.applied_to(own.plant)))
    as_of = plants.progress(connection, stored.id).computed_until or now
    as_of = as_of if local_day(as_of, plant.zone) >= span.last else now
    accounts = results.accounts_for(connection, stored, span, as_of)
    days = days_of(accounts)
    summary = add_intervals(plant, accounts, add_samples(accounts, summarise(plant, days, span)))
    doubting.add_doubts(connection, stored, accounts, [summary], as_of)
    months = [
        FleetMonth(*month, added([sums_of(day) for day in days if month.holds(day.day)]))
        for month in span.periods("month")
    ]
    last_year = _sums(connection, stored, yardsticks.last_year_span(span), as_of)
    base_year = yardsticks.base_year_span(plant, span)
    base = _sums(connection, stored, base_year, as_of) if base_year else None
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
    return member, draws_of(plant, accounts, span)


def _sums(connection: Connection, stored: Stored, span: Span, now: float) -> Sums:
    days = days_of(results.accounts_for(connection, stored, span, now))
    return added([sums_of(day) for day in days if span.holds(day.day)])
