"""The `outfall` command as processes of its own, with every address on loopback."""

import json
import os
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from contextlib import suppress

import psutil

from service.broker import free_address

COMMAND = [sys.executable, "-P", "-m", "service"]


def eventually(condition, within_s=180):
    """What `condition` returns, once that is true. The limit only ends a test that has failed."""
    deadline = time.monotonic() + within_s
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never came to pass"
        time.sleep(0.05)
    return found


def fetch(address, path):
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"http://{address}{path}") as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return None, ""


class Outfall:
    def __init__(self, folder, command=COMMAND, **settings):
        self.folder, self.command, self.started = folder, command, []
        addresses = {f"{part}_address": free_address() for part in ("broker", "dashboard", "sql")}
        self.settings = {"data_dir": folder / "data", "job_seconds": 0.5} | addresses | settings

    def environment(self, **settings):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("OUTFALL_")}
        inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of hundreds of commands compiles the project anew
        own = {f"OUTFALL_{name.upper()}": str(value) for name, value in (self.settings | settings).items()}
        return inherited | own | {"no_proxy": "127.0.0.1,localhost"}

    def run(self, *arguments, status=0, stdin="", **settings):
        done = subprocess.run(
            [*self.command, *map(str, arguments)],
            env=self.environment(**settings),
            cwd=self.folder,
            input=stdin,
            capture_output=True,
            text=True,
        )
        assert status in (None, done.returncode), done.stdout + done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--format", "json", **options).stdout)

    def start(self, *arguments, **settings):
        with (log := self.folder / f"{len(self.started)}-{arguments[0]}.log").open("w") as output:
            process = subprocess.Popen(
                [*self.command, *map(str, arguments)],
                env=self.environment(**settings),
                cwd=self.folder,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        process.said = log.read_text
        self.started.append(process)
        return process

    def wait_for(self, process, words, times=1):
        eventually(lambda: process.said().count(words) >= times or process.poll() is not None)
        assert process.said().count(words) >= times, process.said()
        return process

    def collector(self, *plants, **settings):
        return self.wait_for(self.start("collect", *plants, **settings), "subscribed to")

    def stop(self, process):
        process.send_signal(signal.SIGINT)
        assert process.wait(90) == 0, process.said()

    def servers(self):
        """The embedded servers that run from this data folder, by their own pid files."""
        found = {}
        for name, pid_file in (("database", "postmaster.pid"), ("broker", "pid")):
            with suppress(OSError, ValueError, IndexError, psutil.Error):
                process = psutil.Process(int((self.settings["data_dir"] / name / pid_file).read_text().split()[0]))
                if str(self.settings["data_dir"]) in " ".join(process.cmdline()):
                    found[name] = process
        return found

    def __enter__(self):
        return self

    def __exit__(self, error, *_):
        for process in self.started:
            process.terminate()
        for process in self.started:
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()
            if error:
                print(process.args[-2:], process.said()[-3000:], sep="\n")
        for process in self.servers().values():
            process.send_signal(signal.SIGINT)
        eventually(lambda: not self.servers())
