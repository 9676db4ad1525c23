"""Keys and names in a list, with the conjunction of the reader's language."""

from collections.abc import Iterable
from functools import reduce

from footprint.wording import phrase


def all_of(names: Iterable[str]) -> str:
    return reduce(lambda first, second: phrase("{first} and {second}", first=first, second=second), names)


def any_of(names: Iterable[str]) -> str:
    return reduce(lambda first, second: phrase("{first} or {second}", first=first, second=second), names)
