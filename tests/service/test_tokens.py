"""Making, listing and revoking the tokens of the HTTP interface."""

import time
import zipfile

import pytest
from fastapi.testclient import TestClient

from service.api.access import SeenPlant
from service.api.app import create_app
from storage import backup, removal, tokens
from storage.database import Database
from tests.support.databases import empty_database
from tests.support.plants import WATER_SIGNALS, plant_of
from tests.support.site import Site


@pytest.fixture
def ask(database):
    """The status of a question about a plant."""
    for plant_id in ("works", "other"):
        Site(database, plant_of(WATER_SIGNALS, plant_id=plant_id), 0)
    app = create_app(database)

    @app.get("/seen/{id}")
    def seen(plant_id: SeenPlant):
        return plant_id

    with TestClient(app) as client:
        yield (
            lambda token, plant: client.get(f"/seen/{plant}", headers={"Authorization": f"Bearer {token}"}).status_code
        )


def test_a_token_opens_its_plants_until_it_is_revoked(ask, stored_command):
    (token,) = stored_command("tokens", "add", "grafana", "--role", "viewer", "--plant", "works").out.splitlines()
    assert stored_command("tokens", "list", "--format", "json").json()[0]["last_used_at"] is None
    assert [ask(token, plant) for plant in ("works", "other", "none")] == [200, 403, 403]
    assert ask(token[:-1], "works") == 401
    assert "already" in stored_command("tokens", "add", "grafana", status=2).err
    assert "did you mean 'grafana'" in stored_command("tokens", "revoke", "grafan", status=2).err
    assert "did you mean 'works'" in stored_command("tokens", "add", "new", "--plant", "work", status=2).err

    stored_command("tokens", "revoke", "grafana")
    assert ask(token, "works") == 401
    renewed = stored_command("tokens", "add", "grafana").out.strip()
    assert [ask(renewed, "other"), ask(renewed, "none"), ask(token, "works")] == [200, 404, 401]
    new, old = stored_command("tokens", "list", "--format", "json").json()
    assert (new["plants"], new["revoked_at"], old["plants"]) == (None, None, ["works"])
    assert old["created_at"] <= old["last_used_at"] <= old["revoked_at"]
    assert "grafana  viewer  (all)" in stored_command("tokens", "list").out
    assert ask(stored_command("tokens", "add", "logger", "--role", "sender").out.strip(), "works") == 403


def test_a_token_for_a_removed_plant_does_not_open_a_later_one_of_that_id(ask, database):
    with database.transaction() as connection:
        token = tokens.add(connection, "grafana", "viewer", 0, ["works"])
        removal.remove(connection, "works", time.time())
    Site(database, plant_of(WATER_SIGNALS), 0)
    assert [ask(token, "works"), ask(token, "other")] == [403, 403]


def test_a_backup_restores_tokens_without_holding_them(database, server_url, tmp_path):
    with database.transaction() as connection:
        kept, revoked = (tokens.add(connection, name, "viewer", 0) for name in ("kept", "revoked"))
        tokens.revoke(connection, "revoked", 1)
    backup.back_up(database, path := tmp_path / "backup.zip")
    with zipfile.ZipFile(path) as archive:
        assert kept.removeprefix("outfall_").encode() not in archive.read("tokens")
    with empty_database(server_url) as url:
        backup.restore(restored := Database(url), path)
        with restored.transaction() as connection:
            assert (tokens.find(connection, kept).name, tokens.find(connection, revoked)) == ("kept", None)
            tokens.add(connection, "later", "viewer", 2)
        restored.close()
