"""Sending the outbox through Apprise. A channel's addresses are secrets, so no log or error repeats them."""

import hashlib
import logging
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from footprint.errors import Refusal
from footprint.periods import DAY_S
from storage import outbox, reports
from storage.database import Database
from storage.outbox import Letter

log = logging.getLogger(__name__)
Channels = Mapping[str, Sequence[str]]
FIRST_RETRY_S = 5
LONGEST_RETRY_S = 600
KEEP_TRYING_S = 30 * DAY_S
KEEP_UNADDRESSED_S = DAY_S
_KINDS = {"critical": "failure", "warning": "warning"}


def _apprise(address: str) -> Any:
    import apprise

    logging.getLogger("apprise").disabled = True  # it logs URLs
    sender = apprise.Apprise()
    return sender if sender.add(address) else None


def check(channels: Channels) -> None:
    for name, addresses in channels.items():
        if not all(map(_apprise, addresses)):
            raise Refusal(f"OUTFALL_NOTIFY_{name.upper()} holds something that is not an Apprise URL")


def send(address: str, severity: str, title: str, body: str, files: Mapping[str, bytes] | None = None) -> bool:
    if (sender := _apprise(address)) is None:
        return False
    with tempfile.TemporaryDirectory() as folder:
        attached = []
        if files and sender[0].attachment_support:
            for name, content in files.items():
                (path := Path(folder, name)).write_bytes(content)
                attached.append(str(path))
        kind = _KINDS.get(severity, "info")
        return bool(sender.notify(body, title, notify_type=kind, body_format="text", attach=attached or None))


def send_due(database: Database, plant_ids: list[str], channels: Channels, clock: Callable[[], float]) -> int:
    """Each message stays locked while it is sent, so only a crash in mid-send repeats one. Returns the failures."""
    started, failures, working = clock(), 0, list(channels)
    with database.transaction() as connection:
        outbox.give_up_unaddressed(connection, plant_ids, working, started - KEEP_UNADDRESSED_S)
    while working:
        with database.transaction() as connection:
            if (letter := outbox.take_next(connection, plant_ids, working, started)) is None:
                break
            files = reports.named_files(connection, letter.report_id) if letter.report_id else None
            if _deliver(letter, channels[letter.channel], files):
                outbox.note_attempt(connection, letter, clock(), None, None)
                continue
            failures += 1
            log.warning("channel %s did not take a message", letter.channel, extra={"plant": letter.plant_id})
            retry_at = clock() + min(FIRST_RETRY_S * 2 ** min(letter.attempts, 20), LONGEST_RETRY_S)
            in_time = retry_at < letter.created_at + KEEP_TRYING_S
            outbox.note_attempt(connection, letter, clock(), retry_at if in_time else None, "not taken")
    return failures


def _deliver(letter: Letter, addresses: Sequence[str], files: Mapping[str, bytes] | None) -> bool:
    """To the addresses that do not have it yet."""
    failed = False
    for address in addresses:
        digest = hashlib.sha256(f"{letter.id} {address}".encode()).hexdigest()[:8]
        if digest not in letter.delivered:
            if send(address, letter.severity, letter.title, letter.body, files):
                letter.delivered.append(digest)
            else:
                failed = True
    return not failed
