"""One sheet of a workbook, written in the language being spoken."""

import math
import re
import textwrap
from typing import Any

from xlsxwriter.utility import quote_sheetname

from footprint.wording import phrase
from languages import translated
from reports.translating import in_print

NO_FIGURE = phrase("no figure")
_LINE_HEIGHT_PT = 15
_LONGEST_NAME = 31
_BARRED_IN_A_NAME = re.compile(r"[\[\]:*?/\\]")


def reference_to(sheet_name: str) -> str:
    """What stands before a cell's address in a formula on another sheet, as in `Data!`."""
    return f"{quote_sheetname(_tab_name(sheet_name))}!"


def _tab_name(name: str) -> str:
    """A translation may not keep to what Excel allows."""
    return _BARRED_IN_A_NAME.sub(" ", translated(name))[:_LONGEST_NAME].strip("' ")


def _heading_width(heading: str) -> int:
    """The widths that are given suit the English headings."""
    words = translated(heading)
    return 0 if words == heading else len(words) + 3


class Sheet:
    """Text is always written as text, so a name that begins with = is no formula."""

    def __init__(self, book: Any, name: str, columns: dict[str, int]) -> None:
        self.sheet = book.add_worksheet(_tab_name(name))
        self.row = 0
        self.bold = book.add_format({"bold": True})
        self.wrapped = book.add_format({"text_wrap": True, "valign": "top", "bg_color": "#fff4d6"})
        self.widths = [max(width, _heading_width(heading)) for heading, width in columns.items()]
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self.sheet.freeze_panes(1, 0)
        for index, width in enumerate(self.widths):
            self.sheet.set_column(index, index, width)
        self.add(*columns, style=book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f4e66"}))

    def add(self, *cells: str | float | tuple[str, float] | None, style: Any = None) -> int:
        """A formula comes with its value. Returns the row's number as formulas give it."""
        for column, cell in enumerate(cells):
            if isinstance(cell, tuple):
                self.sheet.write_formula(self.row, column, f"={cell[0]}", style, cell[1])
            elif isinstance(cell, str) or (cell is not None and math.isnan(cell)):
                self.sheet.write_string(self.row, column, in_print(cell if isinstance(cell, str) else NO_FIGURE), style)
            elif cell is not None:
                self.sheet.write_number(self.row, column, cell, style)
        self.row += 1
        return self.row

    def add_paragraph(self, text: str) -> None:
        """Across all columns. A merged row does not grow to its text, so its height is set."""
        self.sheet.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", self.wrapped)
        self.sheet.set_row(self.row, _LINE_HEIGHT_PT * len(textwrap.wrap(translated(text), sum(self.widths))))
        self.add(text, style=self.wrapped)
