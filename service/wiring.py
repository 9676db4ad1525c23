"""From settings and arguments to a database, a broker and plants."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar

from sqlalchemy import Connection

from footprint.errors import Refusal
from footprint.plant.model import Plant
from service import disk
from service.commands.options import say
from service.file_watch import FileWatch
from service.plant_files import read_plant
from service.settings import load_settings
from storage import plants, schema, versions
from storage.database import DATABASE_ERRORS, Database, cause_of
from storage.embedded import EmbeddedDatabase
from storage.plants import Stored
from storage.sharing import SharedServer

if TYPE_CHECKING:
    from collector.broker import Broker
    from service.broker import EmbeddedBroker

log = logging.getLogger(__name__)
T = TypeVar("T")
SUPERVISED = "OUTFALL_SUPERVISED"
_REVIVE_AGAIN_AFTER_S = 3


class Wiring:
    """Starts each embedded part when it is first needed, and lets go of it on leaving."""

    def __init__(self) -> None:
        self.settings = load_settings()
        self._stack = ExitStack()
        self._embedded: list[SharedServer] = []
        self._revive_at: dict[SharedServer, float] = {}
        self._files: dict[Path, Plant] = {}  # those given to be put in force

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._stack.close()
        if isinstance(error, (Refusal, OSError, *DATABASE_ERRORS)) and self._is_out_of_room():
            raise Refusal(f"{cause_of(error)}; {self.disk_shortage()}") from None
        if isinstance(error, DATABASE_ERRORS):
            raise Refusal(f"the database: {cause_of(error)}") from None

    def _is_out_of_room(self) -> bool:
        return not self.settings.database_url and disk.is_full(self.settings.data_dir)

    def disk_shortage(self, level: tuple[float, int] = disk.NEARLY_FULL) -> str | None:
        """Of the embedded parts' disk, if either is in use."""
        if self.settings.database_url and self.settings.mqtt_url:
            return None
        return disk.shortage(self.settings.data_dir, level)

    def prepare_broker(self) -> None:
        """For a process that serves: its TLS settings count, where a passing command's do not."""
        if not self.settings.mqtt_url:
            self._embedded_broker.take_up_tls()
        _ = self.broker

    def watch_broker(self) -> Callable[[], str | None]:
        """Probe the embedded broker until leaving, and restart it when it is stuck. Returns what tells its trouble."""
        from service.broker_watch import BrokerWatch

        if self.settings.mqtt_url:
            return lambda: None
        return self._stack.enter_context(BrokerWatch(self._embedded_broker)).trouble

    def serve_sql_logins(self) -> None:
        """Until leaving, let read-only logins reach the embedded database over TCP."""
        from service.sql_port import SqlPort
        from service.tls import certificate_of

        database = self.database
        for server in self._embedded:
            if isinstance(server, EmbeddedDatabase):
                try:
                    certificate = certificate_of(self.settings)
                except Refusal as refusal:  # alerts must go on
                    log.warning("read-only logins are not served: %s", refusal)
                    return
                self._stack.enter_context(SqlPort(database, server.socket, self.settings.sql_address, certificate))

    def watch_files(self) -> None:
        """Until leaving, take up edits of the plant files that were given."""
        if self._files:
            self._stack.enter_context(FileWatch(self.database, self._files))

    @cached_property
    def unprepared_database(self) -> Database:
        """The database with its schema left as it is; the embedded one unless a URL is set."""
        if self.settings.database_url:
            url = self.settings.database_url.get_secret_value()
        else:
            embedded = self._stack.enter_context(EmbeddedDatabase(self.settings.data_dir))
            self._embedded.append(embedded)
            url = embedded.url
        database = Database(url)
        self._stack.callback(database.close)
        return database

    @cached_property
    def database(self) -> Database:
        """The database, with its schema brought up to date."""
        schema.prepare(self.unprepared_database)
        return self.unprepared_database

    @cached_property
    def broker(self) -> "Broker":
        """The MQTT broker that the settings name, or else the embedded one."""
        from collector.broker import Broker

        settings = self.settings
        if settings.mqtt_url:
            return Broker.at(
                settings.mqtt_url.get_secret_value(),
                version_5=settings.mqtt_version == "5",
                ca_file=settings.mqtt_ca_file,
                cert_file=settings.mqtt_cert_file,
                key_file=settings.mqtt_key_file,
            )
        return self._embedded_broker.broker

    @cached_property
    def _embedded_broker(self) -> "EmbeddedBroker":
        from service.broker import EmbeddedBroker

        embedded = self._stack.enter_context(EmbeddedBroker(self.settings))
        self._embedded.append(embedded)
        return embedded

    def revive(self) -> None:
        """Starts again any embedded server that has stopped; a failure is logged and tried again later."""
        for server in self._embedded:
            if time.monotonic() < self._revive_at.get(server, 0):
                continue
            try:
                server.revive()
            except (Refusal, OSError) as error:
                log.warning("%s", error)
                self._revive_at[server] = time.monotonic() + _REVIVE_AGAIN_AFTER_S

    def plant(self, argument: str, make_current: bool = False) -> Stored:
        return self.plants([argument], make_current)[0]

    def plants(self, arguments: Sequence[str], make_current: bool) -> list[Stored]:
        """Each argument is a plant file, or the id of a plant that the database has. All are stored, or none."""
        given, now = plants_given(arguments), time.time()
        paths = {id_of(each): Path(argument) for each, argument in zip(given, arguments, strict=True)}
        found, said = {}, []
        with self.database.transaction() as connection:
            for each in sorted(given, key=id_of):  # one order of locks, however the files are listed
                if isinstance(each, str):
                    found[each] = plants.current(connection, each)
                elif make_current:
                    found[each.id], lines = versions.offer_file(connection, each, paths[each.id], now)
                    self._files[paths[each.id]] = each
                    said += lines
                else:
                    found[each.id] = plants.register(connection, each, now, make_current=False)
        for line in said:
            say(line)
        return [found[id_of(each)] for each in given]

    @contextmanager
    def looking_at(self, arguments: Sequence[str]) -> Iterator[tuple[Connection, list[Stored]]]:
        """One moment of the database, with these plants as their files have them. Nothing is kept."""
        given = plants_given(arguments)
        with self.database.snapshot() as connection:
            yield (
                connection,
                [
                    plants.current(connection, each)
                    if isinstance(each, str)
                    else plants.register(connection, each, time.time(), make_current=False)
                    for each in given
                ],
            )

    def patiently(self, step: Callable[[], T], stop: threading.Event) -> T:
        """For a process that starts before its database does."""
        said = None
        while True:
            try:
                return step()
            except DATABASE_ERRORS as error:
                cause = cause_of(error)
                if cause != said:
                    said = cause
                    log.warning("waiting for the database: %s", said)
                if stop.wait(1):
                    raise SystemExit(0) from None
                self.revive()


