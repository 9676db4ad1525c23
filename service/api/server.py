"""Serving the application with uvicorn until the process is told to stop."""

import gc
import logging
import threading
import time
from collections.abc import Callable

import uvicorn
from fastapi import FastAPI

from footprint.errors import Refusal
from service.settings import Address
from service.tls import Certificate

log = logging.getLogger(__name__)
_OBJECTS_BETWEEN_SWEEPS = 200_000  # more than a post's readings, which hold no cycles to search for
_FINISH_WITHIN_S = 10  # less than a supervisor waits


def url_of(address: Address, certificate: Certificate | None) -> str:
    return f"{'https' if certificate else 'http'}://{address.from_here}"


def serve(
    app: FastAPI, address: Address, certificate: Certificate | None, stop: threading.Event, tend: Callable[[], None]
) -> None:
    """Requests that have begun are answered before it returns."""
    config = uvicorn.Config(
        app,
        host=address.host,
        port=address.port,
        ssl_certfile=certificate.cert_file if certificate else None,
        ssl_keyfile=certificate.key_file if certificate else None,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=_FINISH_WITHIN_S,
    )
    gc.set_threshold(_OBJECTS_BETWEEN_SWEEPS)
    server = uvicorn.Server(config)
    # Off the main thread uvicorn leaves the signals alone, so this part stops like every other.
    serving = threading.Thread(target=server.run, daemon=True)
    serving.start()
    while serving.is_alive() and not server.started:
        time.sleep(0.01)
    if server.started:
        log.info("serving the API at %s", url_of(address, certificate))
        _warn(address, certificate)
    while serving.is_alive() and not stop.wait(0.5):
        tend()
    server.should_exit = True
    serving.join()
    if not stop.is_set():
        raise Refusal(f"the API could not go on listening on {address}; the lines above say why")


def _warn(address: Address, certificate: Certificate | None) -> None:
    if certificate and (warning := certificate.warning(time.time())):
        log.warning("%s", warning)
    if not certificate and not address.is_loopback:
        log.warning("tokens cross the network in the clear; set OUTFALL_TLS_CERT_FILE and OUTFALL_TLS_KEY_FILE")
