"""A sheet: a grid whose header has been found."""

import re
from dataclasses import dataclass
from statistics import median

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from lociv_core.io.export import unguard
from lociv_core.io.reading.names import bare_key, key, known_columns
from lociv_core.io.reading.sheets.grid import Cells, Grid, is_filled
from lociv_core.model.arrays import Ints

_ROWS_SEARCHED = 40
_CELLS_SEARCHED = 60
_FIGURE = re.compile(r"[-+]?[\d.,]+")


@dataclass(frozen=True, eq=False)
class Sheet:
    """``rows`` are the grid's rows below the header that hold something."""

    grid: Grid
    header_row: int
    headers: list[str]
    rows: Ints

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def title(self) -> str:
        return self.grid.title

    def label(self, column: int) -> str:
        """A column as the user knows it: its header, or else its place."""
        header = self.headers[column]
        if header and self.headers.index(header) == column:
            return header
        return f"{header or 'unnamed'} (column {column + 1})"

    def cells(self, column: int, rows: Ints | None = None) -> Cells:
        return self.grid.cells(self.rows if rows is None else rows, [column])

    def has_values(self, column: int, rows: Ints | None = None) -> bool:
        return bool(is_filled(self.cells(column, rows).text).any())

    def texts(self, column: int, rows: Ints | None = None) -> pd.Series:
        """A column as text, "" where blank, indexed by the user's row numbers."""
        rows = self.rows if rows is None else rows
        text = self.cells(column, rows).text
        if self.grid.separator and pc.any(pc.starts_with(text, "'")).as_py():
            text = pa.array(list(map(unguard, text.to_pylist())), pa.large_string())
        return pd.Series(pd.array(text, dtype="str"), index=rows + 1)

    def frame(self, height: int | None = None, width: int | None = None) -> pd.DataFrame:
        """The table, or its top left corner, as text."""
        columns = range(len(self.headers))[:width]
        return pd.DataFrame({self.label(c): self.texts(c, self.rows[:height]) for c in columns})


def sheet_of(grid: Grid) -> Sheet:
    used = np.flatnonzero(grid.filled)
    if not len(used):
        return Sheet(grid, 0, [], used)
    header_row = _header_row(grid, used[:_ROWS_SEARCHED])
    headers = grid.row(header_row)
    if grid.separator:
        headers = list(map(unguard, headers))
    for upper in (header_row - 1, header_row):
        if grid.merged_rows.get(upper) == upper + 1:
            header_row = upper + 1
            headers = list(map(_two_lines, grid.row(upper), grid.row(header_row)))
            break
    return Sheet(grid, header_row, headers, used[used > header_row])


def _two_lines(upper: str, lower: str) -> str:
    """One header from two rows: "Lat" from under "Position", but "Demand (kg)" from both."""
    if upper == lower or (key(lower) in known_columns() and key(upper) not in known_columns()):
        return lower
    return f"{upper} {lower}".strip()


def _header_row(grid: Grid, rows: Ints) -> int:
    """The row with the most known column names; failing that, the first as wide as the table."""
    cells = {int(row): grid.row(row) for row in rows}
    usual_fill = median(grid.filled[rows[len(rows) // 2 :]])
    known = {row: _known_names(texts) for row, texts in cells.items()}
    best = max(known, key=known.__getitem__)
    if known[best] >= 2:
        return best
    reach = {row: max(c for c, text in enumerate(texts) if text) for row, texts in cells.items()}
    usual_reach = median(list(reach.values())[len(rows) // 2 :])
    for row in cells:
        filled = grid.filled[row]
        if filled >= max(usual_fill - 1, min(usual_fill, 2)) and reach[row] >= usual_reach:
            return row
        if known[row] and key(next(filter(None, cells[row]))) == "id":
            return row
    return int(rows[0])


def _known_names(texts: list[str]) -> int:
    texts = [text for text in texts[:_CELLS_SEARCHED] if text]
    if 2 * sum(bool(_FIGURE.fullmatch(text)) for text in texts) >= len(texts):
        return 0
    known = known_columns()
    return len({known.get(key(text)) or known.get(bare_key(text)) for text in texts} - {None})
