import csv
import ssl
import time
from contextlib import suppress

import httpx
import trustme
from playwright.sync_api import expect

from alerts.messages import link_to
from storage import accounts, plants
from tests.support.browser import dashboard, settled, shows
from tests.support.databases import rows
from tests.support.processes import eventually
from tests.support.proxy import proxy
from tests.support.utility import ODD_NAME, stored_utility

PASSWORD = "long enough 1"


def sign_in(page, name):
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()


def is_up(client):
    with suppress(httpx.TransportError):
        return client.get("/_stcore/health").is_success


def test_a_sign_in_over_tls_outlasts_a_reload_and_a_restart_and_ends_at_sign_out(browser, outfall, database, folder):
    stored_utility(database)
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    issued = authority.issue_cert("127.0.0.1")
    issued.cert_chain_pems[0].write_to_path(folder / "cert.pem")
    issued.private_key_pem.write_to_path(folder / "key.pem")
    outfall.settings |= {"tls_cert_file": folder / "cert.pem", "tls_key_file": folder / "key.pem", "sign_in": "true"}
    url, process = f"https://{outfall.settings['dashboard_address']}", outfall.start("dashboard")
    with (
        browser.new_context(ignore_https_errors=True) as context,
        httpx.Client(base_url=url, verify=trust, trust_env=False) as client,
    ):
        eventually(lambda: is_up(client))  # this client checks the certificate, which Chromium is told to accept
        page = context.new_page()
        page.goto(f"{url}/alerts?plant=west")
        shows(page, "There are no accounts yet")
        with database.transaction() as connection:
            accounts.put(connection, "ana", "operator", PASSWORD)
        page.get_by_label("Keep a viewer signed in").check()
        sign_in(page, "ana")
        expect(page.locator(".of-title")).to_have_text("WestAlerts")
        (cookie,) = [each for each in page.context.cookies() if each["name"].startswith("outfall")]
        assert (cookie["secure"], cookie["httpOnly"], cookie["sameSite"]) == (True, True, "Lax")
        assert cookie["expires"] <= time.time() + 12 * 3600
        assert cookie["value"] not in page.url + str(rows(database, "select * from sign_ins"))

        outfall.stop(process)
        outfall.start("dashboard")
        eventually(lambda: is_up(client))
        page.reload()
        expect(page.locator(".of-title")).to_have_text("WestAlerts")
        carried = {"Cookie": f"{cookie['name']}={cookie['value']}"}
        assert client.get("/alerts", headers=carried).status_code == 200
        page.get_by_role("button", name="Sign out").click()
        shows(page, "Sign in to see the plant")
        assert client.get("/alerts", headers=carried).status_code == 303
    assert not any("Traceback" in each.said() for each in outfall.started)


def test_behind_a_proxy_with_a_path_a_limited_viewer_gets_only_their_plants(page, outfall, database):
    stored_utility(database)
    said = outfall.run("users", "add", "vera", "--plant", "south", "--plant", "west", stdin=PASSWORD).stdout
    assert said == "vera can sign in as viewer of south, west.\n"
    with database.transaction() as connection:
        accounts.put(connection, "walt", "viewer", PASSWORD)
        accounts.limit(connection, "walt", ["west"])
        (hidden,) = set(plants.names(connection)) - {"south", "west"}
        west = plants.current(connection, "west").plant
    address = outfall.settings["dashboard_address"]
    with proxy(address, "/works/outfall") as url, httpx.Client(trust_env=False) as walt:
        dashboard(outfall, dashboard_url=url, sign_in="true")
        page.goto(link_to(west, url))
        sign_in(page, "vera")
        expect(page.locator(".of-title")).to_have_text("WestAlerts")
        page.goto(f"{url}?plant={hidden}")
        shows(page, "not open to you")
        expect(page.locator(".of-title")).to_have_text("SouthNow")

        page.goto(f"{url}/fleet/?span=2025-03")
        shows(page, "Plants compare fairly")
        settled(page)
        expect(page.get_by_text(ODD_NAME)).to_have_count(0)
        with page.expect_download() as download:
            page.get_by_role("button", name="CSV").click()
        lines = download.value.path().read_text(encoding="utf-8").splitlines()
        assert {row["plant"] for row in csv.DictReader(lines)} == {"south", "west"}
        assert download.value.url.startswith(f"{url}/media/")
        assert walt.get(download.value.url).text == "Sign in first."

        form = {"name": "walt", "password": PASSWORD, "wall": "on"}
        assert walt.post(f"{url}/sign-in", data=form, headers={"Origin": "http://127.0.0.1:1"}).status_code == 403
        assert walt.post(f"{url}/sign-in", data=form | {"name": "w" * 20_000}).status_code == 413
        answer = walt.post(f"{url}/sign-in", params={"next": "//elsewhere.test"}, data=form)
        assert answer.headers["location"] == "./"
        assert f"Max-Age={30 * 86_400}" in answer.headers["set-cookie"]
        assert walt.get(download.value.url).text == "Download this file from its page."

    with proxy(address, "/works/outfall", strip=True) as url, httpx.Client(trust_env=False) as client:
        assert str(client.get(f"{url}/alerts", follow_redirects=True).url) == f"{url}/sign-in?next=alerts"
    assert "Traceback" not in outfall.started[0].said()
