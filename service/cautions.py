"""What a part says as it starts, if its settings let secrets cross the network in the clear."""

from urllib.parse import urlsplit

from service.settings import Address, Settings
from service.tls import CERT_SETTING, KEY_SETTING, certificate_of

_CURE = f"Set {CERT_SETTING} and {KEY_SETTING}."


def cautions_of(part: str, settings: Settings, now: float) -> list[str]:
    """A part that needs the certificate is refused here if it cannot be used, before anything is started."""
    found = []
    if part == "collector" and settings.mqtt_url and (host := _sent_in_the_clear_to(settings)):
        found.append(f"The password in OUTFALL_MQTT_URL goes to {host} in the clear. Use mqtts://.")
    if part in ("run", "demo", "dashboard", "api") and (certificate := certificate_of(settings)):
        warning = certificate.warning(now)
        return [warning] if warning and part in ("dashboard", "api") else []
    if settings.tls_cert_file:
        return found
    if part == "collector" and not settings.mqtt_url and not settings.broker_address.is_loopback:
        found.append(f"Gateways send their password to {settings.broker_address} in the clear. {_CURE}")
    is_behind_tls_proxy = settings.link.startswith("https://")
    if part == "dashboard" and not settings.dashboard_address.is_loopback and not is_behind_tls_proxy:
        found.append(f"Browsers send passwords to {settings.dashboard_address} in the clear. {_CURE}")
    if part == "api" and settings.api_address and not settings.api_address.is_loopback:
        found.append(f"Programs send their tokens to {settings.api_address} in the clear. {_CURE}")
    return found


def _sent_in_the_clear_to(settings: Settings) -> str | None:
    assert settings.mqtt_url
    try:
        url = urlsplit(settings.mqtt_url.get_secret_value())
    except ValueError:  # refused where the broker is reached
        return None
    if url.scheme == "mqtt" and url.password and url.hostname and not Address(url.hostname, 0).is_loopback:
        return url.hostname
    return None
