"""Lists of numbered things in pages. A page begins after a number, so what is added meanwhile shifts nothing."""

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

from footprint.errors import Refusal, quoted

T = TypeVar("T")


def page_by_id(
    items: Iterable[T], id_of: Callable[[T], int], *, limit: int, after: str | None
) -> tuple[list[T], str | None]:
    """The page, and the `after` of the next one if there is any."""
    if after and not re.fullmatch("[0-9]{1,10}", after):
        raise Refusal(f"after: {quoted(after)} is not the `next` of an earlier page")
    waiting = sorted((item for item in items if id_of(item) > int(after or 0)), key=id_of)
    return waiting[:limit], str(id_of(waiting[limit - 1])) if len(waiting) > limit else None
