"""Editing a scenario's tables in place, without ever losing an edit.

Streamlit's editor forgets its edits whenever it is handed different data. So while an editor is on
screen it keeps the grid that it opened with, and its edits are replayed onto that grid.
"""

import uuid
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import pandas as pd
import streamlit as st

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import COLUMNS, KEYS
from lociv_core.ui.data.consequences import with_tables
from lociv_core.ui.data.table_columns import column_settings, editable_table
from lociv_core.ui.session import state
from lociv_core.ui.widgets.text import bullets
from lociv_core.ui.widgets.window import taller

MOST_CELLS = 500_000
_DRAFTS = "table-drafts"
_NO_EDITS: dict[str, Any] = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}
Edits = Mapping[str, Any]


class Grid(NamedTuple):
    """A table as an editor lays it out. ``edited`` gives the table after the editor's edits."""

    cells: pd.DataFrame
    columns: dict[str, Any]
    edited: Callable[[Edits], pd.DataFrame]
    grows: bool = False


@dataclass
class _Draft:
    """One table's editor. ``waiting`` is the edited table while ``error`` keeps it out of force."""

    grid: Grid
    view: object
    in_force: pd.DataFrame | None
    waiting: pd.DataFrame | None = None
    error: InputError | None = None
    replayed: Edits = field(default_factory=_NO_EDITS.copy)
    key: str = field(default_factory=lambda: f"editor-{uuid.uuid4().hex}")


def edit_table(name: str, *, height: int = 387) -> None:
    """Show one of the current scenario's tables for editing, as its file has it."""
    scenario = state.current_scenario()
    if name in scenario.tables and scenario.tables[name].size > MOST_CELLS:
        st.info("This table is too large to edit here. Download the scenario to change it.")
        st.dataframe(scenario.tables[name].iloc[:1000, :50], height=taller(height))
    else:
        edit_grid(name, partial(_as_filed, scenario, name), height=taller(height))


def edit_grid(
    name: str, lay_out: Callable[[pd.DataFrame], Grid], view: object = None, *, height: int
) -> None:
    """The same in any layout. The table is laid out afresh when ``view`` changes."""
    table, draft = state.current_scenario().tables.get(name), _drafts().get(name)
    if draft is None or draft.key not in st.session_state or draft.view != view:
        waiting, error = (draft.waiting, draft.error) if draft else (None, None)
        latest = next(each for each in (waiting, table, pd.DataFrame()) if each is not None)
        draft = _drafts()[name] = _Draft(lay_out(latest), view, table, waiting, error)
    st.data_editor(
        draft.grid.cells,
        column_config=draft.grid.columns,
        num_rows="dynamic" if draft.grid.grows else "fixed",
        hide_index=name in COLUMNS,
        height=height,
        placeholder="",
        key=draft.key,
        on_change=keep_edits,
    )


def _as_filed(scenario: Scenario, name: str, table: pd.DataFrame) -> Grid:
    cells, has_rows = editable_table(scenario, name, table), name in COLUMNS
    edited = partial(replay, cells, mirrored=not has_rows)
    return Grid(cells, column_settings(scenario, name), edited, grows=has_rows)


def keep_edits() -> None:
    """Put new edits in force, or hold them back with the reason. Safe to call at any time."""
    drafts = _drafts()
    for name, draft in list(drafts.items()):
        if not _same(draft.in_force, state.current_scenario().tables.get(name)):
            del drafts[name]  # the table was replaced from elsewhere
        elif (edits := st.session_state.get(draft.key, draft.replayed)) != draft.replayed:
            draft.waiting = draft.grid.edited(edits)
            # Edits to two tables, such as an id and a lane that names it, may be valid only
            # together; and a fault in one table should not hold back another.
            retry_waiting_edits()
            if draft.waiting is not None:
                _put_in_force({name: draft})
            draft.replayed = deepcopy(dict(edits))


def retry_waiting_edits() -> None:
    """Put them all in force, if that has become possible."""
    if waiting := {name: each for name, each in _drafts().items() if each.waiting is not None}:
        _put_in_force(waiting)


def show_waiting_edits() -> None:
    """Say which edits are not in force and why, and offer to drop them."""
    for name, draft in _drafts().items():
        if draft.error is not None:
            table = name.replace("_", " ")
            causes = [_as_on_screen(each, name, draft.waiting) for each in draft.error.problems]
            st.warning(
                f"**Your edits to the {table} are kept, and take effect once these are put "
                f"right.**\n\n{bullets(causes)}",
                icon=":material/edit:",
            )
            st.button(
                f"Discard these edits to the {table}",
                icon=":material/undo:",
                help="Go back to the last version of the table that was valid.",
                on_click=_discard,
                args=(name,),
            )


def reopen_editors() -> None:
    """Lay each table out afresh, with its edits, as when there are more columns to show."""
    keep_edits()
    for draft in _drafts().values():
        draft.view = object()


def forget_edits() -> None:
    """Start every editor afresh, for a wholly new scenario."""
    _drafts().clear()


def has_waiting_edits() -> bool:
    return any(draft.error is not None for draft in _drafts().values())


def replay(table: pd.DataFrame, edits: Edits, *, mirrored: bool = False) -> pd.DataFrame:
    """A table after an editor's changes. In a matrix, a change is mirrored across the diagonal."""
    edited = table.copy()
    changed: dict[str, dict[int, Any]] = {}
    for row, cells in edits["edited_rows"].items():
        for column, value in cells.items():
            changed.setdefault(column, {})[int(row)] = value
    for column, values in changed.items():  # by the column, as a paste may change thousands
        rows, new = table.index[list(values)], pd.array(list(values.values()), table[column].dtype)
        edited.loc[rows, column] = new
        if mirrored:
            edited.loc[column, rows] = new
    if mirrored:
        return edited.fillna(edited.T)
    added = pd.DataFrame(edits["added_rows"], columns=table.columns).astype(table.dtypes)
    kept = edited.drop(index=table.index[edits["deleted_rows"]])
    rows = pd.concat([kept, added], ignore_index=True)
    rows.index += 1  # a refusal names a row by its index
    return rows.dropna(how="all")


def _as_on_screen(problem: Problem, name: str, table: pd.DataFrame | None) -> str:
    """The editor shows no row numbers, and columns under their labels."""
    columns = COLUMNS.get(problem.file or "", {})
    if problem.column in columns:
        problem = replace(problem, column=columns[problem.column].label)
    if problem.file == name and table is not None and problem.row in table.index:
        ids = table.loc[problem.row].reindex(list(KEYS.get(name, ()))).dropna()
        return str(replace(problem, file=", ".join(ids), row=None) if len(ids) else problem)
    return str(problem)


def _put_in_force(drafts: Mapping[str, _Draft]) -> None:
    tables = {name: draft.waiting for name, draft in drafts.items() if draft.waiting is not None}
    try:
        scenario = with_tables(state.current_scenario(), tables)
    except InputError as error:
        for draft in drafts.values():
            draft.error = error if len(drafts) == 1 else draft.error
        return
    state.set_scenario(scenario)
    for name, draft in drafts.items():
        draft.in_force, draft.waiting, draft.error = scenario.tables.get(name), None, None


def _discard(name: str) -> None:
    _drafts().pop(name, None)


def _drafts() -> dict[str, _Draft]:
    drafts: dict[str, _Draft] = st.session_state.setdefault(_DRAFTS, {})
    return drafts


def _same(first: pd.DataFrame | None, second: pd.DataFrame | None) -> bool:
    return first is second or (first is not None and first.equals(second))
