"""Making tables that refer to sites by name, or in another letter case, refer to them by id."""

from collections.abc import Mapping

import pandas as pd

from lociv_core.io.reading.assembly.draft import Draft
from lociv_core.io.reading.names import MATRIX_TABLES
from lociv_core.io.reading.tables.ids import site_ids, translations
from lociv_core.model.schema import COLUMNS, DEMAND_TABLES, texts
from lociv_core.model.wording import listing


def references(tables: Mapping[str, pd.DataFrame]) -> list[tuple[str, str, str]]:
    """Each table and column that names sites or products, with the table that lists those."""
    return [
        (table, column, rule.refers)
        for table, rules in COLUMNS.items()
        for column, rule in rules.items()
        if rule.refers and column in tables.get(table, ())
    ]


def resolve_references(draft: Draft) -> None:
    tables = draft.tables
    for table, column, target in references(tables):
        if table in draft.sources:
            _resolve_column(draft, table, column, target)
            _drop_wrong_guess(draft, table, column, target)
    for table in DEMAND_TABLES:
        if table in tables and "retailers" in tables:
            _resolve_headers(draft, table)


def _resolve_column(draft: Draft, table: str, column: str, target: str) -> None:
    cells = texts(draft.tables[table], column)
    if target in draft.tables and (meant := translations(cells, draft.tables[target])):
        draft.tables[table] = draft.tables[table].assign(**{column: cells.map(meant).fillna(cells)})
        _note(draft, table, meant)


def _resolve_headers(draft: Draft, table: str) -> None:
    frame = draft.tables[table]
    labels = frame.columns.get_level_values(-1)
    meant = translations(labels, draft.tables["retailers"])
    if meant := {label: site for label, site in meant.items() if site not in labels}:
        rows = meant if table in MATRIX_TABLES else None
        draft.tables[table] = frame.rename(index=rows, columns=meant, level=-1)
        _note(draft, table, meant)


def _note(draft: Draft, table: str, meant: dict[str, str]) -> None:
    pairs = listing(f"{label} as {site}" for label, site in meant.items())
    sheet = draft.sources[table][0].sheet if table in draft.sources else None
    draft.findings.note(sheet, f"Found by name or by a near id: {pairs}.")


def _drop_wrong_guess(draft: Draft, table: str, column: str, target: str) -> None:
    """A column called "Depot" is today's warehouse only if it names warehouses that are listed."""
    guesses = [match for match in draft.sources[table] if column in match.guessed]
    if not guesses or not column.startswith("current_"):
        return
    cells = texts(draft.tables[table], column)
    if (
        target not in draft.tables
        or not cells[cells != ""].isin(site_ids(draft.tables[target])).all()
    ):
        header = guesses[0].header(column)
        draft.tables[table] = draft.tables[table].rename(columns={column: header})
        draft.findings.note(
            guesses[0].sheet, f"{header} names sites that are not among the {target}."
        )
        for match in guesses:
            del match.columns[column]
