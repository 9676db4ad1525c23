"""Deciding afresh which readings stand: at each time and entry, the first to come that is not undone or replaced."""

from dataclasses import dataclass

import numpy as np
from sqlalchemy import Connection

from footprint.periods import DAY_S, Integers, Mask
from footprint.readings import NO_CODE
from storage import claims, writing
from storage.claims import ROW, Rows, Stretch
from storage.database import run
from storage.plants import Stored

_STEP_US = int(31 * DAY_S) * 10**6  # bounds the memory
_IN_STRETCH = "series_id = %(id)s and time between to_timestamp(%(first)s) and to_timestamp(%(last)s)"


@dataclass
class Restated:
    """What became of one signal's readings from `first_at` to `last_at`."""

    first_at: float
    last_at: float
    gone: int = 0
    changed: int = 0
    come: int = 0
    corrections_lapsed: int = 0
    corrections_back: int = 0


@dataclass(frozen=True)
class Act:
    """Who causes the change and when, for the corrections that lapse by it."""

    who: str
    now: float


def restate(connection: Connection, stored: Stored, series_id: int, stretch: Stretch, act: Act) -> Restated:
    """The caller holds `batches.lock`."""
    restated = Restated(*claims.seconds(np.array(stretch)).tolist())
    run(connection, "select set_config('timescaledb.max_tuples_decompressed_per_dml_transaction', '0', true)")
    for first in range(stretch[0], stretch[1] + 1, _STEP_US):
        _Step(connection, stored, series_id, (first, min(first + _STEP_US - 1, stretch[1]))).apply(restated, act)
    return restated


def _numbered_keys(rows: Rows) -> Integers:
    """The same number for the same time and entry, counting from 0 in their order."""
    order = np.lexsort((rows["entry"], rows["time"]))
    differs = (np.diff(rows["time"][order]) != 0) | (np.diff(rows["entry"][order].astype(np.int64)) != 0)
    keys = np.empty(len(rows), np.int64)
    keys[order] = np.append(0, np.cumsum(differs))
    return keys


def _identities(rows: Rows) -> list[tuple[int, int, float]]:
    return list(zip(rows["time"].tolist(), rows["entry"].tolist(), rows["value"].tolist(), strict=True))


