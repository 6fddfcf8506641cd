"""How each file and sheet was read, with a preview and the means to read it otherwise."""

from functools import partial

import streamlit as st

from lociv_core.io.reading.names import TABLE_LABELS, column_label, standard_columns
from lociv_core.io.reading.options import answer_for
from lociv_core.io.reading.sheets.delimited import SEPARATORS
from lociv_core.io.reading.sheets.encodings import CODE_PAGES
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables.columns import Match
from lociv_core.model.wording import counted
from lociv_core.ui.importer.upload import Upload
from lociv_core.ui.widgets.text import bullets, literal

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 6, 40
_MOST_CHOICES = 200
_MAIN_COLUMNS = ("id", "name", "lat", "lon", "demand_mean", "demand_std", "fixed_cost", "capacity")
_ANSWERS = {
    "decimal": ("Decimal mark", {"point": "Point", "comma": "Comma"}),
    "date_order": ("Dates", {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}),
    "matrix_rows": ("Each row is a", {end: end for end in ("plant", "warehouse", "retailer")}),
}


def show_sheets(upload: Upload) -> None:
    reading = upload.reading
    if general := [note.text for note in reading.findings.notes if note.sheet is None]:
        st.markdown(bullets(general))
    for sheet in upload.sheets:
        if sheet.headers:
            with st.container(border=True, gap="xsmall"):
                _show_summary(upload, sheet)
                _show_details(upload, sheet)


def _show_summary(upload: Upload, sheet: Sheet) -> None:
    reading = upload.reading
    matches = reading.matches_of(sheet)
    held = [
        f":green-badge[{TABLE_LABELS[match.table]}: {counted(len(match.rows), 'row')}]"
        for match in matches
    ]
    st.markdown(f"**{literal(sheet.name)}** {' '.join(held) or ':gray-badge[Not used]'}")
    lines = [note.text for note in reading.findings.notes if note.sheet == sheet.name]
    if unused := reading.unused_columns(sheet):
        lines.append(f"Columns not used: {', '.join(unused[:_MOST_CHOICES])}.")
    if lines:
        st.caption(bullets(lines))


def _show_details(upload: Upload, sheet: Sheet) -> None:
    key = f"import-{upload.key}-details-{sheet.name}"
    details = st.expander("Preview and match columns", key=key, on_change="rerun")
    if not details.open:
        return
    matches = upload.reading.matches_of(sheet)
    with details:
        st.caption(_format_of(sheet))
        st.dataframe(sheet.frame(_PREVIEW_ROWS, _PREVIEW_COLUMNS))
        st.multiselect(
            "This holds",
            TABLE_LABELS,
            format_func=TABLE_LABELS.__getitem__,
            placeholder="Nothing that is needed",
            help="Choose two if, say, every customer is also a possible warehouse.",
            **upload.bound(
                f"holds-{sheet.name}",
                list(dict.fromkeys(match.table for match in matches)),
                lambda tables: upload.answer("tables", sheet.name, ",".join(tables) or "ignore"),
            ),
        )
        _match_columns(upload, sheet, [match for match in matches if not match.is_matrix])
        _show_answers(upload, sheet)


def _format_of(sheet: Sheet) -> str:
    grid, header = sheet.grid, f"The header is on row {sheet.header_row + 1:,}."
    if grid.separator is None:
        return header
    separator = SEPARATORS.get(grid.separator, literal(grid.separator))
    return f"{str(grid.encoding).upper()} text, separated by {separator}. {header}"


def _match_columns(upload: Upload, sheet: Sheet, matches: list[Match]) -> None:
    labels = [sheet.label(column) for column in range(len(sheet.headers))[:_MOST_CHOICES]]
    pairs = [(name, match) for match in matches for name in standard_columns(match.table)]
    owners: dict[str, Match] = {}
    for name, match in sorted(pairs, key=lambda pair: pair[0] not in _MAIN_COLUMNS):
        owners.setdefault(name, match)
    cells = st.columns(2) if owners else []
    for place, (name, match) in enumerate(owners.items()):
        header = match.header(name) if match.has(name) else None
        cells[place % 2].selectbox(
            column_label(match.table, name),
            list(dict.fromkeys([*labels, *filter(None, [header])])),
            None,
            placeholder="Not in this sheet",
            help=f"The column to read as {literal(name)}.",
            **upload.bound(
                f"column-{sheet.name}-{name}", header, partial(_choose_column, upload, match, name)
            ),
        )


def _choose_column(upload: Upload, match: Match, name: str, header: str | None) -> None:
    sheet, options = match.sheet, upload.options
    # The other matches must not come loose because one column has changed.
    if options.tables_for(sheet) is None:
        tables = ",".join(match.table for match in upload.reading.matches_of(sheet))
        upload.answer("tables", sheet.name, tables)
    for other, taken in options.columns_for(sheet, match.table).items():
        if header and taken == header:
            upload.answer("columns", f"{sheet.name}.{other}", None)
    upload.answer("columns", f"{sheet.name}.{name}", header or "")


def _show_answers(upload: Upload, sheet: Sheet) -> None:
    """The encoding where it was a guess, and the answers given to questions about this sheet."""
    if sheet.grid.encoding in CODE_PAGES:
        st.selectbox(
            "Encoding",
            CODE_PAGES,
            format_func=lambda page: f"{CODE_PAGES[page]} ({page})",
            help="If names look wrong in the preview, choose the language they were typed in.",
            **upload.bound(
                f"encoding-{sheet.name}",
                sheet.grid.encoding,
                lambda page: upload.change(encoding=page),
            ),
        )
    for option, (label, choices) in _ANSWERS.items():
        if answer := answer_for(getattr(upload.options, option), sheet):
            apply = partial(upload.answer, option, sheet.name)
            st.radio(
                label,
                choices,
                format_func=choices.get,
                horizontal=True,
                help="Your answer for this sheet.",
                **upload.bound(f"{option}-{sheet.name}", answer, apply),
            )
