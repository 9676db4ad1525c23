"""Some rows of a sheet, held by column."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from footprint.periods import Integers, Mask

BLOCK_CELLS = 500_000
Row = tuple[int, list[Any]]  # its number from 1, and its cells
Cells = Any  # a pyarrow array of texts, or a list of a workbook's typed cells


@dataclass(frozen=True)
class Block:
    numbers: Integers  # of the rows, from 1
    columns: list[Cells]
    overfull: Mask  # rows with something beyond the last column

    def __len__(self) -> int:
        return len(self.numbers)

    def row(self, place: int) -> list[Any]:
        return [cells[place] if isinstance(cells, list) else cells[place].as_py() for cells in self.columns]

    def only(self, kept: Mask) -> "Block":
        """The block with just the rows that the mask keeps."""
        if kept.all():
            return self
        places = np.flatnonzero(kept)
        return Block(self.numbers[places], [cells_at(cells, places) for cells in self.columns], self.overfull[places])


def block_of(rows: Sequence[Row], width: int, all_text: bool) -> Block:
    """Rows turned into `width` columns: short rows are padded, and those with more are marked overfull."""
    fitted = [cells if len(cells) == width else (cells + [""] * width)[:width] for _, cells in rows]
    columns = [[cells[index] for cells in fitted] for index in range(width)]
    overfull = [len(cells) > width and any(str(cell).strip() for cell in cells[width:]) for _, cells in rows]
    return Block(
        np.array([number for number, _ in rows], np.int64),
        [text_array(cells) for cells in columns] if all_text else columns,
        np.array(overfull, np.bool_),
    )


def blocks_of(rows: Iterable[Row], width: int, all_text: bool) -> Iterator[Block]:
    """The rows in blocks of bounded size, so that a file of any length fits in memory."""
    remaining = iter(rows)
    while some := list(islice(remaining, BLOCK_CELLS // width + 1)):
        yield block_of(some, width, all_text)


# Arrays go to and from pyarrow as bare buffers: its own converters load pandas, which takes longer than a year's file.


def text_array(texts: Sequence[str]) -> Cells:
    encoded = [text.encode(errors="replace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(
        pa.string(), len(texts), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )


def as_numpy(array: Any, dtype: type) -> Any:
    """A view of a pyarrow array of numbers that has no nulls."""
    if not len(array):
        return np.zeros(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def matching(cells: Cells, pattern: str) -> Mask:
    """Which cells have a match of the regular expression anywhere in them."""
    return np.array(as_numpy(pc.match_substring_regex(cells, pattern).cast(pa.uint8()), np.uint8), np.bool_)


def filled(cells: Cells) -> Mask:
    """Which cells hold any text, if only spaces."""
    return np.asarray(as_numpy(pc.binary_length(cells), np.int32) > 0)


def same_where_filled(cells: Cells, others: Cells) -> bool:
    """Whether each cell that holds anything equals the other column's."""
    if isinstance(cells, list):
        return all(cell in ("", other) for cell, other in zip(cells, others, strict=True))
    places = np.flatnonzero(filled(cells))
    return bool(cells_at(cells, places).equals(cells_at(others, places)))


def all_bytes(cells: Cells) -> bytes:
    """The texts end to end, to see quickly whether any holds some mark."""
    _, offsets, data = cells.buffers()
    bounds = np.frombuffer(offsets, np.int32, cells.offset + len(cells) + 1)
    return bytes(data[int(bounds[cells.offset]) : int(bounds[-1])]) if data else b""


def cells_at(cells: Cells, places: Integers) -> Cells:
    """The cells at these places, which rise."""
    if len(places) == len(cells):
        return cells
    if isinstance(cells, list):
        return [cells[place] for place in places.tolist()]
    indices = pa.py_buffer(np.ascontiguousarray(places, np.int64))
    return cells.take(pa.Array.from_buffers(pa.int64(), len(places), [None, indices]))


def distinct(cells: Cells) -> tuple[list[Any], Integers]:
    """The different cells in order of appearance, and which of them each row has."""
    if isinstance(cells, list):
        codes: dict[tuple[type, Any], int] = {}  # by type, since True equals 1.0
        found = [codes.setdefault((type(cell), cell), len(codes)) for cell in cells]
        return [cell for _, cell in codes], np.array(found, np.int64)
    encoded = cells.dictionary_encode()
    return encoded.dictionary.to_pylist(), as_numpy(encoded.indices, np.int32).astype(np.int64)
