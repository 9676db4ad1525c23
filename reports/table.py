"""Rows of text under a heading, as pages, the PDF and the terminal take them."""

from typing import NamedTuple


class Table(NamedTuple):
    heading: list[str]
    rows: list[list[str]]
    align: str  # l or r, for each column
    has_total: bool = False
