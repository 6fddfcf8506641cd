"""How each file and sheet was read, with a preview and the means to read it otherwise."""

from functools import partial

import streamlit as st

from lociv_core.io.reading.names import TABLE_LABELS, column_label, standard_columns
from lociv_core.io.reading.options import answer_for
from lociv_core.io.reading.sheets.delimited import SEPARATORS
from lociv_core.io.reading.sheets.encodings import CODE_PAGES
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables.columns import Match
from lociv_core.model.wording import counted, listing
from lociv_core.ui.importer.upload import Upload
from lociv_core.ui.widgets.text import bullets, literal

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 6, 40
_MOST_CHOICES = 200
_MOST_NAMED = 8
_ACROSS = 3
_MAIN_COLUMNS = (
    "id", "name", "plant", "warehouse", "retailer", "product", "date", "lat", "lon", "demand",
    "demand_mean", "fixed_cost", "capacity", "unit_cost", "distance",
)  # fmt: skip
_ANSWERS = {
    "decimal": ("Decimal mark", {"point": "Point", "comma": "Comma"}),
    "date_order": ("Dates", {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}),
    "matrix_rows": ("Each row is a", {end: end for end in ("plant", "warehouse", "retailer")}),
}


def show_sheets(upload: Upload) -> None:
    """A line that says what each sheet holds, and the rest folded away."""
    sheets = {sheet.name: sheet for sheet in upload.sheets if sheet.headers}
    st.markdown(" &ensp; ".join(_badges(upload, sheet) for sheet in sheets.values()))
    reading, key = upload.reading, f"import-{upload.key}-details"
    if unused := [label for sheet in sheets.values() for label in reading.unused_columns(sheet)]:
        st.caption(f"Columns not used: {literal(listing(dict.fromkeys(unused), _MOST_NAMED))}.")
    details = st.expander("See or change how they were read", key=key, on_change="rerun")
    if not (details.open and sheets):
        return
    with details:
        if notes := reading.findings.notes:
            st.caption(bullets(list(map(str, notes)), _MOST_CHOICES))
        name = st.selectbox(
            "File or sheet", sheets, key=f"{key}-sheet", help="The one to look at and to match."
        )
        _show_sheet(upload, sheets[name])


def _badges(upload: Upload, sheet: Sheet) -> str:
    held = [
        f":green-badge[{TABLE_LABELS[match.table]}: {counted(len(match.rows), 'row')}]"
        for match in upload.reading.matches_of(sheet)
    ]
    title = literal(upload.reading.findings.handle(sheet)).replace(" ", "\xa0")
    return "\xa0".join([f"**{title}**", *(held or [":gray-badge[Not used]"])])


def _show_sheet(upload: Upload, sheet: Sheet) -> None:
    reading = upload.reading
    matches, handle = reading.matches_of(sheet), reading.findings.handle(sheet)
    unused = ", ".join(reading.unused_columns(sheet)[:_MOST_CHOICES])
    st.caption(literal(_format_of(sheet) + f" Not used: {unused}." * bool(unused)))
    st.dataframe(sheet.frame(_PREVIEW_ROWS, _PREVIEW_COLUMNS))
    labels = [sheet.label(column) for column in range(len(sheet.headers))[:_MOST_CHOICES]]
    holds, role, left_out = st.columns(_ACROSS)
    holds.multiselect(
        "This holds",
        TABLE_LABELS,
        format_func=TABLE_LABELS.__getitem__,
        placeholder="Nothing that is needed",
        help="Choose two if, say, every customer is also a possible warehouse.",
        **upload.bound(
            f"holds-{sheet.name}",
            list(dict.fromkeys(match.table for match in matches)),
            lambda tables: upload.answer("tables", handle, ",".join(tables) or "ignore"),
        ),
    )
    role.selectbox(
        "Role column",
        labels,
        None,
        placeholder="None",
        help="In one list of all sites, the column that says plant, warehouse or retailer.",
        **upload.bound(
            f"role-{sheet.name}",
            next((sheet.label(match.role) for match in matches if match.role is not None), None),
            lambda header: upload.choose(
                {"columns": {f"{handle}.role": header or ""}, "tables": {handle: None}}
            ),
        ),
    )
    left_out.multiselect(
        "Columns to leave out",
        labels,
        placeholder="None",
        help="These are neither read nor asked about.",
        **upload.bound(
            f"ignore-{sheet.name}",
            [labels[c] for c in sorted(upload.options.ignored(sheet)) if c < len(labels)],
            partial(_leave_out, upload, handle),
        ),
    )
    _match_columns(upload, labels, [match for match in matches if not match.is_matrix])
    _show_answers(upload, sheet)


def _leave_out(upload: Upload, handle: str, headers: list[str]) -> None:
    others = [name for name in upload.options.ignore if not name.startswith(f"{handle}.")]
    upload.change(ignore=(*others, *(f"{handle}.{header}" for header in headers)))


def _format_of(sheet: Sheet) -> str:
    grid, header = sheet.grid, f"The header is on row {sheet.header_row + 1:,}."
    if grid.separator is None:
        return header
    separator = SEPARATORS.get(grid.separator, grid.separator)
    return f"{str(grid.encoding).upper()} text, separated by {separator}. {header}"


def _match_columns(upload: Upload, labels: list[str], matches: list[Match]) -> None:
    pairs = [(name, match) for match in matches for name in standard_columns(match.table)]
    owners: dict[str, Match] = {}
    for name, match in sorted(pairs, key=lambda pair: pair[0] not in _MAIN_COLUMNS):
        if name not in owners or (match.has(name) and not owners[name].has(name)):
            owners[name] = match
    help = "Offer the columns that most sheets do without."
    if len(owners) > len(_MAIN_COLUMNS) and not st.toggle("Every column", help=help):
        owners = {n: match for n, match in owners.items() if n in _MAIN_COLUMNS or match.has(n)}
    cells = [cell for _ in range(0, len(owners), _ACROSS) for cell in st.columns(_ACROSS)]
    for cell, (name, match) in zip(cells, owners.items(), strict=False):
        header = match.headers(name) if match.has(name) else None
        cell.selectbox(
            column_label(match.table, name),
            list(dict.fromkeys([*labels, *filter(None, [header])])),
            None,
            placeholder="Not in this sheet",
            help=f"The column to read as {literal(name)}.",
            **upload.bound(
                f"column-{match.sheet.name}-{name}",
                header,
                partial(_choose_column, upload, match, name),
            ),
        )


def _choose_column(upload: Upload, match: Match, name: str, header: str | None) -> None:
    sheet, options = match.sheet, upload.options
    handle, chosen = upload.reading.findings.handle(sheet), options.columns_for(sheet, match.table)
    freed = {f"{handle}.{other}": None for other, taken in chosen.items() if taken == header != ""}
    # The other matches must not come loose because one column has changed.
    tables = ",".join(dict.fromkeys(each.table for each in upload.reading.matches_of(sheet)))
    columns = {**freed, f"{handle}.{name}": header or ""}
    upload.choose({"tables": {handle: tables}, "columns": columns})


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
            apply = partial(upload.answer, option, upload.reading.findings.handle(sheet))
            st.radio(
                label,
                choices,
                format_func=choices.get,
                horizontal=True,
                help="Your answer for this sheet.",
                **upload.bound(f"{option}-{sheet.name}", answer, apply),
            )
