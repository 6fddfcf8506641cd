"""Cells as text or as numbers, and problems that point at them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np
import pandas as pd

from lociv_core.model.arrays import Flags, Floats
from lociv_core.model.errors import Problem

_MOST_ALIKE = 200  # problems of one kind that are listed
_FEW = 1000  # cells that a plain loop handles sooner than pandas does


def as_text(cells: pd.Series | pd.Index) -> pd.Series:
    """Stripped text, with NaN for blanks. The number 7.0 becomes "7"."""
    if len(cells) < _FEW or pd.api.types.infer_dtype(cells, skipna=True) != "string":
        return pd.Series([_text_of(cell) for cell in cells.tolist()], dtype=str)
    text = pd.Series(cells.array).astype(str).str.strip()
    return text.where(text != "")


def as_numbers(cells: pd.Series) -> tuple[Floats, Flags]:
    """The numbers, with NaN for blanks, and which cells hold something else."""
    if cells.dtype.kind in "iuf":
        return cells.to_numpy(dtype=float, na_value=np.nan) + 0.0, np.zeros(len(cells), dtype=bool)
    text = as_text(cells)
    readable = pd.to_numeric(text, errors="coerce").notna().to_numpy()
    values = np.full(len(cells), np.nan)
    values[readable] = text[readable].astype(float)  # to_numeric loses the last digit
    return values + 0.0, text.notna().to_numpy() & ~readable


def as_grid(frame: pd.DataFrame) -> tuple[Floats, Flags]:
    """``as_numbers`` for a whole table. The values may share the frame's memory."""
    if all(dtype == np.float64 for dtype in set(frame.dtypes)):
        return frame.to_numpy(dtype=float), np.zeros(frame.shape, dtype=bool)
    values, unreadable = zip(*(as_numbers(cells) for _, cells in frame.items()), strict=True)
    return np.column_stack(values), np.column_stack(unreadable)


def flagged(
    name: str,
    table: pd.DataFrame,
    column: str,
    faulty: Flags | pd.Series,
    message: str,
    remedy: str,
) -> list[Problem]:
    """A problem for each faulty cell of a column. Its row is the frame's index label."""

    def problem(position: int) -> Problem:
        label = table.index[position]
        row = int(label) if isinstance(label, Integral) else None
        value = _text_of(table[column].iloc[position]) if column in table else None
        return Problem(message, remedy, name, row, column, value)

    return capped(np.flatnonzero(faulty), problem)


def flagged_grid(
    name: str, grid: pd.DataFrame, faulty: Flags, message: str, remedy: str
) -> list[Problem]:
    """The same for a matrix or a history, whose rows go by name: ``message`` holds ``{row}``."""

    def problem(position: int) -> Problem:
        row, column = divmod(position, grid.shape[1])
        text, value = message.format(row=grid.index[row]), _text_of(grid.iat[row, column])
        return Problem(text, remedy, name, column=grid.columns[column], value=value)

    return capped(np.flatnonzero(faulty), problem)


def capped(places: Sequence[int] | Floats, problem: Callable[[int], Problem]) -> list[Problem]:
    """Problems of one kind. Past a few hundred, the last says how many more there are."""
    problems = [problem(int(place)) for place in places[:_MOST_ALIKE]]
    if len(places) > _MOST_ALIKE:
        more = f"The same holds in {len(places) - _MOST_ALIKE:,} more places."
        problems[-1] = replace(problems[-1], message=f"{problems[-1].message} {more}")
    return problems


def _text_of(cell: object) -> str | None:
    if pd.isna(cell) is True:
        return None
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell).strip() or None
