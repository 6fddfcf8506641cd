"""Leaving out the rows of a table that are not data: units, totals and footnotes."""

import re

import numpy as np

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import MATRIX_TABLES
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables.columns import Match
from lociv_core.io.reading.values.numerals import readings
from lociv_core.model.arrays import Ints
from lociv_core.model.schema import COLUMNS

TOTAL = re.compile(
    r"(grand |sub)?totals?\b.*|total_.*|.* total|sum|summe|gesamt|all|جمع( کل)?", re.I
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|-|%|°|deg(rees)?|units?|pcs|kg|t|km|mi|days?|weeks?|[$€£]|usd|eur|gbp"
    r"|\D*(/|\bper )\D+",
    re.I,
)
_NAMING_COLUMNS = ("id", "name", "plant", "warehouse", "retailer", "date")
_POSITION_COLUMNS = ("lat", "lon", "x", "y")


def keep_data_rows(findings: Findings, match: Match) -> None:
    sheet = match.sheet
    _refuse_overflow(findings, sheet, match.rows)
    while len(match.rows) > 1:
        first, last = int(match.rows[0]), int(match.rows[-1])
        if _is_subheading(match, first):
            row, what = first, "part of the heading"
        elif _is_total(match, last):
            row, what = last, "a total"
        elif _is_footnote(match, last):
            row, what = last, "a footnote"
        else:
            return
        findings.note(sheet, f"Row {row + 1:,} was left out as {what}.")
        match.rows = match.rows[match.rows != row]


def _refuse_overflow(findings: Findings, sheet: Sheet, rows: Ints) -> None:
    """A row longer than the header has had a cell split in two, and the rest are out of place."""
    width = len(sheet.headers)
    long_rows = rows[sheet.grid.widths[rows] > width][:10_000]
    cells = [
        (row, width + offset)
        for row in long_rows
        for offset in np.flatnonzero([bool(text) for text in sheet.grid.row(row)[width:]])[:1]
    ]
    findings.refuse_cells(
        sheet,
        cells,
        f"This row has more cells than the header's {width}.",
        "Put quotation marks around any name or number that holds the separator.",
    )


def _texts(match: Match, row: int, names: tuple[str, ...]) -> list[str]:
    """What a row holds in some standard columns, without the blanks."""
    cells = match.sheet.grid.row(row)
    columns = [match.columns[name] for name in names if match.has(name)]
    return [cells[column] for column in columns if column < len(cells) and cells[column]]


def _lacks_position(match: Match, row: int) -> bool:
    """Whether this row has no position in a table whose sites do."""
    usual = int(match.rows[len(match.rows) // 2 - (len(match.rows) == 2 and row == match.rows[1])])
    has = [bool(_texts(match, r, _POSITION_COLUMNS)) for r in (usual, row)]
    return has == [True, False]


def _is_subheading(match: Match, row: int) -> bool:
    names = _texts(match, row, _NAMING_COLUMNS)
    if match.sheet.header_row > 0 and not names and _lacks_position(match, row):
        return True
    cells = [cell for cell in match.sheet.grid.row(row) if cell]
    return (not names or len(cells) > len(names)) and all(map(_UNIT.fullmatch, cells))


def _is_total(match: Match, row: int) -> bool:
    label = next(filter(None, match.sheet.grid.row(row)))
    labels = _texts(match, row, _NAMING_COLUMNS) or [label]
    if not any(map(TOTAL.fullmatch, [label, *labels])):
        return False
    if match.table in MATRIX_TABLES and label in match.sheet.headers:
        return False
    # "Total" can be a site's name too: a real total is in no place, or adds up.
    is_sites = "id" in COLUMNS.get(match.table, ())
    if _lacks_position(match, row) or (not is_sites and len(labels) == 1):
        return True
    rows = match.rows[match.rows <= row]
    for name in ("demand_mean", "fixed_cost", "capacity", "lat", "x"):
        if match.has(name):
            found = readings(match.sheet.cells(match.columns[name], rows))
            if any(v[-1] and np.isclose(np.nansum(v[:-1]), v[-1], rtol=1e-3) for v in found[:2]):
                return True
    return False


def _is_footnote(match: Match, row: int) -> bool:
    grid = match.sheet.grid
    text = next(filter(None, grid.row(row)))
    alone = grid.filled[row] == 1 and np.median(grid.filled[match.rows]) > 1
    return bool(alone and (text[0] in "#*" or ": " in text or text.count(" ") >= 5))
