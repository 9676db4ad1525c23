"""The service as its own processes."""

import json
import shlex
import signal
import string
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest
import yaml
from psycopg.conninfo import conninfo_to_dict

from collector.broker import Broker
from footprint.errors import Refusal
from service.broker import EmbeddedBroker, free_address
from service.settings import Settings
from tests.support.brokers import PASSWORDS, publish
from tests.support.browser import chromium, shows, wait_for_dashboard
from tests.support.databases import administer, count, rows
from tests.support.needs import ROOT
from tests.support.plants import plant_text
from tests.support.processes import eventually, fetch

COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def family(outfall, process):
    roots = [psutil.Process(process.pid), *outfall.servers().values()]
    return {each for root in roots for each in [root, *root.children(recursive=True)]}


def living(processes):
    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(is_alive, processes))


def child(process, command):
    return next((each for each in living(psutil.Process(process.pid).children()) if command in each.cmdline()), None)


def test_the_demo_shows_history_live_values_and_an_overload_and_keeps_its_data(embedded):
    demo = embedded.wait_for(embedded.start("demo"), f"Dashboard: http://{embedded.settings['dashboard_address']}")
    with chromium() as browser:
        (page := browser.new_page()).goto(wait_for_dashboard(embedded))
        for words in ("Aerobic stage overloaded", "Last 12 months", "Latest readings"):
            shows(page, words)
        meter = page.locator(".of-tile", has_text="Inflow").locator(".figure")
        first = meter.inner_text()
        eventually(lambda: meter.inner_text() != first)
    months = embedded.json("footprint", "demo")["periods"]
    assert len(months) == 14
    assert all(month["complete"] for month in months[:13])

    everyone = living(family(embedded, demo))
    ends = []
    for each in living(everyone):
        with suppress(psutil.NoSuchProcess):  # the database's processes come and go with its connections
            ends += [end.ip for link in each.net_connections() for end in (link.laddr, link.raddr) if end]
    assert set(ends) == {"127.0.0.1"}
    (number,) = [
        each["id"]
        for each in embedded.json("alerts", "demo", "--open")
        if each["rule"] == "overload" and each["active"]
    ]
    embedded.run("alerts", "demo", "--ack", number, "--who", "Ana")
    embedded.stop(demo)
    assert living(everyone) == []

    embedded.wait_for(embedded.start("demo"), "Dashboard:")
    assert "Ana" in [each["acknowledged_by"] for each in embedded.json("alerts", "demo")]
    assert embedded.json("footprint", "demo")["periods"][:12] == months[:12]
    assert "Traceback" not in demo.said()


def test_run_restarts_what_fails_and_its_children_end_with_it(outfall, database):
    (outfall.folder / "plant.toml").write_text(plant_text('x = { unit = "ratio" }'))
    api_address = free_address()
    running = outfall.wait_for(outfall.start("run", "plant.toml", api_address=api_address), "subscribed to")
    child(running, "collect").kill()
    publish(Broker(*outfall.settings["broker_address"]), [("outfall/works/x", '{"ts": "2025-01-01", "value": 1}')])
    eventually(lambda: count(database, "buckets"))
    assert "collect ended with status -9; restarting it" in running.said()
    eventually(lambda: count(database, "parts") >= 2 and count(database, "sources"))
    assert "Exactly once: 'outfall/works/x'" in outfall.run("status").stdout
    eventually(lambda: fetch(api_address, "/health")[0] == 200)

    everyone = family(outfall, running)
    running.send_signal(signal.SIGKILL)
    eventually(lambda: not living(everyone))
    assert "No worker is at work" in outfall.run("status", status=1).stdout


def test_processes_wait_for_their_database_and_tell_no_secret(outfall, mosquitto, server_url, database_url):
    name, secret = conninfo_to_dict(database_url)["dbname"], "very0secret"
    (outfall.folder / "plant.toml").write_text(plant_text())
    administer(server_url, f"alter database {name} allow_connections false")
    wrong = f"mqtt://outfall:{secret}@{mosquitto.address}"
    collector = outfall.start("collect", "plant.toml", mqtt_url=wrong, log_format="json")
    outfall.wait_for(collector, "waiting for the database")
    administer(server_url, f"alter database {name} allow_connections true")
    outfall.wait_for(collector, "the broker refused the connection")
    said = [json.loads(line)["message"] for line in collector.said().splitlines()]
    for setting in (
        {"database_url": f"postgresql://me:{secret}@{free_address()}/none"},
        {"database_url": f"postgres:/me:{secret}@"},
        {"notify_url": f"nonsense://{secret}"},
    ):
        said.append(outfall.run("work", "plant.toml", "--once", status=2, **setting).stderr)
    assert secret not in " ".join(said)


def test_the_embedded_broker_opens_to_the_network_only_with_credentials(folder):
    settings = Settings(data_dir=folder, broker_address="0.0.0.0:1883")
    with pytest.raises(Refusal, match="OUTFALL_BROKER_PASSWORD"):
        EmbeddedBroker(settings)


def test_the_compose_file_fits_its_schema_and_has_no_default_password():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", "docker-compose.yml"]
    done = subprocess.run(check, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    for name, service in COMPOSE.items():
        assert "build" in service or service["image"].partition(":")[2][0].isdigit()
        assert ("healthcheck" in service) == (name != "simulator")
        assert all(":?" in str(value) for value in service["environment"].values() if "PASSWORD" in str(value))
        assert all("127.0.0.1" in port for port in service.get("ports", []))
    assert "timescaledb.telemetry_level=off" in COMPOSE["database"]["command"]


def test_the_compose_services_commands_work_together(outfall, database, database_url, mosquitto):
    """Each runs as the file says, with loopback addresses in place of the containers'."""
    ports = {port: free_address().port for port in ("9101", "9102", "8501", "8510")}

    def here(text):
        for port, free in ports.items():
            text = text.replace(f"0.0.0.0:{port}", f"127.0.0.1:{free}").replace(
                f"127.0.0.1:{port}", f"127.0.0.1:{free}"
            )
        values = {
            "PLANT_FILES": "/plants/demo.toml",
            "COLLECTOR_PASSWORD": PASSWORDS["outfall"],
            "GATEWAY_PASSWORD": PASSWORDS["gateway"],
        }
        text = string.Template(text.replace(":?set it in .env", "")).safe_substitute(values)
        return text.replace("broker:1883", str(mosquitto.address)).replace("/plants/", f"{ROOT}/simulators/")

    def is_healthy(name, settings):
        check = [sys.executable, *map(here, COMPOSE[name]["healthcheck"]["test"][2:])]
        return subprocess.run(check, env=outfall.environment(**settings), capture_output=True).returncode == 0

    for name in ("collector", "worker", "dashboard", "api", "simulator"):
        settings = {
            key.removeprefix("OUTFALL_").lower(): here(value) for key, value in COMPOSE[name]["environment"].items()
        }
        outfall.start(*shlex.split(here(COMPOSE[name]["command"])), **settings | {"database_url": database_url})
        if name != "simulator":
            eventually(lambda name=name, settings=settings: is_healthy(name, settings))
    eventually(lambda: rows(database, "select from outfall_incidents where rule = 'overload' and cleared_at is null"))
    assert "outfall_collector_stored_total" in fetch(f"127.0.0.1:{ports['9101']}", "/metrics")[1]
    assert outfall.json("status")["healthy"]
    mosquitto.stop()
    assert eventually(lambda: fetch(f"127.0.0.1:{ports['9101']}", "/health")[0] == 503)
