"""Who is signed in to the dashboard. A browser holds the token, and the database only its hash."""

import hashlib
import secrets
from typing import NamedTuple

from sqlalchemy import Connection

from storage.database import run


class Session(NamedTuple):
    name: str
    password_hash: str
    until: float
    token_hash: str | None = None  # of a stored one


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def begin(connection: Connection, name: str, now: float, lasts_s: float) -> str:
    """Returns the token, which cannot be had again."""
    token = secrets.token_urlsafe(32)
    run(connection, "delete from sign_ins where until <= to_timestamp(%(now)s::float8)", now=now)
    run(
        connection,
        "insert into sign_ins (token_hash, name, until) values (%(hash)s, %(name)s, to_timestamp(%(until)s::float8))",
        hash=_hashed(token),
        name=name,
        until=now + lasts_s,
    )
    return token


def find(connection: Connection, token: str, now: float) -> Session | None:
    """The session that a browser's token belongs to, unless it has expired or been ended."""
    row = run(
        connection,
        "select name, password_hash, until, token_hash from sign_ins join accounts using (name) "
        "where token_hash = %(hash)s and until > to_timestamp(%(now)s::float8)",
        hash=_hashed(token),
        now=now,
    ).one_or_none()
    return Session(*row) if row else None


def has_ended(connection: Connection, session: Session, now: float) -> bool:
    if now >= session.until:
        return True
    if session.token_hash is None:
        return False
    return not run(connection, "select from sign_ins where token_hash = %(hash)s", hash=session.token_hash).rowcount


def end(connection: Connection, session: Session) -> None:
    run(connection, "delete from sign_ins where token_hash = %(hash)s", hash=session.token_hash)


def end_all(connection: Connection, name: str) -> None:
    """Signs a user out in every browser."""
    run(connection, "delete from sign_ins where name = %(name)s", name=name)
