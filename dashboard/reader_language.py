"""The language of whoever is looking: that of the link, else the one they chose, else their browser's."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import ParamSpec, TypeVar

import streamlit as st

import languages

P = ParamSpec("P")
R = TypeVar("R")
COOKIE = "outfall_language"


def preferred(cookies: Mapping[str, str], accept_language: str) -> str:
    """Browsers list their languages with the most wanted first, as in "ru-RU,ru;q=0.9,en;q=0.8"."""
    wanted = [cookies.get(COOKIE, "")]
    for entry in accept_language.split(","):
        tag = entry.partition(";")[0].strip()
        wanted += [tag.replace("-", "_"), tag.partition("-")[0].lower()]
    return next((each for each in wanted if each in languages.available()), languages.ENGLISH)


def chosen() -> str:
    """The reader's language: from the link, else from this session, else from the browser."""
    if (linked := st.query_params.get("language")) in languages.available():
        st.session_state["language"] = linked
    if "language" not in st.session_state:
        st.session_state["language"] = preferred(st.context.cookies, st.context.headers.get("Accept-Language", ""))
    return str(st.session_state["language"])


def in_this_language(call: Callable[P, R]) -> Callable[P, R]:
    """For what Streamlit calls later and outside the page: a deferred download, a callback or a `format_func`."""
    language = languages.current()

    @wraps(call)
    def spoken(*args: P.args, **kwargs: P.kwargs) -> R:
        with languages.speaking(language):
            return call(*args, **kwargs)

    return spoken
