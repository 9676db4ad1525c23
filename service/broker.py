"""The embedded broker: NATS with its MQTT listener, keeping its queues on disk."""

import hashlib
import json
import logging
import os
import shutil
import socket
import ssl
import subprocess
import sysconfig
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from collector.backlog import MOST_BATCH_MESSAGES
from collector.broker import Broker
from collector.payloads.message import MOST_PAYLOAD_BYTES
from footprint.errors import Refusal
from service.settings import Address, Settings
from service.tls import Certificate, certificate_of, pinned_to
from storage.sharing import SharedServer, process_in

log = logging.getLogger(__name__)
_START_WITHIN_S = 60
_STOP_WITHIN_S = 15


def is_free(address: Address) -> bool:
    """Whether a server could listen on this address just now."""
    try:
        socket.create_server(address, family=socket.AF_INET6 if ":" in address.host else socket.AF_INET).close()
    except OSError:
        return False
    return True


def free_address() -> Address:
    """A loopback address whose port was free a moment ago."""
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
        self._certificate = certificate_of(settings)

    @property
    def broker(self) -> Broker:
        """As it runs, which another process may have decided."""
        mqtt = self._running_listener()
        host, _, port = mqtt["listen"].rpartition(":")
        sign_in = mqtt.get("authorization", {})
        return Broker(
            *Address(host.strip("[]"), int(port)).from_here,
            username=sign_in.get("user"),
            password=sign_in.get("password"),
            tls=self._pinned(),
            current_tls=self._pinned,
        )

    def _running_listener(self) -> dict[str, Any]:
        return dict(json.loads(self._config_file.read_text())["mqtt"])

    def _pinned(self) -> ssl.SSLContext | None:
        """The certificate names the plant's host and we come by loopback, so that very certificate is demanded."""
        tls = self._running_listener().get("tls")
        return pinned_to(Path(tls["cert_file"]).read_text()) if tls else None

    def take_up_tls(self) -> None:
        """Restart a broker that another process keeps running under other TLS settings. Its queues are kept."""
        with self._alone():
            running = self._running_listener()
            wanted = self._listener()
            if running.get("tls") == wanted.get("tls"):
                return
            if any(running.get(key) != wanted.get(key) for key in ("listen", "authorization")):
                # Likely a command from a shell without the service's settings, which must not cut the gateways off.
                log.warning(
                    "the embedded broker runs with another address or password than is set here, so its TLS is left "
                    "as it is; stop every Outfall process to change these"
                )
                return
            log.warning("the TLS settings have changed; restarting the embedded broker with its queue")
            if process := self.process():
                self.stop(process)
            self.start()

    def process(self) -> psutil.Process | None:
        """The running broker's process, whoever started it; None if there is none."""
        if self._child:
            self._child.poll()
        return process_in(self.folder / "pid", "nats-server")

    def start(self) -> None:
        """Starts the broker unless it is running; refuses if its address is taken."""
        if self.process():
            return
        address = self.settings.broker_address
        if not is_free(address):
            raise Refusal(
                f"the embedded broker cannot listen on {address}. If another broker is there, set OUTFALL_MQTT_URL "
                "to use it; otherwise set OUTFALL_BROKER_ADDRESS"
            )
        with suppress(Refusal):  # files that are being replaced must not keep a broker from coming back
            self._certificate = certificate_of(self.settings)
        try:
            self._write_config()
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

    def _listener(self) -> dict[str, object]:
        mqtt: dict[str, object] = {
            "listen": str(self.settings.broker_address),
            "max_ack_pending": MOST_BATCH_MESSAGES,
            "ack_wait": "10s",
        }
        if password := self.settings.broker_password:
            mqtt["authorization"] = {"user": self.settings.broker_user, "password": password.get_secret_value()}
        if self._certificate:
            copy = str(self._copy_of(self._certificate))
            mqtt["tls"] = {"cert_file": copy, "key_file": copy, "timeout": 20}  # a small gateway's handshake is slow
        return mqtt

    def _copy_of(self, certificate: Certificate) -> Path:
        """What is served and pinned stays the same while the user's files are being replaced."""
        return self.folder / f"tls-{hashlib.sha256(certificate.chain_pem.encode()).hexdigest()[:16]}.pem"

    def _write_config(self) -> None:
        copy = None
        if certificate := self._certificate:
            copy = self._copy_of(certificate)
            _write_privately(copy, certificate.chain_pem + certificate.key_pem)
        config = {
            "server_name": "outfall",
            "listen": "127.0.0.1:-1",  # its own protocol cannot be switched off
            "authorization": {"token": os.urandom(16).hex()} if self.settings.broker_password else {},
            "debug": bool(self._certificate),  # only then does it log a client that speaks plain MQTT to it
            "pid_file": str(self.folder / "pid"),
            "log_file": str(self.folder / "log"),
            "logfile_size_limit": (20 if self._certificate else 5) * 2**20,  # a day of probes, if it logs them
            "logfile_max_num": 2,
            "max_payload": 2 * MOST_PAYLOAD_BYTES,
            "jetstream": {
                "store_dir": str(self.folder),
                "sync_interval": "1s",
                # Left alone, its limit is a share of what was free at its start, however much is freed later.
                "max_file_store": shutil.disk_usage(self.folder).total or 2**40,
            },
            "mqtt": self._listener(),
        }
        _write_privately(self._config_file, json.dumps(config, indent=1, ensure_ascii=False))
        for earlier in set(self.folder.glob("tls-*.pem")) - {copy}:
            earlier.unlink()

    def stop(self, process: psutil.Process) -> None:
        """Asks the broker to end, and kills it if it has not done so in time."""
        for end in (process.terminate, process.kill):
            with suppress(psutil.NoSuchProcess):
                end()
                deadline = time.monotonic() + _STOP_WITHIN_S
                while not _has_ended(process) and time.monotonic() < deadline:
                    time.sleep(0.02)
        if self._child:
            self._child.poll()

    def restart(self, stuck: psutil.Process | None) -> None:
        """Its queues are kept. If another process has already replaced `stuck`, the new one is left running."""
        with self._alone():
            if stuck and stuck == self.process():
                self.stop(stuck)
            self.start()


def _has_ended(process: psutil.Process) -> bool:
    """Its first thread may be gone while others still hold the port."""
    return process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1


def _write_privately(path: Path, text: str) -> None:
    draft = path.with_suffix(".new")  # a full disk must not leave the old one empty
    draft.touch(mode=0o600)
    draft.write_text(text)
    draft.replace(path)


def answers(address: Address) -> bool:
    """Whether anything accepts a TCP connection at this address within a second."""
    try:
        socket.create_connection(address, timeout=1).close()
    except OSError:
        return False
    return True
