"""Sending the outbox. A channel's addresses are secrets, so no log or error repeats them."""

import hashlib
import logging
from collections.abc import Callable, Mapping, Sequence

from sqlalchemy import Connection

from alerts.delivery import Failure, deliver, sender_for
from footprint.errors import Refusal
from footprint.periods import DAY_S, HOUR_S
from footprint.wording import joined, phrase
from languages import ENGLISH, speaking, tr
from storage import channels as channel_states
from storage import outbox, plants, reports
from storage.database import Database
from storage.outbox import Letter

log = logging.getLogger(__name__)
Channels = Mapping[str, Sequence[str]]
FIRST_RETRY_S = 5
LONGEST_RETRY_S = 600
REJECTED_RETRY_S = HOUR_S
KEEP_TRYING_S = 30 * DAY_S
KEEP_UNADDRESSED_S = DAY_S
_SUSPECT_AFTER_ATTEMPTS = 3
_PERHAPS_THE_MESSAGE = ("HTTP 500", "SMTP 451", "not taken")


def check(channels: Channels) -> None:
    """Refuses, naming the setting, if any channel has an address that Apprise does not understand."""
    for name, addresses in channels.items():
        if not all(map(sender_for, addresses)):
            raise Refusal(f"OUTFALL_NOTIFY_{name.upper()} holds something that is not an Apprise URL")


def send(address: str, severity: str, title: str, body: str, files: Mapping[str, bytes] | None = None) -> bool:
    """Sends one message to one address at once, and says whether it was delivered."""
    return deliver(address, severity, title, body=body, files=files) is None


def send_test(
    connection: Connection,
    plant_id: str,
    plant_name: str,
    channel: str,
    addresses: Sequence[str],
    now: float,
    language: str = ENGLISH,
) -> Failure | None:
    """The outcome counts as the channel's state."""
    with speaking(language):
        title = tr("{plant}: test message", plant=plant_name)
        body = tr("This is a test of channel {channel}. Nothing is wrong.", channel=channel)
    failure = _deliver(
        Letter(
            id=0,
            plant_id=plant_id,
            channel=channel,
            severity="info",
            title=title,
            body=body,
            report_id=None,
            created_at=now,
            attempts=0,
            delivered=[],
        ),
        addresses,
        None,
    )
    _note_channel(connection, plant_id, channel, failure=failure, now=now)
    return failure


def send_due(database: Database, plant_ids: list[str], channels: Channels, clock: Callable[[], float]) -> int:
    """Each message stays locked while it is sent, so only a crash in mid-send repeats one. Returns the failures."""
    started = clock()
    failures = 0
    working = list(channels)
    with database.transaction() as connection:
        for plant_id, channel in outbox.unaddressed(connection, plant_ids, working):
            channel_states.note_failure(
                connection, plant_id, channel, fault="unaddressed", error="it has no address", now=started
            )
        outbox.give_up_unaddressed(connection, plant_ids, working, started - KEEP_UNADDRESSED_S)
        channel_states.note_addressed(connection, plant_ids, working)
    while working:
        with database.transaction() as connection:
            if (letter := outbox.take_next(connection, plant_ids, working, started)) is None:
                break
            if not _send(connection, letter, channels[letter.channel], clock):
                failures += 1
                log.warning("channel %s did not take a message", letter.channel, extra={"plant": letter.plant_id})
    return failures


def _send(connection: Connection, letter: Letter, addresses: Sequence[str], clock: Callable[[], float]) -> bool:
    files = _files_of(connection, letter)
    with speaking(_language_of(connection, letter) if files else ENGLISH):  # for the note if its files are not taken
        failure = _deliver(letter, addresses, files)
    if failure is None:
        _note_sent(connection, letter, clock())
        return True
    if letter.rejected and outbox.is_overtaken(connection, letter):
        # The channel takes other messages, so the fault is this one's alone.
        outbox.note_attempt(connection, letter, now=clock(), retry_at=None, error=str(failure))
        return False
    suspect = letter.attempts >= _SUSPECT_AFTER_ATTEMPTS and failure.cause.startswith(_PERHAPS_THE_MESSAGE)
    if suspect and (behind := outbox.take_behind(connection, letter)):
        # Some receivers crash on one message. Only the next one can tell that from an outage.
        if _deliver(behind, addresses, None) is None:
            _note_failed(connection, letter._replace(rejected=True), failure, clock())
            _note_sent(connection, behind, clock())
            return False
        outbox.note_attempt(connection, letter=behind, now=clock(), retry_at=behind.created_at, error=str(failure))
    _note_failed(connection, letter._replace(rejected=failure.permanent), failure, clock())
    return False


def _files_of(connection: Connection, letter: Letter) -> Mapping[str, bytes] | None:
    return reports.named_files(connection, letter.report_id) if letter.report_id else None


def _language_of(connection: Connection, letter: Letter) -> str:
    return plants.current(connection, letter.plant_id).plant.site.plant.language


def _note_sent(connection: Connection, letter: Letter, now: float) -> None:
    outbox.note_attempt(connection, letter, now, retry_at=None, error=None)
    _note_channel(connection, letter.plant_id, letter.channel, failure=None, now=now)


def _note_failed(connection: Connection, letter: Letter, failure: Failure, now: float) -> None:
    """A rejected message is kept too: the fault may lie in the address, which can be mended."""
    wait_s = min(FIRST_RETRY_S * 2 ** min(letter.attempts, 20), LONGEST_RETRY_S)
    retry_at = now + (REJECTED_RETRY_S if letter.rejected else wait_s)
    in_time = retry_at < letter.created_at + KEEP_TRYING_S
    outbox.note_attempt(connection, letter, now, retry_at=retry_at if in_time else None, error=str(failure))
    _note_channel(connection, letter.plant_id, letter.channel, failure=failure, now=now)
    if not in_time:
        channel_states.note_missed(connection, letter.plant_id, letter.channel, letter.created_at)


def _note_channel(connection: Connection, plant_id: str, channel: str, failure: Failure | None, now: float) -> None:
    if failure:
        fault: channel_states.Fault = "permanent" if failure.permanent else "passing"
        channel_states.note_failure(connection, plant_id, channel, fault=fault, error=str(failure), now=now)
    else:
        channel_states.note_working(connection, plant_id, channel)


def _deliver(letter: Letter, addresses: Sequence[str], files: Mapping[str, bytes] | None) -> Failure | None:
    """To the addresses that do not have it yet."""
    failures = []
    for number, address in enumerate(addresses, 1):
        digest = hashlib.sha256(f"{letter.id} {address}".encode()).hexdigest()[:8]
        if digest in letter.delivered:
            continue
        if failure := deliver(address, letter.severity, letter.title, body=letter.body, files=files):
            if len(addresses) > 1:
                cause = phrase(
                    "{cause} at address {number} of {count}", cause=failure.cause, number=number, count=len(addresses)
                )
                failure = failure._replace(cause=cause)
            failures.append(failure)
        else:
            letter.delivered.append(digest)
    if not failures:
        return None
    return Failure(all(each.permanent for each in failures), joined([each.cause for each in failures], "; "))
