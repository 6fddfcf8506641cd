"""What a planner should know about the scenario's figures, each with the step that settles it."""

import streamlit as st

from lociv_core.model.errors import InputError
from lociv_core.model.legacy import adopt_unused_columns, unused_columns
from lociv_core.model.scenario import Scenario
from lociv_core.model.schema import COLUMNS
from lociv_core.model.wording import listing
from lociv_core.ui.data import topics
from lociv_core.ui.data.consequences import with_horizon
from lociv_core.ui.data.sources import start_from
from lociv_core.ui.widgets.errors import show_error
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.assumptions import assumed_note


def show_notices(scenario: Scenario) -> None:
    if unused := unused_columns(scenario):
        _offer_adoption(scenario, unused)
    if note := assumed_note(scenario, "This scenario"):
        row = st.container(horizontal=True, vertical_alignment="center")
        row.warning(literal(note), icon=":material/help:")
        if st.session_state.get(topics.TAB) != "Settings":
            row.button(
                "Give or confirm",
                help="In the Settings tab.",
                on_click=st.session_state.update,
                args=({topics.TAB: "Settings"},),
            )


def _offer_adoption(scenario: Scenario, unused: list[tuple[str, str]]) -> None:
    names = [f"{COLUMNS[table][c].label} in {table.replace('_', ' ')}" for table, c in unused]
    row = st.container(horizontal=True, vertical_alignment="center")
    row.info(
        "This scenario was saved in a format that ignored some columns, so they are still not "
        f"used: {listing(names, len(names))}.",
        icon=":material/history:",
    )
    if not row.button("Use these columns", help="Costs and designs may change. It can be undone."):
        return
    if any(column in ("opening_cost", "closing_cost") for _, column in unused):
        scenario = scenario.replace(settings=with_horizon(scenario.settings))
    try:
        start_from(adopt_unused_columns(scenario))
    except InputError as error:
        headline = "Nothing was changed. Mend or clear these cells in the columns marked (unused)."
        show_error(error, headline)
    else:
        st.rerun()
