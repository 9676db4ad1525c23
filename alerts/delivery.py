"""One message to one address through Apprise, and why it failed, in words that never repeat the address."""

import logging
import re
import tempfile
from collections.abc import Mapping
from contextlib import nullcontext
from contextvars import ContextVar
from http.client import responses
from pathlib import Path
from typing import Any, NamedTuple

from alerts.fitting import fit, shortened
from footprint.wording import phrase
from languages import tr

_KINDS = {"critical": "failure", "warning": "warning"}
_HTTP_STATUS = re.compile(r"(?:error|status)(?:[ _]code)?\s*[=:]\s*([345]\d\d)\b", re.IGNORECASE)
_SMTP_REPLY = re.compile(r"\(([45]\d\d), b?['\"]")
_HTTP_TRY_LATER = (408, 425, 429)
_PERHAPS_TOO_LONG = ("HTTP 400", "HTTP 413", "HTTP 414", "HTTP 422", "SMTP 552", "SMTP 554")
_SHORT_BODY = 500
_NO_ANSWER = {
    "refused": phrase("the connection was refused"),
    "timed out": phrase("no answer in time"),
    "certificate": phrase("its certificate was not accepted"),
    "name or service": phrase("its host name is unknown"),
    "name resolution": phrase("its host name is unknown"),
    "unreachable": phrase("its network is unreachable"),
}
_said: ContextVar[list[str] | None] = ContextVar("said", default=None)


class Failure(NamedTuple):
    permanent: bool  # the same message to the same address would fail again
    cause: str

    def __str__(self) -> str:
        if self.permanent:
            return phrase("{cause} (a permanent failure)", cause=self.cause)
        return phrase("{cause} (a passing failure)", cause=self.cause)


class _Listener(logging.Handler):
    """Apprise gives the cause only in its log, which also holds addresses, and so goes nowhere else."""

    def emit(self, record: logging.LogRecord) -> None:
        if (said := _said.get()) is not None:
            said.append(record.getMessage())


_LISTENER = _Listener()


def sender_for(address: str) -> Any:
    """None if it is no Apprise URL."""
    import apprise

    logger = logging.getLogger("apprise")
    logger.propagate, logger.disabled = False, False
    logger.setLevel(logging.DEBUG)
    logger.addHandler(_LISTENER)
    sender = apprise.Apprise()
    return sender if sender.add(address) else None


def deliver(
    address: str, severity: str, title: str, body: str, files: Mapping[str, bytes] | None = None
) -> Failure | None:
    """A long message that is rejected goes once more in short, since a receiver may have a limit of its own."""
    failure = _attempt(address, severity, title, body=body, files=files)
    if failure and failure.cause.startswith(_PERHAPS_TOO_LONG) and (files or len(body) > _SHORT_BODY):
        note = tr("The files were not taken; they are on the dashboard.") + "\n" if files else ""
        return _attempt(
            address, severity, title, body=shortened(note + body, lambda text: len(text) <= _SHORT_BODY), files=None
        )
    return failure


def _attempt(address: str, severity: str, title: str, body: str, files: Mapping[str, bytes] | None) -> Failure | None:
    if (sender := sender_for(address)) is None:
        return Failure(permanent=True, cause=phrase("it is not an Apprise URL"))
    said: list[str] = []
    listening = _said.set(said)
    try:
        title, body = fit(sender[0], title, body)
        with tempfile.TemporaryDirectory() if files else nullcontext("") as folder:
            attached = []
            if files and sender[0].attachment_support:
                for name, content in files.items():
                    path = Path(folder, name)
                    path.write_bytes(content)
                    attached.append(str(path))
            kind = _KINDS.get(severity, "info")
            if sender.notify(body, title, notify_type=kind, body_format="text", attach=attached or None):
                return None
    except Exception as error:  # one message must not stop the rest; the error's own words may hold the address
        cause = phrase("it could not be sent ({error})", error=type(error).__name__)
        return Failure(not isinstance(error, OSError), cause)
    finally:
        _said.reset(listening)
    return _failure_in(said)


def _failure_in(said: list[str]) -> Failure:
    # The payload is logged too, and a plant's own words must not pass for a status.
    text = "\n".join(line for line in said if re.search("fail|error|exception", line[:60], re.IGNORECASE))
    if found := _SMTP_REPLY.search(text):
        return Failure(found[1].startswith("5"), f"SMTP {found[1]}")
    if found := _HTTP_STATUS.search(text):
        status = int(found[1])
        return Failure(
            status < 500 and status not in _HTTP_TRY_LATER, f"HTTP {status} {responses.get(status, '')}".strip()
        )
    causes = (cause for sign, cause in _NO_ANSWER.items() if sign in text.lower())
    return Failure(permanent=False, cause=next(causes, phrase("not taken")))
