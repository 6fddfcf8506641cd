"""Gathering the files behind a source: paths, folders, zips and uploaded bytes."""

import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from lociv_core.model.errors import InputError, Problem

# A matrix of 5,000 retailers, written to full precision, takes about 550 MB.
MAX_BYTES = 750_000_000
MAX_FILES = 200
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
ZIP_MARK = b"PK\x03\x04"
ZIP_FAULTS = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError,
)  # fmt: skip

_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_LITTER = re.compile(r"(^|/)(\.[^./]|~\$|__macosx/|(read_?me|licen[cs]e|notes?)[^/]*\.txt$)", re.I)

OneSource = str | os.PathLike[str] | bytes | tuple[str, bytes] | IO[bytes]
Source = OneSource | Mapping[str, bytes] | Iterable[OneSource]


class File(NamedTuple):
    name: str
    data: bytes


def gather(source: Source) -> list[File]:
    """Every table file in the source, with folders listed and zips unpacked."""
    files, size = [], 0
    for item in listed(source):
        if isinstance(item, str | os.PathLike) and Path(item).is_dir():
            added = _folder_files(Path(item))
        else:
            added = _unpacked(_loaded(item))
        files += added
        refuse_if_large(_name_of(item), size := size + sum(map(unpacked_size, added)))
    if not files:
        raise InputError(Problem("No file was given.", "Give a folder, a zip or a workbook."))
    return _with_distinct_names(files)


def source_name(source: Source) -> str:
    """A name for the scenario: that of the first folder or file that is more than one table."""
    items = listed(source)
    for item in items:
        if isinstance(item, str | os.PathLike) and Path(item).is_dir():
            return Path(item).resolve().name
        path = Path(_name_of(item))
        if len(items) == 1 or path.suffix.lower() not in (".csv", ".tsv", ".txt"):
            return path.stem
    return "My network"


def refuse_if_large(name: str, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            Problem(
                f"With this, the files hold {size / 1e6:,.0f} MB once unpacked; the limit is "
                f"{MAX_BYTES / 1e6:,.0f} MB.",
                "Leave out the files and sheets that the scenario does not need.",
                file=name,
            )
        )


def unpacked_size(file: File) -> int:
    """A gathered file's size; for a zipped workbook, that of its parts."""
    if not file.data.startswith(ZIP_MARK):
        return len(file.data)
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        return sum(info.file_size for info in archive.infolist())


def member_bytes(archive: zipfile.ZipFile, name: str) -> bytes:
    """Asking for the declared size keeps a zip that understates it from swelling."""
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size + 1)


def listed(source: Source) -> list[OneSource]:
    """The source as a list of folders and files."""
    items: list[Any] = [source]
    if isinstance(source, Mapping):
        items = list(source.items())
    elif isinstance(source, Iterable) and not (_is_one(source) or hasattr(source, "columns")):
        items = list(source)
    for item in items:
        if not _is_one(item):
            kind = type(item[-1] if isinstance(item, tuple) and item else item).__name__
            remedy = "Give paths, open files or bytes. Data frames go straight into Scenario(...)."
            raise InputError(Problem("This is not a file.", remedy, value=kind))
    return items


def _is_one(source: object) -> bool:
    if isinstance(source, tuple):
        return [type(part) for part in source] == [str, bytes]
    return isinstance(source, str | os.PathLike | bytes) or hasattr(source, "read")


def _name_of(item: OneSource) -> str:
    if isinstance(item, tuple):
        return item[0]
    path = item if isinstance(item, str | os.PathLike) else getattr(item, "name", "upload")
    return Path(str(path)).name


def _loaded(item: OneSource) -> File:
    if isinstance(item, str | os.PathLike):
        try:
            refuse_if_large(str(item), Path(item).stat().st_size)
            return File(_name_of(item), Path(item).read_bytes())
        except OSError as error:
            message = f"This cannot be opened: {error.strerror}."
            raise InputError(Problem(message, "Check the path.", file=str(item))) from error
    if isinstance(item, tuple | bytes):
        data = item[1] if isinstance(item, tuple) else item
    else:
        data = item.getvalue() if isinstance(item, io.BytesIO) else item.read()
    refuse_if_large(_name_of(item), len(data))
    return File(_name_of(item), data.encode() if isinstance(data, str) else data)


def _folder_files(folder: Path) -> list[File]:
    def entries(pattern: str) -> list[str]:
        paths = (path for path in folder.glob(pattern) if path.is_file())
        return [path.relative_to(folder).as_posix() for path in paths]

    top = entries("*")
    names = _table_names(str(folder), top if any(map(_is_table, top)) else entries("*/*"))
    refuse_if_large(str(folder), sum((folder / name).stat().st_size for name in names))
    return [file for name in names for file in _unpacked(_loaded(folder / name))]


def _unpacked(file: File, budget_used: int = 0) -> list[File]:
    """The tables inside a zip, or the file itself. A workbook is a zip too, and is sized here."""
    if not file.data.startswith((ZIP_MARK, b"PK\x05\x06")):
        return [file]
    try:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            members = {name.replace("\\", "/"): name for name in archive.namelist()}
            size = budget_used + sum(info.file_size for info in archive.infolist())
            refuse_if_large(file.name, size)
            if budget_used or _WORKBOOK_PARTS & members.keys():
                return [file]
            inner = []
            for name in _table_names(file.name, members):
                data = member_bytes(archive, members[name])
                inner += _unpacked(File(PurePosixPath(name).name, data), max(size, 1))
            return inner
    except InputError:
        raise
    except ZIP_FAULTS as error:
        message = "This file is damaged, or locked with a password."
        raise InputError(Problem(message, "Save it again, unlocked.", file=file.name)) from error


def _is_table(name: str) -> bool:
    return name.lower().endswith(TABLE_SUFFIXES) and not _LITTER.search(name)


def _table_names(container: str, names: Iterable[str]) -> list[str]:
    """The table files nearest the top: deeper folders hold other things, such as designs."""
    tables = sorted(filter(_is_table, names))
    if not tables:
        remedy = "Put CSV files or a workbook (xlsx, xls, ods) in it."
        raise InputError(Problem("This holds no tables.", remedy, file=container))
    depth = min(name.count("/") for name in tables)
    tables = [name for name in tables if name.count("/") == depth]
    if len(tables) > MAX_FILES:
        message = f"This holds {len(tables):,} tables; the limit is {MAX_FILES}."
        raise InputError(Problem(message, "Give one scenario's files.", file=container))
    return tables


def _with_distinct_names(files: list[File]) -> list[File]:
    seen = set()
    for file in files:
        if file.name in seen:
            remedy = "Give one scenario's files, or rename one of the two."
            raise InputError(Problem("Two files have this name.", remedy, file=file.name))
        seen.add(file.name)
    return files
