import time

import pytest

from dashboard import access, server
from footprint.errors import Refusal
from service.settings import Address, Settings
from storage import accounts, removal, sign_ins
from tests.support.plants import WATER, WATER_SIGNALS, plant_of
from tests.support.site import Site

PASSWORD = "long enough 1"


def signed_in(database, role, until):
    with database.transaction() as connection:
        accounts.put(connection, "ana", role, PASSWORD)
        return access.Session("ana", accounts.sign_in(connection, "ana", PASSWORD, 0).password_hash, until)


@pytest.mark.parametrize(("role", "left_s", "error"), [("viewer", 60, Refusal), ("operator", -1, access.SignedOut)])
def test_every_write_checks_the_role_and_the_session(database, monkeypatch, role, left_s, error):
    monkeypatch.setattr(server, "_served", [server.Served(database, sign_in=True)])
    monkeypatch.setattr(access, "database", lambda: database)
    monkeypatch.setattr(access.st, "session_state", {"session": signed_in(database, role, time.time() + left_s)})
    with pytest.raises(error), access.writing():
        pass
    access.st.session_state["session"] = signed_in(database, "operator", time.time() + 60)
    with access.writing() as connection:
        assert accounts.listed(connection)[0].role == "operator"


def test_a_new_password_ends_old_sessions(database):
    old, _ = (signed_in(database, "operator", 100) for _ in range(2))
    with database.transaction() as connection, pytest.raises(access.SignedOut):
        access.account_of(connection, old, 0)


def test_wrong_guesses_lock_an_account_for_a_while(database):
    assert PASSWORD not in signed_in(database, "viewer", 0).password_hash
    with database.transaction() as connection:
        assert not any(accounts.sign_in(connection, "ana", "guess", 1000) for _ in range(accounts.MOST_GUESSES))
        assert accounts.sign_in(connection, "ana", PASSWORD, 1001) is None
        assert accounts.sign_in(connection, "ana", PASSWORD, 1001 + accounts.LOCKED_S).name == "ana"


@pytest.mark.parametrize(
    ("host", "demanded"), [("127.0.0.1", False), ("::1", False), ("0.0.0.0", True), ("works.test", True)]
)
def test_off_loopback_sign_in_is_demanded(host, demanded):
    assert Settings(dashboard_address=Address(host, 8501)).demands_sign_in == demanded


@pytest.mark.parametrize(
    ("settings", "demanded"),
    [
        ({"dashboard_url": "https://works.test/outfall"}, True),
        ({"dashboard_url": "works.test"}, True),
        ({"dashboard_url": "https://works.test", "sign_in": False}, False),
        ({"dashboard_url": "http://localhost:8501"}, False),
        ({"dashboard_url": "http://[::1]:8501", "sign_in": True}, True),
        ({"dashboard_address": "0.0.0.0:8501", "sign_in": False}, True),
    ],
)
def test_a_public_url_demands_sign_in_unless_it_is_switched_off(settings, demanded):
    assert Settings(**settings).demands_sign_in == demanded


def test_a_locks_count_ends_with_it_and_failures_are_logged_without_what_was_typed(database, caplog):
    with database.transaction() as connection:
        accounts.put(connection, "ana", "viewer", PASSWORD)
        for at in [1000] * accounts.MOST_GUESSES + [1001, 1001 + accounts.LOCKED_S]:
            assert accounts.sign_in(connection, "ana", "guess", at, "192.0.2.7") is None
        assert accounts.sign_in(connection, "ana", PASSWORD, 1002 + accounts.LOCKED_S)
        assert accounts.sign_in(connection, PASSWORD, "", 0, "one\ntwo") is None
    assert [each.message for each in caplog.records if each.levelname == "WARNING"][-5:] == [
        "failed sign-in from '192.0.2.7' as 'ana': wrong password, 5 in a row",
        "the account 'ana' is locked for 5 minutes",
        "failed sign-in from '192.0.2.7' as 'ana': the account is locked",
        "failed sign-in from '192.0.2.7' as 'ana': wrong password, 1 in a row",
        "failed sign-in from 'one\\ntwo': no such user",
    ]


@pytest.mark.parametrize(
    "change",
    [
        lambda connection: accounts.put(connection, "ana", "operator", PASSWORD),
        lambda connection: accounts.limit(connection, "ana", []),
        lambda connection: accounts.remove(connection, "ana"),
    ],
    ids=["role", "plants", "removal"],
)
def test_a_stored_sign_in_expires_and_ends_when_the_account_changes(database, change):
    with database.transaction() as connection:
        accounts.put(connection, "ana", "viewer", PASSWORD)
        token = sign_ins.begin(connection, "ana", now=1000, lasts_s=60)
        session = sign_ins.find(connection, token, 1059)
        assert access.account_of(connection, session, 1059).name == "ana"
        assert sign_ins.find(connection, token, 1060) is None
        change(connection)
        assert sign_ins.find(connection, token, 1059) is None
        with pytest.raises(access.SignedOut):
            access.account_of(connection, session, 1059)


def test_a_limit_outlasts_a_new_password_and_never_widens_by_itself(database):
    Site(database, plant_of(WATER_SIGNALS, WATER), time.time())
    with database.transaction() as connection:
        accounts.put(connection, "ana", "viewer", PASSWORD)
        with pytest.raises(Refusal, match="wroks"):
            accounts.limit(connection, "ana", ["wroks"])
        accounts.limit(connection, "ana", ["works"])
        accounts.put(connection, "ana", "viewer", "another password")
        assert accounts.named(connection, "ana").plants == ["works"]
        removal.remove(connection, "works", time.time())
        assert accounts.named(connection, "ana").plants == []
        accounts.put(connection, "ana", "operator", PASSWORD)
        assert accounts.named(connection, "ana").plants is None
        with pytest.raises(Refusal, match="only a viewer"):
            accounts.limit(connection, "ana", [])
