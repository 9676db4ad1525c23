"""Who is looking, and the only way in which pages reach the database."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from typing import NamedTuple, ParamSpec

import streamlit as st
from sqlalchemy import Connection

from dashboard import parts
from dashboard.server import served
from footprint.errors import Refusal
from storage import accounts, schema
from storage.accounts import Account
from storage.database import DATABASE_ERRORS, Database, cause_of

log = logging.getLogger(__name__)
P = ParamSpec("P")
SESSION_S = 12 * 3600


class SignedOut(Exception):
    """The account is gone, its password has changed, or the session has run out."""


class Session(NamedTuple):
    name: str
    password_hash: str
    until: float


class Said(NamedTuple):
    """What a change came to. Only one that did all that was asked is `good`."""

    text: str
    tone: str = "good"


@cache
def database() -> Database:
    schema.prepare(served().database)
    return served().database


def account_of(connection: Connection, session: Session | None, now: float) -> Account:
    """Looked up every time, so that a change to an account holds at once."""
    for account in accounts.listed(connection) if session and now < session.until else []:
        if session and (account.name, account.password_hash) == session[:2]:
            return account
    raise SignedOut


def check_operator(connection: Connection, session: Session | None, now: float) -> None:
    if account_of(connection, session, now).role != "operator":
        raise Refusal("Only an operator may change anything; you are signed in as a viewer.")


@contextmanager
def reading() -> Iterator[Connection]:
    with database().snapshot() as connection:
        if served().sign_in:
            account_of(connection, st.session_state.get("session"), time.time())
        yield connection


@contextmanager
def writing() -> Iterator[Connection]:
    with database().transaction() as connection:
        if served().sign_in:
            check_operator(connection, st.session_state.get("session"), time.time())
        yield connection


def may_write() -> bool:
    """For showing controls. `writing` is what guards them."""
    with reading() as connection:
        return (
            not served().sign_in or account_of(connection, st.session_state["session"], time.time()).role == "operator"
        )


def ask_who(key: str, compact: bool = False) -> str:
    if served().sign_in:
        return str(st.session_state["session"].name)
    return st.text_input(
        "Your name",
        str(st.session_state.get("who", "")),
        key=f"who-{key}",
        max_chars=64,
        placeholder="Your name" if compact else None,
        label_visibility="collapsed" if compact else "visible",
        width=190 if compact else "stretch",
    )


def named(who: str) -> str:
    if not who.strip():
        raise Refusal("give your name at the top of the page, so that the record shows who did this")
    return who.strip()


@contextmanager
def trying() -> Iterator[Connection]:
    """For a preview: whatever is written is rolled back."""
    with writing() as connection:
        yield connection
        connection.rollback()


def refuse(refusal: Refusal) -> None:
    parts.notice(str(refusal)[:1].upper() + str(refusal)[1:], "warning")


def attempt(write: Callable[[Connection], str | Said], who: str = "") -> None:
    """Make a change, then say what it returns, or why it was refused."""
    try:
        with writing() as connection:
            said = write(connection)
    except Refusal as refusal:
        refuse(refusal)
    else:
        st.session_state["said"] = Said(said) if isinstance(said, str) else said
        st.session_state["changes"] = changes_made() + 1
        st.session_state["who"] = who or st.session_state.get("who", "")
        st.rerun()


def changes_made() -> int:
    """In this session. A preview or a question from before the last change is out of date."""
    return int(st.session_state.get("changes", 0))


def guarded(draw: Callable[P, None]) -> Callable[P, None]:
    """For pages and for fragments, which run on their own."""

    @wraps(draw)
    def guarded_draw(*args: P.args, **kwargs: P.kwargs) -> None:
        try:
            draw(*args, **kwargs)
        except SignedOut:
            if st.session_state.pop("session", None):
                st.rerun()
        except Refusal as refusal:
            parts.notice(str(refusal), "warning")
        except DATABASE_ERRORS as error:
            log.warning("the database is away: %s", cause_of(error))
            parts.notice(
                "The database is not answering, so nothing here is current. The broker keeps readings meanwhile. "
                "On the server, `outfall status` says more.",
                "critical",
            )
            st.session_state["database_away"] = True
        except Exception:
            if not threading.main_thread().is_alive():
                return  # the server is stopping under a page that was being drawn
            log.exception("a page failed")
            parts.notice("This part of the page failed. The dashboard's log has the cause.", "critical")

    return guarded_draw


def sign_in_page() -> None:
    with database().transaction() as connection:
        nobody = not accounts.listed(connection)
    with st.container(horizontal_alignment="center"), st.container(width=380):
        parts.title("Outfall", "Sign in to see the plant.")
        if nobody:
            parts.notice("There are no accounts yet. On the server, run: outfall users add NAME --role operator")
        with st.form("sign-in"):
            name, password = st.text_input("Name", max_chars=64), st.text_input("Password", type="password")
            if st.form_submit_button("Sign in", type="primary"):
                with database().transaction() as connection:
                    account = accounts.sign_in(connection, name, password, time.time())
                if account:
                    st.session_state["session"] = Session(account.name, account.password_hash, time.time() + SESSION_S)
                    st.rerun()
                locked = f"{accounts.MOST_GUESSES} wrong guesses lock an account for {accounts.LOCKED_S // 60} minutes"
                parts.notice(f"The name or the password is wrong, or the account is locked: {locked}.", "warning")
