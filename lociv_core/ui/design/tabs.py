"""The views of a design: its map, its costs, its tables, its proof and its files."""

from collections.abc import Mapping
from functools import partial

import pandas as pd
import streamlit as st

from lociv_core.io.designs import design_files, design_tables
from lociv_core.io.export import csv_bytes, zip_bytes
from lociv_core.model.result import Result
from lociv_core.model.schema import texts
from lociv_core.ui.data.tabs import BACKORDER_NOTE
from lociv_core.ui.design import proof
from lociv_core.ui.design.downloads import handover_buttons
from lociv_core.ui.design.summary import site_changes
from lociv_core.ui.session import jobs
from lociv_core.ui.widgets.charts import show_chart
from lociv_core.ui.widgets.downloads import download_button
from lociv_core.ui.widgets.map_view import show_network
from lociv_core.ui.widgets.tabs import show_tabs
from lociv_core.ui.widgets.window import spare_room
from lociv_core.viz.costs import MOST_WAREHOUSES, cost_figure, warehouse_cost_figure
from lociv_core.viz.format import distance_unit

_TAB = "design-tab"
_ROW_HEIGHT = 35
_FILES = {
    "assignments": "Each retailer's warehouse, plant, distance and transport cost.",
    "open_warehouses": "Each open warehouse's load, stock policy and costs.",
    "open_plants": "Each open plant's load and fixed cost.",
    "costs": "The eight cost terms.",
    "summary": "The total, its quality, and how it was found.",
}
# A column's label and help. In both, {period} and {distance} stand for the scenario's units.
_WAREHOUSE_COLUMNS = {
    "warehouse_name": ("Warehouse", ""),
    "warehouse": ("Id", ""),
    "plant_name": ("Fed by", "Its plant."),
    "retailers": ("Retailers", "How many it serves."),
    "demand_mean": ("Units / {period}", "The mean demand of its retailers."),
    "utilisation": ("Capacity used", "Blank where capacity is unlimited."),
    "reorder_point": ("Reorder at", "Order when stock on hand and on order falls to these units."),
    "order_quantity": ("Order size", "Units in each order."),
    "safety_stock": ("Safety stock", "Units held against demand above the mean."),
    "lead_time": ("Lead time ({period}s)", "From order to arrival."),
    "fill_rate": ("Fill rate", "The share of demand that is met straight from stock."),
    "total_cost": ("Cost / {period}", "All its costs, transport included."),
}
_PLANT_COLUMNS = {
    "plant_name": ("Plant", ""),
    "plant": ("Id", ""),
    "warehouses": ("Warehouses", "How many it feeds."),
    "demand_mean": ("Units / {period}", "The mean demand of its warehouses."),
    "fixed_cost": ("Fixed cost / {period}", ""),
}
_RETAILER_COLUMNS = {
    "retailer_name": ("Retailer", ""),
    "retailer": ("Id", ""),
    "warehouse_name": ("Served from", "Its warehouse."),
    "warehouse": ("Warehouse id", ""),
    "plant": ("Plant id", "The plant that feeds its warehouse."),
    "demand_mean": ("Units / {period}", "Its mean demand."),
    "distance": ("Distance{distance}", "Travelled from its warehouse."),
    "transport_cost": ("Transport cost / {period}", "From its warehouse."),
}


def show_design(result: Result) -> None:
    views = {
        "Overview": _overview,
        "Costs by warehouse": _costs,
        "Sites and stock": _sites,
        "Assignments": _assignments,
        "Proof": proof.proof_panel,
        "Downloads": _downloads,
    }
    show_tabs({label: partial(view, result) for label, view in views.items()}, key=_TAB)


def proof_button(result: Result) -> None:
    """Start a proof and open its tab, unless something is proved already."""

    def prove() -> None:
        st.session_state[_TAB] = "Proof"
        proof.start_proof(result)

    if result.lower_bound is None:
        st.button(
            "How good is this?",
            icon=":material/verified:",
            help="Prove how far this can be from the best possible. Your design stays as it is.",
            key="prove",
            disabled=jobs.is_active(proof.PROOF) or jobs.is_active(jobs.SOLVE),
            on_click=prove,
        )


def zip_button(result: Result) -> None:
    download_button(
        "Download design",
        lambda: zip_bytes(design_files(result)),
        "design.zip",
        help="All five CSV files in one zip. The Downloads tab has them singly, and reports.",
    )


def _overview(result: Result) -> None:
    spare = spare_room()
    width, height = 730 + spare.width * 7 // 10, 410 + spare.height
    if changes := site_changes(result):
        st.markdown(changes)
        height -= 50
    network, costs = st.columns([7, 3])
    with network:
        show_network(result.scenario, result, key="design-map", width=width, height=height)
    with costs:
        show_chart(cost_figure(result, height=height))


def _costs(result: Result) -> None:
    show_chart(warehouse_cost_figure(result))
    note = "Plants' fixed costs belong to no one warehouse, and are not shown here."
    if (count := len(result.open_warehouses)) > MOST_WAREHOUSES:
        note = f"The {MOST_WAREHOUSES} costliest of {count:,} open warehouses. {note}"
    st.caption(note)


def _sites(result: Result) -> None:
    _show_table(result, result.open_warehouses, _WAREHOUSE_COLUMNS)
    warehouses = result.scenario.warehouses
    opened = warehouses[warehouses["id"].isin(result.design.plant_of)]
    if result.fill_rate is not None and (texts(opened, "backorder_fraction") == "").any():
        st.caption(BACKORDER_NOTE)
    _show_table(result, result.open_plants, _PLANT_COLUMNS)


def _assignments(result: Result) -> None:
    _show_table(result, result.assignments, _RETAILER_COLUMNS)


def _downloads(result: Result) -> None:
    tables, reports = st.columns([2, 1], gap="large")
    with tables:
        st.markdown("**Tables**")
        for name, contents in _FILES.items():
            with st.container(horizontal=True, vertical_alignment="center"):
                file = f"{name}.csv"
                download_button(file, partial(_csv, result, name), file, help="Opens in Excel.")
                st.caption(contents)
    with reports:
        st.markdown("**To hand over**")
        handover_buttons(result)


def _csv(result: Result, name: str) -> bytes:
    return csv_bytes(design_tables(result)[name])


def _show_table(result: Result, table: pd.DataFrame, words: Mapping[str, tuple[str, str]]) -> None:
    unit = distance_unit(result.scenario)
    units = {"period": result.scenario.settings.period, "distance": f" ({unit})" if unit else ""}
    shown = table[list(words)].dropna(axis="columns", how="all")
    for kind in ("plant", "warehouse", "retailer"):
        if {kind, f"{kind}_name"} <= set(shown) and (shown[kind] == shown[f"{kind}_name"]).all():
            shown = shown.drop(columns=kind)
    columns = {}
    for name, values in shown.items():
        label, help = (text.format(**units) for text in words[name])
        if name in ("utilisation", "fill_rate"):
            style = "percent"
        elif pd.api.types.is_numeric_dtype(values):
            style = "%,.0f" if values.dtype.kind == "i" or values.median() >= 100 else "%,.2f"
        else:
            columns[name] = st.column_config.TextColumn(label, help=help or None)
            continue
        columns[name] = st.column_config.NumberColumn(label, help=help or None, format=style)
    rows = min(len(shown), 10 + spare_room().height // _ROW_HEIGHT)
    height = _ROW_HEIGHT * (rows + 1) + 3
    st.dataframe(shown, height=height, column_config=columns, hide_index=True, placeholder="")
