"""Reading a sheet's cells as numbers, and settling which mark is the decimal one."""

from collections.abc import Sequence

import numpy as np

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import bare_key, known_columns
from lociv_core.io.reading.options import DECIMAL_MARKS, answer_for
from lociv_core.io.reading.sheets.grid import Cells, is_filled, matches
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.values.numerals import (
    NO_VALUE,
    Readings,
    degrees,
    plain_numbers,
    readings,
)
from lociv_core.model.arrays import Floats, Ints
from lociv_core.model.errors import Problem

_CELLS_AT_ONCE = 1_000_000
_CELLS_AS_EVIDENCE = 20_000
_CELLS_SAMPLED = 2500
_LIKE_THOUSANDS = r"[-+]?[1-9]\d{0,2}\.\d{3}"
_TEXT_COLUMNS = {"id", "name", "plant", "warehouse", "retailer", "date"}


def read_numbers(
    findings: Findings, sheet: Sheet, rows: Ints, columns: Sequence[int], *, angles: bool = False
) -> Floats:
    """The values at [rows, columns]: NaN where blank, and where a problem has been reported."""
    values = np.empty((len(rows), len(columns)))
    faulty = np.zeros(values.shape, dtype=bool)
    step = max(1, _CELLS_AT_ONCE // max(1, len(columns)))
    for start in range(0, len(rows) if len(columns) else 0, step):
        band = slice(start, start + step)
        cells = sheet.grid.cells(rows[band], columns)
        found = plain_numbers(cells.text)
        if found is None or not (angles or _is_settled(cells)):
            found, wrong = _written_numbers(findings, sheet, cells, rows[band], columns, angles)
            faulty[band] = wrong.reshape(-1, len(columns))
        values[band] = found.reshape(-1, len(columns))
    down, across = np.nonzero(faulty)
    places = np.column_stack([rows[down], np.asarray(columns, dtype=int)[across]])
    refusal = "This is not a number.", "Give a number, or a blank."
    if not sheet.grid.separator and any(sheet.grid.row(r)[c][:1] == "=" for r, c in places[:1]):
        remedy = "Open the workbook in a spreadsheet, recalculate it and save it."
        refusal = "This formula has never been calculated.", remedy
    findings.refuse_cells(sheet, places, *refusal)
    return values


def share_of_numbers(sheet: Sheet, columns: Sequence[int]) -> float:
    """The share of these columns' first values that are numbers."""
    rows = sheet.rows
    if len(columns) == 1:  # whose values may start far down, as a new shop's sales do
        text = sheet.cells(columns[0]).text
        rows = rows[is_filled(text) & ~matches(text, NO_VALUE)]
    cells = sheet.grid.cells(rows[:50], columns[:200])
    found = readings(cells)
    numeric = ~np.isnan(found.point) | ~np.isnan(found.comma)
    return numeric.sum() / max(1, (is_filled(cells.text) & ~found.no_value).sum())


def figures_in(sheet: Sheet, column: int, rows: Ints) -> Floats:
    """A sample of a column's numbers, for judging what it is; none if it mostly holds words."""
    cells = sheet.cells(column, rows[:: 1 + len(rows) // _CELLS_SAMPLED])
    found = readings(cells)
    values = np.where(np.isnan(found.point), found.comma, found.point)
    values = values[~np.isnan(values)]
    return (
        values if 2 * len(values) > (is_filled(cells.text) & ~found.no_value).sum() else values[:0]
    )


def _is_settled(cells: Cells) -> bool:
    """Whether plain numbers are sure to mean what they seem to: 1.234 might be over a thousand."""
    if matches(cells.text[:200], r".*\.(\d{1,2}|\d{4,})")[~cells.typed[:200]].any():
        return True
    return not (matches(cells.text, _LIKE_THOUSANDS) & ~cells.typed).any()


def _written_numbers(
    findings: Findings, sheet: Sheet, cells: Cells, rows: Ints, columns: Sequence[int], angles: bool
) -> tuple[Floats, Floats]:
    found = readings(cells)
    values = np.where(np.isnan(found.point), found.comma, found.point)

    def place(cell: int) -> Problem:
        row, column = divmod(cell, len(columns))
        where = (sheet.name, int(rows[row]) + 1, sheet.label(columns[column]))
        return Problem("", "", *where, cells.text[cell].as_py())

    doubtful = found.two_ways
    if angles:
        # No angle reaches a thousand, so the smaller reading is the right one.
        values = np.where(abs(found.comma) < abs(values), found.comma, values)
        for cell in np.flatnonzero(np.isnan(values) & is_filled(cells.text)):
            values[cell] = degrees(cells.text[cell].as_py())
    elif doubtful.any():
        first = int(doubtful.argmax())
        if _decimal_mark(findings, sheet, found, first, place(first)) == "comma":
            values[doubtful] = found.comma[doubtful]
    if found.no_value.any():
        first_word = place(int(found.no_value.argmax()))
        findings.note(sheet, f'"{first_word.value}" in {first_word.column} was read as a blank.')
    return values, np.isnan(values) & is_filled(cells.text) & ~found.no_value


def _decimal_mark(
    findings: Findings, sheet: Sheet, found: Readings, cell: int, place: Problem
) -> str:
    """By the column's other cells, then the user's answer, the sheet, and the sheets like it."""
    meanings = {"point": found.point[cell], "comma": found.comma[cell]}
    ordinary = sheet.grid.separator == "," and abs(meanings["point"]) < abs(meanings["comma"])
    marks = found.marks
    if len(marks) != 1 and (answer := answer_for(findings.options.decimal, sheet)):
        return DECIMAL_MARKS[answer]
    marks = marks or _marks_in(sheet)
    if ordinary and marks != {"comma"}:
        return "point"
    alike = (other for other in findings.sheets if _saved_alike(sheet, other))
    marks = marks or set().union(*map(_marks_in, alike))
    if len(marks) == 1:
        (mark,) = marks
        findings.note(
            sheet,
            f'"{place.value}" in {place.column} was read as {meanings[mark]:.15g}, as other '
            f"numbers have a decimal {mark}.",
        )
        return mark
    if not marks and meanings["point"] > meanings["comma"] and str(place.value)[:1] in "£$":
        findings.note(
            sheet, f'"{place.value}" in {place.column} was read as {meanings["point"]:.15g}.'
        )
        return "point"  # whoever writes these signs first also writes a decimal point
    point, comma = (f"{meaning:.15g}" for meaning in meanings.values())
    problem = Problem(
        f"This is ambiguous: it can be read as {point} or as {comma}.",
        "Say whether the decimal mark is a point or a comma (--decimal).",
        place.file, place.row, place.column, place.value,
    )  # fmt: skip
    choices = {
        "point": f"{point}: the decimal mark is a point",
        "comma": f"{comma}: the decimal mark is a comma",
    }
    findings.ask(problem, findings.choices("decimal", sheet, choices))
    return "point"


def _saved_alike(sheet: Sheet, other: Sheet) -> bool:
    first, second = sheet.grid, other.grid
    return (first.separator, first.file_title) == (second.separator, second.file_title)


def _marks_in(sheet: Sheet) -> set[str]:
    known = known_columns()
    headers = enumerate(sheet.headers)
    columns = [c for c, header in headers if known.get(bare_key(header)) not in _TEXT_COLUMNS]
    rows = sheet.rows[: _CELLS_AS_EVIDENCE // max(1, len(columns)) + 1]
    return readings(sheet.grid.cells(rows, columns)).marks if len(rows) and columns else set()
