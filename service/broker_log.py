"""What the embedded broker tells only its log: the gateways that it turns away."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from footprint.periods import DAY_S, duration_text

_MOST_CLIENTS = 10
_ERROR = re.compile(
    r"^\[\d+\] (?P<at>\d{4}/\d\d/\d\d \d\d:\d\d:\d\d)\S* "
    r"\[(?:ERR|DBG(?=.* - TLS handshake error))\] (?P<host>\S+):\d+ - mid:\d+ - "
    r'(?:"(?P<client>.*?)" - )?(?P<error>.*)$',
    re.MULTILINE,
)
_OTHER_BROKER = "or use a broker such as Mosquitto with OUTFALL_MQTT_URL"
_SPACE = f"Take the spaces out of all its topics, even those that Outfall does not read, {_OTHER_BROKER}."
_TRUST = "Give it the certificate of the signer, have it use a name that the certificate holds, and check its clock."
# Words in the log, what the broker did, and the cure. The first that fits is used.
_KINDS = (
    (
        "does not look like a TLS handshake",
        "turned away {who}, which speaks plain MQTT",
        "Switch it to TLS (mqtts://), on the same port.",
    ),
    ("unsupported versions", "turned away {who}, whose TLS is older than 1.2", f"Update it, {_OTHER_BROKER}."),
    ("no cipher suite", "turned away {who}, which has no modern cipher", f"Update it, {_OTHER_BROKER}."),
    ("remote error: tls:", "lost {who}, which did not accept the certificate", _TRUST),
    ("tls: bad record MAC", "lost {who}, which did not accept the certificate", _TRUST),
    (
        "unacceptable protocol version of 5",
        "turned away {who}, which speaks MQTT 5",
        f"Set it to MQTT 3.1.1, {_OTHER_BROKER}.",
    ),
    ("protocol", "turned away {who}, which does not speak MQTT 3.1.1", f"Set it to MQTT 3.1.1, {_OTHER_BROKER}."),
    ("invalid topic", "refused {who} a topic with a space in it", _SPACE),
    ("not supported for MQTT topics", "dropped {who} for a space in a topic", _SPACE),
    ("maximum payload", "dropped {who} for a message that is too large", "Have it send smaller messages."),
    (
        "authentication error",
        "turned away {who} for a wrong name or password",
        "Give it OUTFALL_BROKER_USER and OUTFALL_BROKER_PASSWORD.",
    ),
)


def turned_away(folder: Path, now: float) -> list[str]:
    """A sentence with its cure for each client and cause of the last day, newest first."""
    last_at: dict[tuple[str, str], float] = {}
    for path in folder.glob("log*"):  # with the one before the last rotation
        with suppress(OSError, ValueError):
            for at, what, cure in _refusals_in(path.read_text(errors="replace")):
                last_at[what, cure] = max(at, last_at.get((what, cure), at))
    recent = sorted(((at, *key) for key, at in last_at.items() if now - at < DAY_S), reverse=True)
    return [
        f"The embedded broker {what}, last {duration_text(max(now - at, 0))} ago. {cure}"
        for at, what, cure in recent[:_MOST_CLIENTS]
    ]


class LogFollower:
    """Tells of each client and cause once a day, from the moment it is made."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / "log"
        self._read_bytes = self._path.stat().st_size if self._path.exists() else 0
        self._told_at: dict[str, float] = {}

    def news(self) -> list[str]:
        """The refusals that the broker has logged since the last call, in words for the user."""
        found = []
        with suppress(OSError, ValueError), self._path.open("rb") as file:
            if self._path.stat().st_size < self._read_bytes:  # rotated
                self._read_bytes = 0
            file.seek(self._read_bytes)
            lines, end, _ = file.read().rpartition(b"\n")
            self._read_bytes += len(lines) + len(end)
            for at, what, cure in _refusals_in(lines.decode(errors="replace")):
                if at - self._told_at.get(what, 0) > DAY_S:
                    self._told_at[what] = at
                    found.append(f"The embedded broker {what}. {cure}")
        return found


def _refusals_in(text: str) -> Iterator[tuple[float, str, str]]:
    for line in _ERROR.finditer(text):
        if kind := next((kind for kind in _KINDS if kind[0].lower() in line["error"].lower()), None):
            client = repr(line["client"][:80]) if line["client"] else "a client"
            at = datetime.fromisoformat(line["at"].replace("/", "-")).timestamp()  # in the host's zone
            yield at, kind[1].format(who=f"{client} at {line['host']}"), kind[2]
