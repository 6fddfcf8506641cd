"""Reading a matrix: labels across the top and down the side, and numbers within."""

import numpy as np
import pandas as pd

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import speaks_of_distance
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables.columns import Match
from lociv_core.io.reading.values.numbers import read_numbers, share_of_numbers

_CORNERS = ("id", "from", "plant", "warehouse", "retailer")


def label_column(sheet: Sheet) -> int:
    """The column with a header such as "id"; else the first that is more than a row counter."""
    rows = sheet.rows[:100]
    used = (column for column in range(len(sheet.headers)) if sheet.has_values(column, rows))
    first, second = next(used, 0), next(used, None)
    named = next((c for c, header in enumerate(sheet.headers) if _is_corner(header)), first)
    if named != first and (_is_text(sheet, named) or sheet.texts(named).isin(sheet.headers).all()):
        return named
    if second is None or sheet.headers[first] not in ("", "Unnamed: 0"):
        return first
    counts = ([str(start + n) for n in range(len(rows))] for start in (0, 1))
    return (
        second if sheet.texts(first, rows).tolist() in counts and _is_text(sheet, second) else first
    )


def _is_corner(header: str) -> bool:
    return header.lower() in _CORNERS or speaks_of_distance(header)


def value_columns(sheet: Sheet) -> list[int]:
    """The columns of figures: not the labels, nor names or remarks beside them."""
    side, top = label_column(sheet), sheet.grid.row(sheet.rows[0])
    wordy = {c for c, text in enumerate(top) if text[:1].isalpha() and _is_text(sheet, c)}
    spare = {side, *wordy}
    return [c for c, header in enumerate(sheet.headers) if header and c not in spare]


def _is_text(sheet: Sheet, column: int) -> bool:
    return share_of_numbers(sheet, [column]) == 0


def matrix_frame(
    findings: Findings, match: Match, columns: list[int] | None = None
) -> pd.DataFrame:
    """The numbers, with the labels as index and columns."""
    sheet, side = match.sheet, label_column(match.sheet)
    columns = value_columns(sheet) if columns is None else columns
    match.is_matrix = True
    match.others_used |= {side, *columns}
    return pd.DataFrame(
        read_numbers(findings, sheet, match.rows, columns),
        index=pd.Index(sheet.texts(side, match.rows), dtype=str),
        columns=pd.Index([sheet.headers[column] for column in columns], dtype=str),
        copy=False,
    )


def square_frame(findings: Findings, match: Match) -> pd.DataFrame:
    """A covariance or correlation matrix, made whole if only one triangle was given."""
    frame = matrix_frame(findings, match)
    rows, columns = frame.index, frame.columns
    if not (rows.is_unique and columns.is_unique and len(rows) and set(rows) == set(columns)):
        return frame
    values = (frame if rows.equals(columns) else frame[rows]).to_numpy()
    blank = np.isnan(values)
    if not blank.any() and np.triu(values, 1).any() != np.tril(values, -1).any():
        values = values + values.T - np.diag(values.diagonal())
        findings.note(match.sheet, "One triangle is all zeros, so the other was mirrored into it.")
    elif (blank & ~blank.T).any():
        values = np.where(blank, values.T, values)
        findings.note(match.sheet, "Blank cells were taken from the other triangle.")
    unstated = blank.diagonal() & (match.table == "correlation")
    if unstated.any():
        values = np.where(np.diag(unstated), 1.0, values)
        findings.note(match.sheet, "Blanks on the diagonal were read as 1.")
    return pd.DataFrame(values, index=rows, columns=rows, copy=False)
