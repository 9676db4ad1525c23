"""The database, held open for someone else's program: until it is closed, forgotten, or the program ends."""

import atexit
import os
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pydantic import SecretStr
from sqlalchemy import Connection

from footprint.errors import Refusal
from service.wiring import Wiring
from storage.database import DATABASE_ERRORS, cause_of
from storage.plants import Stored

_held: dict[Wiring, int] = {}  # with the process that opened each
# Letting go takes a file lock, which the garbage collector might find its own thread holding. So it only takes note.
_forgotten: list[Wiring] = []


class HeldDatabase:
    def __init__(self, url: str | None, data_dir: Path | None) -> None:
        """With neither, the database is the one that the settings name."""
        self._wiring = wiring = Wiring()
        if url is not None and data_dir is not None:
            raise Refusal("give one of a database URL and data_dir")
        if url is not None:
            if not url.strip():
                raise Refusal("the database URL is empty; leave it out to use the settings")
            wiring.settings.database_url = SecretStr(url)
        if data_dir is not None:
            if not (data_dir / "database").is_dir():
                raise Refusal(f"{data_dir}: no embedded database is there; name the folder of OUTFALL_DATA_DIR")
            wiring.settings.database_url, wiring.settings.data_dir = None, data_dir
        _held[wiring] = os.getpid()
        try:
            with _as_refusals():
                self._database = wiring.database
        except BaseException:
            self.close()
            raise
        weakref.finalize(self, _forgotten.append, wiring)
        with suppress(IndexError):  # only now, so that the embedded database is not stopped and started again
            while True:
                _let_go(_forgotten.pop())

    @contextmanager
    def snapshot(self) -> Iterator[Connection]:
        with self._in_use(), self._database.snapshot() as connection:
            yield connection

    @contextmanager
    def looking_at(self, plant: str) -> Iterator[tuple[Connection, Stored]]:
        """The plant is a stored one's id, or a plant file, which leaves no trace."""
        with self._in_use(), self._wiring.looking_at([plant]) as (connection, (stored,)):
            yield connection, stored

    def close(self) -> None:
        _let_go(self._wiring)

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        if _held.get(self._wiring) != os.getpid():
            raise Refusal("this connection is closed, or was opened by another process; call outfall.connect() again")
        with _as_refusals():
            self._wiring.revive()
            yield


@contextmanager
def _as_refusals() -> Iterator[None]:
    try:
        yield
    except DATABASE_ERRORS as error:
        raise Refusal(f"the database: {cause_of(error)}") from None
    except OSError as error:
        raise Refusal(f"{error.filename}: {error.strerror}" if error.filename else str(error)) from None


def _let_go(wiring: Wiring) -> None:
    """A forked child shares its parent's locks and sockets, and must leave them alone."""
    if _held.get(wiring) == os.getpid():
        del _held[wiring]
        wiring.__exit__(None, None, None)


@atexit.register
def _let_all_go() -> None:
    for wiring in list(_held):
        _let_go(wiring)
