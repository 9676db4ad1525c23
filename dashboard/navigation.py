"""The frame around every page: sign-in, the choice of plant, and the menu."""

import time
from collections import Counter
from collections.abc import Callable
from importlib.resources import files
from typing import Literal

import streamlit as st

from dashboard import access, language_switch, parts, reader_language
from dashboard.server import served
from dashboard.views import entry, figures, fleet, incidents, issued, now, setup, setup_first, signals
from footprint.errors import Refusal
from footprint.wording import phrase, phrase_in, plural
from languages import speaking, tr, translated
from storage import plants
from storage.database import DATABASE_ERRORS
from storage.plants import Stored

_PAGES: dict[str, tuple[str, Callable[[Stored], None]]] = {
    "now": (phrase("Now"), now.show),
    "footprint": (phrase_in("menu", "Footprint"), figures.show),
    "signals": (phrase("Signals"), signals.show),
    "alerts": (phrase("Alerts"), incidents.show),
    "entry": (phrase("Data entry"), entry.show),
    "reports": (phrase("Reports"), issued.show),
    "fleet": (phrase_in("menu", "Fleet"), fleet.show),
    "setup": (phrase("Set-up"), setup.show),
}


def show() -> None:
    with speaking(reader_language.chosen()):
        _frame()


def _frame() -> None:
    st.set_page_config("Outfall", parts.ICON, layout="wide", initial_sidebar_state="collapsed")
    st.html(f"<style>{files('dashboard').joinpath('style.css').read_text()}</style>")
    st.logo(parts.ICON, size="medium")
    st.session_state["database_away"] = False
    access.guarded(access.resume)()
    signed_out = served().sign_in and "session" not in st.session_state
    pages = [
        st.Page(
            _page_at(path),
            title=translated(title),
            url_path=path,
            default=path == "now",
            visibility=_visibility(path),
        )
        for path, (title, _) in _PAGES.items()
    ]
    st.session_state["pages"] = dict(zip(_PAGES, pages, strict=True))
    page = st.navigation(pages, position="hidden" if signed_out else "top")
    language_switch.show()
    if not st.session_state["database_away"]:
        access.guarded(access.sign_in_page if signed_out else page.run)()
    if st.session_state.get("database_away"):
        _return_when(lambda: _plant_count() is not None)


def _plant_count() -> int | None:
    try:
        with access.database().snapshot() as connection:
            return len(access.plant_names(connection))
    except access.SignedOut:
        return 0
    except (*DATABASE_ERRORS, Refusal):
        return None


def _visibility(path: str) -> Literal["visible", "hidden"]:
    return "hidden" if path == "fleet" and (_plant_count() or 0) < 2 else "visible"


def _return_when(ready: Callable[[], bool]) -> None:
    shown_at = time.monotonic()

    @st.fragment(run_every=3)
    def look() -> None:
        if time.monotonic() > shown_at + 1 and ready():
            st.rerun()

    look()


def _page_at(path: str) -> Callable[[], None]:
    return lambda: _page(path)


def _page(path: str) -> None:
    with access.reading() as connection:
        names = access.plant_names(connection)
    if not names and not access.may_write():
        parts.notice(phrase("There is no plant for you to see. Ask whoever looks after Outfall."))
        _offer_sign_out()
        return _return_when(lambda: bool(_plant_count()))
    is_unknown = st.query_params.get("plant", "") not in ("", *names)
    if path != "setup" or not names:
        setup_first.forget_if_saved()
    if not names or (path == "setup" and setup_first.is_under_way()):
        setup_first.show(names)
        return _return_when(lambda: bool(_plant_count())) if path != "setup" else None
    with st.container(horizontal=True, vertical_alignment="center"):
        heading = st.container()
        plant_id = _chosen_plant(names, offer=path != "fleet")
        _offer_sign_out()
    with access.reading() as connection:
        stored = plants.current(connection, plant_id)
    title, draw = _PAGES[path]
    with heading:
        if path == "fleet":
            parts.title(title, plural("{count:,} plant", "{count:,} plants", count=len(names)))
        else:
            parts.title(stored.plant.name, title)
    with st.empty():  # always there, or the forms below would be drawn anew when it goes
        if said := st.session_state.pop("said", None):
            parts.notice(said.text, said.tone)
        elif is_unknown:
            parts.notice(
                phrase("The link is to a plant that is not here, or not open to you. This is another."), "warning"
            )
    return draw(stored)


def _offer_sign_out() -> None:
    if served().sign_in and st.button(tr("Sign out"), type="tertiary"):
        access.sign_out()


def distinct_names(names: dict[str, str]) -> dict[str, str]:
    """Streamlit knows an option by its label, so of two plants with one name only the last could be chosen."""
    counts = Counter(names.values())
    return {plant_id: f"{name} ({plant_id})" if counts[name] > 1 else name for plant_id, name in names.items()}


def _chosen_plant(names: dict[str, str], offer: bool) -> str:
    ids = list(names)
    wanted = st.query_params.get("plant") or st.session_state.get("plant")
    chosen = wanted if wanted in names else ids[0]
    if len(ids) > 1 and offer:
        shown = distinct_names(names)
        picked = st.selectbox(
            tr("Plant"),
            ids,
            ids.index(chosen),
            shown.__getitem__,
            label_visibility="collapsed",
            width=min(max(240, 60 + 8 * max(map(len, shown.values()))), 480),  # about 8 px a letter
        )
        st.query_params["plant"] = st.session_state["plant"] = picked
        if picked != chosen:
            st.rerun()
    return str(chosen)
