"""A file's rows of cells, whatever its encoding, separator or workbook format."""

import codecs
import csv
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from footprint.errors import Refusal, quoted, unknown
from footprint.plant.connections import Layout

MOST_FILE_BYTES = 4 * 2**30
MOST_WORKBOOK_BYTES = 512 * 2**20  # unpacked; a sheet is held in memory
MOST_LINE_CHARACTERS = 2**20
HEAD_ROWS = 60
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_USUAL_SEPARATORS = "\t;|,"

Row = tuple[int, list[Any]]  # its number from 1, and its cells


@dataclass(frozen=True)
class Sheet:
    name: str  # as messages give it
    rows: Callable[[], Iterator[Row]]
    separator: str | None = None

    def head(self) -> list[Row]:
        return list(islice(self.rows(), HEAD_ROWS))


def sheets_of(path: Path, name: str, layout: Layout, recognised: Callable[[list[Row]], int]) -> list[Sheet]:
    """`recognised` says how many known columns some first rows hold, which settles encoding and separator."""
    try:
        if path.stat().st_size > MOST_FILE_BYTES:
            raise Refusal(f"{name}: larger than {MOST_FILE_BYTES >> 30} GB; split it")
        with path.open("rb") as file:
            start = file.read(65_536)
    except OSError as error:
        raise Refusal(f"{name}: cannot be read: {error.strerror}") from None
    if not start.strip():
        raise Refusal(f"{name}: the file is empty")
    if start.startswith(_WORKBOOK_STARTS):
        return _worksheets(path, name, layout)
    tried = []
    for encoding in [layout.encoding] if layout.encoding else _likely_encodings(path, start):
        try:
            text = start.decode(encoding, errors="replace").lstrip("\ufeff")
        except (LookupError, ValueError):
            raise Refusal(f"{name}: unknown encoding {encoding!r}") from None
        if "\0" in text:
            raise Refusal(f"{name}: this is neither text nor a workbook")
        for separator in [layout.separator] if layout.separator else _likely_separators(text, layout):
            sheet = _text_sheet(path, name, encoding, separator)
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


def _text_sheet(path: Path, name: str, encoding: str, separator: str) -> Sheet:
    def lines() -> Iterator[str]:
        with path.open(encoding=encoding, errors="replace", newline="") as file:
            while line := file.readline(MOST_LINE_CHARACTERS):
                if len(line) >= MOST_LINE_CHARACTERS:
                    raise Refusal(f"{name}: a line is longer than {MOST_LINE_CHARACTERS:,} characters")
                yield line.strip() if separator == " " else line

    def rows() -> Iterator[Row]:
        try:
            reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
        except ValueError:
            raise Refusal(f"{name}: {separator!r} cannot be a separator") from None
        ended = 0
        try:
            for cells in reader:
                if reader.line_num > ended + 1 and _swallows_rows(cells, separator):
                    raise csv.Error("a quotation mark is not closed")
                if any(cells):
                    yield ended + 1, cells
                ended = reader.line_num
        except (csv.Error, UnicodeError) as error:
            raise Refusal(f"{name}, row {ended + 1}: {error}") from None

    return Sheet(name, rows, separator)


def _swallows_rows(cells: Sequence[str], separator: str) -> bool:
    """A remark may run over lines, but not over lines that begin as rows of data do."""
    row_start = re.compile(rf"[\r\n][^\s{re.escape(separator)}]{{0,3}}\d+[-./]\d+[-./]\d+.*{re.escape(separator)}")
    return any(row_start.search(cell) for cell in cells)


def _worksheets(path: Path, name: str, layout: Layout) -> list[Sheet]:
    from python_calamine import CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                if sum(part.file_size for part in archive.infolist()) > MOST_WORKBOOK_BYTES:
                    raise Refusal(f"{name}: unpacks to more than {MOST_WORKBOOK_BYTES >> 20} MB; save it as CSV")
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        if layout.sheet and layout.sheet not in workbook.sheet_names:
            raise Refusal(f"{name}: {unknown('sheet', layout.sheet, workbook.sheet_names)}")
        titles = [layout.sheet] if layout.sheet else workbook.sheet_names
        tables = {title: workbook.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in titles}
    except (Refusal, KeyboardInterrupt):
        raise
    except BaseException as error:  # the reader's panics are no Exception
        raise Refusal(f"{name}: not a workbook that can be read: {quoted(error)}") from None
    return [_worksheet(f"{name}, sheet {quoted(title)}", table) for title, table in tables.items()]


def _worksheet(name: str, table: list[list[Any]]) -> Sheet:
    return Sheet(name, lambda: ((n, row) for n, row in enumerate(table, 1) if any(cell != "" for cell in row)))
