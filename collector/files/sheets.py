"""A file's rows of cells, whatever its encoding, separator or workbook format."""

import codecs
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from collector.files.blocks import Block, blocks_of
from collector.files.blocks import Row as Row
from collector.files.percents import mark_percents
from collector.files.text_rows import MOST_LINE_CHARACTERS as MOST_LINE_CHARACTERS
from collector.files.text_rows import TextFile
from footprint.errors import Refusal, quoted, unknown
from footprint.plant.connections import Layout
from footprint.wording import phrase, reworded

MOST_FILE_BYTES = 4 * 2**30
MOST_WORKBOOK_BYTES = 512 * 2**20  # unpacked; a sheet is held in memory
HEAD_ROWS = 60
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_USUAL_SEPARATORS = "\t;|,"


@dataclass(frozen=True)
class Sheet:
    name: str  # as messages give it
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None
    title: str | None = None  # of a worksheet
    text: TextFile | None = None
    hides_percents: bool = False  # a workbook in a format whose styles are not read

    def head(self) -> list[Row]:
        """The first rows, among which the heading is looked for."""
        return list(islice(self.rows(), HEAD_ROWS))

    def blocks(self, after: int, width: int) -> Iterator[Block]:
        """The rows that follow the one numbered `after`, cut or padded to `width`."""
        if self.text:
            return self.text.blocks(after, width)
        return blocks_of((row for row in self.rows() if row[0] > after), width, all_text=False)


@dataclass(frozen=True)
class TableInMemory:
    """Read in place of a file. It brings its own layout, since no `[[file]]` entry describes it."""

    sheet: Sheet
    layout: Layout

    def __str__(self) -> str:
        return self.sheet.name


def sheets_of(path: Path, name: str, layout: Layout, recognised: Callable[[list[Row]], int]) -> list[Sheet]:
    """`recognised` says how many known columns some first rows hold, which settles encoding and separator."""
    try:
        if path.stat().st_size > MOST_FILE_BYTES:
            raise Refusal(
                phrase("{name}: larger than {gigabytes} GB; split it", name=name, gigabytes=MOST_FILE_BYTES >> 30)
            )
        with path.open("rb") as file:
            start = file.read(65_536)
    except OSError as error:
        raise Refusal(phrase("{name}: cannot be read: {strerror}", name=name, strerror=error.strerror)) from None
    if not start.strip():
        raise Refusal(phrase("{name}: the file is empty", name=name))
    if start.startswith(_WORKBOOK_STARTS):
        return _worksheets(path, name, layout)
    tried = []
    for encoding in [layout.encoding] if layout.encoding else _likely_encodings(path, start):
        try:
            text = start.decode(encoding, errors="replace").lstrip("\ufeff")
        except (LookupError, ValueError):
            raise Refusal(phrase("{name}: unknown encoding {encoding!r}", name=name, encoding=encoding)) from None
        if "\0" in text:
            raise Refusal(phrase("{name}: this is neither text nor a workbook", name=name))
        for separator in [layout.separator] if layout.separator else _likely_separators(text, layout):
            table = TextFile(path, name, encoding, separator)
            sheet = Sheet(name, table.rows, separator, text=table)
            head = []
            with suppress(Refusal):  # if this is the right way to read it, the fault is reported then
                for row in islice(sheet.rows(), HEAD_ROWS):
                    head.append(row)
            tried.append((recognised(head), sheet))
    return [max(tried, key=lambda each: each[0])[1]]


def _likely_encodings(path: Path, start: bytes) -> list[str]:
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return ["utf-16"]
    if start.count(0) > len(start) / 4:
        return ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    decoder = codecs.getincrementaldecoder("utf-8")()
    with path.open("rb") as file:
        while block := file.read(2**20):
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                from charset_normalizer import from_bytes

                best = from_bytes(block[:65_536], cp_isolation=["cp1251", "cp1252"]).best()
                return ["cp1251", "cp1252"] if best and best.encoding == "cp1251" else ["cp1252", "cp1251"]
    return ["utf-8-sig"]


def _likely_separators(text: str, layout: Layout) -> list[str]:
    others = Counter(re.findall(r"[^\w\s\"'.()\[\]%+?<>\ufffd/-]", text[:4096]) if layout.header else [])
    usual = [each for each in _USUAL_SEPARATORS if each in text]
    return list(dict.fromkeys([*usual, *(each for each, _ in others.most_common(4)), " "]))


def _worksheets(path: Path, name: str, layout: Layout) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(part.file_size for part in archive.infolist()) > MOST_WORKBOOK_BYTES:
                    raise Refusal(
                        phrase(
                            "{name}: unpacks to more than {megabytes} MB; save it as CSV",
                            name=name,
                            megabytes=MOST_WORKBOOK_BYTES >> 20,
                        )
                    )
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        if layout.sheet and layout.sheet not in workbook.sheet_names:
            raise Refusal(
                phrase("{name}: {unknown}", name=name, unknown=unknown("sheet", layout.sheet, workbook.sheet_names))
            )
        titles = [layout.sheet] if layout.sheet else workbook.sheet_names
        tables = {title: workbook.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
        is_xlsx = False
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if is_xlsx := "xl/workbook.xml" in archive.namelist():
                    mark_percents(archive, tables)
    except (Refusal, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader's panics are no Exception
        cause = reworded(quoted(error), phrase("it is damaged, locked or of another format"))
        raise Refusal(phrase("{name}: not a workbook that can be read: {cause}", name=name, cause=cause)) from None
    return [_worksheet(name, title, table, is_xlsx) for title, table in tables.items()]


def _worksheet(name: str, title: str, table: list[list[Any]], is_xlsx: bool) -> Sheet:
    def rows() -> Iterator[Row]:
        return ((number, row) for number, row in enumerate(table, 1) if any(cell != "" for cell in row))

    return Sheet(
        phrase("{name}, sheet {title}", name=name, title=quoted(title)), rows, title=title, hides_percents=not is_xlsx
    )
