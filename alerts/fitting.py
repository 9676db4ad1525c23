"""Making a plain-text message fit one Apprise service: its lengths, and its markup."""

import html
from collections.abc import Callable
from typing import Any

_MARKUP_ROOM = 16  # for the tags or line break with which a service joins title and body
# These show the title outside the markup, as a mail's subject, or escape it themselves.
_PLAIN_TITLES = {
    "brevo",
    "email",
    "gotify",
    "mailgun",
    "matrix",
    "ntfy",
    "office365",
    "postmark",
    "pushover",
    "resend",
    "sendgrid",
    "sendpulse",
    "ses",
    "slack",
    "smtp2go",
    "sparkpost",
}


def fit(service: Any, title: str, body: str) -> tuple[str, str]:
    """The title and body to hand to Apprise as text. A link on the body's last line is kept whole."""
    from apprise.conversion import convert_between

    target = service.resolve_format("text")

    def converted(text: str) -> str:
        return str(convert_between("text", target, text))  # type: ignore[no-untyped-call]

    def as_title(text: str) -> str:
        """Apprise converts a title only where the service has none of its own."""
        if service.title_maxlen <= 0 or type(service).__module__.split(".")[2] in _PLAIN_TITLES:
            return text
        return html.escape(text, quote=False) if target == "html" else converted(text)

    def body_length(text: str) -> int:
        return _length(converted(text))

    room = service.body_maxlen
    _, link = _without_link(body)
    title_room = service.title_maxlen if service.title_maxlen > 0 else room
    title_length = body_length if service.title_maxlen <= 0 else lambda text: _length(as_title(text))
    shares_room = service.title_maxlen <= 0 or service.overflow_amalgamate_title
    if shares_room:
        title_room = min(title_room, max(room - _MARKUP_ROOM - body_length(f"…\n{link}"), room // 4))
    title = _cut(title, lambda text: title_length(text) <= title_room)
    if shares_room:
        room -= title_length(title) + _MARKUP_ROOM
    if service.overflow_mode != "split":  # whoever asks for that wants all of it
        body = shortened(body, lambda text: body_length(text) <= room)
    if service.body_max_line_count > 0:
        body = " ".join(body.split())
    return as_title(title), body


def shortened(body: str, fits: Callable[[str], bool]) -> str:
    """As much of the body's start as fits beside its link."""
    if fits(body):
        return body
    text, link = _without_link(body)
    if not link or not fits(f"…\n{link}"):
        return _cut(text, fits)
    return _cut(text, lambda start: fits(f"{start}\n{link}")) + f"\n{link}"


def _without_link(body: str) -> tuple[str, str]:
    text, _, last = body.rstrip().rpartition("\n")
    return (text.rstrip(), last) if "://" in last else (body, "")


def _cut(text: str, fits: Callable[[str], bool]) -> str:
    if fits(text):
        return text
    low, high = 0, len(text)
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (middle, high) if fits(text[:middle] + "…") else (low, middle - 1)
    line_end = text.rfind("\n", 0, low)  # half a line could end in half a number
    return text[: line_end + 1 if line_end > low // 2 else low] + "…"


def _length(text: str) -> int:
    """In UTF-16 units, as the strictest services count."""
    return len(text.encode("utf-16-le", "replace")) // 2
