"""The room that is left where the embedded parts keep their data."""

import shutil
from pathlib import Path

from footprint.wording import phrase

_FULL_BELOW_BYTES = 2**20
# Each level is a share of the disk, but no more than so many bytes.
NEARLY_FULL = 0.1, 2**30
FILLING = 0.25, 4 * 2**30


def is_full(folder: Path) -> bool:
    return folder.is_dir() and shutil.disk_usage(folder).free < _FULL_BELOW_BYTES


def shortage(folder: Path, level: tuple[float, int] = NEARLY_FULL) -> str | None:
    """What to tell the user if less is free than `level`."""
    if not folder.is_dir():
        return None
    share, most_bytes = level
    usage = shutil.disk_usage(folder)
    if usage.free >= min(share * usage.total, most_bytes):
        return None
    return phrase(
        "the disk of {folder} has {free:,} MB left, and no readings are taken in while it is full",
        folder=folder,
        free=usage.free >> 20,
    )
