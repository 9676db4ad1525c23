"""`outfall api` as a process of its own."""

import ssl
import subprocess
import sys

import httpx
import pytest

from service.broker import free_address
from tests.support import certificates
from tests.support.processes import Outfall
from tests.support.served import MARCH


def test_it_serves_over_tls_alone_and_stops_cleanly(served, served_url, viewer, folder):
    issued, address = certificates.issue(folder / "tls", "127.0.0.1"), free_address()
    trusting = ssl.create_default_context(cafile=issued.ca_file)
    with Outfall(folder, database_url=served_url, api_address=address, **issued.settings) as outfall:
        api = outfall.wait_for(outfall.start("api"), f"serving the API at https://{address}")
        with httpx.Client(base_url=f"https://{address}", verify=trusting, trust_env=False) as client:
            assert client.get("/v1/plants").status_code == 401
            reply = client.get("/v1/plants/north/footprint", params=MARCH, headers=viewer.headers)
        assert reply.json() == viewer.get("/v1/plants/north/footprint", params=MARCH).json()
        with pytest.raises(httpx.TransportError):
            httpx.get(f"http://{address}/health", trust_env=False)
        subprocess.run([sys.executable, "-m", "service.probe", "api"], env=outfall.environment(), check=True)
        assert f"cannot listen on {address}" in outfall.run("api", status=2).stderr
        clash = outfall.run("run", status=2, api_address=outfall.settings["dashboard_address"])
        assert "the API and the dashboard are both set to" in clash.stderr
        outfall.stop(api)
    assert "Traceback" not in api.said()
