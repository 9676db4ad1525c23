"""Every import and typed entry is a batch, which can be undone: what is stored is then as if it had never come."""

from dataclasses import dataclass, fields
from typing import Any, Literal

import numpy as np
from sqlalchemy import Connection, Row

from footprint.errors import Refusal
from footprint.kept_wording import with_wording
from footprint.periods import exact_text, local_day, local_text, midnight
from footprint.readings import DATE_ONLY, Reading
from footprint.wording import dated, joined, phrase, plural
from footprint.wording import unit as unit_symbol
from storage import claims, plants, trimming, writing
from storage.claims import Stretch
from storage.database import Lock, run, storable, storable_wording
from storage.plants import Stored
from storage.restating import Act, Restated, restate
from storage.writing import Written

Kind = Literal["import", "replace", "entry"]
_TO_DO_AGAIN: dict[Kind, str] = {
    "import": phrase("If that was a slip, import the file again."),
    "replace": phrase("If that was a slip, make the same replacement again."),
    "entry": phrase("If that was a slip, enter the value again."),
}


@dataclass(frozen=True)
class Batch:
    """The counts are those of the moment when it came."""

    id: int
    kind: Kind
    who: str
    at: float
    name: str
    stored: int
    repeated: int
    conflicts: int
    first_at: float | None
    last_at: float | None
    undone_at: float | None
    undone_by: str | None


_COLUMNS = ", ".join(each.name for each in fields(Batch))
_SELECT = f"select {_COLUMNS}, wording from batches where plant_id = %(plant)s"


def _batch(row: Row[Any]) -> Batch:
    return Batch(*with_wording(list(row[:-1]), row.wording))


def lock(connection: Connection, stored: Stored) -> None:
    """Before readings are taken away: wait for the job, other batches and writers of repeats, in that order."""
    for kind in (Lock.WORK, Lock.BATCH, Lock.RESTATE):
        plants.lock(connection, stored, kind)
    _keep_compression_away(connection)


def _keep_compression_away(connection: Connection) -> None:
    """Reading a chunk first and writing it later would deadlock with TimescaleDB's compression of it."""
    run(connection, "lock table readings in row exclusive mode")


def begin(connection: Connection, stored: Stored, kind: Kind, who: str, name: str, now: float) -> int:
    """A plant's batches come one after the other, so that their numbers are their order of arrival."""
    if kind == "replace":
        lock(connection, stored)
    else:
        plants.lock(connection, stored, Lock.BATCH)
        _keep_compression_away(connection)
    insert = (
        "insert into batches (plant_id, kind, who, at, name, wording) "
        "values (%(plant)s, %(kind)s, %(who)s, to_timestamp(%(now)s), %(name)s, %(wording)s) returning id"
    )
    given = {"kind": kind, "who": storable(who), "name": storable(name), "wording": storable_wording(name), "now": now}
    return int(run(connection, insert, plant=stored.id, **given).scalar_one())


def note(connection: Connection, batch_id: int, written: Written, first_at: float, last_at: float) -> None:
    """Add to a batch's counts, and to the time that it touches."""
    run(
        connection,
        "update batches set stored = stored + %(stored)s, repeated = repeated + %(repeated)s, "
        "conflicts = conflicts + %(conflicts)s, first_at = least(first_at, to_timestamp(%(first)s)), "
        "last_at = greatest(last_at, to_timestamp(%(last)s)) where id = %(id)s",
        **vars(written),
        first=first_at,
        last=last_at,
        id=batch_id,
    )


def listed(connection: Connection, stored: Stored) -> list[Batch]:
    """Oldest first, undone ones too."""
    return [_batch(row) for row in run(connection, f"{_SELECT} order by id", plant=stored.id)]


def get(connection: Connection, stored: Stored, batch_id: int) -> Batch:
    """One of the plant's imports or typed entries; refuses an id that the plant does not have."""
    row = run(connection, f"{_SELECT} and id = %(id)s", plant=stored.id, id=batch_id).one_or_none()
    if row is None:
        raise Refusal(
            phrase(
                "{plant} has no import or entry {id}; `outfall imports {plant}` lists them",
                plant=stored.id,
                id=batch_id,
            )
        )
    return _batch(row)


