"""A text file's rows. pyarrow splits each piece that is a plain table, and the csv module any other."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from collector.files.blocks import Block, Row, blocks_of, filled, text_array
from footprint.errors import Refusal
from footprint.wording import phrase

MOST_LINE_CHARACTERS = 2**20
PIECE_CHARACTERS = 3 * 2**20
_SAMPLE_LINES = 8  # enough to get past a row of units


@dataclass(frozen=True)
class TextFile:
    path: Path
    name: str
    encoding: str
    separator: str

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty, each with its number, read afresh from the start of the file."""
        with self._open() as file:
            yield from ((number, cells) for number, _, cells in self._records(self._lines(file), 0) if any(cells))

    def blocks(self, after: int, width: int) -> Iterator[Block]:
        """The rows that follow the one numbered `after`, cut or padded to `width`."""
        try:
            with self._open() as file:
                done = 0
                if after:
                    records = self._records(self._lines(file), 0)
                    done = next((last for first, last, _ in records if first >= after), 0)
                while piece := file.read(PIECE_CHARACTERS):
                    piece += "".join(islice(self._lines(file), 1))
                    if block := self._plain_table(piece, done, width):
                        done += len(block)
                        yield _without_empty_rows(block)
                    else:
                        rows, done = self._any_rows(piece, file, done)
                        yield from blocks_of(rows, width, all_text=True)
        except UnicodeError as error:
            raise Refusal(phrase("{name}: {error}", name=self.name, error=error)) from None

    def _open(self) -> TextIO:
        return self.path.open(encoding=self.encoding, errors="replace", newline="")

    def _lines(self, file: TextIO) -> Iterator[str]:
        while line := file.readline(MOST_LINE_CHARACTERS):
            if len(line) >= MOST_LINE_CHARACTERS:
                raise Refusal(
                    phrase(
                        "{name}: a line is longer than {most:,} characters", name=self.name, most=MOST_LINE_CHARACTERS
                    )
                )
            yield line

    def _records(self, lines: Iterable[str], done: int) -> Iterator[tuple[int, int, list[str]]]:
        """Each record's first line, last line and cells."""
        lines = map(str.strip, lines) if self.separator == " " else lines
        try:
            reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        except ValueError:
            raise Refusal(
                phrase("{name}: {separator!r} cannot be a separator", name=self.name, separator=self.separator)
            ) from None
        first = done + 1
        try:
            for cells in reader:
                last = done + reader.line_num
                if last > first and _swallows_rows(cells, self.separator):
                    raise csv.Error(phrase("a quotation mark is not closed"))
                yield first, last, cells
                first = last + 1
        except (csv.Error, UnicodeError) as error:
            raise Refusal(phrase("{name}, row {first}: {error}", name=self.name, first=first, error=error)) from None

    def _any_rows(self, piece: str, file: TextIO, done: int) -> tuple[list[Row], int]:
        """The piece's rows and the last line read, which is beyond it if a quoted cell runs on."""
        lines = list(self._lines(io.StringIO(piece, newline="")))
        rows, last = [], done
        for first, last, cells in self._records(chain(lines, self._lines(file)), done):
            if any(cells):
                rows.append((first, cells))
            if last >= done + len(lines):
                break
        return rows, last

    def _plain_table(self, piece: str, done: int, width: int) -> Block | None:
        """None unless each line is one row, and pyarrow splits it as the csv module would."""
        separator = self.separator
        data = piece.encode(errors="replace")
        if separator in ' "\r\n' or not separator.isascii():
            return None
        lines = data.count(b"\n") + (not data.endswith((b"\n", b"\r")))
        if b"\r" in data:
            lines += data.count(b"\r") - data.count(b"\r\n")
        if b'"' in data and (b' "' in data or data[-MOST_LINE_CHARACTERS:].splitlines()[-1].count(b'"') % 2):
            return None
        first_lines = piece[:65_536].splitlines()[:_SAMPLE_LINES]
        try:
            count = max(len(cells) for cells in csv.reader(first_lines, delimiter=separator))
            table = _split(data, separator, max(count, 1))
        except (pa.ArrowInvalid, csv.Error):
            return None
        if table.num_rows != lines:
            return None
        columns = [column.chunk(0) for column in table.combine_chunks().columns]
        columns = [pc.ascii_ltrim(cells, " ") if _starts_with_space(cells) else cells for cells in columns]
        overfull = np.zeros(lines, np.bool_)
        for cells in columns[width:]:
            overfull |= filled(pc.utf8_trim_whitespace(cells))
        if len(columns) < width:
            columns += [text_array([""] * lines)] * (width - len(columns))
        return Block(np.arange(done + 1, done + 1 + lines), columns[:width], overfull)


def _split(data: bytes, separator: str, count: int) -> pa.Table:
    names = [str(index) for index in range(count)]
    return pyarrow.csv.read_csv(
        pa.BufferReader(data),
        pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
        pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
        pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
    )


def _starts_with_space(cells: pa.Array) -> bool:
    return bool(pc.any(pc.starts_with(cells, " ")).as_py())


def _without_empty_rows(block: Block) -> Block:
    kept = block.overfull.copy()
    for cells in block.columns:
        kept |= filled(cells)
        if kept.all():
            break
    return block.only(kept)


def _swallows_rows(cells: Sequence[str], separator: str) -> bool:
    """A remark may run over lines, but not over lines that begin as rows of data do."""
    row_start = re.compile(rf"[\r\n][^\s{re.escape(separator)}]{{0,3}}\d+[-./]\d+[-./]\d+.*{re.escape(separator)}")
    return any(row_start.search(cell) for cell in cells)
