"""What a workbook shows its user is what is read, and no file can exhaust the reader."""

import io
import re
import sys
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt

from lociv_core.io.reading.sheets import files, grid, workbooks
from lociv_core.io.reading.sheets.opening import read_grids, readable_grids
from lociv_core.io.reading.sheets.sheet import sheet_of
from lociv_core.model.errors import InputError

DEPOTS = [["id", "lat", "lon", "capacity"], ["W1", 41, -81, 300], ["W2", 42, -85], ["W3", 39, -84]]


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    return book


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def edited(data, change, part="xl/worksheets/sheet1.xml"):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    return zipped(parts | {part: change(parts[part].decode())})


def ods(rows):
    names = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "calcext")
    )
    table = f'<office:spreadsheet><table:table table:name="a">{rows}</table:table>'
    body = f"<office:body>{table}</office:spreadsheet></office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {names}>{body}</office:document-content>",
        }
    )


def ods_row(*cells, attributes=""):
    return f"<table:table-row {attributes}>{''.join(cells)}</table:table-row>"


def ods_cell(text, attributes=""):
    opening = f'<table:table-cell office:value-type="string" {attributes}>'
    return f"{opening}<text:p>{text}</text:p></table:table-cell>"


def column(found, number):
    return [found.row(row)[number] for row in range(len(found))]


def with_formulas(*results):
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row, result in enumerate(results):
            sheet.write_formula(row, 0, f"={row}*2", value=result)
    return read_grids(buffer.getvalue())[0]


def test_a_stored_zero_is_a_result_only_beside_other_results():
    never = with_formulas(0, 0)
    assert column(never, 0) == ["=0*2", "=1*2"]
    assert "A1 and A2" in never.notes[0]
    assert "recalculate" in never.notes[0]
    assert column(with_formulas(0, 2), 0) == ["0", "2"]


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub("<(/?)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: xml.replace('"', "'"),
    ],
    ids=["prefixed", "without addresses", "single quotes"],
)
def test_errors_formulas_and_hidden_rows_are_found_however_they_are_written(change):
    book = book_of(a=[DEPOTS[0], [*DEPOTS[2], "#DIV/0!"], DEPOTS[1], [*DEPOTS[3], "=D3<9"]])
    book["a"].row_dimensions[3].hidden = True
    (found,) = read_grids(edited(saved(book), change))
    assert column(found, 3) == ["capacity", "#DIV/0!", "300", "=D3<9"]
    assert "Hidden rows were read with the rest: 3." in found.notes


def test_a_merged_cell_counts_for_each_row_but_a_title_does_not():
    book = book_of(a=[["Our depots"], *DEPOTS])
    book["a"].merge_cells("A1:D1")
    book["a"].merge_cells("D3:D6")
    (found,) = read_grids(saved(book))
    assert column(found, 3) == ["", "capacity", "300", "300", "300"]
    assert "D3:D6" in found.notes[0]


def test_a_header_of_two_merged_rows_is_one_header():
    book = book_of(a=[["id", "Position", None, "Demand"], [None, "lat", "lon", "(kg)"], DEPOTS[1]])
    book["a"].merge_cells("A1:A2")
    book["a"].merge_cells("B1:C1")
    sheet = sheet_of(read_grids(saved(book))[0])
    assert (sheet.headers, sheet.rows.tolist()) == (["id", "lat", "lon", "Demand (kg)"], [2])


def test_an_xls_workbooks_merged_cells_and_hidden_rows():
    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    sheet.write(1, 1, "W1")
    sheet.write(2, 1, "W2")
    sheet.write_merge(1, 2, 2, 2, 300)
    sheet.row(2).hidden = True
    (found,) = read_grids(saved(book))
    assert [found.row(row) for row in (1, 2)] == [["", "W1", "300"], ["", "W2", "300"]]
    assert "hidden" in found.notes[-1]


