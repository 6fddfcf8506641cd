"""Reading the sheets of an xlsx, xls or ods workbook."""

import datetime
import io
import re
import unicodedata
import zipfile
from pathlib import PurePath

import numpy as np
import pyarrow as pa
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from lociv_core.io.reading.sheets.files import ZIP_FAULTS, ZIP_MARK, File, member_bytes
from lociv_core.io.reading.sheets.grid import ROWS_TYPE, Grid, flattened
from lociv_core.model.errors import InputError, Problem

MAX_CELLS = 30_000_000
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_CELL_WITH_VALUE = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f.*?)?<v>([^<]*)</v>')
_UNCALCULATED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?![^>]*t="str")[^>]*><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>'
)
# An xls record of an error value, or of a formula whose result is one.
_OLD_ERROR_CELL = re.compile(
    rb"\x05\x02\x08\0.{7}\x01|\x06\0.{8}\x02\0[\0\x07\x0f\x17\x1d\x24\x2a]\0{3}\xff\xff", re.S
)
_HIDDEN_ERRORS = (
    "Some cells of this workbook hold errors, such as #N/A, and were read as blanks. "
    "Save it as xlsx to have them listed."
)
_REPEATED_ROW = re.compile(
    rb'<table:table-row[^>]*rows-repeated="(\d+)"[^>]*>(.*?)</table:table-row>', re.S
)


def is_workbook(file: File) -> bool:
    return file.data.startswith((ZIP_MARK, _OLD_EXCEL_MARK))


def workbook_grids(file: File) -> list[Grid]:
    """A grid for each worksheet."""
    try:
        errors = _inspect(file) if file.data.startswith(ZIP_MARK) else {}
        with CalamineWorkbook.from_filelike(io.BytesIO(file.data)) as book:
            titles = [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
            grids = [_grid(file, book, title, errors.get(title, [])) for title in titles]
        if grids and _hides_errors(file):
            grids[0].notes.append(_HIDDEN_ERRORS)
        return grids
    except InputError:
        raise
    except BaseException as error:
        # The parser is written in Rust, whose panics do not derive from Exception.
        panic = type(error).__name__ == "PanicException"
        if not panic and not isinstance(error, (CalamineError, KeyError, *ZIP_FAULTS)):
            raise
        message = "This is not a workbook that can be read: it is damaged, or has a password."
        remedy = "Save it again, unlocked, as xlsx or CSV."
        raise InputError(Problem(message, remedy, file=file.name)) from error


def _inspect(file: File) -> dict[str, list[tuple[int, int, str]]]:
    """Refuse a sheet too large to lay out, and find the cells that the parser would blank.

    Those hold an error, or a formula that no spreadsheet has yet calculated.
    """
    errors = {}
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        names = archive.namelist()
        if "content.xml" in names:
            rows = _REPEATED_ROW.findall(member_bytes(archive, "content.xml"))
            width = sum(int(n) for n, cells in rows if b"value-type" in cells) * 30
            _refuse_if_vast(file, width)
        if "xl/workbook.xml" not in names:
            return {}
        for title, path in _sheet_paths(archive):
            xml = member_bytes(archive, path)
            _refuse_if_vast(file, _area(xml))
            found = _ERROR_CELL.findall(xml) if b' t="e"' in xml else []
            if b"<f>" in xml:
                found += [(c, r, b"=" + text) for c, r, text in _UNCALCULATED_CELL.findall(xml)]
            errors[title] = [(int(r) - 1, _column_number(c) - 1, v.decode()) for c, r, v in found]
    return errors


def _hides_errors(file: File) -> bool:
    """Whether an xls or ods workbook has error cells, which the parser blanks without a trace."""
    if not file.data.startswith(ZIP_MARK):
        return bool(_OLD_ERROR_CELL.search(file.data))
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        is_ods = "content.xml" in archive.namelist()
        return is_ods and b':value-type="error"' in member_bytes(archive, "content.xml")


def _sheet_paths(archive: zipfile.ZipFile) -> list[tuple[str, str]]:
    from xml.etree import ElementTree

    workbook = member_bytes(archive, "xl/workbook.xml")
    relations = member_bytes(archive, "xl/_rels/workbook.xml.rels")
    try:
        targets = {item.get("Id"): item.get("Target", "") for item in ElementTree.XML(relations)}
        sheets = ElementTree.XML(workbook).findall(".//{*}sheet")
    except ElementTree.ParseError as error:
        raise ValueError from error
    return [
        (sheet.get("name", ""), "xl/" + targets[value].removeprefix("/").removeprefix("xl/"))
        for sheet in sheets
        for key, value in sheet.items()
        if key.endswith("}id") and value in targets
    ]


def _area(xml: bytes) -> int:
    letters, height = set(), 0
    for cell in _CELL_WITH_VALUE.finditer(xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    return height * max(map(_column_number, letters), default=0)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _refuse_if_vast(file: File, cells: int) -> None:
    if cells > MAX_CELLS:
        message = f"A sheet spans {cells:,} cells; the limit is {MAX_CELLS:,}."
        remedy = "Delete stray cells far below or to the right of the table."
        raise InputError(Problem(message, remedy, file=file.name))


def _grid(
    file: File, book: CalamineWorkbook, title: str, errors: list[tuple[int, int, str]]
) -> Grid:
    sheet = book.get_sheet_by_name(title)
    last_row, last_column = sheet.end or (0, 0)
    _refuse_if_vast(file, (last_row + 1) * (last_column + 1))
    rows = sheet.to_python(skip_empty_area=False)
    for row, column, shown in errors:
        if row >= 0:
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = shown
    typed = np.fromiter((type(cell) in (int, float) for row in rows for cell in row), bool)
    batches = (
        pa.array([list(map(_as_text, row)) for row in rows[start : start + 500]], ROWS_TYPE)
        for start in range(0, len(rows), 500)
    )
    name = f"{file.name}, sheet {title}"
    return Grid(name, title, *flattened(batches), typed, file_title=PurePath(file.name).stem)


def _as_text(cell: object) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell)
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)
