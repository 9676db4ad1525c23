"""The dashboard's local accounts: hashed passwords and a limit on guesses."""

import hashlib
import hmac
import secrets
from typing import Literal, NamedTuple

from sqlalchemy import Connection

from footprint.errors import Refusal, unknown
from storage.database import run, storable

Role = Literal["viewer", "operator"]
SHORTEST_PASSWORD = 10
MOST_GUESSES = 5
LOCKED_S = 300
_COST = (2**15, 8, 3)  # scrypt's N, r and p


class Account(NamedTuple):
    name: str
    role: Role
    password_hash: str


def _hashed(password: str, salt: bytes, cost: tuple[int, ...] = _COST) -> str:
    n, r, p = cost
    key = hashlib.scrypt(password.encode(errors="replace"), salt=salt, n=n, r=r, p=p, maxmem=2**27, dklen=32)
    return f"scrypt${n}${r}${p}${salt.hex()}${key.hex()}"


def put(connection: Connection, name: str, role: Role, password: str) -> None:
    if not name.strip() or not name.isprintable() or len(name) > 64:
        raise Refusal("a name has 1 to 64 printable characters")
    if len(password) < SHORTEST_PASSWORD:
        raise Refusal(f"a password needs at least {SHORTEST_PASSWORD} characters")
    run(
        connection,
        "insert into accounts (name, role, password_hash) values (%(name)s, %(role)s, %(hash)s) on conflict (name) do "
        "update set (role, password_hash, failures, locked_until) = (excluded.role, excluded.password_hash, 0, null)",
        name=name.strip(),
        role=role,
        hash=_hashed(password, secrets.token_bytes(16)),
    )


def remove(connection: Connection, name: str) -> None:
    if not run(connection, "delete from accounts where name = %(name)s", name=name).rowcount:
        raise Refusal(unknown("user", name, [account.name for account in listed(connection)]))


def listed(connection: Connection) -> list[Account]:
    return [Account(*row) for row in run(connection, "select name, role, password_hash from accounts order by name")]


def sign_in(connection: Connection, name: str, password: str, now: float) -> Account | None:
    """None alike for a wrong name, a wrong password and a locked account, and in the same time."""
    row = run(
        connection, "select * from accounts where name = %(name)s for update", name=storable(name.strip())
    ).one_or_none()
    if row is None:
        _hashed(password, bytes(16))
        return None
    _, *cost, salt, _ = row.password_hash.split("$")
    right = hmac.compare_digest(_hashed(password, bytes.fromhex(salt), tuple(map(int, cost))), row.password_hash)
    if row.locked_until and row.locked_until > now:
        return None
    failures = 0 if right else row.failures + 1
    run(
        connection,
        "update accounts set failures = %(failures)s, locked_until = "
        "to_timestamp(%(until)s::float8) where name = %(name)s",
        name=row.name,
        failures=failures,
        until=now + LOCKED_S if failures >= MOST_GUESSES else None,
    )
    return Account(row.name, row.role, row.password_hash) if right else None
