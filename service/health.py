"""`/health` and `/metrics` for a collector or a worker."""

import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from footprint.errors import Refusal
from service.logs import without_secrets
from service.settings import Address

Figures = Callable[[], Mapping[str, float]]  # a name that ends in _total is a counter


class _Metrics:
    def __init__(self, part: str, trouble: Callable[[], str | None], figures: Figures) -> None:
        self.part, self.trouble, self.figures = part, trouble, figures

    def collect(self) -> Iterator[Metric]:
        for name, value in {"healthy": float(self.trouble() is None), **self.figures()}.items():
            family = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
            yield family(f"outfall_{self.part}_{name}", name.replace("_", " "), value)


@contextmanager
def serving_health(
    address: Address | None, part: str, trouble: Callable[[], str | None], figures: Figures
) -> Iterator[None]:
    """Serves a part's health and metrics over HTTP during the block; without an address, does nothing."""
    if address is None:
        yield
        return
    registry = CollectorRegistry()
    registry.register(_Metrics(part, trouble, figures))
    ProcessCollector(registry=registry)

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            status = 404
            kind = "text/plain; charset=utf-8"
            body = b"try /health or /metrics"
            if self.path == "/metrics":
                status = 200
                kind = CONTENT_TYPE_LATEST
                body = generate_latest(registry)
            elif self.path == "/health":
                said = trouble()
                status = 503 if said else 200
                body = without_secrets(said or "ok").encode()
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: object) -> None:
            """A probe every few seconds would bury the log."""

    try:
        server = ThreadingHTTPServer(address, Handler)
    except OSError as error:
        raise Refusal(f"cannot listen on {address}: {error.strerror}; set OUTFALL_{part.upper()}_ADDRESS") from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()
