"""The reader's switch between languages, and the words that Streamlit writes itself."""

import json
from datetime import date
from importlib.resources import files

import streamlit as st
from babel import Locale

import languages
from dashboard import reader_language
from footprint.wording import Text, capitalised, phrase, phrase_in
from languages import tr, translated

_SWITCH = "language-switch"
_SIZE = "{size}"
_TYPE = "{type}"
_COUNT = "{count}"
_FIRST = "{first}"
_LAST = "{last}"
# Streamlit has no setting for these. Each is replaced only in its own part of the page, so users' text is left alone.
_STREAMLITS_WORDS: dict[str, list[Text]] = {
    '[data-testid="stFileUploaderDropzone"]': [
        phrase_in("file field", "Upload"),
        phrase("{size}MB per file", size=_SIZE),
        phrase("Drag and drop a file here"),
        phrase("Drag and drop files here"),
    ],
    '[data-testid="stFileUploader"], [role="tooltip"]': [
        phrase("File must be {size}MB or smaller.", size=_SIZE),
        phrase("{type} files are not allowed.", type=_TYPE),
    ],
    '[data-testid="InputInstructions"]': [
        phrase("Press Enter to apply"),
        phrase("Press Enter to submit form"),
        phrase("Press {key}+Enter to apply", key="{key}"),
        phrase("Press {key}+Enter to submit form", key="{key}"),
    ],
    '[data-testid="stSelectbox"], [data-testid="stMultiSelect"], [role="listbox"]': [
        phrase("Choose an option"),
        phrase("Choose options"),
        phrase("Choose or add an option"),
        phrase("No options to select"),
        phrase("No results"),
        phrase("Select all"),
        phrase("Select {count} matches", count=_COUNT),
    ],
    '[data-testid="stDateInput"]': [
        phrase_in("date field", "dd"),
        phrase_in("date field", "mm"),
        phrase_in("date field", "yyyy"),
    ],
    'a[href="#stMain"]': [phrase("Skip to main content")],
    '[data-testid="stHeader"]': [phrase_in("menu", "{count} more", count=_COUNT)],
    '[role="tooltip"], [role="alert"]': [
        phrase_in("field", "Error"),
        phrase(": Date set outside allowed range. Please select a date on or before {last}.", last=_LAST),
        phrase(": Date set outside allowed range. Please select a date on or after {first}.", first=_FIRST),
        phrase(
            ": Date set outside allowed range. Please select a date between {first} and {last}.",
            first=_FIRST,
            last=_LAST,
        ),
    ],
    '[role="dialog"]': [
        phrase("Connection error"),
        phrase("Streamlit server is not responding. Are you connected to the internet?"),
        phrase("Page not found"),
        phrase("The page that you have requested does not seem to exist. Running the app's main page."),
    ],
}


def show() -> None:
    st.session_state[_SWITCH] = languages.current()
    st.selectbox(
        tr("Language"),
        languages.available(),
        format_func=_own_name,
        key=_SWITCH,
        on_change=_switch,
        label_visibility="collapsed",
        filter_mode=None,
    )
    _tell_the_browser()


def _own_name(language: str) -> str:
    return translated(capitalised(Locale.parse(language).get_display_name() or language))


def _switch() -> None:
    st.session_state["language"] = st.session_state[_SWITCH]
    st.session_state["language_was_chosen"] = True
    st.query_params.pop("language", None)
    # The browser knows a chosen option by its label, and a date field by its format. Setting it again keeps it.
    for key, value in st.session_state.to_dict().items():
        if _may_be_a_choice(value) and not str(key).startswith("who-"):  # the browser may hold a newer name
            st.session_state[key] = value


def _may_be_a_choice(value: object) -> bool:
    """Streamlit forbids setting the state of a button or of a file field."""
    if isinstance(value, list):
        return bool(value) and all(map(_may_be_a_choice, value))
    return isinstance(value, str | int | tuple | date) and not isinstance(value, bool) and value != ""


def _tell_the_browser() -> None:
    settings = {
        "language": languages.current().replace("_", "-"),
        "cookie": f"{reader_language.COOKIE}={languages.current()}"
        if "language_was_chosen" in st.session_state
        else "",
        "words": [
            {"within": within, "english": text.english, "translation": translated(text)}
            for within, texts in _STREAMLITS_WORDS.items()
            for text in texts
            if translated(text) != text
        ],
    }
    script = files("dashboard").joinpath("language.js").read_text(encoding="utf-8")
    literal = json.dumps(settings).replace("<", "\\u003c")
    st.html(
        f'<span class="of-unseen"></span><script>{{ const settings = {literal};\n{script} }}</script>',
        unsafe_allow_javascript=True,
    )
