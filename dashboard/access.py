"""Who is looking, and the only way in which pages reach the database."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, wraps
from html import escape
from typing import NamedTuple, ParamSpec

import streamlit as st
from sqlalchemy import Connection

from dashboard import parts, reader_language
from dashboard.server import served
from footprint.errors import Refusal
from footprint.wording import phrase
from languages import speaking, tr
from storage import accounts, plants, schema, sign_ins
from storage.accounts import Account
from storage.database import DATABASE_ERRORS, Database, cause_of
from storage.sign_ins import Session

log = logging.getLogger(__name__)
P = ParamSpec("P")
SESSION_S = 12 * 3600
_TO_THE_FORM = """<p><a href="./sign-in">{again}</a></p><script>
location.replace("./sign-in?next=" + encodeURIComponent(location.pathname.split("/").pop() + location.search))
</script>"""


class SignedOut(Exception):
    """The user has signed out, the account is gone or has changed, or the session has run out."""


class Said(NamedTuple):
    """What a change came to. Only one that did all that was asked is `good`."""

    text: str
    tone: str = "good"


@cache
def database() -> Database:
    """The dashboard's database, with its schema brought up to date."""
    schema.prepare(served().database)
    return served().database


def account_of(connection: Connection, session: Session | None, now: float) -> Account:
    """Looked up every time, so that a change to an account holds at once."""
    if session and not sign_ins.has_ended(connection, session, now):
        for account in accounts.listed(connection):
            if (account.name, account.password_hash) == (session.name, session.password_hash):
                return account
    raise SignedOut


def resume() -> None:
    """Takes up the sign-in that the browser's cookie stands for, if the page has none yet."""
    if served().sign_in and "session" not in st.session_state:
        with database().snapshot() as connection:
            session = sign_ins.find(connection, st.context.cookies.get(served().cookie, ""), time.time())
        if session:
            st.session_state["session"] = session


def sign_out() -> None:
    """Ends the reader's session and raises `SignedOut`, so that nothing more of the page is drawn."""
    with database().transaction() as connection:
        sign_ins.end(connection, st.session_state["session"])
    raise SignedOut


def plant_names(connection: Connection) -> dict[str, str]:
    """The plants that this user may see, by id. Pages learn of plants in no other way."""
    names = plants.names(connection)
    if not served().sign_in:
        return names
    allowed = account_of(connection, st.session_state.get("session"), time.time()).plants
    return {plant_id: name for plant_id, name in names.items() if allowed is None or plant_id in allowed}


def check_operator(connection: Connection, session: Session | None, now: float) -> None:
    """Refuses unless the session is still valid and belongs to an operator."""
    if account_of(connection, session, now).role != "operator":
        raise Refusal(phrase("Only an operator may change anything; you are signed in as a viewer."))


@contextmanager
def reading() -> Iterator[Connection]:
    """A snapshot of the database, once any sign-in that is demanded has been checked again."""
    with database().snapshot() as connection:
        if served().sign_in:
            account_of(connection, st.session_state.get("session"), time.time())
        yield connection


@contextmanager
def writing() -> Iterator[Connection]:
    """A transaction; where sign-in is demanded, only for an operator whose session is still valid."""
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


def ask_who(key: str, compact: bool = False, in_form: bool = False) -> str:
    """The name to put on record: the signed-in user's, or else what is typed in a field drawn here."""
    if served().sign_in:
        return str(st.session_state["session"].name)
    return st.text_input(
        tr("Your name"),
        str(st.session_state.get("who", "")),
        key=f"who-{key}",
        max_chars=64,
        placeholder=tr("Your name") if compact else None,
        label_visibility="collapsed" if compact else "visible",
        width=190 if compact else "stretch",
        on_change="ignore" if in_form else "rerun",
    )


def named(who: str) -> str:
    """The name without surrounding spaces; refuses an empty one."""
    if not who.strip():
        raise Refusal(phrase("give your name at the top of the page, so that the record shows who did this"))
    return who.strip()


@contextmanager
def trying() -> Iterator[Connection]:
    """For a preview: whatever is written is rolled back."""
    with writing() as connection:
        yield connection
        connection.rollback()


def refuse(refusal: Refusal) -> None:
    """Shows a refusal on the page as a warning."""
    parts.notice(parts.sentence(str(refusal)), "warning")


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
    """For pages and for fragments, which run on their own. They are drawn in the reader's language."""

    @wraps(draw)
    def spoken_draw(*args: P.args, **kwargs: P.kwargs) -> None:
        with speaking(reader_language.chosen()):
            guarded_draw(*args, **kwargs)

    def guarded_draw(*args: P.args, **kwargs: P.kwargs) -> None:
        try:
            draw(*args, **kwargs)
        except SignedOut:
            if st.session_state.pop("session", None):
                st.session_state.clear()
                st.rerun()
        except Refusal as refusal:
            parts.notice(str(refusal), "warning")
        except DATABASE_ERRORS as error:
            log.warning("the database is away: %s", cause_of(error))
            parts.notice(
                phrase(
                    "The database is not answering, so nothing here is current. The broker keeps readings meanwhile. "
                    "On the server, `outfall status` says more."
                ),
                "critical",
            )
            st.session_state["database_away"] = True
        except Exception:
            if not threading.main_thread().is_alive():
                return  # the server is stopping under a page that was being drawn
            log.exception("a page failed")
            parts.notice(phrase("This part of the page failed. The dashboard's log has the cause."), "critical")

    return spoken_draw


def sign_in_page() -> None:
    """Sends the browser to the form, which brings it back to this page."""
    st.html(_TO_THE_FORM.format(again=escape(tr("Sign in again"))), unsafe_allow_javascript=True)
