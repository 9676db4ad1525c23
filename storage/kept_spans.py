"""Each plant's figures for a span as the worker last found them, and whether they still hold.

A span is kept whole. Its months' draws do not add up to its own, because the scatter of a signal's samples is judged
from all the months of the span.
"""

from collections.abc import Collection, Sequence
from datetime import date
from typing import NamedTuple

import msgspec
import numpy as np
from sqlalchemy import Connection

from footprint.fleet import FleetMonth, FleetPlant
from footprint.fleet_basis import Basis
from footprint.fleet_sums import Sums
from footprint.kept_wording import Wording, with_wording, wording_of
from footprint.overview import Overview
from footprint.periods import Floats, Span, local_day
from footprint.summary import Summary
from storage.database import driver, run
from storage.fingerprints import fleet_code
from storage.plants import Stored

_STORED_DRAWS = "<f8"
_decode_with_wording = msgspec.msgpack.Decoder(tuple[FleetPlant, Wording]).decode
_decode_overview = msgspec.msgpack.Decoder(tuple[Overview, Wording]).decode
# Unsettled conflicts change no bucket, and yet can raise a doubt. Two days more is past the last day in any zone.
_CONFLICTS = (
    "(select count(*) || ' ' || coalesce(sum(hashtext(f::text)), 0) from conflicts f where not settled "
    "and series_id in (select id from series where plant_id = p.id) and time < {last_day} + 2)"
)
_SAME_SETTINGS = "p.id = k.plant_id and p.version_id = k.version_id and k.code = %(code)s"
_IS_EXACT = f"(not is_behind and k.conflicts = {_CONFLICTS.format(last_day='k.last_day')})"
_BEHIND_SINCE = "case when is_behind then extract(epoch from as_of)::float8 end"
# Only the readings that stream in may be waited for. What someone imports or corrects must show at once.
_HOLDS = (
    f"{_SAME_SETTINGS} and ({_IS_EXACT} or (last_day >= running_month and k.acts = p.acts_bucketed "
    "and as_of <= computed_until and computed_until - as_of < %(lag_s)s * interval '1 second' and is_behind))"
)


class Kept(NamedTuple):
    plant: FleetPlant
    draws: Floats | None
    behind_since: float | None  # None if no reading has come since


class KeptOverview(NamedTuple):
    overview: Overview
    behind_since: float | None


class _MonthsAlone(msgspec.Struct):
    """The part of a `FleetPlant` that is read without the rest."""

    months: list[FleetMonth]


def _encode(plant: FleetPlant) -> bytes:
    return msgspec.msgpack.encode((plant, wording_of(plant.doubts, plant.target, plant.summary)))


def _decode(figures: bytes) -> FleetPlant:
    """The months hold only keys and numbers. A page of hundreds of plants would wait for a search through them."""
    plant, wording = _decode_with_wording(figures)
    plant.doubts, plant.target, plant.summary = with_wording((plant.doubts, plant.target, plant.summary), wording)
    return plant


def load(connection: Connection, plant_ids: Sequence[str], span: Span, basis: Basis, lag_s: float) -> dict[str, Kept]:
    """Those that are exact, or lack less than `lag_s` of the running month's readings."""
    rows = driver(connection).execute(
        f"select plant_id, figures, draws, {_BEHIND_SINCE} "
        "from kept_spans k, plants p where plant_id = any(%(ids)s) and first_day = %(first)s and last_day = %(last)s "
        f"and method = %(method)s and gwp = %(gwp)s and {_HOLDS}",
        {"ids": list(plant_ids), "code": fleet_code(), "lag_s": lag_s, **span._asdict(), **basis._asdict()},
        binary=True,
    )
    return {
        plant_id: Kept(_decode(figures), None if draws is None else np.frombuffer(draws, _STORED_DRAWS), behind_since)
        for plant_id, figures, draws, behind_since in rows
    }


def _encode_overview(overview: Overview) -> bytes:
    """No text of the periods is shown, so they are not searched for any."""
    return msgspec.msgpack.encode((overview, wording_of(overview.summary, overview.moves)))


def load_overview(connection: Connection, plant_id: str, span: Span, basis: Basis, lag_s: float) -> KeptOverview | None:
    """If it is exact, or lacks less than `lag_s` of the running month's readings."""
    rows = driver(connection).execute(
        f"select overview, {_BEHIND_SINCE} from kept_spans k, plants p where plant_id = %(id)s "
        "and (first_day, last_day, method, gwp) = (%(first)s, %(last)s, %(method)s, %(gwp)s) "
        f"and overview is not null and {_HOLDS}",
        {"id": plant_id, "code": fleet_code(), "lag_s": lag_s, **span._asdict(), **basis._asdict()},
        binary=True,
    )
    if (row := rows.fetchone()) is None:
        return None
    overview, wording = _decode_overview(row[0])
    overview.summary, overview.moves = with_wording((overview.summary, overview.moves), wording)
    return KeptOverview(overview, behind_since=row[1])


def holding_overviews(connection: Connection, plant_id: str, basis: Basis, lag_s: float) -> set[Span]:
    """The spans that `load_overview` would find."""
    rows = run(
        connection,
        "select first_day, last_day from kept_spans k, plants p where plant_id = %(id)s "
        f"and method = %(method)s and gwp = %(gwp)s and overview is not null and {_HOLDS}",
        id=plant_id,
        code=fleet_code(),
        lag_s=lag_s,
        **basis._asdict(),
    )
    return {Span(first, last) for first, last in rows}


