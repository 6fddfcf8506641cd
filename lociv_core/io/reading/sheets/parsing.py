"""The process that parses one workbook, and the messages in which it answers.

The parser is written in Rust, where running out of memory ends the process, and a small file can
ask for any amount. So it runs apart from its caller, under limits, and imports nothing heavy.
"""

import datetime
import io
import json
import sys
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain, compress, islice, repeat
from operator import is_
from typing import IO, Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from lociv_core.io.reading.sheets.unseen import (
    Cell,
    Unseen,
    cell_name,
    inspected,
    old_workbook_notes,
)

CELL_END = "\0"  # which XML cannot hold
_CELLS_AT_ONCE = 200_000
_CPU_SECONDS = 300

Row = list[Any]


def receive(stream: IO[bytes]) -> Iterator[tuple[dict[str, Any], bytes]]:
    """Each message: a line of JSON, then as many bytes as it says."""
    while (line := stream.readline()).endswith(b"\n"):
        message = json.loads(line)
        if len(payload := stream.read(message["bytes"])) == message["bytes"]:
            yield message, payload


def _send(kind: str, payload: bytes = b"", **message: object) -> None:
    line = json.dumps({"kind": kind, "bytes": len(payload), **message})
    sys.stdout.buffer.write(line.encode() + b"\n" + payload)


def main() -> None:
    """Standard input holds a line of JSON with the limits, then the workbook."""
    request = json.loads(sys.stdin.buffer.readline())
    data = sys.stdin.buffer.read()
    _limit(request["memory"])
    try:
        _parse(data, request["cells"], request["wanted"])
    except BaseException as error:  # the parser's panics do not derive from Exception
        if isinstance(error, MemoryError) or "limit exceeded" in str(error):
            sys.exit(1)
        _send("damaged")


def _limit(memory: int) -> None:
    """Where the system has no such limits, it is still this process that it ends."""
    with suppress(ImportError):
        import resource

        limits = {resource.RLIMIT_AS: memory, resource.RLIMIT_CPU: _CPU_SECONDS}
        for kind, most in (limits | {resource.RLIMIT_CORE: 0}).items():
            with suppress(ValueError, OSError):  # a lower limit holds already
                resource.setrlimit(kind, (most, most))


def _parse(data: bytes, cells: int, wanted: list[str]) -> None:
    is_zip = data.startswith(b"PK")
    data, unseen = inspected(data) if is_zip else (data, {})
    if not _fit(unseen, cells):  # an ods workbook is laid out as soon as it is opened
        return
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        hidden = [s.name for s in sheets if s.visible != SheetVisibleEnum.Visible]
        hidden = [title for title in hidden if title.casefold() not in wanted]
        shown = {s.name: unseen.get(s.name, Unseen()) for s in sheets if s.name not in hidden}
        for title, found in shown.items():
            sheet = book.get_sheet_by_name(title)
            corners = [sheet.end or (0, 0), *found.errors, *found.formulas]
            found.corner = max(row for row, _ in corners), max(column for _, column in corners)
            if not _fit(shown, cells):
                return
            _send_sheet(sheet, found)
            del sheet  # before the next is laid out
    _send("end", hidden=hidden, notes=[] if is_zip else old_workbook_notes(data))


def _fit(sheets: dict[str, Unseen], cells: int) -> bool:
    """Whether the sheets together span few enough cells. If not, the largest is named."""
    spans = {title: (s.corner[0] + 1) * (s.corner[1] + 1) for title, s in sheets.items()}
    if sum(spans.values()) <= cells:
        return True
    largest = max(spans, key=spans.__getitem__)
    corner = cell_name(*sheets[largest].corner)
    _send("vast", title=largest, corner=corner, cells=sum(spans.values()))
    return False


def _send_sheet(sheet: CalamineSheet, found: Unseen) -> None:
    height, width = found.corner[0] + 1, found.corner[1] + 1
    merged = found.merged or sheet.merged_cell_ranges or []
    rows = _restored(_rows(sheet, height, width), found.errors | found.formulas)
    spread: dict[tuple[Cell, Cell], None] = {}
    rows = _unmerged(rows, merged, spread) if merged else rows
    while batch := list(chain.from_iterable(islice(rows, 1 + _CELLS_AT_ONCE // width))):
        kinds = list(map(type, batch))
        numerals = {c: _as_text(c) for c in set(compress(batch, map(is_, kinds, repeat(float))))}
        texts = [
            cell if kind is str else numerals[cell] if kind is float else _as_text(cell)
            for cell, kind in zip(batch, kinds, strict=True)
        ]
        if (text := CELL_END.join(texts)).count(CELL_END) >= len(texts):
            text = CELL_END.join(each.replace(CELL_END, "") for each in texts)
        typed = bytes(map({int, float}.__contains__, kinds))
        text = text if text.isascii() else unicodedata.normalize("NFC", text)
        _send("cells", typed + text.encode(errors="replace"), count=len(typed))
    _send(
        "sheet",
        title=sheet.name,
        width=width,
        formulas=[cell_name(*cell) for cell in found.formulas],
        strays=[cell_name(*cell) for cell in found.strays],
        hidden_rows=found.hidden_rows,
        merged=list(spread),
    )


def _rows(sheet: CalamineSheet, height: int, width: int) -> Iterator[Row]:
    """Every row from the first, from column A to the width."""
    rows: Iterable[Row] = sheet.iter_rows() if sheet.end else ()
    before = sheet.start[1] if sheet.start else 0
    for row in islice(chain(rows, repeat([])), height):
        if len(row) != width:
            row = [*[""] * before, *row, *[""] * width][:width]
        yield row


def _restored(rows: Iterator[Row], texts: dict[Cell, str]) -> Iterator[Row]:
    by_row = defaultdict(list)
    for (row, column), text in texts.items():
        by_row[row].append((column, text))
    for number, cells in enumerate(rows):
        for column, text in by_row.get(number, ()):
            cells[column] = text
        yield cells


def _unmerged(
    rows: Iterator[Row], merged: list[tuple[Cell, Cell]], spread: dict[tuple[Cell, Cell], None]
) -> Iterator[Row]:
    """Give a merged cell's value to each row that it covers, and a number to each column too.

    Text merged across columns is a title. A row with nothing of its own only makes another taller.
    ``spread`` gains the ranges that gave their value to another cell.
    """
    starting = defaultdict(list)
    for first, last in merged:
        starting[first[0]].append((first, last))
    active: list[tuple[Cell, Cell, Any]] = []
    for number, row in enumerate(rows):
        active = [each for each in active if each[1][0] >= number]
        active += [(a, b, row[a[1]]) for a, b in starting.get(number, ()) if a[1] < len(row)]
        for first, last, value in active if row.count("") < len(row) else ():
            if value != "" and (first[1] == last[1] or not isinstance(value, str)):
                columns = range(first[1], min(last[1] + 1, len(row)))
                row[columns.start : columns.stop] = [value] * len(columns)
                if number > first[0] or len(columns) > 1:
                    spread[first, last] = None
        yield row


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    return cell.isoformat() if isinstance(cell, datetime.date) else str(cell)


if __name__ == "__main__":
    main()
