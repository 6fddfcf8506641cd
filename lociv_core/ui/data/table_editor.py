"""Editing a scenario's tables in place, without ever losing an edit.

Streamlit's editor forgets its edits whenever it is handed different data. So while an editor is on
screen it keeps the table that it opened with, and its edits are replayed onto that table.
"""

import uuid
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
import streamlit as st

from lociv_core.model.errors import InputError, Problem
from lociv_core.model.schema import COLUMNS, SITE_TABLES
from lociv_core.ui.data.table_columns import column_settings, editable_table
from lociv_core.ui.session import state
from lociv_core.ui.widgets.text import bullets
from lociv_core.ui.widgets.window import taller

MOST_CELLS = 500_000
_DRAFTS = "table-drafts"
_NO_EDITS: dict[str, Any] = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}


@dataclass
class _Draft:
    """One table's editor. ``waiting`` is the edited table while ``error`` keeps it out of force."""

    opened_with: pd.DataFrame
    columns: dict[str, Any]
    in_force: pd.DataFrame | None
    waiting: pd.DataFrame | None = None
    error: InputError | None = None
    replayed: Mapping[str, Any] = field(default_factory=_NO_EDITS.copy)
    key: str = field(default_factory=lambda: f"editor-{uuid.uuid4().hex}")


def edit_table(name: str) -> None:
    """Show one of the current scenario's tables for editing."""
    scenario, draft = state.current_scenario(), _drafts().get(name)
    height = taller(387)
    if name in scenario.tables and scenario.tables[name].size > MOST_CELLS:
        st.info("This table is too large to edit here. Download the scenario to change it.")
        st.dataframe(scenario.tables[name].iloc[:1000, :50], height=height)
        return
    if draft is None or draft.key not in st.session_state:  # the editor is not on screen yet
        waiting, error = (draft.waiting, draft.error) if draft else (None, None)
        table = editable_table(scenario, name) if waiting is None else waiting
        if name in COLUMNS:
            table = table.reset_index(drop=True)
        columns = column_settings(scenario, name)
        draft = _drafts()[name] = _Draft(table, columns, scenario.tables.get(name), waiting, error)
    st.data_editor(
        draft.opened_with,
        column_config=draft.columns,
        num_rows="dynamic" if name in COLUMNS else "fixed",
        hide_index=name in COLUMNS,
        height=height,
        placeholder="",
        key=draft.key,
        on_change=keep_edits,
    )


def keep_edits() -> None:
    """Put new edits in force, or hold them back with the reason. Safe to call at any time."""
    drafts = _drafts()
    for name, draft in list(drafts.items()):
        if not _same(draft.in_force, state.current_scenario().tables.get(name)):
            del drafts[name]  # the table was replaced from elsewhere
        elif (edits := st.session_state.get(draft.key, draft.replayed)) != draft.replayed:
            draft.waiting = replay(draft.opened_with, edits, mirrored=name not in COLUMNS)
            # Edits to two tables, such as an id and a lane that names it, may be valid only
            # together; and a fault in one table should not hold back another.
            _put_in_force({key: each for key, each in drafts.items() if each.waiting is not None})
            if draft.waiting is not None:
                _put_in_force({name: draft})
            draft.replayed = deepcopy(dict(edits))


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


def forget_edits() -> None:
    """Start every editor afresh, for a wholly new scenario."""
    _drafts().clear()


def has_waiting_edits() -> bool:
    return any(draft.error is not None for draft in _drafts().values())


def replay(table: pd.DataFrame, edits: Mapping[str, Any], *, mirrored: bool) -> pd.DataFrame:
    """A table after an editor's changes. In a matrix, a change is mirrored across the diagonal."""
    edited = table.copy()
    for row, cells in edits["edited_rows"].items():
        for column, value in cells.items():
            edited.loc[table.index[int(row)], column] = value
            if mirrored:
                edited.loc[column, table.index[int(row)]] = value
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
        site = table.loc[problem.row].get("id")
        return str(replace(problem, file=site, row=None) if isinstance(site, str) else problem)
    return str(problem)


def _put_in_force(drafts: Mapping[str, _Draft]) -> None:
    tables = {name: draft.waiting for name, draft in drafts.items()}
    for name, table in tables.items():
        if table is not None and table.empty and name not in SITE_TABLES:
            tables[name] = None
    try:
        scenario = state.current_scenario().replace(**tables)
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
