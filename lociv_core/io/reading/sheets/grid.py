"""A grid: one file or sheet as rows of text cells, before anything is made of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lociv_core.model.arrays import Flags, Ints
from lociv_core.model.errors import InputError, Problem

# In all the files of one reading, blanks included. Each takes about 20 bytes, however short it is.
MOST_CELLS = 80_000_000
ROWS_TYPE = pa.large_list(pa.large_string())
_PADDING = " \t\r\n\0\x1a\xa0\u2009\u200b\u200e\u200f\u202a\u202b\u202c\u202f\u3000\ufeff"


class Cells(NamedTuple):
    """Some cells: trimmed text ("" where blank), and which a workbook held as real numbers."""

    text: pa.Array
    typed: Flags


@dataclass(eq=False)
class Grid:
    """Rows may differ in length. They count from 0, so row ``r`` is the user's row ``r + 1``."""

    name: str  # as messages give it: "depots.csv", or "network.xlsx, sheet Depots"
    title: str  # the file's stem, or the sheet's name
    text: pa.Array  # every cell, row after row
    starts: Ints  # where each row starts in ``text``, and where the last one ends
    typed: Flags | None = None
    separator: str | None = None  # None in a workbook
    encoding: str | None = None
    file_title: str = ""
    notes: list[str] = field(default_factory=list)
    merged_rows: dict[int, int] = field(default_factory=dict)  # merged cells' last row, by first

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def widths(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def filled(self) -> Ints:
        """How many cells of each row hold something."""
        counts = np.zeros(len(self), dtype=np.int64)
        used = self.widths > 0
        if used.any():
            counts[used] = np.add.reduceat(is_filled(self.text), self.starts[:-1][used], dtype=int)
        return counts

    def row(self, row: int) -> list[str]:
        return self.text[self.starts[row] : self.starts[row + 1]].to_pylist()

    def cells(self, rows: Ints, columns: Sequence[int] | Ints) -> Cells:
        """The cells where these rows and columns cross, row after row."""
        places = (self.starts[rows, None] + np.asarray(columns, dtype=int)).ravel()
        beyond = (self.widths[rows, None] <= np.asarray(columns)).ravel()
        places[beyond] = 0
        text = pc.fill_null(self.text.take(pa.array(places, mask=beyond)), "")
        typed = np.zeros(len(places), bool) if self.typed is None else self.typed[places] & ~beyond
        return Cells(text, typed)


def refuse_if_vast(name: str, cells: int) -> None:
    if cells > MOST_CELLS:
        message = f"With this, the files span {cells:,} cells; the limit is {MOST_CELLS:,}."
        remedy = "Leave out the blank rows, and the columns that the scenario does not need."
        raise InputError(Problem(message, remedy, file=name))


def flattened(batches: Iterable[pa.Array]) -> tuple[pa.Array, Ints]:
    """A grid's ``text`` and ``starts``, from batches of rows."""
    texts, widths = [pa.array([], pa.large_string())], [np.zeros(1, dtype=np.int64)]
    for rows in batches:
        texts.append(trimmed(rows.flatten()))
        widths.append(pc.list_value_length(rows).to_numpy())
    return pa.concat_arrays(texts), np.cumsum(np.concatenate(widths))


def trimmed(text: pa.Array) -> pa.Array:
    return pc.utf8_trim(text, _PADDING)


def flags(array: pa.Array) -> Flags:
    return array.to_numpy(zero_copy_only=False)


def is_filled(text: pa.Array) -> Flags:
    return flags(pc.not_equal(text, ""))


def matches(text: pa.Array, pattern: str) -> Flags:
    """Which cells match a pattern from end to end, in any letter case."""
    return flags(pc.match_substring_regex(text, f"^(?:{pattern})$", ignore_case=True))