def test_an_ods_workbooks_merged_cells_errors_formulas_and_hidden_rows():
    covered, formula = "<table:covered-table-cell/>", '<table:table-cell table:formula="of:=1+1"/>'
    rows = [
        ods_row(ods_cell("x", 'table:number-rows-spanned="2"'), formula),
        ods_row(covered, ods_cell("#N/A", 'calcext:value-type="error"')),
        ods_row(ods_cell("y"), attributes='table:visibility="collapse"'),
    ]
    (found,) = read_grids(ods("".join(rows)))
    assert (column(found, 0), column(found, 1)) == (["x", "x", "y"], ["=1+1", "#N/A", ""])
    assert "Hidden rows were read with the rest: 3." in found.notes


def test_a_hidden_sheet_is_read_only_if_it_is_asked_for():
    book = book_of(Customers=DEPOTS, retailers=DEPOTS)
    book["retailers"].sheet_state = "veryHidden"
    (shown,) = read_grids(saved(book))
    assert (shown.title, "retailers" in shown.notes[0]) == ("Customers", True)
    assert len(readable_grids(saved(book), wanted=["Retailers"])[0]) == 2


def test_tables_side_by_side_are_parted_but_a_spacer_column_parts_nothing():
    two = [["Plant", "Miles", None, "Customer", "Miles"], ["P", 1, None, "A", 2]]
    two.append([None, None, None, "B", 3])
    one = [["id", "lat", None, "capacity", "rent"], ["W1", 41, None, 5, 6], ["W2", 42]]
    left, right, whole = map(sheet_of, read_grids(saved(book_of(two=two, one=one))))
    assert left.frame().to_numpy().tolist() == [["P", "1"]]
    assert right.frame().to_numpy().tolist() == [["A", "2"], ["B", "3"]]
    assert (right.title, len(whole.headers)) == ("two (D:E)", 5)


def test_stray_far_cells_are_left_out_and_named():
    book = book_of(a=DEPOTS)
    book["a"]["XFD1048576"] = book["a"]["B900000"] = book["a"]["XFA2"] = "x"
    (found,) = read_grids(saved(book))
    assert (len(found), found.row(1)) == (4, ["W1", "41", "-81", "300"])
    assert "XFA2, B900000 and XFD1048576" in found.notes[0]


def test_a_vast_ods_sheet_is_refused_before_it_is_laid_out():
    gap = ods_row(attributes='table:number-rows-repeated="89998"')
    last = ods_row('<table:table-cell table:number-columns-repeated="1023"/>', ods_cell("x"))
    with pytest.raises(InputError, match="reaches AMJ90000"):
        read_grids(ods(ods_row(ods_cell("x")) + gap + last))


def test_limits_hold_for_all_sheets_and_all_files_together(monkeypatch):
    monkeypatch.setattr(workbooks, "MAX_CELLS", 20)
    with pytest.raises(InputError, match="span 32 cells"):
        read_grids(saved(book_of(a=DEPOTS, b=DEPOTS)))
    two = {"a.csv": b"a,b,c\n" * 3, "b.csv": b"a,b,c\n" * 3}
    monkeypatch.setattr(grid, "MOST_CELLS", 20)
    assert len(read_grids(("a.csv", two["a.csv"]))) == 1
    with pytest.raises(InputError, match="span 24 cells"):
        read_grids(two)
    monkeypatch.setattr(files, "MAX_BYTES", 30)
    with pytest.raises(InputError, match="once unpacked"):
        read_grids(two)


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux keeps to a limit on memory.")
def test_a_parser_that_runs_out_of_memory_ends_only_its_own_process():
    # The far cell has no address of its own, so it is not noticed before the sheet is laid out.
    far = f'<row r="1048576">{"<c/>" * 90}<c><v>1</v></c></row></sheetData>'
    data = edited(saved(book_of(a=DEPOTS)), lambda xml: xml.replace("</sheetData>", far))
    with pytest.raises(InputError, match="more memory"):
        read_grids(data)
