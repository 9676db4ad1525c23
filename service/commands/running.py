"""Commands that run the service, or one part of it."""

import logging
import os
import time
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from footprint.errors import Refusal
from service.commands.options import say

if TYPE_CHECKING:
    from threading import Event

    from service.settings import Address
    from service.wiring import Wiring

_FEED_EVERY_S = 60

ServedPlants = Annotated[
    list[str] | None,
    Argument(metavar="[PLANT]...", help="Plant files, or the ids of stored plants. Default: every stored plant."),
]


def _begin(part: str) -> tuple["Wiring", "Event"]:
    from service.cautions import cautions_of
    from service.logs import start_logging
    from service.wiring import Wiring, stop_signal

    stop, wiring = stop_signal(), Wiring()
    start_logging(part, wiring.settings.log_format)
    for caution in cautions_of(part, wiring.settings, time.time()):
        logging.getLogger(__name__).warning("%s", caution)
    return wiring, stop


def demo(
    plants: Annotated[
        int, Option(min=1, max=20, metavar="N", help="How many plants. Several go back to January of last year.")
    ] = 1,
) -> None:
    """Run a simulated plant with 13 months of history, with everything embedded."""
    from service import demo as simulated
    from service.broker import EmbeddedBroker, free_address, is_free
    from service.settings import channels, load_settings
    from service.worker import Worker

    # Simulated readings must never reach a real database, broker or pager.
    for name in ("DATABASE_URL", "MQTT_URL", "HEARTBEAT_URL", *(f"NOTIFY_{each.upper()}" for each in channels())):
        os.environ.pop(f"OUTFALL_{name}", None)
    settings = load_settings()
    if "data_dir" not in settings.model_fields_set:
        os.environ["OUTFALL_DATA_DIR"] = f"{settings.data_dir}-demo"
    if not is_free(settings.broker_address) and not EmbeddedBroker(load_settings()).process():
        os.environ["OUTFALL_BROKER_ADDRESS"] = str(free_address())
    wiring, stop = _begin("demo")
    with wiring:
        _check_dashboard_address(wiring)
        _check_api_address(wiring)
        others = simulated.write_neighbours(wiring.settings.data_dir, plants - 1, datetime.now(UTC).date())
        history = f"{len(others) + 1} plants since January of last year" if others else "13 months of history"
        say(f"Simulating {history} in {wiring.settings.data_dir} …")
        database = wiring.database
        plant_file = str(simulated.write_plant_file(wiring.settings.data_dir))
        stored = wiring.plant(plant_file, make_current=True)
        simulated.fill_history(database, stored, time.time(), since_last_year=bool(others))
        feeds = [
            simulated.NeighbourFeed(wiring.plant(str(path), make_current=True), neighbour, time.time())
            for path, neighbour in others.items()
        ]
        feed_at = 0.0

        def feed_others() -> None:
            nonlocal feed_at
            if time.monotonic() >= feed_at:
                for feed in feeds:
                    if not stop.is_set():
                        wiring.patiently(partial(feed.catch_up, database, time.time()), stop)
                feed_at = time.monotonic() + _FEED_EVERY_S

        feed_others()
        Worker(database, [stored.id, *(feed.stored.id for feed in feeds)], wiring.settings, {}).compute()
        simulate = ["simulate", plant_file, "--scenario", "overload", "--every", "3 s"]
        _supervise(wiring, stop, [], simulate, also_each_tick=feed_others)


def run(plants: ServedPlants = None) -> None:
    """Run the collector, the jobs, the dashboard and, if it has an address, the API; restart what fails."""
    from alerts import notifying
    from service.settings import channels

    wiring, stop = _begin("run")
    with wiring:
        notifying.check(channels())
        _check_dashboard_address(wiring)
        _check_api_address(wiring)
        _check_health_addresses(collector=wiring.settings.collector_address, worker=wiring.settings.worker_address)
        wiring.prepare_broker()  # whatever can refuse comes before the plant files are put in force
        stored = wiring.patiently(lambda: wiring.plants(plants or [], make_current=True), stop)
        if not plants:
            say(wiring.patiently(lambda: _what_is_stored(wiring), stop))
        _supervise(wiring, stop, [each.id for each in stored])


def _what_is_stored(wiring: "Wiring") -> str:
    from footprint.labels import counted
    from storage import plants

    with wiring.database.transaction() as connection:
        count = len(plants.names(connection))
    if count:
        return f"Serving the {counted(count, 'stored plant')}, and any that is added."
    return "No plant is stored yet, so the dashboard opens on Set-up."


def _check_dashboard_address(wiring: "Wiring") -> None:
    from service.broker import is_free
    from service.tls import certificate_of

    certificate_of(wiring.settings)
    if not is_free(address := wiring.settings.dashboard_address):
        raise Refusal(f"the dashboard cannot listen on {address}; stop what is there, or set OUTFALL_DASHBOARD_ADDRESS")