class _Step:
    """One signal over a stretch that fits in memory."""

    def __init__(self, connection: Connection, stored: Stored, series_id: int, stretch: Stretch) -> None:
        self.connection = connection
        self.stored = stored
        self.series_id = series_id
        self.stretch = stretch
        self.bounds = claims.bounds(series_id, stretch)

    def apply(self, restated: Restated, act: Act) -> None:
        old = claims.standing(self.connection, self.series_id, self.stretch)
        kept = claims.kept(self.connection, self.series_id, self.stretch)
        listed = self._listed_conflicts()
        rows = np.concatenate([old, kept, self._adopt(listed, kept)])
        if not len(rows):
            return
        keys = _numbered_keys(rows)
        alive = np.flatnonzero(self._survives(rows, keys))
        alive = alive[np.lexsort((rows["origin"][alive], keys[alive]))]
        firsts = alive[np.diff(keys[alive], prepend=-1) != 0]
        # For each key, the place in `rows` of the reading that stood and of the one that stands, or -1.
        before, after = np.full((2, keys.max() + 1), -1)
        before[keys[: len(old)]] = np.arange(len(old))
        after[keys[firsts]] = firsts
        moved = before != after
        same = (before >= 0) & (after >= 0) & ~claims.differ(rows[after], rows[before])
        restated.gone += int((moved & (after < 0)).sum())
        restated.come += int((moved & (before < 0)).sum())
        restated.changed += int(((before >= 0) & (after >= 0) & ~same).sum())
        self._exchange(rows[before[moved & (before >= 0)]], rows[after[moved & (after >= 0)]])

        losing = alive[claims.differ(rows[alive], rows[after[keys[alive]]])]
        self._forget_conflicts(listed, rows[losing])
        fresh = losing[moved[keys[losing]]]
        writing.list_conflicts(self.connection, self.series_id, rows[fresh], rows["value"][after[keys[fresh]]])
        going, coming = rows[before[~same & (before >= 0)]], rows[after[~same & (after >= 0)]]
        self._follow_corrections(going, coming, restated, act)

    def _listed_conflicts(self) -> Rows:
        query = f"select time, entry, value from conflicts where {_IN_STRETCH} order by seen_at"
        found = np.array([tuple(row) for row in run(self.connection, query, **self.bounds)]).reshape(-1, 3)
        rows = np.zeros(len(found), ROW)
        rows["time"] = claims.postgres_time_us(found[:, 0])
        rows["entry"] = found[:, 1]
        rows["value"] = found[:, 2]
        rows["code"] = NO_CODE
        return claims.within(rows, self.stretch)

    def _adopt(self, listed: Rows, kept: Rows) -> Rows:
        """A conflict from before there were batches has no claim, and gets one."""
        known = set(_identities(kept[np.isin(kept["time"], listed["time"])]))
        unclaimed = listed[np.array([each not in known for each in _identities(listed)], np.bool_)]
        claims.keep(self.connection, self.series_id, unclaimed)
        return unclaimed

    def _survives(self, rows: Rows, keys: Integers) -> Mask:
        query = "select id, undone_at from batches where plant_id = %(id)s and (overrides or undone_at is not null)"
        special = run(self.connection, query, id=self.stored.id).all()
        origin, time_us = rows["origin"], rows["time"]
        survives = ~np.isin(origin, [2 * each.id for each in special if each.undone_at is not None])
        overriding = survives & np.isin(origin, [2 * each.id for each in special])
        latest = np.zeros(keys.max() + 1, np.int64)
        np.maximum.at(latest, keys[overriding], origin[overriding])
        survives &= origin >= latest[keys]
        for span in run(
            self.connection,
            "select s.* from replaced_spans s join batches b on b.id = batch_id and undone_at is null where series_id "
            "= %(id)s and s.last_at >= to_timestamp(%(first)s) and s.first_at <= to_timestamp(%(last)s)",
            **self.bounds,
        ):
            first, last = claims.stretch_of(span.first_at, span.last_at)
            hidden = (time_us >= first) & (time_us <= last) & (origin < 2 * span.batch_id)
            survives &= ~(hidden if span.entry is None else hidden & (rows["entry"] == span.entry))
        return survives

    def _exchange(self, going: Rows, coming: Rows) -> None:
        claims.keep(self.connection, self.series_id, going, stood=True)
        writing.delete_rows(self.connection, self.series_id, going)
        writing.insert_rows(self.connection, self.series_id, coming)
        if len(at := claims.seconds(np.append(going["time"], coming["time"]))):
            writing.mark_readings(self.connection, self.stored, at, np.full(len(at), self.series_id))

    def _forget_conflicts(self, listed: Rows, losing: Rows) -> None:
        """Settled ones stay, so that they are still settled if their readings come back."""
        still = set(_identities(losing))
        if len(over := listed[np.array([each not in still for each in _identities(listed)], np.bool_)]):
            run(
                self.connection,
                f"delete from conflicts where {_IN_STRETCH} and not settled and (time, entry, value) in (select "
                "to_timestamp(unnest(%(times)s::float8[])), unnest(%(entries)s::int4[]), unnest(%(values)s::float8[]))",
                **self.bounds,
                times=claims.seconds(over["time"]).tolist(),
                entries=over["entry"].tolist(),
                values=over["value"].tolist(),
            )

    def _follow_corrections(self, going: Rows, coming: Rows, restated: Restated, act: Act) -> None:
        """A corrected value goes with the reading that it corrected, and comes back with it."""
        for made in run(
            self.connection,
            "select id, start_at, entry, lapsed_with from corrections where series_id = %(id)s and kind = 'value' "
            "and start_at between to_timestamp(%(first)s) and to_timestamp(%(last)s) "
            "and (withdrawn_at is null or lapsed_with is not null)",
            **self.bounds,
        ).all():
            rows = going if made.lapsed_with is None else coming[coming["value"] == made.lapsed_with]
            at = claims.stretch_of(made.start_at, made.start_at)
            if not len(own := claims.within(rows[rows["entry"] == made.entry], at)):
                continue
            if made.lapsed_with is None:
                restated.corrections_lapsed += 1
                state = {"at": act.now, "who": act.who, "value": float(own["value"][0])}
            else:
                restated.corrections_back += 1
                state = dict.fromkeys(("at", "who", "value"))
            run(
                self.connection,
                "update corrections set withdrawn_at = to_timestamp(%(at)s), withdrawn_by = %(who)s, "
                "lapsed_with = %(value)s where id = %(id)s",
                id=made.id,
                **state,
            )
