"""Settings, from variables named OUTFALL_…. Secrets stand here and never in a plant file."""

import ipaddress
import os
from pathlib import Path
from typing import Annotated, Literal, NamedTuple
from urllib.parse import urlsplit

from pydantic import BeforeValidator, Field, SecretStr, ValidationError
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from footprint.errors import Refusal

_NOTIFY = "OUTFALL_NOTIFY_"


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    @property
    def from_here(self) -> "Address":
        """Where this host reaches a listener that may be bound to every interface."""
        return self._replace(host={"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host))


DEFAULT_API_ADDRESS = Address("127.0.0.1", 8510)


def _address(given: object) -> object:
    if not isinstance(given, str):
        return given
    host, _, port = given.rpartition(":")
    if not port.isdecimal() or not 0 < int(port) < 65_536:
        raise ValueError("should be an address and a port, as in 127.0.0.1:8501")
    return Address(host.strip("[]") or "127.0.0.1", int(port))


def _is_on_loopback(url: str) -> bool:
    try:
        return Address(urlsplit(url).hostname or "", 0).is_loopback
    except ValueError:
        return False


def _default_data_dir() -> Path:
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        return Path("/var/lib/outfall")  # the database would widen the permissions of root's home
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share", "outfall")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="OUTFALL_", env_ignore_empty=True, use_attribute_docstrings=True)

    database_url: SecretStr | None = None
    """`postgresql://user:password@host/name`. Default: the embedded database."""
    mqtt_url: SecretStr | None = None
    """`mqtt://user:password@host:port`, or `mqtts://` for TLS. Default: the embedded broker."""
    data_dir: Path = Field(default_factory=_default_data_dir)
    """Where the embedded parts keep their data. Default: `~/.local/share/outfall`; for root, `/var/lib/outfall`."""
    mqtt_version: Literal["3.1.1", "5"] = "3.1.1"
    """`5` for MQTT 5, which the embedded broker does not speak."""
    mqtt_ca_file: Path | None = None
    """The certificate that signs the broker's certificate. Default: those that the system trusts."""
    mqtt_cert_file: Path | None = None
    """A client certificate, if the broker asks for one."""
    mqtt_key_file: Path | None = None
    """The key of that client certificate."""
    broker_address: Annotated[Address, NoDecode, BeforeValidator(_address)] = Address("127.0.0.1", 1883)
    """Where the embedded broker listens. Off loopback it needs a user and a password."""
    broker_user: str | None = None
    """The user name that the embedded broker asks of its clients."""
    broker_password: SecretStr | None = None
    """The password that the embedded broker asks of its clients."""
    dashboard_address: Annotated[Address, NoDecode, BeforeValidator(_address)] = Address("127.0.0.1", 8501)
    """Where the dashboard listens. Off loopback it demands sign-in."""
    dashboard_url: str | None = None
    """The dashboard as users reach it, for links in messages and behind a proxy. Default: its address."""
    sign_in: bool | None = None
    """`true` or `false`, for a dashboard on loopback. Default: sign-in is demanded if the URL names another host."""
    api_address: Annotated[Address | None, NoDecode, BeforeValidator(_address)] = None
    """Where the API listens. If it is set, `run` serves the API too. Default, for `outfall api`: 127.0.0.1:8510."""
    tls_cert_file: Path | None = None
    """A certificate in PEM form, with its chain. The dashboard, the API and the embedded broker then speak TLS."""
    tls_key_file: Path | None = None
    """The key of that certificate, without a passphrase."""
    sql_address: Annotated[Address, NoDecode, BeforeValidator(_address)] = Address("127.0.0.1", 5433)
    """Where read-only logins reach the embedded database. The port is open only while there is one."""
    collector_address: Annotated[Address | None, NoDecode, BeforeValidator(_address)] = None
    """Where the collector serves `/health` and `/metrics`. Default: nowhere."""
    worker_address: Annotated[Address | None, NoDecode, BeforeValidator(_address)] = None
    """Where the worker serves `/health` and `/metrics`. Default: nowhere."""
    heartbeat_url: SecretStr | None = None
    """Fetched once a minute while the jobs succeed, for an outside watcher."""
    job_seconds: Annotated[float, Field(ge=0.1, le=3600)] = 10
    """The seconds between the worker's looks for new readings."""
    log_format: Literal["text", "json"] = "text"
    """`text` or `json`."""

    @property
    def demands_sign_in(self) -> bool:
        """Always beyond loopback; on it, as set, or else if the dashboard's public URL is elsewhere."""
        if not self.dashboard_address.is_loopback:
            return True
        if self.sign_in is not None:
            return self.sign_in
        return self.dashboard_url is not None and not _is_on_loopback(self.dashboard_url)

    @property
    def scheme(self) -> str:
        """What the dashboard and the API speak."""
        return "https" if self.tls_cert_file else "http"

    @property
    def link(self) -> str:
        return self.dashboard_url or f"{self.scheme}://{self.dashboard_address.from_here}"


def load_settings() -> Settings:
    """The settings from the environment; a refusal names the first variable that is wrong."""
    try:
        return Settings()
    except ValidationError as error:
        fault = error.errors()[0]  # without its input, which may be a secret
        raise Refusal(f"OUTFALL_{str(fault['loc'][0]).upper()}: {fault['msg'].removeprefix('Value error, ')}") from None


def channels() -> dict[str, list[str]]:
    """Each OUTFALL_NOTIFY_<CHANNEL> holds Apprise URLs, parted by spaces."""
    given = {name: value.split() for name, value in os.environ.items() if name.startswith(_NOTIFY)}
    return {name.removeprefix(_NOTIFY).lower(): addresses for name, addresses in given.items() if addresses}
