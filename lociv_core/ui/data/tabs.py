"""The views of the current scenario: its map, its tables, its settings and its correlations."""

import streamlit as st

from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import DEMAND_TABLES
from lociv_core.model.wording import counted
from lociv_core.studies.analysis.variants import without_demand_tables
from lociv_core.ui.data.settings_editor import edit_correlation, edit_settings
from lociv_core.ui.data.table_editor import edit_table
from lociv_core.ui.model.notes import BACKORDER_NOTE
from lociv_core.ui.session import state
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.map_view import show_map
from lociv_core.ui.widgets.tabs import show_tabs
from lociv_core.ui.widgets.window import map_size
from lociv_core.viz.correlation import MOST_RETAILERS, correlation_figure
from lociv_core.viz.maps.network import network_map

_HOW_TO_EDIT = (
    "Double-click a cell to change it, or paste from a spreadsheet. Add a row at the bottom; "
    "tick rows at the left and press Delete to remove them."
)


def show_scenario(scenario: Scenario) -> None:
    views = {
        "Map": lambda: show_map(network_map(scenario, map_size(1, 490)), key="data-map"),
        "Plants": lambda: _sites("plants"),
        "Warehouses": lambda: _sites("warehouses", BACKORDER_NOTE),
        "Retailers": lambda: _sites("retailers", _demand_note(scenario)),
        "Lanes": lambda: _lanes(scenario),
        "Settings": edit_settings,
        "Correlation": lambda: _correlation(scenario),
    }
    show_tabs(views, key="data-tab")


def _sites(name: str, note: str = "") -> None:
    edit_table(name)
    st.caption(f"{_HOW_TO_EDIT}  \n{note}")


def _demand_note(scenario: Scenario) -> str:
    if scenario.demand_history is not None:
        return "Mean demand and its spread come from the sales history, not from this table."
    if scenario.covariance is not None:
        return "The spread of demand comes from the covariance matrix, in the Correlation tab."
    return ""


def _lanes(scenario: Scenario) -> None:
    by_distance = scenario.settings.unlisted_lanes == "distance"
    if by_distance and network_of(scenario).geometry.kind != "none":
        st.caption("A lane that is not listed is priced by distance, at the rates in Settings.")
    else:
        st.caption("Only the lanes listed here can be used.")
    inbound, outbound = st.columns([2, 1])
    with inbound:
        st.markdown("**Inbound:** plant to warehouse")
        edit_table("inbound_lanes")
    with outbound:
        st.markdown("**Outbound:** warehouse to retailer")
        edit_table("outbound_lanes")
    st.caption(_HOW_TO_EDIT)


def _correlation(scenario: Scenario) -> None:
    source = next((name for name in DEMAND_TABLES if name in scenario.tables), None)
    chart, words = st.columns([5, 2], gap="medium")
    with chart:
        show_chart(correlation_figure(scenario, height=470), grows=True)
    with words:
        st.markdown(
            "Retailers that share a warehouse share its safety stock. The less their demands "
            "move together, the more that saves."
        )
        if (count := len(scenario.retailers)) > MOST_RETAILERS:
            st.caption(f"Shown: the {MOST_RETAILERS} largest of {counted(count, 'retailer')}.")
        edit_correlation()
        if source is None:
            st.caption("For correlations of your own, upload a matrix or a sales history.")
        else:
            st.caption(f"These come from the scenario's {source.replace('_', ' ')} table.")
            st.button(
                "Use one correlation instead",
                help="Remove that table. Each retailer keeps its mean demand and spread.",
                on_click=lambda: state.set_scenario(without_demand_tables(scenario)),
            )
    if source in ("covariance", "correlation"):
        st.markdown(f"**The {source} matrix.** The blank half mirrors the other.")
        edit_table(source)
