"""Rows that are of different things though they share their columns, such as a lab's influent and effluent."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from collector.drafting.meanings import PLACES, said_by
from collector.files.headings import folded

_MOST_GROUPS = 20
_MOST_DIRECTIONS = 3  # to the site, from it, and net
_DIRECTION = r"^(?:flow |energy )?direction$|^(?:energie)?richtung$|^направление$"
# A heading that sorts rows, and the ideas of which one of its cells must hold one for it to matter.
_SORTING = (
    (r"locat|point|site|station|stream|place|sample|stelle|\bort\b|probe|место|точка|проб", PLACES),
    (r"\bstat(?!us|e|ion)|aggregat|type", {"a maximum or a minimum"}),
    (r"type|service|commodity|medium|энергоресурс", {"gas", "electricity", "heat"}),
    (r"channel", {"energy that leaves the site"}),
)


class RowGroup(NamedTuple):
    where: dict[str, str]  # as under [[file]]; empty where the rows are all of one thing
    rows: list[int]


def groups_of(headings: dict[int, str], cells: Sequence[Sequence[Any]], rows: list[int]) -> list[RowGroup]:
    """`headings` are those of the columns that may sort the rows."""
    sorting = {
        index: heading for index, heading in headings.items() if _sorts(heading, [cells[index][row] for row in rows])
    }
    groups: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for row in rows:
        groups[tuple(folded(cells[index][row]) for index in sorting)].append(row)
    return [
        RowGroup({heading: str(cells[index][own[0]]).strip() for index, heading in sorting.items()}, own)
        for own in groups.values()
    ] or [RowGroup({}, rows)]


def _sorts(heading: str, cells: list[Any]) -> bool:
    if re.search(_DIRECTION, folded(heading)):
        return 1 < len(set(map(folded, cells))) <= _MOST_DIRECTIONS
    telling = {idea for words, ideas in _SORTING if re.search(words, folded(heading)) for idea in ideas}
    if not telling or re.search("status|state", folded(heading)):
        return False
    texts = {str(cell).strip() for cell in cells}
    if len(texts) == 1:
        telling.discard("river")  # many a plant is named after one
    return len(texts) <= _MOST_GROUPS and any(said_by(text).ideas & telling for text in texts)
