"""Cells that a workbook shows as percentages. It stores 25 % as 0.25, and only its styles say so."""

import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # a % among these is only a label, and multiplies nothing


class Percent(float):
    """A number as the workbook shows it: 25.0 for 25 %."""


def mark_percents(archive: zipfile.ZipFile, tables: dict[str, list[list[Any]]]) -> None:
    """Put a `Percent` in place of each such number, in the tables of an xlsx file by their titles."""
    if "xl/styles.xml" not in archive.namelist() or not (styles := _percent_styles(archive)):
        return
    targets = {each.get("Id"): each.get("Target", "") for each in _parsed(archive, "xl/_rels/workbook.xml.rels")}
    for sheet in _parsed(archive, "xl/workbook.xml").iterfind("{*}sheets/{*}sheet"):
        if table := tables.get(sheet.get("name", "")):
            target = next(targets[value] for key, value in sheet.items() if key.endswith("}id"))
            for row, column in _styled(archive, target[1:] if target.startswith("/") else f"xl/{target}", styles):
                if row < len(table) and column < len(table[row]) and type(table[row][column]) in (int, float):
                    table[row][column] = Percent(f"{table[row][column] * 100:.15g}")


def _parsed(archive: zipfile.ZipFile, part: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(part))


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    styles = _parsed(archive, "xl/styles.xml")
    formats = _BUILT_IN_PERCENT_FORMATS | {
        each.get("numFmtId")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
        if "%" in _LITERALS.sub("", each.get("formatCode", ""))
    }
    return {str(n) for n, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats}


def _styled(archive: zipfile.ZipFile, part: str, styles: set[str]) -> Iterator[tuple[int, int]]:
    """Row and column, from 0, of each cell in one of these styles."""
    row = -1
    with archive.open(part) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.endswith("}row"):
                row = int(element.get("r", row + 2)) - 1
                column = -1
                for cell in element:
                    column = _column_of(cell.attrib["r"]) if "r" in cell.attrib else column + 1
                    if cell.get("s", "0") in styles:
                        yield row, column
                element.clear()


def _column_of(reference: str) -> int:
    number = 0
    for letter in reference.rstrip("0123456789"):
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
