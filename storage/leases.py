"""Sharing plants between collectors. A lease is an advisory lock, so it ends with the process that holds it."""

import math
from collections.abc import Collection
from typing import Any

import psycopg

from storage.database import Database, Lock

_CANDIDATES = """
select objid::integer, count(*) from pg_locks
where locktype = 'advisory' and classid = %s and granted
  and database = (select oid from pg_database where datname = current_database())
group by objid
"""
_TRY = "select n from unnest(%s::integer[]) n where pg_try_advisory_lock(%s, n) limit %s"


class Leases:
    def __init__(self, database: Database, numbers: Collection[int]) -> None:
        self.database = database
        self.numbers = sorted(numbers)
        self.held: list[int] = []
        self._connection: psycopg.Connection[Any] | None = None

    def stand_for(self, numbers: Collection[int]) -> None:
        """A lease on a plant that is no longer among them is surplus at the next renewal."""
        before = set(self.numbers)
        self.numbers = sorted(numbers)
        changes = {"lock": set(numbers) - before, "unlock": before - set(numbers)}
        try:
            for verb, changed in changes.items():
                if changed and self._connection:
                    query = f"select pg_advisory_{verb}_shared(%s, n) from unnest(%s::integer[]) n"
                    self._connection.execute(query, (int(Lock.CANDIDATE), list(changed)))
        except psycopg.Error:
            self.close()
            raise

    def renew(self) -> list[int]:
        """Take what is free, up to a fair share. Returns the surplus, to `release` once its work has stopped."""
        try:
            return self._renew(self._connection or self._connect())
        except psycopg.Error:
            self.close()
            raise

    def _connect(self) -> psycopg.Connection[Any]:
        self._connection = connection = self.database.connect()
        connection.autocommit = True
        stand = "select pg_advisory_lock_shared(%s, n) from unnest(%s::integer[]) n"
        connection.execute(stand, (int(Lock.CANDIDATE), self.numbers))
        self.held = [row[0] for row in connection.execute(_TRY, (self.held, int(Lock.COLLECT), len(self.held)))]
        return connection

    def _renew(self, connection: psycopg.Connection[Any]) -> list[int]:
        candidates = dict(connection.execute(_CANDIDATES, (int(Lock.CANDIDATE),)).fetchall())
        alone = [number for number in self.numbers if candidates.get(number, 1) == 1]
        shared = [number for number in self.numbers if candidates.get(number, 1) > 1]
        share = math.ceil(sum(1 / candidates[number] for number in shared) - 1e-9)
        for wanted, most in ((alone, len(alone)), (shared, share)):
            free = sorted(set(wanted) - set(self.held))
            room = most - (len(wanted) - len(free))
            if free and room > 0:
                self.held += [row[0] for row in connection.execute(_TRY, (free, int(Lock.COLLECT), room))]
        return sorted(set(self.held) & set(shared))[share:] + sorted(set(self.held) - set(self.numbers))

    def release(self, numbers: list[int]) -> None:
        """Gives up these plants, so that another collector may take them."""
        self.held = [number for number in self.held if number not in numbers]
        if self._connection and numbers:
            unlock = "select pg_advisory_unlock(%s, n) from unnest(%s::integer[]) n"
            self._connection.execute(unlock, (int(Lock.COLLECT), numbers))

    def close(self) -> None:
        """Closes the connection, which gives up every lease held on it."""
        if self._connection:
            self._connection.close()
        self._connection = None
