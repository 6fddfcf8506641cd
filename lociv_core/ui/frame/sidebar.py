"""The sidebar's account of which scenario and design are current."""

import streamlit as st

from lociv_core.model.legacy import unused_columns
from lociv_core.model.result import flows_in
from lociv_core.model.scenario import Scenario
from lociv_core.model.wording import counted
from lociv_core.ui.data.table_editor import has_waiting_edits
from lociv_core.ui.session import state
from lociv_core.ui.widgets.text import literal
from lociv_core.viz.format import money


def show_status() -> None:
    scenario, result = state.current_scenario(), state.current_result()
    st.caption(f"Scenario  \n**{literal(scenario.name)}**  \n{_sizes(scenario)}")
    if has_waiting_edits():
        st.caption(":orange-badge[Some edits are not in force]", help="The Data page says why.")
    if scenario.settings.assumed:
        st.caption(":orange-badge[Assumed figures]", help="The Data page says which.")
    if unused_columns(scenario):
        st.caption(":blue-badge[Unused columns]", help="The Data page can adopt them.")
    if result is None:
        st.caption("Design  \n**Not solved yet**")
        return
    settings = result.scenario.settings
    cost = f"{literal(money(result.total_cost, settings.currency))} per {settings.period}"
    note = counted(int((flows_in(result).warehouse_size >= 0).sum()), "open warehouse")
    if state.result_is_stale():
        note = ":orange-badge[Inputs have changed]"
    st.caption(f"Design  \n**{cost}**  \n{note}")


def _sizes(scenario: Scenario) -> str:
    """How many sites a scenario has, in words."""
    plants, warehouses, retailers = (
        counted(len(scenario.tables[f"{kind}s"]), kind)
        for kind in ("plant", "warehouse", "retailer")
    )
    products = (
        "" if scenario.products is None else f", {counted(len(scenario.products), 'product')}"
    )
    return f"{plants}, {warehouses},  \n{retailers}{products}"
