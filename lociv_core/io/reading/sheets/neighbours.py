"""Parting tables that stand side by side on one worksheet."""

from dataclasses import replace
from itertools import groupby

import numpy as np

from lociv_core.io.reading.names import bare_key, key, known_columns
from lociv_core.io.reading.sheets.grid import Grid, is_filled
from lociv_core.io.reading.sheets.sheet import Sheet, sheet_of
from lociv_core.io.reading.sheets.unseen import column_letters

_NAMING_COLUMNS = {"id", "name", "plant", "warehouse", "retailer", "product"}
_MOST_BLOCKS = 12  # more are the groups of one wide table


def parted(grid: Grid) -> list[Grid]:
    """A grid for each table. A blank column inside one table parts nothing."""
    if not len(grid):
        return [grid]
    used = np.asarray(is_filled(grid.text).reshape(len(grid), -1).any(axis=0)).tolist()
    runs = [list(run) for filled, run in groupby(range(len(used)), used.__getitem__) if filled]
    if not 1 < len(runs) <= _MOST_BLOCKS:
        return [grid]
    blocks = [sheet_of(_columns(grid, run[0], run[-1] + 1)) for run in runs]
    firsts, leader = [0], blocks[0]
    for run, block in zip(runs[1:], blocks[1:], strict=True):
        if _stands_alone(block, leader):
            firsts.append(run[0])
            leader = block
    if len(firsts) == 1:
        return [grid]
    ends = [max(run[-1] + 1 for run in runs if run[0] < end) for end in [*firsts[1:], len(used)]]
    grids = [_columns(grid, first, end) for first, end in zip(firsts, ends, strict=True)]
    for part, first, end in zip(grids[1:], firsts[1:], ends[1:], strict=True):
        letters = f" ({column_letters(first)}:{column_letters(end - 1)})"
        part.name, part.title, part.notes = grid.name + letters, grid.title + letters, []
    return grids


def _stands_alone(block: Sheet, left: Sheet) -> bool:
    """Whether a block starts with names for its own rows, and these are not the left one's."""
    if len(block.headers) < 2 or len(left.headers) < 2 or not len(block.rows):
        return False
    first = block.headers[0]
    is_repeated = bool(first) and key(first) in map(key, left.headers)
    is_naming = known_columns().get(bare_key(first)) in _NAMING_COLUMNS
    names = block.texts(0)
    if (
        not (is_naming or is_repeated)
        or (names == "").any()
        or np.diff(block.rows).max(initial=1) > 1
    ):
        return False
    if np.array_equal(block.rows, left.rows):
        return is_repeated and key(first) == key(left.headers[0])
    return is_repeated or names.is_unique or len(block.rows) > len(left.rows)


def _columns(grid: Grid, first: int, end: int) -> Grid:
    cells = grid.cells(np.arange(len(grid)), range(first, end))
    starts = np.arange(0, len(cells.text) + 1, end - first)
    return replace(grid, text=cells.text, starts=starts, typed=cells.typed)
