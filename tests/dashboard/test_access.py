import time

import pytest

from dashboard import access, server
from footprint.errors import Refusal
from service.settings import Address, Settings
from storage import accounts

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