def exact_summaries(
    connection: Connection, plant_id: str, spans: Collection[Span], basis: Basis
) -> dict[Span, Summary]:
    """Those of these spans that are kept and lack nothing, with their intervals and doubts."""
    rows = driver(connection).execute(
        "select first_day, last_day, figures from kept_spans k, plants p where plant_id = %(id)s "
        "and (first_day, last_day) in (select * from unnest(%(firsts)s::date[], %(lasts)s::date[])) "
        f"and method = %(method)s and gwp = %(gwp)s and {_SAME_SETTINGS} and {_IS_EXACT}",
        {"id": plant_id, "code": fleet_code(), **_ends(spans), **basis._asdict()},
        binary=True,
    )
    found = {Span(first, last): _decode(figures).summary for first, last, figures in rows}
    return {span: summary for span, summary in found.items() if summary}


def ended_months(connection: Connection, plant_id: str, years: Collection[Span], basis: Basis) -> dict[Span, Sums]:
    """The sums of the months of those of these years that are kept and lack nothing."""
    rows = driver(connection).execute(
        "select figures from kept_spans k, plants p where plant_id = %(id)s "
        "and (first_day, last_day) in (select * from unnest(%(firsts)s::date[], %(lasts)s::date[])) "
        f"and method = %(method)s and gwp = %(gwp)s and {_SAME_SETTINGS} and {_IS_EXACT}",
        {"id": plant_id, "code": fleet_code(), **_ends(years), **basis._asdict()},
        binary=True,
    )
    kept = [msgspec.msgpack.decode(figures, type=tuple[_MonthsAlone, msgspec.Raw])[0] for (figures,) in rows]
    months = [month for year in kept for month in year.months if not month.sums.provisional]
    return {Span(month.start, month.end): month.sums for month in months}


def holding(connection: Connection, plant_ids: Sequence[str], basis: Basis, lag_s: float) -> set[tuple[str, Span]]:
    """The plants and spans that `load` would find."""
    rows = run(
        connection,
        "select plant_id, first_day, last_day from kept_spans k, plants p "
        f"where plant_id = any(%(ids)s) and method = %(method)s and gwp = %(gwp)s and {_HOLDS}",
        ids=list(plant_ids),
        code=fleet_code(),
        lag_s=lag_s,
        **basis._asdict(),
    )
    return {(plant_id, Span(first, last)) for plant_id, first, last in rows}


def own_bases(connection: Connection) -> dict[str, Basis]:
    """Of the plants that have anything kept. This saves parsing hundreds of plant files."""
    query = f"select distinct plant_id, own_method, own_gwp from kept_spans k, plants p where {_SAME_SETTINGS}"
    return {plant_id: Basis(method, gwp) for plant_id, method, gwp in run(connection, query, code=fleet_code())}


def conflicts_stamp(connection: Connection, plant_id: str, span: Span) -> str:
    """Take it before the figures are worked out: a collector adds conflicts without the plant's lock."""
    query = f"select {_CONFLICTS.format(last_day='%(last)s::date')} from plants p where id = %(id)s"
    return str(run(connection, query, id=plant_id, last=span.last).scalar_one())


def save(
    connection: Connection,
    stored: Stored,
    span: Span,
    basis: Basis,
    member: tuple[FleetPlant, Floats | None],
    conflicts: str,
    computed_until: float,
    overview: Overview | None = None,
) -> None:
    """Call under the plant's lock, held since the figures were begun."""
    plant, draws = member
    reached = local_day(computed_until, stored.plant.zone)
    key = {"id": stored.id, **span._asdict(), **basis._asdict()}
    run(
        connection,
        "delete from kept_spans where (plant_id, first_day, last_day, method, gwp) = "
        "(%(id)s, %(first)s, %(last)s, %(method)s, %(gwp)s)",
        **key,
    )
    run(
        connection,
        "insert into kept_spans select id, %(first)s, %(last)s, %(method)s, %(gwp)s, %(own_method)s, %(own_gwp)s, "
        "version_id, %(code)s, acts_bucketed, %(conflicts)s, computed_until, %(running_month)s, %(is_behind)s, "
        "%(figures)s, %(draws)s, %(overview)s from plants where id = %(id)s",
        **key,
        own_method=plant.own_method,
        own_gwp=plant.own_gwp,
        code=fleet_code(),
        conflicts=conflicts,
        running_month=reached.replace(day=1),
        is_behind=reached < span.last,  # such figures move with the clock alone
        figures=_encode(plant),
        draws=None if draws is None else draws.astype(_STORED_DRAWS).tobytes(),
        overview=None if overview is None else _encode_overview(overview),
    )


def note_changed(connection: Connection, plant_id: str, months: Collection[date]) -> None:
    """A month also bears on the spans after it: as the past behind their doubts, their last year or their base year."""
    given = {"id": plant_id, "month": min(months)}
    run(
        connection,
        "delete from kept_spans where plant_id = %(id)s and %(month)s < running_month "
        "and last_day >= date_trunc('year', %(month)s::date)::date",
        **given,
    )
    run(
        connection,
        "update kept_spans set is_behind = true where plant_id = %(id)s and last_day >= %(month)s and not is_behind",
        **given,
    )


def forget_others(connection: Connection, plant_id: str, wanted: Collection[tuple[Span, Basis]]) -> None:
    """Deletes the plant's kept spans except those wanted."""
    run(
        connection,
        "delete from kept_spans where plant_id = %(id)s and (first_day, last_day, method, gwp) not in "
        "(select * from unnest(%(firsts)s::date[], %(lasts)s::date[], %(methods)s::text[], %(gwps)s::text[]))",
        id=plant_id,
        **_ends([span for span, _ in wanted]),
        methods=[basis.method for _, basis in wanted],
        gwps=[basis.gwp for _, basis in wanted],
    )


def _ends(spans: Collection[Span]) -> dict[str, list[date]]:
    return {"firsts": [span.first for span in spans], "lasts": [span.last for span in spans]}
