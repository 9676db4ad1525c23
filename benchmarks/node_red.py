"""Single readings into one PostgreSQL server, by Outfall and by Node-RED 4. Medians of three turns each.

Each drains the same 300,000 messages from a Mosquitto of the shipped configuration, queued at QoS 1 while it was away,
into a new database on the same server. The time runs from the first message to the last commit, so starting up is not
counted, and the queue is long enough for Node's compiler to warm up. Every row is counted afterwards.

Node-RED's flow is MQTT in, a join by 1,000, and a function that makes one prepared insert of arrays through a pool of
`pg` connections. Its table has no index or constraint, and it acknowledges a message on arrival. Outfall checks each
reading, keeps a primary key against repeats, and acknowledges after the commit.

OUTFALL_BENCH_NODE_RED names a folder in which npm has installed `node-red` and `pg`. Without it, `PACKAGES` are
installed into a scratch folder. Node-RED runs with no editor, HTTP server, telemetry or update check.
`python -m benchmarks.node_red 50000` makes a shorter run.
"""

import json
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from psycopg.conninfo import conninfo_to_dict

from benchmarks.common import Row, new_database
from benchmarks.intake import Messages, collected, queue_for, single_messages
from tests.support import databases
from tests.support.brokers import PASSWORDS, Mosquitto
from tests.support.databases import count, rows, scratch_folder
from tests.support.needs import find_program
from tests.support.processes import eventually

PACKAGES = ("node-red@4.1.18", "pg@8.23.1")
MESSAGES, JOINED, GOAL = 300_000, 1000, 1.2
_WORK = "One reading a message, beside Node-RED"
_CLIENT_ID = "node-red"

_SETTINGS = {
    "flowFile": "flows.json",
    "credentialSecret": False,
    "uiHost": "127.0.0.1",
    "httpAdminRoot": False,
    "httpNodeRoot": False,
    "disableEditor": True,
    "telemetry": {"enabled": False, "updateNotification": False},
    "externalModules": {"autoInstall": False, "palette": {"allowInstall": False}, "modules": {"allowInstall": False}},
}
_INSERT = """
const messages = msg.payload;
await global.get("pool").query({
    name: "insert",
    text: "insert into plain select to_timestamp(unnest($1::float8[])), unnest($2::text[]), unnest($3::float8[])",
    values: [messages.map(m => m.payload.ts), messages.map(m => m.topic), messages.map(m => m.payload.value)],
});
node.log(`committed ${messages.length} at ${Date.now()}`);
"""
_NOTE_CONNECTION = 'if (msg.status.fill === "green") node.log(`connected at ${Date.now()}`);'


def measure(server: str, how_many: int = MESSAGES) -> Iterator[Row]:
    given = os.environ.get("OUTFALL_BENCH_NODE_RED")
    if missing := [name for name in (["node"] if given else ["node", "npm"]) if not find_program(name)]:
        yield Row(_WORK, f"skipped: {missing[0]} is not installed", f"at least {GOAL}")
        return
    messages = single_messages(how_many)
    with _modules(given) as modules:
        version = json.loads((modules / "node-red/package.json").read_text())["version"]
        turns = [(collected(server, messages, how_many), _drained(server, messages, modules)) for _ in range(3)]
    own, peer = map(median, zip(*turns, strict=True))
    each_turn = ", ".join(f"{ours / theirs:.2f}" for ours, theirs in turns)
    measured = f"{own:,.0f} a second; Node-RED {version} {peer:,.0f}: {own / peer:.2f} (by turn: {each_turn})"
    yield Row(work=_WORK, measured=measured, goal=f"at least {GOAL}", is_met=own / peer >= GOAL)