def plants_given(arguments: Sequence[str]) -> list[Plant | str]:
    """Each argument as a stored plant's id or, where it names a file, as the plant read from it."""
    given: list[Plant | str] = [
        each
        if each.replace("-", "").replace("_", "").isalnum() and not Path(each).is_file()
        else read_plant(Path(each))
        for each in arguments
    ]
    ids = list(map(id_of, given))
    if twice := [name for index, name in enumerate(ids) if name in ids[:index]]:
        raise Refusal(f"two of these plant files have the id {twice[0]!r}")
    return given


def id_of(given: Plant | str) -> str:
    return given if isinstance(given, str) else given.id


@contextmanager
def plant_transaction(argument: str, make_current: bool = False) -> Iterator[tuple[Connection, Stored]]:
    """All or nothing, the plant file included. Without `make_current`, the file itself leaves no trace."""
    said: list[str] = []
    is_edit = False
    with Wiring() as wiring:
        (given,) = plants_given([argument])
        with wiring.database.transaction() as connection:
            if isinstance(given, str):
                yield connection, plants.current(connection, given)
            elif make_current:
                stored, said = versions.offer_file(connection, given, Path(argument), time.time())
                is_edit = bool(said) and stored.plant.text == given.text
                yield connection, stored
            else:
                with versions.on_trial(connection, given, time.time()) as stored:
                    yield connection, stored
            if is_edit and not connection.in_transaction():
                said[0] = f"The plant file of {id_of(given)} is not put in force. It would change this:"
    for line in said:
        say(line)


def stop_signal() -> threading.Event:
    """Set by Ctrl-C or SIGTERM, or when a supervisor has gone."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        # From another thread, as the one interrupted may hold the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    if os.environ.pop(SUPERVISED, None):

        def outlive_supervisor() -> None:
            os.read(sys.stdin.fileno(), 1)
            os.kill(os.getpid(), signal.SIGTERM)

        threading.Thread(target=outlive_supervisor, daemon=True).start()
    return stop