def refuse_if_frozen(connection: Connection, stored: Stored, earliest: float) -> None:
    """Refuses a change that reaches back to days whose figures `keep_readings` has fixed."""
    frozen = plants.progress(connection, stored.id).frozen_before
    if frozen and earliest < midnight(frozen, stored.plant.zone):
        day = local_day(earliest, stored.plant.zone)
        month = dated(day, "month", english=f"{day:%Y-%m}")
        raise Refusal(
            phrase(
                "there are readings from before {frozen}, where keep_readings has fixed the figures of {month}",
                frozen=frozen,
                month=month,
            )
        )


def hide(
    connection: Connection, batch_id: int, series_id: int, span: tuple[float, float], entry: int | None = None
) -> None:
    """Have the batch replace what came before it in this span, both ends included. `take_effect` carries it out."""
    run(
        connection,
        "insert into replaced_spans values (%(batch)s, %(id)s, to_timestamp(%(first)s), to_timestamp(%(last)s), "
        "%(entry)s)",
        batch=batch_id,
        id=series_id,
        first=span[0],
        last=span[1],
        entry=entry,
    )
    note(connection, batch_id, Written(), first_at=span[0], last_at=span[1])


def _stretches(connection: Connection, stored: Stored, batch: Batch) -> dict[int, Stretch]:
    """For each series that the batch bears on, also one that the plant file has since lost."""
    if batch.first_at is None:
        return {}
    rows = run(
        connection,
        """
        select series_id, min(first_at), max(last_at) from (
            select series_id, min(time) as first_at, max(time) as last_at from readings
            where series_id = any(%(ids)s) and origin = 2 * %(batch)s::integer
              and time between to_timestamp(%(first)s) and to_timestamp(%(last)s) group by series_id
            union all select series_id, first_at, last_at from claims
            where series_id = any(%(ids)s) and origin = 2 * %(batch)s::integer and last_at >= to_timestamp(%(first)s)
            union all select series_id, first_at, last_at from replaced_spans where batch_id = %(batch)s
        ) touched group by series_id order by series_id
        """,
        ids=list(run(connection, "select id from series where plant_id = %(id)s", id=stored.id).scalars()),
        batch=batch.id,
        first=batch.first_at,
        last=batch.last_at,
    )
    return {series_id: claims.stretch_of(first, last) for series_id, first, last in rows}


def take_effect(connection: Connection, stored: Stored, batch_id: int, act: Act) -> dict[int, Restated]:
    """Bring readings and results in line with a batch that replaces or is undone. Returns each series' changes."""
    batch = get(connection, stored, batch_id)
    if batch.first_at is None:
        return {}
    refuse_if_frozen(connection, stored, batch.first_at)
    act = Act(storable(act.who), act.now)
    stretches = _stretches(connection, stored, batch)
    restated = {
        series: restate(connection, stored, series_id=series, stretch=stretch, act=act)
        for series, stretch in stretches.items()
    }
    if shrunk := [series for series, each in restated.items() if each.gone or each.changed]:
        trimming.refresh_and_trim(connection, stored, shrunk, act.now)
    return restated


def undo(connection: Connection, stored: Stored, batch_id: int, who: str, now: float) -> str:
    """Returns what happened."""
    lock(connection, stored)
    batch = get(connection, stored, batch_id)
    if batch.undone_at is not None:
        when = local_text(batch.undone_at, stored.plant.zone)
        raise Refusal(
            phrase(
                "batch {id} was undone already, by {undone_by} at {when}",
                id=batch.id,
                undone_by=batch.undone_by,
                when=when,
            )
        )
    if batch.first_at is not None:
        refuse_if_frozen(connection, stored, batch.first_at)
    update = "update batches set undone_at = to_timestamp(%(now)s), undone_by = %(who)s where id = %(id)s"
    run(connection, update, now=now, who=storable(who), id=batch.id)
    reopen = "update conflicts set settled = false, settled_in = null where settled_in = %(id)s"
    reopened = run(connection, reopen, id=batch.id).rowcount
    restated = list(take_effect(connection, stored, batch.id, Act(who, now)).values())
    if reopened:
        return plural(
            "Batch {id} ({name}) is undone: {count:,} conflict open again.",
            "Batch {id} ({name}) is undone: {count:,} conflicts open again.",
            count=reopened,
            id=batch.id,
            name=batch.name,
        )
    said = phrase(
        "Batch {id} ({name}) is undone: {changes}.", id=batch.id, name=batch.name, changes=changes_text(restated)
    )
    return joined([said, _TO_DO_AGAIN[batch.kind]], " ")


