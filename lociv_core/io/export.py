"""Turning tables into files that Excel opens correctly, and writing them atomically."""

import io
import math
import os
import re
import uuid
import zipfile
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from lociv_core.model.errors import InputError, Problem

FORMAT_VERSION = 2  # the latest, of scenarios and designs

# What a spreadsheet would run as a formula; a signed number is none. Leading apostrophes count
# too, so that text which merely looks guarded is guarded again and comes back unchanged.
_FORMULA = re.compile(r"'*(?![+-][0-9]*\.?[0-9]+(?:[eE][+-]?[0-9]+)?\Z)[=+\-@\t\r]")
_SHEET_ROWS, _SHEET_COLUMNS = 1_048_576, 16_384
_PACKED_SUFFIXES = (".xlsx", ".zip")
# Whoever gives such a name expects a file, and would be surprised by a folder.
_FILE_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsm", ".ods", ".json", ".html")


def guard(text: str) -> str:
    """The text, behind an apostrophe if a spreadsheet would take it for a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """The exact reverse of ``guard``, for a cell of a CSV file."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """A CSV file without the index: UTF-8 with a mark, every digit, and no live formula."""
    safe = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            cells = [_guarded(cell) for cell in frame.iloc[:, position].tolist()]
            safe.isetitem(position, pd.Series(cells, index=frame.index, dtype=object))
    header = [guard(str(name)) for name in frame.columns]
    return safe.to_csv(index=False, header=header, lineterminator="\r\n").encode("utf-8-sig")


def csv_files(tables: Mapping[str, pd.DataFrame]) -> dict[str, bytes]:
    """A CSV file for each table, by file name."""
    return {f"{name}.csv": csv_bytes(table) for name, table in tables.items()}


def key_value_table(values: Mapping[str, object]) -> pd.DataFrame:
    """A table of ``key`` and ``value``, without the values that are None."""
    rows = [(key, value) for key, value in values.items() if value is not None]
    return pd.DataFrame(rows, columns=["key", "value"], dtype=object)


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """A zip of these files. The same files give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook_bytes(
    sheets: Mapping[str, pd.DataFrame], add_cover: Callable[[Any], None] | None = None
) -> bytes:
    """An Excel workbook without indexes. Text is stored as text, so it needs no guard.

    ``add_cover`` is handed the empty XlsxWriter workbook, to write the sheet that it opens on.
    """
    import xlsxwriter

    for name, frame in sheets.items():
        if len(frame) >= _SHEET_ROWS or frame.shape[1] > _SHEET_COLUMNS:
            size = f"{len(frame):,} rows by {frame.shape[1]:,} columns"
            message = f"This table has {size}, more than an Excel sheet holds."
            raise InputError(Problem(message, "Save a zip of CSV files instead.", file=name))
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        if add_cover:
            add_cover(book)
        bold = book.add_format({"bold": True})
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, (title, cells) in enumerate(frame.items()):
                sheet.write_string(0, column, str(title), bold)
                sheet.set_column(column, column, max(14, len(str(title)) + 2))
                for row, cell in enumerate(cells.tolist(), start=1):
                    if isinstance(cell, Real) and math.isfinite(cell):
                        sheet.write_number(row, column, _EveryDigit(cell))
                    elif not pd.isna(cell):
                        sheet.write_string(row, column, str(cell))
    return buffer.getvalue()


def write_atomically(path: str | Path, data: bytes) -> None:
    """Write one file, so that a reader sees the old contents or the new, never a part."""
    path = Path(path)
    write_folder(path.parent, {path.name: data})


def write_folder(
    folder: str | Path, files: Mapping[str, bytes], *, replacing: Iterable[str] = ()
) -> None:
    """Write files into a folder; none is put in place until all are safely on disk.

    Names in ``replacing`` are removed unless they are written anew. Other files are left alone.
    """
    folder = Path(folder)
    drafts = {name: folder / f".{uuid.uuid4().hex}.part" for name in files}
    folder.mkdir(parents=True, exist_ok=True)
    try:
        for name, draft in drafts.items():
            with draft.open("wb") as stream:
                stream.write(files[name])
                stream.flush()
                os.fsync(stream.fileno())
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
    for name in set(replacing) - set(files):
        (folder / name).unlink(missing_ok=True)


def write_tables(
    tables: Mapping[str, pd.DataFrame], path: str | Path, *, replacing: Iterable[str] = ()
) -> None:
    """Write a workbook (``.xlsx``), a zip (``.zip``) or else a folder of CSV files.

    In a folder, earlier tables named in ``replacing`` do not survive.
    """
    check_destination(Path(path))
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_atomically(path, workbook_bytes(tables))
    elif suffix == ".zip":
        write_atomically(path, zip_bytes(csv_files(tables)))
    else:
        write_folder(path, csv_files(tables), replacing=[f"{name}.csv" for name in replacing])


def check_destination(path: Path, *, folder_only: bool = False) -> None:
    """Refuse a place that tables cannot go, or whose name promises another kind of file."""
    suffix = path.suffix.lower()
    is_file = suffix in _PACKED_SUFFIXES and not folder_only
    folder = path.absolute().parent if is_file else path.absolute()
    existing = next(place for place in (folder, *folder.parents) if place.exists())
    if not is_file and suffix in (*_PACKED_SUFFIXES, *_FILE_SUFFIXES) and not path.is_dir():
        message = f"These tables cannot be written as one {suffix} file."
    elif is_file and path.is_dir():
        message = f"This is a folder, not a {suffix} file."
    elif not existing.is_dir():
        message = f"{existing} is a file, not a folder."
    elif not os.access(existing, os.W_OK):
        message = f"There is no permission to write in {existing}."
    else:
        return
    remedy = "Name a folder" + ("." if folder_only else ", a .zip or an .xlsx.")
    raise InputError(Problem(message, remedy, file=str(path)))


def _guarded(cell: object) -> object:
    return guard(cell) if isinstance(cell, str) else cell


class _EveryDigit(float):
    """XlsxWriter formats numbers to 16 digits, and some need 17 to be read back unchanged."""

    def __format__(self, specification: str) -> str:
        return repr(float(self)).removesuffix(".0").upper()
