"""Which `[[file]]` entries apply to a file."""

import re
from fnmatch import fnmatch
from pathlib import Path

from footprint.plant.connections import Layout
from footprint.plant.model import Plant

EXPORT_HEADING = "time,signal,value,quality"
_EXPORT = re.compile(EXPORT_HEADING.encode() + rb"(,until)?(,stamped)?")


def layouts_for(plant: Plant, path: Path, name: str) -> list[Layout]:
    """The first that matches the name, and later ones for other sheets, rows or columns of the same files."""
    matching = [each for each in plant.site.file if fnmatch(name.casefold(), each.match.casefold())]
    if export := _export_layout(path):
        # Another program may write the same heading, with codes of its own. An export's words keep their meaning.
        codes = {"good": matching[0].good, "uncertain": matching[0].uncertain} if matching else {}
        return [export.model_copy(update=codes)]
    chosen = matching[:1]
    for later in matching[1:]:
        first = chosen[0]
        same_files = later.match == first.match or (first.sheet and later.sheet) or (first.where and later.where)
        if same_files and all(_read_apart(later, each) for each in chosen):
            chosen.append(later)
    return chosen or [Layout()]


def _read_apart(one: Layout, other: Layout) -> bool:
    other_columns = one.columns and other.columns and not one.columns.keys() & other.columns.keys()
    return bool(one.sheet != other.sheet or (one.where and other.where and one.where != other.where) or other_columns)


def _export_layout(path: Path) -> Layout | None:
    try:
        with path.open("rb") as file:
            match = _EXPORT.fullmatch(file.readline(64).strip())
    except OSError:
        return None  # reported when the file is opened for its rows
    if not match:
        return None
    until = "until" if match[1] else None
    return Layout(separator=",", decimal=".", time_column="time", until_column=until, tag_column="signal")