def _check_api_address(wiring: "Wiring") -> None:
    settings = wiring.settings
    if settings.api_address == settings.dashboard_address:
        raise Refusal(f"the API and the dashboard are both set to {settings.api_address}; change OUTFALL_API_ADDRESS")
    _check_health_addresses(api=settings.api_address)


def _check_health_addresses(**addresses: "Address | None") -> None:
    from service.broker import is_free

    for part, address in addresses.items():
        if address and not is_free(address):
            raise Refusal(f"cannot listen on {address}; stop what is there, or set OUTFALL_{part.upper()}_ADDRESS")


def _supervise(
    wiring: "Wiring",
    stop: "Event",
    plant_ids: list[str],
    *more: list[str],
    also_each_tick: Callable[[], None] = lambda: None,
) -> None:
    """The children get ids and only this process reads the files, so one that restarts changes no version."""
    from service.broker import answers
    from service.supervisor import supervise

    broker, announced = wiring.broker, False

    def each_tick() -> None:
        nonlocal announced
        wiring.revive()
        also_each_tick()
        if not announced and answers(wiring.settings.dashboard_address.from_here):
            announced = True
            say(f"Dashboard: {wiring.settings.link}\nMQTT broker: {broker}\nCtrl-C stops everything.")

    if not stop.is_set():
        wiring.watch_files()
        parts = [["dashboard"], ["collect", *plant_ids], ["work", *plant_ids], *more]
        if wiring.settings.api_address:
            parts.append(["api"])
        supervise(parts, stop, each_tick)


def collect(plants: ServedPlants = None) -> None:
    """Take readings from the broker into the database."""
    from collector.collecting import Collector
    from service.health import serving_health

    wiring, stop = _begin("collector")
    with wiring:
        _check_health_addresses(collector=wiring.settings.collector_address)
        wiring.prepare_broker()  # whatever can refuse comes before the plant files are put in force
        stored = wiring.patiently(lambda: wiring.plants(plants or [], make_current=True), stop)
        wiring.watch_files()
        collector = Collector(
            wiring.database, wiring.broker, stored, wiring.watch_broker(), wiring.disk_shortage, every_plant=not plants
        )
        with serving_health(
            wiring.settings.collector_address, "collector", lambda: collector.trouble, collector.figures
        ):
            collector.run(stop, wiring.revive)


def work(
    plants: ServedPlants = None, once: Annotated[bool, Option("--once", help="Do all that is due, and exit.")] = False
) -> None:
    """Run the jobs: results, alerts, reports and notification."""
    from alerts import notifying
    from service.health import serving_health
    from service.settings import channels
    from service.status import trouble_elsewhere
    from service.worker import Worker

    wiring, stop = _begin("worker")
    with wiring:
        notifying.check(channels())
        _check_health_addresses(worker=None if once else wiring.settings.worker_address)
        given = plants or []
        stored = wiring.plants(given, True) if once else wiring.patiently(lambda: wiring.plants(given, True), stop)
        worker = Worker(
            wiring.database, [each.id for each in stored], wiring.settings, channels(), stop=stop, every_plant=not given
        )
        if once:
            worker.once()
            raise Exit(1 if worker.failures or stop.is_set() else 0)
        wiring.watch_files()
        wiring.serve_sql_logins()

        def trouble() -> str | None:
            return worker.trouble or trouble_elsewhere(wiring.database, worker.plant_ids, time.time())

        with serving_health(wiring.settings.worker_address, "worker", trouble, worker.figures):
            worker.run(wiring.revive)


def dashboard() -> None:
    """Serve the dashboard for every plant in the database."""
    from dashboard.server import serve

    wiring, stop = _begin("dashboard")
    with wiring:
        _check_dashboard_address(wiring)
        settings, database = wiring.settings, wiring.unprepared_database
        if not stop.is_set():
            serve(
                database,
                *settings.dashboard_address,
                settings.demands_sign_in,
                settings.dashboard_url,
                wiring.revive,
                lambda: wiring.broker,
                tls_cert_file=settings.tls_cert_file,
                tls_key_file=settings.tls_key_file,
            )


def api() -> None:
    """Serve the HTTP interface on OUTFALL_API_ADDRESS. `outfall tokens add` makes a token for it."""
    from service.api.app import create_app
    from service.api.server import serve
    from service.api.warming import warm_up
    from service.settings import DEFAULT_API_ADDRESS
    from service.tls import certificate_of

    wiring, stop = _begin("api")
    with wiring:
        address = wiring.settings.api_address or DEFAULT_API_ADDRESS
        certificate = certificate_of(wiring.settings)
        _check_health_addresses(api=address)
        database = wiring.patiently(lambda: wiring.database, stop)
        app = create_app(database)
        warm_up(app)
        serve(app, address, certificate, stop, wiring.revive)
