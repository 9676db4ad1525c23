"""The wording of texts that many rows repeat, such as each day's notes. Each is packed and unpacked once."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import msgspec

from footprint.kept_wording import with_wording, wording_of


def column_for(rows: Iterable[Sequence[str]]) -> list[str | None]:
    """For each row's texts, their wording as JSON, or None if they have none."""
    packed: dict[tuple[str, ...], str | None] = {}
    column = []
    for texts in map(tuple, rows):
        if texts not in packed:
            wording = wording_of(texts)
            packed[texts] = msgspec.json.encode(wording).decode() if wording else None
        column.append(packed[texts])
    return column


@lru_cache(maxsize=4096)
def restored(text: str, wording: str | None) -> str:
    """Stored text joined again with its stored wording, so that it can be translated."""
    return with_wording(text, msgspec.json.decode(wording)) if wording else text
