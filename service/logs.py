"""Logs on standard error, as text or JSON, with every secret blanked."""

import json
import logging
import os
import re
from datetime import UTC, datetime
from urllib.parse import unquote

_SECRET_SETTING = re.compile(r"OUTFALL_(NOTIFY_.*|HEARTBEAT_URL|.*PASSWORD)")
_PASSWORD = re.compile(r"://[^/:@\s]*:(\S+)@|password=([^&\s]+)")
_SHORTEST_SECRET = 4  # blanking less would garble ordinary words


def without_secrets(text: str) -> str:
    """The text with the passwords and other secret settings of the environment masked."""
    secrets: set[str] = set()
    for name, value in os.environ.items():
        if _SECRET_SETTING.fullmatch(name):
            secrets.update(value.split())
        if name.startswith("OUTFALL_"):
            passwords = ["".join(found) for found in _PASSWORD.findall(value)]
            secrets.update(passwords, map(unquote, passwords))
    for secret in sorted(secrets, key=len, reverse=True):
        text = text.replace(secret, "***") if len(secret) >= _SHORTEST_SECRET else text
    return text


class _Formatter(logging.Formatter):
    def __init__(self, part: str, as_json: bool) -> None:
        super().__init__()
        self.part, self.as_json = part, as_json

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="seconds"),
            "level": record.levelname.lower(),
            "part": self.part,
            **({"plant": plant} if (plant := getattr(record, "plant", None)) else {}),
            "message": without_secrets(super().format(record)),
        }
        return json.dumps(entry) if self.as_json else " ".join(entry.values())


def start_logging(part: str, log_format: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(part, log_format == "json"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    for package in ("alerts", "collector", "dashboard", "reports", "service", "storage"):
        logging.getLogger(package).setLevel(logging.INFO)
