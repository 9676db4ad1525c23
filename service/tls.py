"""The certificate and key in the settings, checked once for every listener that uses them."""

import ssl
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from footprint.errors import Refusal
from footprint.periods import DAY_S
from service.settings import Settings

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.types import PrivateKeyTypes

CERT_SETTING, KEY_SETTING = "OUTFALL_TLS_CERT_FILE", "OUTFALL_TLS_KEY_FILE"
WARN_BEFORE_EXPIRY_S = 21 * DAY_S
_NO_CHECK_TIME = 0x200000  # OpenSSL's X509_V_FLAG_NO_CHECK_TIME, which `ssl` has no name for


@dataclass(frozen=True)
class Certificate:
    cert_file: Path
    key_file: Path
    chain_pem: str = field(repr=False)
    key_pem: str = field(repr=False)
    hosts: tuple[str, ...]
    valid_from: float
    valid_until: float

    def warning(self, now: float) -> str | None:
        """Its dates are never a refusal: a service that does not start would miss readings."""
        if now < self.valid_from:
            return f"The certificate {self.cert_file} is not valid before {_day(self.valid_from)}; check the clock."
        if now > self.valid_until:
            return (
                f"The certificate {self.cert_file} expired on {_day(self.valid_until)}, so browsers and gateways "
                "refuse it. Replace it and restart Outfall."
            )
        if now > self.valid_until - WARN_BEFORE_EXPIRY_S:
            return (
                f"The certificate {self.cert_file} expires on {_day(self.valid_until)}. Replace it and restart Outfall."
            )
        return None


def certificate_of(settings: Settings) -> Certificate | None:
    """None if TLS is off. A pair that no listener could use is refused with its cause."""
    if settings.tls_cert_file is None and settings.tls_key_file is None:
        return None
    if settings.tls_cert_file is None:
        raise Refusal(f"{KEY_SETTING} is set without {CERT_SETTING}; TLS needs both")
    if settings.tls_key_file is None:
        raise Refusal(f"{CERT_SETTING} is set without {KEY_SETTING}; TLS needs both")
    return _checked(settings.tls_cert_file.absolute(), settings.tls_key_file.absolute())


def pinned_to(chain_pem: str) -> ssl.SSLContext:
    """For Outfall's own clients, which come by loopback: trusts this one certificate, whatever its names and dates."""
    own, end, _ = chain_pem.partition("-----END CERTIFICATE-----")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN | _NO_CHECK_TIME
    context.load_verify_locations(cadata=own + end)
    return context


def _checked(cert_file: Path, key_file: Path) -> Certificate:
    from cryptography import x509
    from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

    cert_bytes = _read(cert_file, CERT_SETTING)
    try:
        chain = x509.load_pem_x509_certificates(cert_bytes)
    except ValueError:
        raise Refusal(
            f"{CERT_SETTING}: {cert_file} holds no certificate in PEM form, which begins -----BEGIN CERTIFICATE-----"
        ) from None
    own, key = chain[0], _key_in(key_file)
    if own.public_key() != key.public_key():
        if any(each.public_key() == key.public_key() for each in chain):
            raise Refusal(f"{CERT_SETTING}: in {cert_file} the server's own certificate must come before its signers")
        raise Refusal(f"{KEY_SETTING}: the key in {key_file} does not belong to the certificate in {cert_file}")
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert_file, key_file)
    except ssl.SSLError as error:  # such as a key that is too short
        cause = (error.reason or str(error)).lower().replace("_", " ")
        raise Refusal(f"{CERT_SETTING}: OpenSSL will not use {cert_file}: {cause}") from None
    hosts = [
        str(name.value)
        for extension in own.extensions
        if isinstance(extension.value, x509.SubjectAlternativeName)
        for name in extension.value
        if isinstance(name, x509.DNSName | x509.IPAddress)
    ]
    return Certificate(
        cert_file=cert_file,
        key_file=key_file,
        chain_pem="".join(each.public_bytes(Encoding.PEM).decode() for each in chain),
        key_pem=key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()).decode(),
        hosts=tuple(hosts),
        valid_from=own.not_valid_before_utc.timestamp(),
        valid_until=own.not_valid_after_utc.timestamp(),
    )


def _key_in(key_file: Path) -> "PrivateKeyTypes":
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.serialization import load_pem_private_key

    key_bytes = _read(key_file, KEY_SETTING)
    try:
        return load_pem_private_key(key_bytes, password=None)
    except TypeError:
        raise Refusal(
            f"{KEY_SETTING}: the key in {key_file} has a passphrase; "
            f"`openssl pkey -in {key_file} -out plain.key` writes it without one"
        ) from None
    except (ValueError, UnsupportedAlgorithm):
        raise Refusal(f"{KEY_SETTING}: {key_file} holds no private key in PEM form") from None


def _read(path: Path, setting: str) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise Refusal(f"{setting}: {path} cannot be read: {error.strerror}") from None


def _day(at: float) -> str:
    return datetime.fromtimestamp(at, UTC).date().isoformat()
