"""The embedded broker: NATS with its MQTT listener, keeping its queues on disk."""

import json
import os
import shutil
import socket
import subprocess
import sysconfig
import time
from contextlib import suppress

import psutil

from collector.backlog import MOST_BATCH_MESSAGES
from collector.broker import Broker
from collector.payloads.message import MOST_PAYLOAD_BYTES
from footprint.errors import Refusal
from service.settings import Address, Settings
from storage.sharing import SharedServer, process_in

_START_WITHIN_S = 60
_STOP_WITHIN_S = 15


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
        try:
            self._write_config(address)
        except OSError as error:
            raise Refusal(f"the embedded broker cannot start in {self.folder}: {error.strerror}") from None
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
            "jetstream": {
                "store_dir": str(self.folder),
                "sync_interval": "1s",
                # Left alone, its limit is a share of what was free at its start, however much is freed later.
                "max_file_store": shutil.disk_usage(self.folder).total or 2**40,
            },
            "mqtt": mqtt,
        }
        draft = self._config_file.with_suffix(".new")  # a full disk must not leave the old one empty
        draft.touch(mode=0o600)
        draft.write_text(json.dumps(config, indent=1, ensure_ascii=False))
        draft.replace(self._config_file)

    def stop(self, process: psutil.Process) -> None:
        for end in (process.terminate, process.kill):
            with suppress(psutil.NoSuchProcess):
                end()
                deadline = time.monotonic() + _STOP_WITHIN_S
                while process.status() != psutil.STATUS_ZOMBIE and time.monotonic() < deadline:
                    time.sleep(0.02)
        if self._child:
            self._child.poll()

    def restart(self, stuck: psutil.Process | None) -> None:
        """Its queues are kept. If another process has already replaced `stuck`, the new one is left running."""
        with self._alone():
            if stuck and stuck == self.process():
                self.stop(stuck)
            self.start()


def answers(address: Address) -> bool:
    try:
        socket.create_connection(address, timeout=1).close()
    except OSError:
        return False
    return True
