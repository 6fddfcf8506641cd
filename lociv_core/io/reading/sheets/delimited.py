"""Splitting a text file into cells at commas, semicolons, tabs or bars."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from pathlib import PurePath

import pyarrow as pa
import pyarrow.compute as pc

from lociv_core.io.reading.sheets.encodings import Decoded
from lociv_core.io.reading.sheets.grid import ROWS_TYPE, Grid, flattened, refuse_if_vast
from lociv_core.model.errors import InputError, Problem

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_CHARACTERS_AT_ONCE = 8_000_000
_ROWS_AT_ONCE = 500
_MOST_COLUMNS = 50_000
_DECLARATION = re.compile(r'"?sep=(.)"?[ \t]*(?=[\r\n])', re.I)


def text_grid(name: str, decoded: Decoded) -> Grid:
    text = decoded.text if decoded.text.isascii() else unicodedata.normalize("NFC", decoded.text)
    if text.lstrip().startswith("```"):
        text = re.sub(r"(?m)^```\w*", "", text)
    if declared := _DECLARATION.match(text):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _separator(text)
    # A line takes the memory of about four cells.
    refuse_if_vast(name, text.count(separator) + 4 * max(text.count("\n"), text.count("\r")))
    batches = _quoted_rows(name, text, separator) if '"' in text else _plain_rows(text, separator)
    grid = Grid(
        name,
        PurePath(name).stem,
        *flattened(batches),
        separator=separator,
        encoding=decoded.encoding,
        notes=[decoded.note] if decoded.note else [],
    )
    if (width := int(grid.widths.max(initial=0))) > _MOST_COLUMNS:
        message = f"This row has {width:,} cells; the limit is {_MOST_COLUMNS:,}."
        row = int(grid.widths.argmax()) + 1
        raise InputError(Problem(message, "Check the file's line ends.", file=name, row=row))
    return grid


def _separator(text: str) -> str:
    """The separator that cuts the most lines into equally many cells."""
    unquoted = re.sub(r'"[^"]*"', "", text[:400_000])
    lines = [line for line in re.split(r"[\r\n]+", unquoted, maxsplit=60)[:60] if line.strip()]

    def evenness(separator: str) -> int:
        counts = Counter(line.count(separator) for line in lines if separator in line)
        return max(counts.values(), default=0)

    best = max(SEPARATORS, key=evenness)
    # A table of one column has no separator, though a few of its names may hold one.
    at_an_end = lines and (best in lines[0] or all(best in line for line in lines[-2:]))
    return best if at_an_end or 2 * evenness(best) > len(lines) else ","


def _plain_rows(text: str, separator: str) -> Iterator[pa.Array]:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    for piece in _pieces(text):
        whole = pa.array([piece.removesuffix("\n")], pa.large_string())
        yield pc.split_pattern(pc.split_pattern(whole, "\n").flatten(), separator)


def _pieces(text: str) -> Iterator[str]:
    """The text in runs of whole lines, so that working copies of it stay small."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _CHARACTERS_AT_ONCE) + 1 or len(text)
        yield text[start:end]
        start = end


def _quoted_rows(name: str, text: str, separator: str) -> Iterator[pa.Array]:
    try:
        return iter(list(_strict_rows(name, text, separator)))
    except InputError:
        unpadded = re.sub(rf'" +(?=[{re.escape(separator)}\r\n])', '"', text)
        return _strict_rows(name, unpadded, separator)


def _strict_rows(name: str, text: str, separator: str) -> Iterator[pa.Array]:
    """Strict reading notices a quote left open, which would swallow the rows after it."""
    lines = chain.from_iterable(io.StringIO(piece, newline="") for piece in _pieces(text))
    rows, count = [], 0
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            rows.append(row)
            count += 1
            if count % _ROWS_AT_ONCE == 0:
                yield pa.array(rows, ROWS_TYPE)
                rows = []
    except (csv.Error, ValueError) as error:
        message = "A quotation mark opens a cell here, and none closes it at the cell's end."
        remedy = "Remove the mark, or save the file again from a spreadsheet."
        raise InputError(Problem(message, remedy, file=name, row=count + 1)) from error
    yield pa.array(rows, ROWS_TYPE)
