"""The embedded broker: NATS with its MQTT listener, keeping its queues on disk."""

import json
import os
import shutil
import socket
import subprocess
import sysconfig
import time

import psutil

from collector.backlog import MOST_BATCH_MESSAGES
from collector.broker import Broker
from collector.payloads.message import MOST_PAYLOAD_BYTES
from footprint.errors import Refusal
from service.settings import Address, Settings
from storage.sharing import SharedServer, process_in

_START_WITHIN_S = 60


def is_free(address: Address) -> bool:
    try:
        socket.create_server(address, family=socket.AF_INET6 if ":" in address.host else socket.AF_INET).close()
    except OSError:
        return False
    return True


def free_address() -> Address:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return Address(*listener.getsockname())


class EmbeddedBroker(SharedServer):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings.data_dir, "broker")
        self.settings, self._config_file = settings, self.folder / "nats.conf"
        self._child: subprocess.Popen[bytes] | None = None
        if bool(settings.broker_user) != bool(settings.broker_password) or not (
            settings.broker_address.is_loopback or settings.broker_password
        ):
            raise Refusal("to open the broker to the network, set both OUTFALL_BROKER_USER and OUTFALL_BROKER_PASSWORD")

    @property
    def broker(self) -> Broker:
        """As it runs, which another process may have decided."""
        mqtt = json.loads(self._config_file.read_text())["mqtt"]
        host, _, port = mqtt["listen"].rpartition(":")
        sign_in = mqtt.get("authorization", {})
        return Broker(*Address(host.strip("[]"), int(port)).from_here, sign_in.get("user"), sign_in.get("password"))

    def process(self) -> psutil.Process | None:
        if self._child:
            self._child.poll()
        return process_in(self.folder / "pid", "nats-server")

    def start(self) -> None:
        if self.process():
            return
        address = self.settings.broker_address
        if not is_free(address):
            raise Refusal(
                f"the embedded broker cannot listen on {address}. If another broker is there, set OUTFALL_MQTT_URL "
                "to use it; otherwise set OUTFALL_BROKER_ADDRESS"
            )
        self._write_config(address)
        program = shutil.which("nats-server", path=sysconfig.get_path("scripts")) or "nats-server"
        silent = subprocess.DEVNULL
        command = [program, "--config", str(self._config_file)]
        self._child = subprocess.Popen(command, stdin=silent, stdout=silent, stderr=silent, start_new_session=True)
        deadline = time.monotonic() + _START_WITHIN_S
        while not (self.process() and answers(address.from_here)):
            if self._child.poll() is not None or time.monotonic() > deadline:
                self._child.kill()
                raise Refusal(f"the embedded broker did not start; its log is {self.folder / 'log'}")
            time.sleep(0.02)

    def _write_config(self, address: Address) -> None:
        mqtt: dict[str, object] = {
            "listen": str(address),
            "max_ack_pending": MOST_BATCH_MESSAGES,
            "ack_wait": "10s",
        }
        if password := self.settings.broker_password:
            mqtt["authorization"] = {"user": self.settings.broker_user, "password": password.get_secret_value()}
        config = {
            "server_name": "outfall",
            "listen": "127.0.0.1:-1",  # its own protocol cannot be switched off
            "authorization": {"token": os.urandom(16).hex()} if password else {},
            "pid_file": str(self.folder / "pid"),
            "log_file": str(self.folder / "log"),
            "logfile_size_limit": 5 * 2**20,
            "logfile_max_num": 2,
            "max_payload": 2 * MOST_PAYLOAD_BYTES,
            "jetstream": {"store_dir": str(self.folder), "sync_interval": "1s"},
            "mqtt": mqtt,
        }
        self._config_file.touch(mode=0o600)
        self._config_file.write_text(json.dumps(config, indent=1, ensure_ascii=False))

    def stop(self, process: psutil.Process) -> None:
        process.terminate()
        deadline = time.monotonic() + _START_WITHIN_S
        while self.process() and time.monotonic() < deadline:
            time.sleep(0.02)


def answers(address: Address) -> bool:
    try:
        socket.create_connection(address, timeout=1).close()
    except OSError:
        return False
    return True
