"""Outfall's sentences set keys and commands between backticks, as in `grid`. Only a terminal shows them so."""

import re
from collections.abc import Callable, Iterator

from footprint.wording import Text
from languages import translated


def with_keys_marked(text: str, key: Callable[[str], str], rest: Callable[[str], str] = str) -> str:
    """Translated, with each key passed through `key` and all else through `rest`. A user's own backticks stay."""
    words = translated(text)
    if "`" not in words:
        return rest(words)
    own = sorted(_own_with_backticks(text), key=len, reverse=True)
    pieces, done = [], 0
    for found in re.finditer("|".join([*map(re.escape, own), r"`([^`\n]+)`"]), words):
        if found[1]:
            pieces += [rest(words[done : found.start()]), key(found[1])]
            done = found.end()
    return "".join([*pieces, rest(words[done:])])


def _own_with_backticks(text: object) -> Iterator[str]:
    if isinstance(text, Text):
        for value in text.recipe.values.values():
            yield from _own_with_backticks(value)
    elif isinstance(text, str) and "`" in text:
        yield text
