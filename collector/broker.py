"""Where the broker is and how to sign in to it."""

import ssl
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar
from urllib.parse import unquote, urlsplit

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from footprint.errors import Refusal

C = TypeVar("C", bound=mqtt.Client)

SESSION_EXPIRY_S = 90 * 86_400
RECEIVE_MAXIMUM = 5000
PUBLISH_WINDOW = 100


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None
    version_5: bool = False
    keepalive_s: int = 30
    # For a broker whose certificate may change under its clients: asked before each connection, in place of `tls`.
    current_tls: Callable[[], ssl.SSLContext | None] | None = field(default=None, repr=False, compare=False)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    @staticmethod
    def at(
        url: str,
        version_5: bool = False,
        ca_file: Path | None = None,
        cert_file: Path | None = None,
        key_file: Path | None = None,
    ) -> "Broker":
        """The broker at an mqtt:// or mqtts:// URL; refuses any other."""
        try:
            parts = urlsplit(url)
            port = parts.port or {"mqtt": 1883, "mqtts": 8883}[parts.scheme]
            if parts.scheme not in ("mqtt", "mqtts") or not parts.hostname:
                raise ValueError
        except (ValueError, KeyError):  # their messages may repeat the password
            raise Refusal("the broker URL is not of the form mqtt://user:password@host:port or mqtts://…") from None
        tls = None
        if parts.scheme == "mqtts":
            try:
                tls = ssl.create_default_context(cafile=ca_file)
                if cert_file:
                    tls.load_cert_chain(cert_file, key_file)
            except OSError as error:
                raise Refusal(f"the broker's certificate files cannot be used: {error}") from None
        elif ca_file or cert_file:
            raise Refusal("certificate files are set, but the broker URL is not mqtts://")
        username, password = (None if each is None else unquote(each) for each in (parts.username, parts.password))
        return Broker(
            host=parts.hostname, port=port, username=username, password=password, tls=tls, version_5=version_5
        )

    def client(self, kind: type[C], client_id: str, lasting: bool) -> C:
        """Ready to connect. A `lasting` one has a session in which the broker queues while it is away."""
        client = kind(
            CallbackAPIVersion.VERSION2,
            client_id,
            clean_session=None if self.version_5 else not lasting,
            protocol=MQTTProtocolVersion.MQTTv5 if self.version_5 else MQTTProtocolVersion.MQTTv311,
            manual_ack=True,
            reconnect_on_failure=not lasting,
        )
        client.max_inflight_messages_set(PUBLISH_WINDOW)
        if self.username is not None:
            client.username_pw_set(self.username, self.password)
        if self.tls:
            client.tls_set_context(self.tls)
        if self.current_tls:
            client.on_pre_connect = self._renew_tls
        if self.version_5:
            properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
            properties.SessionExpiryInterval = SESSION_EXPIRY_S if lasting else 0
            properties.ReceiveMaximum = RECEIVE_MAXIMUM
            client.connect_async(self.host, self.port, self.keepalive_s, clean_start=not lasting, properties=properties)
        else:
            client.connect_async(self.host, self.port, self.keepalive_s)
        return client

    def _renew_tls(self, client: mqtt.Client, _: object) -> None:
        assert self.current_tls
        client._ssl, client._ssl_context = False, None  # paho takes a context only once
        if context := self.current_tls():
            client.tls_set_context(context)
