"""The views of the current scenario: its map, its tables, its settings and its correlations."""

import streamlit as st

from lociv_core.model.scenario import Scenario, network_of
from lociv_core.model.schema import DEMAND_TABLES
from lociv_core.model.wording import counted
from lociv_core.studies.analysis.variants import without_demand_tables
from lociv_core.ui.data import topics
from lociv_core.ui.data.current_costs import edit_current_costs
from lociv_core.ui.data.freight import edit_freight
from lociv_core.ui.data.products import edit_demand, lists_demand_by_product, offer_products
from lociv_core.ui.data.roads import show_roads
from lociv_core.ui.data.settings_editor import edit_correlation, edit_settings
from lociv_core.ui.data.table_editor import edit_table, has_waiting_edits, reopen_editors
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
_ADD = "data-add"
_SIZES_NOTE = (
    "A {0} with rows here opens in exactly one of its sizes. A blank takes the {0}'s figure."
)
_NOTES = {
    "warehouses": BACKORDER_NOTE,
    "plant_sizes": _SIZES_NOTE.format("plant"),
    "warehouse_sizes": _SIZES_NOTE.format("warehouse"),
    "products": "Sites' capacities and costs go by volume, and transport by weight.",
    "plant_products": "A product that is listed here is made only at the plants listed for it.",
    "warehouse_products": "A product that is listed here is stocked only where it is listed.",
}
_PARTS = {
    "Plants": {"plants": "Sites", "plant_sizes": "Sizes"},
    "Warehouses": {"warehouses": "Sites", "warehouse_sizes": "Sizes"},
    "Products": {
        "products": "Products",
        "demand": "Demand",
        "plant_products": "Where made",
        "warehouse_products": "Where stocked",
    },
}


def add_more_button(scenario: Scenario) -> None:
    """The one way to bring up the tables, columns and settings that the scenario does not use."""
    shown = topics.shown(scenario)
    if offered := [name for name in topics.TOPICS if name not in shown]:
        st.menu_button(
            "Add",
            offered,
            format_func=lambda name: topics.TOPICS[name].label,
            icon=":material/add:",
            help="Products, limits, sizes, freight rates, CO2 and more.",
            key=_ADD,
            on_click=_add_topic,
        )


def _add_topic() -> None:
    name = st.session_state[_ADD]
    topic = topics.TOPICS[name]
    topics.add(state.current_scenario(), name)
    reopen_editors()
    st.session_state[topics.TAB] = topic.place
    if parts := _PARTS.get(topic.place):
        st.session_state[_part_key(topic.place)] = name if name in parts else next(iter(parts))
    st.toast(topic.hint, icon=":material/add:")


def show_scenario(scenario: Scenario) -> None:
    views = {
        "Map": lambda: show_map(network_map(scenario, map_size(1, 490)), key="data-map"),
        "Plants": lambda: _parts(scenario, "Plants"),
        "Warehouses": lambda: _parts(scenario, "Warehouses"),
        "Retailers": lambda: _table("retailers", _demand_note(scenario)),
        "Products": lambda: _products(scenario),
        "Lanes": lambda: _lanes(scenario),
        "Freight": lambda: edit_freight(scenario),
        "Settings": edit_settings,
        "Correlation": lambda: _correlation(scenario),
        "Today's costs": lambda: edit_current_costs(scenario),
    }
    for topic in {"products", "freight", "current_costs"} - topics.shown(scenario):
        del views[topics.TOPICS[topic].place]
    show_tabs(views, key=topics.TAB)


def _products(scenario: Scenario) -> None:
    if lists_demand_by_product(scenario):
        _parts(scenario, "Products")
    else:
        offer_products(scenario)


def _parts(scenario: Scenario, place: str) -> None:
    """A tab's tables, one at a time."""
    hidden = {name for topic in topics.hidden(scenario) for name in topic.tables}
    parts = {name: label for name, label in _PARTS[place].items() if name not in hidden}
    name, key = next(iter(parts)), _part_key(place)
    with st.container():  # always there, so that the editor below keeps its place
        if len(parts) > 1:
            if st.session_state.get(key) not in parts:
                st.session_state[key] = name
            name = (
                st.pills(
                    "Table",
                    list(parts),
                    format_func=parts.__getitem__,
                    required=True,
                    label_visibility="collapsed",
                    key=key,
                    persist_state="session",
                )
                or name
            )
    if name == "demand":
        edit_demand(scenario)
    else:
        _table(name, _NOTES.get(name, ""), height=387 if len(parts) == 1 else 352)


def _part_key(place: str) -> str:
    return f"data-part-{place}"


def _table(name: str, note: str, height: int = 387) -> None:
    edit_table(name, height=height)
    st.caption(f"{_HOW_TO_EDIT}  \n{note}")


def _demand_note(scenario: Scenario) -> str:
    if scenario.demand_history is not None:
        return "Mean demand and its spread come from the sales history, not from this table."
    if scenario.demand is not None:
        return "Demand is by product, in the Products tab."
    if scenario.covariance is not None:
        return "The spread of demand comes from the covariance matrix, in the Correlation tab."
    return ""


def _lanes(scenario: Scenario) -> None:
    by_distance, shown = scenario.settings.unlisted_lanes == "distance", topics.shown(scenario)
    if by_distance and network_of(scenario).geometry.kind != "none":
        rates = "Settings" if scenario.freight_rates is None else "Freight, or else in Settings"
        st.caption(f"A lane that is not listed is priced by distance, at the rates in {rates}.")
    else:
        st.caption("Only the lanes listed here can be used.")
    with st.container():
        if "distances" in shown:
            show_roads(scenario, disabled=has_waiting_edits())
    inbound, outbound = st.columns([3, 2] if shown & {"distances", "products"} else [2, 1])
    with inbound:
        st.markdown("**Inbound:** plant to warehouse")
        edit_table("inbound_lanes")
    with outbound:
        st.markdown("**Outbound:** warehouse to retailer")
        edit_table("outbound_lanes")
    if "sourcing" in shown:
        st.markdown("**Direct:** plant to retailer. These hold no stock, which flatters them.")
        edit_table("direct_lanes", height=212)
    st.caption(_HOW_TO_EDIT)


def _correlation(scenario: Scenario) -> None:
    source = next((name for name in DEMAND_TABLES if name in scenario.tables), None)
    chart, words = st.columns([5, 2], gap="medium")
    network = network_of(scenario)
    buyers = [len(pairs) for pairs in network.pairs.of_product]
    product = buyers.index(max(buyers))  # only a history gives each its own correlations
    if source == "demand_history" and len(buyers) > 1:
        product = words.selectbox("Product", range(len(buyers)), product, network.products.label)
    with chart:
        show_chart(correlation_figure(scenario, product=product, height=470), grows=True)
    with words:
        st.markdown(
            "Retailers that share a warehouse share its safety stock. The less their demands "
            "move together, the more that saves."
        )
        if (count := buyers[product]) > MOST_RETAILERS:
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
