"""Starting Streamlit in this process, bound to one address and with nothing that calls out."""

import gc
import itertools
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from collector.broker import Broker
from storage.database import Database

MOST_UPLOAD_MB = 200
_STOP_WITHIN_S = 5
_SWEEP_EVERY_S = 60


@dataclass(frozen=True)
class Served:
    database: Database
    sign_in: bool
    broker: Callable[[], Broker] | None = None  # a call may start the embedded one
    cookie: str = "outfall_sign_in"


_served: list[Served] = []


def served() -> Served:
    """For the pages, which Streamlit runs as scripts."""
    return _served[0]


def serve(
    database: Database,
    host: str,
    port: int,
    sign_in: bool,
    public_url: str | None,
    each_second: Callable[[], None],
    broker: Callable[[], Broker] | None = None,
    tls_cert_file: Path | None = None,
    tls_key_file: Path | None = None,
) -> None:
    import uvicorn
    from streamlit import net_util
    from streamlit.starlette import App
    from streamlit.web import bootstrap

    from dashboard.gate import Gate
    from dashboard.public_path import PublicPath
    from dashboard.warming import warm_up

    # A browser shares cookies among a host's ports, and a demo may run beside the real thing.
    _served[:] = [Served(database, sign_in, broker, cookie=f"outfall_sign_in_{port}")]
    # Faced with an unknown origin, Streamlit would ask an outside service for this host's address.
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)
    public = urlsplit(public_url or "")
    options = {
        "server.address": host,
        "server.port": port,
        "server.headless": True,
        "server.fileWatcherType": "none",
        "server.maxUploadSize": MOST_UPLOAD_MB,
        "server.corsAllowedOrigins": [f"{public.scheme}://{public.netloc}"] if public_url else [],
        # With no sign-in, a web page must not reach the dashboard by pointing its own name at loopback.
        "server.allowedHosts": [] if sign_in else ["localhost", "127.0.0.1", "[::1]", host, public.hostname or host],
        "browser.gatherUsageStats": False,
        "client.showErrorDetails": "none",
        "client.showErrorLinks": False,
        "client.toolbarMode": "minimal",
        "global.developmentMode": False,
        "global.disableWidgetStateDuplicationWarning": True,  # the switch of language sets choices again
        "logger.hideWelcomeMessage": True,
        "logger.level": "warning",
        "runner.magicEnabled": False,
        "runner.postScriptGC": False,  # a full search for garbage after each click costs more than most pages do
        "theme.base": "light",
        "theme.primaryColor": "#1f4e66",
        "theme.textColor": "#1d2b36",
        "theme.backgroundColor": "#f5f7f9",
        "theme.secondaryBackgroundColor": "#e9eef2",
        "theme.borderColor": "#d9e0e5",
    }

    def tend() -> None:
        for second in itertools.count(1):
            time.sleep(1)
            each_second()
            if second % _SWEEP_EVERY_S == 0:
                gc.collect()

    threading.Thread(target=tend, daemon=True).start()
    pages = App(Path(__file__).resolve().with_name("app.py"))
    bootstrap.load_config_options(options)
    warm_up(database)
    uvicorn.run(
        PublicPath(Gate(pages, public_url) if sign_in else pages, public.path),
        host=host,
        port=port,
        workers=1,
        ssl_certfile=tls_cert_file,
        ssl_keyfile=tls_key_file,
        ws="websockets-sansio",
        ws_max_size=MOST_UPLOAD_MB * 2**20,
        ws_per_message_deflate=False,
        timeout_graceful_shutdown=_STOP_WITHIN_S,
        log_config=None,
        access_log=False,
        server_header=False,
    )
