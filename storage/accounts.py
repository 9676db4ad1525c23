"""The dashboard's local accounts: hashed passwords and a limit on guesses."""

import hashlib
import hmac
import logging
import secrets
from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Connection

from footprint.errors import Refusal, unknown
from storage import plants, sign_ins
from storage.database import run, storable

log = logging.getLogger(__name__)

Role = Literal["viewer", "operator"]
SHORTEST_PASSWORD = 10
MOST_GUESSES = 5
LOCKED_S = 300
_COST = (2**15, 8, 3)  # scrypt's N, r and p


class Account(NamedTuple):
    name: str
    role: Role
    password_hash: str
    plants: list[str] | None = None  # those that a viewer is limited to


def _hashed(password: str, salt: bytes, cost: tuple[int, ...] = _COST) -> str:
    n, r, p = cost
    key = hashlib.scrypt(password.encode(errors="replace"), salt=salt, n=n, r=r, p=p, maxmem=2**27, dklen=32)
    return f"scrypt${n}${r}${p}${salt.hex()}${key.hex()}"


def put(connection: Connection, name: str, role: Role, password: str) -> None:
    """Ends the account's sign-ins. A viewer stays limited to the same plants, and an operator has them all."""
    if not name.strip() or not name.isprintable() or len(name) > 64:
        raise Refusal("a name has 1 to 64 printable characters")
    if len(password) < SHORTEST_PASSWORD:
        raise Refusal(f"a password needs at least {SHORTEST_PASSWORD} characters")
    run(
        connection,
        "insert into accounts (name, role, password_hash) values (%(name)s, %(role)s, %(hash)s) on conflict (name) do "
        "update set (role, password_hash, failures, locked_until) = (excluded.role, excluded.password_hash, 0, null), "
        "plants = case when excluded.role = 'viewer' then accounts.plants end",
        name=name.strip(),
        role=role,
        hash=_hashed(password, secrets.token_bytes(16)),
    )
    sign_ins.end_all(connection, name.strip())


def limit(connection: Connection, name: str, plant_ids: Sequence[str] | None) -> Account:
    """Lets a viewer see only these plants, or with None all of them. Ends the account's sign-ins."""
    account = named(connection, name)
    if plant_ids is not None:
        if account.role != "viewer":
            raise Refusal("only a viewer can be limited to some plants; an operator has them all")
        known = plants.names(connection)
        for plant_id in plant_ids:
            if plant_id not in known:
                raise Refusal(unknown("plant", plant_id, known))
    account = account._replace(plants=None if plant_ids is None else sorted(set(plant_ids)))
    run(connection, "update accounts set plants = %(ids)s where name = %(name)s", ids=account.plants, name=account.name)
    sign_ins.end_all(connection, account.name)
    return account


def forget_plant(connection: Connection, plant_id: str) -> None:
    """So that a later plant with the same id is not open to the viewers of this one."""
    run(connection, "update accounts set plants = array_remove(plants, %(id)s)", id=plant_id)


def named(connection: Connection, name: str) -> Account:
    """The account of this name; refuses an unknown one."""
    known = {account.name: account for account in listed(connection)}
    if name.strip() not in known:
        raise Refusal(unknown("user", name, known))
    return known[name.strip()]


def remove(connection: Connection, name: str) -> None:
    if not run(connection, "delete from accounts where name = %(name)s", name=name).rowcount:
        raise Refusal(unknown("user", name, [account.name for account in listed(connection)]))


def listed(connection: Connection) -> list[Account]:
    rows = run(connection, "select name, role, password_hash, plants from accounts order by name")
    return [Account(*row) for row in rows]


def sign_in(connection: Connection, name: str, password: str, now: float, client: str = "") -> Account | None:
    """None alike for a wrong name, a wrong password and a locked account, and in the same time."""
    row = run(
        connection, "select * from accounts where name = %(name)s for update", name=storable(name.strip())
    ).one_or_none()
    if row is None:
        _hashed(password, bytes(16))
        # Not the name, which may be a password typed in the wrong box.
        log.warning("failed sign-in from %.64r: no such user", client)
        return None
    _, *cost, salt, _ = row.password_hash.split("$")
    right = hmac.compare_digest(_hashed(password, bytes.fromhex(salt), tuple(map(int, cost))), row.password_hash)
    if row.locked_until and row.locked_until > now:
        log.warning("failed sign-in from %.64r as %r: the account is locked", client, row.name)
        return None
    earlier_failures = 0 if row.locked_until else row.failures  # a lock's count ends with the lock
    failures = 0 if right else earlier_failures + 1
    run(
        connection,
        "update accounts set failures = %(failures)s, locked_until = "
        "to_timestamp(%(until)s::float8) where name = %(name)s",
        name=row.name,
        failures=failures,
        until=now + LOCKED_S if failures >= MOST_GUESSES else None,
    )
    if right:
        log.info("sign-in from %.64r as %r", client, row.name)
        return Account(row.name, row.role, row.password_hash, row.plants)
    log.warning("failed sign-in from %.64r as %r: wrong password, %d in a row", client, row.name, failures)
    if failures >= MOST_GUESSES:
        log.warning("the account %r is locked for %d minutes", row.name, LOCKED_S // 60)
    return None
