"""Tokens of the HTTP interface. Only their hashes are stored, so a token is shown once."""

import hashlib
import secrets
from collections.abc import Sequence
from typing import Literal, NamedTuple

from sqlalchemy import Connection

from footprint.errors import Refusal, quoted, unknown
from storage.database import run, storable
from storage.plants import names as plant_names

Role = Literal["viewer", "operator", "sender"]
_PREFIX = "outfall_"  # tells whoever finds one what it opens
_LONGEST_NAME = 64


class Token(NamedTuple):
    id: int
    name: str
    role: Role
    plants: list[str] | None  # None is every plant, also those added later
    created_at: float
    last_used_at: float | None
    revoked_at: float | None

    def may_see(self, plant_id: str) -> bool:
        return self.plants is None or plant_id in self.plants

    @property
    def may_read(self) -> bool:
        return self.role in ("viewer", "operator")

    @property
    def may_post(self) -> bool:
        return self.role in ("operator", "sender")


_COLUMNS = ", ".join(Token._fields)


def digest_of(secret: str) -> str:
    """A token is 256 random bits, which nobody can guess, so it needs no salt and no slow hash."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def add(connection: Connection, name: str, role: Role, now: float, plants: Sequence[str] | None = None) -> str:
    """Returns the token."""
    name = name.strip()
    if not name or not name.isprintable() or len(name) > _LONGEST_NAME:
        raise Refusal(f"a name has 1 to {_LONGEST_NAME} printable characters")
    known = plant_names(connection)
    for plant_id in plants or ():
        if plant_id not in known:
            raise Refusal(unknown("plant", plant_id, known))
    secret = _PREFIX + secrets.token_urlsafe(32)
    added = run(
        connection,
        "insert into tokens (name, digest, role, plants, created_at) "
        "values (%(name)s, %(digest)s, %(role)s, %(plants)s::text[], to_timestamp(%(now)s)) on conflict do nothing",
        name=name,
        digest=digest_of(secret),
        role=role,
        plants=None if plants is None else sorted(set(plants)),
        now=now,
    )
    if not added.rowcount:
        raise Refusal(f"there is a token named {quoted(name)} already; give another name, or revoke that one first")
    return secret


def listed(connection: Connection) -> list[Token]:
    """Those in force, and then the revoked ones."""
    query = f"select {_COLUMNS} from tokens order by revoked_at is not null, name, id"
    return [Token(*row) for row in run(connection, query)]


def revoke(connection: Connection, name: str, now: float) -> None:
    update = "update tokens set revoked_at = to_timestamp(%(now)s) where name = %(name)s and revoked_at is null"
    if run(connection, update, name=storable(name.strip()), now=now).rowcount:
        return
    tokens = listed(connection)
    if any(token.name == name.strip() for token in tokens):
        raise Refusal(f"the token {quoted(name)} is revoked already")
    raise Refusal(unknown("token", name, [token.name for token in tokens if token.revoked_at is None]))


def find(connection: Connection, secret: str) -> Token | None:
    """None alike for a token that never was and one that is revoked."""
    query = f"select {_COLUMNS} from tokens where digest = %(digest)s and revoked_at is null"
    row = run(connection, query, digest=digest_of(secret)).one_or_none()
    return None if row is None else Token(*row)


def note_use(connection: Connection, token: Token, now: float) -> None:
    run(connection, "update tokens set last_used_at = to_timestamp(%(now)s) where id = %(id)s", id=token.id, now=now)


def forget_plant(connection: Connection, plant_id: str) -> None:
    """So that a later plant with the same id is not opened by a token made for this one."""
    run(connection, "update tokens set plants = array_remove(plants, %(id)s) where %(id)s = any(plants)", id=plant_id)
