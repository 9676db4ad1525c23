"""Mosquitto on loopback, started by the shipped script with the shipped configuration."""

import os
import shutil
import subprocess
import threading
from contextlib import contextmanager

from collector.broker import Broker
from collector.collecting import Collector
from service.broker import answers, free_address
from simulators.publishing import Publisher
from tests.support.needs import ROOT, program
from tests.support.processes import eventually

PASSWORDS = {"outfall": "collector0secret", "gateway": "gateway0secret"}


class Mosquitto:
    def __init__(self, folder, without=(), listener_options="", topics=(), variables=None):
        """`without` names settings to leave at Mosquitto's defaults; the gateway may write to `topics` too."""
        self.variables = variables or {}
        self.path = f"{os.path.dirname(program('mosquitto'))}:{os.environ['PATH']}"
        self.address, self.config, self.data = free_address(), folder / "config", folder / "data"
        shutil.copytree(ROOT / "deploy/mosquitto", self.config)
        self.data.mkdir()
        shipped = (self.config / "mosquitto.conf").read_text().replace("/mosquitto/data", str(self.data))
        lines = [line for line in shipped.splitlines() if line.partition(" ")[0] not in without]
        lines[lines.index("listener 1883")] = f"listener {self.address.port} 127.0.0.1\n{listener_options}"
        (self.config / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        with (self.config / "acl").open("a") as acl:
            acl.writelines(f"topic write {topic}\n" for topic in topics)

    def url(self, user="outfall", scheme="mqtt"):
        return f"{scheme}://{user}:{PASSWORDS[user]}@{self.address}"

    def broker(self, user="outfall", **options):
        return Broker.at(self.url(user), **options)

    def start(self):
        passwords = {"COLLECTOR_PASSWORD": PASSWORDS["outfall"], "GATEWAY_PASSWORD": PASSWORDS["gateway"]}
        with (self.config / "log").open("a") as log:
            command = ["sh", self.config / "start.sh"]
            self.process = subprocess.Popen(command, env=passwords | self.variables | {"PATH": self.path}, stderr=log)
        eventually(lambda: answers(self.address) or self.process.poll() is not None)
        assert self.process.poll() is None, (self.config / "log").read_text()

    def stop(self):
        self.process.terminate()
        self.process.wait()

    def forget_sessions(self):
        self.stop()
        (self.data / "mosquitto.db").unlink()
        self.start()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


def publish(broker, messages):
    with Publisher(broker) as publisher:
        for topic, payload in messages:
            publisher.publish(topic, payload)


@contextmanager
def connected(broker):
    """A plain client, for the other QoS levels and for retained messages."""
    with Publisher(broker) as publisher:
        publisher.client.on_publish = None
        yield publisher.client


@contextmanager
def collecting(database, broker, *plants, wait=True):
    """A collector in a thread of this process."""
    collector, stop, errors = Collector(database, broker, plants), threading.Event(), []

    def run():
        try:
            collector.run(stop)
        except BaseException as error:
            errors.append(error)

    (thread := threading.Thread(target=run)).start()
    try:
        eventually(lambda: not wait or errors or (collector.network.sessions and collector.trouble is None))
        yield collector
    finally:
        stop.set()
        thread.join()
    if errors:
        raise errors[0]
