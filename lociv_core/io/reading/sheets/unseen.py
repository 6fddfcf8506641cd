"""What the workbook parser would pass over: errors, uncalculated formulas, hidden rows, far cells.

Runs in the parsing process, and so imports nothing heavy. Rows and columns count from 0.
"""

import html
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from xml.etree import ElementTree

Cell = tuple[int, int]

# A sheet is laid out as a full rectangle. Past this size, a few far cells are not worth that.
_LARGE_SPAN = 1_000_000
_FAR_ROWS, _FAR_COLUMNS, _FEW_CELLS = 2000, 200, 20
_BYTES_MEASURED = 20_000_000  # measuring a larger sheet costs more than the attempt to lay it out
_ADDRESS = re.compile(rb"""\sr=["']([A-Z]{0,3})(\d+)""")
_TRUE = rb"""=["'](?:1|true)["']"""
# An xls record of an error value or of a formula whose result is one; and of a hidden row.
_OLD_ERROR = re.compile(
    rb"\x05\x02\x08\0.{7}\x01|\x06\0.{8}\x02\0[\0\x07\x0f\x17\x1d\x24\x2a]\0{3}\xff\xff", re.S
)
_OLD_HIDDEN_ROW = re.compile(
    rb"\x08\x02\x10\0.{12}[\x20-\x3f\x60-\x7f\xa0-\xbf\xe0-\xff]\x01", re.S
)


@dataclass
class Unseen:
    """In one sheet."""

    errors: dict[Cell, str] = field(default_factory=dict)
    formulas: dict[Cell, str] = field(default_factory=dict)  # that have never been calculated
    hidden_rows: list[int] = field(default_factory=list)
    merged: list[tuple[Cell, Cell]] = field(default_factory=list)
    strays: list[Cell] = field(default_factory=list)  # taken out before the sheet is laid out
    corner: Cell = (0, 0)  # of the rectangle that holds every other value, if it was measured


def cell_name(row: int, column: int) -> str:
    """Such as "AC12"."""
    return f"{column_letters(column)}{row + 1}"


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def old_workbook_notes(data: bytes) -> list[str]:
    """The records of an xls workbook are found by their bytes, which do not tell the sheet."""
    found = {
        _OLD_ERROR: "Some cells of this workbook hold errors, such as #N/A, and count as blanks.",
        _OLD_HIDDEN_ROW: "Some rows of this workbook are hidden, and were read with the rest.",
    }
    remedy = "Save it as xlsx to have them listed."
    return [f"{text} {remedy}" for record, text in found.items() if record.search(data)]


