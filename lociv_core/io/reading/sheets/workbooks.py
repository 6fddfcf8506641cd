"""Reading the sheets of an xlsx, xls or ods workbook, which a process of its own parses."""

import json
import os
import subprocess
import sys
from collections.abc import Collection, Generator
from contextlib import closing, suppress
from pathlib import PurePath
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lociv_core.io.reading.sheets import parsing
from lociv_core.io.reading.sheets.files import ZIP_MARK, File, refuse_if_large, unpacked_size
from lociv_core.io.reading.sheets.grid import Grid, trimmed
from lociv_core.io.reading.sheets.unseen import cell_name
from lociv_core.model.errors import InputError, Problem
from lociv_core.model.wording import listing

MAX_CELLS = 30_000_000  # in all of a workbook's sheets, each from A1 to its last value
# The parser's memory, in bytes: it holds about 100 for a cell, which a file stores in 6 or more.
_LEAST_MEMORY, _MEMORY_PER_BYTE, _MOST_MEMORY = 1_500_000_000, 16, 4_000_000_000
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_SMALLER = "Delete stray cells far below or to the right of the tables, and sheets not needed."

Message = dict[str, Any]


def is_workbook(file: File) -> bool:
    return file.data.startswith((ZIP_MARK, _OLD_EXCEL_MARK))


def workbook_grids(file: File, wanted: Collection[str] = ()) -> list[Grid]:
    """A grid for each worksheet that is visible, or that ``wanted`` names."""
    grids: list[Grid] = []
    texts, typed, size = [], [], 0
    with closing(_messages(file, wanted)) as messages:
        for message, payload in messages:
            if message["kind"] == "cells":
                refuse_if_large(file.name, size := size + len(payload))
                count = message["count"]
                typed.append(np.frombuffer(payload[:count], bool))
                joined = pa.array([payload[count:]], pa.large_string())
                texts.append(trimmed(pc.split_pattern(joined, parsing.CELL_END).flatten()))
            elif message["kind"] == "sheet":
                grids.append(_grid(file, message, pa.concat_arrays(texts), np.concatenate(typed)))
                texts, typed = [], []
            elif message["kind"] == "end":
                if grids:
                    grids[0].notes += [*message["notes"], *_hidden_notes(message["hidden"])]
                return grids
            else:
                raise InputError(_refusal(file, message))
    text = "This workbook takes more memory or time than a file of its size should."
    raise InputError(Problem(text, f"{_SMALLER} Or save them as CSV.", file=file.name))


def _messages(file: File, wanted: Collection[str]) -> Generator[tuple[Message, bytes], None, None]:
    memory = min(_MOST_MEMORY, _LEAST_MEMORY + _MEMORY_PER_BYTE * unpacked_size(file))
    titles = [name.removeprefix(f"{file.name}, sheet ").casefold() for name in wanted]
    request = json.dumps({"memory": memory, "cells": MAX_CELLS, "wanted": titles})
    with subprocess.Popen(
        [sys.executable, "-P", "-m", parsing.__name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
    ) as process:
        assert process.stdin and process.stdout
        try:
            with suppress(BrokenPipeError), process.stdin:
                process.stdin.writelines([request.encode(), b"\n", file.data])
            yield from parsing.receive(process.stdout)
        finally:
            process.kill()


def _refusal(file: File, message: Message) -> Problem:
    if message["kind"] == "vast":
        text = (
            f"The sheets span {message['cells']:,} cells, and the limit is {MAX_CELLS:,}. "
            f"This one reaches {message['corner']}."
        )
        return Problem(text, _SMALLER, file=f"{file.name}, sheet {message['title']}")
    text = "This is not a workbook that can be read: it is damaged, or has a password."
    return Problem(text, "Save it again, unlocked, as xlsx or CSV.", file=file.name)


def _grid(file: File, sheet: Message, text: pa.Array, typed: np.ndarray) -> Grid:
    merged = [f"{cell_name(*first)}:{cell_name(*last)}" for first, last in sheet["merged"]]
    notes = {
        "Formulas have never been calculated in {}. Open the workbook in a spreadsheet, "
        "recalculate it and save it.": sheet["formulas"],
        "Merged cells count for each row and column that they cover: {}.": merged,
        "Hidden rows were read with the rest: {}.": [str(r + 1) for r in sheet["hidden_rows"]],
        "Stray cells far from the table were left out: {}.": sheet["strays"],
    }
    return Grid(
        f"{file.name}, sheet {sheet['title']}",
        sheet["title"],
        text,
        np.arange(0, len(text) + 1, sheet["width"]),
        typed,
        file_title=PurePath(file.name).stem,
        notes=[note.format(listing(places)) for note, places in notes.items() if places],
        merged_rows={first[0]: last[0] for first, last in sheet["merged"] if last[0] > first[0]},
    )


def _hidden_notes(titles: list[str]) -> list[str]:
    text = f"Hidden sheets were not read: {listing(titles)}. Unhide any that is needed."
    return [text] if titles else []
