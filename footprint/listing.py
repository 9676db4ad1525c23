"""Keys and names in a list, with the conjunction of the reader's language."""

from collections.abc import Iterable
from functools import reduce

from footprint.wording import phrase, phrase_in


def all_of(names: Iterable[str]) -> str:
    """ "a and b and c", in a form that can be translated. There must be at least one name."""
    *earlier, last = names
    if not earlier:
        return last
    lead = reduce(lambda one, other: phrase_in("early in a list", "{one} and {other}", one=one, other=other), earlier)
    return phrase("{first} and {second}", first=lead, second=last)


def any_of(names: Iterable[str]) -> str:
    """ "a or b or c", in a form that can be translated. There must be at least one name."""
    return reduce(lambda first, second: phrase("{first} or {second}", first=first, second=second), names)
