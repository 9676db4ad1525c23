"""A workbook before it is put into a language, so that it can be kept with its report and written again."""

import io
import re
from collections.abc import Sequence
from typing import Any, Literal

import msgspec
import xlsxwriter

import languages
from footprint.wording import Text
from reports.sheet import Sheet, reference_to

Style = Literal["plain", "bold", "digits", "paragraph"]
_SHEET_REFERENCE = re.compile(r"\b([A-Za-z]+)!")
_WIDEST_FITTED = 70


class Formula(msgspec.Struct, tag=True, array_like=True):
    text: str  # it calls sheets by their English names
    value: float


class Verbatim(msgspec.Struct, tag=True, array_like=True):
    """Text that is the same in every language, such as the plant's own, or a key that formulas look for."""

    text: str


Cell = str | int | float | Formula | Verbatim | None


class Row(msgspec.Struct, array_like=True):
    cells: list[Cell]
    style: Style


class SheetPlan(msgspec.Struct):
    name: str
    columns: list[tuple[str, int]]  # heading and width
    rows: list[Row] = []

    @property
    def last_row(self) -> int:
        """As formulas number it, the headings being row 1."""
        return len(self.rows) + 1

    def add(self, *cells: Cell, style: Style = "plain") -> int:
        """Appends a row and gives back its number, for formulas to refer to."""
        self.rows.append(Row([_storable(cell) for cell in cells], style))
        return self.last_row


def _storable(cell: Cell) -> Cell:
    if isinstance(cell, str) and not isinstance(cell, Text):
        return Verbatim(cell)
    return float(cell) if isinstance(cell, float) else cell  # not NumPy's


def written(plans: Sequence[SheetPlan]) -> bytes:
    """The xlsx file, in the language being spoken."""
    output = io.BytesIO()
    references = {plan.name: reference_to(plan.name) for plan in plans}
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        digits = book.add_format({"num_format": "#,##0.000"})
        for plan in plans:
            sheet = Sheet(book, plan.name, _columns(plan))
            styles = {"bold": sheet.bold, "digits": digits}
            for row in plan.rows:
                cells = [_for_sheet(cell, references) for cell in row.cells]
                if row.style == "paragraph":
                    sheet.add_paragraph(cells[0])
                else:
                    sheet.add(*cells, style=styles.get(row.style))
    return output.getvalue()


def _for_sheet(cell: Cell, references: dict[str, str]) -> Any:
    if isinstance(cell, Formula):
        return _SHEET_REFERENCE.sub(lambda name: references[name[1]], cell.text), cell.value
    if isinstance(cell, Verbatim):
        return str.__str__(cell.text)  # a plain string, even if a label elsewhere has the same letters
    return cell


def _columns(plan: SheetPlan) -> dict[str, int]:
    """The widths suit English. Another language's are widened for text that the next cell would cut off."""
    widths = [width for _, width in plan.columns]
    if languages.current() != languages.ENGLISH:
        for row in plan.rows:
            for column, cell in enumerate(row.cells[:-1]):
                if isinstance(cell, str):
                    needed = min(len(languages.translated(cell)) + 3, _WIDEST_FITTED)
                    widths[column] = max(widths[column], needed)
    return {heading: width for (heading, _), width in zip(plan.columns, widths, strict=True)}
