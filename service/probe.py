"""`python -m service.probe api`, or `dashboard`: a container's health check, over TLS where the settings have it."""

import sys
import urllib.request

from service.settings import DEFAULT_API_ADDRESS, Settings, load_settings
from service.tls import certificate_of, pinned_to


def ask_health(part: str, settings: Settings) -> None:
    """Raises unless the part is well."""
    if part == "api":
        address, path = settings.api_address or DEFAULT_API_ADDRESS, "/health"
    else:
        address, path = settings.dashboard_address, "/_stcore/health"
    certificate = certificate_of(settings)
    trusting = urllib.request.HTTPSHandler(context=pinned_to(certificate.chain_pem) if certificate else None)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}), trusting)
    opener.open(f"{'https' if certificate else 'http'}://{address.from_here}{path}", timeout=8).close()


if __name__ == "__main__":
    ask_health(sys.argv[1], load_settings())
