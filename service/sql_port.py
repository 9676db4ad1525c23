"""The embedded database's TCP port, open while a read-only login exists.

The embedded PostgreSQL is built without TLS and must be restarted to listen, so the port is served here and relayed
to its Unix socket. That socket trusts the superuser; hence nothing is relayed unless the server asks for a password.
"""

import asyncio
import logging
import ssl
import struct
import threading
from asyncio import StreamReader, StreamWriter
from contextlib import closing, suppress
from pathlib import Path

from service.settings import Address
from service.tls import Certificate
from storage import sql_logins
from storage.database import DATABASE_ERRORS, Database

log = logging.getLogger(__name__)
LOOK_EVERY_S = 2.0
_GREET_WITHIN_S = 20
_MOST_CLIENTS = 40  # of the server's 100 connections
_MOST_GREETING_BYTES = 10_000
_CANCEL, _ASK_TLS, _ASK_GSS, _ASK_SCRAM = (struct.pack("!I", code) for code in (80877102, 80877103, 80877104, 10))


class _TurnedAway(Exception):
    """With what the client is told."""


class SqlPort:
    def __init__(self, database: Database, socket: Path, address: Address, certificate: Certificate | None) -> None:
        self.database, self.socket, self.address = database, socket, address
        self._tls: ssl.SSLContext | None = None
        if certificate:
            self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self._tls.load_cert_chain(certificate.cert_file, certificate.key_file)
        self._clients = 0
        self._failure: str | None = None
        self._stop = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._run()), daemon=True)

    def __enter__(self) -> "SqlPort":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()

    async def _run(self) -> None:
        listener = None
        while not self._stop.is_set():
            with suppress(*DATABASE_ERRORS):  # while it is away, the port stays as it is
                is_wanted = await asyncio.to_thread(self._has_logins)
                if is_wanted and listener is None:
                    listener = await self._listen()
                elif listener and not is_wanted:
                    listener.close()
                    listener = None
            await asyncio.to_thread(self._stop.wait, LOOK_EVERY_S)
        if listener:
            listener.close()

    def _has_logins(self) -> bool:
        with self.database.transaction() as connection:
            return bool(sql_logins.listed(connection))

    async def _listen(self) -> asyncio.Server | None:
        try:
            listener = await asyncio.start_server(self._serve, *self.address)
        except OSError as error:
            if self._failure != str(error):
                log.warning("read-only logins cannot be served on %s; set OUTFALL_SQL_ADDRESS: %s", self.address, error)
            self._failure = str(error)
            return None
        log.info("read-only logins are served on %s", self.address)
        if not self._tls and not self.address.is_loopback:
            log.warning("what read-only logins read crosses the network in the clear; set OUTFALL_TLS_CERT_FILE")
        return listener

    async def _serve(self, from_client: StreamReader, to_client: StreamWriter) -> None:
        self._clients += 1
        with closing(to_client), suppress(OSError, EOFError, asyncio.CancelledError):
            try:
                await self._relay(from_client, to_client)
            except _TurnedAway as why:
                fields = f"SFATAL\0VFATAL\0C28000\0M{why}\0\0".encode()
                to_client.write(b"E" + struct.pack("!I", len(fields) + 4) + fields)
            finally:
                self._clients -= 1

    async def _relay(self, from_client: StreamReader, to_client: StreamWriter) -> None:
        greeting = await asyncio.wait_for(self._greeting(from_client, to_client), _GREET_WITHIN_S)
        if self._clients > _MOST_CLIENTS:
            raise _TurnedAway(f"Outfall serves at most {_MOST_CLIENTS} read-only connections")
        try:
            from_server, to_server = await asyncio.open_unix_connection(self.socket)
        except OSError:
            raise _TurnedAway("Outfall's database is away; try again shortly") from None
        with closing(to_server):
            to_server.write(greeting)
            to_client.write(await asyncio.wait_for(_challenge(from_server), _GREET_WITHIN_S))
            await asyncio.gather(_copy(from_client, to_server), _copy(from_server, to_client))

    async def _greeting(self, from_client: StreamReader, to_client: StreamWriter) -> bytes:
        """The packet that names the user, after any talk of encryption."""
        is_encrypted = False
        while True:
            head = await from_client.readexactly(4)
            if not 8 <= (length := int.from_bytes(head)) <= _MOST_GREETING_BYTES:
                raise _TurnedAway("this port speaks PostgreSQL's protocol")
            body = await from_client.readexactly(length - 4)
            if body == _ASK_TLS and self._tls and not is_encrypted:
                to_client.write(b"S")
                await to_client.start_tls(self._tls)
                is_encrypted = True
            elif body in (_ASK_TLS, _ASK_GSS):
                to_client.write(b"N")
                await to_client.drain()
            elif self._tls and not is_encrypted and not body.startswith(_CANCEL):
                raise _TurnedAway("Outfall demands TLS here; set the SSL mode to require or verify-full")
            else:
                return head + body


async def _challenge(from_server: StreamReader) -> bytes:
    """The server's demand for a password, or its own refusal."""
    said = b""
    while True:
        head = await from_server.readexactly(5)
        kind = head[:1]
        body = await from_server.readexactly(int.from_bytes(head[1:]) - 4)
        said += head + body
        if kind == b"E" or (kind == b"R" and body.startswith(_ASK_SCRAM)):
            return said
        if kind != b"v":  # which only settles the protocol's version
            raise _TurnedAway("only read-only logins connect here; `outfall sql-logins add NAME` makes one")


async def _copy(reader: StreamReader, writer: StreamWriter) -> None:
    with closing(writer), suppress(OSError):
        while block := await reader.read(2**16):
            writer.write(block)
            await writer.drain()