def changes_text(restated: list[Restated]) -> str:
    """How many readings were removed, changed and added, in words for the user."""
    changes = [
        plural(
            "{count:,} reading removed, {changed:,} changed, {added:,} added",
            "{count:,} readings removed, {changed:,} changed, {added:,} added",
            count=sum(each.gone for each in restated),
            changed=sum(each.changed for each in restated),
            added=sum(each.come for each in restated),
        )
    ]
    if lapsed := sum(each.corrections_lapsed for each in restated):
        changes.append(
            plural(
                "{count:,} correction of the old values withdrawn",
                "{count:,} corrections of the old values withdrawn",
                count=lapsed,
            )
        )
    if back := sum(each.corrections_back for each in restated):
        changes.append(plural("{count:,} correction back in force", "{count:,} corrections back in force", count=back))
    return joined(changes, "; ")


def enter(
    connection: Connection,
    stored: Stored,
    reading: Reading,
    who: str,
    now: float,
    replace: bool = False,
    of: float | None = None,
) -> Batch:
    """One typed value. With `replace` it takes the place of all that is at its time, or of the load of size `of`."""
    signal = stored.plant.signal(reading.signal)
    series_id = stored.series[reading.signal]
    refuse_if_frozen(connection, stored, reading.at)
    when = exact_text(reading.at, stored.plant.zone, bool(reading.flags & DATE_ONLY))
    if replace:
        lock(connection, stored)
    name = phrase(
        "{signal} = {value:.10g} {unit} at {when}",
        signal=reading.signal,
        value=reading.value,
        unit=unit_symbol(signal.unit),
        when=when,
    )
    batch_id = begin(connection, stored, kind="entry", who=who, name=name, now=now)
    if replace:
        entry = None
        if of is not None:
            present = claims.standing(connection, series_id, claims.stretch_of(reading.at, reading.at))
            if not len(chosen := present["entry"][present["value"] == of]):
                raise Refusal(
                    phrase("{signal} has no reading of {of:g} at {when}", signal=reading.signal, of=of, when=when)
                )
            entry = int(chosen[-1])
            while reading.entry != entry and reading.entry in present["entry"]:  # a like load is there, and stays
                reading = reading._replace(entry=reading.entry + 1)
        hide(connection, batch_id, series_id, span=(reading.at, reading.at), entry=entry)
        table = np.array([[*reading[1:7], series_id, reading.length_s]], np.float64).T
        claims.keep(connection, series_id, claims.rows_of(table, 2 * batch_id))
        take_effect(connection, stored, batch_id, Act(who, now))
        written = Written(stored=1)
    else:
        written = writing.write(connection, [(stored, [reading])], batch_id)
    note(connection, batch_id, written, first_at=reading.at, last_at=reading.at)
    return get(connection, stored, batch_id)


def readings_of(connection: Connection, stored: Stored, batch_id: int, most: int = 200) -> list[Reading]:
    """The earliest that it brought, whether they stand or not."""
    found = set()
    names = stored.names
    origin = 2 * batch_id
    for series_id, stretch in _stretches(connection, stored, get(connection, stored, batch_id)).items():
        if series_id not in names:
            continue
        standing = claims.standing(connection, series_id, stretch)
        own = [standing[standing["origin"] == origin], claims.kept(connection, series_id, stretch, origin)]
        rows = np.unique(np.concatenate(own))[:most]
        for at, row in zip(claims.seconds(rows["time"]).tolist(), rows.tolist(), strict=True):
            found.add(Reading(names[series_id], at, *row[1:7]))
    return sorted(found, key=lambda each: (each.at, each.signal, each.entry))[:most]
