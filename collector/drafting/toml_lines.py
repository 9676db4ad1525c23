"""Lines of a drafted plant file. Whatever comes from a user's file stays text."""

from collections.abc import Mapping
from typing import Any

import tomlkit


def pair(key: str, value: Any) -> str:
    """One `key = value` of TOML; a mapping becomes an inline table."""
    if isinstance(value, Mapping):
        written = "{ " + ", ".join(pair(*each) for each in value.items()) + " }"
    else:
        written = tomlkit.item(value).as_string()
    return f"{tomlkit.key(key).as_string()} = {written}"


def comment(text: str) -> str:
    """A TOML comment, kept to one line whatever the text holds."""
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def table(header: str, keys: Mapping[str, Any]) -> list[str]:
    """The lines of a TOML table, without the keys whose value is None."""
    return [header, *(pair(key, value) for key, value in keys.items() if value is not None)]
