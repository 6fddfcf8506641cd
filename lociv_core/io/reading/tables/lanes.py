"""Recognising and reading lanes, as a list or as a matrix of costs."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lociv_core.io.reading.findings import Findings
from lociv_core.io.reading.names import TABLE_LABELS, column_names, key, words
from lociv_core.io.reading.options import answer_for
from lociv_core.io.reading.sheets.sheet import Sheet
from lociv_core.io.reading.tables.columns import Match, match_columns
from lociv_core.io.reading.tables.ids import are_known
from lociv_core.io.reading.tables.matrices import label_column, matrix_frame, value_columns
from lociv_core.io.reading.values.numbers import share_of_numbers
from lociv_core.model.errors import Problem

ENDS = {"inbound_lanes": ("plant", "warehouse"), "outbound_lanes": ("warehouse", "retailer")}
Ids = Mapping[str, pd.Index]  # the known labels of each table of sites


def lane_matches(
    findings: Findings,
    sheet: Sheet,
    tables: Sequence[str],
    ids: Ids | None = None,
    *,
    stated: bool = False,
    priced: bool = False,
) -> list[Match]:
    """The lanes in a sheet, of any of these tables. Without ``ids``, only lists are looked for.

    ``stated`` says that the sheet does hold lanes, and ``priced`` that its title speaks of costs.
    """
    found = [match_columns(findings, sheet, table) for table in tables]
    lists = [match for match in found if all(map(match.has, ENDS[match.table]))]
    if lists:
        lists = [match for match in lists if stated or len(match.columns) > 2]
        return _split(findings, lists, ids) if len(lists) > 1 and ids is not None else lists
    if ids is None:
        return []
    is_list = any(match.has("unit_cost") for match in found)
    matrix = None if is_list else _matrix_match(findings, sheet, tables, ids, stated, priced)
    return [matrix] if matrix else found[-1:] if stated else []


def matrix_lanes(findings: Findings, match: Match) -> pd.DataFrame:
    """A lane for each cell that holds a cost, indexed by the cell's row number."""
    (down,) = match.columns
    (across,) = set(ENDS[match.table]) - {down}
    matrix = matrix_frame(findings, match)
    costs = matrix.to_numpy()
    rows, columns = np.nonzero(~np.isnan(costs))
    findings.note(match.sheet, f"Read as costs per unit, with a row for each {down}.")
    ends = {down: matrix.index.take(rows), across: matrix.columns.take(columns)}
    lanes = {end: ends[end] for end in ENDS[match.table]} | {"unit_cost": costs[rows, columns]}
    return pd.DataFrame(lanes, index=match.rows[rows] + 1)


def _split(findings: Findings, matches: list[Match], ids: Ids) -> list[Match]:
    """Share one list of from and to between the two kinds of lane, by the sites at its ends."""
    inbound, outbound = matches
    sheet = inbound.sheet
    fits = [
        sum(
            are_known(sheet.texts(match.columns[end]), ids.get(f"{end}s")).to_numpy(dtype=int)
            for end in ENDS[match.table]
        )
        for match in matches
    ]
    if np.any((fits[0] == 2) & (fits[1] == 2)):
        _ask_which_lanes(findings, sheet)
    is_inbound = np.asarray(fits[0] > fits[1])
    inbound.rows, outbound.rows = sheet.rows[is_inbound], sheet.rows[~is_inbound]
    return [match for match in matches if len(match.rows)]


def _matrix_match(
    findings: Findings, sheet: Sheet, tables: Sequence[str], ids: Ids, stated: bool, priced: bool
) -> Match | None:
    if not len(sheet.rows) or not (columns := value_columns(sheet)):
        return None
    side = label_column(sheet)
    down, across = sheet.texts(side), pd.Series([sheet.headers[c] for c in columns], dtype=str)
    fits = {
        (table, rows): are_known(down, ids.get(f"{rows}s")).mean()
        + are_known(across, ids.get(f"{other}s")).mean()
        for table in tables
        for rows, other in (ENDS[table], ENDS[table][::-1])
    }
    best, numeric = max(fits.values()), share_of_numbers(sheet, columns)
    # With no sites to compare it with, a matrix is known by its title and its shape.
    only_figures = numeric > 0.95 and len(columns) >= sum(map(bool, sheet.headers)) - 1
    alone = priced and not ids and only_figures and set(down) != set(across)
    if not alone and not (numeric > 0.6 and (stated or best > 1.5)):
        return None
    layouts = [layout for layout, fit in fits.items() if fit == best]
    if best == 0:
        layouts = [layout for layout in layouts if layout[0] == tables[-1]]
    layouts = _named_by_corner(findings, sheet, side, layouts) or layouts
    table, rows = layouts[0]
    if len({table for table, _ in layouts}) > 1:
        _ask_which_lanes(findings, sheet)
    elif len(layouts) > 1:
        problem = Problem(
            f"The rows of this matrix could be {' or '.join(f'{end}s' for end in ENDS[table])}.",
            f"Write {' or '.join(ENDS[table])} in its top left cell, or say which (--matrix-rows).",
            sheet.name,
        )
        choices = {end: f"Each row is a {end}" for end in ENDS[table]}
        findings.ask(problem, findings.choices("matrix_rows", sheet, choices))
    return Match(sheet, table, sheet.rows, {rows: side}, is_matrix=True)


def _named_by_corner(
    findings: Findings, sheet: Sheet, side: int, layouts: list[tuple[str, str]]
) -> list[tuple[str, str]]:
    """The layouts that fit the user's answer, or a top left cell such as "from" or "store"."""
    if answer := answer_for(findings.options.matrix_rows, sheet):
        return [(table, rows) for table, rows in layouts if rows == answer]
    corner = {key(sheet.headers[side]), *words(sheet.headers[side])[:1]}
    return [layout for layout in layouts if corner & set(column_names(*layout, True))]


def _ask_which_lanes(findings: Findings, sheet: Sheet) -> None:
    problem = Problem(
        "These lanes could run from plants or from warehouses: their ids do not tell.",
        f"Say which (--table {sheet.title}=inbound_lanes or outbound_lanes).",
        sheet.name,
    )
    findings.ask(problem, findings.choices("tables", sheet, {t: TABLE_LABELS[t] for t in ENDS}))
