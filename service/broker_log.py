"""What the embedded broker tells only its log: the gateways that it turns away."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from footprint.periods import DAY_S, duration_text

_MOST_CLIENTS = 10
_ERROR = re.compile(
    r"^\[\d+\] (?P<at>\d{4}/\d\d/\d\d \d\d:\d\d:\d\d)\S* \[ERR\] (?P<host>\S+):\d+ - mid:\d+ - "
    r'(?:"(?P<client>.*?)" - )?(?P<error>.*)$',
    re.MULTILINE,
)
_OTHER_BROKER = "or use a broker such as Mosquitto with OUTFALL_MQTT_URL"
_SPACE = f"Take the spaces out of all its topics, even those that Outfall does not read, {_OTHER_BROKER}."
# Words in the log, what the broker did, and the cure. The first that fits is used.
_KINDS = (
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
            for line in _ERROR.finditer(path.read_text(errors="replace")):
                if kind := next((kind for kind in _KINDS if kind[0].lower() in line["error"].lower()), None):
                    client = repr(line["client"][:80]) if line["client"] else "a client"
                    key = kind[1].format(who=f"{client} at {line['host']}"), kind[2]
                    at = datetime.fromisoformat(line["at"].replace("/", "-")).timestamp()  # in the host's zone
                    last_at[key] = max(at, last_at.get(key, at))
    recent = sorted(((at, *key) for key, at in last_at.items() if now - at < DAY_S), reverse=True)
    return [
        f"The embedded broker {what}, last {duration_text(max(now - at, 0))} ago. {cure}"
        for at, what, cure in recent[:_MOST_CLIENTS]
    ]
