"""Reading any source into grids of cells: the one way in for scenarios and designs."""

from collections.abc import Collection, Mapping
from pathlib import PurePath

from lociv_core.io.reading.sheets.delimited import text_grid
from lociv_core.io.reading.sheets.encodings import decoded
from lociv_core.io.reading.sheets.files import File, Source, gather
from lociv_core.io.reading.sheets.grid import Grid, refuse_if_vast
from lociv_core.io.reading.sheets.neighbours import parted
from lociv_core.io.reading.sheets.workbooks import is_workbook, workbook_grids
from lociv_core.model.errors import InputError, Problem

_OTHER_FORMATS = (
    b"%PDF",
    b"\x89PNG",
    b"\xff\xd8\xff",
    b"GIF8",
    b"\x1f\x8b",
    b"PAR1",
    b"Rar!",
    b"7z\xbc",
)


def read_grids(source: Source, encoding: str | Mapping[str, str] | None = None) -> list[Grid]:
    """A grid for each text file and each worksheet, or an InputError for the unreadable ones."""
    grids, problems = readable_grids(source, encoding)
    if problems:
        raise InputError(problems)
    return grids


def readable_grids(
    source: Source, encoding: str | Mapping[str, str] | None = None, wanted: Collection[str] = ()
) -> tuple[list[Grid], list[Problem]]:
    """The grids that can be read, and the problems of the files that cannot.

    A workbook's hidden sheets are read only if ``wanted`` names them.
    """
    files = gather(source)
    texts = [file for file in files if not is_workbook(file)]
    grids: list[Grid] = []
    problems: list[Problem] = []
    for file in files:
        try:
            if is_workbook(file):
                grids += [part for grid in workbook_grids(file, wanted) for part in parted(grid)]
            else:
                grids.append(_text(file, _encoding_for(file, encoding), texts))
        except InputError as error:
            problems += error.problems
        refuse_if_vast(file.name, sum(len(grid.text) + len(grid) for grid in grids))
    return grids, problems


def _encoding_for(file: File, encoding: str | Mapping[str, str] | None) -> str | None:
    if not isinstance(encoding, Mapping):
        return encoding
    return encoding.get(file.name) or encoding.get(PurePath(file.name).stem)


def _text(file: File, encoding: str | None, others: list[File]) -> Grid:
    if not file.data.startswith(_OTHER_FORMATS):
        content = decoded(file, encoding, others)
        start = content.text[:2000]
        controls = sum(character < "\t" for character in start)
        if controls <= 0.02 * len(start) + 2 and not start.lstrip().startswith(("<?", "<!", "<ht")):
            return text_grid(file.name, content)
    remedy = "Give a CSV file, a workbook (xlsx, xls, ods) or a zip of them."
    raise InputError(Problem("This file is not a table.", remedy, file=file.name))
