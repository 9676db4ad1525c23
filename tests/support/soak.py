"""Numbered readings through `outfall run`, among odd messages, a full disk, a rejecting channel and kills."""

import json
import threading
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer

import psutil
import psycopg

from collector.broker import Broker
from service.broker import free_address
from simulators.publishing import Publisher
from tests.support.disks import fill, small_disk
from tests.support.plants import at, plant_text
from tests.support.processes import Outfall, eventually

SIGNALS = 'number = { unit = "ratio" }\nodd = { unit = "ratio" }\npoison = { unit = "mg/L" }\nlate = { unit = "mg/L" }'
LIMITS = "".join(
    f'[[alerts.limit]]\nsignal = "{name}"\nabove = 10\nraise_after = "0 s"\n' for name in ("poison", "late")
)


@dataclass
class Soaked:
    sent: int = 0
    stored: Counter = field(default_factory=Counter)
    delivered: list = field(default_factory=list)
    rejected: list = field(default_factory=list)
    said: set = field(default_factory=set)  # by `status`, when it failed
    longest_stuck_s: float = 0.0
    longest_untold_s: float = 0.0  # that intake had been stuck when `status` said that all was well


def odd_messages(now):
    tiny = json.dumps({"ts": now, "value": 5.398e-315})
    unset_clock = json.dumps({"ts": at("1980-01-06"), "value": 1})
    payloads = [tiny, tiny, unset_clock, b"\xff\xfe", "[" * 5000, '{"value": NaN}', "1e999", "\0"]
    return [("outfall/works/odd", payload) for payload in payloads] + [("outfall/works/" + "é" * 1000, "1")]


def rejecting_channel(soaked):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            title = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["title"]
            rejects = "poison" in title
            (soaked.rejected if rejects else soaked.delivered).append(title)
            self.send_response(400 if rejects else 200)
            self.end_headers()

        def log_message(self, *_):
            pass

    server = HTTPServer(free_address(), Handler)
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    return server


class Soak:
    def __init__(self, outfall, soaked):
        self.outfall, self.soaked, self.first_at = outfall, soaked, round(time.time()) - 86_400
        self.broker = Broker(*outfall.settings["broker_address"])
        self.stop_sending, self.stop_asking = threading.Event(), threading.Event()

    def ask(self, query):
        with suppress(OSError, IndexError, psycopg.Error):
            socket = (self.outfall.settings["data_dir"] / "database/postmaster.pid").read_text().splitlines()[4]
            with psycopg.connect(host=socket, user="postgres", dbname="postgres", connect_timeout=2) as connection:
                return connection.execute(query).fetchall()
        return []

    def stored_count(self):
        return sum(count for (count,) in self.ask("select count(*) from outfall_readings where signal = 'number'"))

    def send(self):
        with Publisher(self.broker, patience_s=300) as publisher:
            while not self.stop_sending.wait(0.01):
                number = self.soaked.sent
                publisher.publish("outfall/works/number", json.dumps({"ts": self.first_at + number, "value": number}))
                self.soaked.sent += 1
                for message in odd_messages(self.first_at + number) if number % 100 == 0 else []:
                    publisher.publish(*message)

    def ask_status(self):
        soaked, most, moved_at = self.soaked, 0, time.monotonic()
        while not self.stop_asking.wait(2):
            asked_at = time.monotonic()
            status = self.outfall.run("status", status=None)
            if (count := self.stored_count()) > most or self.stop_sending.is_set():
                most, moved_at = max(count, most), time.monotonic()
            stuck_s = asked_at - moved_at
            soaked.longest_stuck_s = max(soaked.longest_stuck_s, stuck_s)
            if status.returncode:
                soaked.said.add(status.stdout + status.stderr)
            else:
                soaked.longest_untold_s = max(soaked.longest_untold_s, stuck_s)

    def moves_on(self):
        sent = self.soaked.sent
        eventually(lambda: self.stored_count() > sent + 50, 180)

    def raise_limit(self, name):
        with Publisher(self.broker) as publisher:
            publisher.publish(f"outfall/works/{name}", "99")

    def fill_disk(self, for_s):
        """Until `status` has said so, and at least for so long."""
        before, filler = set(self.soaked.said), fill(self.outfall.settings["data_dir"])
        until = time.monotonic() + for_s
        eventually(lambda: fill(filler.parent) and time.monotonic() > until and self.soaked.said - before, for_s + 90)
        filler.unlink()

    def kill(self, supervisor, victim):
        children = [each for each in psutil.Process(supervisor.pid).children() if victim in each.cmdline()]
        process = children[0] if children else eventually(lambda: self.outfall.servers().get(victim))
        for each in [process, *process.children()] if victim == "database" else [process]:
            with suppress(psutil.NoSuchProcess):
                each.kill()


def soak(folder, rounds, full_for_s):
    soaked = Soaked()
    channel = rejecting_channel(soaked)
    with (
        small_disk(folder / "data", 200),
        Outfall(folder, notify_url="json://{}:{}/".format(*channel.server_address)) as outfall,
    ):
        (folder / "plant.toml").write_text(plant_text(SIGNALS, LIMITS))
        supervisor, running = (
            outfall.wait_for(outfall.start("run", "plant.toml"), "subscribed to"),
            Soak(outfall, soaked),
        )
        sender, asker = (threading.Thread(target=each, daemon=True) for each in (running.send, running.ask_status))
        sender.start()
        asker.start()
        try:
            running.raise_limit("poison")
            eventually(lambda: soaked.rejected)
            for _ in range(rounds):
                running.moves_on()
                running.fill_disk(full_for_s)
                for victim in ("collect", "database", "work", "broker"):
                    running.moves_on()
                    running.kill(supervisor, victim)
            running.moves_on()
            running.raise_limit("late")
            eventually(lambda: any("late above" in title for title in soaked.delivered))
        finally:
            running.stop_sending.set()
            sender.join(300)
            running.stop_asking.set()
            asker.join()
            channel.shutdown()
            channel.server_close()
        with suppress(AssertionError):
            eventually(lambda: running.stored_count() >= soaked.sent)
        numbers = running.ask("select value from outfall_readings where signal = 'number'")
        soaked.stored.update(int(value) for (value,) in numbers)
    return soaked
