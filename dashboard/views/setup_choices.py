"""Set-up: the options of a list in the reader's language. Their values are the same in every language."""

from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

from footprint.wording import unit
from languages import translated

T = TypeVar("T")


def named_by(labels: Mapping[T, str]) -> Callable[[T], str]:
    """Translated at once, since Streamlit may ask for an option's name outside the page's run."""
    return {option: translated(label) for option, label in labels.items()}.__getitem__


def unit_names(offered: Iterable[str]) -> Callable[[str], str]:
    """A unit that the reader types in is shown as typed."""
    names = {each: translated(unit(each)) for each in offered}
    return lambda each: names.get(each, each)
