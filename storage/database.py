"""Connections. Times cross this boundary as seconds since 1970, and sessions run in UTC."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from enum import IntEnum
from typing import Any

import psycopg
from psycopg.adapt import Buffer, Loader
from psycopg.conninfo import conninfo_to_dict
from sqlalchemy import Connection, CursorResult, create_engine
from sqlalchemy.exc import DBAPIError

from footprint.errors import Refusal
from footprint.kept_wording import wording_of

DATABASE_ERRORS = (DBAPIError, psycopg.Error)
WRITE_ERRORS = (*DATABASE_ERRORS, ValueError, OverflowError)  # the last two from putting a value on the wire
# SQLSTATE classes: cardinality, data, integrity, program limits, and a trigger's own exception.
_FAULTS_OF_DATA = ("21", "22", "23", "54", "P0")
# Keepalives at both ends, so that a host that vanishes gives up its locks within half a minute.
_SESSION = (
    "set timezone = 'UTC'; set datestyle = 'ISO'; set extra_float_digits = 3; set jit = off; "
    "set tcp_keepalives_idle = 10; set tcp_keepalives_interval = 5; set tcp_keepalives_count = 3"
)
_CONNECTION = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 5, "keepalives_count": 3}
_BRISK_WAIT = "100ms"
_PREPARED_AFTER_RUNS = 3


class Lock(IntEnum):
    """The first key of an advisory lock; the second is the plant's number."""

    SCHEMA = 7_001
    WORK = 7_002
    COLLECT = 7_003
    CANDIDATE = 7_004
    REPORT = 7_005
    REMOVE = 7_006  # asks those that serve every plant to let this one go
    BATCH = 7_011  # after WORK, where both are taken
    RESTATE = 7_012  # after BATCH
    POST = 7_017  # its second key is a hash of the plant's id


class _InstantLoader(Loader):
    def load(self, data: Buffer) -> float:
        return datetime.fromisoformat(bytes(data).decode()).timestamp()


class Database:
    def __init__(self, url: str) -> None:
        try:
            given = conninfo_to_dict(url.replace("postgresql+psycopg://", "postgresql://", 1))
        except psycopg.Error:  # its message would repeat the password
            raise Refusal("the database URL is not of the form postgresql://user:password@host/name") from None
        self._parameters: dict[str, Any] = _CONNECTION | {"application_name": "outfall"} | given
        self.engine = create_engine(
            "postgresql+psycopg://",
            creator=self.connect,
            pool_pre_ping=True,
            hide_parameters=True,
            max_overflow=20,
        )
        self._brisk_engine = create_engine("postgresql+psycopg://", creator=self._connect_brisk, hide_parameters=True)

    def connect(self) -> psycopg.Connection[Any]:
        """A connection of its own, outside the pool."""
        # Unprepared statements keep their time bounds as constants, which lets the planner skip chunks.
        connection = psycopg.connect(**self._parameters, prepare_threshold=None, client_encoding="utf8")
        connection.adapters.register_loader("timestamptz", _InstantLoader)
        connection.execute(_SESSION)
        connection.commit()
        return connection

    def _connect_brisk(self) -> psycopg.Connection[Any]:
        connection = self.connect()
        connection.execute(f"set lock_timeout = '{_BRISK_WAIT}'")
        connection.commit()
        connection.prepare_threshold = _PREPARED_AFTER_RUNS
        return connection

    @contextmanager
    def brisk_transaction(self) -> Iterator[Connection]:
        """For a few statements that are run very often, by a caller who falls back on `transaction` if they fail.

        They are prepared, they hardly wait for a lock, and the connection is not tested first.
        """
        with self._brisk_engine.begin() as connection:
            yield connection

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """A connection that commits when the block ends, and rolls back if it raises."""
        with self.engine.begin() as connection:
            yield connection

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        """For reading: every query sees the same moment."""
        with self.engine.connect().execution_options(isolation_level="REPEATABLE READ") as connection:
            yield connection

    def close(self) -> None:
        self.engine.dispose()
        self._brisk_engine.dispose()


def run(connection: Connection, sql: str, /, **parameters: Any) -> CursorResult[*tuple[Any, ...]]:
    """Executes SQL whose `%(name)s` places are bound to the keyword arguments."""
    return connection.exec_driver_sql(sql, parameters)


def driver(connection: Connection) -> psycopg.Connection[Any]:
    """The psycopg connection underneath, for COPY and binary results."""
    raw = connection.connection.driver_connection
    assert isinstance(raw, psycopg.Connection)
    return raw


def storable(text: str, most: int = 2000) -> str:
    """PostgreSQL's text holds no NUL and no half of a surrogate pair."""
    return text[:most].replace("\0", "\ufffd").encode(errors="replace").decode()


def storable_wording(text: str) -> str | None:
    """For a column of type json beside the text; jsonb would refuse a NUL. Text that was cut or mended has none."""
    if storable(text) == text and (wording := wording_of(text)):
        return json.dumps(wording)
    return None


def cause_of(error: BaseException) -> str:
    """The first line of what the database said: never the statement, its values or the URL."""
    return (str(getattr(error, "orig", None) or error).strip().splitlines() or [type(error).__name__])[0]


def is_fault_of_data(error: BaseException) -> bool:
    """Whether the same write would fail again however long we waited, while others would succeed."""
    cause = getattr(error, "orig", None) or error
    if isinstance(cause, psycopg.Error) and cause.sqlstate:
        return cause.sqlstate.startswith(_FAULTS_OF_DATA)
    return isinstance(cause, psycopg.DataError | ValueError | OverflowError)