@contextmanager
def _modules(given: str | None) -> Iterator[Path]:
    if given:
        modules = Path(given).resolve() / "node_modules"
        if missing := [name for name in ("node-red", "pg") if not (modules / name).is_dir()]:
            sys.exit(f"OUTFALL_BENCH_NODE_RED: {modules} has no {missing[0]}")
        yield modules
        return
    with scratch_folder() as folder:
        quietly = ["--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier"]
        subprocess.run(["npm", "install", "--prefix", folder, *quietly, *PACKAGES], check=True, stdout=sys.stderr)
        yield folder / "node_modules"


def _drained(server: str, messages: Messages, modules: Path) -> float:
    """Readings a second, from Node-RED's connection to its last commit, both by its own clock."""
    with (
        new_database(server) as (url, database),
        scratch_folder() as folder,
        Mosquitto(folder / "broker") as mosquitto,
    ):
        rows(database, "create table plain (time timestamptz, topic text, value float8)")
        queue_for(_CLIENT_ID, mosquitto, messages)
        _configure(folder, modules, url, mosquitto)
        command: list[str | Path] = [
            "node",
            modules / "node-red/red.js",
            "--userDir",
            folder,
            "--settings",
            folder / "settings.js",
        ]
        log = folder / "log"

        def commits() -> list[tuple[int, int]]:
            return [(int(size), int(at)) for size, at in re.findall(r"committed (\d+) at (\d+)\n", log.read_text())]

        def is_over() -> bool:
            assert process.poll() is None, log.read_text()
            assert "[error]" not in log.read_text(), log.read_text()
            return sum(size for size, _ in commits()) >= len(messages)

        with log.open("w") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
            try:
                eventually(is_over, within_s=300)
            finally:
                process.terminate()
        assert count(database, "plain") == len(messages)
        connected_ms = int(re.findall(r"connected at (\d+)", log.read_text())[0])
        return 1000 * len(messages) / (commits()[-1][1] - connected_ms)


def _configure(folder: Path, modules: Path, url: str, mosquitto: Mosquitto) -> None:
    given = conninfo_to_dict(url)
    pool: dict[str, object] = {key: given[key] for key in ("host", "port", "user", "password") if key in given}
    pool["database"] = given["dbname"]
    (folder / "settings.js").write_text(
        f"const pg = require({json.dumps(str(modules / 'pg'))});\n"
        f"module.exports = {json.dumps(_SETTINGS)};\n"
        f"module.exports.functionGlobalContext = {{pool: new pg.Pool({json.dumps(pool)})}};\n"
    )
    (folder / "flows.json").write_text(json.dumps(_flow(mosquitto)))
    credentials = {"broker": {"user": "outfall", "password": PASSWORDS["outfall"]}}
    (folder / "flows_cred.json").write_text(json.dumps(credentials))


def _flow(mosquitto: Mosquitto) -> list[dict[str, Any]]:
    host, port = mosquitto.address
    broker = {"broker": host, "port": port, "clientid": _CLIENT_ID, "cleansession": False, "protocolVersion": 4}
    receive = {"broker": "broker", "topic": "outfall/#", "qos": "1", "datatype": "json"}
    join = {"mode": "custom", "build": "array", "propertyType": "full", "count": JOINED, "timeout": 1}
    nodes: list[dict[str, Any]] = [
        {"id": "receive", "type": "mqtt in", **receive, "wires": [["join"]]},
        {"id": "join", "type": "join", **join, "wires": [["insert"]]},
        {"id": "insert", "type": "function", "func": _INSERT, "wires": []},
        {"id": "status", "type": "status", "scope": ["receive"], "wires": [["note"]]},
        {"id": "note", "type": "function", "func": _NOTE_CONNECTION, "wires": []},
    ]
    on_the_tab = [node | {"z": "tab", "x": 0, "y": 0} for node in nodes]
    return [{"id": "tab", "type": "tab"}, {"id": "broker", "type": "mqtt-broker", **broker}, *on_the_tab]


if __name__ == "__main__":
    with databases.server() as server_url:
        print(*measure(server_url, int(sys.argv[1])))