def inspected(data: bytes) -> tuple[bytes, dict[str, Unseen]]:
    """A zipped workbook, without stray cells if it is xlsx, and what was found in each sheet."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return _inspect_xlsx(data, archive)
        return data, _inspect_ods(archive) if "content.xml" in names else {}


def _inspect_xlsx(data: bytes, archive: zipfile.ZipFile) -> tuple[bytes, dict[str, Unseen]]:
    book = archive.read("xl/workbook.xml")
    relations = ElementTree.XML(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {item.get("Id"): item.get("Target", "") for item in relations}
    paths = {
        sheet.get("name", ""): "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
        for sheet in ElementTree.XML(book).findall(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in targets
    }

    # A program that cannot calculate stores 0 for every formula, and asks for a calculation.
    @cache
    def all_zero() -> bool:
        sheets = (_SheetXml(archive.read(path)) for path in paths.values())
        is_asked = re.search(rb"fullCalcOnLoad" + _TRUE, book) is not None
        return is_asked and not any(sheet.has_results() for sheet in sheets)

    found, mended = {}, {}
    for title, path in paths.items():
        sheet = _SheetXml(archive.read(path))
        if (without_strays := sheet.measure()) is not None:
            mended[path] = without_strays
        found[title] = sheet.search(all_zero=sheet.has_formulas and all_zero())
        del sheet  # before the next is unpacked
    if not mended:
        return data, found
    with zipfile.ZipFile(
        buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1
    ) as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, mended.get(name) or archive.read(name))
    return buffer.getvalue(), found


class _SheetXml:
    """A worksheet's markup, of which only the rows that hold a telling mark are taken apart."""

    def __init__(self, xml: bytes) -> None:
        self.xml, self.unseen = xml, Unseen()
        end = xml.rfind(b"sheetData>")
        self.prefix = xml[xml.rfind(b"</", 0, end) + 2 : end] if end > 0 else b""
        self.has_formulas = self._pattern(rb"f(?<=<@f)").search(xml) is not None
        self.cell = self._pattern(rb"(?s)<@c(\s[^>]*?|)(?:/>|>(.*?)</@c>)")
        self.formula = self._pattern(rb"<@f(?:\s[^>]*?)?(?:/>|>([^<]*)</@f>)")
        self.value = self._pattern(rb"<@v(?:\s[^>]*)?>([^<]+)")

    def has_results(self) -> bool:
        result = rb"<@f(?:\s[^>]*?)?(?:/>|>[^<]*</@f>)\s*<@v>(?!0?<)"
        return self._pattern(result).search(self.xml) is not None

    def measure(self) -> bytes | None:
        """Find the corner. Returns the markup without stray cells, if there are any."""
        if len(self.xml) > _BYTES_MEASURED:
            return None
        with_value = self._pattern(rb"""<@c\s[^>]*?\br=["']([A-Z]{1,3})(\d+)[^>]*(?<!/)>(?!</)""")
        found = with_value.findall(self.xml)
        columns = {letters: _column(letters) for letters in {letters for letters, _ in found}}
        cells = [(int(row) - 1, columns[letters]) for letters, row in found]
        self.unseen.corner = corner = _corner(cells)
        if (corner[0] + 1) * (corner[1] + 1) < max(_LARGE_SPAN, 10 * len(cells)):
            return None
        last_row = _last_near([row for row, _ in cells], _FAR_ROWS)
        last_column = _last_near([column for _, column in cells], _FAR_COLUMNS)
        strays = {cell for cell in cells if cell[0] > last_row or cell[1] > last_column}
        self.unseen.strays = sorted(strays)
        self.unseen.corner = _corner([cell for cell in cells if cell not in strays])
        self.xml = self.cell.sub(lambda c: b"" if _place(c[1]) in strays else c[0], self.xml)
        return self.xml

    def search(self, all_zero: bool) -> Unseen:
        no_result = rb"<@f(?:\s[^>]*?)?(?:/>|>[^<]*</@f>)(?!\s*<@v>[^<])"
        # Each starts with a letter that is rare in a sheet, which makes the search quick.
        marks = [rb"""e["'](?<=t=["']e["'])""", rb"hidden" + _TRUE]
        marks += [rb"<@f[\s/>]" if all_zero else no_result] * self.has_formulas
        for row, tag, content in self._rows_with(marks):
            if re.search(rb"\shidden" + _TRUE, tag) and (b"v>" in content or b"is>" in content):
                self.unseen.hidden_rows.append(row)
            self._search_row(row, content, all_zero)
        return self.unseen

    def _search_row(self, row: int, content: bytes, all_zero: bool) -> None:
        column = -1
        for attributes, inner in self.cell.findall(content):
            column = (_place(attributes) or (row, column + 1))[1]
            value, formula = self.value.search(inner), self.formula.search(inner)
            is_text = re.search(rb"""\st=["'](str|inlineStr)""", attributes)  # which may be empty
            if re.search(rb"""\st=["']e["']""", attributes):
                self.unseen.errors[row, column] = _text(value[1]) if value else "#N/A"
            elif formula and (all_zero or not (value or is_text)):
                self.unseen.formulas[row, column] = f"={_text(formula[1] or b'...')}"

    def _rows_with(self, marks: list[bytes]) -> Iterator[tuple[int, bytes, bytes]]:
        """The number, opening tag and content of each row that holds one of these."""
        xml, opening, closing = self.xml, b"<" + self.prefix + b"row", b"</" + self.prefix + b"row>"
        places = sorted(m.start() for mark in marks for m in self._pattern(mark).finditer(xml))
        row, last_start, done = -1, -1, 0
        for place in places:
            if place < done or (start := xml.rfind(opening, done, place)) < 0:
                continue
            body = xml.index(b">", start) + 1
            tag = xml[start:body]
            done = body if tag.endswith(b"/>") else max(body, xml.find(closing, body))
            counted = row + xml.count(opening, last_start + 1, body)
            row, last_start = (_place(tag) or (counted, 0))[0], start
            yield row, tag, xml[body:done]

    def _pattern(self, pattern: bytes) -> re.Pattern[bytes]:
        """With the sheet's namespace prefix in place of "@"."""
        return re.compile(pattern.replace(b"@", re.escape(self.prefix)))


def _place(attributes: bytes) -> Cell | None:
    found = _ADDRESS.search(attributes)
    return (int(found[2]) - 1, _column(found[1])) if found else None


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _text(markup: bytes) -> str:
    return html.unescape(markup.decode(errors="replace"))


def _corner(cells: list[Cell]) -> Cell:
    return max((row for row, _ in cells), default=0), max((c for _, c in cells), default=0)


def _last_near(places: list[int], gap: int) -> int:
    """The last row or column before a wide gap beyond which only a few cells lie."""
    last = sorted(places)[-_FEW_CELLS - 1 :]
    return next((a for a, b in pairwise(last) if b - a > gap), last[-1])


def _inspect_ods(archive: zipfile.ZipFile) -> dict[str, Unseen]:
    found: dict[str, Unseen] = {}
    sheet, row = Unseen(), 0
    with archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            name = element.tag.rpartition("}")[2]
            if name == "table" and event == "start":
                sheet, row = found.setdefault(_attributes(element).get("name", ""), Unseen()), 0
            elif name == "table-row" and event == "end":
                row += _inspect_ods_row(element, row, sheet)
                element.clear()
    return found


def _inspect_ods_row(element: ElementTree.Element, row: int, sheet: Unseen) -> int:
    """Returns how many rows the element stands for."""
    of_row, column, is_filled = _attributes(element), 0, False
    height = int(of_row.get("number-rows-repeated", 1))
    for cell in element:
        own = _attributes(cell)
        width = int(own.get("number-columns-repeated", 1))
        down, across = (int(own.get(f"number-{a}-spanned", 1)) - 1 for a in ("rows", "columns"))
        if down or across:
            sheet.merged.append(((row, column), (row + down, column + across)))
        if "value-type" in own or "formula" in own or len(cell):
            is_filled = True
            sheet.corner = row + height - 1, max(sheet.corner[1], column + width - 1)
        if "error" in (value for key, value in cell.items() if key.endswith("value-type")):
            sheet.errors[row, column] = "".join(cell.itertext()) or "#N/A"
        elif "formula" in own and not ("value-type" in own or len(cell)):
            sheet.formulas[row, column] = "=" + own["formula"].partition("=")[2]
        column += width
    if is_filled and of_row.get("visibility", "visible") != "visible":
        sheet.hidden_rows.append(row)
    return height


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.items()}
